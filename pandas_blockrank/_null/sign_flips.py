"""The null law behind variance="robust": each block's share of a sum takes either sign."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Bools, Floats, Ints, ratio
from .._design.packing import TILE_SLOTS
from .._design.tile import Tile
from .._progress import batches_with_progress
from .block_law import Block, BlockShare
from .block_sums import BlockSum
from .laws import LazyLaw
from .tabulated import MAX_TABULATED_LAWS, TABLE_OVERHEAD, equally_likely


def block_shares(tile: Tile, block_sum: BlockSum) -> Floats:
    """(blocks, width): what each block of the tile adds to the sum."""
    score, coefficient = block_sum.terms(tile)
    shares = block_sum.total(tile.blocks_apart(), score, coefficient)
    # What cancels must be exactly 0: its rounding error would pass for a spread.
    largest = np.abs(score).max(axis=0) * np.abs(coefficient).max(axis=0)
    return np.where(np.abs(shares) > 1e-11 * largest[:, None], shares, 0)


@dataclass(frozen=True)
class Flipped(BlockSum):
    """A centred sum, resampled by the signs of whole blocks in place of permutation."""

    inner: BlockSum

    def width(self, t: int) -> int:
        return self.inner.width(t)

    def terms(self, tile: Tile) -> tuple[Floats, Floats]:
        return self.inner.terms(tile)

    def total(self, tile: Tile, score: Floats, coefficient: Floats) -> Floats:
        return self.inner.total(tile, score, coefficient)

    def share(self, block: Block) -> BlockShare:
        raise TypeError("Signs are flipped, so no values are dealt to cells.")

    def patterns_tell_all(self, tile: Tile) -> bool:
        return False

    def only_flips(self, tile: Tile) -> Bools:
        return np.full(len(tile.block), self.width(tile.n_treatments) == 1)

    def own_law(self, tiles: Sequence[Tile]) -> SignFlips:
        return SignFlips(np.concatenate([block_shares(tile, self.inner) for tile in tiles]))


class SignFlips:
    """The law of a sum of (blocks, width) shares, each with a random sign."""

    def __init__(self, shares: Floats) -> None:
        self._shares, self._copies = _distinct_but_for_sign(shares)

    def draws(self, n: int, rng: np.random.Generator) -> Iterator[Floats]:
        for size in batches_with_progress(n, TILE_SLOTS // max(self._shares.shape), "Sign flips"):
            kept = rng.binomial(self._copies, 0.5, (size, len(self._copies)))
            yield (2.0 * kept - self._copies) @ self._shares

    def summands(self, budget: float) -> list[tuple[LazyLaw, int]] | None:
        if len(self._copies) > min(MAX_TABULATED_LAWS, budget / TABLE_OVERHEAD):
            return None
        tables = (np.array([-share, share]) for share in self._shares)
        laws = equally_likely(tables, itertools.repeat(TABLE_OVERHEAD))
        return list(zip(laws, self._copies.tolist(), strict=True))


def _distinct_but_for_sign(shares: Floats) -> tuple[Floats, Ints]:
    """In an order that neither the order of the blocks nor rounding error can change."""
    rounded = np.rint(ratio(shares, np.abs(shares).max()) * 2**40)
    shares = np.where(rounded == 0, 0, shares)
    sign = np.sign(np.take_along_axis(rounded, (rounded != 0).argmax(axis=1)[:, None], 1))
    _, first, copies = np.unique(rounded * sign + 0.0, True, False, True, axis=0)
    return (shares * sign)[first], copies
