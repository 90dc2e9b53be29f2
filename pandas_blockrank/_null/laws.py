"""Finite laws of sums, and estimates of their size that need no computing of them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats, Ints, cached, compact, sums_by


class Law(NamedTuple):
    sums: Floats  # (width, points)
    probability: Floats


@dataclass(eq=False)
class LazyLaw:
    """A law that has not been computed yet."""

    step: float  # of the lattice that holds the sums; NaN if there is none, 0 for one point
    span: Floats  # of each coordinate
    size: float  # points, estimated
    cost: float  # seconds, estimated by counting operations, so the same on every machine
    zero_sum: bool
    compute: Callable[[], Law]

    @cached
    def law(self) -> Law:
        return self.compute()


def merge_cost(width: int, step: float) -> float:
    """Seconds to form one point and merge it. Off a lattice, every coordinate is sorted."""
    return 50e-9 + width * (100e-9 if math.isnan(step) else 10e-9)


def common_step(numbers: ArrayLike) -> float:
    """The greatest common divisor of real numbers; NaN if they have none to speak of."""
    sizes = np.unique(np.abs(numbers)).tolist()
    if not sizes or math.isnan(sizes[-1]):
        return sizes[-1] if sizes else 0.0
    step = 0.0
    for size in sizes:
        if size <= 1e-12 * sizes[-1]:
            continue
        step = step or size
        multiple = size / step
        if abs(multiple - round(multiple)) > 1e-12 * multiple:
            fraction = Fraction(multiple).limit_denominator(10_000)
            step /= fraction.denominator
            if abs(fraction - multiple) > 1e-12 * multiple or sizes[-1] > 1e8 * step:
                return math.nan
    return step


@functools.lru_cache(maxsize=4096)
def joint_step(one: float, other: float) -> float:
    """The `common_step` of two lattices, which planning asks for again and again."""
    return common_step([one, other])


def lattice_points(span: Floats, step: float, zero_sum: bool, symmetric: bool = False) -> float:
    """About how many lattice points the sums can reach."""
    if math.isnan(step):
        return math.inf
    if not step or not span.any():
        return 1.0
    sides = np.sort(span[span > 0] / step + 1)
    t = len(sides)
    if not zero_sum or t < 2:
        return math.exp(min(np.log(sides).sum(), 200))
    # Totals of ranks fill a permutohedron, whose volume is this share of the box around it.
    log_share = (t - 2) * math.log(t) - (t - 1) * math.log(t - 1)
    if symmetric:
        sides, log_share = sides + t / 2, log_share - math.lgamma(t + 1)
    return max(math.exp(min(np.log(sides[:-1]).sum() + log_share, 200)), 1.0)


def resolution(step: float, span: Floats) -> float:
    """Sums closer than this are the same sum."""
    return step if step > 0 else 1e-11 * (float(span.max()) or 1.0)


def merge(
    codes: Sequence[Ints], sums: Floats, probability: Floats, grid: float
) -> tuple[Ints, Floats]:
    """One representative of each distinct (codes, sums), and the probability of each."""
    key: Ints = np.zeros(len(probability), np.int64)
    n_keys = 1
    # An irrational offset keeps the boundaries between bins away from the lattice itself.
    bins = (((own - own.min()) * (1 / grid) + 1 / math.pi).astype(np.int64) for own in sums)
    for column in (*codes, *bins):
        n_values = int(column.max()) + 1
        if n_keys * n_values >= 2**62:
            key, distinct = compact(key, n_keys)
            column, own = compact(column, n_values)
            n_keys, n_values = len(distinct), len(own)
        key *= n_values
        key += column
        n_keys *= n_values
    key, distinct = compact(key, n_keys)
    kept = np.empty(len(distinct), np.intp)
    kept[key] = np.arange(len(key))
    return kept, sums_by(key, probability, len(distinct))
