"""Pack rows into tiles."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._arrays import Array, Ints, chunks, run_starts, stable_order
from .rows import Rows
from .tile import Tile

TILE_SLOTS = 1 << 17
MAX_GRID_SLOTS_PER_ROW = 2.5


def pack(rows: Rows, n_treatments: int) -> Iterator[Tile]:
    """Tiles that hold every row, blocks that carry nothing included."""
    # A tile may yield a treatments x treatments sum, which must not outweigh the tile itself.
    slots = max(TILE_SLOTS, n_treatments**2)
    grid_size = rows.n_blocks * n_treatments
    if len(rows.value) <= grid_size <= MAX_GRID_SLOTS_PER_ROW * len(rows.value):
        cell = rows.block * n_treatments
        cell += rows.treatment
        if len(cell) == grid_size and (cell[1:] > cell[:-1]).all():
            return _grid(rows, n_treatments, slots, None, np.ones(grid_size, bool))
        present = np.zeros(grid_size, bool)
        present[cell] = True
        if np.count_nonzero(present) == len(cell):
            return _grid(rows, n_treatments, slots, cell, present)
    return _ragged(rows, n_treatments, slots)


def _grid(rows: Rows, t: int, slots: int, cell: Ints | None, present: Array) -> Iterator[Tile]:
    """At most one row per cell: each goes straight to its place, with no sort."""

    def placed(column: Array, empty: object) -> Array:
        if cell is None:
            return column.reshape(-1, t)
        grid = np.full(len(present), empty, column.dtype)
        grid[cell] = column
        return grid.reshape(-1, t)

    value = placed(rows.value, np.nan)
    censored = None if rows.censored is None else placed(rows.censored, False)
    for part in chunks(rows.n_blocks, slots // t):
        yield Tile(
            np.arange(t)[:, None],
            value[part].T.copy(),
            None if censored is None else censored[part].T.copy(),
            present.reshape(-1, t)[part].T,
            rows.unit[part],
            np.arange(part.start, part.stop),
            t,
            replicated=False,
        )


def _ragged(rows: Rows, t: int, slots: int) -> Iterator[Tile]:
    """Any design: sort the rows, and pad blocks of similar size to one width."""
    if not len(rows.value):
        return
    order = rows.cell_order(t)
    size = np.bincount(rows.block, minlength=rows.n_blocks)
    start = size.cumsum() - size
    width = _padded(size)
    by_width = stable_order(width, int(width.max()) + 1)
    for blocks in np.split(by_width, run_starts(width[by_width]).nonzero()[0][1:]):
        for part in chunks(len(blocks), slots // int(width[blocks[0]])):
            block = blocks[part]
            slot = np.arange(size[block].max())
            # The longer axis goes along memory. Padding repeats a block's last row.
            if len(slot) > len(block):
                index = order[start[block, None] + np.minimum(slot, size[block, None] - 1)].T
                present = (slot < size[block, None]).T
            else:
                index = order[start[block] + np.minimum(slot[:, None], size[block] - 1)]
                present = slot[:, None] < size[block]
            treatment = rows.treatment[index]
            yield Tile(
                shared_if_equal(treatment),
                np.where(present, rows.value[index], np.nan),
                None if rows.censored is None else rows.censored[index] & present,
                present,
                rows.unit[block],
                block,
                t,
                replicated=bool(((treatment[1:] == treatment[:-1]) & present[1:]).any()),
            )


def shared_if_equal(treatment: Ints) -> Ints:
    """One column for all blocks, if they have the same layout."""
    return treatment[:, :1] if (treatment == treatment[:, :1]).all() else treatment


def _padded(size: Ints) -> Ints:
    """Round sizes up by at most a quarter, so that thousands of sizes make few widths."""
    step = 1 << np.maximum(np.frexp(size)[1] - 3, 0).astype(np.intp)
    return -(-size // step) * step
