"""The general kernel: group the rows, sort within groups, and count along the runs of ties."""

from __future__ import annotations

import numpy as np

from .._arrays import Bools, Floats, Ints, run_starts, stable_order


def wins_and_losses(value: Floats, censored: Bools | None) -> tuple[Ints, Ints]:
    """As the dense kernel, in M log M time for a block of M rows."""
    slots, blocks = value.shape
    flat = value.T.ravel()
    observed = ~np.isnan(flat)
    # NaN sends NumPy to its slow sort. Missing slots are never counted, so they may lie anywhere.
    flat = np.where(observed, flat, np.inf)
    order = flat.reshape(blocks, slots).argsort(axis=1)
    order += np.arange(blocks)[:, None] * slots
    order = order.ravel()
    group = np.arange(blocks, dtype=np.int32).repeat(slots)
    observed = observed[order]
    event = observed if censored is None else observed & ~censored.T.ravel()[order]

    tie_start, tie_stop = _run_bounds(run_starts(group, flat[order]))
    events_before = _running_count(event)
    rows_before = events_before if censored is None else _running_count(observed)
    # A row censored at t also beats the events at t.
    sorted_wins = events_before[np.where(event, tie_start, tie_stop)]
    sorted_wins -= events_before[:-1:slots].repeat(slots)
    sorted_losses = rows_before[slots::slots].repeat(slots) - rows_before[tie_start]
    sorted_losses -= events_before[tie_stop] - events_before[tie_start]

    wins, losses = np.empty((2, len(flat)), np.int32)
    wins[order] = sorted_wins * observed
    losses[order] = sorted_losses * event
    return wins.reshape(blocks, slots).T, losses.reshape(blocks, slots).T


def midranks(group: Ints, n_groups: int, value: Floats, tolerance: Floats) -> Floats:
    """Mid-ranks of non-negative values within groups.

    Sorted neighbours within either one's tolerance are tied.
    """
    order = _ascending(value)
    if n_groups > 1:
        order = order[stable_order(group[order], n_groups)]
    value, place = value[order], np.arange(1.0, len(value) + 1)
    # Only neighbours within the widest tolerance of all need a closer look.
    near = np.zeros(len(value) + 1, bool)
    near[1:-1] = value[1:] <= value[:-1] + 2 * tolerance.max(initial=0)
    near = (near[1:] | near[:-1]).nonzero()[0]
    if len(near):
        rows = order[near]
        start = _tie_starts(group[rows], value[near], tolerance[rows]).nonzero()[0]
        size = np.diff(start, append=len(near))
        place[near] = np.repeat(near[start] + (size + 1) / 2, size)
    ranks = np.empty(len(value))
    ranks[order] = place
    if n_groups > 1:
        size = np.bincount(group)
        ranks -= (size.cumsum() - size)[group]
    return ranks


def _tie_starts(group: Ints, value: Floats, tolerance: Floats) -> Bools:
    """Equal values share their widest tolerance, so that their order in the frame cannot matter."""
    new_tie = run_starts(group, value)
    start = new_tie.nonzero()[0]
    widest = np.maximum.reduceat(tolerance, start)
    with np.errstate(invalid="ignore"):
        close = np.diff(value[start]) <= np.maximum(widest[1:], widest[:-1])
    new_tie[start[1:][close & (np.diff(group[start]) == 0)]] = False
    return new_tie


def _ascending(value: Floats) -> Ints:
    """An argsort that stays in cache: by the leading bits first, which leaves little to mend."""
    kept_bits = 61 - len(value).bit_length()
    order = stable_order(np.abs(value).view(np.int64) >> (63 - kept_bits), 1 << kept_bits)
    return order[value[order].argsort(kind="stable")]


def _run_bounds(starts: Bools) -> tuple[Ints, Ints]:
    """For each element, where its run starts and stops."""
    edges = np.append(starts.nonzero()[0], len(starts))
    run = starts.cumsum()
    return edges[run - 1], edges[run]


def _running_count(flags: Bools) -> Ints:
    counts = np.zeros(len(flags) + 1, np.int32)
    np.cumsum(flags, out=counts[1:])
    return counts
