"""Adjustments for multiplicity. Each row is a family, and NaN is a pair outside it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from .._arrays import Floats, chunks

FROM_P_VALUES = ("none", "bonferroni", "holm", "hochberg", "fdr_bh")
FROM_DEVIATES = ("scheffe", "tukey", "max_t")
MAX_JOINT_PAIRS = 1000


def from_p_values(p: Floats, method: str) -> Floats:
    if method == "none":
        return p
    size = np.count_nonzero(~np.isnan(p), axis=1)[:, None]
    if method == "bonferroni":
        return np.minimum(p * size, 1)
    order = p.argsort(axis=1)  # NaN last
    rank = np.arange(1, p.shape[1] + 1)
    scaled = np.take_along_axis(p, order, 1) * (
        size / rank if method == "fdr_bh" else size + 1 - rank
    )
    if method == "holm":
        scaled = np.maximum.accumulate(scaled, axis=1)
    else:
        scaled = np.fmin.accumulate(scaled[:, ::-1], axis=1)[:, ::-1]
    adjusted = np.empty(p.shape)
    np.put_along_axis(adjusted, order, np.minimum(scaled, 1), 1)
    return adjusted


def scheffe(z: Floats, t: int) -> Floats:
    return np.asarray(special.chdtrc(t - 1, np.maximum(z, 0) ** 2))


def tukey(z: Floats, t: int) -> Floats:
    """The upper tail of the range of t normal variables at z times root 2."""
    real = ~np.isnan(z)
    q, position = np.unique(np.sqrt(2) * z[real].clip(0, 38), return_inverse=True)
    if len(q) > 4000:
        from scipy.interpolate import CubicSpline

        knots = np.linspace(q[0], q[-1], 4000)
        log_tail = CubicSpline(knots, _log_range_tail(knots, t))(q)
    else:
        log_tail = _log_range_tail(q, t)
    tail = np.full(z.shape, np.nan)
    tail[real] = np.exp(np.minimum(log_tail, 0))[position]
    return tail


def _log_range_tail(q: Floats, t: int) -> Floats:
    """The largest is x, and some other lies below x - q. No difference of near-equals is taken."""
    offsets, step = np.linspace(-9, 9, 361, retstep=True)
    out = np.empty(len(q))
    for part in chunks(len(q), 500):
        x = q[part, None] / 2 + offsets
        log_below = special.log_ndtr(x)
        far_below = np.exp(np.minimum(special.log_ndtr(x - q[part, None]) - log_below, 0))
        with np.errstate(divide="ignore"):
            log_some = np.log(-np.expm1((t - 1) * np.log1p(-far_below)))
        out[part] = special.logsumexp(log_some + (t - 1) * log_below - x**2 / 2, axis=1)
    return np.asarray(out + np.log(t * step / np.sqrt(2 * np.pi)))


def sidak(p: Floats) -> Floats:
    """A bound on two-sided max-t p-values that holds for every correlation."""
    size = np.count_nonzero(~np.isnan(p), axis=1)[:, None]
    with np.errstate(divide="ignore"):
        return np.asarray(-np.expm1(size * np.log1p(-p)))


def max_t(z: Floats, p: Floats, covariance: Callable[[int], Floats], two_sided: bool) -> Floats:
    """P(the largest of the family's normal deviates is at least z)."""
    adjusted = p.copy()
    known: dict[bytes, Callable[[Floats], Floats]] = {}
    for unit in range(len(z)):
        if np.isnan(z[unit]).all():
            continue
        matrix = covariance(unit)
        live = ~np.isnan(z[unit]) & (matrix.diagonal() > 1e-12 * matrix.max())
        if live.sum() < 2:
            continue
        spread = np.sqrt(matrix.diagonal()[live])
        correlation = np.round(matrix[np.ix_(live, live)] / np.outer(spread, spread), 10) + 0.0
        if correlation.tobytes() not in known:
            known = {correlation.tobytes(): _union_factor(correlation, two_sided)}
        own = np.minimum(p[unit, live] * known[correlation.tobytes()](z[unit, live]), 1)
        order = p[unit, live].argsort()
        own[order] = np.maximum.accumulate(own[order])
        adjusted[unit, live] = own
    return adjusted


def _union_factor(correlation: Floats, two_sided: bool) -> Callable[[Floats], Floats]:
    """P(any deviate exceeds z) over P(a given one does), as a function of z.

    Make one deviate, picked at random, exceed z, and average 1 / (how many do). The relative error
    stays small however far out z is, and fixed quasi-random points make the answer repeatable.
    """
    from scipy.interpolate import PchipInterpolator
    from scipy.stats import qmc

    size = len(correlation)
    points = qmc.Sobol(size + 2, scramble=False).random_base2(max(12, 19 - size.bit_length()))
    points = (points + np.sqrt(np.arange(size + 2) + np.pi)) % 1
    eigenvalues, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(eigenvalues * (eigenvalues > 1e-7))) @ vectors.T
    free = special.ndtri(points[:, 2:]) @ root
    picked = (points[:, 0] * size).astype(np.intp)
    slope = correlation[picked]
    free -= slope * free[np.arange(len(free)), picked][:, None]
    free[np.arange(len(free)), picked] = np.inf
    knots = np.concatenate([np.arange(0 if two_sided else -4, 5, 0.2), [5, 5.5, 6, 7, 9, 14, 37]])
    factors = []
    for z in knots:
        deviates = free - slope * special.ndtri(points[:, 1] * special.ndtr(-z))[:, None]
        exceeding = np.count_nonzero((np.abs(deviates) if two_sided else deviates) >= z, axis=1)
        factors.append(size * np.mean(1 / exceeding))
    curve = PchipInterpolator(knots, factors)
    return lambda z: np.asarray(curve(z.clip(knots[0], knots[-1])))
