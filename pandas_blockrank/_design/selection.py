"""New batches from subsets of a batch's treatments."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._arrays import Ints, ranges, stable_order
from .batch import LocalBatch


def treatment_subsets(batch: LocalBatch, subsets: Ints) -> LocalBatch:
    """Each of (subsets, k) ascending treatments in each analysis, to be ranked afresh.

    Subset s of analysis a becomes analysis s * n_analyses + a.
    """
    rows, (n_subsets, k) = batch.rows, subsets.shape
    count = np.bincount(rows.treatment, minlength=batch.n_treatments)
    size, first = count[subsets.ravel()], (count.cumsum() - count)[subsets.ravel()]
    index = stable_order(rows.treatment, batch.n_treatments)[ranges(first, size)]
    subset, treatment = np.divmod(np.arange(subsets.size).repeat(size), k)
    copy = np.arange(n_subsets)[:, None]
    stacked = replace(
        rows.take(index),
        block=subset * rows.n_blocks + rows.block[index],
        treatment=treatment,
        analysis=(copy * batch.n_analyses + rows.analysis).ravel(),
        origin=np.tile(rows.origin, n_subsets),
    )
    if not np.bincount(stacked.block, minlength=stacked.n_blocks).all():
        stacked = stacked.take(np.arange(len(index)))  # drops the blocks without a row
    treatments = batch.treatments[:, subsets].swapaxes(0, 1).reshape(-1, k)
    return batch.derived(stacked, np.tile(np.arange(batch.n_analyses), n_subsets), treatments)
