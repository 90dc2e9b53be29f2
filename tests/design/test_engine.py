"""Kernels agree, and results depend on nothing they should not."""

import subprocess
import sys

import numpy as np
import oracle
import pandas as pd
import pytest
from frames import ANY_DESIGN, GLOBAL, TREND, assert_same, long, ragged, random_frame
from hypothesis import given, settings
from hypothesis import strategies as st

from pandas_blockrank import BlockRank, BlockRankError
from pandas_blockrank._design import batching, packing
from pandas_blockrank._kernels import dense, grouped
from pandas_blockrank._results.columns import COLUMNS

EVERYTHING = [*ANY_DESIGN, "pairwise", "effects", "covariance", "step_down", "describe"]


def run_all(frame, methods=EVERYTHING, **roles):
    results = [getattr(frame.blockrank, name)(**roles) for name in methods]
    return results + [
        frame.blockrank.pairwise(name, **roles) for name in ("sign", "logrank", "scheffe")
    ]


def assert_all_same(left, right, skip=()):
    for one, other in zip(left, right, strict=True):
        assert_same(one, other, [name for name in skip if name in one])


@given(st.integers(0, 10**6), st.integers(1, 64), st.booleans())
def test_kernels_agree_with_each_other_and_with_groupby(seed, slots, censor):
    rng = np.random.default_rng(seed)
    value = rng.choice([np.nan, -np.inf, np.inf, -0.0, *range(rng.integers(1, 99))], (slots, 5))
    censored = (rng.random(value.shape) < 0.4) & ~np.isnan(value) if censor else None
    wins, losses = dense.wins_and_losses(value, censored)
    np.testing.assert_array_equal((wins, losses), grouped.wins_and_losses(value, censored))
    if censor:
        seen = ~np.isnan(value[:, 0])
        signs = oracle.Block(
            [], list(zip(value[seen, 0], censored[seen, 0], strict=True)), [], 0
        ).signs()
        np.testing.assert_array_equal(wins[seen, 0], (signs > 0).sum(axis=-1))
    else:
        lowest = pd.Series(value.ravel()).groupby(np.tile(range(5), slots)).rank(method="min")
        np.testing.assert_array_equal(wins.ravel(), lowest.fillna(1) - 1)


@given(ragged(t=(2, 6)))
def test_tiling_does_not_matter(frame):
    expected = run_all(frame)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(packing, "TILE_SLOTS", 1)
        patch.setattr(packing, "MAX_GRID_SLOTS_PER_ROW", 0)
        patch.setattr(dense, "wins_and_losses", grouped.wins_and_losses)
        assert_all_same(run_all(frame), expected)


@pytest.mark.parametrize("t", [11, 31, 33, 59, 64, 65, 127, 130, 260])
def test_narrow_integers_do_not_overflow(t):
    frame = long(np.tile(np.arange(t), (2 * t if t < 70 else 3, 1)))
    blocks = frame.block.nunique()
    assert frame.blockrank.friedman().effect_size[0] == pytest.approx(1)
    page, jonckheere = (
        frame.blockrank.page(order=frame.treatment[:t]),
        frame.blockrank.jonckheere(order=frame.treatment[:t]),
    )
    assert (page.z[0], page.effect_size[0]) == pytest.approx((np.sqrt(blocks * (t - 1)), 1))
    assert jonckheere.z[0] == pytest.approx(np.sqrt(blocks * 4.5 * t * (t - 1) / (2 * t + 5)))
    assert frame.blockrank.gore().effect_size[0] == pytest.approx(1)


@given(ragged(), st.integers(0, 99))
def test_row_order_index_and_block_names(frame, seed):
    before = frame.copy()
    other = frame.sample(frac=1, random_state=seed).assign(
        block=lambda f: "b" + (97 - f.block).astype(str)
    )
    other.index = [7] * len(other)
    assert_all_same(run_all(other), run_all(frame))
    assert_all_same(run_all(frame.set_index(["block", "treatment"])), run_all(frame))
    pd.testing.assert_frame_equal(frame, before)


@given(ragged())
def test_monotone_map_and_relabelling(frame):
    assert_all_same(run_all(frame.assign(value=np.exp(frame.value) - 5)), run_all(frame))
    names = dict(zip("ABCDE", "zmaqb", strict=True))
    renamed = frame.assign(treatment=frame.treatment.map(names))
    order = [names[name] for name in sorted(frame.treatment.unique())]
    for test in ANY_DESIGN:
        options = {"order": order} if test in TREND else {}
        assert_same(
            getattr(renamed.blockrank, test)(**options), getattr(frame.blockrank, test)(), options
        )


@given(ragged(cells=((1,),)))
def test_an_absent_row_is_a_missing_value(frame):
    assert_all_same(run_all(frame.dropna()), run_all(frame), ["note", "n_blocks_unused"])


def test_a_missing_replicate_is_a_dropout():
    frame = random_frame(1, cells=(3,), missing=0.3)
    assert frame.blockrank.wittkowski().statistic[0] != pytest.approx(
        frame.dropna().blockrank.wittkowski().statistic[0]
    )


@settings(max_examples=settings().max_examples // 3)
@given(st.lists(ragged(), min_size=2, max_size=3), st.booleans())
def test_groups_and_outcomes_are_separate_analyses(frames, small_batches):
    frames = [f.assign(censor=f.get("censor", False), other=-f.value) for f in frames]
    frames[0] = frames[0].assign(
        treatment=frames[0].treatment.map(lambda name: "T" + str(ord(name) + 2))
    )
    frames[1:] = [
        f.assign(treatment=f.treatment.map(lambda name: f"T{ord(name)}")) for f in frames[1:]
    ]
    whole = pd.concat([f.assign(site=f"site {i}") for i, f in enumerate(frames)][::-1])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batching, "MAX_MATRIX_ENTRIES", 1 if small_batches else 10**6)
        together = run_all(whole, by="site", value=["value", "other"])
    apart = [run_all(f, value=name) for f in frames for name in ("value", "other")]
    assert all(result.columns[0] == "site" for result in together)
    assert_all_same(
        [r.drop(columns="site") for r in together], map(pd.concat, zip(*apart, strict=True))
    )


