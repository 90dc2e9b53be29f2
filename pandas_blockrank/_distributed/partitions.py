"""Bring the rows of each block, or of each group, into one partition."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.delayed import Delayed

from .._arrays import Array, Bools, Ints, cached
from .._design import batch as design
from .._errors import BlockRankError
from .._input.coded_frame import BlockNames
from .._input.study import StudyLabels
from .clashes import clashes
from .coding import GROUP, KEY, CodedPartition, with_block_key

T = TypeVar("T")
MAX_SMALL_GROUP = 10_000  # rows. If no group has more, whole groups share out as evenly as blocks.
MAX_KEPT_ROWS = 5_000_000  # that a scheduler without workers keeps in memory between passes
SUSPECTS = 20  # blocks to look at in each bucket, of those that seem to be split


@dataclass(eq=False)
class Partitions:
    """A coded frame, and its rows as partitions of whole blocks."""

    frame: dd.DataFrame
    labels: StudyLabels
    group_sizes: Ints  # in rows of the frame
    has_blocks: bool  # else each group is one block
    whole_blocks: bool  # as the caller claims

    @property
    def n_rows(self) -> int:
        return int(self.group_sizes.sum())

    @property
    def _shuffled(self) -> bool:
        return not self.whole_blocks and self.frame.npartitions > 1

    @property
    def _by_group(self) -> bool:
        small = self.labels.groups and self.group_sizes.max(initial=0) <= MAX_SMALL_GROUP
        return self._shuffled and bool(small or not self.has_blocks)

    @cached
    def blocks(self) -> list[Delayed]:
        """Of `CodedPartition`."""
        frame = self.frame
        if self._by_group:
            frame = self._shuffle(frame, GROUP)
        elif self._shuffled:
            frame = self._shuffle(each_partition(frame, with_block_key), KEY)
        parts = _coded(frame)
        # Workers can spill to disk; any other scheduler would hold it all in memory.
        return list(dask.persist(*parts)) if _on_a_cluster() or self._is_small else parts

    @property
    def _is_small(self) -> bool:
        return self.n_rows * len(self.labels.outcomes) <= MAX_KEPT_ROWS

    def _shuffle(self, frame: dd.DataFrame, key: str, n_parts: int | None = None) -> dd.DataFrame:
        in_memory = self._is_small and not _on_a_cluster()
        method = {"shuffle_method": "tasks"} if in_memory else {}
        return frame.shuffle(key, ignore_index=True, npartitions=n_parts, **method)

    def whole_groups(self, wanted: Bools) -> list[Delayed]:
        """Partitions that hold each of the wanted groups entirely."""
        if self._by_group or self.frame.npartitions == 1:
            return self.blocks
        n_values = int(self.group_sizes[wanted].sum()) * len(self.labels.outcomes)
        n_parts = max(self.frame.npartitions, 2 * n_values // design.MAX_GATHERED_ROWS)
        frame = each_partition(self.frame, partial(_in_groups, wanted=wanted))
        return _coded(self._shuffle(frame, GROUP, n_parts))

    def suspects(self) -> Delayed | None:
        """Hashes of blocks that seem to lie in several partitions; None if none can."""
        if not self.whole_blocks or len(self.blocks) == 1:
            return None
        return clashes(each(CodedPartition.block_hashes, self.blocks), self.n_rows, SUSPECTS)

    def refuse_split_blocks(self, suspects: Array | None) -> None:
        """Two blocks may share a hash by chance, so their labels decide."""
        if suspects is None or not len(suspects):
            return
        first_seen: dict[tuple[int, str], int] = {}
        found = dask.compute(*each(partial(_named, hashes=suspects), self.blocks))
        for number, blocks in enumerate(found):
            for group, block in blocks:
                if first_seen.setdefault((group, block), number) != number:
                    place = f" (in {self.labels.describe(group)})" if self.labels.groups else ""
                    raise BlockRankError(
                        f"whole_blocks=True is not so: {block}{place} has rows in more than one "
                        "partition. Leave whole_blocks out, and the rows are shuffled by block."
                    )


def each(function: Callable[[CodedPartition], T], parts: Sequence[Delayed]) -> list[Delayed]:
    return list(map(dask.delayed(function, pure=False), parts))


def each_partition(
    frame: dd.DataFrame,
    function: Callable[[pd.DataFrame], pd.DataFrame],
    empty: pd.DataFrame | None = None,
) -> dd.DataFrame:
    meta = function(frame._meta) if empty is None else empty
    return frame.map_partitions(function, meta=meta, enforce_metadata=False, clear_divisions=True)


def _coded(frame: dd.DataFrame) -> list[Delayed]:
    return list(map(dask.delayed(CodedPartition, pure=False), frame.to_delayed()))


def _in_groups(frame: pd.DataFrame, wanted: Bools) -> pd.DataFrame:
    return frame[wanted[frame[GROUP].to_numpy()]]


def _named(part: CodedPartition, hashes: Array) -> list[tuple[int, str]]:
    names = BlockNames([(labels, None) for labels in part.block_labels])
    blocks = np.isin(part.block_hashes()[:, 0], hashes).nonzero()[0]
    return [(int(part.group[own]), names.phrase(own)) for own in blocks.tolist()]


def _on_a_cluster() -> bool:
    client = getattr(dask.base.get_scheduler(), "__self__", None)
    return "distributed" in sys.modules and isinstance(client, sys.modules["distributed"].Client)
