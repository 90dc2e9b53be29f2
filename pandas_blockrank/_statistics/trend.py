"""Tests for ordered alternatives: Page's and Jonckheere's, as Alvo and Cabilio extend them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._arrays import Array, Floats, column_dot, ratio
from .._design.batch import Batch
from .._design.fitness import Layout, Needs, n_components
from .._design.study import Study
from .._design.tile import Tile, wins_and_losses
from .._notes import Notes
from .._null.recipe import Block, Recipe
from .._null.resampling import Null
from .._null.sums import Contrast, Sum
from .._options import VARIANCES, choice
from .caution import COARSE, MOST_STEP, note_disconnected
from .contrasts import Shape
from .framework import Fit, Test, local
from .scoring import PRENTICE, conditional_units, note_variance
from .sign_sums import covariance_weights, sign_moments


class TrendSums(NamedTuple):
    """For each unit. The statistic is `mean + centred`."""

    centred: Floats
    mean: Floats
    variance: Floats
    given_ties: Floats  # the conditional variance
    concordance: Floats  # numerator and denominator of the mean correlation
    possible: Floats


class TrendStatistic(NamedTuple):
    terms: Callable[[Tile], list[Floats]]  # in the order of TrendSums
    moving: Sum  # gives `centred`
    step: Any = 1.0  # roughly how far one swap of neighbours moves it

    def sums(self, batch: Batch) -> TrendSums:
        return TrendSums(*(batch.total(self.terms) or np.zeros((6, batch.n_units))))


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


def jonckheere(order: Any = None, alternative: Any = "increasing") -> Test:
    needs = Needs(Layout.COMPLETE, instead="jonckheere_extended()")
    return _jonckheere("jonckheere", needs, Shape.from_options(order, alternative))


def jonckheere_extended(order: Any = None, alternative: Any = "increasing") -> Test:
    return _jonckheere("jonckheere_extended", Needs(), Shape.from_options(order, alternative))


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
        return _normal_fit(study, batch, shape, statistic, variance)

    return Test(name, needs, fit, "trend", shape, PRENTICE, variance)


def _jonckheere(name: str, needs: Needs, shape: Shape) -> Test:
    def fit(study: Study, batch: Batch) -> Fit:
        return _normal_fit(study, batch, shape, jonckheere_statistic(shape.sign), "conditional")

    return Test(name, needs, fit, "trend", shape)


def normal_p(z: Floats, alternative: str) -> Floats:
    return np.asarray(
        2 * special.ndtr(-np.abs(z)) if alternative == "two-sided" else special.ndtr(-z)
    )


def _normal_fit(
    study: Study, batch: Batch, shape: Shape, statistic: TrendStatistic, variance: str
) -> Fit:
    sums = statistic.sums(batch)
    spread = np.sqrt(sums.variance)
    z = ratio(sums.centred, spread)
    notes = Notes(batch.n_units)
    if variance == "unconditional":
        note_variance(notes, batch.members.censored, sums.given_ties, sums.variance)
    silent = (sums.given_ties == 0) & (batch.census.untied > 0)
    notes.add(silent, "No block compares treatments with different coefficients.")
    if (batch.census.incomplete == batch.census.blocks).any():
        note_disconnected(notes, batch, batch.n_treatments - n_components(batch))

    def null(unit: int) -> Null:
        scale = spread[unit] or 1.0
        return Null(
            local(batch).unit_tiles(unit),
            statistic.moving,
            lambda centred: centred[:, 0] / scale,
            two_sided=shape.alternative == "two-sided",
            to_statistic=lambda z: np.round(sums.mean[unit] + z * scale, 10),
        )

    columns = {
        "statistic": sums.mean + sums.centred,
        "z": z,
        "p_value": np.where(sums.given_ties > 0, normal_p(z, shape.alternative), 1.0),
        "effect_size": ratio(sums.concordance, sums.possible),
    }
    coarse = {COARSE: statistic.step > MOST_STEP * spread}
    return trend_fit(study, batch, shape, Fit(columns, null, z, notes, doubts=coarse))


def trend_fit(study: Study, batch: Batch, shape: Shape, fit: Fit) -> Fit:
    """Adds what all trend tests share."""
    treatments = batch.members.treatments
    if (treatments == treatments[0]).all():
        fit.columns["order"] = ", ".join(study.names(treatments[0]))
    else:
        fit.columns["order"] = np.array([", ".join(study.names(own)) for own in treatments], object)
    if shape.degree >= batch.n_treatments:
        fit.notes.text[:] = f"Too few treatments for degree {shape.degree}."
        for name in ("statistic", "z", "p_value", "effect_size"):
            fit.columns[name] = np.full(batch.n_units, np.nan)
    z = fit.columns["z"]
    fit.evidence = np.abs(z) if shape.alternative == "two-sided" else z
    return fit


def cell_coefficients(tile: Tile, coefficients: Floats) -> Floats:
    """From (units, t) to (cells, blocks), or to one column if that serves all blocks."""
    own = coefficients[tile.units]
    if (own == own[0]).all():
        return own[0][tile.cells.treatment]
    return coefficients[tile.unit, tile.cells.treatment]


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

    def terms(tile: Tile) -> list[Floats]:
        scored, cells = PRENTICE(tile), tile.cells
        own, count = cell_coefficients(tile, shifted), cells.float_count
        squares = _weighted_sum(own * own, count)
        spread = squares - _weighted_sum(own, count) ** 2 / tile.size
        spread *= spread > 1e-14 * squares
        planned_sum = coefficient_sum[tile.unit]
        if tile.replicated:
            planned_sum = planned_sum + _weighted_sum(
                cell_coefficients(tile, coefficients), cells.extra_rows
            )
        per_block = (
            _weighted_sum(own, cells.sum(scored.scores)),
            planned_sum * ((tile.planned + 1) / 2),
            spread * scored.variance(tile, conditional),
            spread * scored.conditional,
        )
        return [*map(tile.by_unit, per_block), *spearman_terms(tile, own)]

    def slot_coefficients(tile: Tile) -> Floats:
        own = np.broadcast_to(cell_coefficients(tile, shifted), tile.cells.count.shape)
        return tile.cells.spread(own)

    return TrendStatistic(terms, Contrast(lambda tile: PRENTICE(tile).scores, slot_coefficients))


def spearman_terms(tile: Tile, coefficient: Floats) -> list[Floats]:
    """Summed numerators and denominators of the correlations of values with coefficients."""
    cells = tile.cells
    steps = np.diff(coefficient, axis=0)
    if (steps > 0).all() or (steps < 0).all():
        place = cells.spread(_rows_before_less_after(cells.count))
        place = place * tile.observed * np.int8(np.sign(steps[0, 0]))
    else:
        own = cells.spread(np.broadcast_to(coefficient, cells.count.shape))
        place = np.subtract(*wins_and_losses(np.where(tile.observed, own, np.nan), None))
    possible = np.sqrt(column_dot(place, place) * tile.net_squares)
    return [tile.by_unit(column_dot(place, tile.net)), tile.by_unit(possible)]


def _rows_before_less_after(count: Array) -> Array:
    """For each cell: rows of earlier treatments, less rows of later ones."""
    if count.dtype == bool and len(count) < 60:
        count = count.view(np.int8)
        running = count.copy()
        for cell in range(1, len(count)):  # cumsum is slow across rows
            running[cell] += running[cell - 1]
    else:
        running = np.cumsum(count, axis=0, dtype=float)
    return 2 * running - count - running[-1]


def jonckheere_statistic(sign: int) -> TrendStatistic:
    """JK* = sum of the extended Mann-Whitney scores (Cabilio and Peng 2008).

    A missing row is compared with row x as u_x / (M + 1), so twice the centred statistic is the
    sum over pairs with K[x, y] = (sign(treatment of x - treatment of y) + g_x - g_y) / 2.
    """

    def terms(tile: Tile) -> list[Floats]:
        cells, size = tile.cells, tile.size
        count = cells.float_count
        place, pull = _rows_before_less_after(cells.count), _pull_of_missing_rows(tile)
        signs = _ordered_signs(tile)
        across_cells = size**2 - column_dot(count, count)
        pull_sum, weighted_pull = column_dot(count, pull), count * pull
        entries = (
            across_cells
            + 4 * column_dot(weighted_pull, place)
            + 2 * size * column_dot(weighted_pull, pull)
            - 2 * pull_sum**2
        )
        row_sums = place + size * pull - pull_sum
        compared, net_squares = sign_moments(tile)
        of_entries, of_row_sums = covariance_weights(size, compared, net_squares)
        variance = (
            of_entries * entries + of_row_sums * column_dot(count * row_sums, row_sums)
        ) / 16
        planned_pairs = np.full(len(size), float(tile.n_treatments * (tile.n_treatments - 1)))
        if tile.replicated:
            extra = cells.extra_rows
            planned_pairs = tile.planned**2 - tile.n_treatments - column_dot(extra, extra + 2)
        per_block = (
            sign * (signs + column_dot(pull, cells.sum(tile.net))) / 2,
            planned_pairs / 4,
            variance,
            variance,
            sign * signs,
            np.sqrt(across_cells * compared) / 2,
        )
        return list(map(tile.by_unit, per_block))

    return TrendStatistic(terms, _JonckheereSum(sign))


def _pull_of_missing_rows(tile: Tile) -> Floats:
    """g: missing rows of earlier treatments less those of later ones, over M + 1."""
    cells = tile.cells
    planned = 2.0 * cells.treatment - (tile.n_treatments - 1)
    if tile.replicated:
        planned = planned + _rows_before_less_after(cells.extra_rows)
    return (planned - _rows_before_less_after(cells.count)) / (tile.size + 1)


def _ordered_signs(tile: Tile) -> Floats:
    """Per block: pairs that rise with the treatment, less pairs that fall."""
    total = np.zeros(len(tile.unit))
    for cell in range(len(tile.cells.treatment) - 1):
        total -= tile.cell_signs(cell, slice(cell + 1, None)).sum(axis=0)
    return total


@dataclass(frozen=True)
class _JonckheereSum(Sum):
    sign: int

    def width(self, t: int) -> int:
        return 1

    def terms(self, tile: Tile) -> tuple[Floats | None, Floats | None]:
        return tile.net * (self.sign / 2), tile.cells.spread(_pull_of_missing_rows(tile))

    def total(self, tile: Tile, score: Any, coefficient: Any) -> Floats:
        per_block = _ordered_signs(tile) * (self.sign / 2) + column_dot(score, coefficient)
        return tile.by_unit(per_block)[:, None]

    def recipe(self, block: Block) -> Recipe:
        place = np.arange(len(block.counts))
        signs = np.sign(place[:, None] - place)[:, :, None] * (self.sign / 2)
        return Recipe(block, block.score, block.coefficient[:, None], signs=signs)
