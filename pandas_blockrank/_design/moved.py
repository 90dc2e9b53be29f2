"""Blocks with their slots moved between the cells, each taking its comparisons along."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._arrays import Array, Floats, Ints, cached, chunks
from .packing import TILE_SLOTS, shared_if_equal
from .tile import Tile


class MovableBlocks:
    """Blocks with one number of values, as (values, blocks) arrays without the empty slots.

    Slots and blocks stand in an order that the order of the frame's rows does not change.
    """

    def __init__(self, tile: Tile, size: int) -> None:
        treatment = np.broadcast_to(tile.treatment, tile.observed.shape)
        wins, losses = tile.standing
        slot = np.lexsort((losses, wins, treatment, ~tile.observed), axis=0)[:size]
        described = [np.take_along_axis(own, slot, 0) for own in (treatment, wins, losses)]
        self._block = np.lexsort(np.vstack(described))
        self._slot, self.tile = slot[:, self._block], tile
        self.treatment = self.picked(treatment)
        self.described = np.array(described, float)[:, :, self._block]  # treatment, wins, losses

    @classmethod
    def of(cls, tile: Tile) -> Iterator[MovableBlocks]:
        """A few at a time, since clustered cells need a table of signs for each block."""
        per_block = len(tile.observed) ** (1 + tile.fractional)
        for size in np.unique(tile.size).astype(int).tolist():
            alike = np.flatnonzero(tile.size == size)
            for part in chunks(len(alike), TILE_SLOTS // per_block):
                yield cls(tile.columns(alike[part]), size)

    def picked(self, array: Array) -> Array:
        """From the tile's (slots, blocks) to (values, blocks)."""
        return np.broadcast_to(array, self.tile.observed.shape)[self._slot, self._block]

    @cached
    def signs(self) -> Floats:
        """(cells, cells, blocks)."""
        cells = range(len(self.tile.observed))
        signs = np.array([self.tile.cell_signs(cell, slice(None)) for cell in cells])
        return signs[self._slot[:, None], self._slot[None, :], self._block]


class MovedTile(Tile):
    """Copies of some of the blocks, in which slot i holds what slot source[i] held."""

    def __init__(self, blocks: MovableBlocks, source: Ints, block: Ints, analysis: Ints) -> None:
        self._blocks, self._source, treatment = blocks, source, shared_if_equal(blocks.treatment)
        self.treatment = treatment if treatment.shape[1] == 1 else treatment[:, block]
        self.present = self.observed = np.ones(source.shape, bool)
        self.value = np.broadcast_to(0.0, source.shape)  # only the comparisons move
        self.analysis, self.block, self.n_treatments = analysis, block, blocks.tile.n_treatments
        self.replicated = bool((treatment[1:] == treatment[:-1]).any())
        self.fractional = blocks.tile.fractional
        self.censored = None if blocks.tile.censored is None else self.moved(blocks.tile.censored)

    def moved(self, array: Array) -> Array:
        """What the slots of the original tile held, in its new places."""
        return self._blocks.picked(array)[self._source, self.block]

    @cached
    def standing(self) -> tuple[Ints, Ints]:
        wins, losses = self._blocks.tile.standing
        return self.moved(wins), self.moved(losses)

    @cached
    def reach(self) -> Ints:
        return np.minimum(self.moved(self._blocks.tile.reach), len(self._source))

    def cell_signs(self, cell: int, later: slice) -> Array:
        if not self.fractional:
            return super().cell_signs(cell, later)
        return self._blocks.signs[self._source[cell], self._source[later], self.block]
