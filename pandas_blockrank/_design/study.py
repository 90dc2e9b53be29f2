"""A study: the batches of one call, with the labels that turn codes back into words."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._arrays import Array, Ints, cached
from .._input.labels import label_text
from .._notes import Notes
from .batch import Batch, LocalBatch


@dataclass(eq=False)
class Study:
    """Unit number k * n_groups + g is outcome k in `by` group g."""

    batches: Sequence[Batch]
    treatments: pd.Index
    outcomes: Array  # their names, as text
    groups: dict[Hashable, pd.Index]  # each `by` column's label for each group
    notes: Notes  # what reading found, for each unit
    is_part: bool = False  # of a study with several units

    @property
    def n_units(self) -> int:
        return len(self.notes.text)

    @property
    def n_groups(self) -> int:
        return self.n_units // len(self.outcomes)

    @property
    def is_single(self) -> bool:
        """A lone analysis raises an error where one of several gets a blank row."""
        return not self.groups and len(self.outcomes) == 1 and not self.is_part

    @cached
    def treatment_names(self) -> Array:
        return np.array([label_text(label) for label in self.treatments.tolist()], object)

    def names(self, codes: Ints) -> list[str]:
        return list(self.treatment_names[codes])

    def only(self, unit: int) -> Study:
        """One unit as a study of its own."""
        outcome, group = divmod(unit, self.n_groups)
        batches = []
        for batch in self.batches:
            for place in (batch.members.units == unit).nonzero()[0]:
                own = batch.local("One analysis at a time").only(place)
                members = replace(own.members, units=np.zeros(1, np.intp))
                batches.append(
                    LocalBatch(members, own.rows, own.name_block, own.scales[unit : unit + 1])
                )
        notes = Notes(1)
        notes.text[0] = self.notes.text[unit]
        groups = {name: labels.take([group]) for name, labels in self.groups.items()}
        return Study(
            batches,
            self.treatments,
            self.outcomes[[outcome]],
            groups,
            notes,
            is_part=not self.is_single,
        )

    def describe_unit(self, unit: int) -> str:
        """Such as "site = north, outcome 'dopamine'"."""
        outcome, group = divmod(int(unit), self.n_groups)
        keys = [f"{name} = {label_text(labels[group])}" for name, labels in self.groups.items()]
        return ", ".join([*keys, f"outcome {self.outcomes[outcome]!r}"])
