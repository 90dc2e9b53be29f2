"""A summary of the design."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._arrays import Floats, compact, ratio
from .._design.batch import LocalBatch
from .._design.fitness import is_balanced, misfits, n_components
from .._design.study import Study
from .._design.tile import Tile, wins_and_losses
from .._notes import Notes, joined
from .._results import NOTHING, build_frame, counts, left_out_notes
from .._statistics.catalogue import TESTS


def describe(study: Study) -> pd.DataFrame:
    parts = [(batch.members.units, _columns(batch.local("describe()"))) for batch in study.batches]
    return build_frame(study, "describe", parts, {"design": "nothing to compare"})


def _columns(batch: LocalBatch) -> dict[str, Any]:
    census, rows = batch.census, batch.rows
    usable = census.blocks > 0
    kinds = {
        "nothing to compare": ~usable,
        "replicated": census.replicated > 0,
        "complete": census.complete,
        "balanced incomplete": is_balanced(batch),
    }
    needs = {name: build().needs for name, build in TESTS.items()}
    fits = {own: usable & ~misfits(batch, own) for own in set(needs.values())}
    fitting = {name: fits[own] for name, own in needs.items()}
    if batch.scales:
        fitting["quade"] = fitting["quade"] & [
            not batch.scales[unit].ordinal for unit in batch.members.units
        ]
    methods = [
        ", ".join(name for name, own in fitting.items() if own[unit])
        for unit in range(batch.n_units)
    ]

    unit, observed = rows.unit[rows.block], ~np.isnan(rows.value)
    n_values = np.bincount(unit, observed, batch.n_units)
    censored = 0 if rows.censored is None else np.bincount(unit, rows.censored, batch.n_units)
    connected = usable & (n_components(batch) == 1)
    notes = Notes(batch.n_units)
    notes.add(~usable, NOTHING)
    notes.add(
        usable & ~connected,
        "The design is disconnected: no block links some treatments to the rest.",
    )
    return {
        **counts(batch),
        "design": np.select(list(kinds.values()), list(kinds), "incomplete"),
        "n_blocks_unused": census.lonely + census.empty,
        "n_blocks_tied": census.blocks - census.untied,
        "missing_share": 1 - ratio(n_values, _planned_rows(batch)),
        "tied_share": ratio(batch.total(_tied_values)[0] if batch.tiles else 0, census.values),
        "censored_share": ratio(censored, n_values),
        "connected": connected,
        "methods": np.array(methods, object),
        "note": joined(notes.text, left_out_notes(batch).text),
    }


def _planned_rows(batch: LocalBatch) -> Floats:
    """The sum of m over the blocks that have a value."""
    rows, t = batch.rows, batch.n_treatments
    cells = compact(rows.block * t + rows.treatment, rows.n_blocks * t)[1]
    planned = t + np.bincount(rows.block) - np.bincount(cells // t)
    has_value = np.bincount(rows.block, ~np.isnan(rows.value)) > 0
    return np.bincount(rows.unit, planned * has_value, batch.n_units)


def _tied_values(tile: Tile) -> list[Floats]:
    """Uncensored values that equal another in their block."""
    wins, losses = wins_and_losses(np.where(tile.event, tile.value, np.nan), None)
    others = tile.event.sum(axis=0) - 1
    return [tile.by_unit((tile.event & (wins + losses < others)).sum(axis=0))]
