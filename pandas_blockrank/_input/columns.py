"""Finding a column by its name."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Hashable, Sequence

import numpy as np
import pandas as pd

from .._errors import BlockRankError, listing, suggestion, warn
from .._findings import Finding
from .label_text import label_key
from .storage import plain_storage

Columns = Hashable | Sequence[Hashable]
OTHER_SPELLING = Finding("Column {found} was taken for {asked}.")


def column(frame: pd.DataFrame, name: Hashable) -> pd.Series:
    """A column, or else an index level."""
    if name not in frame.columns:
        level = frame.index.get_level_values(list(frame.index.names).index(name))
        return plain_storage(pd.Series(level))
    found = frame[name]
    if isinstance(found, pd.DataFrame):
        raise BlockRankError(f"The frame has several columns named {name!r}. Rename all but one.")
    return plain_storage(found)


def has_column(frame: pd.DataFrame, name: Hashable) -> bool:
    return name is not None and (name in frame.columns or name in frame.index.names)


def matching_columns(frame: pd.DataFrame, name: Hashable) -> list[Hashable]:
    """The column of this name, or else all that differ from it by outer spaces or letter case."""
    if has_column(frame, name):
        return [name]
    wanted = label_key(name).casefold()
    return [own for own in dict.fromkeys(_present(frame)) if label_key(own).casefold() == wanted]


def find_columns(
    frame: pd.DataFrame, role: str, names: Sequence[Hashable], taken: Collection[Hashable] = ()
) -> list[Hashable]:
    """The names as the frame spells them. Another spelling never leads to a column in `taken`."""
    if len(names) > 20:  # one look-up for thousands of outcomes
        with contextlib.suppress(TypeError):
            if set(names).issubset(frame.columns.to_numpy(object)):
                return list(names)
    found = []
    for name in names:
        try:
            hash(name)
        except TypeError:
            kind = type(name).__name__
            raise BlockRankError(f"{role}= takes column names, not a {kind}.") from None
        fitting = (
            [name]
            if has_column(frame, name)
            else [own for own in matching_columns(frame, name) if not _is_among(own, taken)]
        )
        if len(fitting) > 1:
            raise BlockRankError(
                f"No column {name!r} for the role {role}, and several differ from it only by "
                f"spaces or letter case: {listing(fitting)}. Name one with {role}=."
            )
        if not fitting:
            present = _present(frame)
            raise BlockRankError(
                f"No column {name!r} for the role {role}.{suggestion(name, present)} The frame has "
                f"{listing(present, most=12) or 'no columns'}. "
                + (_diagnosis(frame, role, name) or f"Name the column with {role}=.")
            )
        found += fitting
    return found


def _is_among(name: Hashable, names: Collection[Hashable]) -> bool:
    return any(isinstance(own, Hashable) and own == name for own in names)


def other_spellings(
    asked: Sequence[Hashable], found: Sequence[Hashable]
) -> dict[Hashable, Hashable]:
    """For each column that was found under another spelling, the name that was asked for."""
    if found == asked:
        return {}
    return {own: name for name, own in zip(asked, found, strict=True) if own is not name}


def find_columns_aloud(frame: pd.DataFrame, role: str, names: Columns | None) -> list[Hashable]:
    """For callers whose result has no note: another spelling gets a warning."""
    asked = as_list(frame, names)
    found = find_columns(frame, role, asked)
    for own, name in other_spellings(asked, found).items():
        warn(OTHER_SPELLING.words(found=repr(own), asked=repr(name)))
    return found


def as_list(frame: pd.DataFrame, names: object) -> list[Hashable]:
    if names is None:
        return []
    if isinstance(names, pd.Index | np.ndarray):
        return list(names.tolist())
    if isinstance(names, list | range) or (
        isinstance(names, tuple) and not has_column(frame, names)
    ):
        return list(names)
    return [names]


def _present(frame: pd.DataFrame) -> list[Hashable]:
    return [*frame.columns, *(level for level in frame.index.names if level is not None)]


def _diagnosis(frame: pd.DataFrame, role: str, wanted: Hashable) -> str:
    """Why the column may be absent."""
    headers = [str(name) for name in frame.columns[:200]]
    if misreading := _misreading(frame, headers, wanted):
        return f"{misreading} Or let pandas_blockrank.read() read the file."
    if role == "block" and (
        matching_columns(frame, "treatment") or matching_columns(frame, "value")
    ):
        return "Name the column with block=, or pass block=None for independent samples."
    if sum(dtype.kind in "iuf" for dtype in frame.dtypes.iloc[:200]) >= max(2, len(headers) - 1):
        return (
            f"Name the column with {role}=. If the table is wide, with a column per treatment, "
            "call df.blockrank.from_wide(block=...) first."
        )
    return ""


def _misreading(frame: pd.DataFrame, headers: list[str], wanted: Hashable) -> str:
    if headers and headers[0].lower().startswith("sep="):
        return (
            "Its first line is a spreadsheet's 'sep=' hint: read it with skiprows=1 and that sep=."
        )
    if any("\x00" in header or header.startswith("ÿþ") for header in headers):
        return "It looks read with the wrong encoding: try encoding='utf-16'."
    top = [str(cell) for cell in frame.head(10).iloc[:, :200].to_numpy(dtype=object).ravel()]
    top += [str(part) for key in frame.index[:10] for part in np.atleast_1d(np.array(key, object))]
    if len(headers) <= 2:
        for separator in ";\t|, ":
            fields = headers[0].split(separator) if headers else []
            if len(fields) > 2 and (separator not in ", " or str(wanted) in fields):
                return f"It looks read with the wrong separator: try sep={separator!r}."
    unnamed = sum(header.startswith("Unnamed: ") for header in headers)
    if str(wanted) in map(str.strip, top) or unnamed > max(1, len(headers) / 2):
        return (
            "It looks read with the wrong header row, as when a title stands above the names: "
            "try header= or skiprows=."
        )
    return ""
