"""What a pairwise procedure declares, is given, and gives back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from .._arrays import Array, cached
from .._citations import Citation
from .._design.batch import Batch
from .._design.needs import Needs
from .._design.pairs import Family
from .._estimates.wins import Wins, wins
from .._findings import Findings
from .._null.resampling import Resampling
from .._options import Trend
from .._statistics.hypothesis import TrendHypothesis

CLOSED = "closed"  # the adjustment that a procedure makes itself


@dataclass(frozen=True)
class Procedure:
    name: str
    title: str  # in a sentence
    compare: Callable[[Pairs], PairTests]
    citation: Citation | None = None
    adjust: str = "holm"  # its default
    needs: Needs = field(default_factory=Needs)
    takes: tuple[str, ...] = ()  # of the options that only some procedures have
    ordered: bool = False  # it assumes a trend
    neighbours_only: bool = False
    resamples: bool = True  # it has exact and permutation p-values


@dataclass(frozen=True)
class PairOptions:
    """The checked options of one call."""

    procedure: Procedure
    adjust: str
    control: object
    alpha: float
    variance: str
    published: bool
    alternative: str
    hypothesis: TrendHypothesis | None  # of an ordered procedure
    resampling: Resampling

    @property
    def trend(self) -> Trend | None:
        return None if self.hypothesis is None else self.hypothesis.trend


@dataclass(eq=False)
class Pairs:
    """The comparisons to make in one batch."""

    batch: Batch
    family: Family
    options: PairOptions

    @cached
    def wins(self) -> Wins:
        return wins(self.batch, self.family, self.options.alpha)


class PairTests(NamedTuple):
    columns: dict[str, Array]  # (analyses, pairs): estimate, statistic, df, p_value, p_adjusted
    findings: Findings
