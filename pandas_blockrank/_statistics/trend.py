"""What the tests for ordered alternatives share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._arrays import Array, Floats, column_dot, ratio
from .._design.batch import Batch
from .._design.fitness import n_components
from .._design.study import Study
from .._design.tile import Tile, wins_and_losses
from .._notes import Notes
from .._null.resampling import Null
from .._null.sums import Sum
from .caution import COARSE, MOST_STEP, note_disconnected
from .contrasts import Shape
from .framework import Fit, local
from .scoring import note_variance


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


def normal_p(z: Floats, alternative: str) -> Floats:
    return np.asarray(
        2 * special.ndtr(-np.abs(z)) if alternative == "two-sided" else special.ndtr(-z)
    )


def normal_fit(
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


def spearman_terms(tile: Tile, coefficient: Floats) -> list[Floats]:
    """Summed numerators and denominators of the correlations of values with coefficients."""
    cells = tile.cells
    steps = np.diff(coefficient, axis=0)
    if (steps > 0).all() or (steps < 0).all():
        place = cells.spread(rows_before_less_after(cells.count))
        place = place * tile.observed * np.int8(np.sign(steps[0, 0]))
    else:
        own = cells.spread(np.broadcast_to(coefficient, cells.count.shape))
        place = np.subtract(*wins_and_losses(np.where(tile.observed, own, np.nan), None))
    possible = np.sqrt(column_dot(place, place) * tile.net_squares)
    return [tile.by_unit(column_dot(place, tile.net)), tile.by_unit(possible)]


def rows_before_less_after(count: Array) -> Array:
    """For each cell: rows of earlier treatments, less rows of later ones."""
    if count.dtype == bool and len(count) < 60:
        count = count.view(np.int8)
        running = count.copy()
        for cell in range(1, len(count)):  # cumsum is slow across rows
            running[cell] += running[cell - 1]
    else:
        running = np.cumsum(count, axis=0, dtype=float)
    return 2 * running - count - running[-1]
