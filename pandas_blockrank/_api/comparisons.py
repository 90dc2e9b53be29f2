"""Which treatments differ, and by how much."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from .._comparisons import concordance, effects, letters, pairwise, procedures, step_down
from .._input.roles import RoleKeywords
from .._null.resampling import Resampling
from .._options import Seed, choice, probability
from .._statistics.contrasts import Shape
from .base import Alternative, Base, Method, Variance

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Comparisons(Base):
    def pairwise(
        self,
        procedure: str = "wittkowski",
        adjust: str | None = None,
        control: Any = None,
        alpha: float = 0.05,
        variance: Variance = "unconditional",
        published: bool = False,
        *,
        order: Iterable[Any] | None = None,
        alternative: Alternative | Literal["greater", "less"] | None = None,
        method: Method | None = None,
        n_resamples: int = 9999,
        rng: Seed = None,
        **roles: Unpack[RoleKeywords],
    ) -> pd.DataFrame:
        """Compare the treatments two by two, with the p-values adjusted for their number.

        The default compares each pair on the blocks that hold both, so it stays right with empty
        and unequal cells. It takes ties and censored values.

        Parameters
        ----------
        procedure
            On ranks among all treatments: "wittkowski", "dunn", "nemenyi", "scheffe", "conover",
            "quade". On the two alone: "sign", "signed_rank", "logrank". For ordered treatments:
            "page", "jonckheere", "budde_bauer".
        adjust
            "none", "bonferroni", "holm", "hochberg", "fdr_bh", "max_t", "scheffe", "tukey" or
            "closed". Default: the procedure's own.
        control
            Keep only the pairs with this treatment, which becomes ``treatment_a``.
        alpha
            The level for ``reject``. The interval has confidence 1 - alpha.
        variance
            As in `wittkowski`, for the first four procedures. The others always correct for ties.
        published
            Use Wittkowski's eq. 6.3 as printed, which is unsafe when cells are unequal.
        order
            For the ordered procedures, as in the trend tests.
        alternative
            For the ordered procedures, as in the trend tests. Otherwise "two-sided" or, with a
            control, "increasing" or "greater" (treatments above the control) and "decreasing" or
            "less" (below it).
        method, n_resamples, rng, **roles
            As described in `BlockRank`. The ordered procedures default to "auto".

        Returns
        -------
        A row per pair. ``estimate`` is a minus b in mean score, and ``win_probability`` the
        within-block P(a > b) + P(tie) / 2. A pair that shares no block has NaN and is not rejected.

        References
        ----------
        Wittkowski (1988), JASA 83, 1163-1170, section 6.

        Examples
        --------
        >>> data = datasets.load("catecholamines")
        >>> pairs = data.blockrank.pairwise(block="rat", treatment="area", value="dopamine")
        >>> pairs.loc[pairs.reject, ["treatment_a", "treatment_b", "p_adjusted"]].round(4)
          treatment_a treatment_b  p_adjusted
        4        LMPO        RMPO      0.0367
        """
        plan = procedures.plan(
            procedure,
            adjust,
            control,
            alpha,
            variance,
            published,
            order,
            alternative,
            method,
            n_resamples,
            rng,
        )
        return pairwise.pairwise(self._study(roles, plan.trend), plan)

    def letters(
        self,
        procedure: str = "wittkowski",
        adjust: str | None = None,
        alpha: float = 0.05,
        **options: Any,
    ) -> pd.DataFrame:
        """Letters for a table: two treatments share one exactly when their pair is not rejected.

        Sharing a letter is no evidence of equality. If a pair has no p-value, this refuses.

        Parameters
        ----------
        procedure, adjust, alpha, **options
            The roles, and the options of `pairwise` for any procedure that compares all pairs.
            Its ``note`` column holds what there is to know about the comparisons.

        Returns
        -------
        A row per treatment, from the highest ``adjusted_rank`` down.

        Examples
        --------
        >>> data = datasets.load("amylase")
        >>> data.blockrank.letters(block="specimen", treatment="method", value="amylase").round(2)
           outcome treatment  adjusted_rank letters
        0  amylase         C           2.83       a
        1  amylase         A           2.17       a
        2  amylase         B           1.00       b
        """
        options, roles = procedures.split_options(options)
        plan = procedures.plan(procedure, adjust, alpha=alpha, **options)
        return letters.letters(self._study(roles, plan.trend), plan)

    def step_down(
        self,
        test: Literal["page", "jonckheere"] = "page",
        alpha: float = 0.05,
        *,
        order: Iterable[Any] | None = None,
        alternative: Alternative = "increasing",
        method: Method = "auto",
        n_resamples: int = 9999,
        rng: Seed = None,
        **roles: Unpack[RoleKeywords],
    ) -> pd.DataFrame:
        """Find which steps of an assumed order are strict, by closed testing.

        Every way to cut the ordered treatments into groups is a hypothesis: that treatments are
        equal within each group. It is rejected if it and all coarser ones have p at most
        ``alpha``, which holds the familywise error at ``alpha``. Takes any design, censored or
        not, with up to 16 treatments.

        Parameters
        ----------
        test
            The extended test that is applied afresh to each group.
        alpha
            The familywise level.
        order, alternative, method, n_resamples, rng, **roles
            As described in `BlockRank`.

        Returns
        -------
        A row per partition. ``tested`` says that all coarser partitions were rejected, and
        ``conclusion`` puts a rejection in words.

        References
        ----------
        Cabilio and Peng (2008), Statistics and Probability Letters 78, 2609-2613.

        Examples
        --------
        >>> toads = datasets.load("toads")
        >>> study = toads.blockrank(block="toad", treatment="time", value="pressure")
        >>> steps = study.step_down(alternative="decreasing")
        >>> steps.conclusion[steps.reject].tolist()
        ['T1 > T4', 'T1 > T3', 'T1 > T2 or T3 > T4', 'T2 > T4', 'T1 > T2']
        """
        choice("test", test, step_down.ORDERED_TESTS)
        shape = Shape.from_options(order, alternative)
        alpha, resampling = probability("alpha", alpha), Resampling(method, n_resamples, rng)
        return step_down.step_down(self._study(roles, shape.trend), test, shape, alpha, resampling)

    def effects(self, alpha: float = 0.05, **roles: Unpack[RoleKeywords]) -> pd.DataFrame:
        """Summarise each treatment by its rank, in any design.

        ``mean_rank`` flatters a treatment that met weak rivals. ``adjusted_rank`` is the
        least-squares mean of the ranks, rescaled to complete blocks, and equals ``mean_rank`` when
        the design is complete. Rank 1 is the lowest value.

        Parameters
        ----------
        alpha
            Each interval has confidence 1 - alpha, on its own. To compare treatments use
            `pairwise`, not the overlap of intervals.
        **roles
            As described in `BlockRank`.

        Returns
        -------
        A row per treatment.

        Examples
        --------
        >>> toads = datasets.load("toads")
        >>> study = toads.blockrank(block="toad", treatment="time", value="pressure")
        >>> study.effects()[["treatment", "n", "mean_rank", "adjusted_rank"]].round(2)
          treatment  n  mean_rank  adjusted_rank
        0        T1  7       3.43           3.78
        1        T2  7       2.57           2.73
        2        T3  6       2.00           2.03
        3        T4  8       1.38           1.52
        """
        alpha = probability("alpha", alpha)
        return effects.effects(self._study(roles), alpha)

    def concordance(
        self,
        alpha: float = 0.05,
        *,
        n_resamples: int = 1999,
        rng: Seed = None,
        **roles: Unpack[RoleKeywords],
    ) -> pd.DataFrame:
        """Measure how far the blocks agree, from 0 to 1: Kendall's W, for any design.

        W is the tie-corrected statistic of `wittkowski` over the sum of (block size - 1).

        Parameters
        ----------
        alpha
            The interval, from resampling whole blocks, has confidence 1 - alpha.
        n_resamples, rng
            The size and seed of the bootstrap. Without ``rng`` the seed is fixed.
        **roles
            As described in `BlockRank`.

        Returns
        -------
        A row per analysis, with ``kendall_w``, ``w_low`` and ``w_high``.

        Examples
        --------
        >>> data = datasets.load("amylase")
        >>> study = data.blockrank(block="specimen", treatment="method", value="amylase")
        >>> print(f"{study.concordance().kendall_w[0]:.3f}")
        0.886
        """
        alpha, resampling = probability("alpha", alpha), Resampling("auto", n_resamples, rng)
        return concordance.concordance(self._study(roles), alpha, resampling)
