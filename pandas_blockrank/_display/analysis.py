"""One outcome in one group: what the plots and the report draw on."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._arrays import cached
from .._comparisons.effects import effects
from .._comparisons.letters import letters
from .._comparisons.pairwise import pairwise
from .._comparisons.procedures import Plan
from .._design.batch import LocalBatch
from .._design.scale import PLAIN
from .._design.study import Study
from .._errors import BlockRankError
from .._input.reading import Reading
from .._results import usable_batches
from . import data_plots, result_plots
from .canvas import Canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(eq=False)
class Analysis:
    reading: Reading
    study: Study  # of this unit alone
    outcome: int  # its place among the outcomes read
    plan: Plan

    @classmethod
    def each(cls, reading: Reading, plan: Plan) -> Iterator[Analysis]:
        """In the order of result rows."""
        study = reading.study
        usable_batches(study)
        for group in range(study.n_groups):
            for outcome in range(len(study.outcomes)):
                yield cls(reading, study.only(outcome * study.n_groups + group), outcome, plan)

    @classmethod
    def single(cls, reading: Reading, plan: Plan) -> Analysis:
        if reading.study.n_units > 1:
            raise BlockRankError(
                f"A plot shows one analysis, and these roles make {reading.study.n_units:,}. Pass "
                "one value= column and select one group's rows, or use report()."
            )
        analysis = next(cls.each(reading, plan))
        if not analysis.is_usable:
            raise BlockRankError("Nothing to plot: no block has values for two treatments.")
        return analysis

    @property
    def is_usable(self) -> bool:
        return any(batch.census.blocks.any() for batch in self.study.batches)

    @property
    def batch(self) -> LocalBatch:
        return self.study.batches[0].local("A plot")

    @property
    def names(self) -> list[str]:
        return self.study.names(self.batch.members.treatments[0])

    @cached
    def effects(self) -> pd.DataFrame:
        return effects(self.study, self.plan.alpha)

    @cached
    def pairs(self) -> pd.DataFrame:
        return pairwise(self.study, self.plan)

    @cached
    def letters(self) -> pd.DataFrame | None:
        """None if some pair was not compared."""
        t = self.batch.n_treatments
        return (
            letters(self.study, self.plan)
            if self.pairs.p_adjusted.count() == t * (t - 1) // 2
            else None
        )

    def plot_design(self, canvas: Canvas) -> Axes:
        return data_plots.design(
            canvas, self.batch, self.names, self.reading.table.block_names.label
        )

    def plot_profiles(self, canvas: Canvas, ranks: bool | None = None) -> Axes:
        drawable = self.reading.table.scales.get(self.outcome, PLAIN) is PLAIN
        drawable = drawable and not np.isinf(self.batch.rows.value).any()
        outcome = self.study.outcomes[0]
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
        table = letters(self.study, self.plan) if self.letters is None else self.letters
        return result_plots.critical_difference(canvas, table, self.pairs, self.plan.alpha)
