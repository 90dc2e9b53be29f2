"""Procedures that look at two treatments alone, so that no other can move the result."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats, Ints, ratio
from ..._citations import CONOVER, Citation
from ..._design.batch import LocalBatch
from ..._design.needs import Layout, Needs
from ..._design.pairs import pair_batches
from ..._design.tile import Tile
from ..._null.block_sums import BlockSum, Contrast
from ..._null.resampling import PermutationProblem
from ..._rank_tests.logrank import Logrank, LogrankSums, logrank_terms
from ..._statistics.range_scores import quade_scoring
from ..._statistics.scoring import PRENTICE, BlockScores, links, score_totals
from ..each_pair import PairStatistics, each_pair
from ..procedure import Pairs, PairTests, Procedure


class TwoSample(NamedTuple):
    """A test on a batch of two treatments."""

    terms: Callable[[Tile], list[Floats]]  # T, and a matrix with Var(T) at [0, 1]
    block_sum: BlockSum  # the first treatment's T; for the log-rank test, with its variance last


def _sign(pairs: Pairs) -> PairTests:
    return each_pair(pairs, _alone(pairs, lambda pair: _linear(PRENTICE)))


def _signed_rank(pairs: Pairs) -> PairTests:
    pairs.batch.local("procedure='signed_rank', which ranks blocks against each other,")
    found = _alone(pairs, lambda pair: _linear(quade_scoring(pair, signed_rank=True)))
    return each_pair(pairs, replace(found, counts_signs=False))


def _logrank(pairs: Pairs) -> PairTests:
    rho = getattr(pairs.options.test, "rho", Logrank.rho)
    test = TwoSample(partial(logrank_terms, rho=rho), LogrankSums(rho))
    return each_pair(pairs, _alone(pairs, lambda pair: test), "chi-square")


def _linear(scoring: Callable[[Tile], BlockScores]) -> TwoSample:
    def terms(tile: Tile) -> list[Floats]:
        scored = scoring(tile)
        return [score_totals(tile, scored.scores), links(tile, scored.conditional)]

    def of_first(tile: Tile) -> Floats:
        return np.broadcast_to(1.0 - tile.treatment, tile.value.shape)

    return TwoSample(terms, Contrast(lambda tile: scoring(tile).scores, of_first))


def _alone(pairs: Pairs, test_of: Callable[[LocalBatch], TwoSample]) -> PairStatistics:
    batch, family = pairs.batch, pairs.family
    n_pairs = family.first.shape[1]

    def summarise(part: LocalBatch) -> list[Floats]:
        sums = np.zeros((4, family.first.size))
        for place, pair in pair_batches(part, family):
            totals, spread = pair.total(test_of(pair).terms)
            (count,) = pair.total(lambda tile: [tile.by_treatment(tile.cells.count)])
            sums[:, place] = totals[:, 0], spread[:, 0, 1], count[:, 0], count[:, 1]
        return list(sums.reshape(4, -1, n_pairs))

    total, variance, n_earlier, n_later = batch.reduce(summarise)
    total = total * family.direction + 0.0

    def problem(places: Ints, pair: LocalBatch) -> PermutationProblem:
        def measure(sums: Floats, own: Ints) -> Floats:
            place = places[own, None]
            spread = sums[..., -1] if sums.shape[-1] > 1 else variance.flat[place]
            return ratio(sums[..., 0] * family.direction.flat[place], np.sqrt(spread))

        return PermutationProblem(pair, test_of(pair).block_sum, measure)

    def problems() -> Iterator[tuple[Ints, PermutationProblem]]:
        for places, pair in pair_batches(batch.local("An exact or permutation p-value"), family):
            yield places, problem(places, pair)

    estimate = ratio(total, n_earlier) + ratio(total, n_later)
    z = ratio(total, np.sqrt(variance))
    return PairStatistics(estimate, z, problems=problems, counts_signs=True)


_SIGN = "procedure='sign'"
DECLARED = [
    Procedure("sign", "sign tests", _sign, CONOVER, tests="wins"),
    Procedure(
        "signed_rank",
        "Wilcoxon signed-rank tests",
        _signed_rank,
        CONOVER,
        tests="shift",
        needs=Needs(Layout.SINGLE, False, True, instead=_SIGN, instead_for_censored=_SIGN),
    ),
    Procedure(
        "logrank",
        "stratified log-rank tests",
        _logrank,
        Logrank.citation,
        needs=replace(Logrank().needs(), instead=_SIGN, instead_for_intervals=_SIGN),
        takes=("rho",),
    ),
    Procedure(
        "budde_bauer",
        "sign tests of neighbouring treatments",
        _sign,
        Citation(
            "Budde and Bauer 1989",
            "Budde M, Bauer P (1989). Multiple test procedures in clinical dose finding trials. "
            "Journal of the American Statistical Association 84, 792-796.",
        ),
        "bonferroni",
        ordered=True,
        neighbours_only=True,
        tests="wins",
    ),
]
