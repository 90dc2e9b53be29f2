"""Blocks with their slots moved between the cells, each taking its comparisons along."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._arrays import Array, Floats, Ints, chunks
from .clustered import ClusteredTile
from .packing import TILE_SLOTS, shared_if_equal
from .tile import Tile


class MovableBlocks:
    """Blocks with one number of values, as (values, blocks) arrays without the empty slots.

    Slots and blocks stand in an order that the order of the frame's rows does not change.
    """

    def __init__(self, tile: Tile, size: int) -> None:
        treatment = np.broadcast_to(tile.treatment, tile.observed.shape)
        wins, losses = tile.standing
        self._slot = np.lexsort((losses, wins, treatment, ~tile.observed), axis=0)[:size]
        described = [np.take_along_axis(own, self._slot, 0) for own in (treatment, wins, losses)]
        self._block = np.lexsort(np.vstack(described))
        self._slot, self._tile = self._slot[:, self._block], tile
        self.treatment = self._picked(treatment)
        self._signs = self._sign_table() if isinstance(tile, ClusteredTile) else None

    @classmethod
    def of(cls, tile: Tile) -> Iterator[MovableBlocks]:
        """A few at a time, since clustered cells need a table of signs for each block."""
        per_block = len(tile.observed) ** (1 + isinstance(tile, ClusteredTile))
        for size in np.unique(tile.size).astype(int).tolist():
            alike = np.flatnonzero(tile.size == size)
            for part in chunks(len(alike), TILE_SLOTS // per_block):
                yield cls(tile.columns(alike[part]), size)

    def _picked(self, array: Array) -> Array:
        return array[self._slot, self._block]

    def _sign_table(self) -> Floats:
        signs = np.array(
            [self._tile.cell_signs(a, slice(None)) for a in range(len(self._tile.net))]
        )
        return signs[self._slot[:, None], self._slot[None, :], self._block]

    def moved(self, source: Ints, block: Ints, analysis: Ints) -> Tile:
        """Copies of these blocks, in which slot i holds what slot source[i] held."""
        old, treatment = self._tile, shared_if_equal(self.treatment)

        def taken(array: Array) -> Array:
            return self._picked(array)[source, block]

        tile = (Tile if self._signs is None else _MovedCells)(
            treatment if treatment.shape[1] == 1 else treatment[:, block],
            taken(old.net).astype(float),
            None,
            np.ones(source.shape, bool),
            analysis,
            block,
            old.n_treatments,
            replicated=bool((treatment[1:] == treatment[:-1]).any()),
        )
        tile.standing = taken(old.standing[0]), taken(old.standing[1])
        if isinstance(tile, _MovedCells) and self._signs is not None:
            tile.signs, tile.source = self._signs, source
        else:
            tile.reach = np.minimum(taken(old.reach), len(source))
        return tile


class _MovedCells(Tile):
    signs: Floats  # (cells, cells, blocks), before the move
    source: Ints

    def cell_signs(self, cell: int, later: slice) -> Floats:
        return self.signs[self.source[cell], self.source[later], self.block]
