"""`python -m pandas_blockrank FILE`."""

from pathlib import Path

import pandas as pd
import pytest
from frames import BASE, long

from pandas_blockrank.__main__ import main

WIDE = pd.DataFrame(BASE, columns=["Assam", "Ceylon", "Sencha"]).rename_axis("taster")
NAMES = ("taster", "tea", "score")
LONG = WIDE.blockrank.from_wide(names=NAMES)
ROLES = "--block taster --treatment tea --value score"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    WIDE.to_csv("wide.csv", sep=";")
    LONG.to_csv("long.csv", index=False)

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize("line", [f"long.csv {ROLES}", f"wide.csv --wide {ROLES}"])
@pytest.mark.parametrize(
    ("options", "keywords"),
    [
        ("", {}),
        (
            "--test quade --best lowest --alpha 0.1",
            {"test": "quade", "best": "lowest", "alpha": 0.1},
        ),
        ("--order Sencha,Assam,Ceylon", {"order": ["Sencha", "Assam", "Ceylon"]}),
    ],
)
def test_it_prints_what_the_library_gives(run, line, options, keywords):
    report = LONG.blockrank.report(
        **dict(zip(["block", "treatment", "value"], NAMES, strict=True)), **keywords
    )
    assert run(f"{line} {options}") == (0, f"{report}\n", "")


def test_a_wide_file_needs_no_option(run):
    status, printed, said = run("wide.csv")
    assert (status, printed) == run("wide.csv --block taster")[:2]
    assert (
        said
        == "warning: The first column, 'taster', was taken for the blocks. --block names another.\n"
    )
    assert "Ceylon" not in run("wide.csv --block taster --treatments Assam Sencha")[1]


def test_default_names_need_no_option(run):
    long(BASE).to_csv("plain.csv", index=False)
    assert run("plain.csv")[1] == f"{long(BASE).blockrank.report()}\n"


def test_censoring_and_groups(run):
    frame = long(BASE).assign(lost=lambda f: f.index % 5 == 0, site=lambda f: f.block % 2)
    frame.to_excel("book.xlsx", sheet_name="data", index=False)
    expected = frame.blockrank.report(censor="lost", by="site")
    assert run("book.xlsx --sheet data --censor lost --by site")[1] == f"{expected}\n"


def test_it_writes_a_page(run):
    assert run("wide.csv --block taster -o page.html") == (0, "Wrote page.html\n", "")
    assert "Sencha" in Path("page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("absent.csv", "No such file"),
        ("long.csv --block taster", "--treatment and --value"),
        ("wide.csv --block tasters", "Did you mean 'taster'"),
        ("wide.csv --wide --censor Assam", "need a long file"),
        (f"long.csv {ROLES} --test friedmann", "Did you mean 'friedman'"),
        ("wide.csv --blocks taster", "unrecognized arguments"),
        ("wide.csv -o wide.csv", "overwrite"),
    ],
)
def test_errors_are_short(run, line, message):
    status, printed, said = run(line)
    assert status and not printed
    assert said.startswith("error: ") and message in said and said.count("\n") <= 2


def test_help(run):
    status, printed, _ = run("--help")
    assert status == 0 and "--interval LEFT RIGHT" in printed
