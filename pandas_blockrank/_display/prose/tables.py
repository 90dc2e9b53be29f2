"""The tables of one analysis: its treatments, and their pairs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from ..._estimates.effects import OFF_THE_SCALE
from ..._estimates.summary import COUNTED_ALONE, KAPLAN_MEIER, OF_CELL_MEDIANS, OF_SHARED_WEIGHT
from ..analysis import MAX_PAIR_ROWS, Analysis
from ..document import Column, Table
from ..grammar import joined, when
from ..numbers import BLANK, fixed, p_number, span
from ..plots.pairs import records
from ..plots.ranks import is_adjusted
from .lead import is_known, median_amounts
from .pairs import has_shifts, p_name, shift_amounts, shift_numbers

MAX_TREATMENT_ROWS = 60


def _counts(name: str, numbers: Iterable[float]) -> Column:
    return Column(name, [f"{own:,.0f}" for own in numbers])


def _spans(low: Iterable[float], high: Iterable[float]) -> list[str]:
    return [span(fixed(a), fixed(b)) for a, b in zip(low, high, strict=True)]


def treatments_table(analysis: Analysis) -> Table:
    terms, ranks = analysis.terms, analysis.ranks.head(MAX_TREATMENT_ROWS)
    in_trend_order = analysis.test.trend is not None and len(ranks) == len(analysis.ranks)
    if in_trend_order:
        ranks = ranks.sort_values("position")
    rank = "adjusted mean rank" if is_adjusted(analysis.ranks) else "mean rank"
    by_block = analysis.has("summary", OF_CELL_MEDIANS, OF_SHARED_WEIGHT)
    columns = [
        Column(terms.treatment_column, ranks.treatment.tolist(), True),
        _counts(terms.blocks if by_block else "values", ranks.n),
        *_quantiles(analysis, ranks),
        Column(rank, list(map(fixed, ranks.adjusted_rank))),
        _interval(analysis, _spans(ranks.adjusted_low, ranks.adjusted_high)),
    ]
    lettered = analysis.has_letters and len(ranks) > 2
    if lettered:
        columns.append(Column("letters", ranks.letters.tolist(), True))
    shown = when(
        len(ranks) < len(analysis.ranks), f" (the first {len(ranks)} of {len(analysis.ranks):,})"
    )
    within = when(analysis.design.n_blocks > 1, f" within each {terms.block}")
    unused = analysis.has("summary", COUNTED_ALONE)
    caption = joined(
        f"Medians and ranks of {terms.value} by {terms.treatment_column}{shown}.",
        f"Values are ranked{within}, and {terms.rank_key}.",
        when(
            is_adjusted(analysis.ranks),
            f"Ranks are adjusted for which {terms.treatments} stand together.",
        ),
        when(
            analysis.has("effects", OFF_THE_SCALE), "That can carry one past the end of the scale."
        ),
        when(analysis.has("summary", KAPLAN_MEIER), "Medians and quartiles are Kaplan-Meier's."),
        when(by_block, f"Each {terms.block} counts once, however many values it has."),
        when(lettered, "Those that share a letter were not shown to differ."),
        when(
            lettered and _intervals_part_more(analysis),
            "Letters come from the comparisons of pairs, and need not follow these intervals.",
        ),
        when(
            unused,
            f"Counts, medians and quartiles also take in the {terms.blocks} that hold a single "
            f"{terms.treatment}.",
        ),
    )
    return Table(caption, columns)


def _intervals_part_more(analysis: Analysis) -> bool:
    """Some pair shares a letter though its two rank intervals do not meet."""
    pairs = analysis.pairs[~analysis.pairs.reject]
    low, high = analysis.ranks.adjusted_low.to_numpy(), analysis.ranks.adjusted_high.to_numpy()
    return bool(((low[pairs.a] > high[pairs.b]) | (low[pairs.b] > high[pairs.a])).any())


def _quantiles(analysis: Analysis, ranks: pd.DataFrame) -> Iterator[Column]:
    censored = analysis.censored
    amounts = median_amounts(analysis)

    def written(name: str) -> list[str]:
        unknown = [censored and not is_known(own) for own in ranks[name]]
        return list(np.where(unknown, "not reached", list(map(amounts, ranks[name]))).tolist())

    if censored:
        yield _counts("censored", ranks.n_censored)
    yield Column("median", written("median"))
    yield Column("quartiles", list(map(span, written("q1"), written("q3"))))


def shown_pairs(analysis: Analysis) -> tuple[pd.DataFrame, str]:
    """All pairs if they are few, else those of the first treatment; and which those are."""
    pairs, terms = analysis.pairs, analysis.terms
    if len(pairs) <= MAX_PAIR_ROWS:
        return pairs, ""
    tested = pairs[pairs.p_adjusted.notna()]
    if analysis.control is not None or not analysis.options.compares_all_pairs or tested.empty:
        own, which = tested.nsmallest(MAX_PAIR_ROWS, "p_adjusted"), "with the smallest p-values"
    else:
        first = tested.a.min()
        own = tested[tested.a == first].head(MAX_PAIR_ROWS)
        which = f"of {analysis.names[first]} with the {terms.treatments} that follow it"
    return own, f"Shown are {len(own):,} of the {len(pairs):,} pairs: those {which}."


def pairs_table(analysis: Analysis) -> Table:
    terms, names = analysis.terms, analysis.names
    pairs, which = shown_pairs(analysis)
    columns = [
        Column("first", [names[own] for own in pairs.a], True),
        Column("second", [names[own] for own in pairs.b], True),
    ]
    keys = [f"Comparisons of {terms.treatments}.", which]
    apart, tested = pairs.shared == 0, pairs.p_adjusted.notna()
    keys += [
        when(
            (apart & tested).any(),
            f"A pair that shares no {terms.block} is compared through the other "
            f"{terms.treatments}.",
        ),
        when((apart & ~tested).any(), f"Those not compared share no {terms.block}."),
    ]
    for column, key in _estimates(analysis, pairs):
        columns.append(column)
        keys.append(key)
    columns += [
        Column(p_name(analysis), [p_number(own, terms.alpha) for own in pairs.p_adjusted]),
        Column("verdict", [_verdict(analysis, pair) for _, pair in pairs.iterrows()], True),
    ]
    has_intervals = any(own.name == _interval(analysis, []).name for own in columns)
    return Table(
        joined(
            *keys, when(p_name(analysis) != "p" and has_intervals, "Intervals are not adjusted.")
        ),
        columns,
    )


def _estimates(analysis: Analysis, pairs: pd.DataFrame) -> list[tuple[Column, str]]:
    """Columns with their keys. The estimate that the verdict tests comes last, beside it."""
    shift = _shifts(analysis, pairs) if has_shifts(analysis.pairs) else []
    record = [_records(analysis, pairs)] if analysis.design.n_blocks > 1 else []
    key = f"The chance is that of the first being {analysis.terms.higher}, with ties counting half."
    chance = [(Column("chance", list(map(fixed, pairs.win_probability))), key)]
    if not shift:
        chance.append((_interval(analysis, _spans(pairs.win_low, pairs.win_high)), ""))
    tests = analysis.pair_test.tests
    if tests == "shift":
        return [*record, *(shift or chance)]
    if tests == "wins" or analysis.pair_test.name == "logrank":
        counted_alone = shift and record and analysis.replicates is None
        return [*shift, *record, *([] if counted_alone else chance)]
    terms = analysis.terms
    gap = [fixed(own) for own in terms.rank_sign * terms.value_sign * pairs.estimate]
    key = "The p-value tests the difference in ranks."
    return [*(shift or chance), *record, (Column("rank difference", gap), key)]


def _interval(analysis: Analysis, cells: list[str]) -> Column:
    return Column(f"{analysis.terms.confidence} interval", cells)


def _shifts(analysis: Analysis, pairs: pd.DataFrame) -> list[tuple[Column, str]]:
    amounts = shift_amounts(analysis.pairs)
    bounded = np.isfinite(shift_numbers(pairs)).all(axis=1)
    ends = list(map(span, map(amounts, pairs.shift_low), map(amounts, pairs.shift_high)))
    ends = np.where(pairs["shift"].isna().to_numpy() | bounded, ends, "too few data").tolist()
    key = f"Differences are the typical ones{analysis.terms.in_value}, first minus second"
    column = Column("difference", list(map(amounts, pairs["shift"])))
    if not bounded.any():
        return [(column, f"{key}; the data are too few to give them intervals.")]
    return [(column, f"{key}."), (_interval(analysis, ends), "")]


def _records(analysis: Analysis, pairs: pd.DataFrame) -> tuple[Column, str]:
    terms = analysis.terms
    key = (
        f"Wins count the {terms.blocks} in which the first is {terms.higher}"
        + when(analysis.replicates, " more often than not")
        + when(pairs.open.any(), "; ties include those that censoring leaves open")
    )
    cells = np.where(pairs.shared > 0, records(pairs), BLANK).tolist()
    return Column("wins–ties–losses", cells), f"{key}."


def _verdict(analysis: Analysis, pair: pd.Series) -> str:
    if np.isnan(pair.p_adjusted):
        return "not compared"
    if pair.withheld:
        return "withheld"
    if not pair.ahead:
        return "differ" if pair.reject else "not established"
    return f"first {analysis.terms.higher if pair.ahead > 0 else analysis.terms.lower}"
