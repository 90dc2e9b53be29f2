"""The first pass: what the frame holds, from a few rows of each partition.

A partition's *skeleton* has a row for each group, treatment and censoring state. Reading the
skeletons as one pandas frame settles the treatments, groups, batches and notes by the very code
that pandas frames go through.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import dask
import numpy as np
import pandas as pd
from dask.delayed import Delayed

from .._arrays import Array, Bools, Ints
from .._design.scale import PLAIN
from .._errors import BlockRankError
from .._input.censoring import read_censored
from .._input.coded_frame import CodedFrame, code_frame
from .._input.factorizing import as_categorical
from .._input.label_text import label_key
from .._input.roles import Roles
from .clashes import clashes
from .frames import columns_of, joined
from .labels import (
    Alphabet,
    Dtype,
    Spellings,
    combinations,
    likeness,
    may_hold_lookalikes,
    portable_dtype,
)
from .values import (
    Measures,
    anchor_rows,
    detail_needed,
    may_hold_text,
    measured_columns,
    read_measures,
    refuse_much_text,
)


class Skeleton(NamedTuple):
    labels: pd.DataFrame
    valued: Bools  # (outcomes, rows)
    censored: Bools
    copies: Ints  # rows of the frame that each stands for
    n_unlabelled: int
    bounded: bool  # some interval is more than right-censoring
    alphabets: list[Alphabet]  # of each block column


class _Partition(NamedTuple):
    anchors: pd.DataFrame
    detail: Ints
    skeleton: Skeleton | None  # None if its text cannot be read without the other partitions'


@dataclass(frozen=True)
class Survey:
    coded: CodedFrame  # of the skeleton, with the frame's own roles, scales and counts
    labels: pd.DataFrame  # the skeleton's, as they are spelled
    copies: Ints
    anchors: pd.DataFrame | None  # None for plain numbers
    bounded: bool
    block_dtypes: list[Dtype]  # portable ones

    def spread(self, codes: Ints) -> Ints:
        """From a code for each row that `coded` kept, to one for each of `labels`; else -1."""
        n_rows, kept = len(self.labels), self.coded.kept
        rows = np.arange(len(codes)) if isinstance(kept, slice) else kept
        spread = np.full(n_rows, -1)
        spread[rows[rows < n_rows]] = codes[rows < n_rows]
        return spread

    @property
    def group(self) -> Ints:
        return self.spread(self.coded.group_of_block[self.coded.block])

    @property
    def group_sizes(self) -> Ints:
        """In rows of the frame."""
        sizes = np.bincount(self.group + 1, self.copies, self.coded.n_groups + 1)
        return sizes[1:].astype(np.intp)


def label_columns(roles: Roles) -> list[Hashable]:
    return list(dict.fromkeys([*roles.by, *roles.block, roles.treatment]))


def survey(parts: Sequence[Delayed], roles: Roles) -> Survey:
    """One pass, and more only for values or block labels that need a closer look."""

    def look(anchors: pd.DataFrame | None, in_full: Collection[int]) -> list[_Partition]:
        task = partial(_survey_partition, roles=roles, anchors=anchors, in_full=in_full)
        return list(dask.compute(*map(dask.delayed(task, pure=False), parts)))

    found = look(None, ())
    anchors = _anchors(found, roles)
    special = read_measures(anchors, roles, None).special
    given = np.min([own.detail for own in found], axis=0)
    lacking = {k for k, own in special.items() if given[k] < detail_needed(own)}
    if lacking or any(own.skeleton is None for own in found):
        found = look(anchors, lacking)
        anchors = _anchors(found, roles)
        special = read_measures(anchors, roles, None).special
    skeletons = [own.skeleton for own in found if own.skeleton is not None]
    labels = joined([own.labels for own in skeletons])
    valued = np.hstack([own.valued for own in skeletons])
    censored = np.concatenate([own.censored for own in skeletons])
    copies = np.concatenate([own.copies for own in skeletons])

    lookalikes = {
        name: _lookalikes(parts, name, int(copies.sum()))
        for place, name in enumerate(roles.block)
        if name not in roles.by and may_hold_lookalikes([own.alphabets[place] for own in skeletons])
    }
    coded = replace(
        _code_skeleton(labels, valued, censored, lookalikes, roles),
        roles=roles,
        scales={k: own.scale for k, own in special.items() if own.scale is not PLAIN},
        text_outcomes=[k for k, own in special.items() if own.from_text],
        n_unlabelled=sum(own.n_unlabelled for own in skeletons),
    )
    # Large integers beside floats are plain numbers as a whole, but not in their own partition.
    alike = all(own.anchors.dtypes.equals(anchors.dtypes) for own in found if len(own.anchors))
    return Survey(
        coded,
        labels,
        copies,
        None if alike and not special else anchors,
        any(own.bounded for own in skeletons),
        [portable_dtype(as_categorical(labels[name]).dtype) for name in roles.block],
    )


def _anchors(found: Sequence[_Partition], roles: Roles) -> pd.DataFrame:
    anchors = joined([own.anchors for own in found])
    if may_hold_text(anchors, roles):
        for name in anchors.columns:
            refuse_much_text(Spellings.of(anchors[name], name), name)
    return anchors


def _survey_partition(
    frame: pd.DataFrame, roles: Roles, anchors: pd.DataFrame | None, in_full: Collection[int]
) -> _Partition:
    frame = columns_of(frame, roles.columns)
    measures = None
    try:
        measures = read_measures(frame, roles, anchors)
    except BlockRankError:
        if anchors is not None or not may_hold_text(frame, roles):
            raise
    rows, detail = anchor_rows(frame, roles, measures, in_full)
    own = frame.loc[:, frame.columns.isin(measured_columns(roles))].take(rows)
    return _Partition(own, detail, None if measures is None else _skeleton(frame, roles, measures))


def censoring(frame: pd.DataFrame, roles: Roles, measures: Measures, labelled: Bools) -> Bools:
    if measures.intervals is not None:
        return measures.intervals.censored & labelled
    if roles.flag is None:
        return np.zeros(len(frame), bool)
    has_value = labelled & ~np.isnan(measures.values).all(axis=0)
    return read_censored(frame[roles.flag], roles.flag, roles.flag_is_event, has_value)


def _skeleton(frame: pd.DataFrame, roles: Roles, measures: Measures) -> Skeleton:
    spellings = {name: Spellings.of(frame[name], name) for name in label_columns(roles)}
    missing = {name: own.missing() for name, own in spellings.items()}
    unlabelled = np.logical_or.reduce(list(missing.values()))
    has_value = ~np.isnan(measures.values)
    blank = np.logical_and.reduce([*missing.values(), ~has_value.any(axis=0)])
    censored = censoring(frame, roles, measures, ~unlabelled)

    flags = [censored, *(missing[name] for name in roles.block)]
    kind, n_kinds = combinations(
        [spellings[name] for name in [*roles.by, roles.treatment]]
        + [Spellings(own.astype(np.intp), pd.RangeIndex(2)) for own in flags if own.any()],
        len(frame),
    )
    example = np.empty(n_kinds, np.intp)
    example[kind] = np.arange(len(kind))
    labels = frame.loc[:, frame.columns.isin(list(spellings))].take(example)
    for name in roles.block:  # there may be millions of categories
        if name not in roles.by and isinstance(labels[name].dtype, pd.CategoricalDtype):
            labels[name] = labels[name].cat.remove_unused_categories().cat.as_unordered()
    return Skeleton(
        labels,
        np.array([np.bincount(kind, own, n_kinds) > 0 for own in has_value]),
        censored[example],
        np.bincount(kind, minlength=n_kinds),
        int(np.count_nonzero(unlabelled & ~blank)),
        measures.intervals is not None and not measures.intervals.is_right_censoring,
        [Alphabet.of(spellings[name]) for name in roles.block],
    )


def _lookalikes(parts: Sequence[Delayed], name: Hashable, n_rows: int) -> list[object]:
    """The labels in a column that differ from another only by case, spaces and the like."""

    def spellings(frame: pd.DataFrame) -> Spellings:
        return Spellings.of(columns_of(frame, [name])[name], name)

    def among(frame: pd.DataFrame, hashes: Array) -> list[object]:
        own = spellings(frame)
        return list(own.distinct[np.isin(likeness(own)[:, 0], hashes)].tolist())

    entries = map(dask.delayed(lambda frame: likeness(spellings(frame)), pure=False), parts)
    hashes = clashes(list(entries), n_rows).compute()
    if not len(hashes):
        return []
    found = dask.compute(*map(dask.delayed(partial(among, hashes=hashes), pure=False), parts))
    return list(dict.fromkeys(label for own in found for label in own))


def _code_skeleton(
    labels: pd.DataFrame,
    valued: Bools,
    censored: Bools,
    lookalikes: dict[Hashable, list[object]],
    roles: Roles,
) -> CodedFrame:
    """Lookalikes join it in rows without a value, so that they get their notes and warnings."""
    n_rows = len(labels)
    missing = [Spellings.of(labels[name], name).missing() for name in labels.columns]
    labelled = (~np.logical_or.reduce(missing)).nonzero()[0][:1]
    for name, own in lookalikes.items():
        own = [label for label in own if label_key(label)] if len(labelled) else []
        if own:
            spelled = [*labels[name].tolist(), *own]
            labels = labels.take(np.append(np.arange(len(labels)), labelled.repeat(len(own))))
            labels = labels.reset_index(drop=True)
            labels[name] = pd.Series(spelled, dtype=object)
    measured = np.full((len(labels), len(valued) + 1), np.nan)
    measured[:n_rows] = np.column_stack([np.where(valued.T, 0, np.nan), censored])
    flag, *values = (object() for _ in range(len(valued) + 1))  # names that no column has
    columns = pd.Index([*values, flag], dtype=object)
    frame = pd.concat(
        [labels.reset_index(drop=True), pd.DataFrame(measured, columns=columns)], axis=1
    )
    plain = replace(roles, values=list(values), flag=flag, flag_is_event=False, interval=[])
    return code_frame(frame, plain)
