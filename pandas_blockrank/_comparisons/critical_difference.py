"""The one difference in mean rank that separates any pair, where there is such a number."""

from __future__ import annotations

import numpy as np
from scipy import special

from .._arrays import Bools
from .._design.batch import Batch
from .._design.needs import require
from .._design.output import Output
from .._design.tile import Tile
from .._errors import DesignError
from .._statistics.scoring import PRENTICE
from .adjustments import ADJUSTMENTS, critical_deviate
from .each_pair import pair_evidence
from .pairwise import family_of
from .procedure import PairOptions, Pairs
from .procedures.pooled_variance import conover_statistics
from .procedures.whole_block_ranks import all_blocks, shared_blocks

# The procedures that set a difference in mean rank against one standard error.
_STATISTICS = {
    "nemenyi": shared_blocks,
    "dunn": shared_blocks,
    "wittkowski": shared_blocks,
    "scheffe": all_blocks,
    "conover": conover_statistics,
}


def obstacle(options: PairOptions) -> str:
    """Why these options have no critical difference in any design; empty if they can have one."""
    adjustment = ADJUSTMENTS.get(options.adjust)
    if options.procedure.name not in _STATISTICS or options.variance == "robust":
        return "each pair has its own variance. Use procedure='nemenyi' or 'dunn'"
    if adjustment is None or adjustment.critical is None:
        return (
            f"adjust={options.adjust!r} sets each pair another bar. Use adjust='bonferroni', "
            "'sidak', 'max_t' or 'tukey'"
        )
    if options.resampling.method != "asymptotic" or options.published:
        return "it rests on the usual asymptotic p-values. Leave out method= and published="
    if options.scoring != PRENTICE:
        return "it is measured in ranks. Leave out weights= and scores="
    return ""


def critical_difference(batch: Batch, options: PairOptions) -> Output:
    """NaN for an analysis that has none."""
    columns = {"critical_difference": np.full(batch.n_analyses, np.nan)}
    family = family_of(batch, options)
    serves = _one_error_serves(batch) & (obstacle(options) == "")
    if options.control is not None:
        control = batch.names.treatment_codes([options.control], "control")
        serves &= (batch.treatments == control).any(axis=1)
    if serves.any():
        require(batch, options.procedure.needs, f"procedure={options.procedure.name!r}")
        pairs = Pairs.of(batch, family, options)
        found = _STATISTICS[options.procedure.name](pairs)
        evidence = pair_evidence(pairs, np.ones(found.z.shape), None, found.covariance)
        bar = critical_deviate(ADJUSTMENTS[options.adjust], evidence, options.alpha)
        if bar is not None and found.error is not None:
            if found.df is not None:
                bar = -special.stdtrit(found.df[:, 0], special.ndtr(-bar))
            error = found.error[:, 0]
            columns["critical_difference"] = np.where(serves & (error > 0), bar * error, np.nan)
    return Output.of(batch, {**columns})


def checked_critical_difference(batch: Batch, options: PairOptions) -> Output:
    """A lone analysis without one is an error."""
    output, reason = critical_difference(batch, options), obstacle(options)
    if not reason and batch.names.is_single and not _one_error_serves(batch)[0]:
        reason = "empty or unequal cells give each pair its own. Use pairwise() or letters()"
    if reason:
        raise DesignError(f"No one critical difference serves all pairs: {reason}.")
    return output


def _one_error_serves(batch: Batch) -> Bools:
    def uneven(tile: Tile) -> Bools:
        return ~tile.treats_all_alike | (tile.size < tile.planned)

    return batch.total(lambda tile: [tile.by_analysis(uneven(tile))])[0] == 0
