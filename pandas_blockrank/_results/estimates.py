"""The tables of estimates, in the user's labels and units, for the accessor and the report."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from .._arrays import Floats, Ints
from .._comparisons.pairwise import MAX_PAIRS, NO_CONTROL
from .._design.batch import Batch
from .._design.output import Output
from .._design.pairs import Family
from .._design.scale import Scale
from .._errors import BlockRankError
from .._estimates.concordance import concordance
from .._estimates.effects import effects
from .._estimates.shifts import shifts
from .._estimates.summary import QUARTILES, summary
from .._findings import Finding, Findings
from .._input.study import Study
from .._null.resampling import Resampling
from .frames import Result, assemble, tabulate
from .units import by_scale, distances, values_between

IN_PERIODS = Finding("The shift counts periods of {frequency}.")


def effects_table(study: Study, alpha: float) -> Result:
    return tabulate(study, "effects", partial(effects, alpha=alpha))


def concordance_table(study: Study, alpha: float, resampling: Resampling) -> Result:
    return tabulate(study, "concordance", partial(concordance, alpha=alpha, resampling=resampling))


def summary_table(study: Study) -> Result:
    extras = [f"{name}_{part}" for name in QUARTILES for part in ("high", "fraction")]
    result = assemble(study, "summary", _outputs(study, lambda batch: [summary(batch)]), extras)
    for name in QUARTILES:
        parts = [
            result.frame[name].to_numpy(),
            *(result.extras[f"{name}_{part}"] for part in ("high", "fraction")),
        ]
        result.frame[name] = _restored(study, result, values_between, parts)
    return result._replace(extras={})


def shifts_table(study: Study, control: object, alpha: float, ratio: bool = False) -> Result:
    """A lone analysis that has no shifts is a `DesignError`; among others it gets blank rows.

    The extra "own_test" names the test that the interval inverts: "signed_rank" or "van_elteren".
    """
    code = None if control is None else int(study.labels.treatment_codes([control], "control")[0])
    n_pairs = sum(
        batch.n_analyses
        * (batch.n_treatments - 1)
        * (batch.n_treatments / 2 if code is None else 1)
        for batch in study.batches
    )
    if n_pairs > MAX_PAIRS:
        raise BlockRankError(
            f"That makes {n_pairs:,.0f} shifts; the limit is {MAX_PAIRS:,}. Pass control=, or take "
            "fewer treatments, outcomes or groups at a time."
        )
    compute = partial(_shifts, control=control, code=code, alpha=alpha, ratio=ratio)
    result = assemble(study, "shifts", _outputs(study, compute), ["own_test"])
    for name in () if ratio else ("shift", "shift_low", "shift_high"):
        result.frame[name] = _restored(study, result, distances, [result.frame[name].to_numpy()])
    return result


def _shifts(
    batch: Batch, control: object, code: int | None, alpha: float, ratio: bool
) -> list[Output]:
    lacking = (
        (batch.counts.blocks > 0) & (code is not None) & ~(batch.treatments == code).any(axis=1)
    )
    why = Findings().add(NO_CONTROL, control=repr(control))
    if lacking.any() and batch.names.is_single:
        raise BlockRankError(f"{why.sentences(0)[0]} Choose another control=.")
    found = shifts(batch, Family.of(batch, code), alpha, ratio)
    if batch.scales:
        periods = np.array([_frequency(batch.scales[own]) for own in batch.analyses], object)
        found.findings.add(IN_PERIODS, (periods != "") & (not ratio), frequency=periods)
    return [replace(found, shown=found.shown & ~lacking), Output(batch.analyses, {}, why, lacking)]


def _frequency(scale: Scale) -> str:
    return repr(scale.dtype.freq.base.freqstr) if isinstance(scale.dtype, pd.PeriodDtype) else ""


def _outputs(study: Study, compute: Callable[[Batch], list[Output]]) -> list[Output]:
    return [
        own for batch in study.usable_batches() for some in batch.apply(compute) for own in some
    ]


def _restored(
    study: Study, result: Result, restore: Callable[..., pd.Series], parts: Sequence[Floats]
) -> pd.Series:
    def of_rows(scale: Scale, rows: Ints) -> pd.Series:
        return restore(scale, *(own[rows] for own in parts))

    scales = list(study.batches[0].scales) if study.batches else []
    return by_scale(scales, result.analysis, of_rows)
