"""Null laws and quantiles at the edges of their cases, against brute force."""

import itertools

import numpy as np
import pandas as pd
import pytest
from frames import random_frame

from pandas_blockrank._input.study import read_study
from pandas_blockrank._kernels import pair_selection
from pandas_blockrank._kernels.quantiles import turnbull, weighted_quantiles
from pandas_blockrank._null import convolution, rearrangement, resampling
from pandas_blockrank._null.block_sums import ScoreTotals
from pandas_blockrank._null.laws import Law, LazyLaw
from pandas_blockrank._null.patterns import patterns
from pandas_blockrank._null.signed_sums import signed_sum_p_values
from pandas_blockrank._null.union_law import UnionLaws


@pytest.mark.parametrize("two_sided", [False, True])
def test_every_signed_sum(two_sided):
    terms = np.array(list(itertools.product([-1, 1], repeat=6))) * np.array([1, 2, 2, 3.5, 5, 7])
    sums = np.abs(terms.sum(axis=1)) if two_sided else terms.sum(axis=1)
    found = signed_sum_p_values(np.arange(64).repeat(6), terms.ravel(), 64, two_sided)
    np.testing.assert_allclose(found, (sums >= sums[:, None]).mean(axis=1))


@pytest.mark.parametrize("points", [7, 20, 45, 100])
def test_a_cloud_in_any_number_of_pieces(points, monkeypatch):
    study = random_frame(1, blocks=6, t=3, missing=0.1).blockrank
    expected = study.null_distribution()
    monkeypatch.setattr(convolution, "CHUNK_POINTS", points)
    pd.testing.assert_frame_equal(study.null_distribution(), expected)


def test_rearrangements_in_several_lots(monkeypatch):
    frame = random_frame(1, blocks=5, t=3, cells=(1, 2, 3), levels=9)
    study = frame.blockrank(replicates="clustered")
    options = {"method": "permutation", "rng": 1, "n_resamples": 300}
    expected = study.jonckheere(**options)
    monkeypatch.setattr(rearrangement, "TILE_SLOTS", 200)
    pd.testing.assert_frame_equal(study.jonckheere(**options), expected)


@pytest.mark.parametrize("design", [{"censored": 0.5}, {"cells": (1, 2)}, {"cells": (0, 1, 1)}])
def test_patterns_make_the_blocks_that_they_stand_for(design):
    """Their comparisons, censoring included, and their cells."""
    (batch,) = read_study(random_frame(4, blocks=12, t=3, levels=4, **design), {}).batches
    for group in patterns(batch.tiles, ScoreTotals(lambda tile: tile.net.astype(float))):
        each = np.arange(len(group.copies))
        tile = group.tile(group.key, each, each)
        np.testing.assert_array_equal(tile.net, group.score)
        n_filled = [len(set(own)) for own in group.treatment.T]
        assert tile.cells.n_filled.tolist() == n_filled
        assert (tile.treatment == group.treatment).all()


def test_auto_has_a_smaller_budget_than_exact(monkeypatch):
    monkeypatch.setattr(resampling, "CHEAP", 0)
    study = random_frame(1, blocks=4, t=3).blockrank
    found = [study.friedman(method=own).method[0] for own in ("auto", "exact")]
    assert found == ["permutation", "exact"]


def test_an_exact_tail_that_holds_the_whole_law_is_one():
    law = LazyLaw(1, np.ones(1), 10, 0, False, lambda: Law(np.arange(10.0)[None], np.full(10, 0.1)))
    measure, none = lambda sums, analyses: sums[..., 0], np.zeros(1, np.intp)
    assert resampling.exact_p_values(law, measure, none, np.zeros(1), False) == 1


def test_a_large_group_does_not_cost_a_small_one_its_exact_p_value(monkeypatch):
    monkeypatch.setattr(resampling, "MAX_EXACT_VALUES", 20)
    frame = random_frame(1, blocks=30, t=3).assign(site=lambda own: own.block > 3)
    assert frame.blockrank.friedman(by="site", method="auto").method[0] == "exact"


def test_far_out_the_union_of_correlated_deviates_keeps_growing():
    correlation = np.array([[[1, 0.99], [0.99, 1]]])
    near, far = UnionLaws(True).factor(correlation, np.array([[14.0, 30.0]]))[0]
    assert near * 1.05 < far


def test_weighted_quantiles():
    group, value = np.array([1, 0, 0, 1, 0]), np.array([9.0, 3, 1, 8, 2])
    found = weighted_quantiles(group, value, np.array([3.0, 1, 2, 1, 1]), np.c_[[0, 0.4, 0.5, 1]])
    assert found.T.tolist() == [[1, 1, 2, 3], [8, 9, 9, 9]]


def test_turnbulls_quantile_where_the_share_is_just_reached():
    lower = np.arange(0.0, 8, 2)
    found = turnbull(np.zeros(4, np.intp), lower, lower + 1, np.ones(4), np.array([0.25, 0.5]))
    assert found.low.ravel().tolist() == [1, 3]


@pytest.mark.parametrize("listed", [2, 1024])
def test_every_order_statistic_of_pair_sums(listed, monkeypatch):
    monkeypatch.setattr(pair_selection, "MAX_LISTED", listed)
    x, y, zero = np.array([0.0, 10, 20]), np.array([1.0, 2, 4]), np.zeros(3, np.intp)
    sums = pair_selection.PairSums(x, zero, zero + 3, np.ones(3), zero, y)
    ordered = np.sort(np.add.outer(x, y).ravel())
    low, high = pair_selection.trimmed_ends(sums, np.arange(9.0)[:, None])
    assert (low.ravel().tolist(), high.ravel().tolist()) == (list(ordered), list(ordered[::-1]))
