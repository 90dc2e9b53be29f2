"""Each treatment's quartiles, over all of its values and whatever their blocks."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._arrays import Array, Floats, Ints, compact
from .._design.batch import Batch, LocalBatch
from .._design.output import Output
from .._findings import Finding, Findings
from .._kernels.quantiles import Between, kaplan_meier, sample_quantiles, turnbull
from .._statistics.block_shifts import midpoint, scales_of
from .describe import PLANNED_HOLES, tally
from .effects import effects

QUARTILES = {"median": 0.5, "q1": 0.25, "q3": 0.75}
SHARES = np.array(list(QUARTILES.values()))

OF_CELL_MEDIANS = Finding(
    "Each block counts once: n counts blocks, and the quartiles are those of the blocks' medians."
)
OF_SHARED_WEIGHT = Finding(
    "Each block counts once: n counts blocks, and a treatment's rows in a block share one weight."
)
KAPLAN_MEIER = Finding("Censored data: Kaplan-Meier quartiles.")
TURNBULL = Finding(
    "Values in intervals: Turnbull's quartiles, each given as the upper end of its interval."
)
NOT_REACHED = Finding("A blank quartile lies beyond what was observed.")


class Sample(NamedTuple):
    """Rows with a value. A group is a treatment in an analysis."""

    group: Ints
    cell: Ints
    value: Floats
    upper: Floats  # above `value` where that is censored


Estimator = Callable[[Sample, bool], Between]  # from the rows, and whether cells are clustered


def summary(whole: Batch) -> Output:
    """Each quartile comes as the three parts of `Between`, to be joined on its true scale."""
    batch = whole.local("summary()")
    rows, t, clustered = batch.rows, batch.n_treatments, batch.replicates == "clustered"
    cell, keys = compact(rows.block * t + rows.treatment, rows.n_blocks * t)
    group = rows.analysis[keys // t] * t + keys % t
    observed = rows.value == rows.value
    censored = observed & (False if rows.censored is None else rows.censored)

    def per_treatment(of_cells: Array) -> Floats:
        return np.bincount(group, of_cells, batch.treatments.size).reshape(-1, t)

    n, lost, hidden = (np.bincount(cell, own) for own in (observed, ~observed, censored))
    shared = clustered & per_treatment(n > 1).any(axis=1)
    if clustered:
        n, lost, hidden = np.sign(n), 1 - np.sign(n), np.sign(hidden)
    absent = np.bincount(rows.analysis)[:, None] - per_treatment(np.ones(len(keys)))
    planned = tally(batch).holes_look_planned
    columns = {
        "treatment": batch.treatments,
        "n": per_treatment(n),
        "n_missing": per_treatment(lost) + absent * ~planned[:, None],
        "n_censored": per_treatment(hidden),
    }
    upper = np.where(censored, np.inf, rows.value) if rows.upper is None else rows.upper
    sample = Sample(*(own[observed] for own in (group[cell], cell, rows.value, upper)))
    bounded = np.bincount(rows.analysis[rows.block], rows.bounded, batch.n_analyses) > 0
    by_weight = batch.censored | batch.ordinal | (shared & _has_levels(batch))
    kinds: dict[Estimator, Array] = {
        _plain: ~by_weight,
        _right_censored: by_weight & ~bounded,
        _in_intervals: bounded,
    }
    for name, parts in zip(QUARTILES, _quartiles(batch, sample, kinds).swapaxes(0, 1), strict=True):
        columns.update(zip((name, f"{name}_high", f"{name}_fraction"), parts, strict=True))
    if batch.best:
        order = effects(batch, 0.05).columns["treatment"].argsort(axis=1).argsort(axis=1)
        columns = {name: np.take_along_axis(own, order, 1) for name, own in columns.items()}

    findings = Findings().add(KAPLAN_MEIER, batch.censored & ~bounded).add(TURNBULL, bounded)
    findings.add(NOT_REACHED, np.isnan(columns["q3"]))
    findings.add(OF_CELL_MEDIANS, shared & ~by_weight).add(OF_SHARED_WEIGHT, shared & by_weight)
    findings.add(PLANNED_HOLES, planned)
    return Output(batch.analyses, columns, findings, batch.counts.blocks > 0)


def _has_levels(batch: Batch) -> Array:
    """The analyses whose floats are positions, between which a cell's median could not lie."""
    return np.array([own.levels is not None for own in scales_of(batch)], bool)


def _quartiles(batch: LocalBatch, sample: Sample, kinds: dict[Estimator, Array]) -> Floats:
    """(parts of `Between`, quartiles, analyses, t), each analysis by the estimator of its kind."""
    found = np.full((3, len(SHARES), batch.treatments.size), np.nan)
    for estimator, analyses in kinds.items():
        if analyses.any():
            kept = analyses[sample.group // batch.n_treatments]
            own = Sample(*(array[kept] for array in sample))
            group, groups = compact(own.group, batch.treatments.size)
            cell = compact(own.cell, len(batch.rows.value))[0]
            own = own._replace(group=group, cell=cell)
            found[:, :, groups] = estimator(own, batch.replicates == "clustered")
    return found.reshape(3, len(SHARES), *batch.treatments.shape)


def _plain(sample: Sample, clustered: bool) -> Between:
    if not clustered:
        return sample_quantiles(sample.group, sample.value, SHARES)
    middle = sample_quantiles(sample.cell, sample.value, np.array([0.5]))
    group = np.empty(middle.low.size, np.intp)
    group[sample.cell] = sample.group
    return sample_quantiles(group, midpoint(middle.low[0], middle.high[0]), SHARES)


def _right_censored(sample: Sample, clustered: bool) -> Between:
    censored = sample.upper > sample.value
    return kaplan_meier(sample.group, sample.value, censored, _weights(sample, clustered), SHARES)


def _in_intervals(sample: Sample, clustered: bool) -> Between:
    return turnbull(sample.group, sample.value, sample.upper, _weights(sample, clustered), SHARES)


def _weights(sample: Sample, clustered: bool) -> Floats:
    return 1 / np.bincount(sample.cell)[sample.cell] if clustered else np.ones(len(sample.cell))
