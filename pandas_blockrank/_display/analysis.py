"""One outcome in one group: what the plots and the report draw on."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._arrays import cached
from .._comparisons.procedure import PairOptions
from .._design.batch import LocalBatch
from .._design.scale import PLAIN
from .._errors import BlockRankError
from .._estimates.effects import effects
from .._input.study import Study
from .._results.frames import Result, tabulate
from .._results.tables import letters_table, pairwise_table
from . import data_plots, result_plots
from .canvas import Canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(eq=False)
class Analysis:
    study: Study  # in which this analysis alone has data
    code: int
    plan: PairOptions

    @classmethod
    def each(cls, study: Study, plan: PairOptions) -> Iterator[Analysis]:
        """In the order of result rows."""
        study.usable_batches()
        labels = study.labels
        for code in np.arange(labels.n_analyses).reshape(-1, labels.n_groups).T.ravel().tolist():
            yield cls(study.only(code), code, plan)

    @classmethod
    def single(cls, study: Study, plan: PairOptions) -> Analysis:
        if study.labels.n_analyses > 1:
            raise BlockRankError(
                f"A plot shows one analysis, and these roles make {study.labels.n_analyses:,}. "
                "Pass one value= column and select one group's rows, or use report()."
            )
        analysis = next(cls.each(study, plan))
        if not analysis.is_usable:
            raise BlockRankError("Nothing to plot: no block has values for two treatments.")
        return analysis

    @property
    def is_usable(self) -> bool:
        return any(batch.counts.blocks.any() for batch in self.study.batches)

    @property
    def batch(self) -> LocalBatch:
        return self.study.batches[0].local("A plot")

    @property
    def names(self) -> list[str]:
        return self.batch.treatment_names(0)

    @property
    def outcome(self) -> int:
        return self.code // self.study.labels.n_groups

    def own_rows(self, result: Result) -> pd.DataFrame:
        return result.frame[result.analysis == self.code].reset_index(drop=True)

    @cached
    def effects(self) -> pd.DataFrame:
        return self.own_rows(
            tabulate(self.study, "effects", lambda own: effects(own, self.plan.alpha))
        )

    @cached
    def compared(self) -> Result:
        return pairwise_table(self.study, self.plan)

    @cached
    def pairs(self) -> pd.DataFrame:
        return self.own_rows(self.compared)

    @cached
    def letters(self) -> pd.DataFrame | None:
        """None if some pair was not compared."""
        t = self.batch.n_treatments
        return (
            self.own_rows(letters_table(self.study, self.plan))
            if self.pairs.p_adjusted.count() == t * (t - 1) // 2
            else None
        )

    def plot_design(self, canvas: Canvas) -> Axes:
        return data_plots.design(
            canvas, self.batch, self.names, self.study.source.block_names.label
        )

    def plot_profiles(self, canvas: Canvas, ranks: bool | None = None) -> Axes:
        drawable = self.study.source.scales.get(self.outcome, PLAIN) is PLAIN
        drawable = drawable and not np.isinf(self.batch.rows.value).any()
        outcome = self.study.labels.outcomes[self.outcome]
        if ranks is False and not drawable:
            raise BlockRankError(
                f"The values of {outcome!r} are not all plain finite numbers. Pass ranks=True."
            )
        return data_plots.profiles(
            canvas, self.batch, self.names, outcome, bool(ranks) or not drawable
        )

    def plot_effects(self, canvas: Canvas) -> Axes:
        return result_plots.effects(canvas, self.effects, self.letters, self.pairs, self.plan.alpha)

    def plot_pairwise(self, canvas: Canvas) -> Axes:
        return result_plots.pairwise(canvas, self.pairs, self.plan.alpha)

    def plot_critical_difference(self, canvas: Canvas) -> Axes:
        # Without letters, asking for them again raises the error that says why.
        table = (
            self.own_rows(letters_table(self.study, self.plan))
            if self.letters is None
            else self.letters
        )
        return result_plots.critical_difference(canvas, table, self.pairs, self.plan.alpha)
