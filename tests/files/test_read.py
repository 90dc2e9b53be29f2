"""Files as people save them: the clean table, or an error that names the cause."""

import datetime
import io
import sys
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pandas_blockrank import BlockRankError, BlockRankWarning, datasets, read

pytestmark = pytest.mark.filterwarnings("error")

PLAIN = "judge,Tea,Café,Cocoa\nAnn,1.5,2,1200.25\nBo,3.25,,7\nCy,-4,1,8.5\nDi,2,6,0.5\n"
HEADER, BODY = PLAIN.split("\n", 1)
TABLE = pd.read_csv(io.StringIO(PLAIN))
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "table.csv"

    def load(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, **options)

    return load


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


ROWS = [list(TABLE), *TABLE.astype(object).where(TABLE.notna(), None).to_numpy().tolist()]
WIDE_ENCODINGS = ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]
SAVED = {
    **{name: PLAIN.encode(name) for name in ["utf-8", "utf-8-sig", "cp1252", *WIDE_ENCODINGS]},
    **{f"sep {sep!r}": PLAIN.replace(",", sep) for sep in [";", "\t", "|", ":", ", ", " ; "]},
    **{f"end {end!r}": PLAIN.replace("\n", end) for end in ["\r\n", "\r", "\r\r\n", ",\n", "\0\n"]},
    "aligned": PLAIN.replace(",,", ",NA,").replace(",", "   ").replace("\n", " \n "),
    "european": EUROPEAN,
    "european tabs": EUROPEAN.replace(";", "\t"),
    "european under commas": "Tea, coffee, cocoa\nRoom 1, May, 2024\n" + EUROPEAN,
    "thousands points": EUROPEAN.replace("1200", "1.200"),
    "thousands spaces": EUROPEAN.replace("1200", "1\u202f200"),
    "thousands commas": PLAIN.replace("1200.25", '"1,200.25"'),
    "quoted decimal commas": TABLE.to_csv(index=False, decimal=","),
    "quoted": TABLE.to_csv(index=False, quoting=1),
    "minus": PLAIN.replace("-", "−"),
    "sep line": "sep=~\n" + PLAIN.replace(",", "~"),
    "title": "Tasting\n\n" + PLAIN,
    "padded title": "Tasting,,,\n,,,\n" + PLAIN,
    "title as wide as the table": "Tea, coffee, cocoa, 2024\n\n" + PLAIN,
    "details": "Exported,2024-05-01\nJudges,4\n" + PLAIN,
    "group names": "Who,Scores,,\n" + PLAIN,
    "comments": f"# a, b, c, d\n#\n#made in May\n{PLAIN}".replace("Cy", "# second day\nCy"),
    "commented header": "# " + PLAIN,
    "blank rows": PLAIN.replace("\nBo", "\n\n  \n,,,\nBo") + ",,,\n\n",
    "footnote": PLAIN + "Source: the panel\n",
    "padded footnote": PLAIN + "Scores are out of ten,,,\n",
    "footnote with a comma": PLAIN + "Scores are high, or low\n",
    "footnotes apart": PLAIN + "\nNote: high, or low\nEnd\n",
    "trailing separator in the body": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "trailing separator in the header": HEADER + ",\n" + BODY,
    "markdown": "```\n"
    + "".join(
        f"| {own.replace(',', ' | ')} |\n" for own in [HEADER, "---,---,---,---", *BODY.split()]
    )
    + "```",
    "workbook": workbook(one=ROWS),
    "workbook with margins": workbook(
        empty=[],
        hidden=ROWS,
        notes=[["Read me"], ["Scores are out of ten"]],
        data=[["Tasting"], [], *([None, *row] for row in ROWS), [], [None, "Source: the panel"]],
    ),
    "parquet": TABLE.to_parquet(),
}


@pytest.mark.parametrize("name", SAVED)
def test_the_clean_table(load, name):
    pd.testing.assert_frame_equal(load(SAVED[name]), TABLE)


@pytest.mark.parametrize("sep", ",\t")
@pytest.mark.parametrize("name", datasets.names())
def test_the_data_sets_are_read_as_pandas_reads_them(load, name, sep):
    frame = datasets.load(name)
    pd.testing.assert_frame_equal(load(frame.to_csv(index=False, sep=sep)), frame)


