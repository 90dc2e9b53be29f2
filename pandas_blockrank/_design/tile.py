"""A tile: blocks of similar size side by side, small enough to stay in the processor's cache.

Arrays are (slots, blocks). Slots run in treatment order, and a slot without a value adds
nothing to any sum. Every block in a tile has values for at least two treatments.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Array, Bools, Floats, Ints, cached, column_count, column_dot, run_starts
from .._kernels import dense, grouped
from .._kernels.forms import mirrored
from .._kernels.levels import Levels


@dataclass(eq=False)
class Tile:
    treatment: Ints  # a single column where all blocks share one layout
    value: Floats
    censored: Bools | None
    present: Bools  # the slot holds a row, with or without a value; may be a single column too
    analysis: Ints
    block: Ints
    n_treatments: int
    replicated: bool  # some cell has several rows

    def columns(self, index: slice | Ints) -> Tile:
        """The chosen blocks."""

        def pick(array: Array) -> Array:
            return array[:, index] if isinstance(index, slice) else array.take(index, axis=1)

        def pick_unless_shared(array: Array) -> Array:
            return array if array.shape[1] == 1 else pick(array)

        return Tile(
            pick_unless_shared(self.treatment),
            pick(self.value),
            None if self.censored is None else pick(self.censored),
            pick_unless_shared(self.present),
            self.analysis[index],
            self.block[index],
            self.n_treatments,
            self.replicated,
        )

    @cached
    def observed(self) -> Bools:
        return self.value == self.value

    @cached
    def event(self) -> Bools:
        return self.observed if self.censored is None else self.observed & ~self.censored

    @cached
    def size(self) -> Floats:
        """M: the values in each block."""
        return column_count(self.observed).astype(float)

    @property
    def shared_size(self) -> Floats:
        """`size`, as one number where that serves all blocks."""
        return self.size[:1] if not self.replicated and self.complete else self.size

    @cached
    def planned(self) -> Floats | int:
        """m: each block's rows, and one for each treatment that has none."""
        if not self.replicated:
            return self.n_treatments
        return self.n_treatments + self.cells.extra_rows.sum(axis=0)

    @cached
    def standing(self) -> tuple[Ints, Ints]:
        """How many rows of its block each row beats, and how many beat it."""
        return wins_and_losses(self.value, self.censored)

    @cached
    def net(self) -> Ints:
        """u: wins less losses. Twice the centred mid-rank, or Gehan's score."""
        wins, losses = self.standing
        return wins - losses

    @cached
    def net_squares(self) -> Floats:
        return column_dot(self.net, self.net)

    @cached
    def has_ties(self) -> Bools:
        """The blocks in which some pair has no winner."""
        size = self.shared_size
        return 3 * self.net_squares < size * (size * size - 1)

    @property
    def levels(self) -> Levels:
        return Levels(self.standing[0])

    @cached
    def cells(self) -> Cells:
        return Cells(self)

    @cached
    def complete(self) -> bool:
        """Whether every cell holds exactly one value."""
        count = self.cells.count
        return len(count) == self.n_treatments and bool(
            (count == 1).all() if self.replicated else count.all()
        )

    @property
    def treats_all_alike(self) -> Bools:
        """The blocks in which every treatment has the same number of values."""
        count = self.cells.count
        return self.size == count.max(axis=0) * self.n_treatments

    def count_grid(self) -> Floats:
        """(treatments, blocks): the values in each cell."""
        grid = np.zeros((self.n_treatments, len(self.analysis)))
        np.add.at(grid, (self.cells.treatment, np.arange(len(self.analysis))), self.cells.count)
        return grid

    @cached
    def _analysis_starts(self) -> Ints:
        if self.analysis[0] == self.analysis[-1]:
            return np.zeros(1, np.intp)
        return run_starts(self.analysis).nonzero()[0]

    @cached
    def analyses(self) -> Ints:
        """The analyses that have blocks here. Sums come back in this order."""
        return self.analysis[self._analysis_starts]

    @property
    def blocks_per_analysis(self) -> Ints:
        return np.append(self._analysis_starts[1:], len(self.analysis)) - self._analysis_starts

    @cached
    def _analysis_position(self) -> Ints:
        return run_starts(self.analysis).cumsum() - 1

    def by_analysis(self, values: Array) -> Floats:
        """Sum the last axis, blocks, within each analysis."""
        return np.add.reduceat(values, self._analysis_starts, axis=-1, dtype=float)

    def by_treatment(self, values: Array) -> Floats:
        """Sum a (cells, blocks) array to (analyses, treatments)."""
        treatment, t = self.cells.treatment, self.n_treatments
        if self.cells.is_grid:
            return self.by_analysis(values).T
        index = np.broadcast_to(self._analysis_position * t + treatment, values.shape)
        return np.bincount(index.ravel(), values.ravel(), len(self.analyses) * t).reshape(-1, t)

    def by_pair(self, terms: Callable[[int, slice], Sequence[Array]]) -> list[Floats]:
        """Sum terms of two cells into the upper triangles of (analyses, treatments, treatments).

        `terms(cell, later)` gives (later cells, blocks) arrays, zero where either cell is empty.
        Taking one cell at a time keeps memory linear in the size of the tile.
        """
        treatment, t = self.cells.treatment, self.n_treatments
        totals: list[Floats] = []
        for cell in range(len(treatment) - 1):
            later = slice(cell + 1, None)
            parts = terms(cell, later)
            totals = totals or [np.zeros((len(self.analyses), t, t)) for _ in parts]
            if self.cells.is_grid:
                for total, part in zip(totals, parts, strict=True):
                    total[:, cell, later] = self.by_analysis(part).T
            else:
                index = (
                    (self._analysis_position * t + treatment[cell]) * t + treatment[later]
                ).ravel()
                for total, part in zip(totals, parts, strict=True):
                    np.add.at(total.reshape(-1), index, part.astype(float, copy=False).ravel())
        return totals

    def cross(self, left: Array, right: Array) -> Floats:
        """Sum left[a] * right[b] over blocks for a != b: (analyses, treatments, treatments)."""
        t = self.n_treatments
        if self.cells.is_grid and (len(self.analyses) == 1 or t > 16):
            total = self.products(left.astype(float, copy=False), right.astype(float, copy=False))
            total[:, np.arange(t), np.arange(t)] = 0
            return total
        upper, lower = self.by_pair(lambda a, b: (left[a] * right[b], left[b] * right[a]))
        return upper + lower.swapaxes(1, 2)

    def products(self, left: Floats, right: Floats) -> Floats:
        """Sum left[i] * right[j] over each analysis's blocks: (analyses, i, j)."""
        if len(self.analyses) == 1:
            return (left @ right.T)[None]
        total, sizes = (
            np.empty((len(self.analyses), len(left), len(right))),
            self.blocks_per_analysis,
        )
        for size in np.unique(sizes):
            blocks = self._analysis_starts[sizes == size, None] + np.arange(size)
            total[sizes == size] = left.T[blocks].swapaxes(1, 2) @ right.T[blocks]
        return total

    def count_products(self, weight: Floats) -> Floats:
        """The `cross` of the cell counts with themselves, with a weight for each block."""
        count = self.cells.float_count
        if self.cells.is_grid and len(self.analyses) == 1 and len(count) <= 8:
            # BLAS is slow at products of flat matrices, and symmetry saves half of the work.
            upper = np.zeros((1, len(count), len(count)))
            for cell in range(len(count) - 1):
                upper[0, cell, cell + 1 :] = count[cell + 1 :] @ (count[cell] * weight)
            return mirrored(upper)
        return self.cross(count * weight, count)

    def cell_signs(self, cell: int, later: slice) -> Array:
        """Wins less losses of one cell's rows against those of each later cell."""
        if self.replicated:
            members = self.observed & (self.cells.of_slot == cell)
            return -self.cells.sum(self.levels.weighted_net(members, self.event))[later]
        level, event = self.standing[0], self.event
        won = (level[cell] > level[later]) & event[later]
        lost = (level[cell] < level[later]) & event[cell]
        return won.view(np.int8) - lost.view(np.int8)


