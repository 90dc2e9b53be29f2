"""The pairs that a call compares, and what a procedure reports about them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .._arrays import Bools, Floats, Ints, cached
from .._design.batch import Batch
from .._notes import Notes
from .._null.resampling import Null


@dataclass(eq=False)
class Family:
    """(units, pairs) arrays of local treatment codes."""

    first: Ints
    second: Ints
    n_treatments: int

    @classmethod
    def of(cls, batch: Batch, control: int | None = None, neighbours: bool = False) -> Family:
        t = batch.n_treatments
        others = np.arange(t - 1)
        if control is not None:
            first = (batch.members.treatments == control).argmax(axis=1)[:, None]
            second = others + (others >= first)
        else:
            first, second = (others, others + 1) if neighbours else np.triu_indices(t, 1)
        shape = (batch.n_units, second.shape[-1])
        return cls(np.broadcast_to(first, shape), np.broadcast_to(second, shape), t)

    @cached
    def _index(self) -> tuple[Ints, Ints, Ints]:
        unit = np.arange(len(self.first))[:, None]
        return unit, np.minimum(self.first, self.second), np.maximum(self.first, self.second)

    @cached
    def direction(self) -> Ints:
        """-1 where the control stands first although it is the later treatment."""
        return np.where(self.first < self.second, 1, -1)

    def pick(self, upper: Floats) -> Floats:
        """From the upper triangles of (units, t, t)."""
        return upper[self._index]

    def pick_difference(self, upper: Floats) -> Floats:
        """As `pick`, for a quantity that is the earlier treatment less the later."""
        return self.direction * upper[self._index] + 0.0

    def differences(self, per_treatment: Floats) -> Floats:
        unit = self._index[0]
        return per_treatment[unit, self.first] - per_treatment[unit, self.second]

    @cached
    def position(self) -> Ints:
        """(units, t, t): each pair's column, in the upper triangle; elsewhere -1."""
        position = np.full((len(self.first), self.n_treatments, self.n_treatments), -1)
        position[self._index] = np.arange(self.first.shape[1])
        return position


@dataclass
class Comparisons:
    """(units, pairs) arrays; `z` is first less second."""

    estimate: Floats
    z: Floats
    notes: Notes
    df: Floats | None = None  # where z has Student's law
    # Each (unit, pair) with its permutation problem, whose measure is z.
    nulls: Callable[[Bools], Iterator[tuple[int, int, Null]]] | None = None
    # A unit's covariance matrix of the pairs.
    covariance: Callable[[int], Floats] | None = None
    # Where there is no residual variance: the probability of such agreement, else NaN.
    agreement: Floats | None = None
