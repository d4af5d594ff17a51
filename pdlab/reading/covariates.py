"""Decide whether each other column holds numbers or text, and which decimal mark the file uses."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from pdlab import _checks as checks
from pdlab.errors import DataError, Setting
from pdlab.reading.cells import Cells, as_text, distinct, is_blank, names_of
from pdlab.reading.header import folded
from pdlab.reading.numbers import NO_VALUE, Numerals, Reading
from pdlab.reading.status import word

_SAMPLE = 5_000
_MARKS = {".": "point", ",": "comma"}
_TRUTH = {"true": 1.0, "false": 0.0, "wahr": 1.0, "falsch": 0.0, "vrai": 1.0, "faux": 0.0}


class _Undecided(NamedTuple):
    """A column whose numbers, such as 1,234, fit both decimal marks."""

    by_point: np.ndarray
    by_comma: np.ndarray
    has_commas: bool
    error: DataError  # raised if the rest of the file does not settle it


class Covariates:
    """The columns of a file beside its `roles`.

    Attributes
    ----------
    values : dict
        Arrays by name: the caller's spelling where `columns` gave one, or else the file's.
    """

    def __init__(
        self,
        cells: Cells,
        roles: Sequence[str],
        columns: object,
        text: object,
        decimal: str | None,
        na_values: object,
    ) -> None:
        checks.one_of(decimal, "decimal", [".", ",", None])
        self._cells, self._decimal = cells, decimal
        self._na_values = na_values
        taken = {cells.place(name) for name in roles}
        self._others = [k for k in range(len(cells.names)) if k not in taken]
        as_given = {cells.place(name) for name in names_of(text, "text")}
        self._has_codes = bool(as_given)
        self._marks: dict[int, str] = {}  # the decimal mark of each column that has one
        undecided = {}
        self.values: dict[str, np.ndarray] = {}
        for k, name in self._chosen(columns).items():
            found = self._text(k) if k in as_given else self._read(k, name)
            if isinstance(found, _Undecided):
                undecided[k, name], found = found, found.by_point
            self.values[name] = found
            if k in cells.timedeltas:
                warnings.warn(
                    f"{name!r} holds timedeltas, which are read as {cells.timedeltas[k]}. Another "
                    "file may count in another unit, so convert them first, as with .dt.days.",
                    stacklevel=4,
                )
            cells.columns[k] = cells.columns[k].take(_spread(len(cells.lines)))  # frees the rest
            pa.default_memory_pool().release_unused()
        mark = self._file_mark(list(undecided.values())) if undecided else ""
        for (k, name), doubt in undecided.items():
            self._marks[k] = mark
            self.values[name] = self._numbers(k, doubt.by_point if mark == "." else doubt.by_comma)

    @property
    def facts(self) -> dict[str, str]:
        """What was decided, in labelled words, which may be empty."""
        words = [name for name, values in self.values.items() if values.dtype == object]
        marks = [_MARKS[mark] for mark in sorted(set(self._marks.values()))]
        return {"Decimal mark": " and ".join(marks), "Read as text": checks.listed(words, most=12)}

    def _chosen(self, columns: object) -> dict[int, str]:
        """The names of the columns to read, by place. A nameless, empty column is left out."""
        cells = self._cells
        if columns is not None:
            places = {cells.place(n): cells.spelling(n) for n in names_of(columns, "columns")}
            return {k: name for k, name in places.items() if k in self._others}
        return {
            cells.place(name): name  # which refuses a name that stands twice
            for k in self._others
            if folded(name := cells.names[k]) != f"column {k + 1}"
            or not is_blank(cells.columns[k]).all()
        }

    def _no_value(self, k: int) -> list[str]:
        return no_value(self._cells, k, self._na_values)

    def _text(self, k: int) -> np.ndarray:
        places, values = distinct(self._cells.columns[k])
        markers = {*NO_VALUE, *(given := self._no_value(k))}
        if numbers := {word(v) for v in given if word(v) == v}:  # so that 99 matches 099 and 99.0
            markers |= {v.lower() for v in values if word(v) in numbers}
        return np.array([None if v.lower() in markers else v for v in values], object)[places]

    def _read(self, k: int, name: str) -> np.ndarray | _Undecided:
        """Column `k` as numbers if most of its cells are numbers, and otherwise as text."""
        column = self._cells.columns[k]
        if not pa.types.is_string(column.type):
            return self._numbers(k, column.to_numpy())
        trial = self._trial(k)
        if all(_is_words(reading) for reading in trial.values()):
            return self._truth_or_text(k)
        numerals = Numerals(column, self._no_value(k))
        if numerals.is_code:
            return self._text(k)
        if bare := numerals.lacking_percent:
            self._cells.notes[f"values in {name} that lack its % sign, so not divided"] = bare
        if numerals.percent.any() and self._no_value(k):
            self._warn_of_percent_codes(k, name, numerals)
        if not numerals.has_marks:
            return self._accept(k, name, numerals.read("."))
        marks = [self._decimal] if self._decimal else [m for m in _MARKS if not trial[m].bad.any()]
        readings = {mark: numerals.read(mark) for mark in marks or _MARKS}
        fitting = [mark for mark, reading in readings.items() if not reading.bad.any()]
        if len(fitting) == 2:
            return self._doubt(k, name, readings["."].values, readings[","].values)
        mark = min(readings, key=lambda mark: readings[mark].bad.sum())
        if fitting:
            self._marks[k] = mark
        return self._accept(k, name, readings[mark], mark)

    def _warn_of_percent_codes(self, k: int, name: str, numerals: Numerals) -> None:
        """A code of 999 may be meant for 999%, but a code of -1 is hardly meant for -1%."""
        given = self._no_value(k)
        codes = {word(code) for code in given if f"{code}%" not in given} - {"0"}
        written = distinct(numerals.text.filter(numerals.percent))[1]
        if found := [f"{value}%" for value in written if value and word(value) in codes]:
            self._cells.doubt(
                f"{name!r} holds {found[0]}, which is read as a number.",
                "If it means no value, add {} to {}.",
                repr(found[0]),
                Setting("na_values"),
                stacklevel=6,
            )

    def _numbers(self, k: int, values: np.ndarray) -> np.ndarray:
        """A code for no value, such as -999, counts however the file formats or stores it."""
        given = pd.Series([code.replace("%", "e-2") for code in self._no_value(k)], dtype=object)
        codes = pd.to_numeric(given, errors="coerce").to_numpy()
        short = codes[(np.abs(codes) < 1e6)].astype(np.float32)  # as in many Parquet files
        absent = np.isin(values, codes) | np.isin(values, short)
        return _narrow(np.where(absent, np.nan, values) if absent.any() else values)

    def _trial(self, k: int) -> dict[str, Reading]:
        """A sample of column `k`, read under each decimal mark."""
        column = self._cells.columns[k]
        numerals = Numerals(column.take(_spread(len(column))), self._no_value(k))
        return {mark: numerals.read(mark) for mark in _MARKS}

    def _truth_or_text(self, k: int) -> np.ndarray:
        """Column `k` as 0 and 1 if it holds only true and false, and otherwise as text."""
        text = self._text(k)
        places, words = pd.factorize(text)
        if not all(w.lower() in _TRUTH for w in words):
            self._cells.note_twins(self._cells.names[k], pd.Series(words))
            return text
        return _narrow(np.array([*(_TRUTH[w.lower()] for w in words), np.nan])[places])

    def _accept(self, k: int, name: str, reading: Reading, mark: str = ".") -> np.ndarray:
        """The numbers of a reading, or text if few cells are numbers. Refuse a few odd cells."""
        if not reading.bad.any():
            return self._numbers(k, reading.values)
        if _is_words(reading) and not self._decimal:
            return self._truth_or_text(k)
        column, index = self._cells.columns[k], self._cells.index
        other = "," if mark == "." else "."
        bad_by_other = Numerals(column, self._no_value(k)).read(other).bad
        unreadable = reading.bad & bad_by_other
        # Numbers with the other mark are no missing values, so they are never offered as such.
        rows = unreadable if unreadable.any() else reading.bad
        odd = pd.unique(as_text(column.filter(rows)))
        problem = (
            f"{name!r} holds numbers, but {checks.listed(odd, most=3)} in "
            f"{checks.offending(index, rows)} cannot be read as one"
        )
        remedy: tuple[Any, ...]
        if not unreadable.any():
            problem += f" with a decimal {_MARKS[mark]}"
            codes = Setting("text") if self._has_codes else Setting("text", name)
            if self._decimal and not bad_by_other.any():
                fits = Setting("decimal", other)
                remedy = "The column has a decimal {}, so {pass} {}.", _MARKS[other], fits
            else:
                remedy = "Write all its numbers with one decimal mark. For codes, {pass} {}.", codes
        elif self._has_codes or len(odd) > 1 or any(map(self._no_value, self._others)):
            # A suggested value would take the place of the others.
            remedy = (
                "Correct the file, or add {} to {} if that means no value, or {} to {} if the "
                "column holds codes.",
                *(checks.listed(odd, most=12), Setting("na_values"), repr(name), Setting("text")),
            )
        else:
            remedy = (
                "Correct the file, or {pass} {} if that means no value, or {} if the column holds "
                "codes.",
                *(Setting("na_values", odd[0]), Setting("text", name)),
            )
        raise DataError(f"{problem}.", *remedy, column=name, rows=checks.first_rows(index, rows))

    def _doubt(self, k: int, name: str, by_point: np.ndarray, by_comma: np.ndarray) -> _Undecided:
        row = int(((by_point != by_comma) & ~np.isnan(by_point)).argmax())
        line = int(self._cells.lines[row])
        error = DataError(
            f"{name!r} has numbers such as {self._cells.columns[k][row].as_py().strip()!r} (line "
            f"{line}) that could mean {by_point[row]:g} or {by_comma[row]:g}.",
            "{Pass} {} for the first, or {} for the second.",
            *(Setting("decimal", mark) for mark in _MARKS),
            column=name,
            rows=[line],
        )
        return _Undecided(by_point, by_comma, abs(by_point[row]) > abs(by_comma[row]), error)

    def _file_mark(self, doubts: list[_Undecided]) -> str:
        """The decimal mark of the columns that leave no doubt, read or not. They must agree."""
        shown = set(self._marks.values())
        for k in self._others:
            if k not in self._marks and pa.types.is_string(self._cells.columns[k].type):
                fitting = {mark for mark, trial in self._trial(k).items() if not trial.bad.any()}
                shown |= fitting if len(fitting) == 1 else set()
        if not shown and self._cells.delimiter == "," and not any(d.has_commas for d in doubts):
            return "."  # where commas separate the cells, 1.234 is what it seems
        if len(shown) != 1:
            raise doubts[0].error
        return shown.pop()


def no_value(cells: Cells, k: int, na_values: object) -> list[str]:
    """What the caller has said means "no value" in column `k`, in small letters."""
    given = [na_values]
    if isinstance(na_values, Mapping):
        given = [values for name, values in dict(na_values).items() if cells.place(name) == k]
    markers = [value for values in given for value in names_of(values, "na_values")]
    markers += [value.removesuffix(".0") for value in markers]
    return [value.strip().lower() for value in markers + cells.labelled(k, markers)]


def _spread(rows: int) -> np.ndarray:
    """A sample of rows from the whole length of the file."""
    return np.linspace(0, rows - 1, min(rows, _SAMPLE)).astype(int)


def _is_words(reading: Reading) -> bool:
    """Whether more cells hold words than numbers."""
    return bool(reading.bad.sum() > (~np.isnan(reading.values)).sum())


def _narrow(values: np.ndarray) -> np.ndarray:
    """Whole numbers as integers, so that the format of the file leaves no trace."""
    whole = (np.abs(values) < 2**53).all() and (values == np.round(values)).all()
    if whole:
        return values.astype(np.int64)
    return values if values.dtype.kind in "iu" else values.astype(float)
