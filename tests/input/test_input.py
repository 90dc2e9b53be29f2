"""Data as people keep it: the clean result, or an error that names the cause."""

import datetime
import io
import unicodedata
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from frames import BASE, GAPS, GLOBAL, TREND, assert_same, long, random_frame

from pandas_blockrank import BlockRankError, BlockRankWarning
from pandas_blockrank._input.labels import _factorized

FRAME = random_frame(1, blocks=9, levels=12, missing=0.15).reset_index(drop=True)
CLEAN = FRAME.blockrank.wittkowski()


def arrow(kind):
    return lambda x: pd.Series(
        pd.arrays.ArrowExtensionArray(pa.array(x.astype("Int32")).cast(kind))
    )


def each(convert):
    return lambda x: pd.Series([None if pd.isna(v) else convert(int(v)) for v in x], dtype=object)


DTYPES = [
    "float16",
    "float32",
    "longdouble",
    "Int8",
    "UInt64",
    "Float32",
    "int64[pyarrow]",
    "double[pyarrow]",
    "category",
    "Sparse[float]",
    "object",
]
VALUES = {
    **{name: lambda x, name=name: x.astype(name) for name in DTYPES},
    "arrow NaN": lambda x: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(x.to_numpy()))),
    "arrow decimal": arrow(pa.decimal128(20, 2)),
    "arrow date": arrow(pa.date32()),
    "arrow time": arrow(pa.time32("s")),
    "arrow timestamp": lambda x: pd.to_datetime(x, unit="D").astype("timestamp[ns][pyarrow]"),
    "arrow dictionary": lambda x: pd.Series(
        pd.arrays.ArrowExtensionArray(pa.array(x).dictionary_encode())
    ),
    "large integers": lambda x: x.astype("Int64") + 2**62,
    "far apart": lambda x: each(lambda v: v - 2**63 if v < 6 else 2**63 - 20 + v)(x).astype(
        "Int64"
    ),
    "unsigned": lambda x: each(lambda v: 2**64 - 20 + v if v else 0)(x).astype("UInt64"),
    "python integers": each(lambda v: 10**400 + v),
    "fine decimals": each(lambda v: Decimal(f"1.{v:040}")),
    "nanoseconds": lambda x: pd.Timestamp("2024-01-01", tz="UTC") + pd.to_timedelta(x, unit="ns"),
    "durations": lambda x: pd.to_timedelta(x, unit="h"),
    "periods": lambda x: pd.to_datetime(x, unit="D").dt.to_period("D"),
    "dates": each(lambda v: datetime.date(2020, 1, v + 1)),
    "clock times": each(lambda v: datetime.time(v)),
    "infinities": lambda x: x.replace({0: -np.inf, 11: np.inf}),
    "ordered": lambda x: pd.Categorical.from_codes(
        x.fillna(-1).astype(int), list("zyxwvutsrqponm"), ordered=True
    ),
}


@pytest.mark.parametrize("kind", VALUES)
def test_value_dtypes(kind):
    frame = FRAME.assign(value=VALUES[kind](FRAME.value), plain=FRAME.value)
    assert_same(frame.blockrank.wittkowski(), CLEAN)
    np.testing.assert_allclose(
        frame.blockrank.wittkowski(value=["value", "plain"]).statistic, CLEAN.statistic[0]
    )


def test_large_integers_among_several_outcomes():
    frame = long(BASE).assign(big=lambda f: f.value.astype("int64") + 2**62)
    np.testing.assert_allclose(frame.blockrank.friedman(value=["value", "big"]).statistic, 12.25)


@pytest.mark.parametrize(
    "dtype",
    [
        "object",
        "string",
        "string[pyarrow]",
        pd.ArrowDtype(pa.string()),
        "category",
        pd.ArrowDtype(pa.dictionary(pa.int8(), pa.string())),
    ],
)
def test_label_dtypes(dtype):
    frame = FRAME.assign(block="b" + FRAME.block.astype(str), site="x")
    expected = frame.blockrank.pairwise(by="site")
    frame = frame.astype(dict.fromkeys(["block", "treatment", "site"], dtype))
    if dtype == "category":
        frame["treatment"] = frame.treatment.cat.set_categories(["unused", *"ABCD"])
    assert_same(frame.blockrank.pairwise(by="site"), expected)


