"""False positives and power where the values of a block are not exchangeable, at a nominal 5%."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from levels import rate
from simulate import Draw, markdown, studies

from pandas_blockrank import BlockRank, design

RUNS = 10_000
Test = Callable[[BlockRank], pd.DataFrame]


def shared_by_cells(share: float) -> Draw:
    """Errors of variance 1, this share of which the rows of a cell have in common."""

    def draw(frame: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
        cell = frame.groupby(["run", "block", "treatment"], observed=True).ngroup().to_numpy()
        common = rng.normal(size=cell.max() + 1)[cell]
        return share**0.5 * common + (1 - share) ** 0.5 * rng.normal(size=len(frame))

    return draw


def serial(correlation: float, spread: Sequence[float] | float = 1) -> Draw:
    """Errors that follow on from those of the treatment before, as measurements in time do."""

    def draw(frame: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
        block = frame.groupby(["run", "block"]).ngroup().to_numpy()
        time = np.arange(len(frame.treatment.cat.categories))
        covariance = correlation ** np.abs(time[:, None] - time)
        errors = rng.multivariate_normal(0 * time, covariance, block.max() + 1) * spread
        return errors[block, frame.treatment.cat.codes]

    return draw


# Blocks x treatments x rows per cell. Each has the largest shift for its row of power.
CLUSTERED = {
    "10 x 3 x 5, nothing shared": (design(3, 10, 5), {"draw": shared_by_cells(0)}, 0.6),
    "10 x 3 x 5, 10% shared": (design(3, 10, 5), {"draw": shared_by_cells(0.1)}, 0.7),
    "10 x 3 x 5, 50% shared": (design(3, 10, 5), {"draw": shared_by_cells(0.5)}, 1),
    "20 x 5 x 3, 90% shared": (design(5, 20, 3), {"draw": shared_by_cells(0.9)}, 0.9),
    "15 x 4 x 4, 50% shared, 30% missing": (
        design(4, 15, 4, missing=0.3),
        {"draw": shared_by_cells(0.5)},
        0.9,
    ),
    "15 x 3 x 4, 50% shared, 30% censored": (
        design(3, 15, 4),
        {"draw": shared_by_cells(0.5), "censored": 0.3},
        0.9,
    ),
}
SERIAL = {
    "30 x 6, uncorrelated": (design(6, 30), {"draw": serial(0)}, 0.7),
    "30 x 6, correlation 0.8": (design(6, 30), {"draw": serial(0.8)}, 0.5),
    "12 x 6, correlation 0.8": (design(6, 12), {"draw": serial(0.8)}, 0.8),
    "6 x 4, correlation 0.8": (design(4, 6), {"draw": serial(0.8)}, 1.1),
    "30 x 6, correlation 0.8, 20% missing": (
        design(6, 30, missing=0.2),
        {"draw": serial(0.8)},
        0.6,
    ),
    "30 x 4, the last 5 times as spread": (design(4, 30), {"draw": serial(0, [1, 1, 1, 5])}, 1.2),
}


def _table(
    designs: Mapping[str, tuple[pd.DataFrame, dict, float]], tests: Mapping[str, Test], runs: int
) -> str:
    """Each entry is false positives, then the power against shifts that rise in equal steps."""
    rows = []
    for name, (layout, options, top) in designs.items():
        shifts = np.linspace(0, top, len(layout.treatment.cat.categories))
        null = list(studies(layout, runs, **options))
        shifted = list(studies(layout, runs // 5, shifts=shifts, seed=1, **options))
        entries = (f"{rate(test, null)} / {_power(test, shifted)}" for test in tests.values())
        rows.append([name, *entries])
    return markdown(["design", *tests], rows)


def _power(test: Test, simulated: list[BlockRank]) -> str:
    return f"{100 * (pd.concat(map(test, simulated)).p_value <= 0.05).mean():.0f}"


def clustered(runs: int = RUNS) -> str:
    tests = {
        "`wittkowski`": BlockRank.wittkowski,
        **{
            f"clustered `{name}`": partial(getattr(BlockRank, name), replicates="clustered")
            for name in ("wittkowski", "page_extended", "jonckheere_extended")
        },
        "robust `wittkowski`": partial(BlockRank.wittkowski, variance="robust"),
    }
    return _table(CLUSTERED, tests, runs)


def correlated(runs: int = RUNS) -> str:
    tests = {
        f"{kind}`{name}`": partial(getattr(BlockRank, name), **options)
        for name in ("wittkowski", "page_extended", "jonckheere_extended")
        for kind, options in (("", {}), ("robust ", {"variance": "robust"}))
    }
    return _table(SERIAL, tests, runs)
