"""What all plots share: the axes, the colours, and labels that stay plain text."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette for colour-blind readers. Shape always repeats what colour says.
BLUE, VERMILION, GREY = "#0072B2", "#D55E00", "#767676"
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
MAX_LABEL = 32
MAX_TICKS = 50

# Gives axes of a wanted (width, height) in inches; the caller's own axes keep their size.
Canvas = Callable[[float, float], "Axes"]


def has_matplotlib() -> bool:
    try:
        import matplotlib.figure  # noqa: F401
    except ImportError:
        return False
    return True


def canvas_for(ax: Axes | None) -> Canvas:
    if not has_matplotlib():
        raise ImportError(
            "Plots need matplotlib. Install it, or this package with its extra 'plot'."
        )

    def canvas(width: float, height: float) -> Axes:
        if ax is not None:
            return ax
        from matplotlib import pyplot

        return pyplot.subplots(figsize=(width, height), layout="constrained")[1]

    return canvas


def shortened(names: Sequence[str], most: int = MAX_LABEL) -> list[str]:
    """Long labels lose their middle, unless that would make two of them alike."""
    names = [" ".join(name.split()) for name in names]
    short = [
        name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"
        for name in names
    ]
    return (
        short
        if len(set(short)) == len(set(names))
        else [textwrap.fill(name, 2 * most) for name in names]
    )


def label_inches(labels: Sequence[str]) -> float:
    return 0.085 * max(len(line) for label in labels for line in label.split("\n"))


def rows_inches(n: int) -> float:
    return 1.5 + 0.26 * min(n, MAX_TICKS)


def label_rows(ax: Axes, labels: Sequence[str]) -> None:
    """One label per row, the first at the top."""
    shown = _thinned(len(labels))
    ax.set_yticks(shown, [labels[i] for i in shown], **PLAIN)
    ax.set_ylim(len(labels) - 0.5, -0.5)


def label_columns(ax: Axes, labels: Sequence[str]) -> None:
    shown = _thinned(len(labels))
    crowded = len(shown) * (label_inches(labels) + 0.1) > 5
    slant: dict[str, Any] = {
        "rotation": 45 if len(shown) <= 12 else 90,
        "ha": "right",
        "va": "center",
        "rotation_mode": "anchor",
    }
    ax.set_xticks(shown, [labels[i] for i in shown], **PLAIN, **(slant if crowded else {}))
    ax.set_xlim(-0.5, len(labels) - 0.5)


def _thinned(n: int) -> list[int]:
    return list(range(0, n, -(-n // MAX_TICKS)))


def finish(ax: Axes, title: str, xlabel: str = "", ylabel: str = "") -> Axes:
    ax.set_title(textwrap.fill(title, 62), loc="left", fontsize="medium", **PLAIN)
    ax.set_xlabel(xlabel, **PLAIN)
    ax.set_ylabel(ylabel, **PLAIN)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def p_text(p: float) -> str:
    if np.isnan(p):
        return "not available"
    return f"{p:.3g}" if p >= 1e-4 else f"{p:.1e}"
