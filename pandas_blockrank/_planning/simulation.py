"""Power by simulation: each simulated study is one analysis of a batch."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._design.packing import TILE_SLOTS
from .._errors import BlockRankError
from .._progress import batches_with_progress
from .layout import PlannedCells
from .model import Model
from .targets import Target, Verdicts

# The analyses of a batch share their permutations, whose luck power_se leaves out. It stays small
# beside that of the studies if a batch has no more than one study for so many resamples.
RESAMPLES_PER_STUDY = 10


class SimulatedPower(NamedTuple):
    power: float
    power_se: float
    n_simulations: int
    critical_value: float = np.nan


def simulated_power(
    cells: PlannedCells,
    target: Target,
    model: Model,
    alpha: float,
    n: int,
    seed: int,
    simulate_critical: bool = False,
) -> SimulatedPower | None:
    """None if no study has a p-value."""
    p_value, evidence = simulate(cells, target, model, n, [seed, 0])
    if np.isnan(p_value).all():
        return None
    rejected, critical, of_critical = p_value <= alpha, np.nan, 0.0
    if simulate_critical:
        # The quantile is itself uncertain: one standard error either way shows by how much.
        error = math.sqrt(alpha * (1 - alpha) / n)
        levels = np.clip(1 - alpha + np.array([0, -error, error]), 0, 1)
        under_null = simulate(cells, target, model.null(), n, [seed, 1]).evidence
        bars = np.quantile(under_null, levels, method="higher")
        rejected, *shifted = (evidence > bar + 1e-9 for bar in bars)
        critical, of_critical = bars[0], (shifted[0].mean() - shifted[1].mean()) / 2
    power = float(rejected.mean())
    return SimulatedPower(power, math.sqrt(power * (1 - power) / n + of_critical**2), n, critical)


def simulate(
    cells: PlannedCells, target: Target, model: Model, n: int, seed: list[int]
) -> Verdicts:
    rng, seeds = np.random.default_rng(seed), np.random.default_rng([*seed, 1])
    most = 2 * TILE_SLOTS // max(len(cells.block), len(model.effects) ** 2)
    if target.may_permute:
        most = min(most, target.resampling.n_resamples // RESAMPLES_PER_STUDY)
    found = []
    for size in batches_with_progress(n, most, "Simulations"):
        studies = cells.filled(*model.sample(cells.treatment, cells.block, size, rng))
        if target.may_permute:
            target = target.reseeded(int(seeds.integers(2**63)))
        try:
            found.append(target.verdicts(studies))
        except BlockRankError as error:
            if target.resampling.method != "exact":
                raise
            raise BlockRankError(
                f"With n_blocks={cells.n_blocks:,}: {error} In a plan, pass that as test_method=."
            ) from None
    return Verdicts(*map(np.concatenate, zip(*found, strict=True)))