@pytest.mark.parametrize(
    "convert",
    [
        lambda x: x.astype("int8") * 30 - 120,
        lambda x: x * 10**15,
        lambda x: x / 7,
        lambda x: x.astype("UInt8"),
        lambda x: pd.to_datetime(x, unit="D"),
        lambda x: [(v, "x") for v in x],
    ],
)
def test_block_labels_of_any_kind(convert):
    assert_same(FRAME.assign(block=convert(FRAME.block)).blockrank.wittkowski(), CLEAN)


@pytest.mark.parametrize(
    "spell",
    [
        lambda v: f" {v} ",
        lambda v: f"{v / 4:.2f}".replace(".", ","),
        lambda v: f"{v}%",
        lambda v: f"{v - 6}".replace("-", "−"),
        lambda v: f"{v * 250.5:,.1f}",
        lambda v: f"{v * 200_000:,}",
        lambda v: f"{v * 250.5:,.1f}".replace(",", "\u202f").replace(".", ","),
        lambda v: f"{v * 250.5:,.1f}".translate(str.maketrans(",.", ".,")),
        lambda v: f"{v:.1E}",
        lambda v: v if v % 2 else str(v),
    ],
)
@pytest.mark.parametrize("blank", ["", "NA", "n/a", "-", "—", "."])
def test_numbers_as_text(spell, blank):
    result = FRAME.assign(
        value=[blank if pd.isna(v) else spell(int(v)) for v in FRAME.value]
    ).blockrank.wittkowski()
    assert_same(result, CLEAN, ["note"])
    assert "read as numbers" in result.note[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,234", "ambiguous '1,234'"),
        (">100", "'>100'.*censor="),
        ("12+", r"'12\+'"),
        ("mild", "'mild'.*ordered categorical"),
        ("10²", "not a number"),
        ("5%", "mixes percentages"),
        (1j, "cannot be ranked"),
    ],
)
def test_text_that_is_no_clear_number(text, message):
    frame = long(BASE).astype({"value": int}).astype({"value": str}).astype({"value": object})
    frame.loc[4, "value"] = text
    with pytest.raises(BlockRankError, match=f"'value'.*{message}"):
        frame.blockrank.wittkowski()


@pytest.mark.parametrize(("settling", "ranks"), [("1,5", [1, 3, 2]), ("1.5", [3, 2, 1])])
def test_the_column_settles_a_comma(settling, ranks):
    assert (
        long([[0, 0, 0]]).assign(value=["1,234", "7", settling]).blockrank.scores()["rank"].tolist()
        == ranks
    )


@pytest.mark.parametrize("blocks", [9, 300])
def test_labels_that_differ_invisibly_are_one(blocks):
    clean = random_frame(2, blocks).assign(block=lambda f: "é" + f.block.astype(str))
    untidy = clean.copy()
    untidy.iloc[::2, 0] = [unicodedata.normalize("NFD", name) for name in untidy.block[::2]]
    untidy.iloc[::3, 1] = " " + untidy.treatment[::3] + "\u00a0"
    result = untidy.blockrank.friedman()
    assert_same(result, clean.blockrank.friedman(), ["note"])
    assert "'block' that differ only" in result.note[0]
    assert "'treatment' that differ only" in result.note[0]


def test_compatible_spellings_are_one_label_but_powers_are_not():
    frame = long([[1, 2, 3]] * 2).assign(treatment=["5 µg", "10²", "102", "５ μg", "10²", "102"])
    assert frame.blockrank.effects().treatment.tolist() == ["5 µg", "10²", "102"]


def test_labels_that_differ_by_case_stay_apart():
    with pytest.warns(BlockRankWarning, match="letter case.*'Aa', 'aa'") as caught:
        result = long(BASE).replace({"A": "Aa", "B": "aa"}).blockrank.friedman()
    assert result.n_treatments[0] == 3
    assert caught[0].filename == __file__


def test_rows_without_a_label():
    extra = pd.DataFrame(
        {"block": [None, 1, None], "treatment": ["A", " ", None], "value": [1, 2, np.nan]}
    )
    with pytest.warns(BlockRankWarning, match="2 rows left out"):
        result = pd.concat([FRAME, extra.astype({"block": float})]).blockrank.wittkowski()
    assert_same(result, CLEAN, ["note"])
    assert "2 rows left out" in result.note[0]


@pytest.mark.filterwarnings("error")
def test_wholly_empty_rows_are_skipped_quietly():
    assert_same(FRAME.reindex(range(len(FRAME) + 3)).blockrank.wittkowski(), CLEAN)


