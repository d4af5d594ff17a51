"""Find the rows of a file that are not data: blanks, totals, repeated headers and notes."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pyarrow as pa

from pdlab.errors import DataError
from pdlab.reading.cells import Cells, distinct, is_blank, written
from pdlab.reading.header import folded
from pdlab.reading.numbers import Numerals

_WORDS = (
    r"(grand |sub-? ?)?(totals?|totale|totaal|totales|totaux|sum|summe|summa|somme|suma|gesamt\w*"
    r"|insgesamt|ergebnis|average|mean|razem|итого|合计|合計)"
)
_TOTAL = re.compile(rf"^\W*{_WORDS}\b|\b{_WORDS}\W*$", re.I)
_UNIT = re.compile(r"([(\[].*[)\]]|-)?")
_RULE = re.compile(r"[-=_+]{2,}")


def keep_data(cells: Cells, who: str | None, when: str, what: str) -> None:
    """Set aside blank rows, totals, repeated headers and notes, and count them.

    They are told from data by the three columns that every row needs. So a firm called Total
    stays, as long as it has a period and a status and its numbers are not sums of the others.
    """
    time, outcome = _Key(cells, when), _Key(cells, what)
    obligor = _unnamed(cells, time, outcome) if who is None else _Key(cells, who)
    keys = [obligor, time, outcome]
    absent = np.asarray(np.sum([key.blank for key in keys], axis=0, dtype=np.int8))
    lacking = absent > 0
    filled = np.zeros(len(cells.lines), np.int16)  # counted only in rows that lack a key
    for column in cells.columns if lacking.any() else []:
        filled[lacking] += ~is_blank(column.filter(lacking))
    blank = (absent == 3) & (filled == 0)
    second_header = time.is_name & outcome.is_name
    heading = second_header | obligor.is_rule & time.is_rule
    total = time.is_total | outcome.is_total & lacking | obligor.is_total & time.blank
    note = (absent == 3) | obligor.is_comment & lacking
    for row in np.flatnonzero(~blank & lacking)[-10_000:]:
        first = next(filter(None, (written(c[row].as_py()).strip() for c in cells.columns)), "")
        total[row] |= bool(time.blank[row] and _TOTAL.search(first))
        note[row] |= first.startswith("#") and (filled[row] == 1 or time.blank[row])
    if len(blank) > 1 and not blank[0]:  # units, such as "(date)", under the header
        heading[0] |= all(_UNIT.fullmatch(key.values[key.codes[0]]) for key in keys)
        if heading[0]:
            _warn_of_second_names(cells)
    _mark_footer(obligor, time, absent, blank, total, note)
    _refuse_reordered(cells, np.flatnonzero(second_header))
    data = ~(blank | heading | total | note)
    if (named := data & obligor.is_total).any():
        amounts = [c for k, c in enumerate(cells.columns) if k not in (obligor.place, time.place)]
        total |= _adding_up(amounts, obligor.codes, time.codes, named, data & ~named)
        if count := int((named & ~total).sum()):
            cells.notes["rows named like a total, but kept as an obligor's"] = count

    dropped = blank.copy()
    for reason, rows in [("of totals", total), ("of headings", heading), ("of notes", note)]:
        if count := int((rows & ~dropped).sum()):
            cells.set_aside[reason] = count
        dropped |= rows
    if dropped.all():
        raise DataError(f"{cells.file} has a header but no rows of data.", "Export it again.")
    if count := int(blank[: np.flatnonzero(~dropped)[-1]].sum()):
        cells.notes["blank lines skipped"] = count
    if dropped.any():
        cells.keep(~dropped)
    if count := int(np.isin(cells.short, cells.lines).sum()):
        cells.notes["lines that end early, taken as blank from there"] = count


def _warn_of_second_names(cells: Cells) -> None:
    """A name that spans several columns is stored in the first, with their own names below it."""
    for k, (name, column) in enumerate(zip(cells.names, cells.columns, strict=True)):
        below = written(column[0].as_py()).strip()
        nameless = k and name in (f"column {k + 1}", f"Unnamed: {k}")
        if nameless and below not in ("", name) and not _RULE.fullmatch(below):
            cells.doubt(
                f"{cells.file} seems to have a header of two rows, and only the first is used. So "
                f"the column with {below!r} in line {cells.lines[0]} is named {name!r}, and "
                f"{cells.names[k - 1]!r} is only the column before it.",
                "Give each column its full name in one row.",
                stacklevel=5,
            )
            return


def _refuse_reordered(cells: Cells, headers: np.ndarray) -> None:
    """Exports that were joined end to end must agree on their columns."""
    for name, column in zip(cells.names, cells.columns, strict=True):
        places, values = distinct(column.take(headers))
        for place, value in enumerate(values):
            if value and folded(value) != folded(name):
                line = int(cells.lines[headers[places == place][0]])
                raise DataError(
                    f"Line {line} of {cells.file} is a second header, with {value!r} where the "
                    f"first has {name!r}.",
                    "Give the parts of the file the same columns in the same order.",
                    column=name,
                    rows=[line],
                )


class _Key:
    """What each row of an essential column looks like."""

    def __init__(self, cells: Cells, name: str, place: int | None = None) -> None:
        self.place = cells.place(name) if place is None else place
        self.codes, self.values = distinct(cells.columns[self.place])
        own = folded(cells.names[self.place])
        self.blank = self._rows(lambda value: not value)
        self.is_name = self._rows(lambda v: v[:1].lower() == own[:1] and folded(v) == own)
        self.is_rule = self._rows(_RULE.fullmatch)
        self.is_total = self._rows(lambda value: not value.isdigit() and _TOTAL.search(value))
        self.is_comment = self._rows(lambda value: value.startswith("# "))

    def _rows(self, test: Callable[[str], object]) -> np.ndarray:
        return np.array([bool(test(value)) for value in self.values], dtype=bool)[self.codes]

    def is_unique(self, row: int) -> bool:
        return bool((self.codes == self.codes[row]).sum() == 1)


def _unnamed(cells: Cells, time: _Key, outcome: _Key) -> _Key:
    """Where each row is an obligor, the first column stands in, as totals are labelled there."""
    key = _Key(cells, cells.names[0], place=0)
    key.blank = time.blank & outcome.blank
    key.is_total &= (np.bincount(key.codes) == 1)[key.codes]  # "Average" may be a category
    return key


def _mark_footer(
    who: _Key,
    when: _Key,
    absent: np.ndarray,
    blank: np.ndarray,
    total: np.ndarray,
    note: np.ndarray,
) -> None:
    """Work up from the end, where a row needs less to count as a total or a note."""
    for row in range(len(blank) - 1, max(len(blank) - 1000, 0), -1):
        if blank[row] or total[row] or note[row]:
            continue
        name, period = who.values[who.codes[row]], when.values[when.codes[row]]
        if not who.is_unique(row) and name:
            return
        summed = re.fullmatch(r"[\d\s,.']+", period) and when.is_unique(row)
        if who.is_total[row] and (absent[row] or summed):
            total[row] = True
        elif absent[row] > 1 or (absent[row] and (blank[row - 1] or ":" in name)):
            note[row] = True
        else:
            return


def _adding_up(
    columns: Sequence[pa.ChunkedArray],
    who: np.ndarray,
    when: np.ndarray,
    named: np.ndarray,
    others: np.ndarray,
) -> np.ndarray:
    """Of the rows `named` like a total, those under a name that holds sums of the `others`.

    `who` and `when` number the names and the periods. A name is judged by its first and last
    rows: against their periods, and at either end of the file against all rows.
    """
    rows = np.flatnonzero(named)
    tried = np.union1d(*(r[np.unique(who[r], return_index=True)[1]] for r in (rows, rows[::-1])))
    at_end = np.isin(tried, np.flatnonzero(named | others)[[0, -1]])
    parts = others if at_end.any() else others & np.isin(when, when[tried])
    periods, summed = when[parts], np.zeros(len(tried), dtype=bool)
    for column in columns:
        readings = _readings(column.take(tried)), _readings(column.filter(parts))
        for totals, values in zip(*readings, strict=True):
            summed |= _are_sums(totals, when[tried], values, periods)
            summed |= at_end & _are_sums(totals, 0 * tried, values, 0 * periods)
    return named & np.isin(who, who[tried[summed]])


def _readings(column: pa.ChunkedArray) -> Iterator[np.ndarray]:
    """The column under each decimal mark, with 0 for what is no number."""
    if pa.types.is_string(column.type):
        numerals = Numerals(column, [])
        for mark in ".,":
            yield np.nan_to_num(numerals.read(mark).values, posinf=0, neginf=0)
    else:
        yield np.nan_to_num(column.to_numpy().astype(float), posinf=0, neginf=0)


def _are_sums(
    totals: np.ndarray, groups: np.ndarray, parts: np.ndarray, part_groups: np.ndarray
) -> np.ndarray:
    """Whether each total is the sum of the parts in its group."""
    size = max(groups.max(), part_groups.max(initial=0)) + 1
    sums, largest = np.bincount(part_groups, parts, size), np.zeros(size)
    np.maximum.at(largest, part_groups, np.abs(parts))
    # A sum of one part, or of parts that cancel, could equal a firm's own value by chance.
    telling = np.abs(sums) > largest
    return telling[groups] & np.isclose(totals, sums[groups], rtol=1e-5, atol=0)
