"""The umbrella test: Page's, for a response that rises to a peak and then falls."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._arrays import Array, Bools, Floats, Ints, ratio
from .._design.batch import Batch
from .._errors import DesignError
from .._findings import Finding
from .._kernels.forms import grounded
from .._null.block_sums import ScoreTotals
from .._null.resampling import PermutationProblem
from .._null.union_law import UnionLaws
from .._statistics.caution import COARSE, MOST_STEP, disconnection
from .._statistics.rank_test import Fit
from .._statistics.scoring import PRENTICE, moments
from .._statistics.trend import (
    TrendTest,
    cell_coefficients,
    normal_p,
    spearman_terms,
    trend_fit,
)
from .page import Page, PageExtended

MAX_PEAKS = 200  # their joint law has as many dimensions

GIVEN_PEAK = Finding("Tested for a {turn} at {peak}.")
BEST_PEAK = Finding("A {turn} at {peak} fits best; p allows for the search.")
PEAK_AT_END = Finding("That is an end of the order: a steady trend fits better than any turn.")


@dataclass(frozen=True)
class Umbrella(TrendTest):
    name = "umbrella"
    title = "the umbrella form of Page's test"
    citation = Page.citation

    peak: object = None

    def as_page(self, batch: Batch) -> PageExtended:
        """The same test, where the peak is given."""
        places = np.arange(len(batch.names.treatment_names))
        contrast = 0.0 - np.abs(places - self._place_of_peak(batch))
        return PageExtended(alternative=self.alternative, contrast=contrast.tolist())

    def _place_of_peak(self, batch: Batch) -> int:
        return int(batch.names.treatment_codes([self.peak], "peak")[0])

    def fit(self, batch: Batch) -> Fit:
        if self.peak is None:
            return self._search(batch)
        fit = self.as_page(batch).fit(batch)
        turn = {"increasing": "peak", "decreasing": "valley"}.get(self.alternative)
        peak = batch.names.treatment_names[self._place_of_peak(batch)]
        fit.findings.add(GIVEN_PEAK, turn=turn or "peak or valley", peak=peak)
        return fit

    def _search(self, batch: Batch) -> Fit:
        """The largest of Page's z over the peaks, against their joint normal law."""
        _refuse_too_many_peaks(batch)
        two_sided, places = self.alternative == "two-sided", batch.treatments
        # (analyses, peaks, treatments)
        contrasts = -self.hypothesis.sign * np.abs(places[:, :, None] - places[:, None, :] + 0.0)
        sums = moments(batch, PRENTICE, "conditional")
        covariance = contrasts @ sums.covariance @ contrasts
        variance = np.einsum("upp->up", covariance)
        varies = variance > 1e-12 * variance.max(axis=1, keepdims=True)
        spread = np.sqrt(variance * varies)
        standardised = ratio(contrasts, spread[:, :, None])

        def of_each_peak(totals: Floats, own: Ints | slice) -> Floats:
            z = totals @ standardised[own].swapaxes(1, 2)
            return np.abs(z) if two_sided else z

        # The two ends are opposite trends, so the largest z is never negative.
        evidence = of_each_peak(sums.totals[:, None], slice(None))[:, 0]
        each_z = np.einsum("upt,ut->up", standardised, sums.totals)
        largest, informative = evidence.max(axis=1), varies.any(axis=1)
        best = varies & (evidence >= largest[:, None] - 1e-9)
        # A rise to one end is also a fall to the other: call it a peak.
        upward = (best & (each_z >= -1e-9)).any(axis=1)
        best &= (each_z >= -1e-9) == upward[:, None]
        every, first = np.arange(batch.n_analyses), best.argmax(axis=1)

        chosen = contrasts[every, first]
        correlation = batch.total(
            lambda tile: spearman_terms(tile, cell_coefficients(tile, chosen))
        )
        p_value = np.ones(batch.n_analyses)
        p_value[informative] = _p_of_largest(
            largest[informative], covariance[informative], varies[informative], self.alternative
        )
        columns = {
            "statistic": largest,
            "z": each_z[every, first],
            "p_value": p_value,
            "effect_size": ratio(correlation[0], correlation[1]),
        }
        findings = disconnection(batch, grounded(sums.covariance)[1])
        turn = np.where(upward & (self.alternative != "decreasing"), "peak", "valley")
        findings.add(BEST_PEAK, largest > 1e-9, turn=turn, peak=_names(batch, best))
        findings.add(PEAK_AT_END, (largest > 1e-9) & ~best[:, 1:-1].any(axis=1))
        problem = PermutationProblem(
            batch,
            ScoreTotals(lambda tile: PRENTICE(tile).scores),
            lambda totals, own: of_each_peak(totals, own).max(axis=-1),
        )
        coarse = {COARSE: MOST_STEP * spread.max(axis=1) < 1}
        fit = Fit(columns, problem, largest, findings, doubts=coarse)
        return trend_fit(batch, self.hypothesis, fit)


def _refuse_too_many_peaks(batch: Batch) -> None:
    if batch.n_treatments > MAX_PEAKS:
        raise DesignError(
            f"umbrella() searches at most {MAX_PEAKS} treatments for the peak; found "
            f"{batch.n_treatments:,}{batch.place_of(0)}. Name it with peak=, or test for a bend "
            "with page_extended(degree=2)."
        )


def _p_of_largest(largest: Floats, covariance: Floats, varies: Bools, alternative: str) -> Floats:
    if not len(largest):
        return largest
    # A copy of another peak leaves the largest z as it is, so it stands in for one that is fixed.
    peak = np.where(varies, np.arange(varies.shape[1]), varies.argmax(axis=1)[:, None])
    covariance = covariance[np.arange(len(peak))[:, None, None], peak[:, :, None], peak[:, None]]
    spread = np.sqrt(np.einsum("upp->up", covariance))
    # Rounding lets analyses with one design share one integral.
    correlation = (covariance / spread[:, :, None] / spread[:, None]).round(9) + 0.0
    factor = UnionLaws(alternative == "two-sided").factor(correlation, largest[:, None])[:, 0]
    return np.minimum(normal_p(largest, alternative) * factor, 1)


def _names(batch: Batch, chosen: Bools) -> Array:
    """For each analysis its chosen treatments, as in "T2 or T3"."""
    distinct, which = np.unique(np.where(chosen, batch.treatments, -1), axis=0, return_inverse=True)
    texts = [" or ".join(batch.names.treatment_names[own[own >= 0]]) for own in distinct]
    return np.array(texts, object)[which.ravel()]
