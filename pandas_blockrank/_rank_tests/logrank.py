"""The log-rank test, stratified by block."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, chunks, ratio, run_starts
from .._design.batch import Batch
from .._design.tile import Tile
from .._kernels.forms import covariance_from_links, mirrored, quadratic_form
from .._kernels.levels import Levels, above
from .._null.block_law import Block, BlockShare
from .._null.block_sums import NO_TERM, BlockSum
from .._null.resampling import PermutationProblem
from .._statistics.caution import MOST_LOGRANK_SPARSITY, SMALL
from .._statistics.quadratic import chi_square_fit
from .._statistics.rank_test import Fit, RankTest
from .._statistics.scoring import Moments, score_totals


@dataclass(frozen=True)
class Logrank(RankTest):
    name = "logrank"
    title = "the log-rank test, stratified by block"

    def fit(self, batch: Batch) -> Fit:
        totals, upper, values = batch.total(
            lambda tile: [*logrank_terms(tile), tile.by_treatment(tile.cells.count)]
        )
        covariance, t = covariance_from_links(mirrored(upper)), batch.n_treatments
        fit = chi_square_fit(batch, Moments(totals, covariance, covariance), LogrankSums())
        fit.problem = PermutationProblem(batch, LogrankSums(), lambda sums, _: _statistic(sums, t))
        # Log-rank scores are skewed in any block of more than two.
        sparse = ratio(1, values).sum(axis=1) > MOST_LOGRANK_SPARSITY
        fit.doubts[SMALL] = sparse & (batch.counts.freedom > batch.counts.blocks)
        return fit


class _RiskSets:
    """A row is at risk at every event time up to its exit, counted in levels."""

    def __init__(self, tile: Tile) -> None:
        self.exits = Levels(tile.standing[0] + tile.event.astype(np.intp))
        deaths, at_risk = self.exits.histogram(tile.event), self.at_risk(tile.observed)
        hazard = ratio(deaths, at_risk)
        # Expected less observed events, so that a high score is a long survival, as with ranks.
        self.scores = self.exits.look_up(hazard.cumsum(axis=1)) - tile.event
        self.pair_weight = ratio(hazard * (1 - hazard), at_risk - 1)

    def at_risk(self, members: Floats) -> Floats:
        leaving = self.exits.histogram(members)
        return above(leaving) + leaving


def logrank_terms(tile: Tile) -> list[Floats]:
    """T, and the upper triangle of minus the hypergeometric covariance."""
    risk = _RiskSets(tile)
    exposure = risk.exits.look_up(risk.pair_weight.cumsum(axis=1))

    def shared_risk(cell: int, later: slice) -> list[Floats]:
        if not tile.replicated:
            return [np.minimum(exposure[cell], exposure[later])]
        own = risk.at_risk(tile.observed & (tile.cells.of_slot == cell))
        return [tile.cells.sum(risk.exits.look_up((risk.pair_weight * own).cumsum(axis=1)))[later]]

    return [score_totals(tile, risk.scores), *tile.by_pair(shared_risk)]


class LogrankSums(BlockSum):
    """T and V together: V depends on who is at risk, so it moves under permutation too."""

    def width(self, t: int) -> int:
        return t * (t + 1) // 2

    def terms(self, tile: Tile) -> tuple[Floats, Floats]:
        return _RiskSets(tile).scores, NO_TERM

    def total(self, tile: Tile, score: Floats, coefficient: Floats) -> Floats:
        totals, upper = logrank_terms(tile)
        first, second = np.triu_indices(tile.n_treatments, 1)
        return np.hstack([totals, upper[:, first, second]])

    def share(self, block: Block) -> BlockShare:
        own, t = block.indicators(), block.n_treatments
        first, second = np.triu_indices(t, 1)
        starts = (run_starts(block.level, block.event) & block.event).nonzero()[0]
        deaths = np.bincount(block.level[block.event])[block.level[starts]]
        at_risk = block.size - starts
        weight = np.zeros(block.size)
        weight[starts] = ratio(deaths * (at_risk - deaths), at_risk**2 * (at_risk - 1.0))

        def of_remaining(row: int, remaining: Floats) -> Floats:
            count = remaining @ own
            return np.hstack([0 * count, weight[row] * count[:, first] * count[:, second]])

        loading = np.pad(own, ((0, 0), (0, len(first))))
        return BlockShare(block, block.score, loading, of_remaining=of_remaining)


def _statistic(sums: Floats, t: int) -> Floats:
    first, second = np.triu_indices(t, 1)
    shape, sums = sums.shape[:-1], sums.reshape(-1, sums.shape[-1])
    statistic = np.empty(len(sums))
    for part in chunks(len(sums), 2**20 // t**2):
        upper = np.zeros((part.stop - part.start, t, t))
        upper[:, first, second] = sums[part, t:]
        statistic[part] = quadratic_form(sums[part, :t], covariance_from_links(mirrored(upper)))[0]
    return statistic.reshape(shape)
