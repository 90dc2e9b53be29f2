"""When an asymptotic p-value should not be trusted. docs/validation.md measures these rules."""

from __future__ import annotations

import numpy as np

from .._arrays import Bools
from .._design.batch import Batch
from .._notes import Notes

# Counted in degrees of freedom within blocks that are not wholly tied.
LEAST_FREEDOM = 15
LEAST_FREEDOM_PER_TREATMENT = 5
# Below this many pairs, the sign test's normal approximation can exceed 6% at a nominal 5%.
LEAST_PAIRS = 160

SMALL = "The design is too small for the approximation, which is unsafe here; use method='auto'."
COARSE = (
    "With so small a number of possible outcomes the approximation is unsafe; use method='auto'."
)


def note_approximation(notes: Notes, batch: Batch, asymptotic: Bools) -> None:
    census, t = batch.census, batch.n_treatments
    freedom = census.untied_freedom
    small = freedom < max(LEAST_FREEDOM, LEAST_FREEDOM_PER_TREATMENT * (t - 1))
    notes.add(asymptotic & small, SMALL)
    if t == 2:
        notes.add(asymptotic & ~small & (freedom < LEAST_PAIRS) & (census.replicated == 0), COARSE)


def note_disconnected(notes: Notes, batch: Batch, rank: np.ndarray) -> None:
    notes.add(
        (rank < batch.n_treatments - 1) & (batch.census.untied > 0),
        "The design is disconnected: no informative block links some treatments to the rest, so "
        "only differences within linked sets are tested.",
    )
