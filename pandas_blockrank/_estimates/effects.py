"""Each treatment's mean rank, adjusted for the company it kept."""

from __future__ import annotations

import numpy as np
from scipy import special

from .._arrays import Floats, column_dot, ratio
from .._design.batch import Batch
from .._design.output import Columns, Output
from .._design.tile import Tile
from .._findings import Finding, Findings
from .._kernels.forms import covariance_from_links
from .._statistics.least_squares import AdditiveModel, fit_additive
from .._statistics.scoring import PRENTICE

ISOLATED = Finding("This treatment shares no block with another.")
LINKED_SETS = Finding("The design is disconnected: adjusted ranks compare only within linked sets.")
NO_RESIDUAL = Finding("No residual variance: the interval is the one for equal treatments.")


def effects(batch: Batch, alpha: float) -> Output:
    model = fit_additive(batch, PRENTICE)

    def terms(tile: Tile) -> list[Floats]:
        cells = tile.cells
        count = cells.float_count
        share = count / tile.size
        effect = model.effects[tile.analysis, cells.treatment]
        residual = cells.sum(PRENTICE(tile).scores) - count * (effect - column_dot(share, effect))
        per_cell = (
            cells.filled,
            (cells.sum(tile.net) + count * (tile.size + 1)) / 2,
            share,
            share * (tile.planned + 1) / 2,
        )
        return [*map(tile.by_treatment, per_cell), tile.cross(residual, -residual)]

    n_blocks, rank_sums, share, centres, residual_links = batch.total(terms)
    # Least-squares means: a treatment's fitted rank, averaged over the blocks of its connected set.
    linked = model.component[:, :, None] == model.component[:, None, :]
    blocks = np.einsum("uij,uj->ui", linked, share)
    centring = np.eye(batch.n_treatments) - ratio(linked * share[:, None, :], blocks[:, :, None])
    adjusted = ratio(np.einsum("uij,uj->ui", linked, centres), blocks, np.nan)
    adjusted += np.einsum("uij,uj->ui", centring, model.effects)
    half = _half_width(
        batch, model, centring, covariance_from_links(residual_links), np.rint(blocks), alpha
    )

    used = model.counts > 0
    findings = Findings().add(ISOLATED, ~used)
    findings.add(LINKED_SETS, used & (used[:, None, :] & ~linked).any(axis=2))
    findings.add(NO_RESIDUAL, used & (model.residual == 0)[:, None])
    columns: Columns = {
        "treatment": batch.treatments,
        "n": model.counts,
        "n_blocks": n_blocks,
        "mean_rank": ratio(rank_sums, model.counts, np.nan),
        "adjusted_rank": adjusted,
        "adjusted_low": adjusted - half,
        "adjusted_high": adjusted + half,
    }
    return Output.of(batch, columns, findings)


def _half_width(
    batch: Batch,
    model: AdditiveModel,
    centring: Floats,
    scatter: Floats,
    blocks: Floats,
    alpha: float,
) -> Floats:
    """The wider of two intervals.

    One takes blocks as the sampling unit and lets treatments differ in spread, but needs many
    blocks. The other pools the residual variance, and holds with few.
    """
    loading = centring @ model.inverse
    by_blocks = np.einsum("uij,uij->ui", loading @ scatter, loading) * ratio(blocks, blocks - 1)
    has_residual = model.residual > 0
    df = np.where(has_residual, model.df, batch.counts.freedom)[:, None]
    square = ratio(np.where(has_residual, model.residual, model.squares)[:, None], df)
    pooled = square * np.einsum("uij,uij->ui", loading, centring)
    widths = (
        -special.stdtrit(np.maximum(own, 1), alpha / 2) * np.sqrt(np.maximum(variance, 0))
        for own, variance in ((blocks - 1, by_blocks), (df, pooled))
    )
    return np.asarray(np.maximum(*widths))
