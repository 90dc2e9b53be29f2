"""Exact p-values, permutations and `pairwise("auto")`, beside their cheap counterparts."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd
from baseline import released
from harness import agree, duration, frame_of, median_times, row, table
from scipy import stats


def evaluate(frame: pd.DataFrame, call: str) -> pd.DataFrame:
    return eval(call, {"frame": frame})


def within(
    work: str, against: str, ours: float, other: float, goal: float, enough: float = 0
) -> None:
    verdict = "met" if ours <= max(goal * other, enough) else "MISSED"
    aim = f"within {goal:g}x" + (f" or {duration(enough)}" if enough else "")
    row(
        work,
        against,
        duration(ours),
        duration(other),
        f"{ours / other:.1f}x the time",
        f"{aim}, {verdict}",
    )


def signed_ranks() -> None:
    frame = frame_of(40, 40)
    wide, (a, b) = frame.value.to_numpy().reshape(40, 40), np.triu_indices(40, 1)

    def ours() -> pd.Series:
        return frame.blockrank.pairwise("signed_rank", method="exact").p_value

    def theirs() -> np.ndarray:
        return stats.wilcoxon(wide[:, a], wide[:, b], method="exact", axis=0).pvalue

    agree(ours(), theirs())
    within("exact signed ranks, all pairs of 40 x 40", "SciPy", *median_times(ours, theirs), 3)


def run() -> None:
    groups = frame_of(5000 * 8, 3).assign(group=lambda f: f.block // 8, block=lambda f: f.block % 8)
    table("work", "against", "ours", "theirs", "ratio", "goal")
    signed_ranks()
    for call in ("friedman(", "page(", "pairwise('sign', ", "step_down("):
        works = (
            partial(evaluate, groups, f"frame.blockrank.{call}by='group', method={method!r})")
            for method in ("exact", "asymptotic")
        )
        name = call.rstrip(", ") + ")"
        within(f"exact `{name}`, 5,000 groups of 8 x 3", "asymptotic", *median_times(*works), 5)
    for blocks, t in ((30, 8), (112, 40)):
        works = (partial(frame_of(blocks, t).blockrank.pairwise, own) for own in ("auto", "dunn"))
        within(f"`pairwise('auto')`, {blocks} x {t}", "`'dunn'`", *median_times(*works), 10, 0.3)

    tied = frame_of(112, 40).assign(value=lambda f: f.value.round(2))
    with released() as seconds:
        for work, frame, call, goal in (
            (
                "exact signed ranks, 112 x 40, tied",
                tied,
                "pairwise('signed_rank', method='exact')",
                10,
            ),
            (
                "permutation, the 5,000 groups",
                groups,
                "friedman(by='group', method='permutation')",
                5,
            ),
            ("`concordance`, the same", groups, "concordance(by='group')", 5),
            ("`max_t`, the same", groups, "pairwise('dunn', 'max_t', by='group')", 5),
        ):
            call = f"frame.blockrank.{call}"
            (ours,), before = median_times(partial(evaluate, frame, call)), seconds(frame, call, 24)
            verdict = f"{goal}x, {'met' if before / ours >= goal else 'MISSED'}"
            row(
                work,
                "0.1.0",
                duration(ours),
                duration(before),
                f"{before / ours:.1f}x as fast",
                verdict,
            )
