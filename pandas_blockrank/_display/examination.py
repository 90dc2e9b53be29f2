"""All that a report knows of a study: its tables, and a view of each analysis in them."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._arrays import Array, Bools, Floats, Ints, cached, sums_by
from .._errors import BlockRankError
from .._estimates.shifts import STUCK_AT_ZERO
from .._input.coded_frame import CodedFrame
from .._input.labels import label_text
from .._input.study import Study, study_of
from .._options import Trend
from .._results.estimates import shifts_table, summary_table
from .._results.frames import assemble
from .analysis import (
    MAX_PAIR_ROWS,
    RANK_DECIMALS,
    Analysis,
    OtherReading,
    Standings,
    holm,
    terms_of,
)
from .decisions import Compared, Decisions, Tested, by_analysis
from .request import Request
from .sources import Source, SourcedTable

LEAST_CLUSTERS = 6  # with fewer blocks, no test on blocks alone could reach the 5% level
_OTHER = {"clustered": "independent", "independent": "clustered"}


class Reading(NamedTuple):
    replicates: str | None
    decisions: Decisions
    serves: Bools  # (analyses,)


class Alternative(NamedTuple):
    """For each analysis, the verdicts if its replicates were read the other way."""

    p_value: Floats  # NaN where there is no other way
    n_differing: Ints
    same_pairs: Bools


@dataclass(eq=False)
class Examination:
    read: Callable[[Mapping[str, object]], Study]  # with more roles than the caller gave
    request: Request

    @cached
    def _as_given(self) -> Decisions:
        study = self.read({})
        study.usable_batches()
        return Decisions(study, self.request, {})

    @property
    def study(self) -> Study:
        return self._as_given.study

    @cached
    def replicated(self) -> Bools:
        """(analyses,): those whose replicates the report itself must decide how to read."""
        replicated = by_analysis(self._as_given.design, "design") == "replicated"
        return np.asarray(replicated & (self.study.source.roles.replicates is None))

    @cached
    def readings(self) -> list[Reading]:
        if not self.replicated.any():
            return [Reading(self.study.source.roles.replicates, self._as_given, ~self.replicated)]
        clustered = by_analysis(self._as_given.design, "n_blocks") >= LEAST_CLUSTERS
        clustered &= self.request.takes_clustered
        # Without replicates both readings are one, so such an analysis goes with the others.
        clustered[~self.replicated] = clustered[self.replicated].any()
        return [
            Reading(name, Decisions(self.read(role), self.request, role), serves)
            for name, serves in (("clustered", clustered), ("independent", ~clustered))
            for role in [{"replicates": name}]
        ]

    def _table(self, sources: Callable[[Decisions], Iterable[Source]]) -> SourcedTable:
        return SourcedTable(
            [
                source._replace(serves=source.serves & serves)
                for _, decisions, serves in self.readings
                if serves.any()
                for source in sources(decisions)
            ]
        )

    @cached
    def tables(self) -> dict[str, SourcedTable]:
        """By the name of the report's attribute."""
        alpha = self.request.alpha_keyword
        return {
            "design": self._table(lambda own: [own.source("describe", {}, own.design)]),
            "test": self._table(lambda own: (tested.source for tested in own.tests)),
            "summary": self._table(
                lambda own: [own.source("summary", {}, summary_table(own.study))]
            ),
            "effects": self._table(lambda own: [own.source("effects", alpha, own.effects)]),
            "pairwise": self._table(lambda own: (each.pairs for each in own.comparisons)),
            "letters": self._table(lambda own: (each.letters for each in own.comparisons)),
            "shifts": self._table(self._shifts),
        }

    def _shifts(self, decisions: Decisions) -> list[Source]:
        request = self.request
        control = {} if request.control is None else {"control": request.control}
        try:
            against = self._first(decisions) if self.defers_shifts else request.control
            result = shifts_table(decisions.study, against, request.alpha)
        except BlockRankError:  # values without distances, or too many to gather from Dask
            result = assemble(decisions.study, "shifts", [])
        return [decisions.source("shifts", {**control, **request.alpha_keyword}, result)]

    @cached
    def defers_shifts(self) -> bool:
        """Of many pairs the page shows the first treatment's; the rest can wait to be asked for."""
        design, batches = self._as_given.design.frame, self.study.batches
        if len(design) > 1 or self.request.control is not None or not batches[0].in_memory:
            return False
        t = design.n_treatments[0]
        ordered = self.request.procedure_for(t).ordered
        return bool(design.connected[0] and not ordered and t * (t - 1) // 2 > MAX_PAIR_ROWS)

    @cached
    def shows_shifts(self) -> Bools:
        """(analyses,): not where ties pin half of them to zero, as with yes or no."""
        table, n = self.tables["shifts"], len(self.order)
        known = sums_by(table.analysis, table.frame["shift"].notna().to_numpy(), n)
        return known > 2 * sums_by(table.analysis, table.where(STUCK_AT_ZERO.__eq__), n)

    def _first(self, decisions: Decisions) -> object:
        effects, sign = decisions.effects.frame, terms_of(self.study, 0).rank_sign
        return effects.treatment.iloc[(sign * effects.adjusted_rank).round(RANK_DECIMALS).argmax()]

    def all_shifts(self) -> pd.DataFrame | Callable[[], pd.DataFrame]:
        """The frame, or a function that computes it from its own copy of the data."""
        if not self.defers_shifts or self.refused("shifts"):
            return self.frame("shifts")
        data = copy.deepcopy(self.study_of(0).source)
        return partial(_shifts_of, data, self.request.trend, self.request.alpha)

    def refused(self, name: str) -> bool:
        """The method would refuse, where the report leaves out what it cannot have."""
        table = self.tables[name]
        blank = table.frame.filter(["treatment", "treatment_a"]).isna().any(axis=1).to_numpy()
        if name == "letters":
            return bool((blank & self.usable[table.analysis]).any())
        return name == "shifts" and bool(blank.all())

    def frame(self, name: str) -> pd.DataFrame:
        frame = self.tables[name].frame
        if not self.refused(name):
            return frame
        label = "treatment" if name == "letters" else "treatment_a"
        return frame[frame[label].notna()].reset_index(drop=True).infer_objects()

    @cached
    def order(self) -> Ints:
        """The analyses, as the tables list them."""
        return self.tables["test"].analysis

    def column(self, table: str, name: str) -> Array:
        """From a table with one row for each analysis, in the order of their codes."""
        return np.asarray(self.tables[table].frame[name].to_numpy()[self.order.argsort()])

    @cached
    def usable(self) -> Bools:
        return np.asarray(self.column("design", "n_blocks") > 0)

    @cached
    def censored(self) -> Bools:
        found = np.zeros(len(self.order), bool)
        for batch in self.study.batches:
            found[batch.analyses] = batch.censored
        return found

    @cached
    def p_across(self) -> Floats:
        return holm(self.column("test", "p_value"))

    @cached
    def alternative(self) -> Alternative:
        n, pairs = len(self.order), self.tables["pairwise"]
        found = Alternative(np.full(n, np.nan), np.zeros(n, np.intp), np.ones(n, bool))
        several_blocks = self.column("design", "n_blocks") > 1
        for _, decisions, serves in self.readings:
            wanted = self.replicated & several_blocks & ~serves
            if not wanted.any():
                continue
            try:
                test = SourcedTable([own.source for own in decisions.tests])
                other = SourcedTable([own.pairs for own in decisions.comparisons]).frame.reject
            except BlockRankError:  # the test that was asked for takes one reading only
                continue
            found.p_value[wanted] = test.frame.p_value.to_numpy()[self.order.argsort()][wanted]
            found.n_differing[wanted] = np.bincount(pairs.analysis, other, n)[wanted]
            changed = np.bincount(pairs.analysis, other != pairs.frame.reject, n) > 0
            found.same_pairs[wanted] = ~changed[wanted]
        return found

    def chosen(self) -> tuple[list[Tested], list[Compared]]:
        """The tests and comparisons that some usable analysis got."""
        used = [
            (own.decisions, own.serves & self.usable) for own in self.readings if own.serves.any()
        ]
        return (
            [t for own, serves in used for t in own.tests if (t.source.serves & serves).any()],
            [c for own, serves in used for c in own.comparisons if (c.pairs.serves & serves).any()],
        )

    def study_of(self, analysis: int) -> Study:
        """With the reading of replicates that this analysis got."""
        return next(own.decisions.study for own in self.readings if own.serves[analysis])

    def place(self, analysis: int) -> str:
        labels = self.study.labels
        group = analysis % labels.n_groups
        return ", ".join(f"{k} = {label_text(own[group])}" for k, own in labels.groups.items())

    def analysis(self, code: int) -> Analysis:
        """One that has something to compare."""
        replicates, decisions, _ = next(own for own in self.readings if own.serves[code])
        found = {name: table.of(code) for name, table in self.tables.items()}
        frames = {name: frame for name, (frame, _) in found.items()}
        terms = terms_of(self.study, code, self.request.alpha)
        of_treatments = [
            own[own.treatment.notna()] for own in (frames["summary"], frames["letters"])
        ]
        pairs = frames["pairwise"]
        if self.shows_shifts[code]:
            pairs = _with_shifts(pairs, frames["shifts"])
        p_value, n_differing, same_pairs = (own[code] for own in self.alternative)
        other = None
        if not np.isnan(p_value):
            other = OtherReading(_OTHER[str(replicates)], p_value, n_differing, same_pairs)
        replicated = self.replicated[code] or self.study.source.roles.replicates is not None
        return Analysis(
            terms=terms,
            design=frames["design"].iloc[0],
            censored=bool(self.censored[code]),
            test=next(own.test for own in decisions.tests if own.source.serves[code]),
            result=frames["test"].iloc[0],
            options=next(own.options for own in decisions.comparisons if own.pairs.serves[code]),
            standings=Standings.of(self.study, frames["effects"], pairs, terms, of_treatments),
            notes={name: notes for name, (_, notes) in found.items()},
            replicates=replicates if replicated else None,
            other_reading=other,
            p_across=self.p_across[code],
        )


def _shifts_of(data: CodedFrame, trend: Trend | None, alpha: float) -> pd.DataFrame:
    return shifts_table(study_of(data, trend), None, alpha).frame


def _with_shifts(pairs: pd.DataFrame, shifts: pd.DataFrame) -> pd.DataFrame:
    keys = ["treatment_a", "treatment_b"]
    columns = [*keys, "shift", "shift_low", "shift_high"]
    turned = [
        shifts.treatment_b,
        shifts.treatment_a,
        -shifts["shift"],
        -shifts.shift_high,
        -shifts.shift_low,
    ]
    either_way = pd.concat([shifts[columns], pd.concat(turned, axis=1, keys=columns)])
    return pairs.merge(either_way.dropna(subset=keys), "left", keys)
