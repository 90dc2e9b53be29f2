"""A batch whose blocks lie in Dask partitions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np
from dask import delayed
from dask.delayed import Delayed

from .._design.batch import Batch, LocalBatch, Summary
from .._design.rows import Rows
from .._errors import BlockRankError

FAN_IN = 8
CODES = ("block", "treatment", "analysis", "origin")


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

    def batch(self, number: int, like: LocalBatch) -> LocalBatch:
        """This partition's part of a batch, which `like` describes."""
        stored = self._stored[number]
        widened = {name: stored[name].astype(np.intp) for name in CODES}
        return replace(like, rows=Rows(**{**stored, **widened}), name_block=self._name_block)


def refusal(purpose: str) -> BlockRankError:
    return BlockRankError(
        f"{purpose} cannot be distributed with Dask. Call .compute() on the frame first, or use an "
        "asymptotic method that adds over blocks, such as wittkowski() or pairwise()."
    )


@dataclass(eq=False, kw_only=True)
class PartitionedBatch(Batch):
    partitions: Sequence[Delayed]  # of CodedPartition
    load: Callable[[CodedPartition], LocalBatch]

    in_memory = False

    @classmethod
    def of(cls, like: LocalBatch, number: int, partitions: Sequence[Delayed]) -> PartitionedBatch:
        shared = {field.name: getattr(like, field.name) for field in fields(Batch)}
        load = partial(CodedPartition.batch, number=number, like=like)
        return cls(**shared, partitions=partitions, load=load)

    def reduce(self, summarise: Callable[[LocalBatch], Summary]) -> Summary:
        load = self.load

        def summarise_partition(partition: CodedPartition) -> Summary:
            return summarise(load(partition))

        parts = [delayed(summarise_partition, pure=False)(own) for own in self.partitions]
        while len(parts) > 1:
            parts = [
                delayed(_add, pure=False)(*parts[i : i + FAN_IN])
                for i in range(0, len(parts), FAN_IN)
            ]
        return list(parts[0].compute())

    def local(self, purpose: str) -> LocalBatch:
        raise refusal(purpose)

    def treatment_range(self, first: int, last: int) -> PartitionedBatch:
        load = self.load
        return replace(
            self,
            treatments=self.treatments[:, first : last + 1],
            load=lambda own: load(own).treatment_range(first, last),
        )


def _add(*summaries: Summary) -> Summary:
    """A partition without a usable block has an empty summary."""
    return [sum(items[1:], items[0]) for items in zip(*filter(None, summaries), strict=True)]
