"""Read a frame into a study."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._arrays import Array, Floats, Ints, compact
from .._design.batch import LocalBatch, censored_units
from .._design.roster import Roster, refuse_too_many_treatments, treatments_in_units
from .._design.rows import Rows
from .._design.study import Study
from .._errors import counted, listing, warn
from .._notes import Notes
from .censoring import read_censored
from .labels import Labels, combine_codes, label_text, read_labels
from .order import trend_order
from .roles import Roles, column, resolve
from .scale import PLAIN, Scale
from .values import read_outcomes


@dataclass(frozen=True)
class Trend:
    """Asks for the treatments in the order of a trend; None is the labels' own order."""

    order: Any = None


@dataclass
class Table:
    """A frame in codes, before the treatments are put in order."""

    block: Ints
    group_of_block: Ints
    treatment: Labels
    values: Floats  # (outcomes, rows)
    censored: Array | None
    kept: Ints | slice  # positions in the frame
    groups: dict[Hashable, pd.Index]
    block_label: Callable[[int], str]
    scales: dict[int, Scale]
    outcome_notes: dict[int, str]
    label_notes: list[str]
    n_unlabelled: int

    @property
    def n_groups(self) -> int:
        return len(next(iter(self.groups.values()))) if self.groups else 1

    def rows(self, treatment_code: Ints | None) -> tuple[Rows, Ints | slice]:
        """All outcomes stacked, and the table's rows behind them. Code -1 drops a treatment."""
        treatment = self.treatment.codes
        origin = np.arange(len(self.group_of_block))
        if treatment_code is not None:
            treatment = treatment_code[treatment]
        rows = Rows(self.block, treatment, self.values[0], None, self.group_of_block, origin)
        kept: Ints | slice = slice(None)
        if treatment_code is not None and (treatment_code < 0).any():
            kept = (treatment >= 0).nonzero()[0]
            rows = rows.take(kept)
        censored = None if self.censored is None else self.censored[kept]
        return rows.stacked(self.values[:, kept], self.n_groups, censored), kept


@dataclass
class Reading:
    """A study with its ties to the frame, for methods that answer row by row or block by block."""

    study: Study
    table: Table
    roles: Roles
    batch_rows: list[Ints | slice]  # each batch's positions among the stacked rows