def test_what_is_left_out_is_noted():
    result = (
        long([[1, 2, np.nan], [2, 1, np.nan], [1, np.nan, np.nan], [np.nan] * 3])
        .blockrank.wittkowski()
        .iloc[0]
    )
    assert (result.n_blocks, result.n_treatments, result.n_obs) == (2, 2, 4)
    for said in ["1 block left out: values for one", "1 block left out: no value", "no value: 'C'"]:
        assert said in result.note


CENSORED = random_frame(3, censored=0.3, missing=0.1)


@pytest.mark.parametrize(
    "coding", [(1, 0), (1.0, 0.0), ("Yes", " no"), ("TRUE", "false"), ("1", "0"), (True, False)]
)
def test_censor_codings(coding):
    flags = CENSORED.censor.map({True: coding[0], False: coding[1]}).where(CENSORED.value.notna())
    assert_same(CENSORED.assign(censor=flags).blockrank.logrank(), CENSORED.blockrank.logrank())
    assert_same(
        CENSORED.assign(censor=~CENSORED.censor, seen=flags).blockrank.logrank(event="seen"),
        CENSORED.assign(censor=~CENSORED.censor).blockrank.logrank(),
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (CENSORED.censor + 1, "coded 1/2"),
        (CENSORED.censor.map({True: "lost", False: "dead"}), "has '(lost|dead)'"),
        (CENSORED.censor.map({True: 1}), "missing beside a value"),
    ],
)
def test_bad_censor_codings(flags, message):
    with pytest.raises(BlockRankError, match=f"'censor'.*{message}"):
        CENSORED.assign(censor=flags).blockrank.logrank()


def test_a_column_that_looks_like_censoring_is_pointed_out():
    frame = CENSORED.rename(columns={"censor": "Censored"})
    with pytest.warns(BlockRankWarning, match="was not used"):
        assert "'Censored' was not used" in frame.blockrank.logrank().note[0]
    assert "not used" not in frame.blockrank.logrank(censor=None).note[0]


@pytest.mark.parametrize(
    "test", ["friedman", "quade", "durbin", "skillings_mack", "gore", "best_rayner"]
)
def test_censoring_is_never_ignored(test):
    frame = long(BASE).assign(censor=lambda f: f.index == 3)
    with pytest.raises(BlockRankError, match=f"{test}.*cannot use censored.*Use "):
        getattr(frame.blockrank, test)()
    assert getattr(frame.assign(censor=False).blockrank, test)().p_value[0] < 0.01


REPLICATED = pd.concat([long(BASE), long(BASE).iloc[[4]]])
APART = long([[1, 2, np.nan, np.nan], [np.nan, np.nan, 1, 2]] * 3)


