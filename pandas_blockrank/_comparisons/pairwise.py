"""Run a pairwise procedure on a batch, and make a row for each pair."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._design.batch import Batch
from .._design.needs import require
from .._design.output import Output
from .._design.pairs import Family
from .._errors import BlockRankError
from .._findings import Finding, Findings
from .procedure import PairOptions, Pairs

TIED = Finding("Every block is wholly tied.")
NEVER_MET = Finding("These treatments share no block, so they are not compared.")
NO_CONTROL = Finding("Nothing to compare: the control {control} has no value.")


def pairwise(batch: Batch, options: PairOptions) -> list[Output]:
    if options.control is None:
        family = Family.of(batch, neighbours=options.procedure.neighbours_only)
        return [compare(Pairs(batch, family, options))]
    control = int(batch.names.treatment_codes([options.control], "control")[0])
    lacking = (batch.counts.blocks > 0) & (batch.treatments != control).all(axis=1)
    if lacking.any() and batch.names.is_single:
        said = NO_CONTROL.words(control=repr(options.control))
        raise BlockRankError(f"{said} Choose another control=.")
    found = compare(Pairs(batch, Family.of(batch, control), options))
    why = Findings().add(NO_CONTROL, control=repr(options.control))
    return [replace(found, shown=found.shown & ~lacking), Output(batch.analyses, {}, why, lacking)]


def compare(pairs: Pairs) -> Output:
    batch, family, procedure = pairs.batch, pairs.family, pairs.options.procedure
    require(batch, procedure.needs, f"procedure={procedure.name!r}")
    columns, findings = procedure.compare(pairs)
    won = pairs.wins
    met = won.n_blocks > 0
    if not met.all():
        columns = {name: np.where(met, own, np.nan) for name, own in columns.items()}
    output = Output.of(
        batch,
        {
            **columns,
            "treatment_a": np.take_along_axis(batch.treatments, family.first, 1),
            "treatment_b": np.take_along_axis(batch.treatments, family.second, 1),
            "reject": columns["p_adjusted"] <= pairs.options.alpha,
            "win_probability": won.probability,
            "win_low": won.low,
            "win_high": won.high,
            "n_blocks": won.n_blocks,
        },
        findings.add(TIED, batch.counts.untied == 0),
    )
    return replace(output, findings=output.findings.only(met).add(NEVER_MET, ~met))
