"""How much weight an interval for a shift cuts from either end of the ordered differences.

Each function gives the greatest c with P(statistic <= c) <= alpha / 2 for untied values, negative
if there is none, and whether the law was exact. With ties the closed interval covers at least as
often (Lehmann 1975, chapters 2 to 4).
"""

from __future__ import annotations

import functools
import math

import numpy as np
from scipy import fft, special

from .._arrays import Bools, Floats, Ints, positions_by_key, ratio, sums_by

MAX_EXACT_BLOCKS = 300
MAX_EXACT_POINTS = 10_000  # of the lattice on which van Elteren's statistic lies
ROUNDING = 1e-10


def signed_rank_cut(n: Ints, alpha: float) -> tuple[Floats, Bools]:
    """For (analyses,) numbers of blocks; the statistic counts the positive Walsh averages."""
    total, exact = n * (n + 1.0) / 2, n <= MAX_EXACT_BLOCKS
    cut = np.floor(_normal_cut(total, total * (2 * n + 1) / 12, 1.0, alpha))
    cut[exact] = _signed_rank_cuts(int(n[exact].max(initial=0)), alpha)[n[exact]]
    return cut, exact


@functools.lru_cache(maxsize=64)
def _signed_rank_cuts(most: int, alpha: float) -> Ints:
    law, cuts = np.ones(1), [-1]
    for rank in range(1, most + 1):
        law = (np.append(law, np.zeros(rank)) + np.append(np.zeros(rank), law)) / 2
        cuts.append(_exact_cut(law, alpha))
    return np.array(cuts)


def van_elteren_cut(
    analysis: Ints, first: Ints, second: Ints, alpha: float
) -> tuple[Floats, Bools]:
    """From each block's analysis and two cell sizes.

    The statistic adds up each block's count of positive differences over M + 1 (van Elteren 1960).
    """
    base = int(max(first.max(), second.max())) + 1
    layout = np.minimum(first, second) * base + np.maximum(first, second)
    weighted = first * second / (first + second + 1.0)
    total, count = sums_by(analysis, weighted), sums_by(analysis, first * second)
    # A Mann-Whitney count has the variance mn(M + 1)/12.
    cut = _normal_cut(total, total / 12, ratio(total, count), alpha)
    exact = np.zeros(len(cut), bool)
    blocks = positions_by_key(analysis, len(cut))
    for own in np.flatnonzero(count <= MAX_EXACT_POINTS):
        found = _exact_van_elteren_cut(np.sort(layout[blocks[own]]).tobytes(), base, alpha)
        if found is not None:
            cut[own], exact[own] = found, True
    return cut, exact


@functools.lru_cache(maxsize=1024)
def _exact_van_elteren_cut(layout: bytes, base: int, alpha: float) -> float | None:
    kinds, copies = np.unique(np.frombuffer(layout, np.intp), return_counts=True)
    cells = [
        (*divmod(kind, base), n) for kind, n in zip(kinds.tolist(), copies.tolist(), strict=True)
    ]
    unit = math.lcm(*(m + n + 1 for m, n, _ in cells))
    points = 1 + sum(k * m * n * unit // (m + n + 1) for m, n, k in cells)
    if points > MAX_EXACT_POINTS:
        return None
    length = fft.next_fast_len(points, real=True)
    transform = np.ones(length // 2 + 1, complex)
    for m, n, k in cells:
        law, step = np.zeros(length), unit // (m + n + 1)
        law[: m * n * step + 1 : step] = _mann_whitney_law(m, n)
        transform *= fft.rfft(law) ** k
    return _exact_cut(fft.irfft(transform, length)[:points], alpha) / unit


@functools.lru_cache(maxsize=256)
def _mann_whitney_law(m: int, n: int) -> Floats:
    """The coefficients of a Gaussian binomial; in Python's integers, since floats would cancel."""
    ways = np.zeros(m * n + 1, object)
    ways[0] = 1
    for i in range(1, m + 1):
        ways[n + i :] = ways[n + i :] - ways[: -(n + i)]
        for remainder in range(i):
            ways[remainder::i] = ways[remainder::i].cumsum()
    return np.asarray(ways / math.comb(m + n, m), float)


def _exact_cut(law: Floats, alpha: float) -> int:
    return int(np.count_nonzero(law.cumsum() <= alpha / 2 * (1 + ROUNDING))) - 1


def _normal_cut(total: Floats, variance: Floats, step: Floats | float, alpha: float) -> Floats:
    """With a continuity correction of half a step."""
    return np.asarray((total - step) / 2 + special.ndtri(alpha / 2) * np.sqrt(variance))
