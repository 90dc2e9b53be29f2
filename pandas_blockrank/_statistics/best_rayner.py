"""Best and Rayner's T and T*: a contrast in the analysis of variance of the ranks."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from .._arrays import Floats, ratio
from .._design.batch import Batch
from .._design.fitness import Layout, Needs
from .._design.study import Study
from .._kernels.forms import form_with
from .._notes import Notes
from .._null.resampling import Null
from .._null.sums import ScoreTotals
from .._options import switch
from .agreement import agreement_probability, note_agreement, over_residual, residual
from .caution import MOST_VARIANCE_RATIO, UNEVEN
from .contrasts import Shape
from .framework import Fit, Test, local
from .least_squares import fit_additive
from .scoring import RANKS, moments
from .trend import cell_coefficients, spearman_terms, trend_fit


def best_rayner(
    degree: Any = 1,
    contrast: Any = None,
    published: Any = False,
    order: Any = None,
    alternative: Any = "increasing",
) -> Test:
    shape = Shape.from_options(order, alternative, degree, contrast)
    printed = switch("published", published)
    needs = Needs(Layout.CONNECTED, False, "page_extended()")
    return Test(
        "best_rayner",
        needs,
        lambda study, batch: _fit(study, batch, shape, printed),
        "trend",
        shape,
    )


def _fit(study: Study, batch: Batch, shape: Shape, published: bool) -> Fit:
    contrast = shape.coefficients(study, batch)
    contrast = contrast - contrast.mean(axis=1, keepdims=True)
    contrast = ratio(contrast, np.abs(contrast).max(axis=1, keepdims=True))
    model = fit_additive(batch, RANKS)
    weights = np.einsum("uij,uj->ui", model.inverse, contrast)
    true_variance = np.einsum("ut,ut->u", weights, contrast)
    printed_variance = ratio(contrast**2, model.counts).sum(axis=1)  # Best and Rayner, section 4
    per_square = ratio(printed_variance if published else true_variance, model.df)

    statistic = over_residual(
        np.einsum("ut,ut->u", weights, model.totals), np.sqrt(model.residual * per_square)
    )
    two_sided = shape.alternative == "two-sided"
    evidence = np.abs(statistic) if two_sided else statistic
    p_value = (1 + two_sided) * special.stdtr(np.maximum(model.df, 1), -evidence)
    agreed = (model.residual == 0) & (batch.census.untied > 0)
    notes = Notes(batch.n_units)
    if agreed.any():
        p_value[agreed] = np.where(evidence > 0, agreement_probability(batch), 1)[agreed]
        note_agreement(notes, agreed & (evidence > 0), batch.census.complete)
        notes.add(
            agreed & (evidence <= 0),
            "No residual variance: all blocks agree, but not on this trend.",
        )
    notes.add(
        published & (true_variance > MOST_VARIANCE_RATIO * printed_variance),
        "The published standard error is too small for these holes, so its p-value is unsafe; "
        "use published=False.",
    )

    def null(unit: int) -> Null:
        def measure(totals: Floats) -> Floats:
            left = residual(model.squares[unit], form_with(model.inverse[unit], totals))
            return over_residual(totals @ weights[unit], np.sqrt(left * per_square[unit]))

        moving = ScoreTotals(lambda tile: RANKS(tile).scores)
        return Null(local(batch).unit_tiles(unit), moving, measure, two_sided=two_sided)

    correlation = batch.total(lambda tile: spearman_terms(tile, cell_coefficients(tile, contrast)))
    columns = {
        "statistic": statistic,
        "z": statistic,
        "df": model.df,
        "p_value": p_value,
        "method": np.where(agreed, "exact", "asymptotic"),
        "effect_size": ratio(correlation[0], correlation[1]),
    }
    fit = Fit(columns, null, statistic, Notes(batch.n_units), notes)
    if not batch.census.complete.all():
        # Ranks spread more in larger blocks, and the contrast may lean on just those.
        covariance = moments(batch, RANKS, "conditional").covariance
        pooled = true_variance * ratio(model.squares, batch.census.freedom)
        fit.doubts[UNEVEN] = (
            np.einsum("ui,uij,uj->u", weights, covariance, weights) > MOST_VARIANCE_RATIO * pooled
        )
    return trend_fit(study, batch, shape, fit)
