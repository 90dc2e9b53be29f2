"""Why the overall test and the comparisons of pairs can give different verdicts."""

from __future__ import annotations

from ..._comparisons.adjustments import ADJUSTMENTS
from ..._errors import counted
from ..analysis import Analysis, holm
from ..grammar import agreeing, capital, joined, when

# With fewer blocks, not even a clean sweep gives a two-sided exact p-value of 0.05 or less.
FEW_BLOCKS = 6


def disagreement(analysis: Analysis) -> str:
    pairs = analysis.pairs
    if pairs.p_adjusted.isna().all() or not analysis.result.p_value >= 0:
        return ""
    if analysis.significant == (pairs.reject | pairs.withheld).any():
        return ""
    if len(analysis.ranks) == 2:
        return _two_tests(analysis)
    return _no_pair(analysis) if analysis.significant else _pairs_alone(analysis)


def _what_they_use(analysis: Analysis) -> str:
    by_size = analysis.test.needs().uses_distances
    if by_size == (analysis.pair_test.tests == "shift"):
        return ""
    sides = ["the comparison", "the overall test"][:: -1 if by_size else 1]
    return f"{sides[0]} weighs how large the differences are, and {sides[1]} only their direction"


def _two_tests(analysis: Analysis) -> str:
    why = _what_they_use(analysis) or "they use different methods"
    if (analysis.options.alternative == "two-sided") != (
        analysis.result.get("alternative", "two-sided") == "two-sided"
    ):
        why = "only one of them is one-sided"
    return f"The overall test and the comparison of the pair disagree: {why}."


def _pairs_alone(analysis: Analysis) -> str:
    terms, adjust = analysis.terms, analysis.pairs.adjust.iloc[0]
    asks = (
        "spreads its attention over all"
        if analysis.test.trend is None
        else "seeks one pattern in all"
    )
    why = f"the overall test {asks} {terms.n_treatments(len(analysis.ranks))}"
    said = f"{capital(why)}, whereas a comparison looks at two, so their verdicts can differ."
    uses = _what_they_use(analysis)
    weak = adjust in ADJUSTMENTS and not ADJUSTMENTS[adjust].familywise
    return joined(
        said,
        uses and f"Also, {uses}.",
        when(weak, "With this adjustment, some pairs may differ by chance."),
    )


def _no_pair(analysis: Analysis) -> str:
    terms, pairs = analysis.terms, analysis.pairs
    tested = pairs[pairs.p_adjusted.notna()]
    raw = int((tested.p_value <= terms.alpha).sum())
    if (
        tested.adjust.iloc[0] == "scheffe"
        and (holm(tested.p_value.to_numpy()) <= terms.alpha).any()
    ):
        return (
            "Scheffé's adjustment is the cause: it guards every possible contrast, and not just "
            "the pairs. Holm's would find a difference."
        )
    if raw:
        return (
            f"{counted(raw, 'pair')} would differ if tested on {agreeing(raw, 'its', 'their')} "
            "own, but not once the other comparisons are allowed for."
        )
    said = f"the overall test pools the evidence of all {terms.n_treatments(len(analysis.ranks))}"
    most = tested.shared.max()
    if 0 < most < FEW_BLOCKS and analysis.replicates != "independent":
        said += f", whereas a pair meets in at most {terms.n_blocks(most)}"
    else:
        said += ", and can find what no single pair shows"
    elsewhere = len(tested) < len(analysis.ranks) * (len(analysis.ranks) - 1) // 2
    return joined(
        f"{capital(said)}.",
        when(elsewhere, "The difference may also lie in a pair that was not compared."),
    )
