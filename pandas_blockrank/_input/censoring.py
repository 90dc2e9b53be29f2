"""The censor or event column."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import pandas as pd
import pyarrow as pa

from .._arrays import Bools
from .._errors import BlockRankError, counted, listing
from .factorizing import as_categorical, factorize
from .label_text import label_key
from .text_numbers import is_missing

_WORDS = {"1": 1, "1.0": 1, "true": 1, "yes": 1, "0": 0, "0.0": 0, "false": 0, "no": 0}
_MISSING = -1


def read_censored(series: pd.Series, name: Hashable, is_event: bool, has_value: Bools) -> Bools:
    """True where a value is right-censored. Rows without a value need no flag."""
    series = as_categorical(series)
    if series.dtype == np.dtype(bool):
        return (series.to_numpy() != is_event) & has_value
    role = "event" if is_event else "censor"
    try:
        codes, distinct = factorize(series[has_value])
    except (TypeError, ValueError, OverflowError, pa.ArrowException):
        raise BlockRankError(f"Column {name!r} ({role}=) must hold 0/1 or true/false.") from None
    found = distinct.tolist()
    meanings = [_meaning(flag) for flag in found]
    if None in meanings:
        if {label_key(flag) for flag in found} <= {"1", "2"}:
            raise BlockRankError(
                f"Column {name!r} ({role}=) is coded 1/2, and programs disagree on which means "
                f"censored. Recode it to 0/1. In R's coding 2 is the event: df[{name!r}] == 2, "
                "passed as event=."
            )
        unknown = [flag for flag, meaning in zip(found, meanings, strict=True) if meaning is None]
        raise BlockRankError(
            f"Column {name!r} ({role}=) has {listing(unknown)}. Use booleans, 0/1, yes/no or "
            f"true/false, with true where the value is {'observed' if is_event else 'censored'}. "
            "To ignore a column named 'censor', pass censor=None."
        )
    flags = np.array([*meanings, _MISSING], np.int8)[codes]
    if (flags == _MISSING).any():
        rows = series.index[has_value][flags == _MISSING]
        raise BlockRankError(
            f"Column {name!r} ({role}=) is missing beside a value in {counted(len(rows), 'row')} "
            f"(index {listing(rows.tolist(), most=3)}). Fill it in: whether a value is censored "
            "cannot be guessed."
        )
    censored = np.zeros(len(series), bool)
    censored[has_value] = flags != is_event
    return censored


def _meaning(flag: object) -> int | None:
    text = label_key(flag).casefold()
    return _MISSING if is_missing(text) else _WORDS.get(text)
