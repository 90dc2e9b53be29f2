"""What the data are, and the overall test that they got."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..._errors import counted
from ..._estimates.describe import CLUSTERED, PLANNED_HOLES
from ..analysis import Analysis
from ..grammar import agreeing, capital, joined, when
from ..numbers import fixed, p_phrase, percent

READINGS = {
    "clustered": "repeats of one measurement, so the evidence is counted in {blocks}",
    "independent": "independent subjects, each of which adds evidence",
}
_WHY = {
    "friedman": "fits complete blocks",
    "durbin": "fits balanced incomplete blocks",
    "patel": "takes censored values",
    "wittkowski": "takes empty and repeated cells as they are",
    "page_extended": "looks for a trend in any design",
}


def design(analysis: Analysis, replicates_were_given: bool) -> str:
    terms, row = analysis.terms, analysis.design
    blocks = when(terms.block_column is not None, f" in {terms.n_blocks(row.n_blocks)}")
    clustered = analysis.has("design", CLUSTERED)
    values = when(not clustered, f", with {counted(row.n_obs, 'value')}")
    return joined(
        f"The analysis compares {terms.n_treatments(row.n_treatments)}{blocks}{values}.",
        *_layout(analysis),
        _replicates(analysis, replicates_were_given),
        when(
            row.tied_share and not clustered,
            f"{capital(percent(row.tied_share))} of the values are tied.",
        ),
        when(
            row.censored_share,
            f"{capital(percent(row.censored_share))} of the values are censored.",
        ),
    )


def _layout(analysis: Analysis) -> Iterator[str]:
    """The data cannot show whether a hole was planned, so none is called missing."""
    terms, row = analysis.terms, analysis.design
    t, b, cells = row.n_treatments, row.n_blocks, int(analysis.ranks.n_blocks.sum())
    if row.design == "balanced incomplete":
        size = cells // b
        meetings = b * size * (size - 1) // (t * (t - 1))
        yield (
            f"The design is balanced incomplete: each {terms.block} holds {size:,} of the "
            f"{terms.treatments}, and each pair meets in {terms.n_blocks(meetings)}."
        )
    elif analysis.has("design", PLANNED_HOLES):
        yield f"Each {terms.block} holds only some of the {terms.treatments}."
    elif empty := t * b - cells:
        yield (
            f"Of the {t * b:,} combinations of {terms.block} and {terms.treatment}, {empty:,} "
            f"{agreeing(empty, 'has', 'have')} no value."
        )
    elif b > 1:
        yield f"Every {terms.treatment} has a value in each of these {terms.blocks}."
    if row.n_blocks_unused:
        yield (
            f"Left out {agreeing(row.n_blocks_unused, 'is', 'are')} "
            f"{terms.n_blocks(row.n_blocks_unused)} with values for fewer than two "
            f"{terms.treatments}."
        )


def _replicates(analysis: Analysis, given: bool) -> str:
    terms, reading = analysis.terms, analysis.replicates
    if reading is None or terms.block_column is None:
        return ""
    said = (
        f"Several values of one {terms.treatment} in one {terms.block} are taken for "
        f"{READINGS[reading].format(blocks=terms.blocks)} (replicates={reading!r})."
    )
    if given:
        return said
    if reading == "clustered":
        return f"{said} If each row is a subject of its own, pass replicates='independent'."
    return f"{said} If they only repeat one measurement, pass replicates='clustered'."


def overall_test(analysis: Analysis, was_named: bool) -> str:
    result, test = analysis.result, analysis.test
    why = f", which {_WHY[test.name]}" if not was_named and test.name in _WHY else ""
    if test.name == "wittkowski" and not was_named and result.n_blocks == 1:
        why = when(not analysis.censored, ", which for one block is the Kruskal-Wallis test")
    named = f"The overall test is {test.title}{why}."
    if math.isnan(result.p_value):
        return f"{named} It gave no p-value."
    freedom = [result.get(name, math.nan) for name in ("df", "df_denom")]
    df = " and ".join(f"{round(own, 1):,g}" for own in freedom if not math.isnan(own))
    figures = [
        when(math.isfinite(result.statistic), f"a statistic of {fixed(result.statistic)}"),
        f"z = {fixed(result.z)}" if math.isfinite(result.get("z", math.nan)) and not df else "",
    ]
    if df and figures[0]:
        figures[0] += f" on {df} {agreeing(df == '1', 'degree', 'degrees')} of freedom"
    method = result.method if result.method in ("exact", "permutation") else "asymptotic"
    p = f"{method} {p_phrase(result.p_value, analysis.terms.alpha)}"
    size = "The mean rank correlation is" if "z" in result else "The effect size, from 0 to 1, is"
    return joined(
        f"{named} It gives {', '.join(filter(None, [*figures, p]))}.",
        when(math.isfinite(result.effect_size), f"{size} {fixed(result.effect_size)}."),
    )
