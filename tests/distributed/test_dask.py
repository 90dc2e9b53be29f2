"""Dask frames give the results of pandas frames."""

import numpy as np
import pandas as pd
import pytest
from frames import ANY_DESIGN, GAPS, GLOBAL, TREND, assert_same, long, ragged, random_frame
from hypothesis import given, settings
from hypothesis import strategies as st

import pandas_blockrank
from pandas_blockrank import BlockRankError, BlockRankWarning

dask = pytest.importorskip("dask")
dd = pytest.importorskip("dask.dataframe")


@pytest.fixture(scope="module", autouse=True)
def _registered():
    pandas_blockrank.register_dask()
    pandas_blockrank.register_dask()
    with dask.config.set(scheduler="synchronous"):
        yield


def split(frame, n=3):
    """In the frame's own row order, with an empty partition."""
    parts = [frame.iloc[index] for index in np.array_split(np.arange(len(frame)), n)]
    return dd.from_delayed(
        [dask.delayed(part) for part in [parts[0], frame.iloc[:0], *parts[1:]]], meta=frame.iloc[:0]
    )


@settings(max_examples=12)
@given(
    ragged(),
    st.sampled_from(["value", "treatment"]),
    st.sampled_from([*ANY_DESIGN, "pairwise", "effects", "covariance"]),
)
def test_straddling_blocks(frame, sort_by, method):
    assert_same(
        getattr(split(frame.sort_values(sort_by)).blockrank, method)(),
        getattr(frame.blockrank, method)(),
    )


@pytest.mark.parametrize("test", [name for name in GLOBAL + TREND if name != "quade"])
def test_every_test(test):
    frame = random_frame(1, blocks=12, levels=6).sort_values("block")
    assert_same(
        getattr(split(frame).blockrank, test)(whole_blocks=True), getattr(frame.blockrank, test)()
    )


@pytest.mark.parametrize(
    "options",
    [
        {"procedure": name}
        for name in ("conover", "sign", "logrank", "scheffe", "jonckheere", "budde_bauer")
    ]
    + [{"adjust": "max_t", "control": "B"}],
)
def test_pairwise(options):
    frame = random_frame(2, blocks=12, shift=0.5).sort_values("block")
    study = split(frame).blockrank(whole_blocks=True)
    assert_same(
        study.pairwise(method="asymptotic", **options),
        frame.blockrank.pairwise(method="asymptotic", **options),
    )


def messy():
    frame = random_frame(3, blocks=40, cells=(0, 1, 2), levels=5, missing=0.1, censored=0.2)
    frame = frame.assign(
        site=frame.block.mod(3).map({0: "z", 1: "y", 2: "x"}),
        other=frame.value.where(frame.treatment != "B"),
    )
    frame["block"] = (
        "b" + frame.block.floordiv(3).astype(str) + np.where(frame.treatment == "A", " ", "")
    )
    frame.loc[frame.site == "y", "censor"] = False
    return frame[(frame.site != "x") | (frame.treatment != "D")].sort_values(
        "treatment", ascending=False
    )


@pytest.mark.parametrize("method", ["wittkowski", "page_extended", "pairwise", "effects"])
def test_groups_outcomes_and_untidy_labels(method):
    frame, roles = messy(), {"by": "site", "value": ["value", "other"]}
    assert_same(
        getattr(split(frame).blockrank, method)(**roles),
        getattr(frame.blockrank, method)(**roles),
        ["note"],
    )


def test_index_levels_categories_events_and_missing_labels():
    frame = random_frame(4, censored=0.3).rename(columns={"censor": "seen"})
    frame["treatment"] = pd.Categorical(frame.treatment, list("DBCA"), ordered=True)
    frame.iloc[0, 1] = np.nan
    frame = frame.set_index("block").sort_index()
    with pytest.warns(BlockRankWarning, match="1 row left out"):
        ours = dd.from_pandas(frame, 3).blockrank.page_extended(event="seen")
        assert_same(ours, frame.blockrank.page_extended(event="seen"))


def test_a_wrong_design_shows_its_blocks():
    with pytest.raises(BlockRankError, match=r"empty in 6 blocks: block \d lacks"):
        split(long(GAPS)).blockrank.friedman()


@pytest.mark.parametrize(
    "call",
    [
        lambda s: s.quade(),
        lambda s: s.friedman(method="exact"),
        lambda s: s.pairwise("signed_rank"),
        lambda s: s.wittkowski(block=None),
        lambda s: s.concordance(),
        lambda s: s.scores(),
        lambda s: s.report(),
        lambda s: s.power(),
        lambda s: s.plot.design(),
    ],
)
def test_what_cannot_be_distributed_says_so(call):
    with pytest.raises(BlockRankError, match="cannot be distributed"):
        call(split(random_frame(5)).blockrank)


def test_binding_roles_computes_nothing():
    def forbidden(*args, **kwargs):
        raise AssertionError("computed")

    with dask.config.set(scheduler=forbidden):
        study = split(random_frame(6)).blockrank(value="valeu")
        with pytest.raises(BlockRankError, match="Did you mean"):
            study.friedman()


def test_on_a_real_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    frame = messy().assign(block=lambda f: f.block.str.strip())
    split(frame, 5).to_parquet(tmp_path, write_index=False)
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster):
        study = dd.read_parquet(tmp_path).blockrank(by="site")
        for method in ("wittkowski", "logrank", "jonckheere_extended", "pairwise", "effects"):
            assert_same(getattr(study, method)(), getattr(frame.blockrank, method)(by="site"))


@pytest.mark.parametrize("other", [float, "float32", "Int8", object])
def test_a_block_whose_label_has_another_dtype_in_another_partition(other):
    frame = random_frame(1, blocks=20)
    parts = [frame[frame.treatment < "C"], frame[frame.treatment >= "C"].astype({"block": other})]
    lazy = dd.from_delayed(list(map(dask.delayed, parts)), meta=frame.iloc[:0], verify_meta=False)
    assert_same(lazy.blockrank.wittkowski(), frame.blockrank.wittkowski())
