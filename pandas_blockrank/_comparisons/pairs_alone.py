"""Procedures that look at two treatments alone, so that no other can move the result."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._arrays import (
    Bools,
    Floats,
    Ints,
    flagged,
    positions_by_key,
    ranges,
    ratio,
    run_starts,
    stable_order,
)
from .._design.batch import Batch, LocalBatch
from .._design.rows import Rows
from .._design.tile import Tile
from .._notes import Notes
from .._null.resampling import Null
from .._null.sums import Contrast, Sum
from .._statistics.framework import local
from .._statistics.logrank import LogrankSums, logrank_terms
from .._statistics.quadratic import quade_scoring
from .._statistics.scoring import PRENTICE, Scored, links, score_totals
from .family import Comparisons, Family


class TwoSample(NamedTuple):
    """A test on a batch of two treatments."""

    terms: Callable[[Tile], list[Floats]]  # T, and a matrix with Var(T) at [0, 1]
    moving: Sum  # the first treatment's T; for the log-rank test, with its variance last


def sign(batch: Batch, family: Family, variance: str, published: bool) -> Comparisons:
    return _alone(batch, family, lambda pair: _linear(PRENTICE))


def signed_rank(batch: Batch, family: Family, variance: str, published: bool) -> Comparisons:
    batch.local("procedure='signed_rank', which ranks blocks against each other,")
    return _alone(batch, family, lambda pair: _linear(quade_scoring(pair, signed_rank=True)))


def logrank(batch: Batch, family: Family, variance: str, published: bool) -> Comparisons:
    return _alone(batch, family, lambda pair: TwoSample(logrank_terms, LogrankSums()))


def _linear(scoring: Callable[[Tile], Scored]) -> TwoSample:
    def terms(tile: Tile) -> list[Floats]:
        scored = scoring(tile)
        return [score_totals(tile, scored.scores), links(tile, scored.conditional)]

    def of_first(tile: Tile) -> Floats:
        return np.broadcast_to(1.0 - tile.treatment, tile.value.shape)

    return TwoSample(terms, Contrast(lambda tile: scoring(tile).scores, of_first))


def _alone(batch: Batch, family: Family, test_of: Callable[[LocalBatch], TwoSample]) -> Comparisons:
    n_pairs = family.first.shape[1]

    def summarise(part: LocalBatch) -> list[Floats]:
        sums = np.zeros((4, family.first.size))
        for place, pair in _pair_batches(part, family):
            totals, spread = pair.total(test_of(pair).terms)
            (count,) = pair.total(lambda tile: [tile.by_treatment(tile.cells.count)])
            sums[:, place] = totals[:, 0], spread[:, 0, 1], count[:, 0], count[:, 1]
        return list(sums.reshape(4, -1, n_pairs))

    total, variance, n_earlier, n_later = batch.reduce(summarise)
    total = total * family.direction + 0.0

    def null(pair: LocalBatch, own: int, moving: Sum, place: int) -> Null:
        def measure(sums: Floats) -> Floats:
            spread = sums[:, -1] if sums.shape[1] > 1 else variance.flat[place]
            return ratio(sums[:, 0] * family.direction.flat[place], np.sqrt(spread))

        return Null(pair.unit_tiles(own), moving, measure)

    def nulls(wanted: Bools) -> Iterator[tuple[int, int, Null]]:
        for places, pair in _pair_batches(local(batch), family):
            moving = test_of(pair).moving
            for own in flagged(wanted.ravel()[places]):
                place = int(places[own])
                yield place // n_pairs, place % n_pairs, null(pair, own, moving, place)

    estimate = ratio(total, n_earlier) + ratio(total, n_later)
    return Comparisons(estimate, ratio(total, np.sqrt(variance)), Notes(total.shape), nulls=nulls)


def _pair_batches(batch: LocalBatch, family: Family) -> Iterator[tuple[Ints, LocalBatch]]:
    """For each treatment, one batch whose units are its pairs with later treatments.

    Also gives each unit's flat place in the family.
    """
    rows, t = batch.rows, batch.n_treatments
    order = rows.cell_order(t)
    start = run_starts(rows.block[order], rows.treatment[order]).nonzero()[0]
    size = np.diff(start, append=len(order))
    block, treatment = rows.block[order[start]], rows.treatment[order[start]]
    later = np.bincount(block).cumsum()[block] - np.arange(len(block)) - 1
    for a, own in enumerate(positions_by_key(treatment, t)):
        first, second = own.repeat(later[own]), ranges(own + 1, later[own])
        unit = rows.unit[block[first]]
        column = family.position[unit, a, treatment[second]]
        place = (unit * family.first.shape[1] + column)[column >= 0]
        by_place = stable_order(place, family.first.size)
        first, second, place = (
            first[column >= 0][by_place],
            second[column >= 0][by_place],
            place[by_place],
        )
        if not len(place):
            continue
        cell = np.column_stack([first, second]).ravel()
        index = order[ranges(start[cell], size[cell])]
        new_block, side = np.divmod(np.arange(len(cell)).repeat(size[cell]), 2)
        is_new = run_starts(place)
        censored = None if rows.censored is None else rows.censored[index]
        paired = Rows(
            new_block,
            side,
            rows.value[index],
            censored,
            is_new.cumsum() - 1,
            rows.origin[block[first]],
        )
        places = place[is_new]
        pair = LocalBatch.of(paired, len(places), 2)
        if batch.scales:
            pair.scales = [
                batch.scales[own] for own in batch.members.units[places // family.first.shape[1]]
            ]
        if pair.tiles:
            yield places, pair
