"""Excel and OpenDocument workbooks."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import python_calamine as calamine

from pdlab._checks import listed
from pdlab.errors import DataError, Setting
from pdlab.reading import limits
from pdlab.reading.cells import TRUE_POINT, Cells, written
from pdlab.reading.header import (
    DEPTH,
    Header,
    column_names,
    find_header,
    folded,
    given_names,
    locate,
)
from pdlab.reading.source import Content

_ONE_SHEET = "Name one, as in {}. If they are parts of one table, put them on one sheet."
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>]*(?<!/)><(?!/)')


def read_workbook(
    content: Content, wanted: Sequence[str], sheet: str | int | None, given: bool | list[str]
) -> Cells:
    """Read the sheet that is named, or else the one that has the wanted columns."""
    try:
        _require_size(content)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content.release()))
        titles = _candidates(book, sheet, content)
        if given is True:
            title, grid, header = _choose(book, titles, wanted, content.name)
        else:
            title, grid = _only_sheet(book, titles, content.name)
        limits.require_shape(grid.height, grid.width, content.name)
        rows = grid.to_python(skip_empty_area=given is True)
    except calamine.PasswordError as error:
        raise DataError(f"{content.name} needs a password.", "Save a copy without one.") from error
    except (calamine.CalamineError, zipfile.BadZipFile, zlib.error, EOFError) as error:
        problem = f"{content.name} cannot be read as a workbook ({error})."
        raise DataError(problem, "Open it in a spreadsheet and save it as .xlsx or CSV.") from error
    if given is not True:
        names = given_names(given, len(rows[0]), len(rows[0]), content.name)
        columns, lines = [_column(list(c)) for c in zip(*rows, strict=True)], np.arange(len(rows))
        how = f"workbook, sheet {title!r}, no header"
        return Cells(content.name, names, columns, lines + 1, how, sheet=title)
    names, body = column_names([written(cell) for cell in rows[header.row]]), rows[header.row + 1 :]
    line = grid.start[0] + header.row + 1
    columns = [_column([row[k] for row in body]) for k in range(len(names))]
    how = f"workbook, sheet {title!r}" + f", header on line {line}" * (line > 1)
    cells = Cells(content.name, names, columns, line + 1 + np.arange(len(body)), how, sheet=title)
    _doubt_merged_cells(cells, grid, line)
    others = {t: book.get_sheet_by_name(t).to_python(nrows=DEPTH) for t in titles if t != title}
    if body:
        _mention_other_sheets(cells, others, rows[header.row], body[0], wanted)
    return cells


def _mention_other_sheets(
    cells: Cells,
    others: dict[str, list[list[Any]]],
    names: list[Any],
    first: list[Any],
    wanted: Sequence[str],
) -> None:
    """Name the tables that are not read, and doubt the choice if one may hold more of the rows.

    `others` has their first rows. `names` and `first` are the chosen sheet's first two.
    """
    own, tables, rivals = {folded(written(name)) for name in names} - {""}, [], []
    for title, head in others.items():
        text = [[written(cell) for cell in row] for row in head]
        header = find_header(text, wanted)
        if names in head:
            cells.twin_sheets.append(title)
        elif head and _alike(head[0], first):
            cells.doubt(
                f"Sheet {title!r} of {cells.file} seems to continue sheet {cells.sheet!r}, but has "
                "no header, and is not read.",
                "If you need its rows, put them all in one table. Otherwise {pass} {}.",
                Setting("sheet", cells.sheet),
                stacklevel=6,
            )
        elif header.width > 1 and re.search(r"\d", str(text[header.row + 1 :])):
            tables.append(title)
            shared = len(own & set(map(folded, text[header.row])))
            if not wanted or (2 * shared > len(own) and header.width >= len(own)):
                rivals.append(title)
    if not tables:
        return
    cells.format += f", not {listed(tables)}"
    for name in wanted:
        try:
            locate(name, cells.names, f"Sheet {cells.sheet!r} of {cells.file}")
        except DataError as error:
            remedy = "{} Only one sheet is read, and the workbook also has {}. Choose with {}."
            parts = error.remedy, listed(tables), Setting("sheet")
            raise DataError(error.problem, remedy, *parts, column=name) from None
    if rivals:
        cells.doubt(
            f"Only sheet {cells.sheet!r} of {cells.file} is read, but there is data on "
            f"{listed(rivals)} too.",
            "If you need those rows, put them all on one sheet. Otherwise {pass} {}.",
            Setting("sheet", cells.sheet),
            stacklevel=6,
        )


def _alike(row: list[Any], other: list[Any]) -> bool:
    """Whether two rows hold the same kinds of cell, which are not all text."""
    if len(row) != len(other):
        return False
    kinds = [(type(a), type(b)) for a, b in zip(row, other, strict=True) if "" not in (a, b)]
    return len(kinds) > 2 and all(a is b for a, b in kinds) and any(a is not str for a, _ in kinds)


def _doubt_merged_cells(cells: Cells, grid: Any, header_line: int) -> None:
    """A cell that is merged down a column shows in every row, but is stored only in the first."""
    for (top, left), (bottom, right) in grid.merged_cell_ranges or []:
        if header_line <= top < bottom and left == right:
            cells.doubt(
                f"{cells.file} has merged cells, as in column {left + 1}, lines {top + 1} to "
                f"{bottom + 1}. Only the first of those lines has the value, and the others are "
                "read as blank.",
                "Unmerge the cells, and fill them in.",
                stacklevel=6,
            )
            return


def _candidates(book: Any, sheet: str | int | None, content: Content) -> list[str]:
    """The title that `sheet` means. If it is None, or named a zip's file, all visible titles."""
    sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
    titles = [s.name for s in sheets]
    if sheet is None or (isinstance(sheet, str) and f"{sheet}'" in content.packing):
        return [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible] or titles
    if named := [title for title in titles if folded(title) == folded(sheet)]:
        return [str(sheet)] if sheet in named else named[:1]
    if isinstance(sheet, int) and 0 <= sheet < len(titles):
        return [titles[sheet]]
    problem = f"{content.name} has no sheet {sheet!r}."
    raise DataError(problem, f"It has {listed(titles, most=20)}.", argument="sheet")


