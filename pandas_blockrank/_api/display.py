"""Looking at a study: plots and the report."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from .._comparisons.closure import MAX_TREATMENTS
from .._comparisons.options import pair_options, split_options
from .._comparisons.procedures import PROCEDURES
from .._display.analysis import Analysis
from .._display.canvas import canvas_for
from .._display.decisions import examine
from .._display.report import Report
from .._errors import BlockRankError
from .._input.roles import RoleKeywords
from .._input.study import read_study
from .._options import Alternative, Method, Seed, switch
from .._rank_tests import build_tests
from .base import Base

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from typing_extensions import Unpack


class Display(Base):
    def report(
        self,
        test: str | None = None,
        procedure: str | None = None,
        adjust: str | None = None,
        alpha: float = 0.05,
        *,
        order: Iterable[Any] | None = None,
        alternative: Alternative | None = None,
        method: Method | None = None,
        n_resamples: int = 9999,
        rng: Seed = None,
        **roles: Unpack[RoleKeywords],
    ) -> Report:
        """Analyse the study from end to end, and say what was done and why.

        The test is `friedman` for a complete design, `durbin` for a balanced incomplete one,
        `patel` for censored values without replicates, and otherwise `wittkowski`. Heavy ties get
        the conditional variance, and a small design gets ``method="auto"``.

        Parameters
        ----------
        test
            The name of a test to use in place of the one that would be picked.
        procedure, adjust, alpha
            As in `pairwise`.
        order, alternative
            Either one asks for a trend: `page_extended`, with step-down comparisons.
        method, n_resamples, rng, **roles
            As described in `BlockRank`.

        Returns
        -------
        A `Report`, with a section for each outcome and group.

        Examples
        --------
        >>> rats = datasets.load("catecholamines")
        >>> report = rats.blockrank.report(block="rat", treatment="area", value="dopamine")
        >>> print(report)
        Rank analysis: outcome 'dopamine'
        ...
        The treatments differ (p = 0.00998). Pairs that differ, higher values first: RMPO > LMPO.
        ...
        """
        frame, given = self._pandas("report()"), self._roles(roles)
        order = list(order) if isinstance(order, Iterable) and iter(order) is order else order
        shape = {
            name: own
            for name, own in (("order", order), ("alternative", alternative))
            if own is not None
        }
        asked = None
        if test is not None or shape:
            (asked,) = build_tests(["page_extended" if test is None else test], shape)
        trend = None if asked is None else asked.trend
        ordered = [name for name, own in PROCEDURES.items() if own.ordered]
        if trend is None and procedure in ordered:
            raise BlockRankError(
                f"procedure={procedure!r} assumes a trend: pass order= or alternative=."
            )
        study = read_study(frame, given, trend, sort_blocks=True)
        if procedure is None:
            stepwise = trend is not None and len(study.labels.treatments) <= MAX_TREATMENTS
            procedure = "page" if stepwise else "wittkowski"
        options: dict[str, Any] = shape if procedure in ordered else {}
        plan = pair_options(
            procedure,
            adjust,
            alpha=alpha,
            method=method,
            n_resamples=n_resamples,
            rng=rng,
            **options,
        )
        reason = (
            "This test was asked for."
            if test
            else "A trend was asked for, and this test takes any design."
        )
        choice = None if asked is None else (asked, reason)
        return Report(
            [examine(analysis, choice, method is None) for analysis in Analysis.each(study, plan)]
        )

    @property
    def plot(self) -> Plots:
        """`design`, `profiles`, `effects`, `pairwise` and `critical_difference` plots."""
        return Plots(self)


class Plots:
    """Each plot needs matplotlib, draws on ``ax`` or on a new figure, and returns the Axes.

    All take the roles. Those that show comparisons also take the options of `BlockRank.pairwise`.
    """

    def __init__(self, owner: Base) -> None:
        self._owner = owner

    def _analysis(self, roles: Mapping[str, Any], **options: Any) -> Analysis:
        plan = pair_options(**options)
        study = read_study(
            self._owner._pandas("A plot"), self._owner._roles(roles), plan.trend, sort_blocks=True
        )
        return Analysis.single(study, plan)

    def _compared(self, procedure: str, keywords: Mapping[str, Any]) -> Analysis:
        options, roles = split_options(keywords)
        return self._analysis(roles, procedure=procedure, **options)

    def design(self, *, ax: Axes | None = None, **roles: Unpack[RoleKeywords]) -> Axes:
        """The values in each cell, and the holes. Over 30 blocks are grouped by their pattern."""
        return self._analysis(roles).plot_design(canvas_for(ax))

    def profiles(
        self, *, ranks: bool | None = None, ax: Axes | None = None, **roles: Unpack[RoleKeywords]
    ) -> Axes:
        """A line for each block (at most 60, evenly picked), with censored values marked.

        ``ranks=True`` draws within-block ranks, as does the default for values that are not plain
        finite numbers. A dotted line passes over an empty cell.
        """
        ranks = None if ranks is None else switch("ranks", ranks)
        return self._analysis(roles).plot_profiles(canvas_for(ax), ranks)

    def effects(
        self, procedure: str = "wittkowski", *, ax: Axes | None = None, **options: Any
    ) -> Axes:
        """Adjusted ranks with their intervals and letters."""
        return self._compared(procedure, options).plot_effects(canvas_for(ax))

    def pairwise(
        self, procedure: str = "wittkowski", *, ax: Axes | None = None, **options: Any
    ) -> Axes:
        """Win probabilities and adjusted p-values: a list of pairs, or a matrix of many."""
        return self._compared(procedure, options).plot_pairwise(canvas_for(ax))

    def critical_difference(
        self, procedure: str = "wittkowski", *, ax: Axes | None = None, **options: Any
    ) -> Axes:
        """Treatments by adjusted rank, with bars over those that were not shown to differ.

        With holes no single critical difference exists, so the bars come from the pairwise tests
        themselves. A bar may pass a treatment that is not in its group: dots mark the members.
        Refuses if a pair has no p-value.
        """
        return self._compared(procedure, options).plot_critical_difference(canvas_for(ax))
