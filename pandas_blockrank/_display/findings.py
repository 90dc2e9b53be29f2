"""The report's decisions: which test, which method, and why."""

from __future__ import annotations

from dataclasses import dataclass, replace

import pandas as pd

from .._comparisons.pairwise import pairwise
from .._null.resampling import Resampling
from .._statistics import quadratic
from .._statistics.caution import REMEDY
from .._statistics.framework import Test, run
from .._statistics.scoring import HEAVY_TIES_NOTE
from .analysis import Analysis
from .describe import describe

MAX_RESAMPLED_PAIRS = 45  # more would keep the reader waiting; their notes stand instead


@dataclass(frozen=True)
class Findings:
    analysis: Analysis
    design: pd.DataFrame
    test: Test
    result: pd.DataFrame
    reasons: list[str]


def examine(analysis: Analysis, asked: tuple[Test, str] | None, pick_method: bool) -> Findings:
    """The choices rest on the design and its ties, never on a p-value."""
    study, plan, design = analysis.study, analysis.plan, describe(analysis.study)
    test, reason = asked or _fitting_test(design.iloc[0])
    reasons, resampling = [reason], Resampling() if pick_method else plan.resampling
    if asked is None and HEAVY_TIES_NOTE in run(study, test, Resampling()).note[0]:
        test = quadratic.wittkowski(variance="conditional")
        reasons.append("Ties are heavy, so its variance is corrected for them.")
    result = run(study, test, resampling)
    if pick_method and _in_doubt(result):
        result = run(study, test, plan.resampling.as_auto())
        if result.method[0] != "asymptotic":
            reasons.append("The usual approximation is unsafe for these data, so it was not used.")

    if analysis.is_usable:
        rough = pairwise(study, replace(plan, resampling=Resampling()))
        if rough.note.str.contains(HEAVY_TIES_NOTE, regex=False).any():
            plan = replace(plan, variance="conditional")
        if pick_method and len(rough) <= MAX_RESAMPLED_PAIRS and _in_doubt(rough):
            plan = replace(plan, resampling=plan.resampling.as_auto())
    return Findings(replace(analysis, plan=plan), design, test, result, reasons)


def _in_doubt(result: pd.DataFrame) -> bool:
    return any(REMEDY in note for note in result.note.unique())


def _fitting_test(design: pd.Series) -> tuple[Test, str]:
    kind = design.design
    if design.censored_share > 0 and kind != "replicated":
        return quadratic.patel(), "Some values are censored, and no cell has more than one value."
    if design.censored_share > 0:
        return (
            quadratic.wittkowski(),
            "Some values are censored, and some cells have several values.",
        )
    if kind == "complete":
        return quadratic.friedman(), "Every block has exactly one value for every treatment."
    if kind == "balanced incomplete":
        return (
            quadratic.durbin(),
            "Blocks are incomplete, and all pairs of treatments meet equally often.",
        )
    found = "have several values" if kind == "replicated" else "are empty"
    return (
        quadratic.wittkowski(),
        f"Some cells {found}; this test uses them as they are, where Friedman's cannot.",
    )
