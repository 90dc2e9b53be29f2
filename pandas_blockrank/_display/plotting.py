"""From a study of one analysis to each of its plots."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._comparisons.procedure import PairOptions
from .._errors import BlockRankError, DesignError
from .._input.study import Study
from .._results.estimates import effects_table, shifts_table
from .._results.tables import comparison_tables, letters_table
from . import samples
from .analysis import Standings, critical_difference, terms_of
from .grammar import when
from .plots import data, pairs, ranks
from .plots.canvas import Canvas
from .terms import Terms

if TYPE_CHECKING:
    from matplotlib.axes import Axes

UNSAFE = "Some p-values are unsafe here; their notes say why."


def single(study: Study) -> Study:
    if study.labels.n_analyses > 1:
        raise BlockRankError(
            f"A plot shows one analysis, and these roles make {study.labels.n_analyses:,}. "
            "Pass one value= column and select one group's rows, or use report()."
        )
    if not study.usable_batches():
        raise BlockRankError("Nothing to plot: no block has values for two treatments.")
    return study


def design(canvas: Canvas, study: Study) -> Axes:
    return data.design(canvas, samples.cell_counts(study, 0), terms_of(study, 0))


def profiles(canvas: Canvas, study: Study, ranked: bool | None) -> Axes:
    return data.profiles(canvas, samples.profiles(study, 0, ranked), terms_of(study, 0))


def _compared(study: Study, options: PairOptions) -> tuple[Standings, Terms, str]:
    """With a caution for the plot's key, if there is one."""
    terms = terms_of(study, 0, options.alpha)
    compared, letters = comparison_tables(study, options)
    frame = compared.frame.assign(**compared.extras)
    lettered = letters.frame[letters.frame.treatment.notna()]
    standings = Standings.of(
        study, effects_table(study, options.alpha).frame, frame, terms, [lettered]
    )
    return standings, terms, when(compared.where(lambda own: own.unsafe).any(), UNSAFE)


def effects(canvas: Canvas, study: Study, options: PairOptions) -> Axes:
    standings, terms, caution = _compared(study, options)
    if "letters" not in standings.ranks:
        caution = "No letters: some pairs were not compared."
    return ranks.effects(canvas, standings.ranks, terms, caution)


def pairwise(canvas: Canvas, study: Study, options: PairOptions) -> Axes:
    standings, terms, caution = _compared(study, options)
    if standings.pairs.empty:
        raise BlockRankError(f"Nothing to plot: the control {options.control!r} has no value.")
    return pairs.wins(canvas, standings.names, standings.pairs, terms, caution)


def diagram(canvas: Canvas, study: Study, options: PairOptions) -> Axes:
    standings, terms, caution = _compared(study, options)
    names, frame, control = standings.names, standings.pairs, None
    if options.control is None and "letters" not in standings.ranks:
        letters_table(study, options)  # raises the error that says why
    if options.control is not None:
        untested = frame.b[frame.p_adjusted.isna()]
        if frame.empty or len(untested):
            raise DesignError(
                "The diagram needs a p-value for every treatment, but some share no block with "
                f"the control {options.control!r}. Use plot.pairwise() and plot.effects()."
            )
        control = names[frame.a.iloc[0]]
    difference = critical_difference(study, options, 0)
    return ranks.diagram(canvas, standings.ranks, frame, terms, control, difference, caution)


def shifts(canvas: Canvas, study: Study, control: object, alpha: float, ratio: bool) -> Axes:
    terms = terms_of(study, 0, alpha)
    frame = shifts_table(study, control, alpha, ratio).frame
    standings = Standings.of(study, effects_table(study, alpha).frame, frame, terms)
    if len(standings.pairs) > pairs.MAX_ROWS:
        raise BlockRankError(
            f"That makes {len(standings.pairs):,} pairs, and the plot has room for "
            f"{pairs.MAX_ROWS:,}. Pass control=, or use plot.pairwise()."
        )
    return pairs.shifts(canvas, standings.names, standings.pairs, terms, ratio)
