"""From text to cells."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from .._errors import BlockRankError
from .grid import NUMBER_LIKE, Grid

if TYPE_CHECKING:
    from _csv import Reader

# In order of preference where the text fits several. The last two also stand inside cells, so
# they count only if they part the header as they part the data.
_SEPARATORS, _WEAK_SEPARATORS = "\t;|,", " :"
_SAMPLE_LINES = 300
_HINT = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_DECORATION = re.compile(r"```\w*\s*|[-=+|: ]*[-=]{3}[-=+|: ]*")  # code fences, ruled lines
_NUMBER = re.compile(NUMBER_LIKE.replace("’ ", "’"), re.IGNORECASE)


def split(text: str, sep: str | None) -> tuple[Grid, str]:
    """The cells, and the separator that parted them."""
    lines = io.StringIO(text, newline=None).readlines()
    if lines and (hint := _HINT.fullmatch(lines[0].rstrip("\n"))):
        lines[0], sep = "\n", sep or hint[1]
    for at, line in enumerate(lines):
        if line[0] in "`-=+|:" and _DECORATION.fullmatch(line.rstrip("\n")):
            lines[at] = "\n"
    if sep is None:
        filled = (line for line in lines if line.strip() and not line.startswith("# "))
        sep = _separator(list(itertools.islice(filled, _SAMPLE_LINES)))
    if sep in '"\r\n\0':
        raise BlockRankError(f"{sep!r} cannot separate cells. Name the separator with sep=.")
    rows, numbers, done = [], [], 0
    reader = _reader(lines, sep)
    try:
        for row in reader:
            if reader.line_num > done + 1 or reader.line_num == len(lines):
                _check_quotes(lines[done : reader.line_num], sep)
            rows.append(tuple(row))  # unlike lists, these soon cost the garbage collector nothing
            numbers.append(done + 1)
            done = reader.line_num
    except csv.Error:
        raise BlockRankError(
            f"Row {done + 1:,} opens a quotation mark that is not closed where its cell ends, or "
            "has a cell of enormous length. Mend that row."
        ) from None
    return Grid(rows, numbers, begins_with_quote=text.startswith('"')), sep


def _reader(lines: Sequence[str], sep: str, strict: bool = False) -> Reader:
    source = map(str.strip, lines) if sep == " " else lines
    return csv.reader(source, delimiter=sep, skipinitialspace=True, strict=strict)


def _check_quotes(lines: Sequence[str], sep: str) -> None:
    """A stray quotation mark would swallow the rows below it."""
    if len(lines) > 1:
        (row,) = _reader(lines, sep, strict=True)
        if len(row) > 2 and all(line.count(sep) == len(row) - 1 for line in lines):
            raise csv.Error


def _separator(lines: Sequence[str]) -> str:
    scores = {sep: _fit(lines, sep) for sep in _SEPARATORS + _WEAK_SEPARATORS}
    strong = max(_SEPARATORS, key=scores.__getitem__)
    weak = max(_WEAK_SEPARATORS, key=scores.__getitem__)
    if scores[weak][:2] > scores[strong][:2]:
        return weak
    return strong if scores[strong][0] else ","


def _fit(lines: Sequence[str], sep: str) -> tuple[bool, bool, bool]:
    """Whether it parts most rows, whether the header too, and whether it sets numbers free."""
    try:
        rows = list(_reader(lines, sep))
    except csv.Error:
        rows = []
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths or 3 * widths.total() < len(rows):
        return False, False, False
    ((width, n_alike),) = widths.most_common(1)
    numbers = [any(_NUMBER.fullmatch(cell.strip()) for cell in row) for row in rows]
    first = next((at for at, row in enumerate(rows) if len(row) == width and numbers[at]), 0)
    header = rows[max(first - 1, 0)]
    has_header = len(header) == width or (lines[0][0] == '"' and len(header) == width - 1 > 1)
    if sep in _WEAK_SEPARATORS and not (n_alike > 1 and any(numbers)):
        return False, False, False
    return True, has_header, any(numbers)
