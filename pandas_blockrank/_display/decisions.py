"""The report's choice of test and comparisons: from the design, and never from a p-value.

Each table is computed for all outcomes and groups at once, and each analysis gets the rows that it
would get alone.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array, Bools, cached
from .._comparisons.options import pair_options
from .._comparisons.procedure import PairOptions
from .._errors import DesignError
from .._findings import Finding
from .._input.study import Study
from .._null.resampling import Resampling
from .._results.estimates import effects_table
from .._results.frames import Result
from .._results.tables import comparison_tables, design_table, pairwise_table, rank_test_table
from .._statistics.rank_test import RankTest
from .._statistics.scoring import HEAVY_TIES
from .request import ANY_DESIGN, Request
from .sources import Call, Source

MAX_RESAMPLED_PAIRS = 45  # more would keep the reader waiting; their notes stand instead
_CONDITIONAL = {"variance": "conditional"}
# Wittkowski's test with these options is the named one, and takes the other analyses' designs too.
_GENERAL_FORMS: dict[str, dict[str, Any]] = {
    "friedman": _CONDITIONAL,
    "durbin": _CONDITIONAL,
    "patel": {"weights": "klotz", **_CONDITIONAL},
}


class Tested(NamedTuple):
    test: RankTest
    source: Source


class Compared(NamedTuple):
    options: PairOptions
    pairs: Source
    letters: Source


def by_analysis(result: Result, column: str) -> Array:
    """A column of a result that has one row for each analysis, in the order of their codes."""
    return np.asarray(result.frame[column].to_numpy()[result.analysis.argsort()])


@dataclass(eq=False)
class Decisions:
    """For one reading of the replicates."""

    study: Study
    request: Request
    roles: Mapping[str, object]  # that the report added to the caller's

    @property
    def _all(self) -> Bools:
        return np.ones(self.study.labels.n_analyses, bool)

    def source(self, method: str, keywords: Mapping[str, object], result: Result) -> Source:
        return Source(Call(method, {**keywords, **self.roles}), result, self._all)

    def _having(self, result: Result, wanted: Callable[[Finding], bool]) -> Bools:
        return np.bincount(result.analysis, result.where(wanted), len(self._all)) > 0

    @cached
    def design(self) -> Result:
        return design_table(self.study)

    @cached
    def effects(self) -> Result:
        return effects_table(self.study, self.request.alpha)

    @cached
    def tests(self) -> list[Tested]:
        request = self.request
        if request.test is not None:
            return [self._tested(request.test, self._all)]
        names = self._fitting_tests()
        found = [self._tested(name, names == name) for name in dict.fromkeys(names.tolist())]
        return [own for tested in found for own in self._with_ties_corrected(tested)]

    def _fitting_tests(self) -> Array:
        kind = by_analysis(self.design, "design")
        censored = by_analysis(self.design, "censored_share") > 0
        fitting = {
            "patel": censored & (kind != "replicated"),
            "friedman": kind == "complete",
            "durbin": kind == "balanced incomplete",
        }
        fits = [own & self.request.takes_the_options(name) for name, own in fitting.items()]
        names, unusable = np.select(fits, list(fitting), ANY_DESIGN), kind == "nothing to compare"
        return names if unusable.all() else np.where(unusable, names[~unusable][0], names)

    def _with_ties_corrected(self, tested: Tested) -> Iterator[Tested]:
        source = tested.source
        heavy = source.serves & self._having(source.result, HEAVY_TIES.__eq__)
        heavy &= "variance" not in self.request.options
        yield tested._replace(source=source._replace(serves=source.serves & ~heavy))
        if heavy.any():
            yield self._tested(ANY_DESIGN, heavy, **_CONDITIONAL)

    def _tested(self, name: str, serves: Bools, **more: object) -> Tested:
        test = self.request.built(name, **more)
        try:
            source = self._run(name, more)
        except DesignError:
            if serves.all():
                raise
            general = {**_GENERAL_FORMS[name], **self.request.test_options(name)}
            source = self._run(ANY_DESIGN, general)
            result = source.result._replace(frame=source.result.frame.assign(test=name))
            source = source._replace(call=source.call._replace(known_as=name), result=result)
        return Tested(test, source._replace(serves=serves))

    def _run(self, name: str, more: Mapping[str, object]) -> Source:
        request = self.request
        resampling: dict[str, Any] = {"method": request.method or "safe", **request.resampling}
        result = rank_test_table(self.study, request.built(name, **more), Resampling(**resampling))
        return self.source(name, {**request.test_options(name), **more, **resampling}, result)

    @cached
    def comparisons(self) -> list[Compared]:
        procedure = self.request.procedure_for(len(self.study.labels.treatments))
        keywords: dict[str, Any] = self.request.pair_keywords(procedure)
        if procedure.ordered or procedure.name in ("auto", "stepwise"):
            return [self._compared(keywords, self._all)]
        # A procedure that picks no method and variance for itself gets those that it needs.
        rough = pairwise_table(self.study, pair_options(**{**keywords, "method": "asymptotic"}))
        heavy = self._having(rough, HEAVY_TIES.__eq__) & ("variance" not in keywords)
        doubted = self._having(rough, lambda finding: finding.resampling_helps)
        doubted &= np.bincount(rough.analysis) <= MAX_RESAMPLED_PAIRS
        doubted &= "method" not in keywords
        return [
            self._compared({**keywords, **variance, **method}, tied & small)
            for variance, tied in (({}, ~heavy), (_CONDITIONAL, heavy))
            for method, small in (({}, ~doubted), ({"method": "auto"}, doubted))
            if (tied & small).any()
        ]

    def _compared(self, keywords: Mapping[str, Any], serves: Bools) -> Compared:
        options = pair_options(**keywords)
        pairs, letters = comparison_tables(self.study, options)
        return Compared(
            options,
            self.source("pairwise", keywords, pairs)._replace(serves=serves),
            self.source("letters", keywords, letters)._replace(serves=serves),
        )
