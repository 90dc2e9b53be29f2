"""How often one treatment beats another within blocks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from .._arrays import Floats, ratio
from .._design.batch import Batch
from .._design.tile import Tile
from .family import Family


class Wins(NamedTuple):
    n_blocks: Floats  # that hold both
    n_effective: Floats  # sum of the two cells' harmonic mean size
    n_decided: Floats  # blocks in which the two do not balance
    probability: Floats
    low: Floats
    high: Floats


def wins(batch: Batch, family: Family, alpha: float) -> Wins:
    blocks, effective, signs, squares, decided = batch.total(_terms)
    n = family.pick(blocks)
    mean = ratio(family.pick_difference(signs), n, np.nan)
    # Wilson's interval, for the sample size at which a coin would vary as much as the blocks do.
    # A few blocks can agree by luck, so two blocks' worth of a coin's variance is added.
    of_a_coin = ratio(np.maximum(family.pick(squares) - n * mean**2, 0), 1 - mean**2, np.inf)
    size = ratio(n, np.minimum((of_a_coin + 2) / (n + 1), 1), np.nan)
    share, pull = (1 + mean) / 2, ratio(special.ndtri(alpha / 2) ** 2, size, np.nan)
    centre = (share + pull / 2) / (1 + pull)
    half = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    low, high = np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)
    return Wins(n, family.pick(effective), family.pick(decided), share, low, high)


def _terms(tile: Tile) -> list[Floats]:
    cells = tile.cells
    blocks = tile.cross(cells.filled, cells.filled)
    if not tile.replicated:

        def signs_of(a: int, b: slice) -> list[Floats]:
            signs = tile.cell_signs(a, b)
            return [signs, signs != 0]

        signs, decided = tile.by_pair(signs_of)
        return [blocks, blocks, signs, decided, decided]

    def means_of(a: int, b: slice) -> list[Floats]:
        inverse = cells.inverse_count
        mean = tile.cell_signs(a, b) * inverse[a] * inverse[b]
        harmonic = ratio(2 * cells.count[a] * cells.count[b], cells.count[a] + cells.count[b])
        return [harmonic, mean, mean**2, mean != 0]

    return [blocks, *tile.by_pair(means_of)]
