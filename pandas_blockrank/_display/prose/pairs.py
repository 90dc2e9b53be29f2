"""What is said of pairs: one in full, all in brief, and why two figures may disagree."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._arrays import Floats
from ..._errors import counted
from ..analysis import MAX_PAIR_ROWS, Analysis
from ..grammar import agreeing, listed, when
from ..numbers import Amounts, fixed, p_phrase

MAX_CLAUSES, MAX_NAMES = 5, 24  # in the sentence that lists the pairs that differ
_SHIFT_COLUMNS = ["shift", "shift_low", "shift_high"]

# Why a figure can point against a verdict, by what the verdict's test looks at.
_BY_SIZE = "the test weighs how large each difference is, and a count does not"
_BY_COMPANY = "the test ranks the pair among the other {treatments}, which bear on it too"
_BY_WEIGHT = "the test gives more weight to some {blocks} than to others"
_BY_ORDER = "the test goes by the order of the values, and not by their distance"
_BY_POOLING = "a median is just the middle of all values, whichever {block} they come from"
_BY_OTHERS = "a mean rank also depends on how each of the two fares against the other {treatments}"
_BY_METHOD = "the two weigh the values differently"


def shift_amounts(pairs: pd.DataFrame) -> Amounts:
    """Their precision is set by the pairs that a table can show."""
    if len(pairs) > MAX_PAIR_ROWS and pairs["shift"][pairs.a == 0].count() > 1:
        pairs = pairs[pairs.a == 0]
    return Amounts.of(own for name in _SHIFT_COLUMNS for own in pairs[name])


def has_shifts(pairs: pd.DataFrame) -> bool:
    return "shift" in pairs and bool(pairs["shift"].notna().any())


def shift_numbers(pairs: pd.DataFrame) -> pd.DataFrame:
    """As floats, with infinite ends for an interval that has no bounds."""
    amounts = shift_amounts(pairs)
    numbers = pairs[_SHIFT_COLUMNS].astype(object).map(amounts.number).astype(float)
    known = numbers["shift"].notna()
    numbers.loc[known] = numbers[known].fillna({"shift_low": -np.inf, "shift_high": np.inf})
    return numbers


def p_name(analysis: Analysis) -> str:
    pairs = analysis.pairs
    return "adjusted p" if pairs.p_adjusted.count() > 1 and pairs.adjust.iloc[0] != "none" else "p"


def in_full(analysis: Analysis, row: int) -> str:
    """A pair's verdict with its evidence."""
    terms, pair = analysis.terms, analysis.pairs.loc[[row]].iloc[0]
    first, second = analysis.names[pair.a], analysis.names[pair.b]
    if math.isnan(pair.p_adjusted):
        return f"{first} was not compared with {second}."
    verdict = f"{first} was not shown to differ from {second}"
    if pair.ahead:
        verdict = f"{first} is {terms.higher if pair.ahead > 0 else terms.lower} than {second}"
    p = p_name(analysis).removesuffix("p") + p_phrase(pair.p_adjusted, terms.alpha)
    verdict += when(not pair.withheld, f" ({p})")
    if not pair.shared:
        return (
            f"{verdict}, going by how each fares against the others: they share no {terms.block}."
        )
    evidence = filter(None, [_shift(analysis, pair), _record(analysis, pair)])
    return f"{verdict}: it is {', and '.join(evidence)}."


def _shift(analysis: Analysis, pair: pd.Series) -> str:
    if "shift" not in pair or pd.isna(pair["shift"]):
        return ""
    terms, amounts = analysis.terms, shift_amounts(analysis.pairs)
    shift, low, high = pair[_SHIFT_COLUMNS]
    sign = np.sign(amounts.number(shift))
    if sign < 0:
        shift, low, high = -shift, -high, -low
    interval = "too few data for an interval"
    if np.isfinite([amounts.number(low), amounts.number(high)]).all():
        interval = f"{terms.confidence} interval {amounts(low)} to {amounts(high)}"
    size = f"{amounts(shift)} {'higher' if sign > 0 else 'lower'}" if sign else "the same"
    if pair.shared == 1 and analysis.replicates is None:
        return f"{size}{terms.in_value}"
    return f"typically {size}{terms.in_value} ({interval})"


