"""How often one treatment beats another within blocks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from .._arrays import Floats, ratio
from .._design.batch import Batch
from .._design.pairs import Family
from .._design.tile import Tile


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
    n_effective = family.pick(effective)
    # Wilson's interval, for the sample size at which a coin would vary as much as the blocks do.
    # Their variance is widened as in Student's interval. A few blocks can also agree by luck, so
    # two blocks' worth of the largest variance that cells of this size can have is added.
    of_a_coin = ratio(np.maximum(family.pick(squares) - n * mean**2, 0), 1 - mean**2, np.inf)
    df, position = np.unique(np.maximum(n - 1, 1), return_inverse=True)
    widening = (special.stdtrit(df, alpha / 2) / special.ndtri(alpha / 2)) ** 2 / df
    variance = of_a_coin * widening[position].reshape(n.shape) + ratio(2 * n, n_effective * (n + 1))
    size = ratio(n, np.minimum(variance, 1), np.nan)
    share, pull = (1 + mean) / 2, ratio(special.ndtri(alpha / 2) ** 2, size, np.nan)
    centre = (share + pull / 2) / (1 + pull)
    half = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    low, high = np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)
    return Wins(n, n_effective, family.pick(decided), share, low, high)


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
