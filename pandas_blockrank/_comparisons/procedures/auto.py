"""The strongest valid procedure, chosen from the design and the kind of values.

No choice looks at which treatment has which value, so none can depend on a p-value.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from ..._arrays import Bools, Floats, Ints, column_dot, ratio
from ..._design.batch import Batch
from ..._design.needs import meetings
from ..._design.tile import Tile
from ..._findings import Finding
from ..._kernels.forms import components
from ..._rank_tests.wittkowski import Wittkowski
from ..._statistics.caution import SMALL
from ..._statistics.least_squares import fit_additive
from ..._statistics.rank_test import evaluate
from ..._statistics.scoring import BlockScores
from ..adjustments import ADJUSTMENTS
from ..each_pair import PairStatistics, adjusted, each_pair
from ..procedure import CLOSED, Pairs, PairTests, Procedure, by_choice
from . import stepwise
from .adjusted import ADJUSTED, UNEVEN_COMPANY, least_squares_differences, rank_differences
from .whole_block_ranks import SCATTERED, between_blocks, block_contrasts

# Halvings of its least p-value that a pair's own test must have to spare, to find more than Dunn's.
# They come from simulation; docs/validation.md has designs on both sides.
SPARE_OF_NUMBERS, SPARE_OF_CATEGORIES, SPARE_IF_CENSORED, SPARE_IN_SHORT_CUT = 0, 1, 6, 2.5
# Many pairs put the bar far out, where the normal law overstates the tail of a few bounded ranks.
MANY_PAIRS = 45
MAX_RESAMPLED_PAIRS = 1000
MOST_SPARSE_SHARE = 0.5  # of its treatments' blocks that the median pair of a sparse design shares

BEHIND_GLOBAL = Finding(
    "Pairs use the ranks of whole blocks, and differ only if the global test rejects."
)
VALUES_AGREE = Finding(
    "As the pairs meet unevenly, a pair differs only if its values or its own wins do too."
)


def _auto(pairs: Pairs) -> PairTests:
    return by_choice(pairs, _choice(pairs), (_own_tests, _whole_blocks, _least_squares))


def _choice(pairs: Pairs) -> Ints:
    batch, family, won = pairs.batch, pairs.family, pairs.wins
    enough = _own_tests_are_stronger(pairs)
    adjustment = ADJUSTMENTS.get(pairs.options.adjust)
    # Ranks of whole blocks need exchangeable values, which a robust variance is to do without.
    alone = enough | (pairs.options.variance == "robust")
    choice = np.where(alone & (adjustment is None or not adjustment.from_deviates), 0, 1)
    if not batch.counts.incomplete.any():
        return choice
    linked = family.differences(components(meetings(batch))) == 0
    (n_blocks,) = batch.total(lambda tile: [tile.by_treatment(tile.cells.filled)])
    rarer = np.minimum(
        *(np.take_along_axis(n_blocks, own, 1) for own in (family.first, family.second))
    )
    rarely = _quantile(ratio(won.n_blocks, rarer), linked, 0.5) <= MOST_SPARSE_SHARE
    never = (linked & (won.n_blocks == 0)).any(axis=1)
    return np.where(never | (rarely & ~enough), 2, choice)


def _quantile(values: Floats, among: Bools, share: float) -> Floats:
    """Of each row; infinite for a row without any."""
    ascending = np.sort(np.where(among, values, np.inf), axis=1)
    place = share * np.maximum(among.sum(axis=1) - 1, 0)
    return ascending[np.arange(len(values)), place.astype(np.intp)]


def _own_tests_are_stronger(pairs: Pairs) -> Bools:
    """Whether three pairs in four can reach their level, with some room, in their exact law."""
    batch, options, won, t = pairs.batch, pairs.options, pairs.wins, pairs.batch.n_treatments
    decided, possible = batch.total(_pairs_of_rows)
    # About the log2 of the number of ways to share out the values of a pair.
    bits = _quantile(1.6 * won.n_effective - 0.6 * won.n_blocks, won.n_blocks > 0, 0.25)
    bits = np.where(np.isfinite(bits), bits, 0) * ratio(decided, possible)
    closed = stepwise.tests_every_subset(batch) & (options.adjust in ("", CLOSED))
    in_closure = 1 if t <= 3 or options.control is not None else t / 2
    level = options.alpha / np.where(closed, in_closure, won.n_blocks.shape[1])
    sides = 2 if options.alternative == "two-sided" else 1
    numbers = stepwise.has_distances(batch)
    needed = np.select(
        [closed & numbers, closed & batch.censored, closed, numbers],
        [SPARE_OF_NUMBERS, SPARE_IF_CENSORED, SPARE_OF_CATEGORIES, SPARE_IN_SHORT_CUT],
        np.inf,  # sign tests that no subset helps find less than Dunn's
    )
    return np.asarray((bits - np.log2(sides / level) >= needed) | (t == 2))


def _pairs_of_rows(tile: Tile) -> list[Floats]:
    """Those with a winner, and all."""
    decided = np.sum(tile.standing[0], axis=0, dtype=float)
    return [tile.by_analysis(decided), tile.by_analysis(tile.size * (tile.size - 1) / 2)]


def _own_tests(pairs: Pairs) -> PairTests:
    found = stepwise.stepwise(pairs.with_options(adjust=pairs.options.adjust or CLOSED))
    return found.name(procedure="stepwise")


def _whole_blocks(pairs: Pairs) -> PairTests:
    """Dunn's tests, none on less variance than the pair's own contrasts show."""
    options, t = pairs.options, pairs.batch.n_treatments
    adjust = options.adjust if options.adjust in ADJUSTMENTS else "shaffer"
    if options.variance == "robust":
        pairs = pairs.with_options(adjust=adjust)
        return each_pair(pairs, between_blocks(pairs)).name(procedure="dunn", adjust=adjust)
    resampling = options.resampling
    n_pairs = pairs.family.first.shape[1]
    if not options.method_given and n_pairs <= MAX_RESAMPLED_PAIRS:
        resampling = resampling.as_auto(only_in_doubt=True)
    pairs = pairs.with_options(adjust=adjust, variance="conditional", resampling=resampling)
    found, total, scatter = block_contrasts(pairs)
    n = pairs.wins.n_blocks
    own_z = np.abs(ratio(total, np.sqrt(ratio(scatter * n, n - 1)), np.inf))
    found = replace(
        found,
        z=np.sign(total) * np.minimum(np.abs(found.z), own_z),
        findings=found.findings.without(SCATTERED),
    )
    if n_pairs > MANY_PAIRS and not options.method_given:
        found.doubts = {SMALL: np.array(False)}
    tests = each_pair(pairs, found)
    if options.adjust in ADJUSTMENTS or t == 2 or not options.compares_all_pairs:
        return tests.name(procedure="dunn", adjust=adjust)
    # Once the global test has rejected, one treatment differs, and fewer pairs can be equal.
    overall = evaluate(pairs.batch, Wittkowski(variance="conditional"), resampling)
    p_value = tests.columns["p_value"].copy()
    first = np.arange(len(p_value)), np.nan_to_num(p_value, nan=1).argmin(axis=1)
    size = np.maximum(tests.compared.sum(axis=1), 1)
    p_value[first] *= np.minimum((t - 1) * (t - 2) / 2, size) / size
    tests.columns["p_adjusted"] = np.maximum(
        adjusted(pairs, p_value)[0], overall.columns["p_value"][:, None]
    )
    tests.findings.add(BEHIND_GLOBAL)
    return tests.name(procedure="dunn", adjust=adjust)


def _least_squares(pairs: Pairs) -> PairTests:
    batch = pairs.batch
    adjust = pairs.options.adjust if pairs.options.adjust in ADJUSTMENTS else "shaffer"
    pairs = pairs.with_options(procedure=ADJUSTED, adjust=adjust)
    found = rank_differences(pairs)
    # Ranks saturate, so uneven company can part two equal treatments. Values do not saturate.
    (infinite,) = batch.total(lambda tile: [tile.by_analysis(np.isinf(tile.value).sum(axis=0))])
    doubted = found.findings.where(infinite.shape, lambda finding: finding == UNEVEN_COMPANY)
    checked = doubted & stepwise.has_distances(batch) & (infinite == 0)
    if checked.any():
        found.z = np.where(checked[:, None], _as_far_as_confirmed(pairs, found), found.z)
        found.findings = found.findings.without(UNEVEN_COMPANY)
        found.findings.add(UNEVEN_COMPANY, doubted & ~checked).add(VALUES_AGREE, checked)
    return each_pair(pairs, found).name(procedure="adjusted", adjust=adjust)


def _as_far_as_confirmed(pairs: Pairs, found: PairStatistics) -> Floats:
    """Each t, cut down to the evidence of the values or, as outliers drown that, of the wins."""
    won, side, share = pairs.wins, np.copysign(1, found.z), stepwise.SHARE_OF_PAIRS
    scoring = _centred_values(pairs.batch)
    model = fit_additive(pairs.batch, scoring)
    of_values = least_squares_differences(pairs, model, scoring, 0 * model.df)
    tail = np.minimum(
        special.stdtr(np.asarray(of_values.df), -side * of_values.z) / (1 - share),
        special.ndtr(-side * ratio(won.signs, np.sqrt(won.squares))) / share,
    )
    confirmed = np.abs(special.stdtrit(found.df, tail.clip(1e-99, 0.5)))
    return np.asarray(side * np.minimum(np.abs(found.z), confirmed) + 0.0)


def _centred_values(batch: Batch) -> Callable[[Tile], BlockScores]:
    """In units of each analysis's mean size of a value, so that their squares fit a float."""

    def finite(tile: Tile) -> Floats:
        return np.where(np.isfinite(tile.value), tile.value, 0)

    def sizes(tile: Tile) -> list[Floats]:
        shares = np.abs(finite(tile)) / batch.counts.values[tile.analysis]
        return [tile.by_analysis(shares.sum(axis=0))]

    (unit,) = batch.total(sizes)

    def scoring(tile: Tile) -> BlockScores:
        value = ratio(finite(tile), unit[tile.analysis])
        scores = (value - value.sum(axis=0) / tile.size) * tile.observed
        variance = column_dot(scores, scores) / (tile.size - 1)
        return BlockScores(scores, variance, lambda: variance)

    return scoring


DECLARED = [
    Procedure(
        "auto", "the procedure that suits the design", _auto, adjust="", takes=("zeros", "robust")
    )
]