def _record(analysis: Analysis, pair: pd.Series) -> str:
    terms = analysis.terms
    if analysis.design.n_blocks == 1 and analysis.replicates == "independent":
        chance = fixed(pair.win_probability)
        return f"{terms.higher} with a chance of {chance}, if one value of each is picked at random"
    counts = {
        terms.higher: pair.wins,
        terms.lower: pair.losses,
        "tied": pair.ties - pair.open,
        "left open by censoring": pair.open,
    }
    (first, n), *rest = [(word, n) for word, n in counts.items() if n]
    if pair.shared == 1:
        return f"{first} in the one {terms.block} that they share"
    others = ", ".join(f"{word} in {n:,.0f}" for word, n in rest)
    return f"{first} in {n:,.0f} of {terms.n_blocks(pair.shared)}" + when(rest, f" ({others})")


def winners_and_losers(pairs: pd.DataFrame) -> pd.DataFrame:
    """The pairs that were shown to differ, by the places of the one ahead and the one behind."""
    shown = pairs[pairs.ahead != 0]
    winner = shown.a.where(shown.ahead > 0, shown.b)
    return pd.DataFrame({"winner": winner, "loser": shown.a + shown.b - winner})


def in_brief(analysis: Analysis) -> tuple[str, pd.Index]:
    """Which pairs differ, and the rows that this sentence names."""
    terms, names, pairs = analysis.terms, analysis.names, analysis.pairs
    shown = winners_and_losers(pairs).sort_values(["winner", "loser"])
    n, total = len(shown), int(pairs.p_adjusted.count())
    opening = f"Of the {counted(total, 'pair')} compared, {n:,} {agreeing(n, 'differs', 'differ')}"
    if n == total:
        opening = f"All {total:,} pairs compared differ" if n > 2 else "Both pairs compared differ"
    clauses: dict[tuple[int, ...], list[int]] = {}
    for _, own in shown.groupby("winner"):
        clauses.setdefault(tuple(own.loser), []).append(own.winner.iloc[0])
    if len(clauses) > MAX_CLAUSES or sum(len(a) + len(b) for a, b in clauses.items()) > MAX_NAMES:
        winner = int(np.bincount(shown.winner).argmax())
        beaten = (shown.winner == winner).sum()
        others = terms.n_treatments(len(names) - 1)
        said = f"{names[winner]} is {terms.higher} than {beaten:,} of the other {others}"
        return f"{opening}; {said}.", shown.index[:0]
    said = "; ".join(
        f"{listed((names[own] for own in winners), MAX_NAMES)} "
        f"{agreeing(len(winners), 'is', 'are')} {terms.higher} than "
        f"{listed((names[own] for own in losers), MAX_NAMES)}"
        for losers, winners in clauses.items()
    )
    return f"{opening}: {said}.", shown.index


def naming(analysis: Analysis, pairs: pd.DataFrame) -> str:
    """Such as "A vs B and A vs C", or "12 pairs"."""
    if len(pairs) > 4:
        return counted(len(pairs), "pair")
    names = analysis.names
    return listed(f"{names[a]} vs {names[b]}" for a, b in zip(pairs.a, pairs.b, strict=True))


