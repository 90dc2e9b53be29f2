"""The summary, the plots and the report."""

import io
import re
import sys
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from frames import BASE, GAPS, assert_same, long, ragged, random_frame, rats, toads
from hypothesis import given, settings
from matplotlib import pyplot
from matplotlib.text import Text

from pandas_blockrank import BlockRankError
from pandas_blockrank._rank_tests import TESTS

PLOTS = ["design", "profiles", "effects", "pairwise", "critical_difference"]
HOSTILE = (
    long(BASE * 2)
    .replace({"A": "<b>x</b>", "B": "$\\oops{$", "C": "_a & b"})
    .rename(columns={"value": "<i>$\\no$"})
)
_ = np.nan


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def test_describe():
    frame = long([[1, 1, 3], [2, _, 2], [5, _, _], [_, _, _]]).assign(censor=lambda f: f.index == 2)
    row = frame.blockrank.describe().iloc[0]
    assert (row.design, row.n_blocks, row.n_obs, row.n_blocks_unused, row.n_blocks_tied) == (
        "incomplete",
        2,
        5,
        2,
        1,
    )
    assert (row.missing_share, row.tied_share, row.censored_share) == pytest.approx(
        (3 / 9, 4 / 5, 1 / 6)
    )
    assert row.connected
    assert long(BASE).blockrank.describe().design[0] == "complete"
    assert random_frame(1, cells=(2,)).blockrank.describe().design[0] == "replicated"
    assert not long([[1, 2, _, _], [_, _, 1, 2]]).blockrank.describe().connected[0]
    assert long([[1, _], [_, 1]]).blockrank.describe().design[0] == "nothing to compare"


@given(ragged())
def test_the_methods_listed_are_those_that_run(frame):
    running = []
    for test in TESTS:
        try:
            getattr(frame.blockrank, test)()
        except BlockRankError:
            continue
        running.append(test)
    assert frame.blockrank.describe().methods[0].split(", ") == running


@pytest.mark.parametrize("name", PLOTS)
@pytest.mark.parametrize(
    "shape",
    [
        {"t": 2},
        {"t": 30, "blocks": 40, "shift": 0.2},
        {"blocks": 3000, "missing": 0.2},
        {"cells": (1, 3), "censored": 0.3},
    ],
)
def test_plots_draw_on_the_axes_given(name, shape):
    _, ax = pyplot.subplots()
    assert getattr(random_frame(2, **shape).blockrank.plot, name)(ax=ax) is ax
    assert len(pyplot.get_fignums()) == 1
    assert ax.has_data()
    assert len(ax.get_children()) < 1500


@pytest.mark.parametrize("name", PLOTS)
def test_labels_stay_text_in_plots(name):
    ax = getattr(HOSTILE.blockrank.plot, name)(value="<i>$\\no$")
    ax.figure.savefig(io.BytesIO())  # mathtext would fail on these labels
    assert any("$\\oops{$" in text.get_text() for text in ax.figure.findobj(Text))


def test_plots_show_the_results():
    effects = rats().effects().sort_values("adjusted_rank", ascending=False)
    ax = rats().plot.effects()
    np.testing.assert_allclose(ax.lines[0].get_xdata(), effects.adjusted_rank)
    assert [label.get_text() for label in ax.get_yticklabels()] == effects.treatment.tolist()
    assert [text.get_text() for text in ax.texts] == rats().letters().letters.tolist()
    assert sum(text.get_text() == "×" for text in rats().plot.design().texts) == 5
    censored = random_frame(3, censored=0.3)
    marked = censored.blockrank.plot.profiles().collections[-1].get_offsets()[:, 1]
    assert sorted(marked) == sorted(censored.value[censored.censor])


