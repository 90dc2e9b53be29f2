"""A report's items as plain text or as HTML. All escaping happens here."""

from __future__ import annotations

import base64
import io
import textwrap
from collections.abc import Sequence
from html import escape
from importlib import resources
from typing import TYPE_CHECKING

from .canvas import has_matplotlib
from .narrative import Heading, Item, Paragraph, Picture, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TEXT_WIDTH = 88
MAX_PICTURES = 60
DOTS_PER_INCH, PIXELS_PER_INCH = 150, 90


def as_text(items: Sequence[Item]) -> str:
    blocks = []
    for item in items:
        if isinstance(item, Heading):
            blocks.append(f"{item.text}\n{('=' if item.level == 1 else '-') * len(item.text)}")
        elif isinstance(item, Paragraph):
            blocks.append(
                textwrap.fill(item.text, TEXT_WIDTH, break_on_hyphens=False, break_long_words=False)
            )
        elif isinstance(item, Table):
            columns = [[name, *cells] for name, cells in item.columns.items()]
            aligned = [
                [
                    (cell.ljust if place < item.n_labels else cell.rjust)(max(map(len, own)))
                    for cell in own
                ]
                for place, own in enumerate(columns)
            ]
            blocks.append("\n".join("  ".join(row) for row in zip(*aligned, strict=True)))
    return "\n\n".join(blocks)


def as_fragment(items: Sequence[Item]) -> str:
    """Takes its colours from the page around it, so it suits light and dark themes alike."""
    room = MAX_PICTURES if has_matplotlib() else 0
    parts = []
    for item in items:
        if isinstance(item, Heading):
            parts.append(f"<h{item.level + 1}>{escape(item.text)}</h{item.level + 1}>")
        elif isinstance(item, Paragraph):
            parts.append(f'<p class="blockrank-{item.style}">{escape(item.text)}</p>')
        elif isinstance(item, Table):
            parts.append(_table(item))
        elif (room := room - 1) >= 0:
            parts.append(_picture(item))
    if room < 0:
        why = (
            f"Only the first {MAX_PICTURES} plots are shown."
            if has_matplotlib()
            else "Install matplotlib to see plots here."
        )
        parts.append(f'<p class="blockrank-note">{why}</p>')
    style = (resources.files(__package__) / "report.css").read_text(encoding="utf-8")
    # The two extra classes keep MathJax away from labels such as $x$.
    opening = '<div class="blockrank tex2jax_ignore mathjax_ignore">'
    return "\n".join([opening, f"<style>\n{style}</style>", *parts, "</div>"])


def as_page(fragment: str) -> str:
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta name="color-scheme" content="light dark">\n<title>Rank analysis</title>\n</head>\n'
        '<body style="font-family: system-ui, sans-serif; max-width: 56rem; margin: auto; '
        'padding: 1rem">\n'
        f"{fragment}\n</body>\n</html>\n"
    )


def _table(table: Table) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        opened = (
            f'<{tag} class="blockrank-label">' if place < table.n_labels else f"<{tag}>"
            for place in range(len(cells))
        )
        return (
            "<tr>"
            + "".join(
                f"{start}{escape(cell)}</{tag}>" for start, cell in zip(opened, cells, strict=True)
            )
            + "</tr>"
        )

    body = "\n".join(row("td", cells) for cells in zip(*table.columns.values(), strict=True))
    head = row("th", list(table.columns))
    rows = f"<thead>{head}</thead>\n<tbody>\n{body}\n</tbody>"
    return f'<div class="blockrank-table"><table>\n{rows}\n</table></div>'


def _picture(picture: Picture) -> str:
    from matplotlib import style
    from matplotlib.figure import Figure

    buffer = io.BytesIO()
    with style.context("default"):
        figure = Figure(
            layout="constrained"
        )  # unknown to pyplot, so notebooks do not show it twice

        def canvas(width: float, height: float) -> Axes:
            figure.set_size_inches(width, height)
            return figure.add_subplot()

        picture.draw(canvas)
        figure.savefig(buffer, format="png", dpi=DOTS_PER_INCH, metadata={"Software": None})
    data = base64.b64encode(buffer.getvalue()).decode("ascii")
    width = round(figure.get_figwidth() * PIXELS_PER_INCH)
    source = f"data:image/png;base64,{data}"
    return f'<img alt="{escape(picture.description)}" width="{width}" src="{source}">'
