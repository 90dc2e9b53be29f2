"""Exact tails of sums whose terms each take either sign, as in the sign and signed-rank tests."""

from __future__ import annotations

import numpy as np
from scipy import special

from .._arrays import Floats, Ints, run_starts, stable_order
from .fingerprints import alike, mixed

LATTICE = 4 * 720_720  # ranks, and their weights in blocks of up to 15, are multiples of 1 over it
MAX_WORK = 3e7  # terms x lattice points; signed ranks with ties reach 300 terms
MAX_UNEQUAL_TERMS = 1000  # counts of subsets must fit a float
MAX_EQUAL_TERMS = 50_000


def signed_sum_p_values(which: Ints, term: Floats, n_sums: int, two_sided: bool) -> Floats:
    """For each sum, the chance of one as large under random signs; NaN where that is not cheap.

    `which` and `term` are flat: the sum that each observed term belongs to, and the term.
    """
    p_value = np.ones(n_sums)
    order = term.nonzero()[0]
    if not len(order):
        return p_value
    order = order[stable_order(which[order], n_sums)]
    which, scaled = which[order], np.minimum(np.abs(term[order]) * LATTICE, 2.0**52 + 1)
    first = run_starts(which).nonzero()[0]
    n, weight = np.diff(first, append=len(which)), np.rint(scaled).astype(np.int64)
    off_lattice = (np.abs(scaled - weight) > 1e-13 * scaled) | (scaled > 2.0**40)
    weight[off_lattice] = 1
    weight //= np.gcd.reduceat(weight, first).repeat(n)
    total = np.add.reduceat(weight, first)
    # The sum is as large as the observed one if its negative terms weigh no more.
    against = np.add.reduceat(weight * (term[order] < 0), first)
    flipped = 2 * against > total
    cut = np.where(flipped, total - against - (not two_sided), against)

    cheap = np.where(
        total == n, n <= MAX_EQUAL_TERMS, (n <= MAX_UNEQUAL_TERMS) & (1.0 * n * total <= MAX_WORK)
    )
    cheap &= ~np.logical_or.reduceat(off_lattice, first)
    tail = np.where(cheap, 0.0, np.nan)
    equal = cheap & (cut >= 0) & (total == n)
    tail[equal] = special.bdtr(cut[equal], n[equal], 0.5)
    laws = np.add.reduceat(mixed(weight.view(np.uint64)), first)
    for own in alike(laws, (cheap & (cut >= 0) & (total > n)).nonzero()[0]):
        weights = np.sort(weight[first[own[0]] :][: n[own[0]]])
        tail[own] = _lower_tails(weights.tolist(), int(cut[own].max()))[cut[own]]
    p_value[which[first]] = np.minimum(2 * tail, 1) if two_sided else np.abs(flipped - tail)
    return p_value


def _lower_tails(weights: list[int], most: int) -> Floats:
    """P(a random subset of the ascending weights weighs at most 0, 1, ..., most)."""
    ways, reached = np.zeros(most + 1), 1
    ways[0] = 1
    for weight in weights:
        if weight > most:
            break
        reached = min(reached + weight, most + 1)
        ways[weight:reached] = ways[weight:reached] + ways[: reached - weight]
    return np.asarray(np.ldexp(ways.cumsum(), -len(weights)))
