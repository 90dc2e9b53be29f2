"""Random permutations within blocks, many at a time."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._arrays import Floats, Ints
from .._design.packing import TILE_SLOTS
from .._design.tile import Tile
from .._progress import batches_with_progress
from .patterns import Patterns, patterns
from .sums import Sum

MAX_TABULATED = 8


def permuted_sums(
    tiles: Sequence[Tile], moving: Sum, n: int, rng: np.random.Generator
) -> Iterator[Floats]:
    """The sum under n permutations, in batches of (permutations, width)."""
    groups = patterns(tiles, moving)
    n_values = sum(len(group.key) * int(group.copies.sum()) for group in groups)
    per_resample = max(n_values // len(groups), moving.width(tiles[0].n_treatments))
    for size in batches_with_progress(n, TILE_SLOTS // per_resample, "Permutations"):
        yield np.sum([_permuted(group, moving, size, rng) for group in groups], axis=0)


def _permuted(group: Patterns, moving: Sum, n: int, rng: np.random.Generator) -> Floats:
    size, n_patterns = group.key.shape
    one = np.arange(n_patterns).repeat(group.copies)
    pattern = np.tile(one, n)
    source = _shuffles(size, len(pattern), rng) * np.intp(n_patterns)
    source += pattern
    tile = group.tile(group.key.ravel()[source], pattern, np.arange(n).repeat(len(one)))
    return moving.total(tile, group.score.ravel()[source], group.coefficient.take(pattern, axis=1))


def _shuffles(size: int, count: int, rng: np.random.Generator) -> Ints:
    """(size, count): a uniform permutation in each column."""
    if size <= MAX_TABULATED:
        return _all_permutations(size).take(rng.integers(math.factorial(size), size=count), axis=1)
    return rng.permuted(np.broadcast_to(np.arange(size), (count, size)), axis=1).T


@functools.cache
def _all_permutations(size: int) -> Ints:
    if size == 1:
        return np.zeros((1, 1), np.intp)
    shorter = _all_permutations(size - 1)
    return np.hstack([np.insert(shorter, place, size - 1, axis=0) for place in range(size)])