def _choose(
    book: Any, titles: list[str], wanted: Sequence[str], name: str
) -> tuple[str, Any, Header]:
    """The sheet with the best header: its title, its grid of cells and that header."""
    best: tuple[str, Any, Header] | None = None
    complete = []
    for title in titles:
        grid = book.get_sheet_by_name(title)
        head = [[written(cell) for cell in row] for row in grid.to_python(nrows=DEPTH)]
        header = find_header(head, wanted)
        if wanted and header.found == len(set(map(folded, wanted))):
            complete.append(title)
        if header.width and (best is None or header[:2] > best[2][:2]):
            best = title, grid, header
    if len(complete) > 1:
        problem = f"{name} has these columns on {len(complete)} sheets ({listed(complete)})."
        raise DataError(problem, _ONE_SHEET, Setting("sheet", complete[0]))
    if best is None:
        problem = f"{name} has no header in the first {DEPTH} rows of {listed(titles)}."
        remedy = "If it has none, {pass} {} and name the columns by place."
        raise DataError(problem, remedy, Setting("header", False))
    return best


def _only_sheet(book: Any, titles: list[str], name: str) -> tuple[str, Any]:
    """The one sheet that is not empty, and its grid of cells."""
    filled = [title for title in titles if book.get_sheet_by_name(title).height]
    if not filled:
        raise DataError(f"{name} is empty.", "Export it again.")
    if len(filled) > 1:
        problem = f"{name} has {len(filled)} sheets ({listed(filled)})."
        raise DataError(problem, _ONE_SHEET, Setting("sheet", filled[0]))
    return filled[0], book.get_sheet_by_name(filled[0])


def _column(values: list[Any]) -> pa.ChunkedArray:
    """A sheet's column as numbers if that is all it holds, and otherwise as text."""
    if all(type(value) is float or value == "" for value in values):
        return pa.chunked_array([[None if v == "" else v for v in values]], pa.float64())
    text = [written(v).replace(".", TRUE_POINT) if type(v) is float else str(v) for v in values]
    return pa.chunked_array([text], pa.string())


def _require_size(content: Content) -> None:
    """A sheet is held as a full rectangle, so one stray cell far away could exhaust memory."""
    if not content.data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content.data)) as archive:
        size = sum(part.file_size for part in archive.infolist())
        limits.require_unpacked(size, len(content.data), content.name)
        for part in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
                with archive.open(part) as stream:
                    _require_extent(stream, content.name)


def _require_extent(stream: Any, name: str) -> None:
    """Find the furthest filled cell in a sheet's XML, without building the sheet."""
    height, width, tail = 0, 0, b""
    while block := stream.read(1 << 22):
        if found := _FILLED_CELL.findall(tail + block):
            letters = max({column for column, _ in found}, key=lambda text: (len(text), text))
            place = sum((letter - 64) * 26**k for k, letter in enumerate(reversed(letters)))
            height, width = max(height, int(found[-1][1])), max(width, place)
            remedy = "Delete any stray cells far from the table, or save it as CSV."
            limits.require(height * width, limits.WORKBOOK_CELLS, "cells on a sheet", name, remedy)
        tail = block[-200:]
