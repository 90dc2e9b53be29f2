"""Read a frame into a study."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._arrays import Ints
from .._design.batch import LocalBatch, censored_units
from .._design.roster import Roster, refuse_too_many_treatments, treatments_in_units
from .._design.scale import PLAIN, Scale
from .._design.study import Study
from .._errors import counted, listing, warn
from .._notes import Notes
from .labels import Labels, label_text
from .order import trend_order
from .roles import Roles, resolve
from .table import Table, read_table


@dataclass(frozen=True)
class Trend:
    """Asks for the treatments in the order of a trend; None is the labels' own order."""

    order: Any = None


@dataclass(frozen=True)
class Reading:
    """A study with its ties to the frame, for methods that answer row by row or block by block."""

    study: Study
    table: Table
    roster: Roster
    batch_rows: list[Ints | slice]  # each batch's positions among the stacked rows


def read(
    frame: pd.DataFrame,
    given: Mapping[str, Any],
    trend: Trend | None = None,
    sort_blocks: bool = False,
) -> Reading:
    roles = resolve(frame, given)
    return study_of(read_table(frame, roles, sort_blocks), roles, trend)


def study_of(table: Table, roles: Roles, trend: Trend | None) -> Reading:
    n_groups, outcomes = table.n_groups, range(len(roles.values))
    refuse_too_many_treatments(len(table.treatment.values) // max(n_groups, 1))
    treatments, treatment_code = _arranged(table.treatment, trend)
    rows, n_units = table.rows(treatment_code), n_groups * len(outcomes)
    valued, valueless = treatments_in_units(rows, len(outcomes), n_groups, len(treatments))
    roster = Roster(valued, n_units, len(treatments), censored_units(rows, n_units))

    scales: list[Scale] = []
    if table.scales:
        scales = [table.scales.get(k, PLAIN) for k in outcomes for _ in range(n_groups)]
    parts = list(roster.split(rows))
    batches = [
        LocalBatch(members, own, table.block_names.phrase, scales)
        for members, (own, _) in zip(roster.members, parts, strict=True)
    ]
    notes = _valueless_notes(n_units, treatments, valueless)
    if table.outcome_notes:
        noted = np.isin(np.arange(n_units) // n_groups, list(table.outcome_notes))
        notes.add(noted, lambda unit: table.outcome_notes[unit // n_groups])
    for sentence in _frame_notes(table, roles, treatment_code):
        notes.add(True, sentence)
    names = np.array(list(map(str, roles.values)), object)
    study = Study(batches, treatments, names, table.groups, notes)
    return Reading(study, table, roster, [index for _, index in parts])


def _arranged(labels: Labels, trend: Trend | None) -> tuple[pd.Index, Ints | None]:
    """The labels in their final order, and each old code's new one (None: unchanged)."""
    order = labels.natural_order() if trend is None else trend_order(labels, trend.order)
    if len(order) == len(labels.values) and (order[1:] > order[:-1]).all():
        return labels.values, None
    code = np.full(len(labels.values), -1)
    code[order] = np.arange(len(order))
    return labels.values.take(order), code


def _frame_notes(table: Table, roles: Roles, treatment_code: Ints | None) -> list[str]:
    notes = list(table.label_notes)
    if treatment_code is not None and (treatment_code < 0).any():
        left_out = table.treatment.values[treatment_code < 0].tolist()
        notes.append(
            f"Treatment left out, not in order: {listing(sorted(map(label_text, left_out)))}."
        )
    if table.n_unlabelled:
        lacking = "block, treatment or by label" if roles.by else "block or treatment"
        notes.append(f"{counted(table.n_unlabelled, 'row')} left out: missing {lacking}.")
        warn(f"{notes[-1]} If a label stands only on its first row, fill it down with .ffill().")
    if roles.unused_flag is not None:
        notes.append(
            f"Column {roles.unused_flag!r} was not used: pass it as censor= or event= if it marks "
            "censoring, or pass censor=None."
        )
        if "censor" in str(roles.unused_flag).casefold():  # "event" has many other meanings
            warn(notes[-1])
    return notes


def _valueless_notes(n_units: int, treatments: pd.Index, valueless: Ints) -> Notes:
    notes = Notes(n_units)
    dropped: dict[int, list[str]] = {}
    labels = treatments.tolist() if len(valueless) else []
    for key in valueless.tolist():
        unit, code = divmod(key, len(labels))
        dropped.setdefault(unit, []).append(label_text(labels[code]))
    for unit, names in dropped.items():
        notes.text[unit] = f"Treatment left out, no value: {listing(names)}."
    return notes
