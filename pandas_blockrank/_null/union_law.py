"""The chance that any of several correlated normal deviates exceeds a bound."""

from __future__ import annotations

import hashlib

import numpy as np
from scipy import special

from .._arrays import Bools, Floats, Ints, flagged, positions_by_key


class UnionLaws:
    """P(any deviate exceeds z) over P(a given one does), for correlation matrices of any size.

    Make one deviate, picked at random, exceed z, and average 1 / (how many do). The relative error
    stays small however far out z is, and fixed quasi-random points make the answer repeatable.
    The factor is integrated at fixed knots, each at most once for each distinct matrix.
    """

    def __init__(self, two_sided: bool) -> None:
        self.two_sided = two_sided
        self.knots = np.r_[np.arange(0 if two_sided else -4, 5, 0.2), 5, 5.5, 6, 7, 9, 14, 37]
        self._factors: dict[bytes, Floats] = {}  # at the knots; NaN until needed
        self._points: _Points | None = None

    def factor(self, correlations: Floats, z: Floats) -> Floats:
        """`correlations` is (families, size, size), and `z` (families, any number of bounds)."""
        from scipy.interpolate import PchipInterpolator

        z = z.clip(self.knots[0], self.knots[-1])
        interval = (np.searchsorted(self.knots, z, "right") - 1).clip(0, len(self.knots) - 2)
        first, law = _distinct(correlations)
        at_knots = np.empty((len(self.knots), len(first)))
        for own, families in enumerate(positions_by_key(law, len(first))):
            # A monotone cubic between two knots depends on their two neighbours and no others.
            near = np.unique(interval[families])[:, None] + np.arange(-1, 3)
            needed = np.isin(np.arange(len(self.knots)), near)
            at_knots[:, own] = self._at_knots(correlations[first[own]], needed)
        cubics = PchipInterpolator(self.knots, np.nan_to_num(at_knots)).c
        a, b, c, d = cubics[:, interval, law[:, None]]
        step = z - self.knots[interval]
        return np.asarray(((a * step + b) * step + c) * step + d)

    def _at_knots(self, correlation: Floats, needed: Bools) -> Floats:
        key = hashlib.blake2b(correlation.tobytes()).digest()
        factors = self._factors.setdefault(key, np.full(len(self.knots), np.nan))
        lacking = flagged(needed & np.isnan(factors))
        if lacking:
            factors[lacking] = self._integrate(correlation, self.knots[lacking])
        return factors

    def _integrate(self, correlation: Floats, bounds: Floats) -> list[float]:
        size = len(correlation)
        if self._points is None or self._points.size != size:
            self._points = _Points(size)
        points = self._points
        eigenvalues, vectors = np.linalg.eigh(correlation)
        root = (vectors * np.sqrt(eigenvalues * (eigenvalues > 1e-7))) @ vectors.T
        free = root @ points.normals
        slope = correlation.take(points.picked, axis=1)
        picked = points.picked, np.arange(free.shape[1])
        free -= slope * free[picked]
        free[picked] = np.inf
        deviates, factors = np.empty(free.shape), []
        for z in bounds:
            np.multiply(slope, points.beyond(z), out=deviates)
            deviates += free
            if self.two_sided:
                np.abs(deviates, out=deviates)
            exceeding = (deviates >= z).sum(axis=0, dtype=np.int16)
            factors.append(size * float(np.mean(1 / exceeding)))
        return factors


class _Points:
    """The quasi-random draws that all laws of one size share."""

    def __init__(self, size: int) -> None:
        from scipy.stats import qmc

        uniform = qmc.Sobol(size + 2, scramble=False).random_base2(max(12, 19 - size.bit_length()))
        uniform += np.sqrt(np.arange(size + 2) + np.pi)
        uniform -= np.floor(uniform)
        self.size = size
        self.picked = (uniform[:, 0] * size).astype(np.intp)
        self.normals = special.ndtri(uniform[:, 2:].T, order="C")  # (size, points)
        self._depth = uniform[:, 1].copy()
        self._beyond: dict[float, Floats] = {}

    def beyond(self, z: float) -> Floats:
        """Normal deviates, given that they exceed z."""
        if z not in self._beyond:
            self._beyond[z] = -special.ndtri(self._depth * special.ndtr(-z))
        return self._beyond[z]


def _distinct(matrices: Floats) -> tuple[Ints, Ints]:
    """Where each distinct matrix first stands, and each matrix's number among them."""
    rows = np.ascontiguousarray(matrices).reshape(len(matrices), -1)
    as_bytes = rows.view(np.dtype((np.void, rows[0].nbytes))).ravel()
    _, first, number = np.unique(as_bytes, return_index=True, return_inverse=True)
    return first, number
