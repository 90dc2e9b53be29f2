"""Plan exact laws: what one would cost, before any of it is computed."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from .._design.tile import Tile
from .block_law import STEP_OVERHEAD
from .block_sums import BlockSum
from .convolution import convolution
from .laws import LazyLaw
from .patterns import patterns

# Beyond these, even the estimate would take too long.
MAX_EXACT_VALUES = 200_000
MAX_EXACT_PATTERNS = 1500
MAX_EXACT_WIDTH = 100


class Permutations(NamedTuple):
    """A sum over the blocks of one analysis, under permutation within them."""

    tiles: Sequence[Tile]
    block_sum: BlockSum
    symmetric: bool = False  # neither the design nor the statistic tells the treatments apart

    @property
    def n_values(self) -> float:
        return sum(float(tile.size.sum()) for tile in self.tiles)


class ExactLaws:
    """Keeps the laws of blocks, and the last whole law, for the analyses that follow."""

    def __init__(self) -> None:
        self._blocks: dict[Hashable, LazyLaw] = {}
        self._last: tuple[Hashable, LazyLaw, float] | None = None

    def plan(self, null: Permutations, budget: float) -> tuple[LazyLaw, float] | None:
        """The exact law, not yet computed, and its whole cost; None if that is over budget."""
        width = null.block_sum.width(null.tiles[0].n_treatments)
        if null.n_values > MAX_EXACT_VALUES or width > MAX_EXACT_WIDTH:
            return None
        if own := null.block_sum.own_law(null.tiles):
            return self._plan_of(own.summands(budget), budget)
        groups = patterns(null.tiles, null.block_sum)
        if sum(len(group.copies) for group in groups) > MAX_EXACT_PATTERNS:
            return None
        if len(self._blocks) > MAX_EXACT_PATTERNS:
            self._blocks.clear()
        copies: dict[Hashable, int] = {}
        cost = 0.0
        for group in reversed(groups):  # large blocks first: they end the search soonest
            if len(group.key) * STEP_OVERHEAD > budget:
                return None
            for block, count in group.blocks():
                if len(block.counts) > MAX_EXACT_WIDTH and not null.block_sum.merges_cells:
                    return None
                share = null.block_sum.share(block)
                key = share.key
                if key not in self._blocks:
                    self._blocks[key] = share.lazy_law()
                cost += 0 if key in copies else self._blocks[key].cost
                copies[key] = copies.get(key, 0) + count
                if cost > budget:
                    return None
        # Pairs and groups often share one law.
        identity = (frozenset(copies.items()), null.symmetric)
        if self._last is None or self._last[0] != identity:
            summand = convolution(
                [(self._blocks[key], count) for key, count in copies.items()], null.symmetric
            )
            self._last = identity, summand, cost + summand.cost
        return self._last[1:] if self._last[2] <= budget else None

    def _plan_of(
        self, summands: list[tuple[LazyLaw, int]] | None, budget: float
    ) -> tuple[LazyLaw, float] | None:
        if summands is None:
            return None
        total = convolution(summands)
        cost = total.cost + sum(law.cost for law, _ in summands)
        return (total, cost) if cost <= budget else None
