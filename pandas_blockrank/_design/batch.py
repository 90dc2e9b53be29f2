"""A batch: analyses with the same number of treatments, computed together.

Statistics see the data only through `reduce` and `total`, whose results add over blocks. That is
why the same code serves tiles, simulations and Dask partitions.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array, Bools, Floats, Ints, cached, positions_by_key
from .packing import pack
from .rows import Rows
from .scale import Scale
from .tile import Tile


class Census(NamedTuple):
    """Counts for each unit."""

    blocks: Floats  # used: with values for two treatments or more
    values: Floats
    incomplete: Floats  # used blocks with an empty cell
    replicated: Floats  # used blocks with several values in a cell
    untied: Floats  # used blocks that are not wholly tied
    untied_freedom: Floats  # their sum of (size - 1)
    with_ties: Floats  # used blocks in which some pair has no winner
    lonely: Floats  # blocks left out: values for one treatment
    empty: Floats  # blocks left out: rows, but no value

    @property
    def freedom(self) -> Floats:
        return self.values - self.blocks

    @property
    def complete(self) -> Bools:
        return self.incomplete + self.replicated + self.lonely == 0


@dataclass(frozen=True)
class Members:
    """Who is in a batch."""

    units: Ints  # their codes in the study
    treatments: Ints  # (units, t): the study's code of each local treatment
    censored: Bools  # whether the unit has a censored value

    def treatment_range(self, first: int, last: int) -> Members:
        return Members(self.units, self.treatments[:, first : last + 1], self.censored)


class Batch(ABC):
    in_memory = True

    def __init__(self, members: Members) -> None:
        self.members = members
        self.n_units, self.n_treatments = members.treatments.shape

    @abstractmethod
    def reduce(self, summarise: Callable[[LocalBatch], Sequence[Any]]) -> Sequence[Any]:
        """Add up, item by item, the summaries of the parts that hold the blocks."""

    @abstractmethod
    def local(self, purpose: str) -> LocalBatch:
        """All blocks in memory, for a computation that does not add over blocks."""

    @abstractmethod
    def treatment_range(self, first: int, last: int) -> Batch:
        """The same units with these treatments alone."""

    def total(self, terms: Callable[[Tile], Sequence[Array]]) -> Sequence[Floats]:
        """Add up the per-unit sums of every tile."""
        return self.reduce(lambda part: part.sum_tiles(terms))

    @cached
    def census(self) -> Census:
        return Census(*self.reduce(LocalBatch.count))


class LocalBatch(Batch):
    def __init__(
        self,
        members: Members,
        rows: Rows,
        name_block: Callable[[int], str] = str,
        scales: Sequence[Scale] = (),
    ) -> None:
        super().__init__(members)
        self.rows = rows
        self.name_block = name_block  # from a block's origin
        self.scales = scales  # one per unit of the study; none if values are plain numbers

    @classmethod
    def of(cls, rows: Rows, n_units: int, n_treatments: int) -> LocalBatch:
        """A batch for rows made up on the way: pairs or simulations."""
        treatments = np.broadcast_to(np.arange(n_treatments), (n_units, n_treatments))
        return cls(Members(np.arange(n_units), treatments, censored_units(rows, n_units)), rows)

    def reduce(self, summarise: Callable[[LocalBatch], Sequence[Any]]) -> Sequence[Any]:
        return summarise(self)

    def local(self, purpose: str) -> LocalBatch:
        return self

    def treatment_range(self, first: int, last: int) -> LocalBatch:
        return LocalBatch(
            self.members.treatment_range(first, last), self.rows.treatment_range(first, last)
        )

    def only(self, unit: int) -> LocalBatch:
        """One of the units, under its old code in the study."""
        if self.n_units == 1:
            return self
        rows = self.rows.take(self._rows_of_units[unit])
        own = self.members
        members = Members(own.units[[unit]], own.treatments[[unit]], own.censored[[unit]])
        return LocalBatch(members, replace(rows, unit=0 * rows.unit), self.name_block, self.scales)

    @cached
    def _rows_of_units(self) -> list[Ints]:
        return positions_by_key(self.rows.unit[self.rows.block], self.n_units)

    @cached
    def _packed(self) -> tuple[list[Tile], Ints, Ints]:
        tiles, lonely, empty = [], [np.empty(0, np.intp)], [np.empty(0, np.intp)]
        for tile in pack(self.rows, self.n_treatments):
            filled = tile.cells.n_filled
            if filled.min() >= 2:
                tiles.append(tile)
                continue
            lonely.append(tile.block[filled == 1])
            empty.append(tile.block[filled == 0])
            if filled.max() >= 2:
                tiles.append(tile.columns((filled >= 2).nonzero()[0]))
        return tiles, np.concatenate(lonely), np.concatenate(empty)

    @property
    def tiles(self) -> list[Tile]:
        return self._packed[0]

    @property
    def lonely_blocks(self) -> Ints:
        return self._packed[1]

    def unit_tiles(self, unit: int) -> list[Tile]:
        if self.n_units == 1:
            return self.tiles
        spans = ((tile, slice(*tile.unit.searchsorted([unit, unit + 1]))) for tile in self.tiles)
        return [tile.columns(span) for tile, span in spans if span.stop > span.start]

    def sum_tiles(self, terms: Callable[[Tile], Sequence[Array]]) -> list[Floats]:
        """Empty if no block is usable."""
        totals: list[Floats] = []
        for tile in self.tiles:
            parts = terms(tile)
            totals = totals or [np.zeros((self.n_units, *part.shape[1:])) for part in parts]
            units = slice(None) if len(tile.units) == self.n_units else tile.units
            for total, part in zip(totals, parts, strict=True):
                total[units] += part
        return totals

    def count(self) -> list[Floats]:
        used = self.sum_tiles(_count_tile) or [np.zeros(self.n_units)] * 7
        left_out = (self.rows.unit[blocks] for blocks in self._packed[1:])
        return used + [np.bincount(unit, minlength=self.n_units) for unit in left_out]


def _count_tile(tile: Tile) -> list[Floats]:
    filled, untied = tile.cells.n_filled, tile.net_squares > 0
    blocks, values = tile.blocks_per_unit, tile.by_unit(tile.size)
    none, all_untied = np.zeros(len(blocks)), untied.all()
    return [
        blocks,
        values,
        none if tile.complete else tile.by_unit(filled < np.intp(tile.n_treatments)),
        tile.by_unit(filled < tile.size) if tile.replicated else none,
        blocks if all_untied else tile.by_unit(untied),
        values - blocks if all_untied else tile.by_unit(untied * (tile.size - 1)),
        tile.by_unit(tile.has_ties) if tile.has_ties.any() else none,
    ]


def censored_units(rows: Rows, n_units: int) -> Bools:
    flags = np.zeros(n_units, bool)
    if rows.censored is not None:
        flags[rows.unit[rows.block[rows.censored]]] = True
    return flags
