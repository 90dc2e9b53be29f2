"""The README and the manual say what the code does."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot

from pandas_blockrank import BlockRank
from pandas_blockrank._results.columns import COLUMNS

ROOT = Path(__file__).parent.parent
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


@pytest.mark.parametrize("name", [name for name in PAGES if "```py" in text_of(name)])
def test_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, runner = {}, doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for kind, code in re.findall(r"```(python|pycon)\n(.*?)```", text_of(name), re.DOTALL):
        if kind == "python":
            exec(code, names)
        else:
            runner.run(doctest.DocTestParser().get_doctest(code, names, name, name, 0))
    pyplot.close("all")
    assert "pandas_blockrank" in names
    assert runner.failures == 0


def test_the_main_command():
    output = subprocess.check_output([sys.executable, "-m", "pandas_blockrank"], text=True)
    assert "W = 11.35" in output
    assert "L* = 226.75" in output


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"^python3 .*pytest.*$", text_of("README.md"), re.MULTILINE)
    assert command in (ROOT / ".ci" / "run").read_text()


@pytest.mark.parametrize("kind", COLUMNS)
def test_result_columns_are_listed_and_defined(kind):
    api, glossary = text_of("api.md").split("## Glossary")
    columns = [f"`{name}`" for name in COLUMNS[kind][1:]]
    assert f"| {', '.join(columns)} |" in api
    defined = " ".join(line.split(" | ")[0] for line in glossary.splitlines())
    assert [name for name in columns if name not in defined] == []


def test_every_method_is_documented():
    for name in (name for name in dir(BlockRank) if not name.startswith("_")):
        assert getattr(BlockRank, name).__doc__
        assert f"`{name}" in text_of("api.md")


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    targets = re.findall(r"\]\((?!https:)([^)#]+)", text_of(name))
    assert [own for own in targets if not (PAGES[name].parent / own).exists()] == []
