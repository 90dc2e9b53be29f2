"""A tile: blocks of similar size side by side, small enough to stay in the processor's cache.

Arrays are (slots, blocks). Slots run in treatment order, and a slot without a value adds
nothing to any sum. Every block in a tile has values for at least two treatments.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._arrays import Array, Bools, Floats, Ints, cached, column_count, column_dot
from .._kernels import dense, grouped, intervals
from .._kernels.levels import weighted_standing
from .cells import Cells
from .tile_sums import TileSums

ALWAYS_DENSE_SLOTS = 8
DENSE_BLOCKS_PER_SLOT = 8


@dataclass(eq=False)
class Tile(TileSums):
    treatment: Ints  # a single column where all blocks share one layout
    value: Floats
    censored: Bools | None
    present: Bools  # the slot holds a row, with or without a value; may be a single column too
    analysis: Ints
    block: Ints
    n_treatments: int
    replicated: bool  # some cell has several rows
    upper: Floats | None = None  # as in `Rows`; only where some censored value has a finite one

    fractional = False  # its slots are clustered cells, which beat others in part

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
            None if self.upper is None else pick(self.upper),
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
    def standing(self) -> tuple[Array, Array]:
        """How many rows of its block each row beats, and how many beat it."""
        if self.upper is not None:
            return self._interval_order[:2]
        return wins_and_losses(self.value, self.censored)

    @cached
    def reach(self) -> Ints:
        """A row is beaten by exactly those rows whose wins exceed its reach."""
        if self.upper is not None:
            return self._interval_order[2]
        wins = self.standing[0]
        return np.where(self.event, wins, wins.dtype.type(len(wins)))

    @cached
    def _interval_order(self) -> tuple[Ints, Ints, Ints]:
        upper = self.value if self.upper is None else self.upper
        return intervals.wins_losses_and_reach(self.value, upper, self.event)

    @property
    def key_tells_all(self) -> bool:
        """Whether `key` settles every comparison: x beats y if y is an event of a lower level."""
        return self.upper is None and not self.fractional

    @property
    def key(self) -> Ints:
        """2 x level + event. In any tile, slots of a block with equal keys have equal scores."""
        if self.key_tells_all:
            return 2 * self.standing[0].astype(np.int32) + self.event
        return 2 * self.standing_by_net()[0].astype(np.int32) + 1

    def standing_by_net(self) -> tuple[Ints, Ints]:
        """How many slots of its block have a lower `net` than each slot, and how many a higher."""
        return wins_and_losses(np.where(self.observed, self.net, np.nan), None)

    @cached
    def net(self) -> Array:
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
    def compared(self) -> Floats:
        """Each block's sum of squared signs between slots: the ordered pairs with a winner."""
        return 2 * np.sum(self.standing[0], axis=0, dtype=float)

    def weighted_standing(self, weight: Array) -> tuple[Floats, Floats]:
        """As `standing`, if each row counts by its weight."""
        return weighted_standing(self.standing[0], self.reach, weight)

    def mean_over_ranks(self, mean_between: Callable[[Array, Array], Floats]) -> Floats:
        """Each slot's score, given the mean score of the ranks in (low, high] that it shares."""
        wins, losses = self.standing
        return mean_between(wins, self.size.astype(np.intp) - losses)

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

    def cell_signs(self, cell: int, later: slice) -> Array:
        """Wins less losses of one cell's rows against those of each later cell."""
        if self.replicated:
            wins, losses = self.weighted_standing(self.observed & (self.cells.of_slot == cell))
            return self.cells.sum(losses - wins)[later]
        wins, reach = self.standing[0], self.reach
        return (wins[cell] > reach[later]).view(np.int8) - (wins[later] > reach[cell]).view(np.int8)


def wins_and_losses(value: Floats, censored: Bools | None) -> tuple[Ints, Ints]:
    """Pick the kernel. The dense one pays a call per slot, so it needs enough blocks."""
    slots, blocks = value.shape
    enough_blocks = blocks >= DENSE_BLOCKS_PER_SLOT * slots
    if slots <= ALWAYS_DENSE_SLOTS or (slots <= dense.MAX_SLOTS and enough_blocks):
        return dense.wins_and_losses(value, censored)
    return grouped.wins_and_losses(value, censored)
