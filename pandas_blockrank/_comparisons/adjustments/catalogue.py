"""Each adjustment, declared once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats
from ..._citations import Citation
from . import joint, logical, marginal, projection
from .evidence import Adjusted, PairEvidence


@dataclass(frozen=True)
class Adjustment:
    name: str
    title: str  # as it stands in a methods paragraph
    apply: Callable[[PairEvidence], Adjusted]
    citation: Citation | None = None
    familywise: bool = True  # it holds the familywise error, whichever treatments differ
    from_deviates: bool = False  # it reads more than the p-values and the pairs' treatments
    # Of a single-step adjustment: each analysis's least deviate that is significant at alpha.
    critical: Callable[[PairEvidence, float], Floats] | None = None


def critical_deviate(adjustment: Adjustment, evidence: PairEvidence, alpha: float) -> Floats | None:
    """(analyses,) the z from which a pair is significant; None if that depends on other pairs."""
    if adjustment.critical is None:
        return None
    alone = marginal.critical_unadjusted(evidence, alpha)
    critical = np.maximum(adjustment.critical(evidence, alpha), alone)
    return np.where(evidence.family_size[:, 0] > 0, critical, np.nan)


_JASA = "Journal of the American Statistical Association"
_SIDAK = Citation(
    "Šidák 1967",
    "Šidák Z (1967). Rectangular confidence regions for the means of multivariate normal "
    f"distributions. {_JASA} 62, 626-633.",
)
_HOLM = Citation(
    "Holm 1979",
    "Holm S (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal "
    "of Statistics 6, 65-70.",
)
_HOCHBERG = Citation(
    "Hochberg 1988",
    "Hochberg Y (1988). A sharper Bonferroni procedure for multiple tests of significance. "
    "Biometrika 75, 800-802.",
)
_HOMMEL = Citation(
    "Hommel 1988",
    "Hommel G (1988). A stagewise rejective multiple test procedure based on a modified "
    "Bonferroni test. Biometrika 75, 383-386.",
)
_FINNER = Citation(
    "Finner 1993",
    "Finner H (1993). On a monotonicity problem in step-down multiple test procedures. "
    f"{_JASA} 88, 920-923.",
)
_BENJAMINI_HOCHBERG = Citation(
    "Benjamini and Hochberg 1995",
    "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and "
    "powerful approach to multiple testing. Journal of the Royal Statistical Society B 57, "
    "289-300.",
)
_BENJAMINI_YEKUTIELI = Citation(
    "Benjamini and Yekutieli 2001",
    "Benjamini Y, Yekutieli D (2001). The control of the false discovery rate in multiple testing "
    "under dependency. Annals of Statistics 29, 1165-1188.",
)
_SHAFFER = Citation(
    "Shaffer 1986",
    "Shaffer JP (1986). Modified sequentially rejective multiple test procedures. "
    f"{_JASA} 81, 826-831.",
)
_BERGMANN_HOMMEL = Citation(
    "Bergmann and Hommel 1988",
    "Bergmann B, Hommel G (1988). Improvements of general multiple test procedures for redundant "
    "systems of hypotheses. In Bauer P, Hommel G, Sonnemann E (eds), Multiple Hypotheses Testing, "
    "100-115. Springer.",
)
_HOTHORN = Citation(
    "Hothorn, Bretz and Westfall 2008",
    "Hothorn T, Bretz F, Westfall P (2008). Simultaneous inference in general parametric models. "
    "Biometrical Journal 50, 346-363.",
)

_DECLARED = (
    Adjustment(
        "none",
        "no adjustment",
        marginal.unadjusted,
        familywise=False,
        critical=marginal.critical_unadjusted,
    ),
    Adjustment(
        "bonferroni",
        "Bonferroni's adjustment",
        marginal.bonferroni,
        critical=marginal.critical_bonferroni,
    ),
    Adjustment(
        "sidak", "Šidák's adjustment", marginal.sidak, _SIDAK, critical=marginal.critical_sidak
    ),
    Adjustment("holm", "Holm's adjustment", marginal.holm, _HOLM),
    Adjustment("holm_sidak", "the Holm-Šidák adjustment", marginal.holm_sidak, _HOLM),
    Adjustment("hochberg", "Hochberg's adjustment", marginal.hochberg, _HOCHBERG),
    Adjustment("hommel", "Hommel's adjustment", marginal.hommel, _HOMMEL),
    Adjustment("finner", "Finner's adjustment", marginal.finner, _FINNER, familywise=False),
    Adjustment(
        "fdr_bh",
        "the Benjamini-Hochberg adjustment",
        marginal.benjamini_hochberg,
        _BENJAMINI_HOCHBERG,
        familywise=False,
    ),
    Adjustment(
        "fdr_by",
        "the Benjamini-Yekutieli adjustment",
        marginal.benjamini_yekutieli,
        _BENJAMINI_YEKUTIELI,
        familywise=False,
    ),
    Adjustment("shaffer", "Shaffer's static adjustment", logical.shaffer, _SHAFFER),
    Adjustment(
        "bergmann_hommel",
        "the Bergmann-Hommel adjustment",
        logical.bergmann_hommel,
        _BERGMANN_HOMMEL,
    ),
    Adjustment(
        "scheffe",
        "Scheffé's adjustment",
        projection.scheffe,
        from_deviates=True,
        critical=projection.critical_scheffe,
    ),
    Adjustment(
        "tukey",
        "the studentized-range adjustment",
        projection.tukey,
        from_deviates=True,
        critical=projection.critical_tukey,
    ),
    Adjustment(
        "max_t",
        "the single-step max-t adjustment",
        joint.max_t,
        _HOTHORN,
        from_deviates=True,
        critical=joint.critical_max_t,
    ),
    Adjustment(
        "step_max_t",
        "the step-down max-t adjustment",
        joint.step_max_t,
        _HOTHORN,
        from_deviates=True,
    ),
)
ADJUSTMENTS = {adjustment.name: adjustment for adjustment in _DECLARED}
