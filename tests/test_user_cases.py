"""Small inputs of the kinds that trip users of other packages."""

import numpy as np
import pandas as pd
import pytest
from frames import BASE, GAPS, assert_same, long

from pandas_blockrank import BlockRankError

_ = np.nan


def test_incomplete_blocks_are_used_or_refused_never_dropped():
    row = long(GAPS).blockrank.skillings_mack().iloc[0]
    assert (round(row.statistic, 5), round(row.p_value, 5), row.n_blocks) == (7.42838, 0.02438, 9)
    with pytest.raises(BlockRankError, match="skillings_mack"):
        long(GAPS).blockrank.friedman()


def test_missing_rows_or_nan_give_one_answer():
    assert_same(
        long(GAPS).dropna().blockrank.skillings_mack(), long(GAPS).blockrank.skillings_mack()
    )


def test_nan_is_never_significant():
    study = long([[1, 2, 3], [2, 3, 1], [3, 1, 2]] * 2 + [[1, 2, _]]).blockrank
    assert 0.5 < study.wittkowski().p_value[0] < 1
    assert not study.pairwise().reject.any()
    chain = long([[1, 2, _], [_, 1, 2]] * 20).blockrank.pairwise()
    assert chain.reject.tolist() == chain.p_adjusted.notna().tolist() == [True, False, True]


def test_no_complete_block():
    study = long([[1, 2, _], [1, _, 2], [_, 1, 2]] * 3).blockrank
    assert (study.durbin().statistic[0], round(study.durbin().p_value[0], 4)) == (
        pytest.approx(8),
        0.0183,
    )
    assert study.describe().design[0] == "balanced incomplete"


def test_replicates_are_not_averaged():
    frame = long([range(1, 10)] * 3).assign(treatment=list("AAABBBCCC") * 3)
    assert frame.blockrank.wittkowski().statistic[0] == pytest.approx(21.6)


def test_rows_are_matched_by_block_not_by_position():
    base = long(BASE)
    frame = pd.concat([base[base.treatment != "C"], base[base.treatment == "C"][::-1]])
    assert (
        frame.blockrank.friedman().statistic[0],
        round(frame.blockrank.friedman().p_value[0], 5),
    ) == (12.25, 0.00219)
    assert_same(frame.blockrank.pairwise("signed_rank"), base.blockrank.pairwise("signed_rank"))


def test_pairs_say_what_was_done():
    row = long(BASE).blockrank.pairwise("dunn", "bonferroni").iloc[0]
    assert (row.statistic, row.n_blocks, row.procedure, row.adjust) == (
        -1.75,
        8,
        "dunn",
        "bonferroni",
    )
    assert (round(row.p_value, 3), round(row.p_adjusted, 3)) == (0.080, 0.240)
    assert round(long(BASE).blockrank.pairwise("nemenyi").p_adjusted[0], 3) == 0.187


def test_two_blocks_cannot_give_a_small_p():
    study = long([[1, 2, 3]] * 2).blockrank
    np.testing.assert_allclose(study.pairwise("conover").p_value, 1 / 6)
    assert study.friedman(method="exact").p_value[0] == pytest.approx(1 / 6)


def test_a_tiny_p_is_not_zero():
    assert f"{long([[1, 2, 3]] * 40).blockrank.pairwise('nemenyi').p_adjusted[1]:.2e}" == "1.12e-18"


def test_two_treatments_in_five_blocks():
    study = long([[1, 2]] * 5).blockrank
    assert (study.friedman(method="exact").p_value[0], study.friedman(method="exact").note[0]) == (
        0.0625,
        "",
    )
    assert "small" in study.friedman().note[0]


def test_exact_page_respects_ties():
    frame = long([[0, 0, 1]] * 3 + [[0, 1, 1]] + [[0, 0, 0]] * 4)
    assert frame.blockrank.page(method="exact").p_value[0] == pytest.approx(1 / 81)


def test_identical_treatments_share_a_letter():
    for procedure in ("wittkowski", "conover"):
        letters = long([[1, 1, 3]] * 4).blockrank.letters(procedure).set_index("treatment").letters
        assert set(letters["A"]) & set(letters["B"])
    with pytest.raises(BlockRankError, match="'A' and 'C' share no block"):
        long([[1, 2, _], [_, 1, 2]]).blockrank.letters()


def test_the_diagram_marks_each_bars_members():
    # A and B are neighbours in rank and differ; C meets each too rarely to differ from either.
    frame = long([[1, 2, _]] * 30 + [[1, _, 2], [_, 1, 2]])
    assert frame.blockrank.pairwise().reject.tolist() == [True, False, False]
    assert frame.blockrank.letters().treatment.tolist() == ["C", "B", "A"]
    ax = frame.blockrank.plot.critical_difference()
    rank = frame.blockrank.effects().set_index("treatment").adjusted_rank
    bars = [line.get_xdata() for line in ax.lines if line.get_marker() == "o"]
    np.testing.assert_allclose(bars, [rank[["C", "B"]], rank[["C", "A"]]])


def test_censored_values_stay_within_their_blocks():
    frame = long([[10 * b, 10 * b + 1, 10 * b + 2] for b in range(6)])
    row = (
        frame.assign(censor=(frame.treatment == "C") & (frame.block % 2 == 0))
        .blockrank.patel()
        .iloc[0]
    )
    assert (row.statistic, round(row.p_value, 5)) == (pytest.approx(12), 0.00248)
