"""Page's test, as Alvo and Cabilio extend it."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._arrays import Array, Floats, column_dot, ratio
from .._design.batch import Batch
from .._design.fitness import Layout, Needs
from .._design.study import Study
from .._design.tile import Tile
from .._null.sums import Contrast
from .._options import VARIANCES, choice
from .contrasts import Shape
from .framework import Fit, Test
from .scoring import PRENTICE, conditional_units
from .trend import (
    TrendStatistic,
    cell_coefficients,
    normal_fit,
    spearman_terms,
)


def page(
    order: Any = None, alternative: Any = "increasing", degree: Any = 1, contrast: Any = None
) -> Test:
    needs = Needs(Layout.COMPLETE, instead="page_extended()")
    return _page(
        "page", needs, Shape.from_options(order, alternative, degree, contrast), "conditional"
    )


def page_extended(
    order: Any = None,
    alternative: Any = "increasing",
    degree: Any = 1,
    contrast: Any = None,
    variance: Any = "conditional",
) -> Test:
    shape = Shape.from_options(order, alternative, degree, contrast)
    return _page("page_extended", Needs(), shape, choice("variance", variance, VARIANCES))


def _smallest_step(batch: Batch, coefficients: Floats) -> Floats:
    """The least gap between coefficients, times a typical block's weight."""
    gaps = np.diff(np.sort(coefficients), axis=1)
    weight = (batch.n_treatments + 1) / (ratio(batch.census.values, batch.census.blocks) + 1)
    return np.where(gaps > 0, gaps, np.inf).min(axis=1) * np.maximum(weight, 1)


def _page(name: str, needs: Needs, shape: Shape, variance: str) -> Test:
    def fit(study: Study, batch: Batch) -> Fit:
        coefficients = shape.coefficients(study, batch)
        statistic = page_statistic(batch, coefficients, variance)._replace(
            step=_smallest_step(batch, coefficients)
        )
        return normal_fit(study, batch, shape, statistic, variance)

    return Test(name, needs, fit, "trend", shape, PRENTICE, variance)


def _weighted_sum(weight: Floats, values: Array) -> Floats:
    return weight[:, 0] @ values if weight.shape[1] == 1 else column_dot(weight, values)


def page_statistic(
    batch: Batch, coefficients: Floats, variance: str = "conditional"
) -> TrendStatistic:
    """L* = sum of coefficient x adjusted rank, over the planned rows (Cabilio and Peng 2008)."""
    conditional = conditional_units(batch, variance)
    coefficient_sum = coefficients.sum(axis=1)
    # Doses near a large number would lose the variance to cancellation.
    shifted = coefficients - coefficients.min(axis=1, keepdims=True)

    def mean(tile: Tile) -> Floats:
        middle_rank = (tile.planned + 1) / 2
        if not tile.replicated:
            return coefficient_sum[tile.units] * middle_rank * tile.blocks_per_unit
        extra = _weighted_sum(cell_coefficients(tile, coefficients), tile.cells.extra_rows)
        return tile.by_unit((coefficient_sum[tile.unit] + extra) * middle_rank)

    def terms(tile: Tile) -> list[Floats]:
        scored, cells = PRENTICE(tile), tile.cells
        own, count = cell_coefficients(tile, shifted), cells.float_count
        squares = _weighted_sum(own * own, count)
        spread = squares - _weighted_sum(own, count) ** 2 / tile.size
        spread *= spread > 1e-14 * squares
        given_ties = used = tile.by_unit(spread * scored.conditional)
        if not conditional.all():
            used = tile.by_unit(spread * scored.variance(tile, conditional))
        centred = tile.by_unit(_weighted_sum(own, cells.sum(scored.scores)))
        return [centred, mean(tile), used, given_ties, *spearman_terms(tile, own)]

    def slot_coefficients(tile: Tile) -> Floats:
        own = np.broadcast_to(cell_coefficients(tile, shifted), tile.cells.count.shape)
        return tile.cells.spread(own)

    return TrendStatistic(terms, Contrast(lambda tile: PRENTICE(tile).scores, slot_coefficients))
