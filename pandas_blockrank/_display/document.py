"""The parts of a report, before they become text, HTML, Markdown or LaTeX.

Every string here is plain text: each format escapes it in its own way.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .plots.canvas import Canvas

# These would reverse the text that follows a label, numbers and all.
_DIRECTION_CONTROLS = frozenset(map(chr, [*range(0x202A, 0x202F), *range(0x2066, 0x206A)]))


@dataclass(frozen=True)
class Heading:
    text: str
    level: int  # 1 is the title


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["plain", "lead", "note"] = "plain"


@dataclass(frozen=True)
class Column:
    name: str
    cells: Sequence[str]
    holds_words: bool = False  # words stand left and may wrap; numbers stand right


@dataclass(frozen=True)
class Table:
    caption: str
    columns: Sequence[Column]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


@dataclass(frozen=True)
class Figure:
    name: str  # for its file: lower-case letters and hyphens
    caption: str
    draw: Callable[[Canvas], Axes]


@dataclass(frozen=True)
class Code:
    text: str


Part = Heading | Paragraph | Table | Figure | Code


def one_line(text: str) -> str:
    """Line breaks become spaces, and characters that control a display show their codes."""
    text = " ".join(text.split())
    if text.isprintable():
        return text
    return "".join(
        code_point(own)
        if unicodedata.category(own) in ("Cc", "Cs") or own in _DIRECTION_CONTROLS
        else own
        for own in text
    )


def code_point(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def width(text: str) -> int:
    """In the columns of a terminal: East Asian characters take two, and accents none."""
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(own) else 1 + (unicodedata.east_asian_width(own) in "WF")
        for own in text
    )


def numbered(parts: Sequence[Part]) -> list[tuple[Part, int]]:
    """Each part with its number among those of its kind."""
    seen: dict[type, int] = {}
    result = []
    for part in parts:
        seen[type(part)] = seen.get(type(part), 0) + 1
        result.append((part, seen[type(part)]))
    return result