def against_the_verdict(analysis: Analysis, rows: pd.Index) -> Iterator[str]:
    """A sentence for each kind of figure that points the other way in some of these pairs."""
    terms, ranks, pairs = analysis.terms, analysis.ranks, analysis.pairs.loc[rows]
    tests, alone = analysis.pair_test.tests, len(ranks) == 2
    a, b = pairs.a.to_numpy(), pairs.b.to_numpy()
    why_not_wins = {"shift": _BY_SIZE, "ranks": _BY_WEIGHT if alone else _BY_COMPANY}
    if analysis.design.n_blocks == 1 or analysis.pair_test.name == "logrank":
        why_not_wins = {tests: _BY_METHOD}
    wins = np.minimum(pairs.ahead * (pairs.wins - pairs.losses), pairs.ahead * _edge(pairs))
    standing = ranks.standing.to_numpy()
    figures = [
        ("count of wins points", wins * pairs.ahead, why_not_wins.get(tests, _BY_WEIGHT)),
        ("mean ranks point", standing[a] - standing[b], _BY_METHOD if alone else _BY_OTHERS),
    ]
    if has_shifts(pairs):
        shift = terms.value_sign * shift_numbers(pairs)["shift"]
        figures.append(("difference points", shift, _BY_METHOD if tests == "shift" else _BY_ORDER))
    for figure, towards_a, why in figures:
        yield from _opposed(analysis, pairs, figure, towards_a, why)
    if has_shifts(pairs) and (level := (shift == 0) & (pairs.ahead != 0)).any():
        yield (
            f"For {naming(analysis, pairs[level])}, the typical difference is zero: where many "
            "values are equal, one can come out ahead more often without the middle moving."
        )


def medians_against_the_verdict(analysis: Analysis, rows: pd.Index) -> Iterator[str]:
    pairs, median = analysis.pairs.loc[rows], median_order(analysis.ranks)
    towards_a = analysis.terms.value_sign * (median[pairs.a] - median[pairs.b])
    why = _BY_POOLING if analysis.design.n_blocks > 1 else _BY_METHOD
    return _opposed(analysis, pairs, "medians point", towards_a, why)


def _opposed(
    analysis: Analysis, pairs: pd.DataFrame, figure: str, towards_a: Floats, why: str
) -> Iterator[str]:
    terms, opposed = analysis.terms, pairs[np.asarray(towards_a * pairs.ahead < 0)]
    if len(opposed):
        why = why.format(treatments=terms.treatments, blocks=terms.blocks, block=terms.block)
        yield f"For {naming(analysis, opposed)}, the {figure} the other way: {why}."


def _edge(pairs: pd.DataFrame) -> pd.Series:
    return (pairs.win_probability - 0.5).round(9).fillna(0)


def median_order(ranks: pd.DataFrame) -> Floats:
    """Numbers ordered as the medians are; NaN where there is none."""
    return np.asarray(ranks["median"].rank(method="dense"), float)


def intervals_and_verdicts(analysis: Analysis, rows: pd.Index) -> Iterator[str]:
    """Why an interval may leave out "no difference" where the test does not, or the reverse."""
    pairs = analysis.pairs.loc[rows]
    if has_shifts(pairs):
        numbers, neutral = shift_numbers(pairs), "zero"
        low, high = numbers.shift_low, numbers.shift_high
    else:
        low, high, neutral = pairs.win_low - 0.5, pairs.win_high - 0.5, "0.5"
    undecided = (
        ((low > 0) | (high < 0)) & (pairs.ahead == 0) & ~pairs.withheld & pairs.p_adjusted.notna()
    )
    decided = (low <= 0) & (high >= 0) & np.isfinite(low) & (pairs.ahead != 0)
    cases = [
        f"{what} ({naming(analysis, pairs[where])})"
        for where, what in (
            (undecided, f"leave out {neutral} where no difference is established"),
            (decided, f"include {neutral} where the pair differs"),
        )
        if where.any()
    ]
    by_adjusting = undecided & (pairs.p_value <= analysis.terms.alpha)
    by_side = undecided & pairs.untested & ~by_adjusting
    otherwise = (undecided | decided) & ~by_adjusting & ~by_side
    reasons = [
        when(by_side.any(), "only the tests are one-sided"),
        when(by_adjusting.any(), "only the p-values allow for the other comparisons"),
        when(otherwise.any(), "the two come from different methods"),
    ]
    if cases:
        yield (
            f"An interval can {', or '.join(cases)}. Intervals and p-values need not agree: "
            f"{', and '.join(filter(None, reasons))}."
        )
