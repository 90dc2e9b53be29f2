"""Where in a grid the table is: below titles, above footnotes, between blank rows."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from .._arrays import Ints
from .._errors import BlockRankError, counted, listing, warn
from .._input.name_hints import names_an_identifier
from .grid import EMPTY, MISSING_MARK, NUMBER, WORD, Grid, matches

_SEARCHED_ROWS = 200  # for the header


@dataclass(frozen=True)
class Layout:
    names: dict[int, str]  # by the grid's column
    rows: Ints  # the grid's rows that hold data


def find_table(grid: Grid, header_row: int | None, skip_rows: Collection[int]) -> Layout:
    filled = (grid.kinds > MISSING_MARK).any(axis=1) & ~np.isin(grid.lines, list(skip_rows))
    if header_row:
        if not (filled & (grid.lines == header_row)).any():
            raise BlockRankError(f"header_row={header_row} is an empty row, or beyond the last.")
        filled &= grid.lines >= header_row
    if not filled.any():
        raise BlockRankError("It is empty.")
    survey = _Survey(grid, np.flatnonzero(filled))
    header = survey.header() if header_row is None else int(survey.rows[0]) if header_row else -1
    rows = survey.body(header)
    if header_row is None:
        rows = survey.without_units(header, rows)
    if not len(rows):
        raise BlockRankError(f"It has no data below {grid.quote(max(header, 0))}.")
    survey.refuse_second_table(header, rows)
    hashed = rows[survey.hashed[rows] & (grid.kinds[rows, 0] == WORD)]
    if 0 < 2 * len(hashed) < len(rows):
        warn(
            f"The file's {grid.quote(hashed[0])} begins with '#' but fits the table, and was kept. "
            "If it is a comment, leave it out with skip_rows=."
        )
    return Layout(_names(grid, header, rows), rows)


class _Survey:
    """What most rows look like, and which rows depart from that.

    Attributes
    ----------
    rows
        The grid's rows that are not blank.
    core, numeric : (columns,)
        The columns that most rows fill, and those that mostly hold numbers.
    width
        The usual number of cells in a row.
    wordy, hashed, comment, after_gap : (all rows of the grid,)
        Words and no number where numbers belong; begins with "#"; does so and is not shaped like
        data; stands below a blank row.
    """

    def __init__(self, grid: Grid, rows: Ints) -> None:
        self.grid, self.rows = grid, rows
        kinds = grid.kinds
        self.n_filled = (kinds != EMPTY).sum(axis=1)
        first_cells = grid.column(0, np.arange(len(kinds)))
        self.hashed = np.asarray(pc.starts_with(first_cells, "#"))
        spaced = np.asarray(pc.starts_with(pc.ascii_ltrim(first_cells, "#"), " "))
        usual = rows[~spaced[rows]]
        numbered = usual[(kinds[usual] == NUMBER).any(axis=1)]
        usual = numbered if 5 * len(numbered) >= len(usual) else usual[self.n_filled[usual] > 1]
        usual = kinds[usual if len(usual) else rows]
        self.core = 2 * (usual != EMPTY).sum(axis=0) > len(usual)
        n_numbers, n_words = (usual == NUMBER).sum(axis=0), (usual == WORD).sum(axis=0)
        self.numeric = (n_numbers >= n_words) & (n_numbers > 0)
        self.n_numbers = (kinds[:, self.numeric] == NUMBER).sum(axis=1)
        self.wordy = (kinds[:, self.numeric] == WORD).any(axis=1) & (self.n_numbers == 0)
        self.width = int(np.bincount(grid.lengths[rows[~spaced[rows]]], minlength=1).argmax())
        misfit = (self.n_filled == 1) | ((grid.lengths != self.width) & (self.width > 0))
        self.comment = (self.hashed & misfit) | (spaced & self.wordy)
        self.after_gap = np.append(False, self.n_filled[:-1] == 0)

    def header(self) -> int:
        """The first row that spans the table, unless that is a title or data."""
        top = self.rows[:_SEARCHED_ROWS]
        spanning = self._spanning(top)
        found = [row for row in spanning if not self.comment[row]] or [int(top[0])]
        header = found[0]
        for n_above, row in enumerate(found[1:], 1):  # below a wide title, or details of the export
            before = found[:n_above]
            narrower = self._lack_a_numeric_column(before)
            if (self.after_gap[row] or narrower) and self._is_all_names(row):
                if np.count_nonzero(self.n_numbers[before]) < 2 or self._are_details(before):
                    header = row
                break
        if self.n_numbers[header] and not self._numbers_are_names(header):
            # Names with a gap, or behind the "#" that NumPy puts before them.
            above = top[top < header][-1:]
            spans = 2 * self.n_filled[above] > self.core.sum()
            if not (spans & self.wordy[above] & (self.n_filled[above] > 1)).any():
                raise BlockRankError(
                    f"Its {self.grid.quote(header)} may be data or the names of the columns. Pass "
                    f"header_row={self.grid.lines[header]} if it has the names, or header_row=0 "
                    "if no row has."
                )
            header = int(above[0])
        return header

    def _spanning(self, rows: Ints) -> list[int]:
        """Those that fill the core, but for its corner above the rows' names."""
        needed = np.flatnonzero(self.core)[1:]
        filled = self.grid.kinds[rows] != EMPTY
        spans = filled[:, needed].all(axis=1) & (self.n_filled[rows] >= min(2, self.n_filled.max()))
        if len(needed) and self._has_row_names(rows):
            spans[0] = True
        return list(map(int, rows[spans]))

    def _has_row_names(self, rows: Ints) -> bool:
        """R writes one name fewer than it writes cells."""
        lengths = self.grid.lengths[rows]
        return bool(len(rows) > 1 and lengths[0] > 1 and (lengths[1:] == lengths[0] + 1).all())

    def _is_all_names(self, row: int) -> bool:
        return bool(self.wordy[row] and (self.grid.kinds[row, self.numeric] == WORD)[1:].all())

    def _lack_a_numeric_column(self, rows: list[int]) -> bool:
        empty = (self.grid.kinds[rows] == EMPTY) & self.numeric
        return bool(empty[:, self.core.argmax() + 1 :].any(axis=1).all())

    def _are_details(self, rows: list[int]) -> bool:
        return all(self.grid.row(row)[0].endswith(":") for row in rows)

    def _numbers_are_names(self, row: int) -> bool:
        """Doses, years and sample codes head columns too. Something must show that they do."""
        below = self.rows[self.rows > row][:_SEARCHED_ROWS]
        below = below[self.n_numbers[below] > 0]
        kinds, cells, first = self.grid.kinds[row], self.grid.row(row), int(self.core.argmax())
        if not len(below):
            return False
        if kinds[first] == EMPTY:
            return bool((self.grid.kinds[below, first] != EMPTY).all())
        if kinds[first] == WORD and not any(map(str.isdigit, cells[first])):
            numbered = matches(self.grid.column(first, below), ".*[0-9].*").all()
            if numbered or names_an_identifier(cells[first]):
                return True
        numbers = np.flatnonzero(self.numeric & (kinds == NUMBER))
        if (self.numeric & (kinds == WORD)).sum() >= len(numbers):
            return True
        fractional = [matches(self.grid.column(j, below), ".*[.,].*").mean() for j in numbers[:20]]
        rising = all(cells[j].isdecimal() for j in numbers) and all(
            float(cells[a]) < float(cells[b]) for a, b in itertools.pairwise(numbers)
        )
        return bool(len(numbers) > 2 and rising and np.mean(fractional) > 0.75)

    def body(self, header: int) -> Ints:
        """The rows below the header, less comments and footnotes."""
        rows = self.rows[(self.rows > header) & ~self.comment[self.rows]]
        is_data = self.n_numbers[rows] > 0 if self.numeric.any() else self.n_filled[rows] > 1
        if not is_data.any():
            return rows
        end = last = int(np.flatnonzero(is_data)[-1]) + 1
        first = int(self.core.argmax())
        labels = self.grid.column(first, rows[:last][-_SEARCHED_ROWS:]).to_pylist()
        most_words = max(1, *(len(label.split()) for label in labels))
        for row in rows[last:]:  # without a number: a block that has no value, or a note
            apart = self.after_gap[row] and self.n_filled[row] < self.core.sum()
            is_short = self.n_filled[row] == 1 or self.grid.lengths[row] < self.width
            n_words = len(next(filter(None, self.grid.row(row))).split())
            is_note = n_words > most_words or self.after_gap[row]
            if apart or (is_short and is_note) or self.grid.lengths[row] == 1 < self.width:
                break
            end += 1
        return rows[:end]

    def without_units(self, header: int, rows: Ints) -> Ints:
        """A second row of words holds units, or else the names are on two rows."""
        if len(rows) < 2 or not self.wordy[rows[0]] or self._has_a_label_that_recurs(rows):
            return rows
        row, kinds = int(rows[0]), self.grid.kinds
        is_named = (kinds[header, self.core] != EMPTY).all()
        if is_named and kinds[row, self.core.argmax()] <= MISSING_MARK:
            warn(f"The file's {self.grid.quote(row)} was left out: it looks like units.")
            return rows[1:]
        first, second = self.grid.lines[[header, row]]
        raise BlockRankError(
            f"It seems to have a second header row: {self.grid.quote(row)} has words where the "
            f"rows below have numbers. If those are the names, pass header_row={second}; if they "
            f"are units, skip_rows=[{second}]; if they are data, header_row={first}."
        )

    def _has_a_label_that_recurs(self, rows: Ints) -> bool:
        columns = (
            self.grid.column(j, rows[:_SEARCHED_ROWS])
            for j in np.flatnonzero(~self.numeric).tolist()
        )
        labels = (column.to_pylist() for column in columns)
        return any(own[0] and own[0] in own[1:] for own in labels)

    def refuse_second_table(self, header: int, rows: Ints) -> None:
        starts = (self.after_gap & self.wordy & (self.n_filled > 1))[rows]
        starts[0] = False
        if header >= 0:
            repeats = rows
            for j, name in enumerate(self.grid.row(header)):
                repeats = repeats[np.asarray(pc.equal(self.grid.column(j, repeats), name))]
            starts |= np.isin(rows, repeats)
        if starts.any():
            row = rows[starts][0]
            raise BlockRankError(
                f"A second table seems to begin at {self.grid.quote(row)}. Keep one table in a "
                "file, or leave rows out with skip_rows=."
            )


