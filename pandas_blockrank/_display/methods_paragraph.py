"""A methods paragraph for a paper, with its references."""

from __future__ import annotations

from .._citations import GEHAN, Citation
from .._comparisons.adjustments import ADJUSTMENTS
from .._comparisons.each_pair import METHOD_FINDINGS
from .._errors import counted
from .._version import __version__
from .decisions import Decisions


def methods(decisions: Decisions) -> tuple[str, list[str]]:
    result, plan, design = (
        decisions.result.iloc[0],
        decisions.analysis.plan,
        decisions.design.iloc[0],
    )
    cited: list[Citation] = []

    def cite(name: str, source: Citation | None) -> str:
        cited.extend([source] if source else [])
        return f"{name} ({source.short})" if source else name

    ranking = "Values were ranked within blocks, with mid-ranks for ties"
    if design.censored_share > 0:
        ranking += " and " + cite("Gehan's scores for right-censored values", GEHAN)
    test = cite(decisions.test.title, decisions.test.citation)
    if decisions.test.trend is not None:
        test += f" for the order {result.order} ({result.alternative})"
    how = {
        "exact": "exact, given the ties and missing values",
        "permutation": f"from {plan.resampling.n_resamples:,} random permutations within blocks",
    }.get(result.method, "asymptotic")
    corrected = (
        getattr(decisions.test, "variance", "conditional") == "conditional"
        or design.censored_share > 0
    )
    sentences = [
        f"{ranking}.",
        f"We compared {counted(result.n_treatments, 'treatment')} in "
        f"{counted(result.n_blocks, 'block')} "
        f"({counted(result.n_obs, 'value')}) with {test}, {'with' if corrected else 'without'} a "
        f"correction of the variance for ties; its p-value is {how}.",
    ]
    if design.missing_share > 0:
        sentences.append(
            "Missing values were not imputed, and were assumed unrelated to the outcome."
        )
    if design.n_blocks_unused:
        sentences.append(
            f"We left out {counted(design.n_blocks_unused, 'block')} with values for fewer than "
            "two treatments."
        )
    compared, procedure = decisions.analysis.compared, plan.procedure
    used = [name for name, own in METHOD_FINDINGS.items() if compared.where(own.__eq__).any()]
    tied = "published" in procedure.takes and plan.variance == "conditional"
    adjustment = ADJUSTMENTS[plan.adjust].title if plan.adjust in ADJUSTMENTS else "closed testing"
    sentences += [
        f"Pairs were compared by {cite(procedure.title, procedure.citation)}, using "
        f"{' or '.join(used or ['asymptotic'])} "
        f"p-values{', a variance corrected for ties' * tied} and "
        f"{adjustment}, at the {plan.alpha:g} level.",
        "Effects are least-squares mean ranks.",
        f"We used pandas-blockrank {__version__}.",
    ]
    return " ".join(sentences), [source.reference for source in sorted(set(cited))]
