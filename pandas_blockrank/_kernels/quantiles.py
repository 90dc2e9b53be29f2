"""Quantiles in many groups at once: of plain samples, and of censored ones.

Arguments are (rows,) arrays in any order. Groups are numbered from 0, and each has a row.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats, Ints, run_starts, stable_order, sums_by

SAME_SHARE = 1e-9
# Turnbull's iteration stops when no share moves by more than this; it nears its limit slowly.
SETTLED, SAME_ITERATED_SHARE, MAX_ITERATIONS = 1e-9, 1e-5, 3000


class Between(NamedTuple):
    """(shares, groups): a quantile lies `fraction` of the way from `low` to `high`."""

    low: Floats
    high: Floats
    fraction: Floats


def _ascending(group: Ints, value: Floats) -> Ints:
    order = value.argsort()
    return order[stable_order(group[order], int(group.max()) + 1)]


def sample_quantiles(group: Ints, value: Floats, copies: Floats, shares: Floats) -> Between:
    """Definition 7 of Hyndman and Fan (1996), the default of pandas and R."""
    whole, fraction = np.divmod(shares[:, None] * (np.bincount(group, copies) - 1), 1)
    low, high = _at_weight(group, value, copies, np.array([whole, whole + (fraction > 0)]))
    return Between(low, high, fraction)


def weighted_quantiles(group: Ints, value: Floats, weight: Floats, shares: Floats) -> Floats:
    """For (shares, groups): the first value by which the weights exceed that share."""
    return _at_weight(group, value, weight, shares * np.bincount(group, weight))


def _at_weight(group: Ints, value: Floats, weight: Floats, passed: Floats) -> Floats:
    """The first value of each group (the last axis) by which the weights exceed `passed`."""
    order, n = _ascending(group, value), np.bincount(group)
    running, first = np.append(0, weight[order].cumsum()), n.cumsum() - n
    place = running.searchsorted(running[first] + passed, "right") - 1
    return value[order[place.clip(first, first + n - 1)]]


def kaplan_meier(
    group: Ints, value: Floats, censored: Bools, weight: Floats, shares: Floats
) -> Between:
    """The first value at which the curve of Kaplan and Meier (1958) has fallen by a share.

    Where it stays at just that level for a while, the middle of that stretch. NaN if it never does.
    """
    order = _ascending(group, value)
    starts = np.flatnonzero(run_starts(group[order], value[order]))
    group, value = group[order[starts]], value[order[starts]]
    leaving, events = (np.add.reduceat(own[order], starts) for own in (weight, weight * ~censored))
    at_risk = np.bincount(group, leaving)[group] - _running(group, leaving) + leaving
    kept = np.maximum(1 - events / at_risk, SAME_SHARE)  # its logarithm must be finite
    fallen = -np.expm1(_running(group, np.log(kept)))
    low, high = (
        _first(group, value, fallen >= shares[:, None] + margin)
        for margin in (-SAME_SHARE, SAME_SHARE)
    )
    last = value[np.bincount(group).cumsum() - 1]
    return Between(low, np.where(np.isnan(high), last, high), np.full(low.shape, 0.5))


def turnbull(group: Ints, lower: Floats, upper: Floats, weight: Floats, shares: Floats) -> Between:
    """For values in (lower, upper], or exact: by the self-consistent law of Turnbull (1976).

    That law puts its mass on innermost intervals, and says nothing of where within them. A
    quantile is the upper end of its interval, and NaN if that has none.
    """
    ends, of_end = np.concatenate([lower, upper]), np.tile(group, 2)
    # At one value, exact values begin before intervals end, and those before others begin.
    turn = np.concatenate([np.where(lower == upper, 0, 2), np.ones(len(upper), int)])
    order = np.lexsort((turn, ends, of_end))
    closes = np.append(False, np.diff((turn[order] == 1).view(np.int8)) == 1)
    passed = np.empty(len(order), np.intp)
    passed[order] = closes.cumsum()
    owner, end = of_end[order[closes]], ends[order[closes]]
    spans, span = np.unique(
        passed[: len(lower)] * (len(end) + 1) + passed[len(lower) :], False, True
    )
    share = sums_by(span, weight / np.bincount(group, weight)[group])
    mass = _self_consistent(owner, *np.divmod(spans, len(end) + 1), share)
    reached = _running(owner, mass) >= shares[:, None] - SAME_ITERATED_SHARE
    found = _first(owner, np.where(end < np.inf, end, np.nan), reached)
    return Between(found, found, np.zeros(found.shape))


def _self_consistent(group: Ints, start: Ints, stop: Ints, share: Floats) -> Floats:
    """The mass of each innermost interval, if a `share` of the rows spans start:stop of them."""
    mass, n = 1 / np.bincount(group)[group], len(group)
    firsts, moving = np.flatnonzero(run_starts(group)), np.ones(group[-1] + 1, bool)
    for _ in range(MAX_ITERATIONS):
        below = np.append(0, mass.cumsum())
        pull = share / (below[stop] - below[start])
        pulls = (np.bincount(start, pull, n + 1) - np.bincount(stop, pull, n + 1)).cumsum()[:n]
        step = mass * (pulls - 1) * moving[group]
        mass += step
        moving &= np.add.reduceat(np.abs(step), firsts) > SETTLED
        if not moving.any():
            break
    return mass


def _running(group: Ints, values: Floats) -> Floats:
    """Cumulative sums that begin anew in each of the sorted groups."""
    firsts, restarted = np.flatnonzero(run_starts(group)), values.astype(float)
    restarted[firsts[1:]] -= np.add.reduceat(values, firsts)[:-1]
    return restarted.cumsum()


def _first(group: Ints, value: Floats, reached: Bools) -> Floats:
    """(shares, groups): the least value that is flagged in each of the sorted groups, or NaN."""
    return np.fmin.reduceat(np.where(reached, value, np.nan), np.flatnonzero(run_starts(group)), 1)