def _names(grid: Grid, header: int, rows: Ints) -> dict[int, str]:
    used = (grid.kinds[rows] != EMPTY).any(axis=0)
    if header < 0:
        _check_lengths(grid, rows, int(rows[0]), int(grid.lengths[rows[0]]))
        return {int(j): f"column {n}" for n, j in enumerate(np.flatnonzero(used), 1)}
    names, length = grid.row(header), int(grid.lengths[header])
    if names[0].startswith("# ") and not names[0].casefold().startswith("# of "):
        names[0] = names[0][2:].strip()
    if _first_cells_name_the_rows(grid, header, rows):
        names, length = ["", *names[:-1]], length + 1
    _check_lengths(grid, rows, header, length, names)
    named = {j: name or f"Unnamed: {j}" for j, name in enumerate(names) if name or used[j]}
    repeated = [name for name, count in Counter(named.values()).items() if count > 1]
    if repeated:
        raise BlockRankError(
            f"Several columns are named {listing(repeated)} in {grid.quote(header)}. Give each its "
            "own name, or pass header_row= if the names are in another row."
        )
    return named


def _first_cells_name_the_rows(grid: Grid, header: int, rows: Ints) -> bool:
    """As R writes them. A decimal comma in each row adds a cell too, but no quoted header."""
    length = grid.lengths[header]
    return bool(
        grid.begins_with_quote
        and (grid.lengths[rows] == length + 1).all()
        and (grid.kinds[rows, length] != EMPTY).all()
        and len(grid.column(0, rows).unique()) == len(rows)
    )


def _check_lengths(
    grid: Grid, rows: Ints, model: int, length: int, names: list[str] | None = None
) -> None:
    """With a cell too many or too few, nothing shows which column the others belong to."""
    needed = max(j + 1 for j, name in enumerate(names) if name) if names and any(names) else length
    lengths = grid.lengths[rows]
    usual = int(np.bincount(lengths).argmax())
    beyond = (grid.kinds[rows, needed:] != EMPTY).any(axis=1) & (lengths > min(length, usual))
    ragged = rows[(lengths < needed) | beyond]
    if len(ragged):
        raise BlockRankError(
            f"Its {grid.quote(ragged[0])} has {counted(grid.lengths[ragged[0]], 'cell')}, but row "
            f"{grid.lines[model]:,} has {length} ({counted(len(ragged), 'misfit')} in all). Look "
            "for a missing separator, or one inside a cell that lacks quotation marks; or pass "
            f"sep=, header_row= or skip_rows=[{grid.lines[ragged[0]]}]."
        )