def test_plots_that_cannot_be_drawn():
    with pytest.raises(BlockRankError, match="one analysis"):
        rats().plot.effects(value=["dopamine", "epinephrine"])
    with pytest.raises(BlockRankError, match="share no block"):
        long([[1, 2, _], [_, 1, 2]]).blockrank.plot.critical_difference()
    with pytest.raises(BlockRankError, match="ranks=True"):
        long([[1, np.inf]]).blockrank.plot.profiles(ranks=False)


@pytest.mark.parametrize(
    ("frame", "test", "method"),
    [
        (long(BASE), "friedman", "asymptotic"),
        (long(BASE[:3]), "friedman", "exact"),
        (long(GAPS * 3), "wittkowski", "asymptotic"),
        (long([[1, 2, _], [1, _, 2], [_, 1, 2]] * 3), "durbin", "exact"),
        (random_frame(4, 20, censored=0.2), "patel", "asymptotic"),
        (random_frame(4, 20, cells=(2,), censored=0.2), "wittkowski", "asymptotic"),
    ],
)
def test_the_report_picks_a_test_that_fits(frame, test, method):
    report = frame.blockrank.report()
    assert_same(report.test, getattr(frame.blockrank, test)(method=method))
    assert_same(report.effects, frame.blockrank.effects())
    assert "Why this test" in str(report)
    assert re.search(r"\(\d{4}\)", report.methods)


def test_the_report_corrects_for_heavy_ties():
    frame = random_frame(5, 30, levels=2, missing=0.1)
    report = frame.blockrank.report()
    assert_same(report.test, frame.blockrank.wittkowski(variance="conditional"))
    assert_same(report.pairwise, frame.blockrank.pairwise(variance="conditional"))


def test_a_report_on_a_trend():
    text = " ".join(str(toads().report(alternative="decreasing")).split())
    assert "evidence of a decreasing trend over T1, T2, T3, T4" in text
    assert "T1 > T2; T1 > T3; T1 > T4; T2 > T4" in text


def test_the_report_claims_nothing_from_nan():
    chain = long([[1, 2, _], [_, 1, 2]] * 20).assign(site="north", empty=np.nan)
    report = chain.blockrank.report(by="site", value=["value", "empty"])
    text = " ".join(str(report).split())
    assert "B > A; C > B." in text
    assert "not tested" in text
    assert "No test was possible" in text
    assert "no letters" in text
    assert not re.search(r"\bnan\b", text, re.IGNORECASE)
    assert report.test.p_value.isna().tolist() == [False, True]
    assert "<img" in report.to_html()


@settings(max_examples=15)
@given(ragged())
def test_any_design_gets_a_report(frame):
    text = str(frame.blockrank.report())
    assert "Methods" in text
    assert not re.search(r"\bnan\b", text, re.IGNORECASE)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_saved_page_is_whole_and_labels_stay_text(tmp_path):
    report = HOSTILE.assign(**{"<u>": "<script>"}).blockrank.report(value="<i>$\\no$", by="<u>")
    report.save(tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert not page.tags & {"b", "i", "u", "script", "link"}
    assert all(label in page.text for label in ("<b>x</b>", "$\\oops{$", "_a & b", "<script>"))
    assert len(page.links) == 5
    assert all(link.startswith("data:image/png") for link in page.links)
    assert "mathjax_ignore" in report._repr_html_()
    assert not pyplot.get_fignums()


def test_without_matplotlib(monkeypatch):
    for name in [name for name in sys.modules if name.startswith("matplotlib")]:
        monkeypatch.setitem(sys.modules, name, None)
    html = rats().report().to_html()
    assert ("11.35" in html, "<img" in html) == (True, False)
    with pytest.raises(ImportError, match="extra 'plot'"):
        rats().plot.design()
    monkeypatch.undo()


def test_the_reports_frames_are_those_of_the_methods():
    study = rats()(value=["dopamine", "epinephrine"])
    report = study.report()
    for name in ("effects", "pairwise", "letters"):
        assert_same(getattr(report, name), getattr(study, name)())
    assert isinstance(report.design, pd.DataFrame)
