"""Tests of whether the treatments differ at all."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from .._input.roles import RoleKeywords
from .._null.resampling import METHODS
from .._options import Seed, choice
from .._statistics import gore, quadratic
from .base import Base, Method, Variance

if TYPE_CHECKING:
    from typing_extensions import Unpack

Weights = Literal["prentice", "klotz", "skillings_mack", "rai"]
Scores = (
    Literal["wilcoxon", "normal", "savage", "van_der_waerden", "median"] | Callable[[Any, int], Any]
)
Planned = Literal["cells", "rows"]


class GlobalTests(Base):
    def wittkowski(
        self,
        weights: Weights = "prentice",
        scores: Scores = "wilcoxon",
        variance: Variance = "unconditional",
        planned: Planned = "cells",
        *,
        method: Method = "asymptotic",
        n_resamples: int = 9999,
        rng: Seed = None,
        **roles: Unpack[RoleKeywords],
    ) -> pd.DataFrame:
        """Test whether treatments differ, in any block design.

        The null hypothesis is that the values of a block are exchangeable; the alternative, that
        some treatments tend to rank higher. Ties, empty cells and replicates are all used as they
        are, and censored values enter through Gehan's scores. On a complete design without ties
        this is Friedman's test, and with ``block=None`` it is that of Kruskal and Wallis.

        Parameters
        ----------
        weights
            How much a block with missing values counts. "prentice" follows from the marginal
            likelihood; the others reproduce the tests of those authors.
        scores
            A named score function, or a callable ``a(r, m)`` of an array of ranks out of m.
            Only Wilcoxon scores take other weights or censored values.
        variance
            "unconditional", as published, ignores ties and is conservative when they are heavy.
            "conditional" corrects for them, and is always used for censored data.
        planned
            What a block was meant to hold: its rows plus one for each treatment without a row
            ("cells"), or its rows alone ("rows").
        method, n_resamples, rng, **roles
            As described in `BlockRank`.

        Returns
        -------
        A row per analysis, with the columns of a global test (see `BlockRank`).

        References
        ----------
        Wittkowski (1988), JASA 83, 1163-1170, eq. 4.4.

        Examples
        --------
        >>> data = datasets.load("catecholamines")
        >>> study = data.blockrank(block="rat", treatment="area", value="dopamine")
        >>> study.wittkowski()[["statistic", "df", "p_value"]].round(4)
           statistic   df  p_value
        0    11.3503  3.0     0.01
        """
        return self._run(
            quadratic.wittkowski(weights, scores, variance, planned),
            method,
            n_resamples,
            rng,
            roles,
        )

    def friedman(
        self,
        *,
        method: Method | Literal["f"] = "asymptotic",
        n_resamples: int = 9999,
        rng: Seed = None,
        **roles: Unpack[RoleKeywords],
    ) -> pd.DataFrame:
        """Friedman's test that treatments differ, corrected for ties.

        Needs exactly one uncensored value in every cell; for anything else use `wittkowski`. On 0/1
        values it is Cochran's Q. ``method="f"`` gives the F form of Iman and Davenport.

        Parameters
        ----------
        method, n_resamples, rng, **roles
            As described in `BlockRank`.

        Returns
        -------
        A row per analysis, with the columns of a global test (see `BlockRank`).
        ``effect_size`` is Kendall's W.

        References
        ----------
        Friedman (1937), JASA 32, 675-701.

        Examples
        --------
        >>> data = datasets.load("amylase")
        >>> study = data.blockrank(block="specimen", treatment="method", value="amylase")
        >>> study.friedman()[["statistic", "df", "p_value"]].round(4)
           statistic   df  p_value
        0    15.9429  2.0   0.0003
        """
        as_f = choice("method", method, (*METHODS, "f")) == "f"
        test = quadratic.friedman(as_f)
        return self._run(test, "asymptotic" if as_f else method, n_resamples, rng, roles)

    def quade(
        self,
        *,
        method: Method = "asymptotic",
        n_resamples: int = 9999,
        rng: Seed = None,
        **roles: Unpack[RoleKeywords],
    ) -> pd.DataFrame:
        """Quade's F test that treatments differ, in which blocks with a wide range count more.

        Needs exactly one uncensored value in every cell, on a scale whose distances compare across
        blocks. Ties get mid-ranks, and ranges that differ only by rounding error are tied.

        Parameters
        ----------
        method, n_resamples, rng, **roles
            As described in `BlockRank`.

        Returns
        -------
        A row per analysis, with the columns of a global test (see `BlockRank`).

        References
        ----------
        Quade (1979), JASA 74, 680-683.

        Examples
        --------
        >>> data = datasets.load("lotion")
        >>> study = data.blockrank(block="store", treatment="brand", value="bottles")
        >>> study.quade()[["statistic", "df", "p_value"]].round(4)
           statistic   df  p_value
        0     3.8293  4.0   0.0152
        """
        return self._run(quadratic.quade(), method, n_resamples, rng, roles)

    def durbin(
        self,
        *,
        method: Method = "asymptotic",
        n_resamples: int = 9999,
        rng: Seed = None,
        **roles: Unpack[RoleKeywords],
    ) -> pd.DataFrame:
        """Durbin's test that treatments differ in a balanced incomplete design, corrected for ties.

        Needs blocks of one size, no replicates and no censoring, and every pair of treatments must
        meet equally often.

        Parameters
        ----------
        method, n_resamples, rng, **roles
            As described in `BlockRank`.

        Returns
        -------
        A row per analysis, with the columns of a global test (see `BlockRank`).

        References
        ----------
        Durbin (1951), British Journal of Psychology (Statistical Section) 4, 85-90.

        Examples
        --------
        >>> wide = pd.DataFrame([[1, 2, None], [1, None, 2], [None, 1, 2]] * 3)
        >>> wide.blockrank.from_wide().blockrank.durbin()[["statistic", "df", "p_value"]].round(4)
           statistic   df  p_value
        0        8.0  2.0   0.0183
        """
        return self._run(quadratic.durbin(), method, n_resamples, rng, roles)

    def skillings_mack(
        self,
        variance: Variance = "unconditional",
        *,
        method: Method = "asymptotic",
        n_resamples: int = 9999,
        rng: Seed = None,
        **roles: Unpack[RoleKeywords],
    ) -> pd.DataFrame:
        """The Skillings-Mack test that treatments differ, for designs with empty cells.

        Takes at most one uncensored value per cell. Ties get mid-ranks.

        Parameters
        ----------
        variance
            "unconditional", as published, or "conditional" to correct for ties.
        method, n_resamples, rng, **roles
            As described in `BlockRank`.

        Returns
        -------
        A row per analysis, with the columns of a global test (see `BlockRank`).

        References
        ----------
        Skillings and Mack (1981), Technometrics 23, 171-177.

        Examples
        --------
        >>> data = datasets.load("catecholamines")
        >>> study = data.blockrank(block="rat", treatment="area", value="dopamine")
        >>> study.skillings_mack()[["statistic", "df", "p_value"]].round(4)
           statistic   df  p_value
        0    11.1125  3.0   0.0111
        """
        return self._run(quadratic.skillings_mack(variance), method, n_resamples, rng, roles)

    def gore(
        self,
        published: bool = False,
        *,
        method: Method = "asymptotic",
        n_resamples: int = 9999,
        rng: Seed = None,
        **roles: Unpack[RoleKeywords],
    ) -> pd.DataFrame:
        """Gore's test that treatments differ, in which each cell counts equally, whatever its size.

        Takes ties, replicates and empty cells. For censored values use `gore_censored`.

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

        References
        ----------
        Gore (1975), Annals of the Institute of Statistical Mathematics 27, 487-500.

        Examples
        --------
        >>> data = datasets.load("croog")
        >>> study = data.blockrank(block=["premedication", "occupation"], treatment="drug")
        >>> study.gore(value="change")[["statistic", "df", "p_value"]].round(4)
           statistic   df  p_value
        0    13.4175  2.0   0.0012
        """
        return self._run(gore.gore(published), method, n_resamples, rng, roles)
