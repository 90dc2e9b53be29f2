"""When an asymptotic p-value should not be trusted.

The thresholds come from simulation, aiming to flag every design whose false-positive rate can
pass 6% at a nominal 5%. docs/validation.md measures them.
"""

from __future__ import annotations

import numpy as np

from .._arrays import Bools, Floats, column_dot, ratio
from .._design.batch import Batch
from .._design.tile import Tile
from .._notes import Notes

# These count only blocks that are not wholly tied.
LEAST_FREEDOM = 15
LEAST_PER_TREATMENT = 5  # degrees of freedom on average, and values of the rarest
LEAST_PAIRS = 160  # for a sign test
AMPLE_PER_TREATMENT = 1000  # blocks; from here on the data are not inspected

MOST_STEP = 0.15  # between possible values of a trend statistic, in standard deviations
MOST_SKEW = 0.25  # of a treatment's score sum
MOST_LOGRANK_SPARSITY = 0.12  # the sum of 1 / (a treatment's values)
MOST_VARIANCE_RATIO = 1.05  # true over assumed

REMEDY = "use method='auto'."
SMALL = f"The design is too small for the approximation, which is unsafe here; {REMEDY}"
COARSE = f"The statistic has so small a set of values that the approximation is unsafe; {REMEDY}"
SKEWED = (
    f"Ties or censoring leave the scores so lopsided that the approximation is unsafe; {REMEDY}"
)
UNEVEN = f"Blocks vary so much that a pooled variance is unsafe; {REMEDY}"


def with_remedy(sentence: str, method: str) -> str:
    """Where "auto" has already chosen the approximation, it is no remedy."""
    return sentence.replace("'auto'", "'permutation'") if method == "auto" else sentence


def doubts(batch: Batch, of_the_test: dict[str, Bools], method: str = "asymptotic") -> Notes:
    """The first doubt that holds for each unit."""
    census, t = batch.census, batch.n_treatments
    freedom = census.untied_freedom
    rarest, skew = rarest_and_most_skewed(batch)
    small = (freedom < max(LEAST_FREEDOM, LEAST_PER_TREATMENT * (t - 1))) | (
        rarest < LEAST_PER_TREATMENT
    )
    coarse = (freedom < LEAST_PAIRS) & (census.replicated == 0) & (t == 2)
    notes = Notes(batch.n_units)
    for sentence, where in (
        (SMALL, small),
        (COARSE, coarse),
        (SKEWED, skew > MOST_SKEW),
        *of_the_test.items(),
    ):
        if where.any():
            notes.text[where & (notes.text == "")] = with_remedy(sentence, method)
    return notes


def rarest_and_most_skewed(batch: Batch) -> tuple[Floats, Floats]:
    """Over the treatments: the fewest values, and the largest skewness of a sum of u."""
    census = batch.census
    ample = census.untied >= AMPLE_PER_TREATMENT * batch.n_treatments
    if (ample | (census.complete & (census.with_ties == 0))).all():
        return census.untied, np.zeros(batch.n_units)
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


def note_disconnected(notes: Notes, batch: Batch, rank: Floats) -> None:
    notes.add(
        (rank < batch.n_treatments - 1) & (batch.census.untied > 0),
        "The design is disconnected: no informative block links some treatments to the rest, so "
        "only differences within linked sets are tested.",
    )
