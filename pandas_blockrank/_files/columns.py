"""From columns of text to columns of numbers, where that loses nothing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._arrays import Array, Bools
from .._design.scale import EXACT_INTEGERS
from .._errors import BlockRankError, listing, warn
from .._input.text_numbers import number_pattern
from .grid import EMPTY, MISSING_MARK, WORD, Grid, matches, plain_text
from .layout import Layout

_NEVER_LABELS = ["", "#N/A", "NaN", "nan", "<NA>"]
_INFINITE = "[+-]?inf(?:inity)?"
_INTEGER = "[+-]?[0-9]+"


@dataclass(frozen=True)
class _Numbers:
    """A column whose every cell is a number or missing."""

    text: pa.Array  # of the cells that are not missing
    known: Bools  # where those stand
    marks: str  # the decimal marks under which all of them can be read

    @property
    def is_ambiguous(self) -> bool:
        return len(self.marks) == 2 and bool(matches(self.text, ".*[.,].*").any())


def typed_frame(grid: Grid, layout: Layout, sep: str | None, decimal: str | None) -> pd.DataFrame:
    columns, numbers = {}, {}
    for j, name in layout.names.items():
        text, kinds = grid.column(j, layout.rows), grid.kinds[layout.rows, j]
        cells = None if grid.typed is None else grid.typed[layout.rows, j]
        if cells is not None and not all(
            isinstance(own, str) for own in cells[kinds > MISSING_MARK]
        ):
            columns[name] = _sheet_column(cells, text, kinds)
        elif found := _numbers(text, kinds > MISSING_MARK, decimal or ".,"):
            numbers[name] = found
        else:
            columns[name] = _words(text, kinds, name)
    for name, own in numbers.items():
        mark = _decimal_mark(name, numbers, sep) if own.is_ambiguous else own.marks[0]
        converted = _converted(own, mark)
        columns[name] = _spread_text(own) if converted is None else pd.Series(converted)
    return pd.DataFrame({name: columns[name] for name in layout.names.values()})


def _numbers(text: pa.Array, known: Bools, marks: str) -> _Numbers | None:
    plain = plain_text(pc.filter(text, known))
    fitting = [own for own in marks if matches(plain, f"{number_pattern(own)}|{_INFINITE}").all()]
    if not fitting or _are_codes(plain):
        return None
    return _Numbers(plain, known, "".join(fitting))


def _are_codes(text: pa.Array) -> bool:
    """As numbers, 007 would lose its zeros, and version 3.10 would fall before 3.9 or on 3.1."""
    tenth = pc.filter(text, matches(text, r"[0-9]+\.10")).unique().to_pylist()
    neighbours = pa.array([own[:-2] + digit for own in tenth for digit in "19"], text.type)
    return bool(matches(text, "0[0-9]+").any() or pc.any(pc.is_in(text, neighbours)).as_py())


def _decimal_mark(name: str, numbers: dict[str, _Numbers], sep: str | None) -> str:
    """For a column like 1.234: by the other columns, else by what goes with the separator."""
    settled = {own.marks for own in numbers.values() if len(own.marks) == 1}
    if len(settled) == 1:
        return settled.pop()
    text = numbers[name].text
    example = pc.filter(text, matches(text, ".*[.,].*"))[0].as_py()
    mark = "." if "." in example else ","
    # Beside 987, the mark in 1.234 may well group thousands. A first column names the rows.
    rivals = [own for k, own in enumerate(numbers.values()) if k or own.is_ambiguous]
    has_hundreds = any(matches(own.text, "[+-]?[0-9]{3}").any() for own in rivals)
    is_usual = mark == ("," if sep == ";" else ".")
    if is_usual and not settled and (sep == "," or not has_hundreds):
        return mark
    raise BlockRankError(
        f"Column {name!r} has the ambiguous {example!r}: the mark may separate thousands or "
        "decimals, and nothing else in the file settles it. Pass decimal='.' or decimal=','."
    )


def _converted(numbers: _Numbers, mark: str) -> Array | pd.arrays.IntegerArray | None:
    """None if the numbers are too large to be held exactly."""
    text = pc.ascii_ltrim(numbers.text, "+")
    for grouping in ".,".replace(mark, "") + " '’":
        text = pc.replace_substring(text, grouping, "")
    found = np.asarray(pc.replace_substring(text, ",", ".").cast(pa.float64()))
    floats = np.full(len(numbers.known), np.nan)
    floats[numbers.known] = found
    whole = matches(text, _INTEGER)
    is_large = (np.abs(found[whole]) >= EXACT_INTEGERS).any()
    if len(found) and whole.all() and (numbers.known.all() or is_large):
        integers = np.zeros(len(floats), np.int64)
        try:
            integers[numbers.known] = text.cast(pa.int64())
        except pa.ArrowInvalid:
            return None
        return integers if numbers.known.all() else pd.arrays.IntegerArray(integers, ~numbers.known)
    overflows = not matches(pc.filter(text, np.isinf(found)), _INFINITE).all()
    underflows = matches(pc.filter(text, found == 0), "[^e]*[1-9].*").any()
    return None if is_large or overflows or underflows else floats


def _spread_text(numbers: _Numbers) -> pd.Series:
    cells = np.full(len(numbers.known), np.nan, object)
    cells[numbers.known] = numbers.text.to_pylist()
    return pd.Series(cells.tolist())


def _words(text: pa.Array, kinds: Array, name: str) -> pd.Series:
    lower, known = pc.utf8_lower(text), kinds > MISSING_MARK
    if matches(lower, "true|false")[known].all():
        flags = pd.Series(pd.arrays.BooleanArray(matches(lower, "true"), ~known))
        return flags.astype(bool) if known.all() else flags
    cells = np.array(text, object)
    cells[np.asarray(pc.is_in(text, pa.array(_NEVER_LABELS, text.type)))] = np.nan
    if (cells == "NA").any() and not (kinds == EMPTY).any() and (kinds[known] == WORD).all():
        warn(
            f"Column {name!r} has {listing(['NA'])} among words, and it was kept as a label. If it "
            "means missing, empty those cells."
        )
    return pd.Series(cells.tolist())


def _sheet_column(cells: Array, text: pa.Array, kinds: Array) -> pd.Series:
    """Numbers and dates keep their type, and any text among them stays text."""
    is_text = np.array([isinstance(cell, str) for cell in cells])
    cells = np.where(is_text, np.array(text, object), cells)
    has_words = (is_text & (kinds == WORD)).any()
    cells[kinds <= (EMPTY if has_words else MISSING_MARK)] = np.nan
    return pd.Series(cells, dtype=object).infer_objects()
