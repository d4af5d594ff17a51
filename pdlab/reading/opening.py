"""Open a file of any format as cells."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import pandas as pd

from pdlab.errors import DataError, Setting
from pdlab.reading.cells import Cells, names_of
from pdlab.reading.delimited import read_delimited
from pdlab.reading.header import given_names
from pdlab.reading.source import Source, load
from pdlab.reading.statistical import SAS, STATA, read_statistical
from pdlab.reading.typed import read_frame, read_parquet
from pdlab.reading.workbook import read_workbook


def open_cells(
    source: Source | Cells,
    wanted: Sequence[str],
    sheet: str | int | None,
    encoding: str | None,
    header: object = True,
) -> Cells:
    """The table that has the `wanted` columns, or with none wanted the likeliest table.

    The first bytes tell the format, whatever the file is called.
    """
    if isinstance(source, Cells):
        return source  # opened already, by a caller that had to see the header first
    if isinstance(header, Iterable) and not isinstance(header, str):
        header = names_of(header, "header")
    elif not isinstance(header, bool):  # pandas means "none" by None, and the first row by 0
        problem = f"header must be True, False or a list of names, not {header!r}."
        raise DataError(problem, "The row of names is found wherever it is.", argument="header")
    if isinstance(sheet, bool) or not isinstance(sheet, str | int | None):
        problem = f"sheet must be one name or place, not {sheet!r}."
        raise DataError(problem, "Read one sheet at a time.", argument="sheet")
    if isinstance(source, pd.DataFrame):
        return _renamed(read_frame(source), header)
    content = load(source, sheet)
    if content.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        cells = read_workbook(content, wanted, sheet, header)
    elif content.data.startswith(b"PAR1"):
        cells = _renamed(read_parquet(content), header)
    elif STATA.match(content.data) or SAS.match(content.data):
        cells = _renamed(read_statistical(content, encoding), header)
    else:
        cells = read_delimited(content, wanted, encoding, header)
    zipped = cells.sheet is None and content.packing.startswith("zip")
    if zipped and sheet not in (None, 0) and f"{sheet}'" not in content.packing:
        problem = f"{content.name} has no file {sheet!r}: it is a {content.packing}."
        raise DataError(problem, "Leave out {}.", Setting("sheet"))
    cells.path = content.path
    cells.format = ", ".join(filter(None, [content.packing, cells.format]))
    return cells


def _renamed(cells: Cells, header: bool | list[str]) -> Cells:
    """A typed table always has names, which a list replaces."""
    if isinstance(header, list):
        cells.names = given_names(header, len(cells.names), len(cells.names), cells.file)
    return cells
