"""Sums over blocks for the pairs of a family."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from .._arrays import Array, Floats
from .batch import Batch
from .pairs import Family
from .tile import Tile


def pair_totals(
    batch: Batch, family: Family, terms: Callable[[Tile], Iterable[Array]]
) -> Sequence[Floats]:
    """As `Batch.total`, but (analyses, t, t) upper triangles come back as (analyses, pairs).

    If `terms` yields them one by one, thousands of treatments need few such matrices at a time.
    """
    t = batch.n_treatments
    entry = np.minimum(family.first, family.second) * t + np.maximum(family.first, family.second)

    def picked(tile: Tile) -> list[Array]:
        n = len(tile.analyses)
        own = entry if n == len(entry) else entry[tile.analyses]
        return [
            np.take_along_axis(term.reshape(n, -1), own, 1) if term.ndim == 3 else term
            for term in terms(tile)
        ]

    return batch.total(picked)