@pytest.mark.parametrize(
    ("frame", "call", "message"),
    [
        (
            long(GAPS),
            lambda s: s.friedman(),
            "6 blocks: block 3 lacks 'C'; block 4 lacks 'B'.*skillings_mack",
        ),
        (long(GAPS), lambda s: s.page(), "page_extended"),
        (long(GAPS), lambda s: s.jonckheere(), "jonckheere_extended"),
        (long(GAPS), lambda s: s.durbin(), "balanced"),
        (APART, lambda s: s.durbin(), "balanced"),
        (long(GAPS), lambda s: s.gore(published=True), "every cell.*published=False"),
        (long(GAPS), lambda s: s.pairwise("conover"), "procedure='wittkowski'"),
        (long([*BASE, [1, np.nan, np.nan]]), lambda s: s.quade(), "block 8 lacks 'B', 'C'"),
        (REPLICATED, lambda s: s.friedman(), r"block 1 repeats 'B'\. Use wittkowski"),
        (REPLICATED, lambda s: s.patel(), "gore_censored"),
        (APART, lambda s: s.best_rayner(), "nothing links 'C', 'D' to 'A'"),
        (
            long(GAPS).assign(site=lambda f: f.block // 3),
            lambda s: s.friedman(by="site"),
            "in site = 1, outcome 'value'",
        ),
        (long([[1, np.nan], [np.nan, 1]]), lambda s: s.wittkowski(), "Nothing to compare"),
        (long(BASE).iloc[:0], lambda s: s.wittkowski(), "Nothing to compare"),
        (long(BASE).iloc[:0].assign(site=1), lambda s: s.page(by="site"), "Nothing to compare"),
        (long(BASE).assign(value=np.nan), lambda s: s.pairwise(), "Nothing to compare"),
        (long([range(5001)]), lambda s: s.wittkowski(), "5,001 treatments"),
        (long([range(17)]), lambda s: s.step_down(), "at most 16"),
        (long(BASE), lambda s: s.wittkowski(value="valeu"), "Did you mean 'value'"),
        (long(BASE), lambda s: s.wittkowski(value="block"), "both block and value"),
        (long(BASE), lambda s: s.wittkowski(value=long(BASE).value), "column names, not a Series"),
        (long(BASE), lambda s: s.wittkowski(wieghts="klotz"), "Unexpected keyword 'wieghts'"),
        (long(BASE), lambda s: s(blocks="block"), "Did you mean 'block'"),
        (long(BASE), lambda s: s.wittkowski(weights="klots"), "Did you mean 'klotz'"),
        (
            long(BASE),
            lambda s: s.wittkowski(weights="klotz", scores="normal"),
            "Wilcoxon scores only",
        ),
        (long(BASE), lambda s: s.wittkowski(scores=lambda r, m: 1), "one finite number"),
        (long(BASE), lambda s: s.quade(method="f"), "method='f' is not known"),
        (long(BASE), lambda s: s.friedman(method="permutation", n_resamples=0), "n_resamples"),
        (long(BASE), lambda s: s.friedman(method="permutation", rng="x"), "rng must"),
        (long(BASE), lambda s: s.pairwise(alpha=5), "between 0 and 1"),
        (long(BASE), lambda s: s.page(degree=3), "degree=3 needs"),
        (long(BASE), lambda s: s.page(contrast=[1, 2]), "2 coefficients for the 3"),
        (long(BASE), lambda s: s.page(contrast=[1, 1, 1]), "not all equal"),
        (long(BASE), lambda s: s.page(order=["A", "b"]), "Did you mean 'B'"),
        (long(BASE), lambda s: s.page(order=["A", "B", "A"]), "twice"),
        (long(BASE), lambda s: s.page(order={"A", "B"}), "takes a list"),
        (long(BASE).assign(test=1), lambda s: s.page(by="test"), "also a column of the result"),
        (CENSORED, lambda s: s.logrank(censor="censor", event="censor"), "only one"),
        (CENSORED, lambda s: s.wittkowski(scores="normal"), "cannot use censored"),
        (pd.concat([long(BASE)] * 2, axis=1), lambda s: s.friedman(), "several columns named"),
    ],
)
def test_refusals(frame, call, message):
    with pytest.raises(BlockRankError, match=message):
        call(frame.blockrank)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (long(BASE).to_csv(index=False, sep=";"), "wrong separator: try sep=';'"),
        (long(BASE).to_csv(index=False, sep="\t"), "wrong separator"),
        ("My study,,\n" + long(BASE).to_csv(index=False), "wrong header row"),
        ("My study\n" + long(BASE).to_csv(index=False), "wrong header row"),
        ("sep=,\n" + long(BASE).to_csv(index=False), "skiprows=1"),
        ("subject,A,B\nx,1,2\ny,3,4", "from_wide"),
        ("block,A,B\n1,1,2\n2,3,4", "from_wide"),
        ("treatment,value\nA,1\nB,2", "block=None"),
    ],
)
def test_a_misread_file_is_diagnosed(text, message):
    with pytest.raises(BlockRankError, match=message):
        pd.read_csv(io.StringIO(text)).blockrank.wittkowski()


@pytest.mark.parametrize(
    "labels",
    [
        ["T2", "T9", "T10"],
        ["0.5 mg", "2 mg", "10 mg"],
        ["0,25 mg", "0,5 mg", "10 mg"],
        [".25", ".5", "1"],
        ["-10", "-2", "5"],
        ["day-2", "day-9", "day-10"],
        ["t = -5", "t = -1", "t = 3"],
        ["arm 1 week 2", "arm 1 week 4", "arm 1 week 12"],
        ["a", "b", "c"],
        [-1.5, 2, 10],
        list(pd.to_datetime(["2020-02-01", "2020-10-01", "2021-01-01"])),
        list(pd.to_timedelta([5, 30, 200], unit="min")),
    ],
)
@pytest.mark.parametrize("dtype", [None, "category"])
def test_orders_that_labels_settle(labels, dtype):
    frame = long(BASE).assign(treatment=labels * 8)[::-1]
    frame = frame.astype({"treatment": dtype}) if dtype else frame
    assert frame.blockrank.page().statistic[0] == 110


