"""A report's tables, each with the public calls that give it."""

from __future__ import annotations

import datetime
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._arrays import Array, Bools, Ints, cached, run_starts
from .._findings import Finding
from .._results.frames import Result


class Call(NamedTuple):
    method: str
    keywords: Mapping[str, object]
    known_as: str = ""  # the test of which this call is the general form

    def arguments(self) -> list[str]:
        return [f"{name}={as_code(own, name)}" for name, own in self.keywords.items()]


def as_code(value: object, keyword: str = "") -> str:
    """Python that gives the value back, where `pd` is pandas."""
    if isinstance(value, Mapping | pd.Series):
        items = (f"{as_code(key)}: {as_code(own)}" for key, own in value.items())
        return f"{{{', '.join(items)}}}"
    if isinstance(value, np.datetime64 | datetime.datetime):
        stamp = pd.Timestamp(value)
        return f"pd.Timestamp({str(stamp)!r})"
    if isinstance(value, np.timedelta64 | datetime.timedelta):
        return f"pd.Timedelta({str(pd.Timedelta(value))!r})"
    if isinstance(value, datetime.date):
        return f"pd.Timestamp({str(value)!r}).date()"
    if isinstance(value, pd.Period):
        return f"pd.{value!r}"
    if isinstance(value, pd.Interval):
        return f"pd.Interval({as_code(value.left)}, {as_code(value.right)}, {value.closed!r})"
    if isinstance(value, np.generic):
        return as_code(value.item())
    if isinstance(value, float) and not math.isfinite(value):
        return f"float({str(value)!r})"
    if isinstance(value, tuple):
        return f"({', '.join(map(as_code, value))}{',' * (len(value) == 1)})"
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return f"[{', '.join(map(as_code, value))}]"
    if callable(value):
        name = getattr(value, "__name__", "")
        return name if name.isidentifier() else f"your_{keyword}"
    # A label of any other type is found by its text.
    return repr(value if isinstance(value, str | bytes | int | float | None) else str(value))


class Note(NamedTuple):
    finding: Finding
    sentence: str
    rows: Ints  # of the frame that it comes with


class Source(NamedTuple):
    call: Call
    result: Result
    serves: Bools  # (analyses,): those that take their rows from it

    @property
    def rows(self) -> Ints:
        return self.serves[self.result.analysis].nonzero()[0]


@dataclass(eq=False)
class SourcedTable:
    """Analyses may differ in what fits them, so a table can draw on several calls."""

    sources: Sequence[Source]

    def __post_init__(self) -> None:
        self.sources = [own for own in self.sources if own.serves.any()] or self.sources[:1]

    @cached
    def _order(self) -> Ints:
        """Every source lists all analyses, and in one order."""
        places = [run_starts(own.result.analysis).cumsum()[own.rows] for own in self.sources]
        return np.concatenate(places).argsort(kind="stable")

    @cached
    def frame(self) -> pd.DataFrame:
        parts = [own.result.frame.take(own.rows) for own in self.sources]
        return pd.concat(parts).take(self._order).reset_index(drop=True)

    def _merged(self, of_rows: Callable[[Result], Array]) -> Array:
        return np.concatenate([of_rows(own.result)[own.rows] for own in self.sources])[self._order]

    @cached
    def analysis(self) -> Ints:
        """Of each row of `frame`."""
        return self._merged(lambda result: result.analysis)

    def extra(self, name: str) -> Array:
        return self._merged(lambda result: result.extras[name])

    def where(self, wanted: Callable[[Finding], bool]) -> Bools:
        """The rows of `frame` for which a wanted finding holds."""
        return self._merged(lambda result: result.where(wanted))

    def details(self, finding: Finding, name: str) -> list[str]:
        """The distinct values that one detail of a finding has."""
        found: set[str] = set()
        for source in self.sources:
            for remark in source.result.remarks:
                if remark.finding == finding:
                    values = np.broadcast_to(remark.details[name], remark.rows.shape)
                    found.update(
                        values[source.serves[source.result.analysis[remark.rows]]].tolist()
                    )
        return sorted(found)

    @cached
    def notes(self) -> list[Note]:
        """Each distinct sentence once, with its rows of `frame`."""
        found: dict[tuple[Finding, str], list[Ints]] = {}
        final_row, start = self._order.argsort(), 0
        for source in self.sources:
            rows, place = source.rows, np.full(len(source.result.frame), -1)
            place[rows] = final_row[start : (start := start + len(rows))]
            for remark in source.result.remarks:
                sentences, which = remark.sentences()
                for number, sentence in enumerate(sentences):
                    own = place[remark.rows[which == number]]
                    found.setdefault((remark.finding, sentence), []).append(own[own >= 0])
        notes = (Note(*key, np.unique(np.concatenate(rows))) for key, rows in found.items())
        return [note for note in notes if len(note.rows)]

    def of(self, analysis: int) -> tuple[pd.DataFrame, list[Note]]:
        """One analysis's rows, with the columns that a result does not show, and their notes."""
        mine = self.analysis == analysis
        result = next((own for own in self.sources if own.serves[analysis]), self.sources[0]).result
        extras = {name: own[result.analysis == analysis] for name, own in result.extras.items()}
        notes = (note._replace(rows=note.rows[mine[note.rows]]) for note in self.notes)
        return self.frame[mine].reset_index(drop=True).assign(**extras), [
            note._replace(rows=note.rows - mine.argmax()) for note in notes if len(note.rows)
        ]
