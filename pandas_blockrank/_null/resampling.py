"""Choose and run the method behind a p-value."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .._arrays import Array, Bools, Floats, Ints, flagged, run_starts
from .._design.batch import Batch
from .._design.tile import Tile
from .._errors import BlockRankError
from .._options import METHODS, Seed, choice, root_seed, whole_number
from .block_law import STEP_OVERHEAD
from .block_sums import BlockSum
from .convolution import convolution
from .laws import LazyLaw
from .patterns import patterns
from .permutation import permuted_sums

DEFAULT_RESAMPLES = 9999
EXACT_LIMIT = 15.0  # estimated seconds
CHEAP = 1.5
SMALL_DESIGN = 1000  # values
# Beyond these, even the estimate would take too long.
MAX_EXACT_VALUES = 200_000
MAX_EXACT_PATTERNS = 1500
MAX_EXACT_WIDTH = 100
TOO_MUCH_WORK = (
    "The exact distribution is beyond the work limit for this design. Use method='permutation', "
    "which estimates the same p-value, or method='auto'."
)


@dataclass(frozen=True)
class PermutationProblem:
    """A statistic of every analysis in a batch, under permutation within blocks."""

    batch: Batch
    block_sum: BlockSum
    # From (analyses, n, width) sums and those analyses, to (analyses, n): standardised, and large
    # where extreme. The first axis of the sums may have length 1, if the analyses share them.
    measure: Callable[[Floats, Ints], Floats]
    two_sided: bool = False
    symmetric: bool = False  # the measure treats the treatments alike wherever the design does
    to_statistic: Callable[[Floats, int], Floats] = lambda measure, analysis: measure  # increasing

    def of(self, analysis: int) -> Null:
        tiles = self.batch.local("An exact or permutation p-value").analysis_tiles(analysis)
        return Null(
            tiles,
            self.block_sum,
            lambda sums: self.measure(sums[None], np.array([analysis]))[0],
            self.two_sided,
            self.symmetric and all(tile.treats_all_alike.all() for tile in tiles),
        )


@dataclass(frozen=True)
class Null:
    """One analysis under permutation within its blocks."""

    tiles: Sequence[Tile]
    block_sum: BlockSum
    measure: Callable[[Floats], Floats]  # of (n, width) sums; standardised, large is extreme
    two_sided: bool = False
    symmetric: bool = False

    def observed(self) -> float:
        sums = sum(self.block_sum.total(tile, *self.block_sum.terms(tile)) for tile in self.tiles)
        return float(self.measure(np.asarray(sums))[0])


def n_values(tiles: Sequence[Tile]) -> float:
    return sum(float(tile.size.sum()) for tile in tiles)


def as_extreme(measures: Floats, observed: float, two_sided: bool) -> Bools:
    """Equal values that were summed in another order must count as equal."""
    if two_sided:
        measures, observed = np.abs(measures), abs(observed)
    slack = 1e-9 * max(abs(observed), 1) if np.isfinite(observed) else 0
    return measures >= observed - slack


class Resampling:
    def __init__(
        self, method: str = "asymptotic", n_resamples: int = DEFAULT_RESAMPLES, rng: Seed = None
    ) -> None:
        # "safe" is "auto" for the results that the caller doubts, and asymptotic for the rest.
        self.only_in_doubt = choice("method", method, METHODS) == "safe"
        self.method = "auto" if self.only_in_doubt else method
        self.n_resamples = whole_number("n_resamples", n_resamples)
        # Whoever did not ask for randomness should get the same answer on every run.
        self._seed = root_seed(rng) if rng is not None or method == "permutation" else 0
        self._blocks: dict[Hashable, LazyLaw] = {}
        self._last: tuple[Hashable, LazyLaw, float] | None = None

    @property
    def budget(self) -> float:
        return CHEAP if self.method == "auto" else EXACT_LIMIT

    def as_auto(self) -> Resampling:
        """The same number of resamples and seed."""
        auto = copy.copy(self)
        auto.method, auto.only_in_doubt = "auto", False
        return auto

    def reseeded(self, seed: int) -> Resampling:
        """Other permutations, with the exact laws that are already built."""
        other = copy.copy(self)
        other._seed = seed
        return other

    def may_resample(self, batch: Batch) -> bool:
        """False where the answer is asymptotic whatever the analysis."""
        if self.method == "auto":
            return bool(batch.counts.values.min() <= MAX_EXACT_VALUES)
        if self.method != "asymptotic":
            batch.local(f"method={self.method!r}")
        return self.method != "asymptotic"

    def generator(self, stream: int = 0) -> np.random.Generator:
        return np.random.default_rng([self._seed, stream])

    def choose(self, cost: Callable[[], float], size: float) -> str:
        """The method that runs, given the cost of the exact law and the number of values."""
        if self.method not in ("exact", "auto"):
            return self.method
        if cost() <= self.budget:
            return "exact"
        if self.method == "exact":
            raise BlockRankError(TOO_MUCH_WORK)
        return "permutation" if size <= SMALL_DESIGN else "asymptotic"

    def p_values(self, problem: PermutationProblem, wanted: Bools) -> tuple[Floats, Array]:
        """Each analysis's p-value and method; NaN and "asymptotic" where the caller's p stands."""
        p_value, method = np.full(len(wanted), np.nan), np.full(len(wanted), "asymptotic", object)
        if self.may_resample(problem.batch):
            for analysis in flagged(wanted & (problem.batch.counts.blocks > 0)):
                if found := self._p_value(problem.of(analysis)):
                    p_value[analysis], method[analysis] = found
        return p_value, method

    def _p_value(self, null: Null) -> tuple[float, str] | None:
        """None where the asymptotic p-value stands."""
        plan = self.plan(null) if self.method in ("exact", "auto") else None
        method = self.choose(lambda: plan[1] if plan else np.inf, n_values(null.tiles))
        if method == "asymptotic":
            return None
        observed = null.observed()
        if plan and method == "exact":
            sums, probability = plan[0].law
            extreme = as_extreme(null.measure(sums.T), observed, null.two_sided)
            return (1.0 if extreme.all() else float(probability[extreme].sum())), method
        hits = sum(
            np.count_nonzero(as_extreme(null.measure(sums), observed, null.two_sided))
            for sums in self.draws(null)
        )
        return (hits + 1) / (self.n_resamples + 1), method

    def draws(self, null: Null, stream: int = 0) -> Iterator[Floats]:
        if own := null.block_sum.own_law(null.tiles):
            return own.draws(self.n_resamples, self.generator(stream))
        return permuted_sums(null.tiles, null.block_sum, self.n_resamples, self.generator(stream))

    def distribution(self, problem: PermutationProblem, analysis: int) -> tuple[Floats, Floats]:
        """The statistic's values, ascending, and their probabilities."""
        null = problem.of(analysis)
        plan = self.plan(null)
        if plan is None:
            raise BlockRankError(TOO_MUCH_WORK)
        sums, probability = plan[0].law
        measures = null.measure(sums.T)
        order = measures.argsort()
        measures = measures[order]
        new = run_starts(measures)
        with np.errstate(invalid="ignore"):
            new[1:] &= ~(np.diff(measures) < 1e-9 * np.maximum(np.abs(measures[:-1]), 1))
        values = problem.to_statistic(measures[new], analysis)
        return values, np.add.reduceat(probability[order], new.nonzero()[0])

    def plan(self, null: Null) -> tuple[LazyLaw, float] | None:
        """The exact law, not yet computed, and its whole cost; None if that is over budget."""
        width = null.block_sum.width(null.tiles[0].n_treatments)
        if n_values(null.tiles) > MAX_EXACT_VALUES or width > MAX_EXACT_WIDTH:
            return None
        if own := null.block_sum.own_law(null.tiles):
            return self._plan_of(own.summands(self.budget))
        groups = patterns(null.tiles, null.block_sum)
        if sum(len(group.copies) for group in groups) > MAX_EXACT_PATTERNS:
            return None
        if len(self._blocks) > MAX_EXACT_PATTERNS:
            self._blocks.clear()
        copies: dict[Hashable, int] = {}
        cost = 0.0
        for group in reversed(groups):  # large blocks first: they end the search soonest
            if len(group.key) * STEP_OVERHEAD > self.budget:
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
                if cost > self.budget:
                    return None
        # Pairs and groups often share one law.
        identity = (frozenset(copies.items()), null.symmetric)
        if self._last is None or self._last[0] != identity:
            summand = convolution(
                [(self._blocks[key], count) for key, count in copies.items()], null.symmetric
            )
            self._last = identity, summand, cost + summand.cost
        return self._last[1:] if self._last[2] <= self.budget else None

    def _plan_of(self, summands: list[tuple[LazyLaw, int]] | None) -> tuple[LazyLaw, float] | None:
        if summands is None:
            return None
        total = convolution(summands)
        cost = total.cost + sum(law.cost for law, _ in summands)
        return (total, cost) if cost <= self.budget else None
