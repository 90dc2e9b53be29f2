"""How often one treatment beats another within blocks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from .._arrays import Array, Floats, chunks, compact, ratio
from .._design.batch import Batch
from .._design.pair_sums import pair_totals
from .._design.pairs import Family
from .._design.tile import Tile

PAIRS_AT_ONCE = 1 << 18


class Wins(NamedTuple):
    """(analyses, pairs) sums over the blocks that hold both. A sign is first less second."""

    n_blocks: Floats
    n_effective: Floats  # of the two cells' harmonic mean size
    n_decided: Floats  # blocks in which the two do not balance
    signs: Floats  # of the mean sign between the two cells' rows
    squares: Floats


def wins(batch: Batch, family: Family) -> Wins:
    def terms(tile: Tile) -> Iterator[Floats]:
        filled, count = tile.cells.filled, tile.cells.count

        def of_pair(a: int, b: slice) -> list[Array]:
            mean = _mean_signs(tile, a, b)
            if mean.dtype.kind == "i":
                return [mean, mean != 0]
            harmonic = ratio(2.0 * count[a] * count[b], 1.0 * count[a] + count[b])
            return [mean, mean != 0, mean**2, harmonic]

        blocks = tile.cross(filled, filled)
        signs, decided, *of_replicates = tile.by_pair(of_pair)
        squares, effective = of_replicates or (decided, blocks)
        yield from (blocks, effective, decided, signs, squares)

    found = Wins(*pair_totals(batch, family, terms))
    return found._replace(signs=family.direction * found.signs + 0.0)


def _mean_signs(tile: Tile, cell: int, later: slice) -> Array:
    signs = tile.cell_signs(cell, later)
    if not tile.replicated:
        return signs
    return signs * tile.cells.inverse_count[cell] * tile.cells.inverse_count[later]


def record(batch: Batch, family: Family) -> dict[str, Floats]:
    """Blocks in which the first is higher, is lower, ties, or censoring leaves the pair open."""

    def terms(tile: Tile) -> list[Floats]:
        filled, censored = tile.cells.filled, tile.cells.sum(tile.observed & ~tile.event) > 0

        def of_pair(a: int, b: slice) -> list[Array]:
            signs = _mean_signs(tile, a, b)
            level, hidden = (signs == 0) & filled[a] & filled[b], censored[a] | censored[b]
            return [signs > 0, signs < 0, level & ~hidden, level & hidden]

        return tile.by_pair(of_pair)

    higher, lower, ties, undecided = pair_totals(batch, family, terms)
    higher, lower = np.where(family.direction > 0, [higher, lower], [lower, higher])
    return {"higher": higher, "lower": lower, "ties": ties, "open": undecided}


def win_probability(won: Wins, alpha: float, sign: int = 1) -> Floats:
    """(3, analyses, pairs): P(first > second) + P(tie) / 2 and its interval; `sign` -1 flips it."""
    out = np.empty((3, won.n_blocks.size))
    for part in chunks(won.n_blocks.size, PAIRS_AT_ONCE):
        own = Wins(*(array.ravel()[part] for array in won))
        out[:, part] = _wilson(own._replace(signs=sign * own.signs), alpha)
    return out.reshape(3, *won.n_blocks.shape)


def _wilson(won: Wins, alpha: float) -> tuple[Floats, Floats, Floats]:
    """Wilson's interval, for the sample size at which a coin would vary as much as the blocks do.

    Their variance is widened as in Student's interval. A few blocks can also agree by luck, so two
    blocks' worth of the largest variance that cells of this size can have is added.
    """
    n = won.n_blocks
    mean = ratio(won.signs, n, np.nan)
    of_a_coin = ratio(np.maximum(won.squares - n * mean**2, 0), 1 - mean**2, np.inf)
    position, df = compact(np.maximum(n - 1, 1).astype(np.intp), int(n.max()) + 2)
    widening = (special.stdtrit(df, alpha / 2) / special.ndtri(alpha / 2)) ** 2 / df
    variance = of_a_coin * widening[position] + ratio(2 * n, won.n_effective * (n + 1))
    size = ratio(n, np.minimum(variance, 1), np.nan)
    share, pull = (1 + mean) / 2, ratio(special.ndtri(alpha / 2) ** 2, size, np.nan)
    centre = (share + pull / 2) / (1 + pull)
    half = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return share, np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)
