"""The names and sources that a methods paragraph gives."""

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