@pytest.mark.parametrize(
    "labels",
    [
        ["007", "7", "012"],
        ["None", "null", "n/a"],
        ["-", "+", "++"],
        ["3.9", "3.10", "3.11"],
        ["123456789012345678901", "123456789012345678902", "5"],
        ["#1", "#2", "#3"],
        ["1e999", "2", "3"],
        ["a, b", 'the "best"', "two\nlines"],
    ],
)
def test_labels_stay_as_typed(load, labels):
    frame = pd.DataFrame({"label": labels, "x": [1, 2, 3], "y": [4, 5, 6]})
    pd.testing.assert_frame_equal(load(frame.to_csv(index=False)), frame)


def test_na_among_words_is_a_label(load):
    with pytest.warns(BlockRankWarning, match="'region' has 'NA'"):
        found = load("region,x,y\nEU,1,2\nNA,NA,3\n")
    assert (found.region.tolist(), found.x.isna().tolist()) == (["EU", "NA"], [False, True])


def test_types(load):
    found = load(f"id,seen,limit\n{2**60 + 1},TRUE,<0.5\n,false,2\n5,True,3\n")
    assert found.id.tolist() == [2**60 + 1, pd.NA, 5]
    assert found.seen.tolist() == [True, False, True]
    assert found.limit.tolist() == ["<0.5", "2", "3"]


@pytest.mark.parametrize(
    ("text", "options", "first"),
    [
        ("a,b\n1.234,987\n", {}, 1.234),
        ("a;b\n1,234;9\n", {}, 1.234),
        ("a;b\n1.234;0,5\n", {}, 1234),
        ('a,b\n"1,234",0.5\n', {}, 1234),
        ("a;b\n1.234;9\n", {"decimal": ","}, 1234),
        ("a;b\n1.234;9\n", {"decimal": "."}, 1.234),
    ],
)
def test_what_settles_a_mark(load, text, options, first):
    assert load(text, **options).a[0] == first


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("mouse,0,10,20\n1,5,6,7\n2,6,7,9\n", ["mouse", "0", "10", "20"]),
        ("Taster,512,873\nAnn,1,2\nBo,2,1\n", ["Taster", "512", "873"]),
        (",0,1\na,5,6\nb,6,7\n", ["Unnamed: 0", "0", "1"]),
        ("land,2019,2020,2021\nPeru,1.5,2.5,3.1\n", ["land", "2019", "2020", "2021"]),
        ("who,none,5,10,high\nAnn,1,2,3,4\nBo,2,3,4,5\n", ["who", "none", "5", "10", "high"]),
        ("a,,c\nx,1,2\ny,3,4\n", ["a", "Unnamed: 1", "c"]),
        ("Panel\nwho,a,b,c,d\nAnn,1,,,\nBo,,2,,\nCy,,,3,4\n", ["who", "a", "b", "c", "d"]),
        ("Study,Tea\nBy,Ann\nPlace,Oslo\nRoom,4\nid,a,b\n1,2,3\n2,3,4\n", ["id", "a", "b"]),
        ("#,a,b\n1,1,2\n2,3,4\n", ["#", "a", "b"]),
        ('"a" "b"\n"r1" 1 2\n"r2" 3 4\n', ["Unnamed: 0", "a", "b"]),
        ("who;a, mg;b, mg\n1;1,5;2,5\n2;3,5;4,5\n", ["who", "a, mg", "b, mg"]),
        ("who,a,b\nAnn,good,bad\nBo,bad,bad\n", ["who", "a", "b"]),
        ("Unit:,mg\n\nwho,a\nAnn,1\nBo,2\n", ["who", "a"]),
    ],
)
def test_headers(load, text, names):
    assert list(load(text)) == names


def test_a_row_of_units(load):
    with pytest.warns(BlockRankWarning, match=r"row 2 \(g \| g \| ml\) was left out"):
        pd.testing.assert_frame_equal(load(f"{HEADER}\n,g,g,ml\n{BODY}"), TABLE)


def test_a_row_that_may_be_commented_out(load):
    with pytest.warns(BlockRankWarning, match="row 3 .* begins with '#'"):
        assert len(load(PLAIN.replace("Bo", "# Bo"))) == 4


