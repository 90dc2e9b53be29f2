"""Which treatments differ."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from .._comparisons.options import pair_options, split_options
from .._input.roles import RoleKeywords
from .._options import Alternative, Method, Seed, Variance
from .._results.tables import letters_table, pairwise_table
from .._statistics.scoring import Scores, Weights
from .base import Base

if TYPE_CHECKING:
    from typing_extensions import Unpack


class PairwiseComparisons(Base):
    def pairwise(
        self,
        procedure: str = "wittkowski",
        adjust: str | None = None,
        control: object = None,
        alpha: float = 0.05,
        variance: Variance = "unconditional",
        published: bool = False,
        *,
        order: Iterable[object] | None = None,
        alternative: Alternative | Literal["greater", "less"] | None = None,
        method: Method | None = None,
        n_resamples: int = 9999,
        rng: Seed = None,
        test: str | None = None,
        weights: Weights = "prentice",
        scores: Scores = "wilcoxon",
        zeros: Literal["drop", "pratt"] = "drop",
        align: Literal["mean", "median"] | None = None,
        rho: float | None = None,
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
        checked = pair_options(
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
            test,
            weights,
            scores,
            zeros,
            align,
            rho,
        )
        return pairwise_table(self._study(roles, checked.trend), checked).frame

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
        options, roles = split_options(options)
        checked = pair_options(procedure, adjust, alpha=alpha, **options)
        return letters_table(self._study(roles, checked.trend), checked).frame
