"""Identifiers, totals and means, which stand in a wide table's margins and are no data."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .._arrays import Bools, Floats, Ints, flagged
from .._design.scale import PLAIN
from .._errors import BlockRankError, listing, warn
from .name_hints import mentions_a_summary, names_a_summary, names_an_identifier
from .values import read_values

_LEAST_SERIAL_ROWS = 5  # fewer values count up by chance
_MOST_DECIMALS = 6


def data_columns(columns: list[pd.Series], suspect_rows: Mapping[int, str]) -> list[pd.Series]:
    """Without those that provably sum up the others. Warns of these, and of suspects."""
    names = [series.name for series in columns]
    identifier = np.array(list(map(names_an_identifier, names))) | _serial_numbers(columns)
    named = np.array(list(map(names_a_summary, names)))
    mentioned = np.array(list(map(mentions_a_summary, names)))
    proven = np.zeros(len(columns), bool)
    if mentioned.any():
        table = np.delete(_as_floats(columns), list(suspect_rows), axis=1)
        for j in flagged(mentioned):
            rest = np.arange(len(columns)) != j
            choices = [
                rest & ~own & ~ids for own in (named, mentioned) for ids in (identifier, np.False_)
            ]
            proven[j] = any(_Summaries(table[parts]).include(table[j]) for parts in choices)

    def said(which: Bools) -> str:
        return listing([names[j] for j in flagged(which)])

    if proven.any():
        warn(
            f"from_wide left out {said(proven)}: a summary of the other columns, by name and by "
            "value. To keep it, list all treatments in treatments=."
        )
    if (named & ~proven).any():
        warn(
            f"from_wide takes {said(named & ~proven)} for a treatment, though it is named like a "
            "summary. To confirm or narrow the treatments, list them in treatments=."
        )
    if (identifier & ~proven).any():
        warn(
            f"from_wide takes {said(identifier & ~proven)} for a treatment, though it looks like "
            "an identifier. If it names the blocks, pass it as block=; to confirm or narrow the "
            "treatments, list them in treatments=."
        )
    return [columns[j] for j in flagged(~proven)]


def data_rows(
    columns: list[pd.Series], labels: Mapping[int, str], groups: list[pd.Series], leave_out: bool
) -> Ints:
    """Positions of the rows, less those that provably sum up the others if `leave_out`."""
    kept = np.ones(len(columns[0]), bool)
    if not labels:
        return kept.nonzero()[0]
    table, plain = _as_floats(columns).T, kept.copy()
    plain[list(labels)] = False
    overall = _Summaries(table[plain])
    codes = [pd.factorize(group)[0] for group in groups]
    for row in labels:
        if groups:
            own_group = np.logical_and.reduce([plain, *(code == code[row] for code in codes)])
            kept[row] = not _Summaries(table[own_group]).include(table[row])
        kept[row] &= not overall.include(table[row])
    proven = list(dict.fromkeys(label for row, label in labels.items() if not kept[row]))
    named = list(
        dict.fromkeys(own for row, own in labels.items() if kept[row] and names_a_summary(own))
    )
    if proven and leave_out:
        warn(
            f"from_wide left out the row {listing(proven)}: a summary of the other rows, by name "
            "and by value."
        )
    elif proven:
        warn(
            f"from_wide takes the row {listing(proven)} for a block, though it is a summary of the "
            "other rows: with treatments= nothing is left out. Drop that row."
        )
    if named and leave_out:
        warn(
            f"from_wide takes the row {listing(named)} for a block, though it is named like a "
            "summary. If it is one, drop it; to confirm it, list the treatments in treatments=."
        )
    return (kept | (not leave_out)).nonzero()[0]


def summary_labels(keys: list[pd.Series]) -> dict[int, str]:
    """By row, the labels that mention a summary."""
    labels = {}
    for key in (own for own in keys if own.dtype.kind in "OU"):
        for row, label in enumerate(key.tolist()):
            if isinstance(label, str) and mentions_a_summary(label):
                labels[row] = label
    return labels


def _serial_numbers(columns: Sequence[pd.Series]) -> Bools:
    """Whole numbers that count up, or that all differ and dwarf the other columns."""
    found, largest = np.zeros(len(columns), bool), np.zeros(len(columns))
    least = np.zeros(len(columns))
    for j, series in enumerate(columns):
        if series.dtype.kind in "iuf":
            own = series.to_numpy(float, na_value=np.nan)
            own = own[np.isfinite(own)]
            largest[j] = np.abs(own).max(initial=0)
            if len(own) >= _LEAST_SERIAL_ROWS and (own == np.floor(own)).all():
                steps = np.diff(np.sort(own))
                in_order = (own[1:] > own[:-1]).all()
                # Ranks within a column run from 1 to n too, but are seldom in order.
                found[j] = (steps.mean() < 1.25 and in_order) or (
                    (steps == 1).all() and len(own) >= 2 * _LEAST_SERIAL_ROWS
                )
                least[j] = own.min() * (steps > 0).all()
    second_largest = np.sort(largest)[-2]
    dwarfs = (least > 100 * second_largest) & (second_largest > 0) & (len(columns) > 2)
    return (found & (2 * found.sum() <= len(columns))) | dwarfs


def _as_floats(columns: Sequence[pd.Series]) -> Floats:
    """(columns, rows), NaN for a column that does not hold plain numbers."""
    table = np.full((len(columns), len(columns[0])), np.nan)
    for j, series in enumerate(columns):
        try:
            values = read_values(series, series.name)
        except BlockRankError:
            continue
        if values.scale is PLAIN:
            table[j] = values.numbers
    return table


class _Summaries:
    """The usual statistics of each column of `parts` (k, n)."""

    def __init__(self, parts: Floats) -> None:
        self._known = np.isfinite(parts).any(axis=0) & (len(parts) > 1)
        self._statistics: list[tuple[Floats, float]] = []  # each with its error of rounding
        if not self._known.any():
            return
        # The parts may have been rounded after the summary was taken, unless they are whole.
        slack = _half_unit(parts) % 0.5
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # of an empty column
            self._statistics = [
                (np.nansum(parts, axis=0), slack * np.sqrt(len(parts))),
                (np.nanmean(parts, axis=0), slack),
                (np.nanmedian(parts, axis=0), slack),
                (np.nanmin(parts, axis=0), slack),
                (np.nanmax(parts, axis=0), slack),
                *((np.nanstd(parts, axis=0, ddof=ddof), slack) for ddof in (0, 1)),
            ]

    def include(self, summary: Floats) -> bool:
        """Whether `summary` (n,) is one of them, as far as rounding shows."""
        known = self._known & np.isfinite(summary)
        return bool(known.any()) and any(
            np.allclose(summary[known], own[known], rtol=1e-6, atol=_half_unit(summary) + slack)
            for own, slack in self._statistics
        )


def _half_unit(numbers: Floats) -> float:
    """Half a unit in the last decimal place that the numbers use."""
    finite = numbers[np.abs(numbers) < 1e15]
    for decimals in range(_MOST_DECIMALS):
        if np.allclose(finite, finite.round(decimals), rtol=1e-12, atol=0):
            return 0.5 * 10.0**-decimals
    return 0.5 * 10.0**-_MOST_DECIMALS
