"""Sources that several methods share. A method with a source of its own declares it itself."""

from __future__ import annotations

from typing import NamedTuple


class Citation(NamedTuple):
    short: str  # as it stands in a sentence
    reference: str


ALVO_CABILIO = Citation(
    "Alvo and Cabilio 1995",
    "Alvo M, Cabilio P (1995). Testing ordered alternatives in the presence of incomplete data. "
    "Journal of the American Statistical Association 90, 1015-1024.",
)
CABILIO_PENG = Citation(
    "Cabilio and Peng 2008",
    "Cabilio P, Peng J (2008). Multiple rank-based testing for ordered alternatives with "
    "incomplete data. Statistics and Probability Letters 78, 2609-2613.",
)
CONOVER = Citation(
    "Conover 1999", "Conover WJ (1999). Practical Nonparametric Statistics, 3rd edition. Wiley."
)
GEHAN = Citation(
    "Gehan 1965",
    "Gehan EA (1965). A generalized Wilcoxon test for comparing arbitrarily singly-censored "
    "samples. Biometrika 52, 203-223.",
)
WITTKOWSKI = Citation(
    "Wittkowski 1988",
    "Wittkowski KM (1988). Friedman-type statistics and consistent multiple comparisons for "
    "unbalanced designs with missing data. Journal of the American Statistical Association 83, "
    "1163-1170.",
)
