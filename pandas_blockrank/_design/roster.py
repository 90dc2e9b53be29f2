"""Which treatments each unit has, and how the units fall into batches."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._arrays import Bools, Ints, chunks, compact, positions_by_key
from .._errors import BlockRankError
from .batch import Members
from .rows import Rows

MAX_TREATMENTS = 5000
MAX_MATRIX_ENTRIES = 1 << 23  # units x treatments² in one batch


def refuse_too_many_treatments(found: int) -> None:
    if found > MAX_TREATMENTS:
        raise BlockRankError(
            f"Found {found:,} treatments; the limit is {MAX_TREATMENTS:,}. Check that treatment= "
            "names the right column (not the blocks or the values), or compare fewer treatments "
            "at a time with by=."
        )


def treatments_in_units(
    rows: Rows, n_outcomes: int, n_groups: int, n_labels: int
) -> tuple[Ints, Ints]:
    """Keys (unit * n_labels + treatment) that have a value, and those that have only rows.

    The outcomes are stacked copies of one layout.
    """
    values = rows.value.reshape(n_outcomes, -1)
    block, treatment = rows.block[: values.shape[1]], rows.treatment[: values.shape[1]]
    none, per_outcome = np.empty(0, np.intp), n_groups * n_labels
    if len(values) == n_groups == 1:  # usually a glance at some rows settles it
        some = slice(None, None, len(block) // 4096 | 1)
        for glance in (slice(4096), some):
            if np.bincount(
                treatment[glance][~np.isnan(values[0, glance])], minlength=n_labels
            ).all():
                return np.arange(n_labels), none
    key = (rows.unit[: rows.n_blocks // n_outcomes] * n_labels)[block]
    key += treatment
    offset = np.arange(len(values))[:, None] * per_outcome
    with_rows = (compact(key, per_outcome)[1] + offset).ravel()
    observed = values == values
    if observed.all():
        return with_rows, none
    valued = compact((key + offset)[observed], len(values) * per_outcome)[1]
    return valued, np.setdiff1d(with_rows, valued, assume_unique=True)


class Roster:
    """A unit's treatments are those with a value, renumbered from 0 in the study's order."""

    def __init__(self, valued: Ints, n_units: int, n_labels: int, censored: Bools) -> None:
        self._valued, self._n_labels = valued, n_labels
        count = np.bincount(valued // max(n_labels, 1), minlength=n_units)
        refuse_too_many_treatments(count.max(initial=0))
        self._first = count.cumsum() - count
        self.members: list[Members] = []
        for t in sorted(set(count.tolist()) - {0}):
            units = (count == t).nonzero()[0]
            for part in chunks(len(units), MAX_MATRIX_ENTRIES // t**2):
                treatments = valued[self._first[units[part], None] + np.arange(t)] % n_labels
                self.members.append(Members(units[part], treatments, censored[units[part]]))

    def split(self, rows: Rows) -> Iterator[tuple[Rows, Ints | slice]]:
        """Each batch's rows in local codes, and where they came from."""
        n_units = len(self._first)
        if len(self.members) == 1 and len(self._valued) == n_units * self._n_labels:
            yield rows, slice(None)
            return
        if not self.members:
            return
        batch_of_unit = np.zeros(n_units, np.intp)
        for number, members in enumerate(self.members):
            batch_of_unit[members.units] = number
        unit = rows.unit[rows.block]
        key = unit * self._n_labels + rows.treatment
        position = self._valued.searchsorted(key).clip(max=len(self._valued) - 1)
        rows = replace(rows, treatment=position - self._first[unit])
        kept = (self._valued[position] == key).nonzero()[0]
        by_batch = positions_by_key(batch_of_unit[unit[kept]], len(self.members))
        for members, own in zip(self.members, by_batch, strict=True):
            index = kept[own]
            part = rows.take(index)
            yield replace(part, unit=members.units.searchsorted(part.unit)), index
