"""Plots of the data as they are."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from .._design.batch import LocalBatch
from .._errors import counted
from .._estimates.workings import row_scores
from .._statistics.scoring import RANKS
from .canvas import (
    BLUE,
    GREY,
    VERMILION,
    Canvas,
    finish,
    label_columns,
    label_inches,
    label_rows,
    rows_inches,
    shortened,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_COLUMNS = 30
MAX_PROFILES = 60
MAX_POINTS = 3000


def design(
    canvas: Canvas, batch: LocalBatch, names: list[str], block_label: Callable[[int], str]
) -> Axes:
    from matplotlib import colormaps

    rows, t = batch.rows, batch.n_treatments
    seen = ~np.isnan(rows.value)
    cells = sparse.csc_matrix(
        (np.ones(seen.sum()), (rows.treatment[seen], rows.block[seen])), (t, rows.n_blocks)
    )
    if rows.n_blocks <= MAX_COLUMNS:
        count, xlabel = cells.toarray(), "block"
        columns = shortened([block_label(origin) or "all" for origin in rows.origin], 24)
    else:
        # Whole numbers below 2**53 add exactly, so equal patterns get equal keys.
        key = cells.T @ np.random.default_rng(0).integers(2**30, size=(t, 2)).astype(float)
        _, first, pattern, copies = np.unique(key[:, 0] + 1j * key[:, 1], True, True, True)
        common = np.argsort(-copies, kind="stable")[: MAX_COLUMNS - (len(copies) > MAX_COLUMNS)]
        count, xlabel = cells[:, first[common]].toarray(), "number of blocks with each pattern"
        columns = [f"{own:,}" for own in copies[common]]
        if len(common) < len(copies):
            rest = ~np.isin(pattern, common)
            count = np.column_stack([count, cells @ rest / rest.sum()])
            columns.append(f"mean of {rest.sum():,} more")

    labels = shortened(names)
    ax = canvas(
        max(5.5, 1.5 + 0.32 * len(columns) + label_inches(labels)),
        rows_inches(t) + 0.7 * label_inches(columns),
    )
    top = max(count.max(), 1)
    colours = colormaps["Blues"].with_extremes(bad="white")
    small = t <= 40
    ax.pcolormesh(
        np.arange(len(columns) + 1) - 0.5,
        np.arange(t + 1) - 0.5,
        np.ma.masked_equal(count, 0),
        cmap=colours,
        vmin=-0.4 * top,
        vmax=1.3 * top,
        edgecolors="white" if small else "none",
    )
    if small:
        for (row, column), n in np.ndenumerate(count):
            text, colour = (
                (f"{round(n, 1):g}", "white" if n > 0.6 * top else "black")
                if n
                else ("×", VERMILION)
            )
            ax.text(column, row, text, color=colour, ha="center", va="center", fontsize="small")
    label_rows(ax, labels)
    label_columns(ax, columns)
    return finish(ax, f"Values per cell ({'×' if small else 'white'}: none)", xlabel)


def profiles(
    canvas: Canvas, batch: LocalBatch, names: list[str], outcome: str, ranks: bool
) -> Axes:
    from matplotlib.collections import LineCollection

    rows, t = batch.rows, batch.n_treatments
    height = row_scores(batch, RANKS)[0] if ranks else rows.value
    seen = (~np.isnan(height)).nonzero()[0]
    n_blocks = min(rows.n_blocks, MAX_PROFILES)
    shown = seen[np.isin(rows.block[seen], np.linspace(0, rows.n_blocks - 1, n_blocks).astype(int))]
    shown = shown[np.lexsort((height[shown], rows.treatment[shown], rows.block[shown]))]
    block, treatment, y = rows.block[shown], rows.treatment[shown], height[shown]
    censored = np.zeros(len(shown), bool) if rows.censored is None else rows.censored[shown]

    labels = shortened(names)
    ax = canvas(max(6.4, min(0.3 * t + 2, 16)), 4 + 0.7 * label_inches(labels))
    # Each block is nudged sideways, so that tied profiles do not hide one another.
    place = np.unique(block, return_inverse=True)[1]
    nudge = 0.3 * ((place + 0.5) / (place.max() + 1) - 0.5)
    _, start, size = np.unique(block * t + treatment, return_index=True, return_counts=True)
    middle = np.column_stack(
        [(treatment + nudge)[start], (y[start + (size - 1) // 2] + y[start + size // 2]) / 2]
    )
    joined = block[start][1:] == block[start][:-1]
    segments = np.stack([middle[:-1], middle[1:]], axis=1)[joined]
    skips = np.diff(treatment[start])[joined] > 1
    fade = float(np.clip(6 / n_blocks, 0.2, 0.6))
    for own, style in ((~skips, "solid"), (skips, "dotted")):
        ax.add_collection(
            LineCollection(
                list(segments[own]), colors=GREY, linewidths=0.9, alpha=fade, linestyles=style
            )
        )
    drawn = np.arange(len(y)) % -(-len(y) // MAX_POINTS) == 0
    x = treatment + nudge
    ax.scatter(
        x[drawn & ~censored],
        y[drawn & ~censored],
        s=14,
        color=BLUE,
        alpha=fade + 0.2,
        linewidths=0,
        zorder=3,
    )
    if censored.any():
        marked = drawn & censored
        ax.scatter(
            x[marked],
            y[marked],
            s=34,
            marker="^",
            facecolors="none",
            edgecolors=VERMILION,
            zorder=4,
            label="censored: at least this",
        )
        ax.legend(loc="best", fontsize="small")
    label_columns(ax, labels)

    title = "One line per block" + (", through its cell medians" if size.max() > 1 else "")
    if n_blocks < rows.n_blocks:
        title += f" ({n_blocks} of {counted(rows.n_blocks, 'block')} shown)"
    if not drawn.all():
        title += f"; {drawn.sum():,} of their {len(y):,} points drawn"
    (name,) = shortened([outcome])
    return finish(ax, title, ylabel=f"rank of {name} in block" if ranks else name)
