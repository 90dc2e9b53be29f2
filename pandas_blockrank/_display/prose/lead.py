"""The answer, as the first paragraphs of a report: who is highest, by how much, and how sure."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from ..._errors import counted
from ..analysis import Analysis
from ..grammar import agreeing, capital, joined, listed, when
from ..numbers import Amounts, p_phrase
from . import pairs as of_pairs
from .disagreement import disagreement
from .trend import trend_verdict


class Lead(NamedTuple):
    paragraphs: list[str]
    named: pd.Index  # rows of the pairs whose verdict it gives


def lead(analysis: Analysis) -> Lead:
    if analysis.all_tied:
        return Lead([_all_tied(analysis)], analysis.pairs.index[:0])
    told = _featured(analysis)
    summary, named = _summary(analysis)
    named = named.union(pd.Index(told, dtype=int))
    details = joined(*(of_pairs.in_full(analysis, row) for row in told))
    opposed = joined(*of_pairs.against_the_verdict(analysis, named))
    caveats = joined(_withheld(analysis), _untested(analysis), disagreement(analysis))
    paragraphs = [
        joined(_verdict(analysis), _across(analysis), *_ranking(analysis)),
        when(summary, joined(summary, caveats)),
        joined(details, opposed, when(not summary, caveats)),
        joined(_other_reading(analysis), *_doubts(analysis)),
    ]
    return Lead([own for own in paragraphs if own], named)


def _all_tied(analysis: Analysis) -> str:
    terms = analysis.terms
    within = when(terms.block_column is not None, f" within any {terms.block}")
    known = when(analysis.censored, "known to be ")
    return (
        f"The data cannot tell the {terms.treatments} apart{terms.in_value}: none is "
        f"{known}higher than another{within}."
    )


def _verdict(analysis: Analysis) -> str:
    terms, result, title = analysis.terms, analysis.result, analysis.test.title
    if math.isnan(result.p_value):
        return f"{capital(title)} gave no p-value."
    size = (
        counted(result.n_obs, "value") if result.n_blocks == 1 else terms.n_blocks(result.n_blocks)
    )
    p = p_phrase(result.p_value, terms.alpha)
    evidence = f"({title.removeprefix('the ')}, {p}, {size})"
    if analysis.test.trend is not None:
        return trend_verdict(analysis, evidence)
    differ = f"differ{terms.in_value}"
    if analysis.significant:
        return f"The {terms.treatments} {differ} {evidence}."
    if analysis.pairs.ahead.any():
        return (
            f"The evidence that the {terms.treatments} {differ} is mixed: the overall test does "
            f"not show it {evidence}, but a direct comparison does."
        )
    return (
        f"The {terms.treatments} were not shown to {differ} {evidence}, which does not prove them "
        "equal."
    )


def _across(analysis: Analysis) -> str:
    alpha = analysis.terms.alpha
    if not analysis.significant or analysis.p_across <= alpha:
        return ""
    return (
        "This does not hold up once the other analyses are allowed for "
        f"({p_phrase(analysis.p_across, alpha)})."
    )


def extremes(analysis: Analysis) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """The treatments that rank first and last; None if the ranks give no such order."""
    ranks = analysis.ranks
    top, bottom = ranks.standing.max(), ranks.standing.min()
    if not analysis.design.connected or not top > bottom:
        return None
    return ranks[ranks.standing == top], ranks[ranks.standing == bottom]


def _ranking(analysis: Analysis) -> Iterator[str]:
    terms, ranks, ends = analysis.terms, analysis.ranks, extremes(analysis)
    if not analysis.design.connected:
        yield (
            f"No {terms.block} links some {terms.treatments} with the rest, so they cannot all be "
            "put in one order."
        )
        return
    if ends is None:
        yield "Their mean ranks are equal."
        return
    amounts = median_amounts(analysis)
    words = terms.ends
    said = []
    sure = analysis.significant or analysis.pairs.ahead.any()
    medians_hide_it = sure and ranks["median"].nunique(dropna=False) == 1
    for own, word in zip(ends, words, strict=True):
        median = own["median"].iloc[0]
        telling = len(own) == 1 and is_known(median) and not medians_hide_it
        shown = when(telling, f" (median {amounts(median)})")
        said.append(
            f"{analysis.naming(own, 4)} {agreeing(len(own), 'ranks', 'rank')} {word}{shown}"
        )
    yield f"{'' if sure else 'In these data, '}{said[0]} and {said[1]}."
    median = terms.value_sign * of_pairs.median_order(ranks)
    outdone = median > median[ends[0].index].max()
    if outdone.any():
        place = int(pd.Series(median).argmax())
        rival = ranks.iloc[place]
        within = when(analysis.design.n_blocks > 1, f" within each {terms.block}")
        yield (
            f"The {words[0]} median is that of {analysis.names[ranks.index[place]]} "
            f"({amounts(rival['median'])}), but a median is just the middle value, whereas ranks "
            f"compare all values{within}."
        )


def median_amounts(analysis: Analysis) -> Amounts:
    ranks = analysis.ranks
    return Amounts.of(ranks["median"], [*ranks.q1, *ranks.q3])


def is_known(quantile: object) -> bool:
    """A censored sample may never reach its median."""
    return not pd.isna(quantile) and quantile not in (math.inf, -math.inf)


def _summary(analysis: Analysis) -> tuple[str, pd.Index]:
    """Which pairs differ, unless there is only one; and the rows that this names."""
    pairs = analysis.pairs
    n, none = pairs.p_adjusted.count(), pairs.index[:0]
    if not n:
        why = (note.sentence for note in analysis.notes["pairwise"][:1])
        return joined("No pair was compared.", *why), none
    if analysis.control is not None:
        return _against_control(analysis, analysis.control), pairs.index
    if n == 1:
        return when(len(pairs) > 1, "Only one pair could be compared."), none
    if not pairs.ahead.any():
        return f"Of the {n:,} pairs compared, none was shown to differ.", none
    return of_pairs.in_brief(analysis)


def _featured(analysis: Analysis) -> list[int]:
    """The rows of the pairs that are told in full.

    These are the first treatment against the nearest that it differs from, and against the
    runner-up; or against the last, if no pair differs.
    """
    pairs = analysis.pairs[analysis.pairs.p_adjusted.notna()]
    if pairs.empty:
        return []
    if analysis.control is not None or not analysis.design.connected:
        return list(pairs.nsmallest(1 + (len(pairs) == 2), "p_adjusted").index)
    of_first = pairs[pairs.a == pairs.a.min()]
    if not pairs.ahead.any():
        return [int(of_first.index[-1])]
    return list(dict.fromkeys([*of_first.index[of_first.ahead != 0][:1], of_first.index[0]]))


def _against_control(analysis: Analysis, control: int) -> str:
    terms, names, pairs = analysis.terms, analysis.names, analysis.pairs
    side = {"increasing": "above", "decreasing": "below"}.get(analysis.options.alternative)
    one_sided = when(
        side and not analysis.procedure.ordered, f", and the tests look only for values {side} it"
    )
    sentences = [f"The control is {names[control]}{one_sided}."]
    tested = pairs.p_adjusted.notna()
    for where, verbs, what in (
        (pairs.ahead > 0, ("is", "are"), f"{terms.higher} than"),
        (pairs.ahead < 0, ("is", "are"), f"{terms.lower} than"),
        ((pairs.ahead == 0) & tested, ("was", "were"), "not shown to differ from"),
        (~tested, ("was", "were"), "not compared with"),
    ):
        if where.any() and len(pairs) > 1:
            who = listed(names[place] for place in pairs.a[where])
            sentences.append(f"{who} {agreeing(where.sum(), *verbs)} {what} {names[control]}.")
    return joined(*sentences)


def _withheld(analysis: Analysis) -> str:
    pairs = analysis.pairs
    if not analysis.assumes_order or not (pairs.reject | pairs.withheld).any():
        return ""
    premise = "These comparisons assume a monotone order: that no step goes against the trend."
    if not pairs.withheld.any():
        return premise
    return (
        f"{premise} For {of_pairs.naming(analysis, pairs[pairs.withheld])}, the pair's own values "
        "do not follow it, so no conclusion is drawn despite a small p-value. procedure='auto' "
        "assumes no order."
    )


def _untested(analysis: Analysis) -> str:
    untested = analysis.pairs[analysis.pairs.untested]
    if untested.empty:
        return ""
    said = (
        f"For {of_pairs.naming(analysis, untested)}, the values go the other way, which was not "
        "tested."
    )
    if not analysis.procedure.ordered:
        return said
    sought = "rise" if analysis.options.alternative == "increasing" else "fall"
    return joined(
        f"The comparisons look only for a {sought}.",
        said,
        when(len(analysis.ranks) > 2, "test='umbrella' allows for a trend that turns."),
    )


def _other_reading(analysis: Analysis) -> str:
    other, terms = analysis.other_reading, analysis.terms
    if other is None or not changes_verdict(analysis):
        return ""
    meanings = {"clustered": "repeats of one measurement", "independent": "independent subjects"}
    outcomes = []
    if (other.p_value <= terms.alpha) != analysis.significant:
        verdict = "would not" if analysis.significant else "would"
        p = p_phrase(other.p_value, terms.alpha)
        outcomes.append(f"the overall test {verdict} be significant ({p})")
    if not other.same_pairs:
        n = other.n_differing
        which = counted(n, "pair") if n else "no pair"
        outcomes.append(
            f"{'other pairs' if n == analysis.pairs.reject.sum() else which} would differ"
        )
    return (
        "The verdict depends on what several values in one cell are. They were taken for "
        f"{meanings[str(analysis.replicates)]}; as {meanings[other.replicates]} "
        f"(replicates={other.replicates!r}), {listed(outcomes)}."
    )


def changes_verdict(analysis: Analysis) -> bool:
    other = analysis.other_reading
    if other is None or math.isnan(other.p_value):
        return False
    return not other.same_pairs or (other.p_value <= analysis.terms.alpha) != analysis.significant


def _doubts(analysis: Analysis) -> Iterator[str]:
    """A doubt about a p-value belongs beside it."""
    for note in analysis.notes["test"]:
        if note.finding.unsafe:
            yield f"Caution about the overall p-value: {note.sentence}"
    doubted = {
        row for note in analysis.notes["pairwise"] if note.finding.unsafe for row in note.rows
    }
    if doubted:
        which = of_pairs.naming(analysis, analysis.pairs.loc[sorted(doubted)])
        yield f"Caution: the p-value is unsafe for {which}; see the notes on the pairs."
