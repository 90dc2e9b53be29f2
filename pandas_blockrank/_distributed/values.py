"""Values as floats, coded alike in every partition.

How a column becomes floats can depend on all of it: times count from the earliest, categories
by those in use, text by its decimal mark. *Anchors* are a few rows that settle this as the whole
column would. Each partition is read with them in front.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._arrays import Bools, Floats, Ints
from .._design.scale import PLAIN
from .._errors import BlockRankError
from .._input.factorizing import as_categorical
from .._input.intervals import Intervals, read_intervals
from .._input.roles import Roles
from .._input.values import Values, read_outcomes
from .frames import joined
from .labels import Spellings

MAX_TEXT_VALUES = 100_000  # distinct ones, which every partition has to parse


class Detail(IntEnum):
    """How much the anchors tell of an outcome."""

    DTYPE = 0
    SPAN = 1  # the ends, and the greatest common step
    EVERY_VALUE = 2


class Measures(NamedTuple):
    values: Floats  # (outcomes, rows)
    intervals: Intervals | None
    special: dict[int, Values]  # the outcomes that are not plain numbers


def measured_columns(roles: Roles) -> list[Hashable]:
    return roles.interval or roles.values


def read_measures(frame: pd.DataFrame, roles: Roles, anchors: pd.DataFrame | None) -> Measures:
    own = slice(0 if anchors is None else len(anchors), None)
    if anchors is not None:
        frame = joined([anchors, frame.loc[:, frame.columns.isin(anchors.columns)]])
    intervals = None
    if roles.interval:
        left, right = read_intervals(frame, roles.interval)
        values, read = left.numbers[None], {0: left}
        intervals = Intervals(left._replace(numbers=left.numbers[own]), right[own])
    else:
        values, read = read_outcomes(frame, roles.values)
    special = {k: one for k, one in read.items() if one.scale is not PLAIN or one.from_text}
    return Measures(values[:, own], intervals, special)


def detail_needed(values: Values) -> Detail:
    scale = values.scale
    listed = values.from_text or scale.ordinal or scale.levels is not None
    return Detail.EVERY_VALUE if listed else Detail.SPAN


def may_hold_text(frame: pd.DataFrame, roles: Roles) -> bool:
    return any(frame[name].dtype.kind in "OU" for name in measured_columns(roles))


def anchor_rows(
    frame: pd.DataFrame, roles: Roles, found: Measures | None, in_full: Collection[int]
) -> tuple[Ints, Ints]:
    """This partition's rows among the anchors, and the `Detail` that they give of each outcome.

    `found` is None if its text could not be read alone.
    """
    names = measured_columns(roles)
    filled: Bools = frame.notna().to_numpy()[:, frame.columns.isin(names)]
    rows = [filled.argmax(axis=0)] if len(frame) else []
    detail = np.full(len(roles.values), Detail.DTYPE)
    for k in range(len(roles.values)):
        own = names if roles.interval else names[k : k + 1]
        special = None if found is None else found.special.get(k)
        if found is None or k in in_full or np.isnan(found.values[k]).all():
            detail[k] = Detail.EVERY_VALUE
        elif special is not None:
            detail[k] = detail_needed(special)
        if any(isinstance(as_categorical(frame[name]).dtype, pd.CategoricalDtype) for name in own):
            detail[k] = Detail.EVERY_VALUE
        if detail[k] == Detail.EVERY_VALUE:
            rows += [_each_value(frame[name], name) for name in own]
        elif found is not None and detail[k] == Detail.SPAN:
            right = [] if found.intervals is None else [found.intervals.right]
            rows.append(_span(np.concatenate([found.values[k], *right])) % len(frame))
    return np.unique(np.concatenate([np.empty(0, np.intp), *rows])), detail


def _each_value(series: pd.Series, name: Hashable) -> Ints:
    spellings = Spellings.of(series, name)
    refuse_much_text(spellings, name)
    return np.unique(spellings.codes, return_index=True)[1]


def refuse_much_text(spellings: Spellings, name: Hashable) -> None:
    if len(spellings.distinct) > MAX_TEXT_VALUES and spellings.distinct.inferred_type == "string":
        raise BlockRankError(
            f"Column {name!r} holds text with over {MAX_TEXT_VALUES:,} different values, too many "
            "to read as numbers with Dask. Convert it to numbers first."
        )


def _span(ticks: Floats) -> Ints:
    """Positions of a few whole numbers with the same ends and the same greatest common step."""
    known = np.isfinite(ticks).nonzero()[0]
    if not len(known):
        return known
    offset = ticks[known].astype(np.int64) - int(ticks[known].min())
    step = np.gcd.accumulate(offset)
    return known[[offset.argmin(), offset.argmax(), *np.diff(step, prepend=0).nonzero()[0]]]
