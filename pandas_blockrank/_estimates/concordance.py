"""Kendall's W for any design, with a block-bootstrap interval."""

from __future__ import annotations

import numpy as np
from scipy import special

from .._arrays import Floats, flagged, ratio
from .._design.batch import Batch
from .._design.output import Output, size_columns
from .._design.packing import TILE_SLOTS
from .._design.tile import Tile
from .._findings import Finding
from .._kernels.forms import covariance_from_links, quadratic_form
from .._null.patterns import Patterns, patterns
from .._null.resampling import Resampling
from .._progress import batches_with_progress
from .._rank_tests.wittkowski import Wittkowski
from .._statistics.scoring import links, score_totals

LEAST_BLOCKS = 20
TIED = Finding("Every block is wholly tied.")
ONE_BLOCK = Finding("One block cannot be resampled, so there is no interval.")
FEW_BLOCKS = Finding("With so few blocks the bootstrap interval can be too narrow.")


def concordance(batch: Batch, alpha: float, resampling: Resampling) -> Output:
    local, counts = batch.local("concordance(), which resamples blocks,"), batch.counts
    fit = Wittkowski(variance="conditional").fit(batch)
    estimate = fit.columns["effect_size"]
    low, high = np.full((2, batch.n_analyses), np.nan)
    for own in flagged(counts.blocks > 1):
        groups = patterns(local.analysis_tiles(own), fit.problem.block_sum, keep_assignment=True)
        draws = _bootstrap(groups, resampling)
        low[own], high[own] = _interval(estimate[own], draws, counts.blocks[own], alpha)
    fit.findings.add(TIED, counts.untied == 0).add(ONE_BLOCK, counts.blocks == 1)
    fit.findings.add(FEW_BLOCKS, (counts.blocks > 1) & (counts.blocks < LEAST_BLOCKS))
    columns = {"kendall_w": estimate, "w_low": low, "w_high": high, **size_columns(batch)}
    return Output.of(batch, columns, fit.findings)


def _interval(estimate: float, draws: Floats, n: float, alpha: float) -> tuple[float, float]:
    """Percentiles, widened for n blocks as in Student's interval, the lower one less the bias.

    W overstates the population's concordance, and resampling overstates it once more, so a plain
    percentile interval would never reach zero.
    """
    tail = special.ndtr(special.stdtrit(n - 1, alpha / 2) * np.sqrt(n / (n - 1)))
    low, high = np.quantile(draws, [tail, 1 - tail])
    bias = max(draws.mean() - estimate, 0)
    return float(np.clip(low - 2 * bias, 0, estimate)), float(max(min(high, 1), estimate))


def _bootstrap(groups: list[Patterns], resampling: Resampling) -> Floats:
    """Resampling blocks is giving the distinct blocks multinomial weights."""
    rng, t = resampling.generator(), groups[0].n_treatments
    copies = np.concatenate([group.copies for group in groups])
    edges = np.cumsum([len(group.copies) for group in groups])[:-1]
    per_draw = max(sum(group.key.size for group in groups), t * t)
    draws = []
    for n in batches_with_progress(resampling.n_resamples, 4 * TILE_SLOTS // per_draw, "Bootstrap"):
        weights = np.split(rng.multinomial(copies.sum(), copies / copies.sum(), n), edges, axis=1)
        totals, summed, freedom = map(sum, zip(*map(_weighted_sums, groups, weights), strict=True))
        chi_square = quadratic_form(np.asarray(totals), covariance_from_links(np.asarray(summed)))[
            0
        ]
        draws.append(ratio(chi_square, freedom))
    return np.concatenate(draws)


def _weighted_sums(group: Patterns, weights: Floats) -> tuple[Floats, Floats, Floats]:
    n, n_patterns = weights.shape
    pattern = np.tile(np.arange(n_patterns), n)
    tile: Tile = group.tile(
        group.key.take(pattern, axis=1), pattern, np.arange(n).repeat(n_patterns)
    )
    freedom = len(group.key) - 1
    variance = (weights * ((group.score**2).sum(axis=0) / freedom)).ravel()
    scores = (group.score[:, None, :] * weights).reshape(len(group.key), -1)
    return score_totals(tile, scores), links(tile, variance), weights.sum(axis=1) * freedom
