"""When an asymptotic p-value should not be trusted.

The thresholds come from simulation, aiming to flag every design whose false-positive rate can
pass 6% at a nominal 5%. docs/validation.md measures them.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .._arrays import Array, Bools, Floats, column_dot, ratio
from .._design.batch import Batch
from .._design.tile import Tile
from .._findings import Finding, Findings

# These count only blocks that are not wholly tied.
LEAST_FREEDOM = 15
LEAST_PER_TREATMENT = 5  # degrees of freedom on average, and values of the rarest
LEAST_PAIRS = 160  # for a sign test
AMPLE_PER_TREATMENT = 1000  # blocks; from here on the data are not inspected

MOST_STEP = 0.15  # between possible values of a trend statistic, in standard deviations
MOST_SKEW = 0.25  # of a treatment's score sum
MOST_LOGRANK_SPARSITY = 0.12  # the sum of 1 / (a treatment's values)
MOST_VARIANCE_RATIO = 1.05  # true over assumed


def _doubt(reason: str) -> Finding:
    return Finding(reason + "; use {remedy}.", unsafe=True, resampling_helps=True)


SMALL = _doubt("The design is too small for the approximation, which is unsafe here")
COARSE = _doubt("The statistic has so small a set of values that the approximation is unsafe")
SKEWED = _doubt("Ties or censoring leave the scores so lopsided that the approximation is unsafe")
FEW_BLOCKS = _doubt("So few blocks show their spread too poorly, and the approximation is unsafe")
UNEVEN = _doubt("Blocks vary so much that a pooled variance is unsafe")
DISCONNECTED = Finding(
    "The design is disconnected: no informative block links some treatments to the rest, so only "
    "differences within linked sets are tested."
)


def remedy_for(method: str) -> str:
    """Where "auto" has already chosen the approximation, it is no remedy."""
    return "method='permutation'" if method == "auto" else "method='auto'"


def first_doubt(candidates: Iterable[tuple[Finding, Bools]], remedy: str) -> Findings:
    """One doubt is enough for each row."""
    findings, trusted = Findings(), np.array(True)
    for doubt, where in candidates:
        findings.add(doubt, trusted & where, remedy=remedy)
        trusted = trusted & ~where
    return findings


def doubts(batch: Batch, of_the_test: dict[Finding, Bools], method: str = "asymptotic") -> Findings:
    counts, t = batch.counts, batch.n_treatments
    freedom = counts.untied_freedom
    rarest, skew = rarest_and_most_skewed(batch)
    few = freedom < max(LEAST_FREEDOM, LEAST_PER_TREATMENT * (t - 1))
    candidates = (
        (SMALL, few | (rarest < LEAST_PER_TREATMENT)),
        (COARSE, (freedom < LEAST_PAIRS) & (counts.replicated == 0) & (t == 2)),
        (SKEWED, skew > MOST_SKEW),
        *of_the_test.items(),
    )
    smooth = counts.finely_ranked
    kept = ((doubt, where & ~smooth if doubt is COARSE else where) for doubt, where in candidates)
    return first_doubt(kept, remedy_for(method))


def rarest_and_most_skewed(batch: Batch) -> tuple[Floats, Floats]:
    """Over the treatments: the fewest values, and the largest skewness of a sum of u."""
    counts = batch.counts
    ample = counts.untied >= AMPLE_PER_TREATMENT * batch.n_treatments
    if (ample | (counts.complete & (counts.with_ties == 0))).all():
        return counts.untied, np.zeros(batch.n_analyses)
    count, variance, third = batch.total(_cumulants)
    rarest = np.where(ample[:, None] | (count == 0), np.inf, count).min(axis=1)
    return rarest, ratio(np.abs(third), variance**1.5).max(axis=1) * ~ample


def _cumulants(tile: Tile) -> list[Floats]:
    """Those of a sum of n scores drawn from M without replacement."""
    size, count, net = tile.size, tile.cells.float_count, tile.net.astype(float)
    share = count / size
    spread = count * (1 - share)
    cubes = ratio(column_dot(net * net, net) * size, (size - 1) * (size - 2))
    per_cell = (
        count * (tile.net_squares > 0),
        spread * (tile.net_squares / (size - 1)),
        spread * (1 - 2 * share) * cubes,
    )
    return list(map(tile.by_treatment, per_cell))


def disconnection(batch: Batch, rank: Array) -> Findings:
    """`rank` is that of V."""
    return Findings().add(DISCONNECTED, (rank < batch.n_treatments - 1) & (batch.counts.untied > 0))
