"""Contrasts of scores taken among all the treatments of a block."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from .._arrays import Bools, Floats, chunks, ratio
from .._design.batch import Batch, LocalBatch
from .._design.packing import TILE_SLOTS
from .._design.tile import Tile
from .._kernels.forms import mirrored
from .._notes import Notes
from .._null.resampling import Null
from .._null.sums import Contrast
from .._statistics.agreement import agreement_probability, note_agreement, over_residual
from .._statistics.caution import MOST_VARIANCE_RATIO
from .._statistics.framework import local
from .._statistics.least_squares import fit_additive
from .._statistics.quadratic import quade_scoring
from .._statistics.scoring import (
    PRENTICE,
    RANKS,
    Scored,
    conditional_units,
    moments,
    note_variance,
)
from .family import Comparisons, Family

SCATTERED = (
    "This pair's ranks scatter more than the others', so the common variance is unsafe; "
    "use procedure='sign'."
)
# From the counts of two cells: the weight of each row of the first and of the second.
RowWeights = Callable[[Floats, Floats], tuple[Floats, Floats]]


def _cell_means(n_a: Floats, n_b: Floats) -> tuple[Floats, Floats]:
    """h (T_a / n_a - T_b / n_b), with h the harmonic mean of the counts."""
    both = (n_a * n_b > 0) * 2 / np.maximum(n_a + n_b, 1)
    return both * n_b, both * n_a


def _cell_sums(n_a: Floats, n_b: Floats) -> tuple[Floats, Floats]:
    """Wittkowski 1988, eq. 6.3."""
    both = (n_a * n_b > 0).astype(float)
    return both, both


def _all_blocks(n_a: Floats, n_b: Floats) -> tuple[Floats, Floats]:
    return np.ones(n_a.shape), np.ones(n_b.shape)


def shared_blocks(batch: Batch, family: Family, variance: str, published: bool) -> Comparisons:
    """Wittkowski's consistent comparisons, on the blocks that hold both treatments."""
    conditional = conditional_units(batch, variance)
    weights = _cell_sums if published else _cell_means

    def terms(tile: Tile) -> list[Floats]:
        scored, cells = PRENTICE(tile), tile.cells
        used, sums = scored.variance(tile, conditional), cells.sum(scored.scores)
        count = cells.float_count
        sizes = [tile.by_unit(own * (tile.size - 1)) for own in (scored.conditional, used)]
        if not tile.replicated:
            one_way = tile.cross(sums, count)
            difference = one_way - one_way.swapaxes(1, 2)
            spread, weight = 2 * tile.count_products(used), tile.cross(count, count)
            squares = mirrored(tile.cross(sums * sums, count)) - 2 * tile.cross(sums, sums)
            return [difference, spread, difference, weight, 0 * weight, squares, *sizes]

        def of_pair(a: int, b: slice) -> list[Floats]:
            n_a, n_b = np.broadcast_arrays(count[a], count[b])
            w_a, w_b = weights(n_a, n_b)
            mean_a, mean_b = _cell_means(n_a, n_b)
            squares = w_a**2 * n_a + w_b**2 * n_b - (w_a * n_a - w_b * n_b) ** 2 / tile.size
            return [
                w_a * sums[a] - w_b * sums[b],
                used * squares,
                mean_a * sums[a] - mean_b * sums[b],
                mean_a * n_a,
                (n_a != n_b) & (mean_a > 0),
            ]

        by_pair = tile.by_pair(of_pair)
        return [*by_pair, 0 * by_pair[0], *sizes]

    difference, spread, of_means, weight, unequal, squares, given_ties, used = batch.total(terms)
    result = _standardised(
        batch,
        family,
        ratio(family.pick_difference(of_means), family.pick(weight)),
        family.pick_difference(difference),
        family.pick(spread),
        weights,
        conditional,
    )
    if variance == "unconditional":
        note_variance(
            result.notes, batch.members.censored[:, None], given_ties[:, None], used[:, None]
        )
    # The variance is that of two treatments picked at random. If these two take most of the
    # extreme scores, as when the others tie, their differences scatter more than that.
    n = family.pick(weight)
    scatter = family.pick(squares) - ratio(family.pick(difference) ** 2, n)
    by_chance = MOST_VARIANCE_RATIO + 4 * np.sqrt(ratio(2, n))
    result.notes.add(scatter > by_chance * family.pick(spread) + 1e-9, SCATTERED)
    result.notes.add(
        published and family.pick(unequal) > 0,
        "With unequal cells, other treatments can move the published statistic, so it is unsafe; "
        "use published=False.",
    )
    return result


