"""Tests made for censored values."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from .._input.roles import RoleKeywords
from .._options import Method, Seed
from .._rank_tests.gore import GoreCensored
from .._rank_tests.logrank import Logrank
from .base import Base

if TYPE_CHECKING:
    from typing_extensions import Unpack


class CensoredTests(Base):
    def gore_censored(
        self,
        published: bool = GoreCensored.published,
        *,
        method: Method = "asymptotic",
        n_resamples: int = 9999,
        rng: Seed = None,
        **roles: Unpack[RoleKeywords],
    ) -> pd.DataFrame:
        """Gore's test that treatments differ, for right-censored values.

        Takes ties, unequal cells and empty cells. Censoring must not depend on the treatment.

        Parameters
        ----------
        published
            Use the printed large-cell variance in place of the exact permutation covariance. It
            needs every cell filled, and gives too many false positives when cells are small.
        method, n_resamples, rng, **roles
            As described in `BlockRank`.

        Returns
        -------
        A row per analysis, with the columns of a global test (see `BlockRank`).
        The extra column ``lower_bound`` holds S**, where every cell is filled.

        References
        ----------
        Shanubhogue and Raykundaliya, A test for main effects when observations are randomly
        right censored, eq. 2.4, 2.6 and 3.8.

        Examples
        --------
        >>> study = datasets.load("leukaemia").blockrank(block="pair", value="weeks")
        >>> study.gore_censored()[["statistic", "df", "p_value"]].round(4)
           statistic   df  p_value
        0    10.7143  1.0   0.0011
        """
        return self._run(GoreCensored(published), method, n_resamples, rng, roles)

    def logrank(
        self,
        *,
        method: Method = "asymptotic",
        n_resamples: int = 9999,
        rng: Seed = None,
        **roles: Unpack[RoleKeywords],
    ) -> pd.DataFrame:
        """The log-rank test that treatments differ in hazard, stratified by block.

        Takes any design. Tied times get the hypergeometric variance, as in R's ``survdiff``. The
        asymptotic p-value allows censoring to depend on the treatment; the exact and permutation
        p-values do not.

        Parameters
        ----------
        method, n_resamples, rng, **roles
            As described in `BlockRank`.

        Returns
        -------
        A row per analysis, with the columns of a global test (see `BlockRank`).

        References
        ----------
        Mantel (1966), Cancer Chemotherapy Reports 50, 163-170.

        Examples
        --------
        >>> study = datasets.load("leukaemia").blockrank(block=None, value="weeks")
        >>> study.logrank()[["statistic", "df", "p_value"]].round(4)
           statistic   df  p_value
        0    16.7929  1.0      0.0
        """
        return self._run(Logrank(), method, n_resamples, rng, roles)
