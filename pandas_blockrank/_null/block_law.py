"""The exact law of one block's share of a sum.

Values are dealt to the cells from the lowest up. Deals that have filled the cells equally and
reached the same sum are merged, so the work follows the number of sums, not of permutations.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._arrays import Array, Bools, Floats, Ints, run_starts
from .laws import Law, LazyLaw, common_step, lattice_points, merge, merge_cost, resolution

STEP_OVERHEAD = 100e-6  # seconds of Python for each value dealt


class Block(NamedTuple):
    treatments: Ints  # of each cell
    counts: Ints
    coefficient: Floats
    level: Ints  # of each value, ascending
    event: Bools
    score: Floats
    n_treatments: int

    @property
    def size(self) -> int:
        return len(self.level)

    def indicators(self) -> Floats:
        """(cells, treatments)."""
        return (self.treatments[:, None] == np.arange(self.n_treatments)).astype(float)


@dataclass(frozen=True)
class BlockShare:
    """Dealing value r to cell a adds score[r] * loading[a], and the two optional terms."""

    block: Block
    score: Floats
    loading: Floats  # (cells, width)
    signs: Floats | None = None  # [a, b]: added for each row of cell b that the value beats
    of_remaining: Callable[[int, Array], Floats] | None = None  # of the cells' free places
    zero_sum: bool = False  # the last coordinate follows from the others

    @property
    def key(self) -> Hashable:
        """Equal for shares of one kind of sum that have the same law."""
        parts: list[Array] = [self.block.counts, self.score, self.loading]
        if self.signs is not None or self.of_remaining is not None:
            parts += [self.block.level, self.block.event]
        return tuple(
            part.tobytes() for part in parts + ([] if self.signs is None else [self.signs])
        )

    def lazy_law(self) -> LazyLaw:
        """What the law will look like and cost, found without computing it."""
        counts, size = self.block.counts, self.block.size
        step, span = self._step(), self._span()
        starts = run_starts(self.block.level, self.block.event).nonzero()[0]
        ties = np.diff(starts, append=size)
        # Two bounds on the moves: the deals of each tie, and the sums that each filling can have.
        log_deals = min(_log_multinomial(counts), _log_multinomial(ties))
        open_cells = np.minimum(len(counts), size - starts[:-1])
        log_splits = _log_splits(ties[:-1], open_cells)
        log_fillings = np.log(counts + 1.0).sum()
        log_before = np.minimum(log_splits.cumsum() - log_splits, log_deals)
        log_within = np.minimum(_log_splits(ties[:-1] - 1, open_cells + 1), log_fillings)
        dealing = _exp(log_before + log_within) @ open_cells
        # Half-way sums spread over about half of each coordinate's final range.
        merging = (
            _exp(log_fillings) * lattice_points(span / 2, step, self.zero_sum) * (len(counts) + 1)
        )
        if self.signs is not None:  # a filling does not say which of its rows are beaten
            hidden = np.array([ties[:-1].max(initial=1) - 1, np.count_nonzero(~self.block.event)])
            merging *= _exp(_log_splits(hidden, len(counts)).sum() * 0.6)
        if log_fillings > 42:  # fillings are numbered in 64 bits
            dealing = merging = math.inf
        cost = size * STEP_OVERHEAD + min(dealing, merging) * merge_cost(
            len(span) + len(counts) // 2, step
        )
        points = min(
            _exp(min(log_deals, log_splits.sum())), lattice_points(span, step, self.zero_sum)
        )
        return LazyLaw(
            step, span, points, cost, self.zero_sum, lambda: self._law(resolution(step, span))
        )

    def _step(self) -> float:
        if self.of_remaining is not None:
            return math.nan
        linear = common_step(np.diff(self.score)) * common_step(self.loading - self.loading[0])
        if self.signs is None:
            return linear if np.ptp(self.score) else 0.0
        block = self.block
        # Where a fixed number of pairs is compared, a pair can only flip, block_sum the sum by two.
        untied = block.event.all() and len(np.unique(block.level)) == block.size
        flips = untied or (self.signs.shape[2] == 1 and block.counts.max() == 1)
        return common_step(
            [linear if np.ptp(self.score) else 0, common_step(self.signs) * (1 + flips)]
        )

    def _span(self) -> Floats:
        counts, score = self.block.counts, np.sort(self.score)
        span = (score - score[::-1]) @ np.sort(np.repeat(self.loading, counts, axis=0), axis=0)
        if self.signs is not None and self.block.level.any():
            span = span + np.einsum("a,b,abd->d", counts, counts, np.abs(self.signs))
        return np.asarray(span + (self.of_remaining is not None))

    def _law(self, grid: float) -> Law:
        block, counts = self.block, self.block.counts
        place_value = np.cumprod(counts + 1) // (counts + 1)

        def digits(code: Ints) -> Ints:
            return code[:, None] // place_value % (counts + 1)

        filled = beaten = events = np.zeros(1, np.int64)
        sums = np.zeros((self.loading.shape[1], 1))
        probability: Floats = np.ones(1)
        last_tie = run_starts(block.level, block.event).nonzero()[0][-1]
        for row in range(last_tie + 1):
            remaining = counts - digits(filled)
            if self.of_remaining is not None:
                sums = sums + self.of_remaining(row, remaining).T
            gain = np.broadcast_to(
                self.score[row] * self.loading.T[:, None], (len(sums), *remaining.shape)
            )
            if self.signs is not None:
                gain = gain + np.einsum("sb,abd->dsa", digits(beaten), self.signs)
            if row == last_tie:  # the highest values are all alike, and take the places left
                sums = sums + np.einsum("dsa,sa->ds", gain, remaining)
                break
            state, cell = remaining.nonzero()
            probability = probability[state] * remaining[state, cell] / (block.size - row)
            sums, filled = sums[:, state] + gain[:, state, cell], filled[state] + place_value[cell]
            codes = [filled]
            if self.signs is not None:
                events = events[state] + block.event[row] * place_value[cell]
                beaten = beaten[state] if block.level[row + 1] == block.level[row] else events
                codes += [beaten, events]
            kept, probability = merge(codes, sums[: len(sums) - self.zero_sum], probability, grid)
            sums, filled = sums[:, kept], filled[kept]
            if self.signs is not None:
                beaten, events = beaten[kept], events[kept]
        kept, probability = merge([], sums[: len(sums) - self.zero_sum], probability, grid)
        return Law(sums[:, kept], probability)


def _log_multinomial(counts: Ints) -> float:
    return float(special.gammaln(counts.sum() + 1) - special.gammaln(counts + 1).sum())


def _log_splits(groups: Ints, cells: Ints | int) -> Floats:
    """Ways to spread each group of like values over the cells."""
    return np.asarray(
        special.gammaln(groups + cells) - special.gammaln(groups + 1) - special.gammaln(cells)
    )


def _exp(logarithm: Floats | float) -> Any:
    return np.exp(np.minimum(logarithm, 100))
