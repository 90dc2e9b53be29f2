"""A batch whose blocks lie in Dask partitions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from dask import delayed

from .._design.batch import Batch, LocalBatch, Members
from .._design.rows import Rows
from .._errors import BlockRankError

FAN_IN = 8


@dataclass
class CodedPartition:
    """Whole blocks, as the rows of each batch, in the narrowest types that hold them."""

    rows: list[Rows]
    name_block: Callable[[int], str]

    def __post_init__(self) -> None:
        self.rows = [
            _retyped(own, lambda codes: np.min_scalar_type(codes.max(initial=0)))
            for own in self.rows
        ]

    def __sizeof__(self) -> int:
        """Tells workers when to spill."""
        return sum(
            own.nbytes for rows in self.rows for own in vars(rows).values() if own is not None
        )

    def batch(self, number: int, members: Members) -> LocalBatch:
        return LocalBatch(
            members, _retyped(self.rows[number], lambda codes: np.intp), self.name_block
        )


def _retyped(rows: Rows, dtype_for: Callable[[Any], Any]) -> Rows:
    codes = {name: getattr(rows, name) for name in ("block", "treatment", "unit", "origin")}
    return replace(rows, **{name: own.astype(dtype_for(own)) for name, own in codes.items()})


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
