"""The cells of a file before they mean anything: a header, and columns of text or numbers."""

from __future__ import annotations

import unicodedata
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pdlab._checks import FILE_LINE
from pdlab.errors import DataError, DoubtWarning
from pdlab.reading.header import folded, locate

#: Stands for the decimal mark of a workbook's true number in a column that also holds text,
#: so that it is right whichever mark that text uses.
TRUE_POINT = "\u066b"


@dataclass
class Cells:
    """Columns of one length. `lines` numbers their rows as an editor or a spreadsheet does."""

    file: str
    names: list[str]
    columns: list[pa.ChunkedArray]
    lines: np.ndarray
    format: str
    delimiter: str = ""
    path: Path | None = None
    short: np.ndarray = field(default_factory=lambda: np.empty(0, int))  # lines that end early
    sheet: str | None = None
    twin_sheets: list[str] = field(default_factory=list)  # others with the same header
    set_aside: dict[str, int] = field(default_factory=dict)
    notes: dict[str, int] = field(default_factory=dict)
    doubts: list[DoubtWarning] = field(default_factory=list)
    codes: dict[int, dict[str, str]] = field(default_factory=dict)  # by column, each code's label
    timedeltas: dict[int, str] = field(default_factory=dict)  # by column, the unit that it counts

    @property
    def index(self) -> pd.Index:
        """An index under which messages name lines of the file."""
        return pd.Index(self.lines, name=FILE_LINE)

    def place(self, name: object) -> int:
        """The position of a column, whatever its letter case and spaces."""
        return locate(name, self.names, self.file)

    def spelling(self, name: object) -> str:
        """A column's name in the panel: as the caller wrote it, unless that was its place."""
        known = self.names[self.place(name)]
        return str(name) if folded(name) == folded(known) else known

    def text(self, name: str) -> pd.Series:
        """A column as trimmed text, missing where it is blank."""
        return pd.Series(as_text(self.columns[self.place(name)]), self.index, name=name)

    def doubt(self, assumed: str, remedy: str, *parts: object, stacklevel: int = 3) -> None:
        """Warn of what was assumed about the file's meaning, and keep that for a report."""
        self.doubts.append(doubt := DoubtWarning(assumed, remedy, *parts))
        warnings.warn(doubt, stacklevel=stacklevel + 1)

    def note_twins(self, name: str, spellings: pd.Series) -> None:
        """Count a column's distinct values that are probably one, though they stay apart."""
        if count := int(spellings.str.casefold().duplicated().sum()):
            self.notes[f"second spellings in {name}, as in Ab and AB, kept apart"] = count

    def blank_out(self, k: int, markers: list[str]) -> None:
        """Empty the cells of column `k` that are among `markers`, which are in small letters."""
        places, values = distinct(column := self.columns[k])
        absent = np.array([value.lower() in markers for value in values], dtype=bool)
        self.columns[k] = pc.if_else(absent[places], None, column)

    def labelled(self, k: int, values: list[str]) -> list[str]:
        """The values, with the label in place of each code that has one in column `k`."""
        return [self.codes.get(k, {}).get(value, value) for value in values]

    def keep(self, mask: np.ndarray) -> None:
        """Forget the other rows, a column at a time."""
        rows = np.flatnonzero(mask)
        unbroken = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
        for k, column in enumerate(self.columns):
            self.columns[k] = column.slice(rows[0], len(rows)) if unbroken else column.filter(mask)
        self.lines = self.lines[rows]


def names_of(given: Any, argument: str | None = None) -> list[str]:
    """An argument that is one name or value, or several, as text."""
    if given is None:
        return []
    several = pd.api.types.is_list_like(given) and not isinstance(given, Mapping | pd.DataFrame)
    items = list(given) if several else [given]
    for item in items:
        if isinstance(item, bytes) or not pd.api.types.is_scalar(item):
            problem = f"{argument or 'This'} takes a value or a list, not a {type(item).__name__}."
            raise DataError(problem, "Write out the values themselves.", argument=argument)
    return ["" if pd.isna(item) else str(item) for item in items]


def distinct(column: pa.ChunkedArray) -> tuple[np.ndarray, list[str]]:
    """Each row's place in a list of the column's values as text. A blank is ""."""
    values = pc.unique(column)
    places = pc.index_in(column, value_set=values, skip_nulls=False).to_numpy()
    return places, [_clean(value) for value in values.to_pylist()]


def as_text(column: pa.ChunkedArray) -> np.ndarray:
    """Text, or None for a blank. Equal values share one string, which saves much memory."""
    places, values = distinct(column)
    return np.array([value or None for value in values], dtype=object)[places]


def written(value: object) -> str:
    """A typed cell as a person would type it: 7 and not 7.0."""
    if isinstance(value, float):
        return "" if value != value else repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def _clean(value: object) -> str:
    """A cell as text, without padding or invisible characters."""
    text = written(value)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace(TRUE_POINT, ".")
        text = text.replace("\xa0", " ").replace("\ufeff", "").replace("\u200b", "")
    text = text.strip()
    # Exports write ="007" to make Excel keep the zeros.
    return text[2:-1].strip() if text.startswith('="') and text.endswith('"') else text


def is_blank(column: pa.ChunkedArray) -> np.ndarray:
    """Which cells are empty or all spaces."""
    if pa.types.is_string(column.type):
        return pc.equal(pc.utf8_trim_whitespace(column), "").fill_null(True).to_numpy()
    return pc.is_null(column, nan_is_null=True).to_numpy()
