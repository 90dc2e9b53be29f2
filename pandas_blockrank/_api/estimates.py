"""What the study holds, and how large the effects are."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from .._estimates.concordance import concordance
from .._estimates.effects import effects
from .._input.roles import RoleKeywords
from .._null.resampling import Resampling
from .._options import Seed, probability
from .._results.tables import design_table
from .base import Base

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Estimates(Base):
    def describe(self, **roles: Unpack[RoleKeywords]) -> pd.DataFrame:
        """Summarise the design, and list the tests that fit it.

        Returns
        -------
        A row per analysis. ``design`` is "complete", "balanced incomplete", "incomplete",
        "replicated" or "nothing to compare". ``n_blocks_unused`` have values for fewer than two
        treatments, and ``n_blocks_tied`` are wholly tied; neither kind tells treatments apart.

        Examples
        --------
        >>> toads = datasets.load("toads")
        >>> study = toads.blockrank(block="toad", treatment="time", value="pressure")
        >>> study.describe()[["design", "n_blocks", "n_obs", "missing_share", "connected"]]
               design  n_blocks  n_obs  missing_share  connected
        0  incomplete         8     28          0.125       True
        """
        self._pandas("describe()")
        return design_table(self._study(roles)).frame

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
        return self._tabulate("effects", partial(effects, alpha=alpha), roles)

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
        compute = partial(concordance, alpha=alpha, resampling=resampling)
        return self._tabulate("concordance", compute, roles)
