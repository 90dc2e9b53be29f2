"""Distances between values, for the two methods that need more than their order."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .._arrays import Array, Floats, Ints, chunks
from .._errors import DesignError

EXACT_INTEGERS = 2**53
CHUNK = 1 << 14  # temporaries of this size stay in cache


@dataclass(frozen=True, eq=False)
class Scale:
    """What the engine's floats stand for, where they are not the values themselves.

    Unless `ordinal`, a value is origin + step * x, for x the float or the level that it indexes.
    """

    name: Hashable = None
    levels: Array | None = None  # the exact values, ascending, that positions index
    ordinal: bool = False  # positions in an ordered categorical: no distances at all
    origin: int = 0
    step: int = 1
    dtype: object = None  # of ordered categories, or of times, whose values count its ticks
    is_date: bool = False  # a time whose zero is arbitrary

    def exact(self, numbers: Floats) -> Array:
        """The values that finite floats stand for, as Python's numbers."""
        if self.levels is None:
            return self.origin + self.step * np.array(list(map(Fraction, numbers)), object)
        return self.origin + self.step * self.levels[numbers.astype(np.intp)]


PLAIN = Scale()


def gaps(
    low: Floats, high: Floats, analysis: Ints, scales: list[Scale], method: str
) -> tuple[Floats, Floats]:
    """Numbers ordered as high - low in each analysis, and how far rounding may have moved them."""
    gap = np.empty(len(low))
    for part in chunks(len(gap), CHUNK):
        with np.errstate(invalid="ignore"):  # halves cannot overflow
            gap[part] = np.where(high[part] > low[part], high[part] / 2 - low[part] / 2, 0)
    tolerance = _rounding_error(low, high, gap, analysis, len(scales))
    for scale in dict.fromkeys(scales):
        if scale.ordinal:
            raise DesignError(
                f"{method} ranks distances between values, and the ordered categories of "
                f"{scale.name!r} have none. Give them numbers, or use friedman() or "
                "pairwise(procedure='sign'), which need only the order."
            )
        if scale.levels is not None:
            own = np.array([other is scale for other in scales])[analysis]
            exact = scale.levels[high[own].astype(np.intp)] - scale.levels[low[own].astype(np.intp)]
            exact[high[own] == low[own]] = 0  # two equal infinities
            gap[own] = np.unique(np.append(exact, 0), return_inverse=True)[1][:-1]
    return gap, tolerance


def _rounding_error(
    low: Floats, high: Floats, gap: Floats, analysis: Ints, n_analyses: int
) -> Floats:
    """Judged from the values and not from their dtype, which must not change a result."""
    magnitude = np.empty(len(gap))
    inexact, double = np.zeros((2, n_analyses), bool)
    for part in chunks(len(gap), CHUNK):
        ends = np.abs([low[part], high[part]])
        ends[ends == np.inf] = 0
        magnitude[part] = ends.max(axis=0)
        if inexact.all() and double.all():
            continue
        with np.errstate(over="ignore"):
            # Whole numbers, and modest ones in steps of 1/256, were not rounded to get here.
            steps = np.where(ends < 2**32, 256 * ends, ends)
            inexact[
                analysis[part][((steps != np.round(steps)) | (ends >= EXACT_INTEGERS)).any(axis=0)]
            ] = True
            double[analysis[part][(ends != ends.astype(np.float32)).any(axis=0)]] = True
    precision = np.where(double, 8 * np.finfo(float).eps, np.finfo(np.float32).eps)
    tolerance = magnitude
    for part in chunks(len(gap), CHUNK):
        # This term covers values that were shifted towards zero, as from kelvin to Celsius.
        shifted = 1e-11 * np.minimum(gap[part], magnitude[part])
        tolerance[part] = (precision[analysis[part]] * magnitude[part] + shifted) * inexact[
            analysis[part]
        ]
    return tolerance