def read(
    frame: pd.DataFrame,
    given: Mapping[str, Any],
    trend: Trend | None = None,
    sort_blocks: bool = False,
) -> Reading:
    roles = resolve(frame, given)
    table = read_table(frame, roles, sort_blocks)
    refuse_too_many_treatments(len(table.treatment.values) // max(table.n_groups, 1))
    treatments, treatment_code, order_notes = arrange_treatments(table.treatment, trend)
    rows, _ = table.rows(treatment_code)
    n_units = table.n_groups * len(roles.values)
    valued, valueless = treatments_in_units(rows, n_units, len(treatments))
    roster = Roster(valued, n_units, len(treatments), censored_units(rows, n_units))

    scales: list[Scale] = []
    if table.scales:
        outcomes = range(len(roles.values))
        scales = [table.scales.get(k, PLAIN) for k in outcomes for _ in range(table.n_groups)]

    def name_block(origin: int) -> str:
        return f"block {table.block_label(origin)}" if roles.block else "the single block"

    parts = list(roster.split(rows))
    batches = [
        LocalBatch(members, own, name_block, scales)
        for members, (own, _) in zip(roster.members, parts, strict=True)
    ]
    general = [*table.label_notes, *order_notes, *frame_notes(roles, table.n_unlabelled)]
    notes = unit_notes(n_units, table.n_groups, general, table.outcome_notes, treatments, valueless)
    study = Study(batches, treatments, outcome_names(roles), table.groups, notes)
    return Reading(study, table, roles, [index for _, index in parts])


def outcome_names(roles: Roles) -> Array:
    return np.array(list(map(str, roles.values)), object)


def read_table(frame: pd.DataFrame, roles: Roles, sort_blocks: bool = False) -> Table:
    keys = {
        name: read_labels(column(frame, name), name)
        for name in dict.fromkeys([*roles.by, *roles.block, roles.treatment])
    }
    for name in [*roles.by, *(roles.block if sort_blocks else [])]:
        keys[name] = keys[name].sorted()
    values, special = read_outcomes(frame, roles.values)

    kept: Ints | slice = slice(None)
    n_unlabelled = 0
    lacking = [key.codes < 0 for key in keys.values() if key.codes.min(initial=0) < 0]
    if lacking:
        unlabelled = np.logical_or.reduce(lacking)
        blank = np.isnan(values).all(axis=0) & (len(lacking) == len(keys))
        n_unlabelled = np.count_nonzero(unlabelled & ~(blank & np.logical_and.reduce(lacking)))
        kept = (~unlabelled).nonzero()[0]
        values = values[:, kept]
        keys = {name: _restricted(key, kept) for name, key in keys.items()}

    censored = None
    if roles.flag is not None:
        has_value = ~np.isnan(values).all(axis=0)
        flags = column(frame, roles.flag).iloc[kept]
        censored = read_censored(flags, roles.flag, roles.flag_is_event, has_value)

    n_rows = values.shape[1]
    group, group_parts = combine_codes([_coded(keys[name]) for name in roles.by], n_rows)
    groups = {
        name: keys[name].values.take(part) for name, part in zip(roles.by, group_parts, strict=True)
    }
    block_keys = [keys[name] for name in roles.block]
    if len(block_keys) == 1 and not groups:
        block, n_blocks = _coded(block_keys[0])
        group_of_block, block_parts = np.zeros(n_blocks, np.intp), None
    else:
        n_groups = len(group_parts[0]) if groups else 1
        block, (group_of_block, *block_parts) = combine_codes(
            [(group, n_groups), *map(_coded, block_keys)], n_rows
        )

    def block_label(code: int) -> str:
        codes = [code] if block_parts is None else [part[code] for part in block_parts]
        labels = (key.values[own] for key, own in zip(block_keys, codes, strict=True))
        return " / ".join(map(label_text, labels))

    return Table(
        block,
        group_of_block,
        keys[roles.treatment],
        values,
        censored if censored is not None and censored.any() else None,
        kept,
        groups,
        block_label,
        {k: own.scale for k, own in special.items() if own.scale is not PLAIN},
        {k: own.note for k, own in special.items() if own.note},
        [note for key in keys.values() for note in key.notes],
        int(n_unlabelled),
    )


def _coded(labels: Labels) -> tuple[Ints, int]:
    return labels.codes, len(labels.values)


def _restricted(labels: Labels, kept: Ints) -> Labels:
    codes, used = compact(labels.codes[kept], len(labels.values))
    return Labels(
        codes, labels.values.take(used), labels.has_own_order, labels.ordered, labels.notes
    )


def arrange_treatments(
    labels: Labels, trend: Trend | None
) -> tuple[pd.Index, Ints | None, list[str]]:
    """Labels in their final order, each old code's new one (None: unchanged), and notes."""
    order = labels.natural_order() if trend is None else trend_order(labels, trend.order)
    if len(order) == len(labels.values) and (order[1:] > order[:-1]).all():
        return labels.values, None, []
    code = np.full(len(labels.values), -1)
    code[order] = np.arange(len(order))
    left_out = sorted(map(label_text, labels.values[code < 0].tolist()))
    notes = [f"Left out, not in order: {listing(left_out)}."] if left_out else []
    return labels.values.take(order), code, notes


def frame_notes(roles: Roles, n_unlabelled: int) -> list[str]:
    notes = []
    if n_unlabelled:
        lacking = "block, treatment or by label" if roles.by else "block or treatment"
        notes.append(f"{counted(n_unlabelled, 'row')} left out: missing {lacking}.")
        warn(f"{notes[0]} If a label stands only on its first row, fill it down with .ffill().")
    if roles.unused_flag is not None:
        notes.append(
            f"Column {roles.unused_flag!r} was not used: pass it as censor= or event= if it marks "
            "censoring, or pass censor=None."
        )
    return notes


def unit_notes(
    n_units: int,
    n_groups: int,
    general: list[str],
    by_outcome: Mapping[int, str],
    treatments: pd.Index,
    valueless: Ints,
) -> Notes:
    notes = Notes(n_units)
    if len(valueless):
        dropped: dict[int, list[str]] = {}
        names = [label_text(label) for label in treatments.tolist()]
        for key in valueless.tolist():
            dropped.setdefault(key // len(names), []).append(names[key % len(names)])
        for unit, own in dropped.items():
            notes.text[unit] = f"Treatment left out, no value: {listing(own)}."
    if by_outcome:
        noted = np.isin(np.arange(n_units) // n_groups, list(by_outcome))
        notes.add(noted, lambda unit: by_outcome[unit // n_groups])
    for sentence in general:
        notes.add(True, sentence)
    return notes