def test_a_failed_formula_is_missing(load):
    with pytest.warns(BlockRankWarning, match="1 cell, first in row 3"):
        found = load(
            workbook(a=[["#DIV/0!" if own is None else own for own in row] for row in ROWS])
        )
    pd.testing.assert_frame_equal(found, TABLE)


@pytest.mark.parametrize("footer", ["", "All values are in mg;\n", "\nSource\n"])
def test_a_sparse_table_without_labels(load, footer):
    found = load("Date:;May\nBy:;Ann\n\na;b, 1\n;2,5\n;3,5\n1,5;\n" + footer)
    expected = pd.DataFrame({"a": [None, None, 1.5], "b, 1": [2.5, 3.5, None]})
    pd.testing.assert_frame_equal(found, expected)


def test_a_last_block_without_values_is_no_footnote(load):
    assert load(PLAIN + "Ed,,,\n").judge.tolist()[-1] == "Ed"


@pytest.mark.parametrize(
    ("content", "message", "options"),
    [
        (f"{HEADER}\nname,g,g,ml\n{BODY}", r"second header.*skip_rows=\[2\]", {"skip_rows": [2]}),
        ("who,hot,hot,cold\n" + PLAIN, "second header.*header_row=2", {"header_row": 2}),
        (PLAIN + "Ed,1,5,2,3\n", r"row 6 \(Ed .* has 5 cells", {"skip_rows": 6}),
        (PLAIN.replace("Cy", "Ed,1,2\nCy"), "row 4 .* has 3 cells", {"skip_rows": 4}),
        (PLAIN.replace("Cy", f"{HEADER}\nCy"), "second table.*row 4", {"skip_rows": 4}),
        (PLAIN + "\nwho,a,b,c\nEd,1,2,3\n", "second table.*row 7", {"skip_rows": range(7, 9)}),
        (PLAIN.encode("mac_roman"), "code page.*encoding=", {"encoding": "mac_roman"}),
        (workbook(a=ROWS[:2], Data=ROWS), "several sheets: 'a', 'Data'", {"sheet": "data"}),
        (workbook(a=ROWS[:2], b=ROWS), "sheet=", {"sheet": 1}),
    ],
    ids=range(9),
)
def test_an_option_settles_what_is_open(load, content, message, options):
    with pytest.raises(BlockRankError, match=message):
        load(content)
    pd.testing.assert_frame_equal(load(content, **options), TABLE)


@pytest.mark.parametrize("text", [BODY, "10,11,13\n20,22,21\n30,33,35\n"])
def test_data_are_not_taken_for_names(load, text):
    with pytest.raises(BlockRankError, match="header_row=0"):
        load(text)
    found = load(text, header_row=0)
    assert (len(found), found.columns[0]) == (text.count("\n"), "column 1")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("a;b\n1.234;9\n", {}, "ambiguous '1.234'.*decimal="),
        ('a,b\n"1,234",9\n', {}, "ambiguous '1,234'"),
        ("a\tb\n1.234\t987\n", {}, "ambiguous '1.234'"),
        ("a;b\n1,234;9\n987;8\n", {}, "ambiguous '1,234'"),
        ("a,b\nx,1,5\ny,2,5\n", {}, "3 cells|header_row"),
        ("a,b,a\n1,2,3\n", {}, "Several columns are named 'a'"),
        ('a,b\n1,"x\n2,y\n3,z\n', {}, "Row 2 opens a quotation mark"),
        ('a,b,c\n1,",2\n2,",3\n', {}, "Row 2 opens a quotation mark"),
        ("é,b\nü,1\n".encode() + b"caf\xe9,2\n", {}, "Line 3 has a byte"),
        ("", {}, "empty"),
        (HEADER, {}, "no data below row 1"),
        (bytes(range(256)) * 4, {}, "not text"),
        (b"\x1f\x8b\x08", {}, "compressed"),
        (workbook(a=ROWS)[:500], {}, "damaged"),
        (TABLE.to_parquet()[:-20], {}, "damaged"),
        (workbook(scores=ROWS), {"sheet": "score"}, "Did you mean 'scores'"),
        (PLAIN, {"sheet": "a"}, "no workbook"),
        (PLAIN, {"encoding": "rot13"}, "encoding='rot13'"),
        (PLAIN, {"sep": ";;"}, "one character"),
        (PLAIN, {"header_row": 99}, "header_row=99"),
    ],
    ids=lambda own: own if isinstance(own, str) and "\n" not in own else "",
)
def test_refusals(load, content, options, message):
    with pytest.raises(BlockRankError, match=message):
        load(content, **options)


