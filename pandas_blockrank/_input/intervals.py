"""The two columns of `interval=`."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._arrays import Bools, Floats
from .._errors import BlockRankError, counted, listing
from .columns import column
from .factorizing import as_categorical
from .storage import end_to_end
from .values import Values, read_values


class Intervals(NamedTuple):
    """Each value lies in (left, right], or is exact if they are equal. Both are NaN in a hole."""

    left: Values  # -inf where open; its scale is that of both bounds
    right: Floats  # inf where open

    @property
    def censored(self) -> Bools:
        return self.left.numbers < self.right

    @property
    def is_right_censoring(self) -> bool:
        """Whether a value and a flag say as much."""
        censored = self.censored
        left, right = self.left.numbers[censored], self.right[censored]
        return bool((right == np.inf).all() and (left > -np.inf).all())


def read_intervals(frame: pd.DataFrame, names: Sequence[Hashable]) -> Intervals:
    columns = [as_categorical(column(frame, name)) for name in names]
    # An empty column has a dtype by accident.
    filled = np.array([bool(own.notna().any()) for own in columns])
    bounds, both = np.full((2, len(frame)), np.nan), Values(np.empty(0))
    if filled.any():
        stacked = end_to_end([own for own, kept in zip(columns, filled, strict=True) if kept])
        both = read_values(stacked, f"{names[0]} to {names[1]}")
        bounds[filled] = both.numbers.reshape(-1, len(frame))
    if both.scale.levels is not None:  # positions stand for the values, but not for open bounds
        for position, infinity in ((0, -np.inf), (len(both.scale.levels) - 1, np.inf)):
            if both.scale.levels[position] == infinity:
                bounds[bounds == position] = infinity
    missing = np.isnan(bounds)
    left, right = np.where(missing & ~missing.all(axis=0), [[-np.inf], [np.inf]], bounds)
    if (backwards := left > right).any():
        raise BlockRankError(
            f"interval= has {names[0]!r} above {names[1]!r} in {counted(backwards.sum(), 'row')} "
            f"(index {listing(frame.index[backwards].tolist(), most=3)}). Name the lower bound "
            "first, and leave a bound empty where it is open."
        )
    return Intervals(both._replace(numbers=left), right)
