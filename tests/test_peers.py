"""Special cases against SciPy, stored results of R 4.2.2, and other peers where installed."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from frames import random_frame
from scipy import stats

from pandas_blockrank import datasets

LOTION = datasets.load("lotion").blockrank(block="store", treatment="brand", value="bottles")


def table_of(frame):
    return frame.pivot(index="block", columns="treatment", values="value")


@pytest.fixture(params=[None, 4], ids=["untied", "tied"])
def complete(request):
    return random_frame(
        1, blocks=14, t=5, levels=request.param, shift=0.25 if request.param is None else 0
    )


def test_friedman_is_scipys(complete):
    expected = stats.friedmanchisquare(*table_of(complete).to_numpy().T)
    study = complete.blockrank
    for result in (
        study.friedman(),
        study.durbin(),
        study.patel(),
        study.gore(),
        study.wittkowski(variance="conditional"),
    ):
        assert (result.statistic[0], result.p_value[0]) == pytest.approx(tuple(expected))


def test_iman_davenport_is_the_anova_of_ranks(complete):
    ranks = table_of(complete).rank(axis=1).to_numpy()
    between = 14 * ((ranks.mean(axis=0) - 3) ** 2).sum() / 4
    f = between / (((ranks - ranks.mean(axis=0)) ** 2).sum() / 52)
    row = complete.blockrank.friedman(method="f").iloc[0]
    assert (row.statistic, row.df, row.df_denom, row.p_value) == pytest.approx(
        (f, 4, 52, stats.f.sf(f, 4, 52))
    )
    assert row.method == "f"


@pytest.mark.parametrize("levels", [None, 5])
def test_one_block_is_kruskal_wallis(levels):
    frame = random_frame(2, blocks=4, cells=(1, 3, 20), levels=levels, missing=0.1)
    expected = stats.kruskal(*(rows.value for _, rows in frame.dropna().groupby("treatment")))
    row = frame.blockrank.wittkowski(block=None, variance="conditional").iloc[0]
    assert (row.statistic, row.p_value) == pytest.approx(tuple(expected))
    assert row.effect_size == pytest.approx(expected.statistic / (frame.value.count() - 1))


def test_binary_values_give_cochrans_q():
    frame = random_frame(3, blocks=25, levels=2)
    table = table_of(frame).to_numpy()
    columns, rows = table.sum(axis=0), table.sum(axis=1)
    q = 3 * (4 * (columns**2).sum() - table.sum() ** 2) / (4 * table.sum() - (rows**2).sum())
    assert frame.astype({"value": bool}).blockrank.friedman().statistic[0] == pytest.approx(q)


def test_page_is_scipys():
    frame = random_frame(4, blocks=20, shift=0.2)
    expected = stats.page_trend_test(table_of(frame), method="asymptotic")
    row = frame.blockrank.page().iloc[0]
    assert (row.statistic, row.p_value) == pytest.approx((expected.statistic, expected.pvalue))


# survival 3.5.3: survdiff(Surv(value, 1 - censor) ~ treatment + strata(block))$chisq,
# and the same without strata.
@pytest.mark.parametrize(
    ("name", "stratified", "pooled"),
    [
        ("censored_equal", 0.196202407752, 0.0957445190555),
        ("censored_unequal", 3.16801354039, 1.74879635402),
        ("censored_single", 2.66727272727, 7.13633603766),
        ("leukaemia", 10.7142857143, 16.7929409892),
    ],
)
def test_logrank_is_survdiff(name, stratified, pooled):
    if name == "leukaemia":
        study = datasets.load(name).blockrank(block="pair", value="weeks")
    else:
        study = pd.read_csv(Path(__file__).parent / "data" / f"{name}.csv").blockrank
    assert study.logrank().statistic[0] == pytest.approx(stratified, rel=1e-10)
    assert study.logrank(block=None).statistic[0] == pytest.approx(pooled, rel=1e-10)


def test_r_on_the_lotions():
    # friedman.test and quade.test(bottles ~ brand | store)
    assert LOTION.friedman().p_value[0] == pytest.approx(0.0802640905818, rel=1e-10)
    assert LOTION.quade().p_value[0] == pytest.approx(0.0151890200733, rel=1e-10)
    # coin 1.4.2: friedman_test(bottles ~ ordered(brand) | store)
    assert LOTION.page().z[0] == pytest.approx(1.77713504136, rel=1e-10)
    # pairwise.wilcox.test(bottles, brand, paired = TRUE, exact = FALSE, correct = FALSE)
    holm = [
        0.728414641702,
        0.993294052192,
        0.728414641702,
        0.828641795646,
        0.993294052192,
        0.500071329572,
        0.728414641702,
        0.412196302001,
        0.171480325015,
        0.926280940583,
    ]
    np.testing.assert_allclose(LOTION.pairwise("signed_rank").p_adjusted, holm, rtol=1e-10)


def test_max_t_is_coins():
    # coin 1.4.2: symmetry_test on within-block ranks with Tukey contrasts, single step. Its
    # integration has an absolute error of 0.001.
    study = datasets.load("amylase").blockrank(
        block="specimen", treatment="method", value="amylase"
    )
    pairs = study.pairwise("dunn", "max_t", variance="conditional")
    np.testing.assert_allclose(pairs.p_adjusted, [0.03243, 0.32322, 0.00024], atol=1e-3)


# scikit-posthocs 0.19: its function, our options, and its first four p-values on the lotions.
POSTHOCS = [
    (
        "posthoc_nemenyi_friedman",
        ("nemenyi",),
        [0.807303695175, 0.807303695175, 0.941772570122, 0.848973573581],
    ),
    (
        "posthoc_conover_friedman",
        ("conover", "none"),
        [0.226802459469, 0.226802459469, 0.398965109538, 0.263490278883],
    ),
    (
        "posthoc_siegel_friedman",
        ("dunn", "none"),
        [0.27189871082, 0.27189871082, 0.446872820711, 0.310494434317],
    ),
    (
        "posthoc_quade",
        ("quade", "none"),
        [0.20865653176, 0.840072109766, 0.147685653212, 0.041552242468],
    ),
    (
        "posthoc_miller_friedman",
        ("wittkowski",),
        [0.876921198611, 0.876921198611, 0.965414864025, 0.905433121729],
    ),
]


@pytest.mark.parametrize(("peer", "options", "stored"), POSTHOCS)
def test_stored_posthocs(peer, options, stored):
    np.testing.assert_allclose(LOTION.pairwise(*options).p_adjusted[:4], stored, rtol=1e-9)


@pytest.mark.parametrize(("peer", "options", "stored"), POSTHOCS)
def test_live_posthocs(complete, peer, options, stored):
    expected = getattr(pytest.importorskip("scikit_posthocs"), peer)(table_of(complete))
    np.testing.assert_allclose(
        complete.blockrank.pairwise(*options).p_adjusted,
        expected.to_numpy()[np.triu_indices(5, 1)],
        rtol=1e-7,
    )


def test_dunn_after_kruskal_wallis():
    frame = random_frame(5, blocks=3, cells=(1, 4), levels=6)
    expected = pytest.importorskip("scikit_posthocs").posthoc_dunn(
        frame, "value", "treatment", "holm"
    )
    pairs = frame.blockrank.pairwise("dunn", block=None, variance="conditional")
    np.testing.assert_allclose(pairs.p_adjusted, expected.to_numpy()[np.triu_indices(4, 1)])


def test_pingouin(complete):
    friedman = (
        pytest.importorskip("pingouin").friedman(complete, "value", "treatment", "block").iloc[0]
    )
    ours = complete.blockrank.friedman().iloc[0]
    assert (ours.statistic, ours.effect_size) == pytest.approx((friedman["Q"], friedman["W"]))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("holm", "holm"),
        ("hochberg", "simes-hochberg"),
        ("fdr_bh", "fdr_bh"),
        ("bonferroni", "bonferroni"),
    ],
)
def test_adjustments_are_statsmodels(ours, theirs):
    multipletests = pytest.importorskip("statsmodels.stats.multitest").multipletests
    pairs = random_frame(6, blocks=8, t=9, missing=0.55, shift=0.6).blockrank.pairwise("dunn", ours)
    tested = pairs.dropna(subset="p_value")
    assert len(tested) < len(pairs)
    np.testing.assert_allclose(tested.p_adjusted, multipletests(tested.p_value, method=theirs)[1])