def all_blocks(batch: Batch, family: Family, variance: str, published: bool) -> Comparisons:
    """The conventional S_jj' (Wittkowski 1988, eq. 6.1)."""
    sums = moments(batch, PRENTICE, variance)
    counts, unequal = batch.total(
        lambda tile: [tile.by_treatment(tile.cells.count), tile.by_unit(~tile.treats_all_alike)]
    )
    own = np.einsum("uii->ui", sums.covariance)
    result = _standardised(
        batch,
        family,
        family.differences(ratio(sums.totals, counts)),
        family.differences(sums.totals),
        family.pick(own[:, :, None] + own[:, None, :] - 2 * sums.covariance),
        _all_blocks,
        conditional_units(batch, variance),
    )
    if variance == "unconditional":
        given_ties = np.einsum("uii->u", sums.conditional)[:, None]
        note_variance(
            result.notes, batch.members.censored[:, None], given_ties, own.sum(axis=1)[:, None]
        )
    result.notes.add(
        (unequal > 0)[:, None],
        "This procedure is inconsistent, and so unsafe, when cells are empty or unequal: other "
        "treatments can move it. Use procedure='wittkowski'.",
    )
    return result


def _standardised(
    batch: Batch,
    family: Family,
    estimate: Floats,
    difference: Floats,
    variance: Floats,
    weights: RowWeights,
    conditional: Bools,
) -> Comparisons:
    spread = np.sqrt(variance)

    def null(tiles: list[Tile], unit: int, pair: int) -> Null:
        def coefficients(tile: Tile) -> Floats:
            cells = tile.cells
            is_a = cells.treatment == family.first[unit, pair]
            is_b = cells.treatment == family.second[unit, pair]
            w_a, w_b = weights(
                *((cells.count * own).sum(axis=0, dtype=float) for own in (is_a, is_b))
            )
            return cells.spread(is_a * w_a - is_b * w_b)

        scale = spread[unit, pair] or 1.0
        moving = Contrast(lambda tile: PRENTICE(tile).scores, coefficients)
        return Null(tiles, moving, lambda sums: sums[:, 0] / scale)

    def nulls(wanted: Bools) -> Iterator[tuple[int, int, Null]]:
        for unit, own in enumerate(wanted):
            tiles = local(batch).unit_tiles(unit)
            yield from ((unit, pair, null(tiles, unit, pair)) for pair in own.nonzero()[0])

    covariance = _covariance(
        batch, family, weights, lambda tile: PRENTICE(tile).variance(tile, conditional)
    )
    return Comparisons(
        estimate, ratio(difference, spread), Notes(spread.shape), None, nulls, covariance
    )


def _covariance(
    batch: Batch, family: Family, weights: RowWeights, block_variance: Callable[[Tile], Floats]
) -> Callable[[int], Floats]:
    """Two pairs covary through a treatment that they share, and through the centring of blocks."""

    def of_unit(part: LocalBatch, unit: int) -> list[Floats]:
        a, b = family.first[unit], family.second[unit]
        total = np.zeros((len(a), len(a)))
        for whole in part.unit_tiles(unit):
            for span in chunks(len(whole.unit), TILE_SLOTS // len(a)):
                tile = whole.columns(span)
                count, variance = tile.count_grid(), block_variance(tile)
                w_a, w_b = weights(count[a], count[b])
                sides = ((a, w_a), (b, -w_b))
                for one, w_one in sides:
                    for other, w_other in sides:
                        total += (one[:, None] == other) * (
                            (w_one * count[one] * variance) @ w_other.T
                        )
                excess = w_a * count[a] - w_b * count[b]
                total -= (excess * (variance / tile.size)) @ excess.T
        return [total]

    return lambda unit: batch.reduce(lambda part: of_unit(part, unit))[0]


def conover(batch: Batch, family: Family, variance: str, published: bool) -> Comparisons:
    return _least_significant_difference(batch, family, RANKS)


def quade(batch: Batch, family: Family, variance: str, published: bool) -> Comparisons:
    scoring = quade_scoring(
        batch.local("procedure='quade', which ranks blocks against each other,")
    )
    return _least_significant_difference(batch, family, scoring)


def _least_significant_difference(
    batch: Batch, family: Family, scoring: Callable[[Tile], Scored]
) -> Comparisons:
    """Student's t on score sums, with the residual variance of their analysis of variance.

    For incomplete blocks this is Conover's (1999) standard error, which is on the safe side.
    """
    model = fit_additive(batch, scoring)
    spread = np.sqrt(2 * model.counts[:, :1] * ratio(model.residual, model.df)[:, None])
    z = over_residual(family.differences(model.totals), spread)
    result = Comparisons(
        family.differences(ratio(model.totals, model.counts)),
        z,
        Notes(z.shape),
        df=np.broadcast_to(model.df[:, None], z.shape),
        covariance=_covariance(batch, family, _all_blocks, lambda tile: np.ones(len(tile.size))),
    )
    result.notes.add(
        batch.n_treatments > 2,
        "The variance is pooled over all treatments, which is unsafe for an equal pair when "
        "others differ greatly; procedure='dunn' is not affected.",
    )
    agreed = np.isinf(z)
    if agreed.any():
        result.agreement = np.where(agreed, agreement_probability(batch)[:, None], np.nan)
        note_agreement(result.notes, agreed, batch.census.complete[:, None])
    return result
