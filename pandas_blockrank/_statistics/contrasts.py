"""The coefficients that a trend test gives the treatments."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._arrays import Floats
from .._design.batch import Batch
from .._design.study import Study
from .._errors import BlockRankError, listing
from .._input.order import named_treatments
from .._input.reading import Trend
from .._options import ALTERNATIVES, choice, whole_number


@dataclass(frozen=True)
class Shape:
    """The trend that the alternative hypothesis names."""

    trend: Trend
    alternative: str
    degree: int = 1
    contrast: Floats | None = None  # in the trend's order
    contrast_labels: list[Any] | None = None  # if it came as a mapping

    @classmethod
    def from_options(
        cls, order: Any, alternative: Any, degree: Any = 1, contrast: Any = None
    ) -> Shape:
        choice("alternative", alternative, ALTERNATIVES)
        degree = whole_number("degree", degree)
        if contrast is None:
            return cls(Trend(order), alternative, degree)
        if degree != 1:
            raise BlockRankError("Pass degree= or contrast=, not both.")
        labels = None
        if isinstance(contrast, Mapping | pd.Series):
            labels = list(contrast.keys())
            contrast = [contrast[label] for label in labels]
        try:
            numbers = np.array(contrast, float)
        except (TypeError, ValueError):
            numbers = np.array([np.nan])
        if numbers.ndim != 1 or not np.isfinite(numbers).all() or len(np.unique(numbers)) < 2:
            raise BlockRankError(
                f"contrast= takes one finite number per treatment, not all equal; got {contrast!r}."
            )
        return cls(Trend(labels if order is None else order), alternative, 1, numbers, labels)

    @property
    def sign(self) -> int:
        return -1 if self.alternative == "decreasing" else 1

    @property
    def is_linear(self) -> bool:
        return self.degree == 1 and self.contrast is None

    def coefficients(self, study: Study, batch: Batch) -> Floats:
        """(units, t), oriented so that a large sum supports the alternative."""
        t = batch.n_treatments
        if self.contrast is not None:
            return self.sign * self._given(study, self.contrast)[batch.members.treatments]
        if self.is_linear:
            own = np.arange(1.0, t + 1)[:: self.sign]
        elif self.degree < t:
            own = self.sign * polynomial(t, self.degree)
        elif study.is_single:
            raise BlockRankError(
                f"degree={self.degree} needs over {self.degree} treatments; found {t}."
            )
        else:
            own = np.zeros(t)
        return np.broadcast_to(own, (batch.n_units, t))

    def _given(self, study: Study, numbers: Floats) -> Floats:
        if len(numbers) != len(study.treatments):
            raise BlockRankError(
                f"contrast= has {len(numbers)} coefficients for the {len(study.treatments)} "
                f"treatments {listing(study.treatments.tolist(), most=10)}."
            )
        if self.contrast_labels is None:
            return numbers
        return numbers[
            named_treatments(study.treatments, self.contrast_labels, "contrast").argsort()
        ]


def polynomial(t: int, degree: int) -> Floats:
    """The orthogonal polynomial on t equal steps, in smallest whole numbers, ending upwards."""
    x = np.array(range(1 - t, t, 2), object)  # Python integers: the recurrence is exact
    previous, current = x**0, x
    for n in range(1, degree):
        following = (2 * n + 1) * x * current - n * (t * t - n * n) * previous
        previous, current = current, following // (n + 1)
    current = current // math.gcd(*current)
    largest = max(map(abs, current))
    return np.array(current if largest < 2**53 else current / largest, float)
