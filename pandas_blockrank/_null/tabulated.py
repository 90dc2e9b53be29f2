"""A block's law, from a table of all that can happen to it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .._arrays import Floats
from .laws import Law, LazyLaw, common_step, merge, resolution

TABLE_OVERHEAD = 300e-6  # seconds of Python for each table
MAX_TABULATED_LAWS = 1500


def equally_likely(tables: Iterable[Floats], costs: Iterable[float]) -> list[LazyLaw]:
    """For each table of (outcomes, width) sums, the law of one of its rows, drawn at random."""
    laws = list(map(_law_of, tables, costs))
    zero_sum = all(len(own.span) > 1 and np.allclose(own.law.sums.sum(axis=0), 0) for own in laws)
    return [replace(own, zero_sum=zero_sum) for own in laws]


def _law_of(table: Floats, cost: float) -> LazyLaw:
    sums = np.where(np.abs(table) > 1e-12 * np.abs(table).max(), table, 0).T
    span, step = np.ptp(sums, axis=1), common_step(sums - sums[:, :1])
    chance = np.full(len(table), 1 / len(table))
    kept, probability = merge([], sums, chance, resolution(step, span))
    law = Law(sums[:, kept], probability)
    return LazyLaw(step, span, len(kept), cost, False, lambda: law)
