"""The table of a step-down: a row for each partition, with its conclusion in words."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._arrays import Bools, Floats
from .._design.batch import Batch
from .._design.output import Columns, Output
from .._design.pairs import Family
from .._estimates.wins import Wins, wins
from .._findings import Finding
from .._null.resampling import Resampling
from .._statistics.design_checks import design_findings
from .closure import close
from .partitions import Group, groups_of, having, partition_of

NOT_MONOTONE = Finding(
    "No conclusion: the order is not monotone, as the two ends do not follow it in their own "
    "blocks. See umbrella()."
)
_SWAP = str.maketrans("01", "10")


def against_the_trend(won: Wins, family: Family, alternative: str, z: Floats) -> Bools:
    """The pairs whose own wins do not go the way of the trend that `z` tests between them."""
    direction = {"increasing": 1, "decreasing": -1}.get(alternative) or np.sign(z)
    return (won.n_blocks > 0) & (direction * family.direction * won.signs > -1e-9)


def step_down(
    batch: Batch, test: str, alternative: str, alpha: float, robust: bool, resampling: Resampling
) -> Output:
    relation = {"increasing": "<", "decreasing": ">", "two-sided": "≠"}[alternative]
    closure, t = close(batch, test, alternative, robust, resampling), batch.n_treatments
    # Coarsest first, then from left to right.
    shown = sorted(
        range(1, 2 ** (t - 1)), key=lambda p: (-p.bit_count(), f"{p:0{t}b}"[::-1].translate(_SWAP))
    )
    groups = [groups_of(partition) for partition in shown]
    _, example, which = np.unique(batch.treatments, True, True, axis=0)
    spelled = [_in_words(batch.treatment_names(own), groups, relation) for own in example]
    words = np.array(spelled, object)[which.ravel()]
    reject = closure.p_adjusted[:, shown] <= alpha
    withheld = _all_opposed(batch, alternative, closure.z)[:, shown]
    columns: Columns = {
        name: getattr(closure, name)[:, shown]
        for name in ("statistic", "z", "p_value", "p_adjusted", "method")
    }
    columns.update(
        stage=[[t - partition.bit_count() for partition in shown]],
        partition=words[:, 0],
        tested=closure.p_coarser[:, shown] <= alpha,
        reject=reject,
        conclusion=np.where(reject, np.where(withheld, NOT_MONOTONE.words(), words[:, 1]), ""),
    )
    return Output.of(batch, columns, design_findings(batch, robust))


def _all_opposed(batch: Batch, alternative: str, z: Floats) -> Bools:
    """The partitions in which the ends of every group go against the trend."""
    family, t = Family.of(batch), batch.n_treatments
    own_z = np.take_along_axis(z, partition_of(family.first, family.second), 1)
    opposed = against_the_trend(wins(batch, family), family, alternative, own_z)
    ends = zip(family.first[0].tolist(), family.second[0].tolist(), strict=True)
    return np.asarray(~opposed @ np.array([having(group, t) for group in ends], float) == 0)


def _in_words(
    names: list[str], partitions: Sequence[list[Group]], relation: str
) -> list[list[str]]:
    return [
        [" | ".join(", ".join(names[a : b + 1]) for a, b in groups) for groups in partitions],
        [
            " or ".join(f"{names[a]} {relation} {names[b]}" for a, b in groups)
            for groups in partitions
        ],
    ]
