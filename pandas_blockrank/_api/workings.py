"""The workings of the tests: scores, their covariance, and exact laws."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._arrays import Floats
from .._design.batch import Batch
from .._design.needs import require
from .._estimates.workings import covariance, null_distribution, row_scores
from .._input.roles import RoleKeywords, split_roles
from .._options import Variance
from .._rank_tests import build_tests
from .._rank_tests.wittkowski import Wittkowski
from .._results.frames import on_the_frame
from .._statistics.scoring import Planned, Scores, Weights
from .base import Base

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Workings(Base):
    def scores(
        self,
        weights: Weights = Wittkowski.weights,
        scores: Scores = Wittkowski.scores,
        planned: Planned = Wittkowski.planned,
        **roles: Unpack[RoleKeywords],
    ) -> pd.DataFrame:
        """Each row's mid-rank within its block, and the adjusted score that `wittkowski` sums.

        Parameters
        ----------
        weights, scores, planned, **roles
            As in `wittkowski`.

        Returns
        -------
        ``outcome``, ``rank`` and ``score`` on the frame's own index, NaN where a row has no value
        or no label. Several outcomes follow one another. With censoring, the rank is Gehan's.

        Examples
        --------
        >>> rats = datasets.load("catecholamines")
        >>> rats.blockrank.scores(block="rat", treatment="area", value="dopamine").tail(4)
             outcome  rank  score
        36  dopamine   NaN    NaN
        37  dopamine   2.5  0.625
        38  dopamine   1.0 -1.250
        39  dopamine   2.5  0.625
        """
        test, frame = Wittkowski(weights, scores, planned=planned), self._pandas("scores()")

        def compute(batch: Batch) -> Floats:
            require(batch, test.needs(), "scores()")
            return row_scores(batch.local("scores()"), test.scoring())

        return on_the_frame(frame, self._study(roles), ["rank", "score"], compute)

    def covariance(
        self,
        weights: Weights = Wittkowski.weights,
        scores: Scores = Wittkowski.scores,
        variance: Variance = Wittkowski.variance,
        planned: Planned = Wittkowski.planned,
        **roles: Unpack[RoleKeywords],
    ) -> pd.DataFrame:
        """The score sums T and their null covariance V, from which `wittkowski` is T'V⁻T.

        Parameters
        ----------
        weights, scores, variance, planned, **roles
            As in `wittkowski`.

        Returns
        -------
        A row for each entry of V. ``score_sum`` is T of ``treatment_a``.

        Examples
        --------
        >>> rats = datasets.load("catecholamines")
        >>> sums = rats.blockrank.covariance(block="rat", treatment="area", value="dopamine")
        >>> sums.pivot(index="treatment_a", columns="treatment_b", values="covariance").round(1)
        treatment_b  AMBH  LMPO  PMBH  RMPO
        treatment_a
        AMBH         10.4  -4.2  -2.6  -3.6
        LMPO         -4.2  11.5  -3.1  -4.2
        PMBH         -2.6  -3.1   8.3  -2.6
        RMPO         -3.6  -4.2  -2.6  10.4
        """
        test = Wittkowski(weights, scores, variance, planned)
        return self._tabulate("covariance", partial(covariance, test=test), roles)

    def null_distribution(self, test: str = "wittkowski", **options: Any) -> pd.DataFrame:
        """The exact law of a test's statistic, given the observed ties, censoring and holes.

        Parameters
        ----------
        test
            The name of any global or trend test.
        **options
            The roles, and the test's own options.

        Returns
        -------
        A row for each ``value`` of the statistic, ascending, with its ``probability`` and
        ``upper_tail``, P(statistic >= value). The critical value at a level is the first value
        whose upper tail is at most that level.

        Examples
        --------
        >>> three_by_three = pd.DataFrame([[1, 2, 3]] * 3).blockrank.from_wide()
        >>> law = three_by_three.blockrank.null_distribution("friedman")
        >>> (216 * law.probability).round().tolist()
        [12.0, 90.0, 36.0, 36.0, 36.0, 6.0]
        """
        options, roles = split_roles(options)
        (built,) = build_tests([test], options)
        self._pandas("null_distribution()")
        compute = partial(null_distribution, test=built)
        return self._tabulate("null_distribution", compute, roles, built.trend)
