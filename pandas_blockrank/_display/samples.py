"""What the plots of the data need from one analysis: small copies, from a frame of any size."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from .._arrays import Array, Floats, Ints
from .._design.batch import Batch, LocalBatch
from .._design.scale import PLAIN, Scale
from .._errors import BlockRankError
from .._estimates.workings import row_scores
from .._input.labels import label_text
from .._input.study import Study
from .._results.units import values_between
from .._statistics.scoring import RANKS
from .numbers import duration_unit
from .plots.data import CellCounts, Profiles

MAX_COLUMNS = 30
MAX_PATTERNS = 200  # kept from each part of a frame
MAX_PROFILES = 60
MAX_CATEGORIES = 12


class _Patterns(NamedTuple):
    n_values: Floats  # (treatments, patterns)
    copies: Ints
    origin: Ints  # a block with that pattern


def _locate(study: Study, analysis: int) -> tuple[Batch, int]:
    batch = next(own for own in study.batches if analysis in own.analyses)
    return batch, int((batch.analyses == analysis).argmax())


def cell_counts(study: Study, analysis: int) -> CellCounts:
    """A column for each block, or for each of the commonest patterns if there are many."""
    batch, place = _locate(study, analysis)
    parts, total, n_blocks = batch.reduce(partial(_patterns, place=place))
    count, copies, origin = (np.concatenate(own, axis=-1) for own in zip(*parts, strict=True))
    names = batch.treatment_names(place)
    if n_blocks <= MAX_COLUMNS and batch.in_memory:
        labels = [study.source.block_names.label(own) or "all" for own in origin]
        return CellCounts(names, count, labels, by_pattern=False)
    count, which = np.unique(count, axis=1, return_inverse=True)
    copies = np.bincount(which.ravel(), copies).astype(int)
    common = np.argsort(-copies, kind="stable")[: MAX_COLUMNS - (len(copies) > MAX_COLUMNS)]
    count, copies = count[:, common], copies[common]
    labels = [f"{own:,}" for own in copies]
    if rest := int(n_blocks - copies.sum()):
        count = np.column_stack([count, (total - count @ copies) / rest])
        labels.append(f"mean of {rest:,} more")
    return CellCounts(names, count, labels, by_pattern=True)


def _patterns(part: LocalBatch, place: int) -> tuple[list[_Patterns], Array, Array]:
    rows, t = part.only(place).rows, part.n_treatments
    seen = ~np.isnan(rows.value)
    cells = sparse.csc_matrix(
        (np.ones(seen.sum()), (rows.treatment[seen], rows.block[seen])), (t, rows.n_blocks)
    )
    block, copies = np.arange(rows.n_blocks), np.ones(rows.n_blocks, np.intp)
    if rows.n_blocks > MAX_COLUMNS:
        # Whole numbers below 2**53 add exactly, so equal patterns get equal keys.
        key = cells.T @ np.random.default_rng(0).integers(2**30, size=(t, 2)).astype(float)
        _, block, copies = np.unique(key[:, 0] + 1j * key[:, 1], True, return_counts=True)
        common = np.argsort(-copies, kind="stable")[:MAX_PATTERNS]
        block, copies = block[common], copies[common]
    patterns = _Patterns(cells[:, block].toarray(), copies, rows.origin[block])
    return [patterns], np.bincount(rows.treatment[seen], minlength=t), np.array(rows.n_blocks)


def profiles(study: Study, analysis: int, ranks: bool | None = None) -> Profiles:
    """Evenly picked blocks; their ranks if asked for, or if the values are no plain numbers."""
    values, ranked, scale = _profiles(study, analysis)
    if ranks is False and scale is not PLAIN:
        outcome = study.labels.outcomes[analysis // study.labels.n_groups]
        raise BlockRankError(
            f"The values of {outcome!r} are not all plain finite numbers. Pass ranks=True."
        )
    return ranked if ranks or scale is not PLAIN else values


def profiles_in_units(study: Study, analysis: int) -> Profiles:
    """As `profiles`, but durations and ordered categories are drawn as they are."""
    values, ranked, scale = _profiles(study, analysis)
    if scale is None or scale is PLAIN:
        return ranked if scale is None else values
    restored = values_between(scale, values.height, values.height, 0 * values.height)
    if scale.ordinal and len(restored.cat.categories) <= MAX_CATEGORIES:
        categories = [label_text(own) for own in restored.cat.categories.tolist()]
        return replace(values, categories=categories)
    if unit := duration_unit(restored):
        return replace(
            values, height=(pd.to_timedelta(restored) / unit[1]).to_numpy(float), unit=unit[0]
        )
    return ranked


def _profiles(study: Study, analysis: int) -> tuple[Profiles, Profiles, Scale | None]:
    """Of the engine's floats, and of ranks; and the floats' scale, if they can be drawn at all."""
    batch, place = _locate(study, analysis)
    found, n_blocks, undrawable = batch.reduce(partial(_picked_blocks, place=place))
    blocks = [found[own] for own in _evenly(len(found))]
    treatment, value, rank, censored = np.concatenate(blocks, axis=1)
    block = np.arange(len(blocks)).repeat([own.shape[1] for own in blocks])

    def of(height: Floats) -> Profiles:
        order = np.lexsort((height, treatment, block))
        columns = block[order], treatment[order].astype(np.intp), height[order], censored[order] > 0
        return Profiles(batch.treatment_names(place), *columns, height is rank, int(n_blocks))

    scale = batch.scales[analysis] if batch.scales else PLAIN
    return of(value), of(rank), None if undrawable else scale


def _evenly(n: int) -> Ints:
    return np.linspace(0, n - 1, min(n, MAX_PROFILES)).round().astype(np.intp)


def _picked_blocks(part: LocalBatch, place: int) -> tuple[list[Floats], Array, Array]:
    """Each block as (4, rows): treatment, value, rank, and whether it is censored."""
    own = part.only(place)
    rows, seen = own.rows, ~np.isnan(own.rows.value)
    valued = np.bincount(rows.block[seen], minlength=rows.n_blocks).nonzero()[0]
    if not len(valued):
        return [], np.array(0), np.array(0)
    undrawable = rows.bounded.any() or np.isinf(rows.value).any()
    rows = rows.take((seen & np.isin(rows.block, valued[_evenly(len(valued))])).nonzero()[0])
    rank = row_scores(replace(own, rows=rows, replicates=None, best=None), RANKS)[0]
    censored = np.zeros(len(rank)) if rows.censored is None else rows.censored
    columns = np.array([rows.treatment, rows.value, rank, censored], float)
    blocks = [columns[:, rows.block == block] for block in range(rows.n_blocks)]
    return blocks, np.array(len(valued)), np.array(int(undrawable))