def test_only_local_files(tmp_path):
    for path, message in [
        (tmp_path / "absent.csv", "absent.csv.*No such file"),
        (tmp_path, "Cannot read"),
        (io.StringIO(PLAIN), "not a StringIO"),
    ]:
        with pytest.raises(BlockRankError, match=message):
            read(path)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Crème brûlée", "Piña", "Smørrebrød"]),
        ("cp1252", ["µg à 5°", "Größe", "Açúcar"]),
        ("cp1251", ["Судья Иванов", "Зелёный чай", "Кофе Петрова Сидорова"]),
        ("cp1253", ["Κριτής", "Πράσινο τσάι", "Καφές"]),
        ("cp932", ["被験者", "りんご みかん", "ぶどう 評価"]),
        ("cp950", ["評委", "綠茶 紅茶", "對照組"]),
    ],
)
def test_a_guessed_code_page_is_said(load, encoding, names):
    with pytest.warns(BlockRankWarning, match=f"read as {encoding}"):
        assert list(load(f"{','.join(names)}\n1,2,3\n".encode(encoding))) == names


def test_without_the_extra(load, monkeypatch):
    content = workbook(a=ROWS)
    for module in ("charset_normalizer", "openpyxl"):
        monkeypatch.setitem(sys.modules, module, None)
    pd.testing.assert_frame_equal(load(PLAIN), TABLE)
    for own in ("Чай,Кофе\n1,2\n".encode("cp1251"), content):
        with pytest.raises(BlockRankError, match="extra 'files'"):
            load(own)


def test_a_sheet_keeps_its_types(load):
    day = datetime.datetime(2024, 5, 1)
    found = load(
        workbook(a=[["id", "day", 5, "text"], ["007", day, 1.234, "1,5"], ["8", day, "n/a", "2"]])
    )
    assert found.iloc[0].to_dict() == {"id": "007", "day": day, "5": 1.234, "text": 1.5}
    assert np.isnan(found["5"][1])


PIECES = [
    *',;\t|: "#\n\n\n\r\0.-é%',
    "1",
    "23",
    "1.234",
    "0,5",
    "007",
    "1e400",
    "a",
    "NA",
    "inf",
    "true",
    "sep=",
    "---",
]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=40).map("".join)
DAMAGED = st.builds(
    lambda data, at, cut, new: data[:at] + new + data[at + cut :],
    st.sampled_from([own.encode() if isinstance(own, str) else own for own in SAVED.values()]),
    st.integers(0, 120),
    st.integers(0, 30),
    st.binary(max_size=3) | TEXTS.map(str.encode),
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "sep": st.sampled_from(',; "\\1'),
        "decimal": st.sampled_from(".,"),
        "header_row": st.integers(0, 3),
        "skip_rows": st.lists(st.integers(1, 4)),
    },
)


@pytest.mark.parametrize(
    "contents", [TEXTS, DAMAGED, st.binary()], ids=["text", "damaged", "bytes"]
)
@given(data=st.data())
def test_any_file_gives_a_table_or_our_error(load, contents, data):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BlockRankWarning)
        try:
            found = load(data.draw(contents), **data.draw(st.just({}) | OPTIONS))
        except BlockRankError as error:
            assert str(error).startswith("Cannot read")
        else:
            assert len(found) and found.columns.is_unique


@given(
    cells=st.lists(
        st.lists(
            st.none() | st.floats(allow_nan=False, min_value=-1e15, max_value=1e15),
            min_size=3,
            max_size=3,
        ),
        max_size=6,
    ),
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", "|."]),
    title=st.sampled_from(["", "Trial 3\n", "Trial, 2024; May\n\n", "# a; b, c\n"]),
)
def test_numbers_come_back_exactly(load, cells, marks, title):
    frame = pd.DataFrame([*cells, [0.5, 1.5, 2.5]], columns=["a", "b c", "d"], dtype=float)
    frame.insert(0, "plot", [f"p{row}" for row in frame.index])
    text = title + frame.to_csv(index=False, sep=marks[0], decimal=marks[1])
    pd.testing.assert_frame_equal(load(text), frame, check_exact=True)
