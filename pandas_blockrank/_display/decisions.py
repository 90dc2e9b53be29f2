"""The report's decisions: which test, which method, and why."""

from __future__ import annotations

from dataclasses import dataclass, replace

import pandas as pd

from .._null.resampling import Resampling
from .._rank_tests import TESTS
from .._rank_tests.wittkowski import Wittkowski
from .._results.frames import Result
from .._results.tables import design_table, pairwise_table, rank_test_table
from .._statistics.rank_test import RankTest
from .._statistics.scoring import HEAVY_TIES
from .analysis import Analysis

MAX_RESAMPLED_PAIRS = 45  # more would keep the reader waiting; their notes stand instead


@dataclass(frozen=True)
class Decisions:
    analysis: Analysis
    design: pd.DataFrame
    test: RankTest
    result: pd.DataFrame
    reasons: list[str]


def examine(analysis: Analysis, asked: tuple[RankTest, str] | None, pick_method: bool) -> Decisions:
    """The choices rest on the design and its ties, never on a p-value."""
    study, plan, design = (
        analysis.study,
        analysis.plan,
        analysis.own_rows(design_table(analysis.study)),
    )
    test, reason = asked or _fitting_test(design.iloc[0])
    reasons, resampling = [reason], Resampling() if pick_method else plan.resampling
    if asked is None and _heavily_tied(rank_test_table(study, test, Resampling())):
        test = Wittkowski(variance="conditional")
        reasons.append("Ties are heavy, so its variance is corrected for them.")
    result = rank_test_table(study, test, resampling)
    if pick_method and _in_doubt(result):
        result = rank_test_table(study, test, plan.resampling.as_auto())
        if analysis.own_rows(result).method[0] != "asymptotic":
            reasons.append("The usual approximation is unsafe for these data, so it was not used.")

    if analysis.is_usable:
        rough = pairwise_table(study, replace(plan, resampling=Resampling()))
        if _heavily_tied(rough):
            plan = replace(plan, variance="conditional")
        if (
            pick_method
            and len(analysis.own_rows(rough)) <= MAX_RESAMPLED_PAIRS
            and _in_doubt(rough)
        ):
            plan = replace(plan, resampling=plan.resampling.as_auto())
    return Decisions(replace(analysis, plan=plan), design, test, analysis.own_rows(result), reasons)


def _in_doubt(result: Result) -> bool:
    return bool(result.where(lambda finding: finding.resampling_helps).any())


def _heavily_tied(result: Result) -> bool:
    return bool(result.where(HEAVY_TIES.__eq__).any())


def _fitting_test(design: pd.Series) -> tuple[RankTest, str]:
    kind = design.design
    if design.censored_share > 0 and kind != "replicated":
        return TESTS["patel"](), "Some values are censored, and no cell has more than one value."
    if design.censored_share > 0:
        return (
            TESTS["wittkowski"](),
            "Some values are censored, and some cells have several values.",
        )
    if kind == "complete":
        return TESTS["friedman"](), "Every block has exactly one value for every treatment."
    if kind == "balanced incomplete":
        return (
            TESTS["durbin"](),
            "Blocks are incomplete, and all pairs of treatments meet equally often.",
        )
    found = "have several values" if kind == "replicated" else "are empty"
    return (
        TESTS["wittkowski"](),
        f"Some cells {found}; this test uses them as they are, where Friedman's cannot.",
    )