@pytest.mark.parametrize(
    "labels",
    [
        ["low", "mid", "high"],
        list("LMH"),
        list("ABD"),
        ["1 g", "5 mg", "20 mg"],
        ["1-2", "2-1", "3-3"],
        ["500", "1,000", "2,000"],
        ["01", "1", "2"],
    ],
)
def test_orders_that_labels_do_not_settle(labels):
    frame = long(BASE).assign(treatment=labels * 8)
    with pytest.raises(BlockRankError, match="Pass order="):
        frame.astype({"treatment": "category"}).blockrank.page()
    assert frame.blockrank.page(order=labels).statistic[0] == 110
    assert (
        frame.astype({"treatment": pd.CategoricalDtype(labels, ordered=True)})
        .blockrank.page()
        .statistic[0]
        == 110
    )


def test_order_leaves_treatments_out():
    frame = long(BASE)
    result = frame.blockrank.page(order=["C", "A"])
    assert_same(result, frame[frame.treatment != "B"].blockrank.page(order=["C", "A"]), ["note"])
    assert (result.order[0], "not in order: 'B'" in result.note[0]) == ("C, A", True)


@pytest.mark.parametrize("method", ["asymptotic", "exact", "permutation"])
@pytest.mark.parametrize("test", GLOBAL + TREND)
def test_every_block_wholly_tied(test, method):
    row = getattr(long([[1, 1, 1], [4, 4, 4]]).blockrank, test)(method=method).iloc[0]
    assert (row.statistic, row.p_value) == (0, 1)
    assert "wholly tied" in row.note


def test_no_residual_variance_gives_the_chance_of_agreement():
    study = long([[1, 2, 3]] * 3).blockrank
    for result in (
        study.friedman(method="f"),
        study.quade(),
        study.best_rayner(),
        study.pairwise("conover"),
        study.pairwise("quade"),
    ):
        np.testing.assert_allclose(result.p_value, 1 / 36)
        assert result.note.str.contains("No residual variance").all()
    assert study.best_rayner(alternative="decreasing").p_value[0] == 1
    assert long([[1, 1, 3]] * 3).blockrank.pairwise("conover").p_value.tolist() == pytest.approx(
        [1, 1 / 9, 1 / 9]
    )
    assert long([[1, 2, 3]]).blockrank.quade().p_value[0] == 1


def test_notes_on_the_design():
    assert long(BASE).blockrank.wittkowski().note[0] == ""
    assert "Heavy ties" in random_frame(4, 30, levels=2).blockrank.wittkowski().note[0]
    result = APART.blockrank.wittkowski()
    assert (result.df[0], result.statistic[0]) == (2, pytest.approx(6))
    assert "disconnected" in result.note[0]
    assert "disconnected" in APART.blockrank.page_extended().note[0]
    assert "unsafe" in random_frame(5, 20, cells=(2,)).blockrank.gore(published=True).note[0]


@pytest.mark.parametrize(
    "convert",
    [
        lambda x: x / 10,
        lambda x: x * 2.54e-9,
        lambda x: x * 0.1 + 273.15,
        lambda x: (x * 0.1 + 273.15) - 273.15,
        lambda x: (x / 10).astype("float32"),
        lambda x: x.astype("int64") + 2**62,
        lambda x: x + 4e15,
        lambda x: pd.to_datetime(x, unit="D"),
        each(lambda v: Decimal(v) / 10 + Decimal(10) ** 20),
    ],
)
def test_distances_survive_a_change_of_units(convert):
    frame = random_frame(6, blocks=25, levels=15).reset_index(drop=True)
    other = frame.assign(value=convert(frame.value))
    assert_same(other.blockrank.quade(), frame.blockrank.quade())
    assert_same(other.blockrank.pairwise("signed_rank"), frame.blockrank.pairwise("signed_rank"))


def test_grades_have_no_distances():
    grades = long(BASE).assign(value=pd.Categorical(list("xyz") * 8, ordered=True))
    with pytest.raises(BlockRankError, match="distances"):
        grades.blockrank.quade()


def test_from_wide():
    wide = pd.DataFrame(GAPS, columns=list("ABC"))
    assert_same(wide.blockrank.from_wide(), long(GAPS))
    named = wide.assign(site=list("xxxxyyyyy"), rat=[1, 2, 3, 4, 1, 2, 3, 4, 5], comment="fine")
    frame = named.blockrank.from_wide(["site", "rat"], treatments=list("ABC"))
    assert_same(frame.blockrank.wittkowski(), long(GAPS).blockrank.wittkowski())
    assert list(named.drop(columns="comment").blockrank.from_wide("rat", by="site")) == [
        "site",
        "block",
        "treatment",
        "value",
    ]
    with pytest.raises(BlockRankError, match="'comment' holds text"):
        named.blockrank.from_wide(["site", "rat"])
    with pytest.warns(BlockRankWarning, match="takes 'Subject' for a treatment"):
        wide.assign(Subject=range(9)).blockrank.from_wide()


