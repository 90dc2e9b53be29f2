"""The quadratic form T'V⁻T in sums of scores, as a chi-square or as an F."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from .._arrays import Floats, ratio
from .._design.batch import Batch
from .._design.tile import Tile
from .._kernels.forms import form_with, generalised_inverse, quadratic_form
from .._null.block_sums import BlockSum, ScoreTotals
from .._null.resampling import PermutationProblem
from .agreement import agreement_findings, agreement_probability, over_residual, residual
from .caution import disconnection
from .rank_test import Fit, RankTest
from .robust import robust_fit
from .scoring import RANKS, BlockScores, Moments, Scoring, moments, variance_findings


@dataclass(frozen=True)
class ScoreTest(RankTest):
    """A case of Wittkowski's (1988) eq. 4.4, set by its scores and its variance."""

    variance = "conditional"  # a subclass may make this an option

    def scoring(self) -> Scoring:
        return RANKS

    def fit(self, batch: Batch) -> Fit:
        return score_fit(batch, self.scoring(), self.variance)


def score_fit(batch: Batch, scoring: Callable[[Tile], BlockScores], variance: str) -> Fit:
    if variance == "robust":
        return robust_fit(batch, scoring)
    sums = moments(batch, scoring, variance)
    fit = chi_square_fit(batch, sums, ScoreTotals(lambda tile: scoring(tile).scores))
    if variance == "unconditional":
        traces = (np.einsum("uii->u", matrix) for matrix in (sums.conditional, sums.covariance))
        fit.findings += variance_findings(batch, *traces)
    return fit


def chi_square_fit(batch: Batch, sums: Moments, block_sum: BlockSum) -> Fit:
    """`block_sum` gives T under permutation."""
    statistic, df = quadratic_form(sums.totals, sums.covariance)
    given_ties = statistic
    if sums.conditional is not sums.covariance:
        given_ties = quadratic_form(sums.totals, sums.conditional)[0]
    inverse = functools.cache(lambda: generalised_inverse(sums.covariance))
    problem = PermutationProblem(
        batch, block_sum, lambda totals, own: form_with(inverse()[own], totals), symmetric=True
    )
    columns = {
        "statistic": statistic,
        "df": df,
        "p_value": np.where(df > 0, special.chdtrc(np.maximum(df, 1), statistic), 1.0),
        "effect_size": ratio(given_ties, batch.counts.freedom),
    }
    return Fit(columns, problem, statistic, disconnection(batch, df))


def as_f(batch: Batch, fit: Fit, method: str) -> Fit:
    """The analysis of variance on the scores of a complete design (Iman-Davenport, Quade)."""
    counts, df = batch.counts, np.full(batch.n_analyses, batch.n_treatments - 1)
    df_denom = (counts.blocks - 1) * df

    def to_f(chi_square: Floats, analysis: int | slice = slice(None)) -> Floats:
        left = residual(counts.freedom[analysis], chi_square)
        return over_residual(chi_square * np.maximum(counts.blocks[analysis] - 1, 1), left)

    statistic = to_f(fit.columns["statistic"])
    agreed = np.isinf(statistic)
    p_value = special.fdtrc(df, np.maximum(df_denom, 1), np.where(agreed, 0, statistic))
    if agreed.any():
        p_value = np.where(agreed, agreement_probability(batch), p_value)
    columns = {
        **fit.columns,
        "statistic": statistic,
        "df": df,
        "df_denom": df_denom,
        "p_value": p_value,
        "method": np.where(agreed, "exact", method),
    }
    problem = replace(fit.problem, to_statistic=to_f)
    return Fit(columns, problem, statistic, fit.findings, agreement_findings(batch, agreed))
