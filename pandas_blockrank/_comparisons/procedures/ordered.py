"""Pairs of ordered treatments, read off a step-down."""

from __future__ import annotations

import numpy as np

from ..._citations import CABILIO_PENG
from ..each_pair import adjusted, method_findings
from ..procedure import CLOSED, Pairs, PairTests, Procedure
from ..step_down import ORDERED_TESTS, close, partition_of
from .whole_block_ranks import shared_blocks


def _stepped_down(pairs: Pairs) -> PairTests:
    """A pair takes the p-values of the partition whose only group runs from one to the other."""
    family, options = pairs.family, pairs.options
    closure = close(pairs.batch, options.procedure.name, options.alternative, options.resampling)
    met = pairs.wins.n_blocks > 0
    own = np.abs(partition_of(family.first, family.second))
    columns = {
        name: np.take_along_axis(getattr(closure, name), own, 1)
        for name in ("statistic", "p_value", "p_adjusted")
    }
    method = np.broadcast_to(closure.method[:, None], own.shape)
    findings = method_findings(pairs, method, np.abs(family.first - family.second) == 1)
    if options.adjust != CLOSED:
        columns["p_adjusted"], of_adjusting = adjusted(
            pairs, np.where(met, columns["p_value"], np.nan)
        )
        findings += of_adjusting
    return PairTests({**columns, "estimate": shared_blocks(pairs).estimate}, findings, met)


DECLARED = [
    Procedure(
        name,
        f"step-down extended {name.capitalize()} tests",
        _stepped_down,
        CABILIO_PENG,
        CLOSED,
        ordered=True,
    )
    for name in ORDERED_TESTS
]
