"""The steps on the way to a test, for users who want to check or extend it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._arrays import Floats, flagged
from .._design.batch import Batch, LocalBatch
from .._design.needs import require
from .._design.output import Columns, Output
from .._design.packing import pack
from .._findings import Findings
from .._null.resampling import Resampling
from .._statistics.quadratic import ScoreTest
from .._statistics.rank_test import RankTest
from .._statistics.scoring import Scoring, moments


def row_scores(batch: LocalBatch, scoring: Scoring) -> Floats:
    """(2, rows): each row's mid-rank and adjusted score; NaN without a value."""
    rows, t = batch.rows, batch.n_treatments
    out = np.full((2, len(rows.value)), np.nan)
    # Packing row numbers in place of values shows where each slot came from.
    numbered = pack(replace(rows, value=np.arange(len(rows.value), dtype=float)), t)
    for tile, numbers in zip(pack(rows, t), numbered, strict=True):
        filled = tile.size.nonzero()[0]
        if len(filled):
            tile = tile.columns(filled)
            row = numbers.value[:, filled][tile.observed].astype(np.intp)
            out[0, row] = ((tile.net + tile.size + 1) / 2)[tile.observed]
            with np.errstate(
                invalid="ignore", divide="ignore"
            ):  # a block of one value has no variance
                out[1, row] = scoring(tile).scores[tile.observed]
    return out


def covariance(batch: Batch, test: ScoreTest) -> Output:
    require(batch, test.needs(), "covariance()")
    sums, t = moments(batch, test.scoring(), test.variance), batch.n_treatments
    columns: Columns = {
        "treatment_a": batch.treatments.repeat(t, axis=1),
        "treatment_b": np.tile(batch.treatments, t),
        "score_sum": sums.totals.repeat(t, axis=1),
        "covariance": sums.covariance.reshape(batch.n_analyses, -1),
    }
    return Output.of(batch, columns)


def null_distribution(batch: Batch, test: RankTest) -> Iterator[Output]:
    exact, fit = Resampling("exact"), test.checked_fit(batch)
    for own in flagged((batch.counts.blocks > 0) & ~np.isnan(fit.evidence)):
        value, probability = exact.distribution(fit.problem, own)
        columns = {
            "value": value[None] * (batch.counts.untied[own] > 0),
            "probability": probability[None],
            "upper_tail": np.minimum(probability[::-1].cumsum()[::-1], 1)[None],
        }
        yield Output(batch.analyses[[own]], columns, Findings(), np.ones(1, bool))
