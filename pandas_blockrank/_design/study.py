"""A study: the batches of one call, with the labels that turn codes back into words."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._arrays import Array, Ints, cached
from .._input.labels import label_text
from .._notes import Notes
from .batch import Batch


@dataclass(eq=False)
class Study:
    """Unit number k * n_groups + g is outcome k in `by` group g."""

    batches: Sequence[Batch]
    treatments: pd.Index
    outcomes: Array  # their names, as text
    groups: dict[Hashable, pd.Index]  # each `by` column's label for each group
    notes: Notes  # what reading found, for each unit

    @property
    def n_units(self) -> int:
        return len(self.notes.text)

    @property
    def n_groups(self) -> int:
        return self.n_units // len(self.outcomes)

    @property
    def is_single(self) -> bool:
        return not self.groups and len(self.outcomes) == 1

    @cached
    def treatment_names(self) -> Array:
        return np.array([label_text(label) for label in self.treatments.tolist()], object)

    def names(self, codes: Ints) -> list[str]:
        return list(self.treatment_names[codes])

    def describe_unit(self, unit: int) -> str:
        """Such as "site = north, outcome 'dopamine'"."""
        outcome, group = divmod(int(unit), self.n_groups)
        keys = [f"{name} = {label_text(labels[group])}" for name, labels in self.groups.items()]
        return ", ".join([*keys, f"outcome {self.outcomes[outcome]!r}"])
