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


def treatments_in_units(rows: Rows, n_units: int, n_labels: int) -> tuple[Ints, Ints]:
    """Keys (unit * n_labels + treatment) that have a value, and those that have only rows."""
    if n_units == 1:  # usually a glance at the first rows settles it
        glance = rows.treatment[:4096][~np.isnan(rows.value[:4096])]
        if np.bincount(glance, minlength=n_labels).all():
            return np.arange(n_labels), np.empty(0, np.intp)
    key = (rows.unit * n_labels)[rows.block]
    key += rows.treatment
    missing = np.isnan(rows.value)
    if not missing.any():
        return compact(key, n_units * n_labels)[1], np.empty(0, np.intp)
    valued = compact(key[~missing], n_units * n_labels)[1]
    return valued, np.setdiff1d(compact(key[missing], n_units * n_labels)[1], valued)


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
