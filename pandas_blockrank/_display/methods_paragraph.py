"""A methods paragraph for a paper, with its references."""

from __future__ import annotations

from .._errors import counted
from .findings import Findings

REFERENCES = {
    "Alvo and Cabilio 1995": "Alvo M, Cabilio P (1995). Testing ordered alternatives in the "
    "presence of incomplete data. Journal of the American Statistical Association 90, 1015-1024.",
    "Best and Rayner 2015": "Best DJ, Rayner JCW (2015). An alternative to Page's test permitting "
    "both tied and missing data. Journal of Statistical Theory and Practice 9, 524-536.",
    "Budde and Bauer 1989": "Budde M, Bauer P (1989). Multiple test procedures in clinical dose "
    "finding trials. Journal of the American Statistical Association 84, 792-796.",
    "Cabilio and Peng 2008": "Cabilio P, Peng J (2008). Multiple rank-based testing for ordered "
    "alternatives with incomplete data. Statistics and Probability Letters 78, 2609-2613.",
    "Conover 1999": "Conover WJ (1999). Practical Nonparametric Statistics, 3rd edition. Wiley.",
    "Friedman 1937": "Friedman M (1937). The use of ranks to avoid the assumption of normality "
    "implicit in the analysis of variance. Journal of the American Statistical Association 32, "
    "675-701.",
    "Gehan 1965": "Gehan EA (1965). A generalized Wilcoxon test for comparing arbitrarily "
    "singly-censored samples. Biometrika 52, 203-223.",
    "Gore 1975": "Gore AP (1975). Some nonparametric tests and selection procedures for main "
    "effects in two-way layouts. Annals of the Institute of Statistical Mathematics 27, 487-500.",
    "Jonckheere 1954": "Jonckheere AR (1954). A test of significance for the relation between m "
    "rankings and k ranked categories. British Journal of Statistical Psychology 7, 93-100.",
    "Page 1963": "Page EB (1963). Ordered hypotheses for multiple treatments: a significance test "
    "for linear ranks. Journal of the American Statistical Association 58, 216-230.",
    "Patel 1975": "Patel KM (1975). A generalized Friedman test for the randomized block design "
    "when observations are subject to arbitrary right censorship. Communications in Statistics 4, "
    "389-395.",
    "Skillings and Mack 1981": "Skillings JH, Mack GA (1981). On the use of a Friedman-type "
    "statistic in balanced and unbalanced block designs. Technometrics 23, 171-177.",
    "Wittkowski 1988": "Wittkowski KM (1988). Friedman-type statistics and consistent multiple "
    "comparisons for unbalanced designs with missing data. Journal of the American Statistical "
    "Association 83, 1163-1170.",
}

TESTS = {
    "wittkowski": ("Wittkowski's generalised Friedman test", "Wittkowski 1988"),
    "friedman": ("Friedman's test", "Friedman 1937"),
    "quade": ("Quade's test", "Conover 1999"),
    "durbin": ("Durbin's test", "Conover 1999"),
    "skillings_mack": ("the Skillings-Mack test", "Skillings and Mack 1981"),
    "gore": ("Gore's test with its exact permutation covariance", "Gore 1975"),
    "patel": ("Patel's generalised Friedman test", "Patel 1975"),
    "gore_censored": (
        "Gore's test for censored data, with its exact permutation covariance",
        "Gore 1975",
    ),
    "logrank": ("the log-rank test, stratified by block", ""),
    "page": ("Page's test", "Page 1963"),
    "jonckheere": ("Jonckheere's test", "Jonckheere 1954"),
    "page_extended": ("the extended Page test", "Alvo and Cabilio 1995"),
    "jonckheere_extended": ("the extended Jonckheere test", "Alvo and Cabilio 1995"),
    "best_rayner": ("Best and Rayner's test", "Best and Rayner 2015"),
}

PROCEDURES = {
    "wittkowski": (
        "Wittkowski's rank contrasts on the blocks holding both treatments",
        "Wittkowski 1988",
    ),
    "scheffe": ("contrasts of rank sums over all blocks", "Wittkowski 1988"),
    "dunn": ("Dunn-type z tests on the blocks holding both treatments", "Wittkowski 1988"),
    "nemenyi": ("Nemenyi's procedure", ""),
    "conover": ("Conover's t tests on rank sums", "Conover 1999"),
    "quade": ("t tests on Quade's weighted rank sums", "Conover 1999"),
    "sign": ("sign tests", "Conover 1999"),
    "signed_rank": ("Wilcoxon signed-rank tests", "Conover 1999"),
    "logrank": ("stratified log-rank tests", ""),
    "page": ("step-down extended Page tests", "Cabilio and Peng 2008"),
    "jonckheere": ("step-down extended Jonckheere tests", "Cabilio and Peng 2008"),
    "budde_bauer": ("sign tests of neighbouring treatments", "Budde and Bauer 1989"),
}

ADJUSTMENTS = {
    "none": "no adjustment",
    "bonferroni": "Bonferroni's adjustment",
    "holm": "Holm's adjustment",
    "hochberg": "Hochberg's adjustment",
    "fdr_bh": "the Benjamini-Hochberg adjustment",
    "max_t": "the single-step max-t adjustment",
    "scheffe": "Scheffé's adjustment",
    "tukey": "the studentized-range adjustment",
    "closed": "closed testing",
}


def methods(findings: Findings) -> tuple[str, list[str]]:
    from .. import __version__

    result, plan, design = findings.result.iloc[0], findings.analysis.plan, findings.design.iloc[0]
    cited: list[str] = []

    def cite(name: str, source: str) -> str:
        cited.append(source)
        return f"{name} ({source})" if source else name

    ranking = "Values were ranked within blocks, with mid-ranks for ties"
    if design.censored_share > 0:
        ranking += " and " + cite("Gehan's scores for right-censored values", "Gehan 1965")
    test = cite(*TESTS[findings.test.name])
    if findings.test.shape is not None:
        test += f" for the order {result.order} ({result.alternative})"
    how = {
        "exact": "exact, given the ties and missing values",
        "permutation": f"from {plan.resampling.n_resamples:,} random permutations within blocks",
    }.get(result.method, "asymptotic")
    corrected = findings.test.variance == "conditional" or design.censored_share > 0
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
    notes = findings.analysis.pairs.note
    used = [
        own.lower()
        for own in ("Exact", "Permutation", "Asymptotic")
        if notes.str.contains(f"{own} p-value.", regex=False).any()
    ]
    tied = (
        plan.name in ("wittkowski", "dunn", "nemenyi", "scheffe") and plan.variance == "conditional"
    )
    sentences += [
        f"Pairs were compared by {cite(*PROCEDURES[plan.name])}, using "
        f"{' or '.join(used or ['asymptotic'])} "
        f"p-values{', a variance corrected for ties' * tied} and "
        f"{ADJUSTMENTS[plan.adjust]}, at the {plan.alpha:g} level.",
        "Effects are least-squares mean ranks.",
        f"We used pandas-blockrank {__version__}.",
    ]
    return " ".join(sentences), [REFERENCES[source] for source in sorted(set(cited) - {""})]
