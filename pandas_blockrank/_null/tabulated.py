"""A block's law, from a table of all that can happen to it."""

from __future__ import annotations

import numpy as np

from .._arrays import Floats
from .laws import Law, LazyLaw, common_step, merge, resolution

TABLE_OVERHEAD = 300e-6  # seconds of Python for each table
MAX_TABULATED_LAWS = 1500


def equally_likely(sums: Floats, zero_sum: bool, cost: float = TABLE_OVERHEAD) -> LazyLaw:
    """The law of one of the rows of (outcomes, width) sums, drawn at random."""
    sums = np.where(np.abs(sums) > 1e-12, sums, 0).T
    span, step = np.ptp(sums, axis=1), common_step(sums - sums[:, :1])
    chance = np.full(sums.shape[1], 1 / sums.shape[1])
    kept, probability = merge([], sums[: len(sums) - zero_sum], chance, resolution(step, span))
    law = Law(sums[:, kept], probability)
    return LazyLaw(step, span, len(kept), cost, zero_sum, lambda: law)
