"""A batch whose blocks lie in Dask partitions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from dask import delayed

from .._design.batch import Batch, LocalBatch, Members
from .._design.rows import Rows
from .._errors import BlockRankError

FAN_IN = 8
CODES = ("block", "treatment", "unit", "origin")


class CodedPartition:
    """Whole blocks, as the rows of each batch, with codes in the narrowest types that hold them."""

    def __init__(self, rows: list[Rows], name_block: Callable[[int], str]) -> None:
        self._name_block = name_block
        self._stored = [
            {
                name: own.astype(np.min_scalar_type(own.max(initial=0))) if name in CODES else own
                for name, own in vars(part).items()
            }
            for part in rows
        ]

    def __sizeof__(self) -> int:
        """Tells workers when to spill."""
        return sum(own.nbytes for part in self._stored for own in part.values() if own is not None)

    def batch(self, number: int, members: Members) -> LocalBatch:
        stored = self._stored[number]
        widened = {name: stored[name].astype(np.intp) for name in CODES}
        return LocalBatch(members, Rows(**{**stored, **widened}), self._name_block)


def refusal(purpose: str) -> BlockRankError:
    return BlockRankError(
        f"{purpose} cannot be distributed with Dask. Call .compute() on the frame first, or use an "
        "asymptotic method that adds over blocks, such as wittkowski() or pairwise()."
    )


class PartitionedBatch(Batch):
    in_memory = False

    def __init__(
        self,
        members: Members,
        partitions: Sequence[Any],
        load: Callable[[CodedPartition], LocalBatch],
    ) -> None:
        super().__init__(members)
        self._partitions, self._load = partitions, load

    def reduce(self, summarise: Callable[[LocalBatch], Sequence[Any]]) -> Sequence[Any]:
        load = self._load

        def summarise_partition(partition: CodedPartition) -> Sequence[Any]:
            return summarise(load(partition))

        parts = [delayed(summarise_partition, pure=False)(own) for own in self._partitions]
        while len(parts) > 1:
            parts = [
                delayed(_add, pure=False)(*parts[i : i + FAN_IN])
                for i in range(0, len(parts), FAN_IN)
            ]
        return list(parts[0].compute())

    def local(self, purpose: str) -> LocalBatch:
        raise refusal(purpose)

    def treatment_range(self, first: int, last: int) -> PartitionedBatch:
        load = self._load
        members = self.members.treatment_range(first, last)
        return PartitionedBatch(
            members, self._partitions, lambda own: load(own).treatment_range(first, last)
        )


def _add(*summaries: Sequence[Any]) -> Sequence[Any]:
    """A partition without a usable block has an empty summary."""
    return [sum(items[1:], items[0]) for items in zip(*filter(None, summaries), strict=True)]
