"""The Skillings-Mack test, for designs with empty cells."""

from __future__ import annotations

from dataclasses import dataclass

from .._citations import Citation
from .._design.needs import Layout, Needs
from .._options import VARIANCES, Variance
from .._statistics.quadratic import ScoreTest
from .._statistics.scoring import Scoring


@dataclass(frozen=True)
class SkillingsMack(ScoreTest):
    name = "skillings_mack"
    title = "the Skillings-Mack test"
    citation = Citation(
        "Skillings and Mack 1981",
        "Skillings JH, Mack GA (1981). On the use of a Friedman-type statistic in balanced and "
        "unbalanced block designs. Technometrics 23, 171-177.",
    )
    variances = VARIANCES

    variance: Variance = "unconditional"

    def scoring(self) -> Scoring:
        return Scoring("skillings_mack")

    def needs(self) -> Needs:
        return Needs(Layout.SINGLE, takes_censored=False)
