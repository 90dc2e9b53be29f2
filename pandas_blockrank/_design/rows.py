"""The long table as arrays of codes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Array, Bools, Floats, Ints, compact, stable_order


@dataclass(frozen=True)
class Rows:
    """The long table, in any order. An *analysis* is an outcome in a `by` group, or the like.

    All data enter the engine as `Rows`, which enforces the shapes and dtypes below.
    Every block lies in one analysis, and `analysis` never decreases with the block's code.
    """

    block: Ints  # (rows,) intp
    treatment: Ints  # (rows,) intp
    value: Floats  # (rows,) float64, NaN where missing
    censored: Bools | None  # (rows,)
    analysis: Ints  # (blocks,) intp
    origin: Ints  # (blocks,) intp: the block's code in the frame, which outlives renumbering
    # (rows,) float64. A censored value lies in (value, upper]; without this, upper is infinite.
    # `value` may then be -inf. Where a row is not censored, upper equals its value.
    upper: Floats | None = None

    def __post_init__(self) -> None:
        # Codes get multiplied together, so a narrow one would overflow without a word.
        n_rows, n_blocks = len(self.value), len(self.analysis)
        for name, dtype, length in (
            ("block", np.intp, n_rows),
            ("treatment", np.intp, n_rows),
            ("value", np.float64, n_rows),
            ("censored", np.bool_, n_rows),
            ("upper", np.float64, n_rows),
            ("analysis", np.intp, n_blocks),
            ("origin", np.intp, n_blocks),
        ):
            array = getattr(self, name)
            if array is not None and (array.dtype != dtype or array.shape != (length,)):
                raise TypeError(
                    f"Rows.{name} must be {length} of {np.dtype(dtype)}, "
                    f"not {array.shape} of {array.dtype}."
                )

    @property
    def n_blocks(self) -> int:
        return len(self.analysis)

    @property
    def bounded(self) -> Bools:
        """The censored rows with a finite upper end, which right-censoring cannot express."""
        if self.censored is None or self.upper is None:
            return np.zeros(len(self.value), bool)
        return self.censored & (self.upper < np.inf)

    def take(self, index: Array) -> Rows:
        """The chosen rows, with the blocks that remain renumbered."""
        block, kept = compact(self.block[index], self.n_blocks)
        return Rows(
            block,
            self.treatment[index],
            self.value[index],
            None if self.censored is None else self.censored[index],
            self.analysis[kept],
            self.origin[kept],
            None if self.upper is None else self.upper[index],
        )

    def treatment_range(self, first: int, last: int) -> Rows:
        """The rows of treatments first to last, renumbered from 0."""
        rows = self.take(((self.treatment >= first) & (self.treatment <= last)).nonzero()[0])
        return replace(rows, treatment=rows.treatment - first)

    def cell_order(self, n_treatments: int) -> Ints:
        """Row positions sorted by block, then treatment."""
        cell = self.block * n_treatments + self.treatment
        return stable_order(cell, self.n_blocks * n_treatments)

    def stacked(self, values: Floats, n_analyses: int, censored: Bools | None) -> Rows:
        """This layout once for each row of `values`, every copy in analyses of its own.

        Intervals come as a single outcome, so only one copy can keep `upper`.
        """
        copies = len(values)
        if censored is not None:
            censored = (censored & ~np.isnan(values)).ravel()
        if copies == 1:
            return replace(self, value=values[0], censored=censored)
        offset = np.arange(copies)[:, None]
        return Rows(
            (self.block + offset * self.n_blocks).ravel(),
            np.tile(self.treatment, copies),
            values.ravel(),
            censored,
            (self.analysis + offset * n_analyses).ravel(),
            np.tile(self.origin, copies),
        )
