"""Closed testing of ordered treatments (Cabilio and Peng 2008).

A partition is a number whose bit i says that treatments i and i + 1 are kept together.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from .._arrays import Array, Floats, Ints, flagged, ratio
from .._design.batch import Batch
from .._design.output import Columns, Output
from .._errors import BlockRankError
from .._null.convolution import CALL_OVERHEAD, convolution
from .._null.laws import LazyLaw
from .._null.resampling import Null, Resampling, as_extreme, n_values
from .._rank_tests.jonckheere import jonckheere_statistic
from .._rank_tests.page import page_statistic
from .._statistics.hypothesis import TrendHypothesis
from .._statistics.trend import TrendStatistic, normal_p

Code = TypeVar("Code", int, Ints)

MAX_TREATMENTS = 16
ORDERED_TESTS = ("page", "jonckheere")
Group = tuple[int, int]  # first and last treatment


@dataclass
class Closure:
    """(analyses, partitions) arrays, indexed by the partition's number."""

    statistic: Floats
    z: Floats
    p_value: Floats
    p_adjusted: Floats
    p_coarser: Floats  # the largest p of the partitions that imply this one
    method: Array  # one per analysis


def _refuse_too_many(found: int) -> None:
    if found > MAX_TREATMENTS:
        raise BlockRankError(
            f"A step-down tests every partition, so it takes at most {MAX_TREATMENTS} treatments; "
            f"found {found:,}. Name fewer in order=, or use pairwise(procedure='budde_bauer')."
        )


def groups_of(partition: int) -> list[Group]:
    """The runs of two or more treatments."""
    groups, place = [], 0
    for together, run in itertools.groupby(reversed(f"{partition:b}")):
        length = len(list(run))
        if together == "1":
            groups.append((place, place + length))
        place += length
    return groups


def partition_of(first: Code, last: Code) -> Code:
    """The partition whose only group runs from first to last."""
    return (1 << last) - (1 << first)


def close(batch: Batch, test: str, alternative: str, resampling: Resampling) -> Closure:
    t, hypothesis = batch.n_treatments, TrendHypothesis.from_options(None, alternative)
    _refuse_too_many(t)
    partitions = np.arange(2 ** (t - 1))
    parts: dict[Group, tuple[Batch, TrendStatistic]] = {}
    centred, mean, variance = np.zeros((3, batch.n_analyses, len(partitions)))
    for first, last in itertools.combinations(range(t), 2):
        part = batch.treatment_range(first, last)
        coefficients = np.arange(1.0, part.n_treatments + 1)[:: hypothesis.sign] * np.ones(
            (batch.n_analyses, 1)
        )
        statistic = (
            page_statistic(part, coefficients)
            if test == "page"
            else jonckheere_statistic(hypothesis.sign)
        )
        sums = statistic.sums(part)
        run = partition_of(first, last)
        holds = partitions & (run | run << 1 | run >> 1) == run
        for total, own in zip((centred, mean, variance), sums, strict=False):
            total[:, holds] += own[:, None]
        if resampling.may_resample(batch):
            parts[first, last] = part, statistic

    spread = np.sqrt(variance)
    z = ratio(centred, spread)
    p_value = normal_p(z, alternative)
    method = np.full(batch.n_analyses, "asymptotic", object)
    for analysis in flagged(batch.counts.blocks > 0) if parts else ():
        nulls = {
            group: Null(tiles, statistic.block_sum, np.asarray)
            for group, (part, statistic) in parts.items()
            if (tiles := part.local("A step-down").analysis_tiles(analysis))
        }
        family = _Partitions(
            nulls, z[analysis], spread[analysis], alternative == "two-sided", resampling
        )
        method[analysis] = resampling.choose(
            family.exact_cost, n_values(batch.local("A step-down").analysis_tiles(analysis))
        )
        if method[analysis] != "asymptotic":
            p_value[analysis] = family.exact() if method[analysis] == "exact" else family.permuted()
    p_value[variance == 0] = 1

    adjusted, coarser = p_value.copy(), np.zeros(p_value.shape)
    bits = [(1 << gap, partitions[partitions >> gap & 1 == 0]) for gap in range(t - 1)]
    for bit, cut in bits:
        adjusted[:, cut] = np.maximum(adjusted[:, cut], adjusted[:, cut | bit])
    for bit, cut in bits:
        coarser[:, cut] = np.maximum(coarser[:, cut], adjusted[:, cut | bit])
    return Closure(mean + centred, z, p_value, adjusted, coarser, method)


