"""The verdict of a test for a trend, with its direction and shape."""

from __future__ import annotations

import numpy as np

from ..._rank_tests.umbrella import BEST_PEAK, GIVEN_PEAK, PEAK_AT_END, Umbrella
from ..._statistics.trend import SIGN_OF
from ..analysis import Analysis
from ..grammar import joined, listed, when
from ..request import is_monotone

MAX_NAMED = 8
OF_THE_PEAK = (GIVEN_PEAK, BEST_PEAK, PEAK_AT_END)


def in_order(analysis: Analysis) -> list[str]:
    return list(analysis.ranks.sort_values("position").treatment.tolist())


def trend_verdict(analysis: Analysis, evidence: str) -> str:
    terms, result, names = analysis.terms, analysis.result, in_order(analysis)
    if len(names) > MAX_NAMED:
        names = [*names[:3], "…", names[-1]]
    over = f"over the {terms.treatments} {', '.join(names)}"
    if isinstance(analysis.test, Umbrella):  # it shows a difference, and not both rise and fall
        verdict = "differ" if analysis.significant else "were not shown to differ"
        return joined(
            f"In the order {', '.join(names)}, the {terms.treatments} {verdict}{terms.in_value} in "
            f"about the shape that was tested {evidence}.",
            *(note.sentence for note in analysis.notes["test"] if note.finding in OF_THE_PEAK),
        )
    value = "the value" if terms.value == "value" else terms.value
    if analysis.significant:
        said = f"There is evidence that {value} {shape(analysis)} {over} {evidence}."
        return joined(said, _exceptions(analysis, _sign(analysis)))
    said = f"There is no clear evidence that {value} {shape(analysis)} {over} {evidence}."
    against = _sign(analysis) and result.z < 0
    return joined(said, when(against, "The data lean the other way, which was not tested."))


def _sign(analysis: Analysis) -> int:
    """The direction that was tested, or that a two-sided test found; 0 if it found none."""
    found = int(np.sign(analysis.result.z)) if analysis.significant else 0
    return SIGN_OF.get(analysis.result.alternative, found)


def shape(analysis: Analysis) -> str:
    test, sign = analysis.test, _sign(analysis)
    if is_monotone(test):
        return {1: "tends to rise", -1: "tends to fall", 0: "rises or falls"}[sign]
    if isinstance(test, Umbrella):
        return "differ"
    degree = getattr(test, "degree", 1)
    if degree == 2:
        return {1: "curves like a U", -1: "curves like an inverted U", 0: "curves"}[sign]
    pattern = "the given contrast" if degree == 1 else f"a polynomial of degree {degree}"
    return {1: "follows {}", -1: "runs against {}", 0: "follows or runs against {}"}[sign].format(
        pattern
    )


def _exceptions(analysis: Analysis, sign: int) -> str:
    if not is_monotone(analysis.test) or not analysis.design.connected:
        return ""
    ranks, names = analysis.ranks.sort_values("position"), in_order(analysis)
    steps = sign * analysis.terms.value_sign * np.diff(ranks.standing)
    back = [f"from {names[own]} to {names[own + 1]}" for own in (steps < 0).nonzero()[0]]
    if not back:
        return ""
    where = listed(back) if len(back) <= 3 else f"at {len(back):,} of the {len(steps):,} steps"
    return f"A trend need not hold at every step: the mean ranks move against it {where}."
