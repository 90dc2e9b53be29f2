"""Partitions as pandas frames."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import pandas as pd
from dask.dataframe.dispatch import concat

from .._input.columns import column


def columns_of(frame: pd.DataFrame, names: Sequence[Hashable]) -> pd.DataFrame:
    """These columns or index levels, under one flat header and in storage that pandas can join."""
    own = pd.DataFrame(
        {place: column(frame, name).set_axis(frame.index) for place, name in enumerate(names)},
        index=frame.index,
        copy=False,
    )
    return own.set_axis(pd.Index(list(names), dtype=object, tupleize_cols=False), axis=1)


def joined(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """End to end, in the dtypes that `compute()` would give them."""
    filled = [own.reset_index(drop=True) for own in frames if len(own)] or [frames[0]]
    # Under numbers for names, a categorical column can change places with another.
    names = [f"column {place}" for place in range(frames[0].shape[1])]
    whole: pd.DataFrame = concat(
        [own.set_axis(names, axis=1) for own in filled], uniform=True, ignore_index=True
    )
    return whole.set_axis(frames[0].columns, axis=1)
