"""Workbooks and Parquet files, by pandas' readers."""

from __future__ import annotations

import contextlib
import datetime
import io
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._errors import BlockRankError, counted, listing, suggestion, warn
from .._input.label_text import label_text
from .grid import Grid


def read_parquet(data: bytes) -> pd.DataFrame:
    with _reading("Parquet file"):
        return pd.read_parquet(io.BytesIO(data))


def read_sheet(data: bytes, sheet: str | int | None) -> Grid:
    with _reading("workbook"), pd.ExcelFile(io.BytesIO(data)) as book:
        names = _candidates(book, sheet)
        sheets = {
            name: pd.read_excel(book, name, header=None, dtype=object, na_filter=False)
            for name in names
        }
    filled = [name for name, cells in sheets.items() if cells.size]
    filled = [name for name in filled if min(sheets[name].shape) > 1] or filled  # not mere notes
    if len(filled) > 1:
        raise BlockRankError(
            f"It has several sheets: {listing(filled, most=12)}. Choose one with sheet=."
        )
    typed = sheets[filled[0]].to_numpy(object) if filled else pd.DataFrame().to_numpy(object)
    rows = [list(map(_cell_text, row)) for row in typed]
    if len(failed := np.argwhere(pd.isna(typed))):
        warn(
            f"The sheet has an error such as #DIV/0! in {counted(len(failed), 'cell')}, first in "
            f"row {failed[0, 0] + 1:,}. Those values are taken as missing."
        )
    return Grid(rows, range(1, len(rows) + 1), typed)


def _candidates(book: pd.ExcelFile, sheet: str | int | None) -> list[str]:
    names = list(map(str, book.sheet_names))
    if sheet is None:
        if book.engine != "openpyxl":  # type: ignore[attr-defined]
            return names
        return [name for name in names if book.book[name].sheet_state == "visible"]
    if isinstance(sheet, int) and 0 <= sheet < len(names):
        return [names[sheet]]
    alike = [name for name in names if name.strip().casefold() == str(sheet).strip().casefold()]
    if sheet in names or len(alike) == 1:
        return [str(sheet)] if sheet in names else alike
    raise BlockRankError(
        f"sheet={sheet!r} is not among its sheets, {listing(names, most=12)}."
        + suggestion(sheet, names)
    )


def _cell_text(cell: object) -> str:
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return label_text(cell)


@contextlib.contextmanager
def _reading(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it skips
            yield
    except BlockRankError:
        raise
    except ImportError as error:
        raise BlockRankError(
            f"A reader for this {kind} is not installed: {error} This package's extra 'files' "
            "reads .xlsx."
        ) from error
    except Exception as error:  # a damaged file can fail anywhere inside its reader
        raise BlockRankError(
            f"It is no {kind} that can be read: it may be damaged, locked by a password, or an "
            f"archive to unpack first ({type(error).__name__}: {str(error)[:100]})."
        ) from error
