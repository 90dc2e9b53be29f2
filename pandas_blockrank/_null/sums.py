"""The part of a statistic that moves under permutation: a sum over blocks."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Floats, column_dot
from .._design.tile import Tile
from .recipe import Block, Recipe


class Sum(ABC):
    merges_cells = False  # whether blocks of very many cells can still have a cheap law

    def width(self, t: int) -> int:
        """How many numbers the sum holds, for t treatments."""
        return t

    def terms(self, tile: Tile) -> tuple[Floats | None, Floats | None]:
        """A score that moves with each value, and a coefficient that stays with its cell."""
        return None, None

    @abstractmethod
    def total(self, tile: Tile, score: Any, coefficient: Any) -> Floats:
        """The sum in each unit of a tile: (units, width)."""

    @abstractmethod
    def recipe(self, block: Block) -> Recipe:
        """How one block's share builds up, row by row."""


@dataclass(frozen=True)
class ScoreTotals(Sum):
    """T: the sum of scores of each treatment."""

    scores: Callable[[Tile], Floats]

    def terms(self, tile: Tile) -> tuple[Floats | None, Floats | None]:
        return self.scores(tile), None

    def total(self, tile: Tile, score: Any, coefficient: Any) -> Floats:
        return tile.by_treatment(tile.cells.sum(score))

    def recipe(self, block: Block) -> Recipe:
        return Recipe(block, block.score, block.indicators(), zero_sum=True)


@dataclass(frozen=True)
class Contrast(Sum):
    """One number: the sum of coefficient x score."""

    scores: Callable[[Tile], Floats]
    coefficients: Callable[[Tile], Floats]
    merges_cells = True

    def width(self, t: int) -> int:
        return 1

    def terms(self, tile: Tile) -> tuple[Floats | None, Floats | None]:
        return self.scores(tile), self.coefficients(tile)

    def total(self, tile: Tile, score: Any, coefficient: Any) -> Floats:
        return tile.by_unit(column_dot(score, coefficient))[:, None]

    def recipe(self, block: Block) -> Recipe:
        # Cells with one coefficient act as one cell, which shrinks the work a great deal.
        distinct, cell = np.unique(block.coefficient, return_inverse=True)
        merged = block._replace(counts=np.bincount(cell, block.counts).astype(np.intp))
        return Recipe(merged, block.score, distinct[:, None])
