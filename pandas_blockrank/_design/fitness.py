"""What a method asks of the design, and the refusal when the design does not offer it."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

import numpy as np

from .._arrays import Bools, Floats, Ints
from .._errors import DesignError, counted, listing
from .._kernels.forms import components
from .batch import Batch, LocalBatch
from .study import Study
from .tile import Tile

SHOWN_BLOCKS = 3


class Layout(Enum):
    ANY = "any design"
    CONNECTED = "a connected design, in which blocks link every treatment to every other"
    FILLED = "at least one value in every cell"
    SINGLE = "at most one value per cell"
    BALANCED = "a balanced design: blocks of one size, in which all pairs meet equally often"
    COMPLETE = "a complete design, with exactly one value per cell"


@dataclass(frozen=True)
class Needs:
    layout: Layout = Layout.ANY
    takes_censored: bool = True
    instead: str = "wittkowski()"  # fits any design, censored or not
    instead_for_holes: str = ""
    instead_for_censored: str = ""


def misfits(batch: Batch, needs: Needs) -> Bools:
    """Units that have something to compare, in a design that the method does not take."""
    census, layout = batch.census, needs.layout
    holes, replicates = census.incomplete + census.lonely > 0, census.replicated > 0
    if layout is Layout.COMPLETE:
        wrong = holes | replicates
    elif layout is Layout.SINGLE:
        wrong = replicates
    elif layout is Layout.FILLED:
        wrong = holes
    elif layout is Layout.BALANCED:
        wrong = ~is_balanced(batch)
    elif layout is Layout.CONNECTED:
        wrong = n_components(batch) > 1
    else:
        wrong = np.zeros(batch.n_units, bool)
    if not needs.takes_censored:
        wrong = wrong | batch.members.censored
    return wrong & (census.blocks > 0)


def meetings(batch: Batch) -> Floats:
    """(units, t, t): the blocks that hold both of two treatments."""
    return batch.total(lambda tile: [tile.cross(tile.cells.filled, tile.cells.filled)])[0]


def n_components(batch: Batch) -> Ints:
    """How many sets of treatments there are with no block between one set and another."""
    if not batch.census.blocks.any():
        return np.full(batch.n_units, batch.n_treatments)
    return (components(meetings(batch)) == np.arange(batch.n_treatments)).sum(axis=1)


def is_balanced(batch: Batch) -> Bools:
    """Complete or balanced incomplete."""
    census, t = batch.census, batch.n_treatments
    if census.complete.all() or not census.blocks.any():
        return census.complete
    met = meetings(batch)
    squares = batch.total(lambda tile: [tile.by_unit(tile.size**2)])[0]
    return (
        (census.replicated + census.lonely == 0)
        & (squares * census.blocks == census.values**2)
        & ((met == met[:, :1, 1:2]) | np.eye(t, dtype=bool)).all(axis=(1, 2))
    )


def require(study: Study, batch: Batch, needs: Needs, method: str) -> None:
    wrong = misfits(batch, needs)
    if not wrong.any():
        return
    unit = int(wrong.argmax())
    where = "" if study.is_single else f" (in {study.describe_unit(batch.members.units[unit])})"
    if batch.members.censored[unit] and not needs.takes_censored:
        raise DesignError(
            f"{method} cannot use censored values, and the data have some{where}. Use "
            f"{needs.instead_for_censored or needs.instead}, or pass censor=None to treat them "
            "as observed."
        )
    instead = needs.instead
    if needs.instead_for_holes and not batch.census.replicated[unit]:
        instead = f"{needs.instead_for_holes} or {instead}"
    raise DesignError(
        f"{method} needs {needs.layout.value}, but {_fault(study, batch, unit, needs.layout)}"
        f"{where}. Use {instead} to take the data as they are."
    )


def _fault(study: Study, batch: Batch, unit: int, layout: Layout) -> str:
    names = study.names(batch.members.treatments[unit])
    census = batch.census
    if layout is Layout.CONNECTED:
        apart = components(meetings(batch))[unit] != 0
        return f"nothing links {listing(np.array(names)[apart].tolist())} to {names[0]!r}"
    replicates = bool(census.replicated[unit]) and layout is not Layout.FILLED
    (shown,) = batch.reduce(lambda part: [_offenders(part, unit, names, replicates)])
    examples = "; ".join(shown[:SHOWN_BLOCKS])
    if replicates:
        found = counted(census.replicated[unit], "block")
        return f"a cell has several values in {found}: {examples}"
    found = counted(census.incomplete[unit] + census.lonely[unit], "block")
    uneven = "its holes are uneven. " if layout is Layout.BALANCED else ""
    return f"{uneven}{'A' if uneven else 'a'} cell is empty in {found}: {examples}"


def _offenders(batch: LocalBatch, unit: int, names: list[str], replicates: bool) -> list[str]:
    def offending(tile: Tile) -> Ints:
        filled = tile.cells.n_filled.astype(np.intp)
        return tile.block[filled < (tile.size if replicates else tile.n_treatments)]

    rows, lonely = batch.rows, batch.lonely_blocks
    blocks = [offending(tile) for tile in batch.unit_tiles(unit)]
    blocks.append(lonely[:0] if replicates else lonely[rows.unit[lonely] == unit])
    shown = []
    for block in np.sort(np.concatenate(blocks))[:SHOWN_BLOCKS].tolist():
        held = rows.treatment[(rows.block == block) & ~np.isnan(rows.value)]
        count = np.bincount(held, minlength=len(names))
        faulty = [names[code] for code in (count > 1 if replicates else count == 0).nonzero()[0]]
        verb = "repeats" if replicates else "lacks"
        shown.append(
            f"{batch.name_block(int(rows.origin[block]))} {verb} {listing(faulty, most=3)}"
        )
    return shown
