"""The `note` column, built up sentence by sentence."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ._arrays import Array


class Notes:
    def __init__(self, shape: int | tuple[int, ...]) -> None:
        self.text = np.full(shape, "", object)

    def add(self, where: Any, sentence: str | Callable[[int], str]) -> None:
        """Append a sentence where `where` holds. A callable is given the flat position."""
        if not np.count_nonzero(where):
            return
        flat = self.text.reshape(-1)
        index = np.broadcast_to(where, self.text.shape).ravel().nonzero()[0]
        if callable(sentence):
            flat[index] = joined(flat[index], np.array(list(map(sentence, index.tolist())), object))
        else:
            flat[index] = joined(flat[index], np.array(sentence, object))


def joined(first: Array, second: Array) -> Array:
    """Two arrays of notes as one."""
    if first.shape == second.shape and not np.count_nonzero(second):
        return first
    both = (first != "") & (second != "")
    return first + (np.where(both, " ", "").astype(object) + second if both.any() else second)
