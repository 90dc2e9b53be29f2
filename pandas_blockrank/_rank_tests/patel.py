"""Patel's test: Friedman's, on Gehan's scores."""

from __future__ import annotations

from dataclasses import dataclass

from .._citations import Citation
from .._design.needs import Layout, Needs
from .._statistics.quadratic import ScoreTest
from .._statistics.rank_test import TIE_CORRECTED, TieCorrected


@dataclass(frozen=True)
class Patel(ScoreTest):
    name = "patel"
    title = "Patel's generalised Friedman test"
    citation = Citation(
        "Patel 1975",
        "Patel KM (1975). A generalized Friedman test for the randomized block design when "
        "observations are subject to arbitrary right censorship. Communications in Statistics 4, "
        "389-395.",
    )
    variances = TIE_CORRECTED

    variance: TieCorrected = "conditional"

    def needs(self) -> Needs:
        return Needs(Layout.SINGLE, instead="gore_censored() or wittkowski()")
