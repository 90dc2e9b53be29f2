"""The papers' results from the papers' data. Each case in data/published.json names its source."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from frames import rats, toads

from pandas_blockrank import BlockRankError, datasets

DATA = Path(__file__).parent / "data"
CASES = json.loads((DATA / "published.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['data']}-{case['call']}")
def test_reference_value(case):
    name = case["data"]
    frame = datasets.load(name) if name in datasets.names() else pd.read_csv(DATA / f"{name}.csv")
    if "query" in case:
        frame = frame.query(case["query"])
    result = getattr(frame.blockrank, case["call"])(**case["roles"], **case.get("options", {}))
    for column, wanted in case.get("row", {}).items():
        result = result[result[column] == wanted]
    assert len(result) == 1
    for column, wanted in case["expect"].items():
        assert float(result[column].iloc[0]) == pytest.approx(wanted, rel=1e-7, abs=1e-12)


def test_wittkowski_table_2():
    rat_10 = rats().scores().tail(4)
    np.testing.assert_allclose(rat_10["score"], [np.nan, 0.625, -1.25, 0.625])
    np.testing.assert_allclose(rat_10["rank"], [np.nan, 2.5, 1, 2.5])


# Means over the ten rats, as printed; the paper scales each weighting to 1 on a complete block.
# It rounds four entries the wrong way, so that its rows sum to zero. They are mended here:
# -.5736 and -.5854 (both printed -.58), -(5 * 5/12 + 3 * 16/27)/10 (printed -.38) and
# -(5 * 5/12 + 2 * 16/27)/10 (printed -.32).
TABLE_3 = {
    "klotz": (1, [.85, -.50, -.55, .20], [.95, -.55, -.50, .10],
        [[.89, -.34, -.31, -.24], [-.34, .96, -.34, -.28],
         [-.31, -.34, .89, -.24], [-.24, -.28, -.24, .76]]),
    "skillings_mack": ((5 / 12) ** 0.5, [.90, -.53, -.57, .21], [.97, -.59, -.49, .10],
        [[.96, -.38, -.33, -.25], [-.38, 1.04, -.37, -.29],
         [-.33, -.37, .96, -.25], [-.25, -.29, -.25, .79]]),
    "prentice": (1, [.95, -.56, -.60, .21], [1.00, -.62, -.48, .10],
        [[1.04, -.42, -.36, -.26], [-.42, 1.15, -.42, -.31],
         [-.36, -.42, 1.04, -.26], [-.26, -.31, -.26, .83]]),
    "rai": (4, [.98, -.58, -.62, .22], [1.02, -.65, -.47, .10],
        [[1.10, -.45, -.39, -.27], [-.45, 1.22, -.45, -.33],
         [-.39, -.45, 1.10, -.27], [-.27, -.33, -.27, .86]]),
}  # fmt: skip


@pytest.mark.parametrize("weights", TABLE_3)
def test_wittkowski_table_3(weights):
    scale, dopamine, epinephrine, covariance = TABLE_3[weights]
    areas = ["RMPO", "LMPO", "AMBH", "PMBH"]
    half_a_digit = 0.00501
    for value, printed in (("dopamine", dopamine), ("epinephrine", epinephrine)):
        sums = rats().covariance(weights, value=value)
        totals = sums.groupby("treatment_a").score_sum.first()[areas]
        np.testing.assert_allclose(totals * scale / 10, printed, atol=half_a_digit)
        matrix = sums.pivot(index="treatment_a", columns="treatment_b", values="covariance")
        np.testing.assert_allclose(
            matrix.loc[areas, areas] * scale**2 / 10, covariance, atol=half_a_digit
        )


def test_cabilio_peng_adjusted_rank_sums():
    totals = toads().covariance().groupby("treatment_a").score_sum.first()
    # They rank from the highest pressure down, around 8 blocks x 2.5, and cut the last digit.
    np.testing.assert_allclose(20 - totals, [11.416, 18.250, 22.500, 27.833], atol=1e-3)


@pytest.mark.parametrize("test", ["page", "jonckheere"])
def test_cabilio_peng_conclusions(test):
    pairs = toads().pairwise(test, alternative="decreasing")
    rejected = pairs[pairs.reject]
    assert (rejected.treatment_a + ">" + rejected.treatment_b).tolist() == [
        "T1>T2",
        "T1>T3",
        "T1>T4",
        "T2>T4",
    ]
    steps = toads().step_down(test, alternative="decreasing")
    assert steps.stage.tolist() == [1, 2, 2, 2, 3, 3, 3]
    assert steps.conclusion.tolist() == [
        "T1 > T4",
        "T1 > T3",
        "T1 > T2 or T3 > T4",
        "T2 > T4",
        "T1 > T2",
        "",
        "",
    ]
    assert steps.tested.all()


@pytest.mark.parametrize("name", datasets.names())
def test_every_data_set_loads_with_a_credit(name):
    assert len(datasets.load(name)) >= 20
    assert len(datasets.credit(name)) > 40


def test_unknown_data_set():
    with pytest.raises(BlockRankError, match="Did you mean 'toads'"):
        datasets.load("toad")
