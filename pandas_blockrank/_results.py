"""The columns of every result, and the step from arrays to a tidy frame."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ._arrays import Array, Ints
from ._design.batch import Batch
from ._design.study import Study
from ._errors import BlockRankError, counted, listing
from ._notes import Notes, joined

COLUMNS = {
    kind: tuple(names.split())
    for kind, names in {
        "global": "outcome test statistic df df_denom p_value method effect_size "
        "n_blocks n_treatments n_obs note",
        "gore_censored": "outcome test statistic df df_denom p_value method effect_size "
        "n_blocks n_treatments n_obs note lower_bound",
        "trend": "outcome test statistic z df p_value method alternative order effect_size "
        "n_blocks n_treatments n_obs note",
        "pairwise": "outcome treatment_a treatment_b estimate statistic df p_value p_adjusted "
        "reject win_probability win_low win_high n_blocks procedure adjust note",
        "step_down": "outcome stage partition statistic z p_value p_adjusted method tested reject "
        "conclusion",
        "letters": "outcome treatment adjusted_rank letters",
        "effects": "outcome treatment n n_blocks mean_rank adjusted_rank adjusted_low "
        "adjusted_high note",
        "concordance": "outcome kendall_w w_low w_high n_blocks n_treatments n_obs note",
        "covariance": "outcome treatment_a treatment_b score_sum covariance",
        "null_distribution": "outcome value probability upper_tail",
        "describe": "outcome design n_blocks n_treatments n_obs n_blocks_unused n_blocks_tied "
        "missing_share tied_share censored_share connected methods note",
        "power": "outcome test scenario effects n_blocks alpha power power_se method "
        "n_simulations critical_value note",
    }.items()
}
# Columns that hold codes of treatments until the frame is built.
LABEL_COLUMNS = frozenset({"treatment", "treatment_a", "treatment_b"})
TEXT_COLUMNS = frozenset(
    [
        "test",
        "method",
        "alternative",
        "order",
        "procedure",
        "adjust",
        "partition",
        "conclusion",
        "letters",
        "design",
        "methods",
        "effects",
        "note",
    ]
)
FLAG_COLUMNS = frozenset({"reject", "tested", "connected"})
COUNT_COLUMNS = frozenset(
    [
        "n",
        "n_blocks",
        "n_treatments",
        "n_obs",
        "n_blocks_unused",
        "n_blocks_tied",
        "n_simulations",
        "stage",
        "scenario",
    ]
)
SMALLEST_P = float(np.finfo(float).tiny)
NOTHING = "Nothing to compare: no block has values for two treatments."

# The unit of each row, and columns that broadcast against it. Absent columns are left blank.
Part = tuple[Ints, Mapping[str, Any]]


def usable_batches(study: Study) -> list[Batch]:
    """Batches with something to compare. A lone analysis without any is an error."""
    usable = [batch for batch in study.batches if batch.census.blocks.any()]
    if not usable and (study.is_single or not study.n_units):
        found = listing(study.treatments.tolist()) or "none"
        said = "".join(f" {note}" for note in study.notes.text if note)
        raise BlockRankError(
            f"{NOTHING} Treatments found: {found}. Check the columns named by block=, treatment= "
            f"and value=; for independent samples pass block=None.{said}"
        )
    return usable


def left_out_notes(batch: Batch) -> Notes:
    census, notes = batch.census, Notes(batch.n_units)
    for count, reason in (
        (census.lonely, "values for one treatment only"),
        (census.empty, "no value"),
    ):
        notes.add(count > 0, _left_out(count, reason))
    return notes


def _left_out(count: Array, reason: str) -> Callable[[int], str]:
    return lambda unit: f"{counted(count[unit], 'block')} left out: {reason}."


def counts(batch: Batch) -> dict[str, Any]:
    census = batch.census
    return {"n_blocks": census.blocks, "n_treatments": batch.n_treatments, "n_obs": census.values}


def unit_part(batch: Batch, columns: Mapping[str, Any], rows_per_unit: int | None = None) -> Part:
    """The rows of the batch's usable units, from columns of shape (units,) or (units, rows)."""
    usable = batch.census.blocks > 0
    unit = batch.members.units
    if rows_per_unit is not None:
        unit = np.broadcast_to(unit[:, None], (batch.n_units, rows_per_unit))
    if usable.all():
        return unit, columns
    return unit[usable], {
        name: np.broadcast_to(values, unit.shape)[usable] if np.ndim(values) else values
        for name, values in columns.items()
    }


