"""The object that `report()` returns."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from .._arrays import cached
from .._results.columns import COLUMNS
from . import narrative, render
from .decisions import Decisions
from .methods_paragraph import methods


class Report:
    """A whole analysis. Print it, show it in a notebook, or `save` it. Made by `BlockRank.report`.

    Attributes
    ----------
    design, test, effects, pairwise, letters
        The frames behind it, unrounded, with the columns of the methods of those names.
    methods
        A methods paragraph with its references, for each analysis.
    """

    __module__ = "pandas_blockrank"

    def __init__(self, decisions: Sequence[Decisions]) -> None:
        usable = [own for own in decisions if own.analysis.is_usable]
        groups = list(decisions[0].analysis.study.labels.groups)

        def stacked(kind: str, frames: list[pd.DataFrame | None]) -> pd.DataFrame:
            found = [frame for frame in frames if frame is not None]
            return (
                pd.concat(found, ignore_index=True)
                if found
                else pd.DataFrame(columns=[*groups, *COLUMNS[kind]])
            )

        self.design = stacked("describe", [own.design for own in decisions])
        self.test = stacked("global", [own.result for own in decisions])
        self.effects = stacked("effects", [own.analysis.effects for own in usable])
        self.pairwise = stacked("pairwise", [own.analysis.pairs for own in usable])
        self.letters = stacked("letters", [own.analysis.letters for own in usable])
        paragraphs = map(methods, usable)
        self.methods = "\n\n".join(
            "\n\n".join([text, *references]) for text, references in paragraphs
        )
        self._items = [item for own in decisions for item in narrative.section(own)]
        if len(usable) > 1:
            caution = (
                f"These {len(usable):,} analyses are separate: no p-value is adjusted across them."
            )
            self._items.insert(0, narrative.Paragraph(caution, "note"))

    def __repr__(self) -> str:
        return render.as_text(self._items)

    @cached
    def _fragment(self) -> str:
        return render.as_fragment(self._items)

    def _repr_html_(self) -> str:
        return self._fragment

    def to_html(self) -> str:
        """A complete page that needs no other file and no network."""
        return render.as_page(self._fragment)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `to_html` to a file."""
        Path(path).write_text(self.to_html(), encoding="utf-8")
