"""The report's words and tables, before they become text or HTML."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import counted
from .._input.labels import label_text
from .canvas import Canvas, p_text
from .decisions import Decisions
from .methods_paragraph import methods

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_TABLE_ROWS = 60
MAX_NAMED_PAIRS = 12
CAUTIOUS = (
    "Scheffé's adjustment is cautious with this many treatments. adjust='holm' holds the same "
    "error rate and finds more; choose before you look at the results."
)


class Heading(NamedTuple):
    text: str
    level: int


class Paragraph(NamedTuple):
    text: str
    style: str = "plain"  # or "lead", "note"


class Table(NamedTuple):
    columns: dict[str, list[str]]
    n_labels: int  # leading columns that hold words


class Picture(NamedTuple):
    draw: Callable[[Canvas], Axes]
    description: str


Item = Heading | Paragraph | Table | Picture


def section(decisions: Decisions) -> list[Item]:
    analysis, result = decisions.analysis, decisions.result.iloc[0]
    title = analysis.study.labels.describe(analysis.code)
    items: list[Item] = [Heading(f"Rank analysis: {title}", 1)]
    if not analysis.is_usable:
        return [*items, Paragraph(f"No test was possible. {result.note}", "lead")]
    test_name = decisions.test.title
    paragraph, references = methods(decisions)
    pair_notes = [sentence for note in analysis.pairs.note for sentence in _sentences(note)]
    effect_notes = [sentence for note in analysis.effects.note for sentence in _sentences(note)]
    said = _sentences(result.note)
    cautious = analysis.plan.adjust == "scheffe" and result.n_treatments > 3
    items += [
        Paragraph(f"{_verdict(decisions)} {_differences(decisions)}".strip(), "lead"),
        Heading("Design", 2),
        Paragraph(_design(decisions.design.iloc[0])),
        Picture(analysis.plot_design, "The number of values in each cell"),
        Picture(analysis.plot_profiles, "The values of each block across the treatments"),
        Heading("Test", 2),
        Paragraph(f"{test_name[0].upper()}{test_name[1:]}: {_statistics(result)}."),
        Paragraph("Why this test: " + " ".join(decisions.reasons)),
        *_notes(said, []),
        Heading("Effects", 2),
        *_effects(decisions),
        *_notes(effect_notes, said),
        Picture(analysis.plot_effects, "Adjusted ranks with their intervals and letters"),
        Heading("Comparisons", 2),
        *_comparisons(analysis.pairs, analysis.plan.alpha),
        *_notes([own for own in pair_notes if not own.endswith(" p-value.")], said),
        *_notes([CAUTIOUS] if cautious else [], []),
        Picture(analysis.plot_pairwise, "How often each treatment beats each other one"),
    ]
    if analysis.letters is not None and 2 < len(analysis.letters) <= MAX_TABLE_ROWS:
        items.append(
            Picture(analysis.plot_critical_difference, "Groups of treatments that do not differ")
        )
    return [
        *items,
        Heading("Methods", 2),
        Paragraph(paragraph),
        *(Paragraph(own, "note") for own in references),
    ]


def _sentences(note: str) -> list[str]:
    return note.replace(". ", ".\n").splitlines()


def _notes(sentences: list[str], said: list[str]) -> list[Item]:
    new = [sentence for sentence in dict.fromkeys(sentences) if sentence not in said]
    return [Paragraph("Note: " + " ".join(new), "note")] if new else []


def _verdict(decisions: Decisions) -> str:
    result, alpha = decisions.result.iloc[0], decisions.analysis.plan.alpha
    if np.isnan(result.p_value):
        return "The test gave no p-value, so nothing is concluded."
    p = f"(p = {p_text(result.p_value)})"
    if decisions.test.trend is not None:
        kind = {"increasing": "an increasing", "decreasing": "a decreasing", "two-sided": "a"}[
            result.alternative
        ]
        found = "There is evidence" if result.p_value <= alpha else "There is no clear evidence"
        return f"{found} of {kind} trend over {result.order} {p}."
    if result.p_value <= alpha:
        return f"The treatments differ {p}."
    return f"No difference between the treatments was shown {p}, which does not prove them equal."


def _differences(decisions: Decisions) -> str:
    pairs, alpha = decisions.analysis.pairs, decisions.analysis.plan.alpha
    rejected, overall = pairs[pairs.reject], decisions.result.p_value[0] <= alpha
    if rejected.empty:
        return (
            "No single pair stands out once the number of pairs is allowed for." if overall else ""
        )
    caution = "" if overall else " The overall test does not back this up."
    if len(rejected) > MAX_NAMED_PAIRS:
        return f"{len(rejected):,} of {len(pairs):,} pairs differ.{caution}"
    plan = decisions.analysis.plan
    # A step-down concludes about the order it assumed, whatever the pair's own blocks say.
    first_is_higher = {"increasing": False, "decreasing": True}.get(plan.alternative)
    claims = []
    for row in rejected.itertuples():
        higher = row.estimate > 0 if first_is_higher is None else first_is_higher
        a, b = (row.treatment_a, row.treatment_b) if higher else (row.treatment_b, row.treatment_a)
        claims.append(f"{label_text(a)} > {label_text(b)}")
    return f"Pairs that differ, higher values first: {'; '.join(claims)}.{caution}"


def _design(row: pd.Series) -> str:
    shares = [
        f"{_percent(row[f'{name}_share'])} of {whole} are {name}"
        for name, whole in (
            ("missing", "planned values"),
            ("tied", "values"),
            ("censored", "values"),
        )
        if row[f"{name}_share"] > 0
    ]
    text = (
        f"The design is {row.design}: {counted(row.n_obs, 'value')} of "
        f"{counted(row.n_treatments, 'treatment')} in {counted(row.n_blocks, 'block')}."
    )
    return (
        f"{text} {'; '.join(shares)}."
        if shares
        else f"{text} No value is missing, tied or censored."
    )


def _percent(share: float) -> str:
    return "under 0.1%" if share < 0.001 else f"{round(100 * share, 1):g}%"


def _number(value: float) -> str:
    return "–" if np.isnan(value) else f"{round(value, 2) + 0:.2f}"


def _interval(low: Sequence[float], high: Sequence[float]) -> list[str]:
    return [
        "–" if np.isnan(a) else f"{_number(a)} to {_number(b)}"
        for a, b in zip(low, high, strict=True)
    ]


def _statistics(result: pd.Series) -> str:
    df = " and ".join(
        f"{result[name]:g}" for name in ("df", "df_denom") if not np.isnan(result.get(name, np.nan))
    )
    parts = [f"statistic {_number(result.statistic)}" + (f" on {df} df" if df else "")]
    if "z" in result and not df:
        parts.append(f"z = {_number(result.z)}")
    size = "mean rank correlation" if "z" in result else "effect size (0 to 1)"
    return ", ".join(
        [
            *parts,
            f"{result.method} p = {p_text(result.p_value)}",
            f"{size} {_number(result.effect_size)}",
        ]
    )


def _table(columns: dict[str, Any], n_labels: int, total: int, which: str) -> list[Item]:
    table = Table({name: list(own) for name, own in columns.items()}, n_labels)
    more = Paragraph(f"The {MAX_TABLE_ROWS} {which} of {total:,} are shown.", "note")
    return [table, more] if total > MAX_TABLE_ROWS else [table]


def _effects(decisions: Decisions) -> list[Item]:
    analysis = decisions.analysis
    table = analysis.effects.sort_values("adjusted_rank", ascending=False, kind="stable").head(
        MAX_TABLE_ROWS
    )
    columns = {
        "treatment": map(label_text, table.treatment.tolist()),
        "n": (f"{n:,}" for n in table.n),
        "mean rank": map(_number, table.mean_rank),
        "adjusted rank": map(_number, table.adjusted_rank),
        f"{100 * (1 - analysis.plan.alpha):g}% interval": _interval(
            table.adjusted_low, table.adjusted_high
        ),
    }
    if analysis.letters is None:
        key = "There are no letters, because some pairs were not compared."
    else:
        columns["letters"] = analysis.letters.set_index("treatment").letters[table.treatment]
        key = "Treatments that share a letter were not shown to differ."
    return [
        Paragraph(f"A higher rank means higher values. {key}"),
        *_table(columns, 1, len(analysis.effects), "highest"),
    ]


def _comparisons(pairs: pd.DataFrame, alpha: float) -> list[Item]:
    total = len(pairs)
    if total > MAX_TABLE_ROWS:
        pairs = pairs.sort_values(["p_adjusted", "p_value"], kind="stable").head(MAX_TABLE_ROWS)
    untested = pairs.p_adjusted.isna()
    columns = {
        "a": map(label_text, pairs.treatment_a.tolist()),
        "b": map(label_text, pairs.treatment_b.tolist()),
        "blocks": (f"{n:,}" for n in pairs.n_blocks),
        "P(a > b)": map(_number, pairs.win_probability),
        f"{100 * (1 - alpha):g}% interval": _interval(pairs.win_low, pairs.win_high),
        "adjusted p": np.where(untested, "–", pairs.p_adjusted.map(p_text)).tolist(),
        "differ": np.select(
            [untested, pairs.reject], ["not tested", "yes"], "not established"
        ).tolist(),
    }
    key = (
        "P(a > b) is the chance that a is higher within a block, ties counting half; "
        "its interval is not adjusted."
    )
    return [Paragraph(key), *_table(columns, 2, total, "pairs with the smallest p")]