def build_frame(
    study: Study, kind: str, parts: Iterable[Part], constants: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """Units that no part covers get a blank row that says why."""
    names = COLUMNS[kind]
    clash = [name for name in study.groups if name in names]
    if clash:
        raise BlockRankError(
            f"by= names {listing(clash)}, which is also a column of the result. Rename it first, "
            f"as in df.rename(columns={{{clash[0]!r}: 'group'}})."
        )
    parts = list(parts)
    covered = np.zeros(study.n_units, bool)
    for unit, _ in parts:
        covered[unit] = True
    if not covered.all():
        parts.append(((~covered).nonzero()[0], {"note": NOTHING, "conclusion": NOTHING}))

    unit = np.concatenate([unit.ravel() for unit, _ in parts])
    order: Ints | slice = slice(None)
    if len(parts) > 1 or (study.groups and len(study.outcomes) > 1):
        order = np.lexsort(np.divmod(unit, study.n_groups))
    unit = unit[order]
    outcome, group = np.divmod(unit, study.n_groups)
    data: dict[Hashable, Any] = {
        name: _labels(labels, group) for name, labels in study.groups.items()
    }
    data["outcome"] = _text(study.outcomes[outcome])
    for name in names[1:]:
        values = _column(name, parts, constants or {})[order]
        if name in LABEL_COLUMNS:
            values = _labels(study.treatments, values)
        elif name == "note":
            values = joined(values, study.notes.text[unit])
        elif name in ("p_value", "p_adjusted"):
            values = values.clip(SMALLEST_P, 1)
        data[name] = _text(values) if name in TEXT_COLUMNS else values
    return pd.DataFrame(data, copy=False)


def _column(name: str, parts: Sequence[Part], constants: Mapping[str, Any]) -> Array:
    dtype: Any
    blank: Any
    if name in TEXT_COLUMNS:
        dtype, blank = object, ""
    elif name in FLAG_COLUMNS:
        dtype, blank = bool, False
    elif name in COUNT_COLUMNS or name in LABEL_COLUMNS:
        dtype, blank = np.int64, -(name in LABEL_COLUMNS)
    else:
        dtype, blank = float, np.nan
    pieces = []
    for unit, columns in parts:
        piece = np.empty(unit.shape, dtype)
        piece[...] = columns.get(name, constants.get(name, blank))
        pieces.append(piece.ravel())
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)


def _text(values: Array) -> Any:
    """Text in pandas' default dtype. Most columns repeat one word, which is converted once."""
    if not len(values) or (values != values[0]).any():
        return values
    word = _one_word(values[0])
    return word.copy() if len(values) == 1 else word.repeat(len(values))


@functools.lru_cache(maxsize=256)
def _one_word(word: str) -> Any:
    series = pd.Series([word])
    return series.to_numpy() if series.dtype == object else series.array


def _labels(labels: pd.Index, codes: Ints) -> Any:
    if labels.dtype == object:  # text takes pandas' default dtype
        labels = pd.Index(labels.to_numpy())
    if (codes >= 0).all():
        return labels.take(codes)
    # A blank row must not turn whole-number labels into floats.
    held = labels.astype(object) if labels.dtype.kind in "iub" else labels
    return pd.Series(held).reindex(codes).reset_index(drop=True)