class Cells:
    """The (cells, blocks) view of a tile. Without replicates, cells are the slots themselves."""

    def __init__(self, tile: Tile) -> None:
        self.treatment = tile.treatment
        self._present = tile.present
        self.of_slot: Ints | None = None
        if tile.replicated:
            self._find_cells(tile)
        self.is_grid = self.treatment.shape == (tile.n_treatments, 1) and bool(
            (self.treatment[:, 0] == np.arange(tile.n_treatments)).all()
        )
        self.count = self.sum(tile.observed)
        self.filled = self.count > 0 if tile.replicated else self.count
        self.n_filled = column_count(self.filled)

    def _find_cells(self, tile: Tile) -> None:
        slots, blocks = tile.value.shape
        treatment = np.broadcast_to(tile.treatment, tile.value.shape)
        if tile.n_treatments <= slots:
            self.of_slot = treatment
            self.treatment = np.arange(tile.n_treatments)[:, None]
        else:
            self.of_slot = np.zeros(tile.value.shape, np.intp)
            np.cumsum(treatment[1:] != treatment[:-1], axis=0, out=self.of_slot[1:])
            self.treatment = np.zeros((self.of_slot.max() + 1, blocks), np.intp)
            np.put_along_axis(self.treatment, self.of_slot, treatment, axis=0)
        self._index = self.of_slot * blocks + np.arange(blocks)

    def sum(self, values: Array) -> Array:
        """From slots to cells."""
        if self.of_slot is None:
            return values
        shape = (len(self.treatment), values.shape[1])
        sums = np.bincount(self._index.T.ravel(), values.T.ravel(), shape[0] * shape[1])
        return sums.reshape(shape)

    def spread(self, values: Array) -> Array:
        """From cells to slots."""
        return values if self.of_slot is None else values.ravel()[self._index]

    @property
    def float_count(self) -> Floats:
        return self.count.astype(float, copy=False)

    @cached
    def extra_rows(self) -> Floats:
        """Rows beyond the first in each cell, with or without a value."""
        return np.maximum(self.sum(self._present) - 1.0, 0)

    @cached
    def inverse_count(self) -> Floats:
        """1 / count, and 0 for an empty cell."""
        return self.filled / np.maximum(self.count, 1.0)


def wins_and_losses(value: Floats, censored: Bools | None) -> tuple[Ints, Ints]:
    """Pick the kernel. The dense one pays a call per slot, so it needs enough blocks."""
    slots, blocks = value.shape
    if slots <= 8 or (slots <= dense.MAX_SLOTS and blocks >= 8 * slots):
        return dense.wins_and_losses(value, censored)
    return grouped.wins_and_losses(value, censored)
