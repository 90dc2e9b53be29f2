"""Findings become words here."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from .._arrays import Array, Ints, compact
from .._findings import Finding


class Remark(NamedTuple):
    """A finding about some rows of a result frame."""

    finding: Finding
    rows: Ints
    details: Mapping[str, Array]  # one value, or one for each of the rows

    def sentences(self) -> tuple[list[str], Ints]:
        """The distinct sentences, and which one each of the rows gets."""
        which, example = np.zeros(len(self.rows), np.intp), np.zeros(1, np.intp)
        for own in self.details.values():
            if own.ndim:
                distinct, code = np.unique(own, return_inverse=True)
                _, example, which = np.unique(which * len(distinct) + code, True, True)
        details = [
            {name: own[row] if own.ndim else own[()] for name, own in self.details.items()}
            for row in example
        ]
        return [self.finding.words(**own) for own in details], which


def notes(remarks: Iterable[Remark], n_rows: int) -> tuple[list[str], Ints]:
    """The distinct notes, and which one each row gets."""
    texts, code = [""], np.zeros(n_rows, np.intp)
    for remark in remarks:
        sentences, which = remark.sentences()
        n = len(sentences)
        position, both = compact(code[remark.rows] * n + which, len(texts) * n)
        code[remark.rows] = position + len(texts)
        texts += [f"{texts[key // n]} {sentences[key % n]}".lstrip() for key in both.tolist()]
    return texts, code
