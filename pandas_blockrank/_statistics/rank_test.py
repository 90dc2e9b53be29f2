"""What a test declares, and the steps from its statistic to its p-value."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, Literal, get_args

import numpy as np

from .._arrays import Array, Bools, Floats
from .._citations import Citation
from .._design.batch import Batch
from .._design.needs import Needs, require
from .._design.output import Output, size_columns
from .._findings import Finding, Findings
from .._null.resampling import PermutationProblem, Resampling
from .._options import Trend, choice
from .caution import doubts
from .design_checks import COARSE_MEDIANS, design_findings, medians_hide_wins, uneven_cells

# Of a test that always corrects for ties.
TieCorrected = Literal["conditional", "robust"]
TIE_CORRECTED = get_args(TieCorrected)

ALL_TIED = Finding("Every block is wholly tied: the data cannot tell treatments apart.")


@dataclass
class Fit:
    """A test's asymptotic result. Arrays have one entry for each analysis of the batch."""

    columns: dict[str, Array]  # at least statistic and p_value
    problem: PermutationProblem
    evidence: Floats  # grows as the p-value shrinks, on the scale of critical values
    findings: Findings = field(default_factory=Findings)
    asymptotic_findings: Findings = field(default_factory=Findings)  # void once p is resampled
    doubts: dict[Finding, Bools] = field(default_factory=dict)  # of its own approximation
    robust: bool = False  # it takes its variance from the spread between blocks


@dataclass(frozen=True)
class RankTest(ABC):
    """A subclass in `_rank_tests` declares a test. Its fields are the options and defaults."""

    name: ClassVar[str]
    title: ClassVar[str]  # in a sentence
    citation: ClassVar[Citation | None] = None
    kind: ClassVar[str] = "global"  # which columns its result has
    variances: ClassVar[tuple[str, ...]] = ()  # what its `variance` option may be, if it has one

    def __post_init__(self) -> None:
        if self.variances:
            choice("variance", vars(self)["variance"], self.variances)

    def needs(self) -> Needs:
        return Needs()

    @property
    def trend(self) -> Trend | None:
        return None

    @abstractmethod
    def fit(self, batch: Batch) -> Fit: ...

    def checked_fit(self, batch: Batch) -> Fit:
        require(batch, self.needs(), f"{self.name}()")
        return self.fit(batch)


def evaluate(batch: Batch, test: RankTest, resampling: Resampling) -> Output:
    """The test's row for each analysis, with the p-value that `resampling` calls for."""
    fit = test.checked_fit(batch)
    defined = ~np.isnan(fit.columns["p_value"])
    tied = defined & (batch.counts.untied == 0)
    own_method = fit.columns.get("method", np.array("asymptotic"))
    doubted = doubts(batch, fit.doubts, resampling.method).only(~tied & (own_method != "exact"))
    wanted = defined
    if resampling.only_in_doubt:
        said = fit.asymptotic_findings + fit.findings + doubted
        wanted = defined & said.where(defined.shape, lambda finding: finding.unsafe)
    resampled, method = resampling.p_values(fit.problem, wanted)
    approximate = method == "asymptotic"
    columns = {
        **fit.columns,
        **size_columns(batch),
        "statistic": np.where(tied, 0, fit.columns["statistic"]),
        "p_value": np.where(tied, 1, np.where(approximate, fit.columns["p_value"], resampled)),
        "method": np.where(approximate, own_method, method),
    }
    approximate &= defined
    findings = fit.asymptotic_findings.only(approximate) + fit.findings.add(ALL_TIED, tied)
    of_design = design_findings(batch, fit.robust)
    if not fit.robust:
        of_design += uneven_cells(batch)
    if test.needs().uses_distances:
        of_design.add(COARSE_MEDIANS, medians_hide_wins(batch))
    return Output.of(batch, columns, findings + doubted.only(approximate) + of_design.only(defined))
