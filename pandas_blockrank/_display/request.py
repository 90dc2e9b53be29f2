"""The arguments of `report()`, sorted into those of the overall test and those of the pairs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral

from .._comparisons.closure import MAX_TREATMENTS
from .._comparisons.procedure import Procedure
from .._comparisons.procedures import PROCEDURES
from .._errors import BlockRankError
from .._null.resampling import DEFAULT_RESAMPLES
from .._options import Seed, Trend, choice, root_seed
from .._rank_tests import TESTS, build_tests, options_of
from .._rank_tests.umbrella import Umbrella
from .._statistics.rank_test import RankTest
from .._statistics.trend import TrendTest

ANY_DESIGN, ANY_TREND = "wittkowski", "page_extended"
# Pairs after a log-rank test are judged on its scale.
_PROCEDURE_AFTER = {"logrank": "logrank", "logrank_trend": "logrank"}
_OF_A_TREND = ("order", "alternative")


def is_monotone(test: RankTest) -> bool:
    """The test looks for a steady rise or fall."""
    return (
        isinstance(test, TrendTest) and test.hypothesis.is_linear and not isinstance(test, Umbrella)
    )


@dataclass(frozen=True)
class Request:
    test: str | None  # None: the one that fits each design
    test_was_named: bool
    procedure: str | None
    adjust: str | None
    control: object
    alpha: float
    method: str | None
    resampling: Mapping[str, object]  # n_resamples and rng, where they are not the defaults
    options: Mapping[str, object]

    @classmethod
    def of(
        cls,
        test: str | None,
        procedure: str | None,
        adjust: str | None,
        control: object,
        alpha: float,
        method: str | None,
        n_resamples: int,
        rng: Seed,
        options: Mapping[str, object],
    ) -> Request:
        options = {k: list(v) if isinstance(v, Iterator) else v for k, v in options.items()}
        if procedure is not None:
            choice("procedure", procedure, PROCEDURES)
        named = test is not None
        of_a_trend = set(options) & set(options_of(ANY_TREND)) - set(options_of(ANY_DESIGN))
        ordered = procedure is not None and PROCEDURES[procedure].ordered
        if control is not None and not ordered:  # as in pairwise(), it then gives the side
            of_a_trend.discard("alternative")
        if of_a_trend and not named:
            test = ANY_TREND
        resampling: dict[str, object] = {}
        if n_resamples != DEFAULT_RESAMPLES:
            resampling["n_resamples"] = n_resamples
        if rng is not None or method == "permutation":  # only a number can be printed in a call
            resampling["rng"] = rng if isinstance(rng, Integral) else root_seed(rng) % 10**9
        request = cls(test, named, procedure, adjust, control, alpha, method, resampling, options)
        if request.trend is None and ordered:
            raise BlockRankError(
                f"procedure={procedure!r} assumes a trend: pass order= or alternative=."
            )
        return request

    def test_options(self, test: str) -> dict[str, object]:
        """All but those that only the pairs take."""
        takes = (*PROCEDURES[self.procedure or "auto"].takes, *["variance"] * bool(self.procedure))
        one_sided_control = ("alternative",) * (self.control is not None)
        for_pairs = {*takes, *one_sided_control} - set(options_of(test))
        return {name: own for name, own in self.options.items() if name not in for_pairs}

    def built(self, test: str, **more: object) -> RankTest:
        return build_tests([test], {**self.test_options(test), **more})[0]

    def takes_the_options(self, test: str) -> bool:
        options = self.test_options(test)
        has_variance = "variance" not in options or options["variance"] in TESTS[test].variances
        return has_variance and set(options) <= set(options_of(test))

    @property
    def takes_clustered(self) -> bool:
        return self.built(self.test or ANY_DESIGN).needs().takes_clustered

    @property
    def trend(self) -> Trend | None:
        return self.built(self.test or ANY_DESIGN).trend

    def procedure_for(self, n_treatments: int) -> Procedure:
        name = self.procedure or _PROCEDURE_AFTER.get(self.test or "")
        if name is None and self.test and is_monotone(self.built(self.test)):
            name = "page" if n_treatments <= MAX_TREATMENTS else None
        return PROCEDURES[name or "auto"]

    def pair_keywords(self, procedure: Procedure) -> dict[str, object]:
        """Those of the call to `pairwise()`."""
        shared = {*procedure.takes, "variance", *(_OF_A_TREND * procedure.ordered)}
        subset_test = self.test if "test" in shared and self.trend is None else None
        if self.control is not None and self.trend is None:
            shared.add("alternative")
        keywords = {
            "procedure": procedure.name,
            "adjust": self.adjust,
            "control": self.control,
            "test": subset_test,
            **self.alpha_keyword,
            **{name: own for name, own in self.options.items() if name in shared},
            "method": self.method,
            **self.resampling,
        }
        return {name: own for name, own in keywords.items() if own is not None}

    @property
    def alpha_keyword(self) -> dict[str, object]:
        return {} if self.alpha == 0.05 else {"alpha": self.alpha}