def test_from_wide_on_a_spreadsheet():
    sheet = 'Taster;Tea;Coffee;Cocoa;\n1;1,5;2;-;\n2;"2,5";n/a;3;\n3;4;1;2,25;\n;;;;\n'
    frame = pd.read_csv(io.StringIO(sheet), sep=";").blockrank.from_wide(block="Taster")
    expected = long([[1.5, 2, np.nan], [2.5, np.nan, 3], [4, 1, 2.25]])
    assert_same(frame.blockrank.wittkowski(), expected.blockrank.wittkowski(), ["note"])


def test_from_wide_keeps_large_integers_exact():
    wide = pd.DataFrame({"A": [2**60 + 1], "B": [2**60], "C": [0.5]})
    assert wide.blockrank.from_wide().blockrank.scores()["rank"].tolist() == [3, 2, 1]


@pytest.mark.parametrize("kind", [pa.string(), pa.large_string()])
@pytest.mark.parametrize(
    "common", [["T1", "T2"], ["placebo", "low", "é", "x", "x\0"], ["", "a"], ["a", "far too long"]]
)
@pytest.mark.parametrize("rare", [[], ["T3", "placebo2", "placebo3", "\0", "T1\0"]])
def test_long_columns_of_short_labels_are_coded_exactly(kind, common, rare):
    labels = np.random.default_rng(0).choice(np.array(common, object), 90_000)
    labels[7 : 7 + len(rare)] = rare
    whole = pa.array(labels, kind)
    text = pa.chunked_array([whole[3:40_000], whole[:0], whole[40_000:]])
    codes, found = _factorized(pd.arrays.ArrowExtensionArray(text))
    assert len(found) == len(common + rare)
    assert np.array(list(found), object)[codes].tolist() == labels[3:].tolist()


@pytest.mark.parametrize("kind", [object, "string[python]"])
@pytest.mark.parametrize("step", [1, -1, 2])
def test_long_columns_of_repeated_objects_are_coded_as_pandas_codes_them(kind, step):
    equal_but_another_object = "".join(["pla", "cebo"])
    pool = np.array(["placebo", equal_but_another_object, "low", None, np.nan, 1, "1"], object)
    labels = pd.Series(np.random.default_rng(0).choice(pool, 120_000), dtype=kind)
    labels[77_000] = "rare"
    codes, found = _factorized(labels.array[::step])
    expected_codes, expected = labels.array[::step].factorize()
    assert codes.tolist() == expected_codes.tolist()
    assert list(found) == list(expected)


@pytest.mark.parametrize("cells", [(1,), (0, 0, 0, 1), (1, 2)])
def test_narrow_codes_give_the_same_results(cells):
    frame = random_frame(7, blocks=4000, t=60, cells=cells, levels=9)[:70_000]
    frame = frame if cells != (1,) else random_frame(7, blocks=1000, t=60)
    narrow, wide = (
        frame.astype({"treatment": kind}).blockrank for kind in ("string[pyarrow]", object)
    )
    for method in ("wittkowski", "jonckheere_extended", "describe", "effects"):
        assert_same(getattr(narrow, method)(), getattr(wide, method)())
    assert_same(narrow.pairwise("sign", control="T7"), wide.pairwise("sign", control="T7"))


@pytest.mark.parametrize("test", ["wittkowski", "gore", "gore_censored", "logrank"])
def test_treatments_that_meet_no_other(test):
    _ = np.nan
    row = getattr(long([[0, _, 1, _], [_, 1, _, _], [_, _, _, 0]]).blockrank, test)().iloc[0]
    assert (row.statistic, row.df) == (pytest.approx(1), 1)
    assert "disconnected" in row.note


def test_short_text_blocks_in_a_long_frame():
    rng = np.random.default_rng(0)
    block, treatment = rng.integers(40, size=50_000), rng.integers(4, size=50_000)
    sites = pd.DataFrame(
        {
            "block": pd.array([f"S{i:02}" for i in block], "string[pyarrow]"),
            "treatment": treatment,
            "value": rng.normal(size=50_000) + block,
        }
    )
    assert sites.blockrank.wittkowski().p_value[0] == pytest.approx(0.627, abs=5e-4)
    assert_same(sites.blockrank.wittkowski(), sites.assign(block=block).blockrank.wittkowski())