@dataclass
class _Partitions:
    """Permutation p-values of one analysis's partitions, from one law or sample per group."""

    nulls: dict[Group, Null]
    z: Floats
    spread: Floats
    two_sided: bool
    resampling: Resampling

    def __post_init__(self) -> None:
        self.varying = self.spread.nonzero()[0].tolist()
        self.laws: dict[int, LazyLaw] = {}

    def _groups(self, partition: int) -> list[Group]:
        return [group for group in groups_of(partition) if group in self.nulls]

    def _extreme(self, sums: Floats, partition: int) -> Array:
        return as_extreme(sums / self.spread[partition], self.z[partition], self.two_sided)

    def exact_cost(self) -> float:
        cost = len(self.varying) * 20 * CALL_OVERHEAD
        pieces: dict[Group, LazyLaw] = {}
        for group in sorted(self.nulls, key=lambda group: group[0] - group[1]):  # dearest first
            plan = (
                self.resampling.plan(self.nulls[group]) if cost <= self.resampling.budget else None
            )
            if plan is None:
                return np.inf
            pieces[group], cost = plan[0], cost + plan[1]
        for partition in self.varying:
            self.laws[partition] = convolution(
                [(pieces[group], 1) for group in self._groups(partition)]
            )
            cost += self.laws[partition].cost
            if cost > self.resampling.budget:
                break
        return cost

    def exact(self) -> Floats:
        p_value = np.ones(len(self.z))
        for partition, piece in self.laws.items():
            sums, probability = piece.compute()
            p_value[partition] = probability[self._extreme(sums[0], partition)].sum()
        return p_value

    def permuted(self) -> Floats:
        draws = {
            group: np.concatenate(list(self.resampling.draws(null, stream)))[:, 0]
            for stream, (group, null) in enumerate(self.nulls.items())
        }
        p_value = np.ones(len(self.z))
        for partition in self.varying:
            sums = np.asarray(sum(draws[group] for group in self._groups(partition)))
            p_value[partition] = (np.count_nonzero(self._extreme(sums, partition)) + 1) / (
                len(sums) + 1
            )
        return p_value


def step_down(
    batch: Batch, test: str, alternative: str, alpha: float, resampling: Resampling
) -> Output:
    relation = {"increasing": "<", "decreasing": ">", "two-sided": "≠"}[alternative]
    closure, t = close(batch, test, alternative, resampling), batch.n_treatments
    # Coarsest first, then from left to right.
    shown = sorted(
        range(1, 2 ** (t - 1)), key=lambda p: (-p.bit_count(), f"{p:0{t}b}"[::-1].translate(_SWAP))
    )
    groups = [groups_of(partition) for partition in shown]
    _, example, which = np.unique(batch.treatments, True, True, axis=0)
    spelled = [_in_words(batch.treatment_names(own), groups, relation) for own in example]
    words = np.array(spelled, object)[which.ravel()]
    reject = closure.p_adjusted[:, shown] <= alpha
    columns: Columns = {
        name: getattr(closure, name)[:, shown]
        for name in ("statistic", "z", "p_value", "p_adjusted")
    }
    columns.update(
        stage=[[t - partition.bit_count() for partition in shown]],
        partition=words[:, 0],
        method=closure.method,
        tested=closure.p_coarser[:, shown] <= alpha,
        reject=reject,
        conclusion=np.where(reject, words[:, 1], ""),
    )
    return Output.of(batch, columns)


_SWAP = str.maketrans("01", "10")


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
