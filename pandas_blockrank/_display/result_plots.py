"""Plots of effects and comparisons, drawn from their result frames."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._arrays import Bools, Floats, Ints
from .._comparisons.letters import alike_sets
from .._input.labels import label_text
from .canvas import (
    BLUE,
    GREY,
    PLAIN,
    VERMILION,
    Canvas,
    finish,
    label_columns,
    label_inches,
    label_rows,
    p_text,
    rows_inches,
    shortened,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_LISTED_PAIRS = 36
RANK_AXIS = "adjusted rank (higher rank, higher values)"


def _names(labels: pd.Series, most: int = 32) -> list[str]:
    return shortened([label_text(label) for label in labels.tolist()], most)


def _procedure(pairs: pd.DataFrame, alpha: float) -> str:
    caution = (
        "; unsafe here, see the notes of pairwise()"
        if pairs.note.str.contains("unsafe").any()
        else ""
    )
    return f"{pairs.procedure.iloc[0]}, adjust {pairs.adjust.iloc[0]}, alpha {alpha:g}{caution}"


def _right_column(ax: Axes, texts: list[str]) -> None:
    for row, text in enumerate(texts):
        ax.annotate(
            text,
            (1, row),
            (6, 0),
            xycoords=("axes fraction", "data"),
            textcoords="offset points",
            va="center",
            **PLAIN,
        )


def effects(
    canvas: Canvas,
    table: pd.DataFrame,
    letters: pd.DataFrame | None,
    pairs: pd.DataFrame,
    alpha: float,
) -> Axes:
    table = table.sort_values("adjusted_rank", ascending=False, kind="stable")
    labels, row = _names(table.treatment), np.arange(len(table))
    words = (
        [] if letters is None else letters.set_index("treatment").letters[table.treatment].tolist()
    )
    ax = canvas(
        5.5 + label_inches(labels) + label_inches(words or [" "]), rows_inches(len(table)) + 0.4
    )
    ax.hlines(row, table.adjusted_low, table.adjusted_high, color=BLUE)
    ax.plot(table.adjusted_rank, row, "o", color=BLUE)
    ax.grid(axis="y", alpha=0.2)
    label_rows(ax, labels)
    title = f"Adjusted ranks with {100 * (1 - alpha):g}% intervals. "
    if letters is None:
        return finish(ax, title + "No letters: some pairs were not compared.", RANK_AXIS)
    if len(words) <= 50:
        _right_column(ax, words)
        title += f"A shared letter: no difference shown ({_procedure(pairs, alpha)})"
    return finish(ax, title, RANK_AXIS)


def pairwise(canvas: Canvas, pairs: pd.DataFrame, alpha: float) -> Axes:
    labels = pd.unique(pd.concat([pairs.treatment_a, pairs.treatment_b]))
    a, b = (pd.Index(labels).get_indexer(pairs[side]) for side in ("treatment_a", "treatment_b"))
    if len(pairs) <= max(MAX_LISTED_PAIRS, len(labels) - 1):
        return _pair_list(canvas, pairs, _names(pd.Series(labels), 24), a, b, alpha)
    return _pair_matrix(canvas, pairs, _names(pd.Series(labels)), a, b, alpha)


def _pair_list(
    canvas: Canvas, pairs: pd.DataFrame, names: list[str], a: Ints, b: Ints, alpha: float
) -> Axes:
    labels = [f"{names[i]} vs {names[j]}" for i, j in zip(a, b, strict=True)]
    ax = canvas(6.5 + label_inches(labels), rows_inches(len(pairs)) + 0.4)
    row, reject = np.arange(len(pairs)), pairs.reject.to_numpy()
    ax.axvline(0.5, color=GREY, linewidth=0.8, linestyle="dashed")
    for own, colour, face in ((reject, VERMILION, VERMILION), (~reject, BLUE, "white")):
        ax.hlines(row[own], pairs.win_low[own], pairs.win_high[own], color=colour)
        ax.plot(
            pairs.win_probability[own],
            row[own],
            "o",
            color=colour,
            markerfacecolor=face,
            clip_on=False,
        )
    if len(pairs) <= 50:
        _right_column(
            ax, ["no shared block" if np.isnan(p) else f"p = {p_text(p)}" for p in pairs.p_adjusted]
        )
    label_rows(ax, labels)
    reach = min(1.1 * np.nanmax([0.001, *(pairs.win_high - 0.5), *(0.5 - pairs.win_low)]), 0.5)
    ax.set_xlim(0.5 - reach, 0.5 + reach)
    xlabel = f"chance that the first is higher ({100 * (1 - alpha):g}% interval, not adjusted)"
    return finish(
        ax, f"Adjusted p-values; filled: the pair differs ({_procedure(pairs, alpha)})", xlabel
    )


def _pair_matrix(
    canvas: Canvas, pairs: pd.DataFrame, names: list[str], a: Ints, b: Ints, alpha: float
) -> Axes:
    from matplotlib import colormaps

    t = len(names)
    wins = np.full((t, t), np.nan)
    wins[a, b], wins[b, a] = pairs.win_probability, 1 - pairs.win_probability
    side = rows_inches(t) + label_inches(names) + 1
    ax = canvas(side + 1, side)
    image = ax.imshow(
        wins,
        cmap=colormaps["PuOr_r"].with_extremes(bad="#bbbbbb"),
        vmin=0,
        vmax=1,
        aspect="auto",
        interpolation="nearest",
    )
    reject = pairs.reject.to_numpy()
    size = min(22, 20_000 / t**2)
    ax.scatter(
        np.append(a[reject], b[reject]),
        np.append(b[reject], a[reject]),
        s=size,
        color="white",
        edgecolors="black",
        linewidths=size / 30,
    )
    ax.figure.colorbar(
        image, ax=ax, shrink=0.6, label="chance that the row is higher than the column"
    )
    label_rows(ax, names)
    label_columns(ax, names)
    return finish(ax, f"Dot: the pair differs ({_procedure(pairs, alpha)}). Grey: not compared")


def critical_difference(
    canvas: Canvas, letters: pd.DataFrame, pairs: pd.DataFrame, alpha: float
) -> Axes:
    """A bar joins treatments that do not differ, and has a dot on each of its members."""
    from matplotlib.ticker import MaxNLocator

    rank, labels, t = letters.adjusted_rank.to_numpy(), _names(letters.treatment), len(letters)
    sets = [
        members for members in alike_sets(_alike(letters.treatment, pairs)) if members.sum() > 1
    ]
    low, high = np.floor(rank.min() + 1e-9), np.ceil(rank.max() - 1e-9)
    low, high = (low - 1, high + 1) if low == high else (low, high)
    # Treatments of almost equal rank fan apart, so that it stays clear whose dot is whose.
    stem = -_spread_out(-rank, (high - low) / max(45, 1.3 * t))
    levels, half = _levels(sets), (t + 1) // 2
    first_row = 1.3 + 0.6 * (max(levels, default=-1) + 1) + 0.3
    ax = canvas(
        max(5.5, min(0.16 * t + 2, 14)) + 2 * label_inches(labels) + 1.4,
        1.6 + 0.26 * min(first_row + half, 100),
    )

    margin = 0.04 * (high - low)
    left, right = max(high, stem[0]) + margin, min(low, stem[-1]) - margin
    for place, label in enumerate(labels):
        on_left = place < half
        y, edge = first_row + (place if on_left else t - 1 - place), left if on_left else right
        ax.plot(
            [rank[place], stem[place], stem[place], edge],
            [0, 0.7, y, y],
            color=GREY,
            linewidth=0.9,
            clip_on=False,
        )
        offset, align = ((-4, 0), "right") if on_left else ((4, 0), "left")
        ax.annotate(
            f"{label} ({rank[place]:.2f})",
            (edge, y),
            offset,
            textcoords="offset points",
            ha=align,
            va="center",
            annotation_clip=False,
            **PLAIN,
        )
    for members, level in zip(sets, levels, strict=True):
        ax.plot(
            stem[members],
            np.full(members.sum(), 1.3 + 0.6 * level),
            "-o",
            color=BLUE,
            linewidth=2,
            markersize=6,
            zorder=3,
        )

    finish(ax, f"Dots on one bar: no difference shown ({_procedure(pairs, alpha)})", RANK_AXIS)
    ax.set(xlim=(left, right), ylim=(first_row + half - 0.5, 0), yticks=[])
    ax.xaxis.set_major_locator(MaxNLocator(10, steps=[1, 2, 5, 10]))
    ax.xaxis.set_ticks_position("top")
    ax.xaxis.set_label_position("top")
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.spines["top"].set_visible(True)
    return ax


def _alike(treatments: pd.Series, pairs: pd.DataFrame) -> Bools:
    a, b = (
        pd.Index(treatments).get_indexer(pairs[side]) for side in ("treatment_a", "treatment_b")
    )
    alike = np.eye(len(treatments), dtype=bool)
    alike[a, b] = alike[b, a] = ~pairs.reject
    return alike


def _spread_out(ascending: Floats, gap: float) -> Floats:
    """Nearby positions that keep their order and stand at least `gap` apart."""
    steps = gap * np.arange(len(ascending))
    slack = ascending - steps
    return (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2 + steps


def _levels(sets: list[Bools]) -> list[int]:
    """Bars that do not overlap share a level."""
    ends: list[int] = []
    levels = []
    for members in sets:
        first, last = members.nonzero()[0][[0, -1]]
        level = next((own for own, end in enumerate(ends) if end < first), len(ends))
        ends[level : level + 1] = [last]
        levels.append(level)
    return levels
