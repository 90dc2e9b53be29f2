"""Power by simulation: each simulated study is one analysis of a batch."""

from __future__ import annotations

import numpy as np

from .._arrays import Floats
from .._design.packing import TILE_SLOTS
from .._progress import batches_with_progress
from .._statistics.rank_test import RankTest
from .layout import PlannedCells
from .model import Model


def simulate(
    cells: PlannedCells, test: RankTest, model: Model, n: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The p-value and the evidence (the statistic, or z) of n simulated studies."""
    per_study = max(len(cells.block), len(model.shifts) ** 2)
    p_values, evidence = [], []
    for size in batches_with_progress(n, 2 * TILE_SLOTS // per_study, "Simulations"):
        values, censored = model.sample(cells.treatment, cells.block, size, rng)
        fit = test.fit(cells.filled(values, censored, False))
        p_values.append(fit.columns["p_value"])
        evidence.append(fit.evidence)
    return np.concatenate(p_values), np.concatenate(evidence)
