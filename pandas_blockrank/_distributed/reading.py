"""Read a Dask frame into a study, in two passes.

The first reduces each partition to a skeleton, a few rows that have its labels. Reading the
skeletons as one pandas frame settles the treatments, groups, batches and notes by the very code
that pandas frames go through. The second pass codes whole blocks to match.
"""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import dask
import numpy as np
import pandas as pd

from .._arrays import Ints
from .._design.batch import Batch
from .._design.batching import split_rows
from .._errors import BlockRankError
from .._input.coded_frame import code_frame
from .._input.labels import combine_codes, label_finder, label_key, read_labels
from .._input.roles import Roles, column, resolve
from .._input.study import Study, StudyLabels, study_of
from .._options import Trend
from .batch import CodedPartition, PartitionedBatch, refusal

KEY = "__blockrank_key__"


def read_partitions(
    frame: Any, given: Mapping[str, Any], trend: Trend | None, whole_blocks: bool
) -> Study:
    roles = resolve(frame._meta, given)
    if not roles.block and not roles.by and frame.npartitions > 1:
        raise refusal("block=None, which ranks all rows together,")
    if any(name not in frame.columns for name in roles.columns):
        frame = frame.reset_index()
    frame = frame[roles.columns]

    skeletons, unlabelled = zip(
        *dask.compute(
            *(
                dask.delayed(partial(_skeleton, roles=roles), pure=False)(own)
                for own in frame.to_delayed()
            )
        ),
        strict=True,
    )
    skeleton = pd.concat([own for own in skeletons if len(own)] or skeletons, ignore_index=True)
    in_one_block = replace(roles, block=[], flag_is_event=False)
    table = replace(code_frame(skeleton, in_one_block), n_unlabelled=sum(unlabelled))
    study = study_of(replace(table, roles=roles), trend)

    if not whole_blocks and frame.npartitions > 1:
        keyed = partial(_with_key, roles=roles)
        frame = frame.map_partitions(keyed, meta=frame._meta.assign(**{KEY: np.uint32(0)}))
        frame = frame.shuffle(KEY, ignore_index=True)
    groups = [(batch.analyses, batch.treatments) for batch in study.batches]
    code = partial(_coded, roles=roles, labels=study.labels, groups=groups)
    partitions = [dask.delayed(code, pure=False)(own) for own in frame.to_delayed()]
    if _on_a_cluster():  # workers can spill to disk; a local scheduler would hold it all in memory
        partitions = list(dask.persist(*partitions))
    batches: list[Batch] = [
        PartitionedBatch.of(replace(batch.local("A skeleton"), scales=()), number, partitions)
        for number, batch in enumerate(study.batches)
    ]
    return replace(study, batches=batches)


def _on_a_cluster() -> bool:
    client = getattr(dask.base.get_scheduler(), "__self__", None)
    return "distributed" in sys.modules and isinstance(client, sys.modules["distributed"].Client)


def _skeleton(frame: pd.DataFrame, roles: Roles) -> tuple[pd.DataFrame, int]:
    """A row for each group, treatment and censoring state, with 0 where an outcome has a value."""
    table = code_frame(frame, roles)
    if table.text_outcomes:
        raise BlockRankError(
            f"Column {roles.values[table.text_outcomes[0]]!r} holds text, whose decimal "
            "mark one partition cannot settle. With Dask, convert it to numbers first."
        )
    labels = frame[[*roles.by, roles.treatment]].iloc[table.kept]
    censored = np.zeros(len(labels), bool) if table.censored is None else table.censored
    raw = (labels[name].array.factorize() for name in labels)
    kind, (*_, flag) = combine_codes(
        [*((codes, len(own)) for codes, own in raw), (censored, 2)], len(labels)
    )
    example = np.empty(len(flag), np.intp)
    example[kind] = np.arange(len(kind))
    valued = [np.bincount(kind, ~np.isnan(own), len(flag)) > 0 for own in table.values]
    values = pd.DataFrame(np.where(valued, 0.0, np.nan).T, columns=roles.values)
    skeleton = pd.concat([labels.iloc[example].reset_index(drop=True), values], axis=1)
    if roles.flag is not None:
        skeleton[roles.flag] = flag.astype(bool)
    return skeleton, table.n_unlabelled


def _with_key(frame: pd.DataFrame, roles: Roles) -> pd.DataFrame:
    """Labels that count as one block must get one key, however they are spelled."""
    key = np.zeros(len(frame), np.uint64)
    for name in roles.block or roles.by:
        labels = read_labels(column(frame, name), name)
        values = np.array([label_key(own) for own in labels.values.tolist()], object)
        key = (
            key * np.uint64(1_000_003)
            + np.append(pd.util.hash_array(values, categorize=False), np.uint64(0))[labels.codes]
        )
    return frame.assign(**{KEY: key.astype(np.uint32)})


def _coded(
    frame: pd.DataFrame, roles: Roles, labels: StudyLabels, groups: list[tuple[Ints, Ints]]
) -> CodedPartition:
    table = code_frame(frame, roles)
    find = label_finder(labels.treatments)
    found = (find(label) for label in table.treatment.values.tolist())
    treatment_code = np.array([-1 if code is None else code for code in found], np.intp)
    if labels.groups:
        table = table.regrouped(labels.groups, _positions(table.groups, labels.groups))
    rows = table.rows(treatment_code)
    parts = split_rows(rows, groups, labels.n_analyses, len(labels.treatments))
    return CodedPartition([own for own, _ in parts], table.block_names.phrase)


def _positions(own: Mapping[Any, pd.Index], among: Mapping[Any, pd.Index]) -> Ints:
    def keys(groups: Mapping[Any, pd.Index]) -> Any:
        return zip(*(map(label_key, labels.tolist()) for labels in groups.values()), strict=True)

    place = {key: number for number, key in enumerate(keys(among))}
    return np.array([place[key] for key in keys(own)], np.intp)
