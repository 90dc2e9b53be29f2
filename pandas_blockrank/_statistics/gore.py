"""Gore's test, and its censored form by Shanubhogue and Raykundaliya ("S-R" below)."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._arrays import Floats, column_dot
from .._design.batch import Batch
from .._design.fitness import Layout, Needs
from .._design.study import Study
from .._design.tile import Tile
from .._kernels.forms import covariance_from_links, mirrored, quadratic_form
from .._notes import Notes
from .._null.recipe import Block, Recipe
from .._null.sums import Sum
from .._options import switch
from .caution import MOST_VARIANCE_RATIO
from .framework import Fit, Test
from .quadratic import chi_square_fit
from .scoring import Moments
from .sign_sums import covariance_weights, sign_moments


def gore(published: Any = False) -> Test:
    instead = "gore_censored()"
    return _test(
        "gore",
        switch("published", published),
        Needs(Layout.ANY, False, instead_for_censored=instead),
    )


def gore_censored(published: Any = False) -> Test:
    return _test("gore_censored", switch("published", published), Needs())


def _test(name: str, published: bool, needs: Needs) -> Test:
    def fit(study: Study, batch: Batch) -> Fit:
        totals, links, by_size, by_hazard = batch.total(_terms)
        exact = covariance_from_links(links)
        filled = batch.census.incomplete + batch.census.lonely == 0  # else there is no printed form
        by_size, by_hazard = (own * filled[:, None] for own in (by_size, by_hazard))
        bounding = _printed_covariance(by_size / 3)
        printed = _printed_covariance(by_hazard) if name == "gore_censored" else bounding
        result = chi_square_fit(
            batch, Moments(totals, printed if published else exact, exact), GoreTotals()
        )
        result.columns["lower_bound"] = np.where(
            filled, quadratic_form(totals, bounding)[0], np.nan
        )
        if published:
            result.asymptotic_notes = Notes(batch.n_units)
            result.asymptotic_notes.add(
                np.einsum("uii->u", exact) > MOST_VARIANCE_RATIO * np.einsum("uii->u", printed),
                "The published variance is too small for cells of this size, so its p-value is "
                "unsafe; use published=False.",
            )
        return result

    if published:
        needs = replace(needs, layout=Layout.FILLED, instead=f"{name}(published=False)")
    return Test(name, needs, fit, "gore_censored" if name == "gore_censored" else "global")


class GoreTotals(Sum):
    """T of S-R eq. 2.3: a treatment's mean sign against each other treatment, summed."""

    def total(self, tile: Tile, score: Floats | None, coefficient: Floats | None) -> Floats:
        if not tile.replicated:
            return tile.by_treatment(tile.net)
        weight = tile.cells.spread(tile.cells.inverse_count) * tile.observed
        return tile.by_treatment(
            tile.cells.sum(weight * tile.levels.weighted_net(weight, tile.event))
        )

    def recipe(self, block: Block) -> Recipe:
        own = block.indicators()
        signs = (own[:, None] - own[None, :]) / np.outer(block.counts, block.counts)[:, :, None]
        return Recipe(block, np.zeros(block.size), own, signs=signs, zero_sum=True)


def _terms(tile: Tile) -> list[Floats]:
    inverse, losses = tile.cells.inverse_count, tile.standing[1]
    hazard = column_dot(losses, losses) / tile.size**3  # S-R eq. 2.5, for one block
    return [
        GoreTotals().total(tile, None, None),
        gore_links(tile, *sign_moments(tile)),
        tile.by_treatment(inverse),
        tile.by_treatment(inverse * hazard),
    ]


def gore_links(tile: Tile, compared: Floats, net_squares: Floats) -> Floats:
    """Minus the off-diagonal of the permutation covariance of T.

    Treatment a has K[x, y] = (1[x in a] - 1[y in a]) / (2 n_x n_y).
    """
    of_entries, of_row_sums = covariance_weights(tile.size, compared, net_squares)
    cells = tile.cells
    inverse, filled = cells.inverse_count, cells.filled
    mixed = (cells.n_filled * inverse - filled * inverse.sum(axis=0) / 2) * (of_row_sums / 4)
    return tile.cross(inverse * (of_entries / 2), inverse) + mirrored(tile.cross(mixed, filled))


def _printed_covariance(q: Floats) -> Floats:
    """S-R eq. 3.1 and 3.2. Its quadratic form is eq. 2.6; with h = 1/3, eq. 3.8 and 4.4."""
    r = q.shape[1]
    links = r * (q[:, :, None] + q[:, None, :]) - q.sum(axis=1)[:, None, None]
    return covariance_from_links(links * (1 - np.eye(r)))
