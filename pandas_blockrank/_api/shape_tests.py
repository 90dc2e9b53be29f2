"""Tests of a bend or a peak along the order of the treatments."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pandas as pd

from .._input.roles import RoleKeywords
from .._options import Alternative, Method, Seed
from .._rank_tests.best_rayner import BestRayner
from .._statistics.hypothesis import Coefficients
from .base import Base

if TYPE_CHECKING:
    from typing_extensions import Unpack


class ShapeTests(Base):
    def best_rayner(
        self,
        degree: int = BestRayner.degree,
        contrast: Coefficients | None = BestRayner.contrast,
        published: bool = BestRayner.published,
        *,
        order: Iterable[object] | None = BestRayner.order,
        alternative: Alternative = BestRayner.alternative,
        method: Method = "asymptotic",
        n_resamples: int = 9999,
        rng: Seed = None,
        **roles: Unpack[RoleKeywords],
    ) -> pd.DataFrame:
        """Best and Rayner's t test of equal treatments against a trend in ranks.

        Takes ties, empty cells and replicates in any connected design, but no censored values.

        Parameters
        ----------
        degree
            Of the orthogonal polynomial. With 2, "increasing" means U-shaped.
        contrast
            Coefficients in place of a polynomial: a list in trend order, or a mapping.
        published
            Use the printed standard error in place of the least-squares one. The two agree on
            complete designs; with holes the printed one can give too many false positives.
        order, alternative, method, n_resamples, rng, **roles
            As described in `BlockRank`.

        Returns
        -------
        A row per analysis, with the columns of a trend test (see `BlockRank`).
        ``statistic`` and ``z`` both hold T (T* with holes), which has ``df`` degrees of freedom.

        References
        ----------
        Best and Rayner (2015), Journal of Statistical Theory and Practice 9, 524-536.

        Examples
        --------
        >>> data = datasets.load("lemonade")
        >>> study = data.blockrank(block="taster", treatment="lemonade", value="rank")
        >>> study.best_rayner(degree=2)[["statistic", "df", "p_value"]].round(4)
           statistic    df  p_value
        0     2.5981  12.0   0.0117
        """
        return self._run(
            BestRayner(order, alternative, degree, contrast, published),
            method,
            n_resamples,
            rng,
            roles,
        )
