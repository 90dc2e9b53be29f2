"""From a column per treatment to a row per value."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import pandas as pd

from .._errors import BlockRankError, listing
from .columns import Columns, column, find_columns_aloud
from .factorizing import as_categorical
from .label_text import label_text
from .roles import DEFAULT_NAMES, REMEMBERED
from .storage import end_to_end, examples
from .text_numbers import is_missing, is_word
from .wide_margins import data_columns, data_rows, summary_labels

Names = Sequence[Hashable] | Mapping[str, Hashable]
_SAMPLE_ROWS = 20


def from_wide(
    frame: pd.DataFrame,
    block: Columns | None,
    treatments: Columns | None,
    by: Columns | None,
    names: Names | None = None,
) -> pd.DataFrame:
    blocks, groups = find_columns_aloud(frame, "block", block), find_columns_aloud(frame, "by", by)
    if frame.columns.nlevels > 1:
        raise BlockRankError("The frame has several header rows. Keep one level of column names.")
    headers = _headers(names, groups)
    listed: list[Hashable]
    if treatments is None:
        listed = [name for name in frame.columns if name not in blocks + groups]
        listed = [name for name in listed if not _is_filler(frame, name)]
    else:
        listed = find_columns_aloud(frame, "treatments", treatments)
    if len(listed) < 2:
        raise BlockRankError(
            f"from_wide needs a column for each of at least two treatments, but found "
            f"{listing(listed) or 'none'}. If the file came out as one column, read it with "
            "pandas_blockrank.read()."
        )

    columns = [pd.Series(as_categorical(column(frame, name)), name=name) for name in listed]
    _refuse_second_header(columns)
    _refuse_strangers(columns)
    keys, carried = _block_keys(frame, blocks), [column(frame, name) for name in groups]
    suspect_rows = summary_labels([*carried, *keys])
    if treatments is None:
        columns = data_columns(columns, suspect_rows)
    rows = data_rows(columns, suspect_rows, carried, leave_out=treatments is None)
    row, position = rows.repeat(len(columns)), np.tile(np.arange(len(columns)), len(rows))
    long = pd.DataFrame(
        {
            **{name: own.array.take(row) for name, own in zip(groups, carried, strict=True)},
            "block": _block_labels(keys).array.take(row),
            "treatment": pd.Index([own.name for own in columns]).take(position),
            "value": end_to_end(columns).array.take(position * len(frame) + row),
        }
    )
    blank = long["block"].isna() & long["value"].isna()
    long = long[~blank].reset_index(drop=True).rename(columns=headers)
    if renamed := {role: name for role, name in headers.items() if name != role}:
        long.attrs[REMEMBERED] = renamed
    return long


def _headers(names: Names | None, groups: list[Hashable]) -> dict[str, Hashable]:
    """The result's name for each of its three roles."""
    headers: dict[str, Hashable] = {role: role for role in DEFAULT_NAMES}
    if isinstance(names, Mapping) and set(names) <= set(headers):
        headers.update(names)
    elif isinstance(names, list | tuple | pd.Index | np.ndarray) and len(names) == len(headers):
        headers = dict(zip(headers, names, strict=True))
    elif names is not None:
        raise BlockRankError(
            f"names= takes three names, as in ('taster', 'tea', 'score'), or a dict with some of "
            f"the keys {listing(DEFAULT_NAMES)}; not {names!r}."
        )
    chosen = list(headers.values())
    for role, name in headers.items():
        if (
            not isinstance(name, str | int)
            or chosen.count(name) > 1
            or name in set(headers) - {role}
        ):
            raise BlockRankError(
                f"names= cannot call the {role} column {name!r}. Give each column a text of its "
                "own that is not the name of another role."
            )
    reserved = [name for name in groups if name in (*DEFAULT_NAMES, *chosen)]
    if reserved:
        raise BlockRankError(f"by= names {listing(reserved)}, a column of the result. Rename it.")
    return headers


def _is_filler(frame: pd.DataFrame, name: Hashable) -> bool:
    """The empty column that a trailing separator leaves."""
    return str(name).startswith("Unnamed: ") and bool(column(frame, name).isna().all())


def _refuse_second_header(columns: list[pd.Series]) -> None:
    """Words on top of numbers. A word that recurs, or a bound such as "<5", is a value."""
    found = []
    for series in columns:
        if series.dtype.kind in "OU" and len(series) > 1:
            first, *rest = series.iloc[:_SAMPLE_ROWS].tolist()
            is_name = is_word(first) and not re.match(r"\s*[<>≤≥\d]", first)
            if (
                is_name
                and first not in filter(is_word, rest)
                and 2 * sum(map(is_word, rest)) < len(rest)
            ):
                found.append(first)
    if 2 * len(found) > len(columns):
        raise BlockRankError(
            f"The first row holds {listing(found, most=3)} above numbers, and looks like a second "
            "header row. Read the file with pandas_blockrank.read() and its header_row= or "
            "skip_rows=, or drop that row with .iloc[1:]."
        )


def _refuse_strangers(columns: list[pd.Series]) -> None:
    """A column of names, comments or dates beside columns of numbers."""
    kinds = list(map(_contents, columns))
    for series, kind in zip(columns, kinds, strict=True):
        if kind in ("text", "dates") and "numbers" in kinds:
            raise BlockRankError(
                f"Column {series.name!r} holds {kind} {examples(series)}, "
                "not numbers. If it is no treatment, pass it as block= or by=, or list the value "
                "columns in treatments=. Censored values need a long frame with censor=."
            )


def _contents(series: pd.Series) -> str:
    if series.dtype.kind not in "OU":
        return "dates" if series.dtype.kind == "M" else "numbers"
    cells = series.dropna().iloc[:_SAMPLE_ROWS].tolist()
    cells = [cell for cell in cells if not (isinstance(cell, str) and is_missing(cell))]
    return "nothing" if not cells else "text" if all(map(is_word, cells)) else "numbers"


def _block_keys(frame: pd.DataFrame, blocks: list[Hashable]) -> list[pd.Series]:
    levels = [pd.Series(frame.index.get_level_values(i)) for i in range(frame.index.nlevels)]
    return [column(frame, name).reset_index(drop=True) for name in blocks] or levels


def _block_labels(keys: list[pd.Series]) -> pd.Series:
    if len(keys) == 1:
        return keys[0]
    joined = pd.Series([" / ".join(map(label_text, key)) for key in zip(*keys, strict=True)])
    table = pd.concat(keys, axis=1, ignore_index=True)
    if joined.nunique() < len(table.drop_duplicates()):
        raise BlockRankError("Different blocks get one name when joined by ' / '. Relabel them.")
    return joined.mask(table.isna().any(axis=1))
