"""What a test is, and the steps that all tests share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._arrays import Bools, Floats, flagged
from .._design.batch import Batch, LocalBatch
from .._design.fitness import Needs, require
from .._design.study import Study
from .._input.reading import Trend
from .._notes import Notes, joined
from .._null.resampling import Null, Resampling
from .._results import build_frame, counts, left_out_notes, unit_part, usable_batches
from .caution import doubts
from .contrasts import Shape
from .scoring import Scoring


@dataclass
class Fit:
    """A test's asymptotic result for each unit of a batch."""

    columns: dict[str, Any]  # at least statistic and p_value
    null: Callable[[int], Null]  # a unit's permutation problem
    evidence: Floats  # grows as the p-value shrinks, on the scale of critical values
    notes: Notes
    asymptotic_notes: Notes | None = None  # true only while the p-value is the asymptotic one
    doubts: dict[str, Bools] = field(default_factory=dict)  # of its approximation, by sentence


@dataclass(frozen=True)
class Test:
    name: str
    needs: Needs
    fit: Callable[[Study, Batch], Fit]
    kind: str = "global"  # its columns
    shape: Shape | None = None  # of a trend test
    scoring: Scoring | None = None  # of a test that is linear in scores
    variance: str = "conditional"

    @property
    def trend(self) -> Trend | None:
        return None if self.shape is None else self.shape.trend


def evaluate(study: Study, batch: Batch, test: Test, resampling: Resampling) -> Fit:
    """The fit, with the p-value, method and note that `resampling` calls for."""
    require(study, batch, test.needs, f"{test.name}()")
    fit = test.fit(study, batch)
    columns, census = fit.columns, batch.census
    method = np.empty(batch.n_units, object)
    method[:] = columns.get("method", "asymptotic")
    approximate = ~np.isnan(columns["p_value"])
    if resampling.may_resample(batch):
        for unit in flagged(approximate & (census.blocks > 0)):
            found = resampling.p_value(fit.null(unit))
            if found is not None:
                columns["p_value"][unit], method[unit] = found
                approximate[unit] = False

    tied = (census.untied == 0) & ~np.isnan(columns["p_value"])
    if tied.any():
        columns["statistic"][tied], columns["p_value"][tied] = 0, 1
        fit.notes.add(tied, "Every block is wholly tied: the data cannot tell treatments apart.")
    doubt = np.where(
        approximate & ~tied & (method != "exact"),
        doubts(batch, fit.doubts, resampling.method).text,
        "",
    )
    note = joined(joined(fit.notes.text, doubt), left_out_notes(batch).text)
    if fit.asymptotic_notes is not None:
        note = joined(np.where(approximate, fit.asymptotic_notes.text, ""), note)
    columns.update(counts(batch), method=method, note=note)
    return fit


def run(study: Study, test: Test, resampling: Resampling) -> pd.DataFrame:
    parts = [
        unit_part(batch, evaluate(study, batch, test, resampling).columns)
        for batch in usable_batches(study)
    ]
    constants = {"test": test.name, "alternative": test.shape and test.shape.alternative}
    return build_frame(study, test.kind, parts, constants)


def null_distribution(study: Study, test: Test) -> pd.DataFrame:
    exact, parts = Resampling("exact"), []
    for batch in usable_batches(study):
        require(study, batch, test.needs, f"{test.name}()")
        fit = test.fit(study, batch)
        for unit in flagged((batch.census.blocks > 0) & ~np.isnan(fit.evidence)):
            value, probability = exact.distribution(fit.null(unit))
            columns = {
                "value": value if batch.census.untied[unit] else 0.0,
                "probability": probability,
                "upper_tail": np.minimum(probability[::-1].cumsum()[::-1], 1),
            }
            parts.append((np.full(len(value), batch.members.units[unit]), columns))
    return build_frame(study, "null_distribution", parts)


def local(batch: Batch) -> LocalBatch:
    return batch.local("An exact or permutation p-value")
