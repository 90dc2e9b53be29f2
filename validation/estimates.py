"""Asymptotic power against simulation, and the coverage of intervals."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import stats
from simulate import markdown, studies

from pandas_blockrank import BlockRank, design

LAYOUTS = {
    "complete": design(4, 50),
    "25% missing": design(4, 50, missing=0.25),
    "2 per cell, 25% missing": design(4, 50, 2, missing=0.25),
    "3 of 4 per block": design(4, 52, treatments_per_block=3),
}
DISTRIBUTIONS = [
    "normal",
    "logistic",
    "laplace",
    "exponential",
    "pareto",
    "generalized_exponential",
    "weibull",
]


def asymptotic_power() -> str:
    """The largest gap over the named distributions, four sizes of effect, and 50 and 150 blocks."""
    effects = [{"T2": step, "T3": 2 * step, "T4": 3 * step} for step in (0.04, 0.08, 0.16, 0.3)]
    tests = {
        "wittkowski": {},
        "page_extended": {},
        "gore_censored": {"censoring": stats.expon(-0.5, 2)},
    }
    rows = []
    for name, layout in LAYOUTS.items():
        rows.append([name])
        for test, options in tests.items():
            gaps = []
            for distribution in DISTRIBUTIONS:
                ask = {
                    "test": test,
                    "effects": effects,
                    "distribution": distribution,
                    "n_blocks": [50, 150],
                    **options,
                }
                gaps += list(
                    layout.blockrank.power(**ask, rng=0).power
                    - layout.blockrank.power(**ask, method="asymptotic").power
                )
            rows[-1].append(f"{np.abs(gaps).max():.3f}")
    return markdown(["4 treatments", *(f"`{test}`" for test in tests)], rows)


def coverage() -> str:
    """The least coverage over pairs or treatments; the truth comes from 2,000 copies."""
    rows = []
    for name, layout, shifts in (
        ("10 x 4, equal treatments", design(4, 10), [0, 0, 0, 0]),
        ("10 x 4, shifts 0, 0, 1, 2", design(4, 10), [0, 0, 1, 2]),
        ("30 x 4, the same shifts, 25% missing", design(4, 30, missing=0.25), [0, 0, 1, 2]),
        ("12 x 3, 5 per cell, shifts 0, 0.5, 1", design(3, 12, 5), [0, 0.5, 1]),
    ):
        many = pd.concat([layout.assign(block=layout.block + 100 * i) for i in range(2000)])
        population = next(studies(many, 1, shifts=shifts, seed=1))
        (sample,) = studies(layout, 2000, shifts=shifts)
        rows.append([name])
        for method, (estimate, low, high) in (
            (BlockRank.pairwise, ("win_probability", "win_low", "win_high")),
            (BlockRank.effects, ("adjusted_rank", "adjusted_low", "adjusted_high")),
            (BlockRank.concordance, ("kendall_w", "w_low", "w_high")),
        ):
            truth, found = (
                method(population, **({"n_resamples": 1} if estimate == "kendall_w" else {}))[
                    estimate
                ]
                .to_numpy()
                .round(3),
                method(sample),
            )
            lows, highs = (found[end].to_numpy().reshape(-1, len(truth)) for end in (low, high))
            rows[-1].append(f"{100 * ((lows <= truth) & (truth <= highs)).mean(axis=0).min():.1f}")
    return markdown(["design", "`win_probability`", "`adjusted_rank`", "`kendall_w`"], rows)
