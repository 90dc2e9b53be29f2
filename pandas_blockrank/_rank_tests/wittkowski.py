"""Wittkowski's test, for any design."""

from __future__ import annotations

from dataclasses import dataclass

from .._citations import WITTKOWSKI
from .._design.needs import Needs
from .._options import VARIANCES, Variance
from .._statistics.quadratic import ScoreTest
from .._statistics.scoring import Planned, Scores, Scoring, Weights


@dataclass(frozen=True)
class Wittkowski(ScoreTest):
    name = "wittkowski"
    title = "Wittkowski's generalised Friedman test"
    citation = WITTKOWSKI
    variances = VARIANCES

    weights: Weights = "prentice"
    scores: Scores = "wilcoxon"
    variance: Variance = "unconditional"
    planned: Planned = "cells"

    def __post_init__(self) -> None:
        self.scoring()
        super().__post_init__()

    def scoring(self) -> Scoring:
        return Scoring.from_options(self.weights, self.scores, self.planned)

    def needs(self) -> Needs:
        wilcoxon = self.scoring().function is None
        return Needs(takes_censored=wilcoxon, instead_for_censored="scores='wilcoxon' or logrank()")
