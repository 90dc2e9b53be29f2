"""A summary of the design."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._arrays import Floats, compact, ratio
from .._design.batch import Batch, LocalBatch
from .._design.needs import fits, is_balanced, n_components
from .._design.output import NOTHING, Output, size_columns
from .._design.tile import Tile, wins_and_losses
from .._findings import Finding, Findings
from .._rank_tests import TESTS

UNLINKED = Finding("The design is disconnected: no block links some treatments to the rest.")


def describe(whole: Batch) -> Output:
    batch = whole.local("describe()")
    counts, rows = batch.counts, batch.rows
    usable = counts.blocks > 0
    kinds = {
        "nothing to compare": ~usable,
        "replicated": counts.replicated > 0,
        "complete": counts.complete,
        "balanced incomplete": is_balanced(batch),
    }
    needs = {name: test().needs() for name, test in TESTS.items()}
    met = {own: fits(batch, own) for own in set(needs.values())}
    fitting = {name: met[own] for name, own in needs.items()}
    methods = [
        ", ".join(name for name, own in fitting.items() if own[analysis])
        for analysis in range(batch.n_analyses)
    ]

    analysis, observed = rows.analysis[rows.block], ~np.isnan(rows.value)
    n_values = np.bincount(analysis, observed, batch.n_analyses)
    censored = (
        0 if rows.censored is None else np.bincount(analysis, rows.censored, batch.n_analyses)
    )
    connected = usable & (n_components(batch) == 1)
    findings = Findings().add(NOTHING, ~usable).add(UNLINKED, usable & ~connected)
    columns = {
        **size_columns(batch),
        "design": np.select(list(kinds.values()), list(kinds), "incomplete"),
        "n_blocks_unused": counts.lonely + counts.empty,
        "n_blocks_tied": counts.blocks - counts.untied,
        "missing_share": 1 - ratio(n_values, _planned_rows(batch)),
        "tied_share": ratio(batch.total(_tied_values)[0] if batch.tiles else 0, counts.values),
        "censored_share": ratio(censored, n_values),
        "connected": connected,
        "methods": np.array(methods, object),
    }
    return replace(Output.of(batch, columns, findings), shown=np.ones(batch.n_analyses, bool))


def _planned_rows(batch: LocalBatch) -> Floats:
    """The sum of m over the blocks that have a value."""
    rows, t = batch.rows, batch.n_treatments
    cells = compact(rows.block * t + rows.treatment, rows.n_blocks * t)[1]
    planned = t + np.bincount(rows.block) - np.bincount(cells // t)
    has_value = np.bincount(rows.block, ~np.isnan(rows.value)) > 0
    return np.bincount(rows.analysis, planned * has_value, batch.n_analyses)


def _tied_values(tile: Tile) -> list[Floats]:
    """Uncensored values that equal another in their block."""
    wins, losses = wins_and_losses(np.where(tile.event, tile.value, np.nan), None)
    others = tile.event.sum(axis=0) - 1
    return [tile.by_analysis((tile.event & (wins + losses < others)).sum(axis=0))]
