"""The cells of a text file or a sheet, before anything is known about the table in them."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._arrays import Array, Bools, Ints
from .._input.text_numbers import MISSING

EMPTY, MISSING_MARK, NUMBER, WORD = range(4)
# Loosely, to tell data from names: "<0.5" and "12+" are data too.
NUMBER_LIKE = r"[<>≤≥~]?=? ?[-+−–]?(?:(?:[0-9][0-9.,'’ ]*|[.,])?[0-9](?:e[-+]?[0-9]+)?|inf) ?[%+]?"


class Grid:
    """Rows of trimmed text, of any lengths.

    Attributes
    ----------
    lines, lengths : (rows,)
        Each row's number as its owner's editor shows it, and its count of cells.
    kinds : (rows, longest row)
        EMPTY, MISSING_MARK, NUMBER or WORD.
    typed : (rows, columns), or None
        A sheet's cells with their own types.
    """

    def __init__(
        self,
        rows: Sequence[Sequence[str]],
        lines: Sequence[int],
        typed: Array | None = None,
        begins_with_quote: bool = False,
    ) -> None:
        self.begins_with_quote = begins_with_quote
        self.lines, self.typed = np.array(lines, np.intp), typed
        self.lengths = np.fromiter(map(len, rows), np.intp, len(rows))
        self._starts = self.lengths.cumsum() - self.lengths
        cells = pa.array([*itertools.chain.from_iterable(rows), ""], pa.large_string())
        self._text = pc.utf8_trim_whitespace(cells)
        plain = plain_text(self._text)
        kinds = np.full(len(cells), WORD, np.int8)
        kinds[matches(plain, NUMBER_LIKE)] = NUMBER
        kinds[np.asarray(pc.is_in(plain, pa.array(MISSING, plain.type)))] = MISSING_MARK
        kinds[np.asarray(pc.binary_length(plain)) == 0] = EMPTY
        present = np.arange(self.lengths.max(initial=0)) < self.lengths[:, None]
        self.kinds = np.full(present.shape, EMPTY, np.int8)
        self.kinds[present] = kinds[:-1]

    def column(self, column: int, rows: Ints) -> pa.Array:
        """Its text in these rows; empty beyond a row's end."""
        inside = column < self.lengths[rows]
        return self._text.take(np.where(inside, self._starts[rows] + column, len(self._text) - 1))

    def row(self, row: int) -> list[str]:
        cells = self._text.slice(self._starts[row], self.lengths[row]).to_pylist()
        return [*cells, *[""] * (len(self.kinds[row]) - len(cells))]

    def quote(self, row: int) -> str:
        """A row as messages show it."""
        text = " | ".join(filter(None, self.row(row)))
        return f"row {self.lines[row]:,} ({text if len(text) <= 60 else text[:57] + '...'})"


def plain_text(text: pa.Array) -> pa.Array:
    """In lower case, with ASCII's space and minus sign for their typographic kin."""
    if pc.all(pc.string_is_ascii(text)).as_py():
        return pc.ascii_lower(text)
    spaced = pc.replace_substring_regex(pc.utf8_lower(text), r"\p{Zs}", " ")
    return pc.replace_substring_regex(spaced, "[−–]", "-")


def matches(text: pa.Array, pattern: str) -> Bools:
    return np.asarray(pc.match_substring_regex(text, f"^(?:{pattern})$"))
