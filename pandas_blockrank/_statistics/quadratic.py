"""Tests that are a quadratic form in sums of scores: Wittkowski's and its special cases."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from .._arrays import Floats, column_dot, ratio
from .._design.batch import Batch, LocalBatch
from .._design.fitness import Layout, Needs
from .._design.scale import PLAIN, gaps
from .._design.study import Study
from .._design.tile import Tile
from .._kernels.forms import form_with, generalised_inverse, quadratic_form
from .._kernels.grouped import midranks
from .._notes import Notes
from .._null.resampling import Null
from .._null.sums import ScoreTotals, Sum
from .._options import VARIANCES, choice
from .agreement import agreement_probability, note_agreement, over_residual, residual
from .caution import note_disconnected
from .framework import Fit, Test, local
from .scoring import RANKS, Moments, Scored, Scoring, moments, note_variance


def wittkowski(
    weights: Any = "prentice",
    scores: Any = "wilcoxon",
    variance: Any = "unconditional",
    planned: Any = "cells",
) -> Test:
    scoring = Scoring.from_options(weights, scores, planned)
    needs = Needs(takes_censored=scoring.function is None, instead="scores='wilcoxon' or logrank()")
    return _score_test("wittkowski", needs, scoring, choice("variance", variance, VARIANCES))


def friedman(as_f: bool = False) -> Test:
    needs = Needs(
        Layout.COMPLETE, False, "wittkowski()", "skillings_mack()", "patel() or wittkowski()"
    )
    test = _score_test("friedman", needs, RANKS, "conditional")
    if as_f:
        return replace(test, fit=lambda study, batch: _as_f(batch, test.fit(study, batch), "f"))
    return test


def durbin() -> Test:
    needs = Needs(
        Layout.BALANCED, False, "wittkowski()", "skillings_mack()", "patel() or wittkowski()"
    )
    return _score_test("durbin", needs, RANKS, "conditional")


def skillings_mack(variance: Any = "unconditional") -> Test:
    needs = Needs(Layout.SINGLE, False, instead_for_censored="patel() or wittkowski()")
    scoring = Scoring("skillings_mack")
    return _score_test("skillings_mack", needs, scoring, choice("variance", variance, VARIANCES))


def patel() -> Test:
    needs = Needs(Layout.SINGLE, instead="gore_censored() or wittkowski()")
    return _score_test("patel", needs, RANKS, "conditional")


def quade() -> Test:
    def fit(study: Study, batch: Batch) -> Fit:
        scoring = quade_scoring(batch.local("quade(), which ranks blocks against each other,"))
        return _as_f(batch, _score_fit(batch, scoring, "conditional"), "asymptotic")

    return Test("quade", Needs(Layout.COMPLETE, False), fit)


def quade_scoring(batch: LocalBatch, signed_rank: bool = False) -> Callable[[Tile], Scored]:
    """Centred ranks, weighted by the rank of the block's range.

    On two treatments this is the signed-rank test, once blocks without a range go unranked.
    """
    block = np.concatenate([tile.block for tile in batch.tiles])
    low = np.concatenate([np.fmin.reduce(tile.value, axis=0) for tile in batch.tiles])
    high = np.concatenate([np.fmax.reduce(tile.value, axis=0) for tile in batch.tiles])
    unit = batch.rows.unit[block]
    scales = [batch.scales[own] if batch.scales else PLAIN for own in batch.members.units]
    weight = np.zeros(batch.rows.n_blocks)
    gap, error = gaps(
        low, high, unit, scales, "The signed-rank test" if signed_rank else "Quade's test"
    )
    ranked = gap > error if signed_rank else slice(None)
    weight[block[ranked]] = midranks(unit[ranked], batch.n_units, gap[ranked], error[ranked])

    def scoring(tile: Tile) -> Scored:
        scores = tile.net * (weight[tile.block] / 2)
        variance = column_dot(scores, scores) / (tile.size - 1)
        return Scored(scores, variance, lambda: variance)

    return scoring


def _score_test(name: str, needs: Needs, scoring: Scoring, variance: str) -> Test:
    return Test(
        name,
        needs,
        lambda study, batch: _score_fit(batch, scoring, variance),
        scoring=scoring,
        variance=variance,
    )


def _score_fit(batch: Batch, scoring: Callable[[Tile], Scored], variance: str) -> Fit:
    sums = moments(batch, scoring, variance)
    fit = chi_square_fit(batch, sums, ScoreTotals(lambda tile: scoring(tile).scores))
    if variance == "unconditional":
        traces = (np.einsum("uii->u", matrix) for matrix in (sums.conditional, sums.covariance))
        note_variance(fit.notes, batch.members.censored, *traces)
    return fit


def chi_square_fit(batch: Batch, sums: Moments, moving: Sum) -> Fit:
    statistic, df = quadratic_form(sums.totals, sums.covariance)
    given_ties = statistic
    if sums.conditional is not sums.covariance:
        given_ties = quadratic_form(sums.totals, sums.conditional)[0]
    notes = Notes(batch.n_units)
    note_disconnected(notes, batch, df)

    def null(unit: int) -> Null:
        inverse = generalised_inverse(sums.covariance[[unit]])[0]
        tiles = local(batch).unit_tiles(unit)
        return Null(
            tiles,
            moving,
            lambda totals: form_with(inverse, totals),
            symmetric=all(tile.treats_all_alike.all() for tile in tiles),
        )

    columns = {
        "statistic": statistic,
        "df": df,
        "p_value": np.where(df > 0, special.chdtrc(np.maximum(df, 1), statistic), 1.0),
        "effect_size": ratio(given_ties, batch.census.freedom),
    }
    return Fit(columns, null, statistic, notes)


def _as_f(batch: Batch, fit: Fit, method: str) -> Fit:
    """The analysis of variance on the scores of a complete design (Iman-Davenport, Quade)."""
    census, df = batch.census, batch.n_treatments - 1
    df_denom = (census.blocks - 1) * df

    def to_f(chi_square: Floats, unit: Any = slice(None)) -> Floats:
        left = residual(census.freedom[unit], chi_square)
        return over_residual(chi_square * np.maximum(census.blocks[unit] - 1, 1), left)

    statistic = to_f(fit.columns["statistic"])
    agreed = np.isinf(statistic)
    p_value = special.fdtrc(df, np.maximum(df_denom, 1), np.where(agreed, 0, statistic))
    notes = Notes(batch.n_units)
    if agreed.any():
        p_value = np.where(agreed, agreement_probability(batch), p_value)
        note_agreement(notes, agreed, census.complete)
    columns = {
        **fit.columns,
        "statistic": statistic,
        "df": df,
        "df_denom": df_denom,
        "p_value": p_value,
        "method": np.where(agreed, "exact", method),
    }

    def null(unit: int) -> Null:
        return replace(fit.null(unit), to_statistic=lambda chi_square: to_f(chi_square, unit))

    return Fit(columns, null, statistic, fit.notes, notes)
