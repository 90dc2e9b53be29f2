"""Growth with size, awkward shapes, and the reach of exact p-values."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd
from harness import duration, frame_of, labelled, median_times, peak_bytes, row, table

import pandas_blockrank

CENSORED = ("patel", "gore_censored", "logrank")
TESTS = (
    "wittkowski",
    "friedman",
    "quade",
    "durbin",
    "skillings_mack",
    "gore",
    *CENSORED,
    "page",
    "jonckheere",
    "page_extended",
    "jonckheere_extended",
    "best_rayner",
    "pairwise",
    "effects",
)
ANY_DESIGN = (
    "wittkowski",
    "gore_censored",
    "logrank",
    "page_extended",
    "jonckheere_extended",
    "pairwise",
)


def call(frame: pd.DataFrame, method: str, /, **options: object) -> pd.DataFrame:
    return getattr(frame.blockrank, method)(**options)


def scaling() -> None:
    table(
        "method",
        "200,000 x 5",
        "2,000,000 x 5",
        "ratio (goal 13x)",
        "peak memory over role columns (goal 5x)",
    )
    frames = {
        share: [frame_of(blocks, 5, censored=share) for blocks in (200_000, 2_000_000)]
        for share in (0, 0.3)
    }
    for test in TESTS:
        small, large = frames[0.3 if test in CENSORED else 0]
        times = median_times(partial(call, small, test), partial(call, large, test), seconds=6)
        memory = max(
            peak_bytes(partial(call, own, test)) / own.memory_usage(deep=True).sum()
            for own in (small, large)
        )
        row(f"`{test}`", *map(duration, times), f"{times[1] / times[0]:.1f}x", f"{memory:.1f}x")


def awkward() -> None:
    rng = np.random.default_rng(0)
    first = rng.integers(500, size=1_000_000)
    pairs = np.column_stack([first, (first + rng.integers(1, 500, size=len(first))) % 500]).ravel()
    ragged = np.arange(2000).repeat(np.arange(2, 2002))
    shapes = {
        "5 blocks of 200,000 censored rows": frame_of(5, 4, censored=0.3, replicates=50_000),
        "500 treatments, 2 in each of 1,000,000 blocks": labelled(
            np.arange(len(first)).repeat(2), pairs, rng
        ),
        "2,000 different block sizes, 2,003,000 rows": labelled(
            ragged, rng.integers(5, size=len(ragged)), rng
        ),
    }
    table("shape", *(f"`{test}`" for test in ANY_DESIGN))
    for name, frame in shapes.items():
        row(
            name,
            *(
                duration(median_times(partial(call, frame, test), seconds=1)[0])
                for test in ANY_DESIGN
            ),
        )


def reach() -> None:
    def tied(blocks: int, t: int, missing: float = 0) -> pd.DataFrame:
        return frame_of(blocks, t, missing).assign(value=lambda f: (2 * f.value).round())

    rats = pandas_blockrank.datasets.load("catecholamines").set_axis(
        ["block", "treatment", "value", "other"], axis=1
    )
    table("work", "time")
    for name, frame, test in (
        ("`page_extended`, 50 x 8, tied, 20% missing", tied(50, 8, 0.2), "page_extended"),
        ("`jonckheere_extended`, the same", tied(50, 8, 0.2), "jonckheere_extended"),
        ("`friedman`, 100 x 3, tied", tied(100, 3), "friedman"),
        ("`friedman`, 20 x 4, tied", tied(20, 4), "friedman"),
        ("`friedman`, 8 x 5, tied", tied(8, 5), "friedman"),
        ("`wittkowski`, the rats", rats, "wittkowski"),
    ):
        row(
            f"exact {name}",
            duration(median_times(partial(call, frame, test, method="exact"), seconds=1)[0]),
        )
    simulation = partial(call, frame_of(8, 4), "power", effects={"T4": 1}, rng=0)
    row("`power`, 10,000 runs of 8 x 4", duration(median_times(simulation, seconds=1)[0]))