@pytest.mark.parametrize("method", ["asymptotic", "exact", "permutation"])
@pytest.mark.parametrize("test", GLOBAL + TREND)
def test_every_test_under_by(test, method):
    frames = [random_frame(seed, blocks=4, t=3, levels=9) for seed in range(3)]
    whole = pd.concat(frames, keys=range(3), names=["site", None])
    together = getattr(whole.blockrank, test)(by="site", method=method, rng=1, n_resamples=99)
    apart = pd.concat(
        [getattr(f.blockrank, test)(method=method, rng=1, n_resamples=99) for f in frames]
    )
    assert_same(together.drop(columns="site"), apart)


@pytest.mark.parametrize(
    "method",
    [
        *GLOBAL,
        *TREND,
        "pairwise",
        "step_down",
        "effects",
        "letters",
        "concordance",
        "covariance",
        "null_distribution",
        "describe",
    ],
)
@pytest.mark.parametrize("labels", [list("ABC"), [1, 2, 3]])
def test_results_are_plain_frames_even_with_nothing_to_compare(method, labels, tmp_path):
    good = random_frame(2, blocks=5, t=3).assign(site="good")
    frame = pd.concat(
        [good, good.assign(site="empty", value=np.nan), good.assign(site="apart", block=range(15))]
    )
    frame["treatment"] = frame.treatment.map(dict(zip("ABC", labels, strict=True)))
    result = getattr(frame.blockrank, method)(by="site")
    kind = method if method in COLUMNS else "trend" if method in TREND else "global"
    assert list(result.columns) == ["site", *COLUMNS[kind]]
    assert result.index.equals(pd.RangeIndex(len(result)))
    blank = result[result.site != "good"]
    assert blank.site.tolist() == ["apart", "empty"]
    if "p_value" in result:
        assert blank.p_value.isna().all()
    if "note" in result:
        assert blank.note.str.contains("Nothing to compare").all()
    alone = getattr(frame[frame.site == "good"].blockrank, method)()
    alone.to_parquet(tmp_path / "alone.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "alone.parquet"), alone)
    result.to_parquet(tmp_path / "blank.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "blank.parquet").isna(), result.isna())


def test_scores_follow_the_frames_own_index():
    frame = random_frame(3, cells=(0, 1, 2), levels=3, missing=0.3).assign(
        site=lambda f: f.block % 2
    )
    frame = frame[(frame.site == 0) | (frame.treatment != "B")].assign(other=lambda f: -f.value)
    scores = frame.blockrank.scores(by="site")
    pd.testing.assert_series_equal(
        scores["rank"], frame.groupby("block").value.rank(), check_names=False
    )
    both = frame.blockrank.scores(by="site", value=["value", "other"])
    pd.testing.assert_series_equal(both.score[both.outcome == "other"], -scores.score)


def test_a_block_of_100_000_censored_rows():
    frame = random_frame(4, blocks=1, t=2, cells=(50_000,), censored=0.3, shift=0.02)
    z = frame.blockrank.page_extended().z[0]
    assert frame.blockrank.wittkowski().statistic[0] == pytest.approx(z**2)
    assert frame.blockrank.gore_censored().statistic[0] == pytest.approx(z**2)
    assert frame.blockrank.jonckheere_extended().z[0] == pytest.approx(z)


def test_the_accessor_sees_changes_to_the_frame():
    frame = long([[1, 2], [1, 2]])
    assert frame.blockrank.page().z[0] > 0
    frame["value"] = -frame["value"]
    assert frame.blockrank.page().z[0] < 0


def test_roles_by_keyword_or_bound():
    frame = random_frame(5, censored=0.3)
    renamed = frame.set_axis(["rat", "area", "x", "lost"], axis=1).assign(seen=lambda f: ~f.lost)
    roles = {"block": "rat", "treatment": "area", "value": "x"}
    expected = frame.blockrank.logrank()
    assert_same(renamed.blockrank.logrank(**roles, censor="lost"), expected, ["outcome"])
    assert_same(
        BlockRank(renamed, **roles, censor="lost")(event="seen").logrank(), expected, ["outcome"]
    )
    assert_same(
        frame.blockrank.logrank(censor=None), frame.drop(columns="censor").blockrank.logrank()
    )
    with pytest.raises(BlockRankError, match="takes a pandas DataFrame"):
        BlockRank([1, 2]).friedman()


def test_importing_loads_no_extra():
    extras = ["matplotlib", "dask", "tqdm", "scipy.stats"]
    code = f"import sys, pandas_blockrank; print([m for m in {extras} if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(0, 60))
def test_ranks_across_blocks_are_groupbys(seed, n_groups, n):
    rng = np.random.default_rng(seed)
    group = rng.integers(n_groups, size=n)
    value = rng.choice([0, 1, 1 + 2e-16, 1 + 4e-16, 2.5, 1e300, np.inf], n)
    for tolerance, same_as in ((0, value), (1e-9, np.where(value < 2, value.round(), value))):
        ranks = grouped.midranks(group, n_groups, value, np.full(n, tolerance))
        np.testing.assert_array_equal(ranks, pd.Series(same_as).groupby(group).rank())
