"""The steps on the way to a test, for users who want to check or extend it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from .._arrays import Floats
from .._design.batch import LocalBatch
from .._design.fitness import require
from .._design.packing import pack
from .._design.study import Study
from .._input.reading import Reading
from .._results import build_frame, unit_part, usable_batches
from .framework import Test
from .scoring import PRENTICE, Scoring, moments


def scores(frame: pd.DataFrame, reading: Reading, test: Test) -> pd.DataFrame:
    study = reading.study
    stacked = np.full((2, reading.table.values.size), np.nan)
    for batch, index in zip(study.batches, reading.batch_rows, strict=True):
        require(study, batch, test.needs, "scores()")
        stacked[:, index] = row_scores(batch.local("scores()"), test.scoring or PRENTICE)
    n_outcomes = len(study.outcomes)
    out = np.full((2, n_outcomes, len(frame)), np.nan)
    out[:, :, reading.table.kept] = stacked.reshape(2, n_outcomes, -1)
    return pd.DataFrame(
        {
            "outcome": study.outcomes.repeat(len(frame)),
            "rank": out[0].ravel(),
            "score": out[1].ravel(),
        },
        frame.index
        if n_outcomes == 1
        else frame.index.take(np.tile(np.arange(len(frame)), n_outcomes)),
    )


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


def covariance(study: Study, test: Test) -> pd.DataFrame:
    parts = []
    for batch in usable_batches(study):
        require(study, batch, test.needs, "covariance()")
        sums, t = moments(batch, test.scoring or PRENTICE, test.variance), batch.n_treatments
        columns = {
            "treatment_a": batch.members.treatments.repeat(t, axis=1),
            "treatment_b": np.tile(batch.members.treatments, t),
            "score_sum": sums.totals.repeat(t, axis=1),
            "covariance": sums.covariance.reshape(batch.n_units, -1),
        }
        parts.append(unit_part(batch, columns, t * t))
    return build_frame(study, "covariance", parts)
