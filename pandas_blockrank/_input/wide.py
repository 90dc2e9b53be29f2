"""From a column per treatment to a row per value."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._design.scale import EXACT_INTEGERS
from .._errors import BlockRankError, listing, warn
from .labels import label_text
from .roles import as_list, column, require_columns
from .values import read_values

_IDENTIFIERS = frozenset(
    {"block", "id", "index", "judge", "participant", "patient", "rater", "subject", "unnamed: 0"}
)


def from_wide(frame: pd.DataFrame, block: Any, treatments: Any, by: Any) -> pd.DataFrame:
    blocks, groups = as_list(frame, block), as_list(frame, by)
    require_columns(frame, "block", blocks)
    require_columns(frame, "by", groups)
    if frame.columns.nlevels > 1:
        raise BlockRankError("The frame has several header rows. Keep one level of column names.")
    if treatments is None:
        names = [name for name in frame.columns if name not in blocks + groups]
        names = [name for name in names if not _is_filler(frame, name)]
        _warn_of_identifiers(names)
    else:
        names = as_list(frame, treatments)
        require_columns(frame, "treatments", names)
    if len(names) < 2:
        raise BlockRankError(
            f"from_wide needs a column for each of at least two treatments, but found "
            f"{listing(names) or 'none'}. If the file came out as one column, read it with "
            "another sep=."
        )
    reserved = [name for name in groups if name in ("block", "treatment", "value")]
    if reserved:
        raise BlockRankError(f"by= names {listing(reserved)}, a column of the result. Rename it.")

    values = _stacked([column(frame, name) for name in names], names)
    labels = _block_labels(frame, blocks)
    row, position = np.divmod(np.arange(len(values)), len(names))
    long = pd.DataFrame(
        {
            **{name: column(frame, name).array.take(row) for name in groups},
            "block": labels.array.take(row),
            "treatment": pd.Index(names).take(position),
            "value": values.array.take(position * len(frame) + row),
        }
    )
    blank = long["block"].isna() & long["value"].isna()
    return long[~blank].reset_index(drop=True)


def _is_filler(frame: pd.DataFrame, name: Hashable) -> bool:
    """The empty column that a trailing separator leaves."""
    return str(name).startswith("Unnamed: ") and bool(column(frame, name).isna().all())


def _warn_of_identifiers(names: list[Hashable]) -> None:
    suspects = [name for name in names if str(name).strip().casefold() in _IDENTIFIERS]
    if suspects:
        warn(
            f"from_wide takes {listing(suspects)} for a treatment. If it names the blocks, pass "
            "it as block=; to confirm or narrow the treatments, list them in treatments=."
        )


def _block_labels(frame: pd.DataFrame, blocks: list[Hashable]) -> pd.Series:
    levels = [pd.Series(frame.index.get_level_values(i)) for i in range(frame.index.nlevels)]
    keys = [column(frame, name).reset_index(drop=True) for name in blocks] or levels
    if len(keys) == 1:
        return keys[0]
    joined = pd.Series([" / ".join(map(label_text, key)) for key in zip(*keys, strict=True)])
    table = pd.concat(keys, axis=1, ignore_index=True)
    if joined.nunique() < len(table.drop_duplicates()):
        raise BlockRankError("Different blocks get one name when joined by ' / '. Relabel them.")
    return joined.mask(table.isna().any(axis=1))


def _stacked(columns: list[pd.Series], names: list[Hashable]) -> pd.Series:
    """The columns end to end, without loss, or an error that names the column at fault."""
    dtypes = {str(series.dtype) for series in columns}
    large = any(s.dtype.kind in "iu" and (s.abs() >= EXACT_INTEGERS).any() for s in columns)
    if len(dtypes) > 1 and large:
        columns = [series.astype(object) for series in columns]
    ordered = [
        s.dtype for s in columns if isinstance(s.dtype, pd.CategoricalDtype) and s.cat.ordered
    ]
    if ordered and any(series.dtype != ordered[0] for series in columns):
        raise BlockRankError("Ordered categorical columns must all have the same categories.")
    stacked = pd.concat(columns, ignore_index=True)
    for name, series in zip(names, columns, strict=True):
        if series.dtype.kind == "O" and len(dtypes) > 1 and _is_words(series, name):
            raise BlockRankError(
                f"Column {name!r} holds text such as "
                f"{listing(series.dropna().unique().tolist()[:2])}, "
                "not numbers. If it is no treatment, pass it as block= or by=, or list the value "
                "columns in treatments=. Censored values need a long frame with censor=."
            )
    return stacked


def _is_words(series: pd.Series, name: Hashable) -> bool:
    """Whether the first few values are all unreadable, as in a column of names or comments."""
    sample = series.dropna().drop_duplicates().iloc[:5]
    for position in range(len(sample)):
        try:
            read_values(sample.iloc[[position]], name)
        except BlockRankError as error:
            if "not a number" in str(error):
                continue
        return False
    return len(sample) > 0
