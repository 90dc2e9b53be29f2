"""Adjusted ranks."""

import itertools

import numpy as np
import pandas as pd
import pytest
from frames import _, long, ragged, random_frame
from hypothesis import given
from scipy import stats
from simulated import studies


def test_adjusted_rank_is_the_mean_rank_of_a_complete_design():
    for frame in (
        random_frame(8, levels=4),
        random_frame(8, cells=(3,)),
        random_frame(8, blocks=1, cells=(2, 7)),
    ):
        effects = frame.blockrank.effects()
        expected = frame.groupby("block").value.rank().groupby(frame.treatment).mean()
        np.testing.assert_allclose(effects[["mean_rank", "adjusted_rank"]].T, [expected, expected])


def test_adjusted_ranks_differ_as_least_squares_effects_do():
    frame = random_frame(9, blocks=12, cells=(0, 1, 2), missing=0.1, shift=0.5)
    blocks = frame.groupby("block")
    planned = blocks.value.transform("size") + 4 - blocks.treatment.transform("nunique")
    seen = frame.assign(y=blocks.value.rank() * planned / blocks.value.transform("count")).dropna()
    x = np.hstack([pd.get_dummies(seen.treatment), pd.get_dummies(seen.block)]).astype(float)
    fitted = np.linalg.lstsq(x, seen.y, rcond=None)[0][:4]
    np.testing.assert_allclose(np.diff(frame.blockrank.effects().adjusted_rank), np.diff(fitted))


@pytest.mark.parametrize(("rows", "size"), [(10, 2), (6, 4)])
def test_all_subsets_of_a_block_give_its_ranks(rows, size):
    subsets = itertools.combinations(range(rows), size)
    table = [[j if j in own else _ for j in range(rows)] for own in subsets]
    np.testing.assert_allclose(long(table).blockrank.effects().adjusted_rank, range(1, rows + 1))


@pytest.mark.parametrize(("step", "per_cell"), [(0.7, 1), (5, 1), (0.7, 2)])
def test_bias_and_coverage_with_random_holes(step, per_cell):
    shifts = step * np.arange(4)
    frame = studies(600, shifts, 30, per_cell=per_cell)
    frame["value"] = frame.value.mask(np.random.default_rng(1).random(len(frame)) < 0.3)
    truth = 0.5 + per_cell * stats.norm.cdf(np.subtract.outer(shifts, shifts) / 2**0.5).sum(axis=1)
    found = frame.blockrank.effects(by="run")
    rank, low, high = (
        found[f"adjusted_{name}"].to_numpy().reshape(-1, 4) for name in ("rank", "low", "high")
    )
    np.testing.assert_allclose(rank.mean(axis=0), truth, atol=0.03 * per_cell)
    assert ((low <= truth) & (truth <= high)).mean() > 0.93


def test_a_treatment_that_is_often_missing_does_not_lift_the_others():
    frame = studies(1, [0, 0.5, 1, 2], 4000)
    kept = frame[(frame.treatment < 3) | (frame.block % 5 == 0)]
    found, complete = (own.blockrank.effects().adjusted_rank for own in (kept, frame))
    np.testing.assert_allclose(found, complete, atol=0.12)
    assert found.mean() == pytest.approx(2.5)


def test_a_treatment_is_not_judged_by_its_company():
    effects = long([[1, 2, _, _]] * 9 + [[_, 1, 2, _]] + [[_, _, 1, 2]] * 9).blockrank.effects()
    assert effects.mean_rank[1] > effects.mean_rank[2]
    assert effects.adjusted_rank.is_monotonic_increasing
    assert effects.note.str.contains("past the end").tolist() == [True, False, False, True]


@given(ragged(cells=((1,), (0, 1, 1))))
def test_intervals_lie_on_the_scale_and_have_width(frame):
    for own in (frame, frame.assign(value=frame.value * 0)):
        found = own.blockrank.effects()
        t, found = len(found), found.dropna(subset="adjusted_rank")
        assert (found.adjusted_low >= 1).all()
        assert (found.adjusted_high <= t).all()
        assert (found.adjusted_low < found.adjusted_high).all()
        inside = found.adjusted_rank.between(found.adjusted_low, found.adjusted_high)
        assert (inside != found.note.str.contains("past the end")).all()


@given(ragged(censored=(0,)))
def test_the_best_has_rank_one_and_stands_first(frame):
    for best, sign in (("lowest", 1), ("highest", -1)):
        found = frame.blockrank.effects(best=best)
        expected = frame.assign(value=sign * frame.value).blockrank.effects()
        assert found.adjusted_rank.dropna().round(9).is_monotonic_increasing
        pd.testing.assert_frame_equal(found.sort_values("treatment", ignore_index=True), expected)
        assert frame.blockrank.summary(best=best).treatment.tolist() == found.treatment.tolist()
