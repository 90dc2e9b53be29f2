"""The kernel for small blocks: one block per column, slots compared row against row."""

from __future__ import annotations

import numpy as np

from .._arrays import Bools, Floats, Ints

MAX_SLOTS = 50  # beyond this, sorting is faster


def wins_and_losses(value: Floats, censored: Bools | None) -> tuple[Ints, Ints]:
    """For each slot, how many in its column it beats and how many beat it. NaN does neither."""
    wins = np.zeros(value.shape, np.int8)
    losses = np.empty(value.shape, np.int8)
    beats = np.empty(value.shape, bool)
    as_count = beats.view(np.int8)
    for slot, rival in enumerate(value):
        np.greater(value, rival, out=beats)
        if censored is not None:
            beats |= censored & (value == rival)
            beats &= ~censored[slot]
        wins += as_count
        np.add.reduce(as_count, axis=0, out=losses[slot])
    return wins, losses
