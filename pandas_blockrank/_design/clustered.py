"""Tiles for replicates="clustered", in which each cell counts once, whatever rows it holds."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from .._arrays import Array, Bools, Floats, Ints, cached, column_dot
from .tile import Tile

MAX_COMMON_MULTIPLE = 1 << 20  # its square times the number of cells must fit a float exactly
ROUNDING = 1e-11  # of a sum of shares


def one_slot_per_cell(rows: Tile) -> Iterator[Tile]:
    """The blocks of a tile, with cells for slots.

    Where the rows of every cell agree, the block is an ordinary one with a value in each cell.
    """
    if not rows.replicated:
        yield rows
        return
    single, cells = _one_row_per_cell(rows), rows.cells
    differs = np.zeros(rows.value.shape, bool)
    for name in ("value", "censored", "upper"):
        if getattr(rows, name) is not None:
            differs |= getattr(rows, name) != cells.spread(getattr(single, name))
    mixed = (differs & rows.observed).any(axis=0)
    if not mixed.all():
        yield single.columns(np.flatnonzero(~mixed))
    if mixed.any():
        yield ClusteredTile(rows if mixed.all() else rows.columns(np.flatnonzero(mixed)))


def _one_row_per_cell(rows: Tile) -> Tile:
    cells, observed = rows.cells, rows.observed
    return Tile(
        cells.treatment,
        cells.any_one(rows.value, observed, np.nan),
        None if rows.censored is None else cells.any_one(rows.censored, observed, False),
        cells.sum(rows.present) > 0,
        rows.analysis,
        rows.block,
        rows.n_treatments,
        replicated=False,
        upper=None if rows.upper is None else cells.any_one(rows.upper, observed, np.nan),
    )


class ClusteredTile(Tile):
    """A tile whose slots are the cells of `rows`.

    The sign between two cells is the mean sign between their rows, so `net`, `standing` and
    `cell_signs` are fractions. A cell counts as censored if any of its rows is.
    """

    fractional = True

    def __init__(self, rows: Tile) -> None:
        cells, self.rows = rows.cells, rows
        self.treatment, self.present = cells.treatment, cells.sum(rows.present) > 0
        self.censored = None if rows.censored is None else cells.sum(rows.censored) > 0
        self.analysis, self.block, self.n_treatments = rows.analysis, rows.block, rows.n_treatments
        self.replicated = False

    def columns(self, index: slice | Ints) -> Tile:
        return ClusteredTile(self.rows.columns(index))

    @cached
    def observed(self) -> Bools:
        return self.rows.cells.filled

    @cached
    def value(self) -> Floats:  # type: ignore[override]  # on demand: only distances need it
        """Each cell's median."""
        rows, cells = self.rows, self.rows.cells
        cell = np.broadcast_to(rows.treatment, rows.value.shape)
        ordered = np.take_along_axis(rows.value, np.lexsort((rows.value, cell), axis=0), 0)
        slots = cells.sum(np.ones(ordered.shape)).astype(np.intp)
        first, count = slots.cumsum(axis=0) - slots, cells.count.astype(np.intp)
        low, high = (
            np.take_along_axis(ordered, (first + middle) * self.observed, 0)
            for middle in ((count - 1) // 2, count // 2)
        )
        with np.errstate(invalid="ignore"):
            between = np.where(low == -high, 0, low / 2 + high / 2)
        return np.where(self.observed, np.where(low == high, low, between), np.nan)

    @cached
    def row_weights(self) -> tuple[Floats, int]:
        """Weights that add up to one number in every cell, and that number.

        Whole numbers keep the sums exact, so that cells which should tie do.
        """
        cells = self.rows.cells
        whole = math.lcm(*np.bincount(cells.count.astype(np.intp).ravel())[1:].nonzero()[0] + 1)
        whole = whole if whole <= MAX_COMMON_MULTIPLE else 1
        return cells.spread(whole / np.maximum(cells.count, 1)) * self.rows.observed, whole

    @cached
    def net(self) -> Floats:
        """Each cell's shares of wins over the other cells, less its shares of losses."""
        weight, whole = self.row_weights
        wins, losses = self.rows.weighted_standing(weight)
        net = self.rows.cells.sum(weight * (wins - losses)) / whole**2
        if whole > 1:
            return net
        return np.where(np.abs(net) > ROUNDING * self.size, net.round(11), 0)

    @cached
    def standing(self) -> tuple[Floats, Floats]:
        """A pair of rows without a winner counts half to each side."""
        others = (self.size - 1) * self.observed
        return (others + self.net) / 2, (others - self.net) / 2

    @property
    def key(self) -> Ints:
        """All distinct, since cells with one `net` can differ in other scores."""
        order = np.where(self.observed, self.net, np.inf).argsort(axis=0, kind="stable")
        return 2 * order.argsort(axis=0) + 1

    @property
    def compared(self) -> Floats:
        signs = (self.cell_signs(cell, slice(cell + 1, None)) for cell in range(len(self.net) - 1))
        return 2 * sum((column_dot(own, own) for own in signs), np.zeros(len(self.block)))

    def mean_over_ranks(self, mean_between: Callable[[Array, Array], Floats]) -> Floats:
        """A row takes up its share of one rank, and a cell gets the mean of its rows' scores."""
        weight, whole = self.row_weights
        wins, losses = self.rows.weighted_standing(weight)
        return self.cell_means(mean_between(wins / whole, self.size - losses / whole))

    def cell_means(self, scores: Floats) -> Floats:
        """From the slots of `rows` to the cells, exactly 0 where the scores cancel."""
        cells, scores = self.rows.cells, np.where(self.rows.observed, scores, 0)
        means = cells.sum(scores) * cells.inverse_count
        return np.where(np.abs(means) > ROUNDING * np.abs(scores).max(axis=0), means, 0)

    def cell_signs(self, cell: int, later: slice) -> Floats:
        count = self.rows.cells.count
        return self.rows.cell_signs(cell, later) / np.maximum(count[cell] * count[later], 1)
