"""What the upload form knows of a file before its columns are chosen."""

from __future__ import annotations

import re
from html import escape

import numpy as np
import pandas as pd

from pdlab.reading.cells import Cells, as_text, distinct, is_blank

_SAMPLE = 1_000
_MOST_VALUES = 2_000


class Preview:
    """A file's column names, its first rows as HTML, and what its columns hold."""

    def __init__(self, cells: Cells) -> None:
        self.names, self.rows = list(dict.fromkeys(cells.names)), len(cells.lines)
        self.sheet, self.twin_sheets = cells.sheet, cells.twin_sheets
        self._columns = dict(zip(cells.names, cells.columns, strict=True))
        self._distinct: dict[str, tuple[np.ndarray, list[str]]] = {}
        rows = zip(*(as_text(column.slice(0, 3)) for column in cells.columns), strict=True)
        body = "".join(_row("td", [cell or "" for cell in row]) for row in rows)
        self.html = (
            f"<p>{escape(cells.file)} ({escape(cells.format)}) begins:</p>"
            f'<table style="white-space:nowrap">{_row("th", cells.names)}{body}</table>'
        )

    def sample(self, name: str) -> list[str]:
        """Cells that are not blank, from the whole length of a column."""
        filled = np.flatnonzero(~is_blank(self._columns[name]))
        cells = as_text(self._columns[name].take(filled[:: len(filled) // _SAMPLE + 1]))
        return [cell for cell in cells if cell]

    def groups(self, *names: str) -> np.ndarray:
        """The sizes of the groups of rows that agree in these columns."""
        group = np.zeros(self.rows, np.int64)
        for places, values in map(self.coded, names):
            group = pd.factorize(group * len(values) + places)[0]
        return np.bincount(group)

    def counts(self, name: str) -> dict[str, int]:
        """How often each value occurs in a column."""
        places, values = self.coded(name)
        return dict(zip(values, np.bincount(places).tolist(), strict=True))

    def values(self, name: str | None) -> list[str]:
        """The values to choose a meaning for, with numbers in order. A list holds only so many."""
        values = self.coded(name)[1] if name else []
        return sorted(filter(None, values), key=_by_size) if len(values) <= _MOST_VALUES else []

    def coded(self, name: str) -> tuple[np.ndarray, list[str]]:
        """Each row's place in a list of the column's values, and that list."""
        if name not in self._distinct:
            places, values = distinct(self._columns[name])
            merged, different = pd.factorize(np.array(values, dtype=object))  # " a" is "a"
            self._distinct[name] = merged.astype(np.int32)[places], different.tolist()
        return self._distinct[name]


def _by_size(value: str) -> tuple[float, str]:
    return float(value) if re.fullmatch(r"-?\d+(\.\d+)?", value) else np.inf, value


def _row(tag: str, cells: list[str]) -> str:
    start = f'<{tag} style="padding:0 12px 0 0;text-align:left">'
    return "<tr>" + "".join(f"{start}{escape(cell[:40])}</{tag}>" for cell in cells) + "</tr>"
