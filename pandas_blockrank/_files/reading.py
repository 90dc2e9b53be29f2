"""`pandas_blockrank.read`."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from .._errors import BlockRankError
from .._options import choice, whole_number
from .binary import read_parquet, read_sheet
from .columns import typed_frame
from .decoding import decode
from .delimited import split
from .layout import find_table

# The first bytes tell, because exports often carry the wrong extension.
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_COMPRESSED = (b"\x1f\x8b", b"BZh91AY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")


def read(
    path: str | os.PathLike[str],
    sheet: str | int | None = None,
    *,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    skip_rows: int | Iterable[int] = (),
) -> pd.DataFrame:
    """Read a table from a CSV, text, Excel or Parquet file, as people save it.

    The encoding, the separator and the decimal mark are detected. Titles, comments, blank rows and
    footnotes are left out. Codes such as 007 stay text. What the file leaves open is a
    `BlockRankError` that names the option to settle it. Excel, and most code pages of old Windows
    programs, need the extra ``files``.

    Parameters
    ----------
    path
        A file on this computer.
    sheet
        A sheet's name, or its position from 0. Needed if several sheets hold a table.
    encoding
        Such as "utf-8" or "cp1250".
    sep
        The character between cells. A space stands for any run of spaces.
    decimal
        "." or ",". The other mark may separate thousands.
    header_row
        The row with the names of the columns, counted from 1 as an editor or a spreadsheet does.
        0 if there is none: the names are then "column 1", "column 2"...
    skip_rows
        The numbers of rows to leave out, counted likewise.

    Returns
    -------
    A frame, wide or long as the file is. `BlockRank.from_wide` makes a wide one long.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "tasting.csv")
    ...     _ = path.write_text("Spring tasting\\n\\njudge;tea;coffee\\n007;1,5;2\\n012;3,25;1\\n")
    ...     pandas_blockrank.read(path)
      judge   tea  coffee
    0   007  1.50       2
    1   012  3.25       1
    """
    if not isinstance(path, str | os.PathLike):
        raise BlockRankError(f"read() takes the path of a file, not a {type(path).__name__}.")
    if sheet is not None and not isinstance(sheet, str):
        sheet = whole_number("sheet", sheet, least=0)
    if not isinstance(encoding, str | None):
        raise BlockRankError(f"encoding takes a name such as 'cp1252', not {encoding!r}.")
    if sep is not None and not (isinstance(sep, str) and len(sep) == 1):
        raise BlockRankError(f"sep must be one character, not {sep!r}.")
    if decimal is not None:
        choice("decimal", decimal, [".", ","])
    if header_row is not None:
        whole_number("header_row", header_row, least=0)
    listed = skip_rows if isinstance(skip_rows, Iterable) else [skip_rows]
    skipped = [whole_number("Each of skip_rows", row) for row in listed]

    try:
        data = _contents(Path(path))
        is_workbook = data.startswith(_WORKBOOKS)
        if sheet is not None and not is_workbook:
            raise BlockRankError("It is no workbook, so sheet= does not apply.")
        if data.startswith(b"PAR1") and b"\0" in data:
            if header_row is not None or skipped:
                raise BlockRankError("header_row= and skip_rows= do not apply to a Parquet file.")
            return read_parquet(data)
        if is_workbook:
            grid = read_sheet(data, sheet)
        else:
            grid, sep = split(decode(data, encoding), sep)
        return typed_frame(grid, find_table(grid, header_row, skipped), sep, decimal)
    except BlockRankError as error:
        raise BlockRankError(f"Cannot read {os.fspath(path)!r}. {error}") from error.__cause__


def _contents(path: Path) -> bytes:
    try:
        data = path.expanduser().read_bytes()
    except (OSError, ValueError, RuntimeError) as error:
        if path.parts and path.parts[0].lower() in ("http:", "https:", "ftp:", "s3:", "gs:"):
            raise BlockRankError("Only files on this computer are read: download it.") from None
        raise BlockRankError(f"{getattr(error, 'strerror', None) or error}.") from None
    if data.startswith(_COMPRESSED):
        raise BlockRankError("It is compressed: unpack it first.")
    return data
