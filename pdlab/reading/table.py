"""The path that every reader shares, from a file to a finished panel.

A reader opens a `Table`, reads its own columns of dates, asks for `outcomes` and `covariates`,
builds a panel on `frame`, and hands that to `finish`.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from pdlab import _checks as checks
from pdlab._calendar.date_text import meaning
from pdlab.data.ledger import Ledger
from pdlab.data.panel import Origin, Panel, note_origin
from pdlab.errors import DataError, Setting
from pdlab.reading.cells import as_text, distinct, names_of
from pdlab.reading.covariates import Covariates, no_value
from pdlab.reading.finishing import Missing, free_name, treat_missing
from pdlab.reading.header import folded
from pdlab.reading.opening import open_cells
from pdlab.reading.other_rows import keep_data
from pdlab.reading.source import UNNAMED, Source
from pdlab.reading.status import Status

Column: TypeAlias = str | int
Header: TypeAlias = bool | Sequence[str]
Names: TypeAlias = Column | Iterable[Column] | None
Values: TypeAlias = str | float | Iterable[str | float] | None
NoValues: TypeAlias = Values | Mapping[Any, Values]
_REPEATED = "repeated exactly"
_LOST = ["NULL", "null", "#N/A", "#NV", "#REF!", "#VALUE!", "\\N", "nan", "NaN", "<NA>"]


class Options(NamedTuple):
    """The arguments that mean the same to every reader. `read_panel` explains them."""

    columns: Names
    text: Names
    missing: Missing
    na_values: NoValues
    decimal: Literal[".", ","] | None
    sheet: str | int | None
    encoding: str | None
    header: Header = True


class Table:
    """The rows of data in a file, without its blank rows, totals and notes.

    `roles` names the obligor, a time and an outcome, which every row of data has, and then any
    further columns that the header must have. If the obligor is None, each row is one.

    Attributes
    ----------
    roles : list of str
        The names that those columns get in the panel, also if they were given by place.
    """

    def __init__(self, source: Source, roles: Sequence[Column | None], options: Options) -> None:
        # Each column consults these values, which an iterator would give only once.
        if isinstance(options.na_values, Mapping):
            self.na_values: NoValues = {
                name: names_of(values, "na_values") for name, values in options.na_values.items()
            }
        else:
            self.na_values = names_of(options.na_values, "na_values")
        options = options._replace(na_values=self.na_values)
        if isinstance(options.columns, Iterator):
            options = options._replace(columns=list(options.columns))
        unnamed = roles[0] is None
        given = roles[unnamed:]
        for name in given:
            if isinstance(name, bool) or not isinstance(name, str | int | np.integer):
                problem = f"A column is given by its name, or by its place from 1, not by {name!r}."
                raise DataError(problem, "Name one column for each role.")
        wanted = [name for name in given if isinstance(name, str) and not name.isdigit()]
        self.cells = cells = open_cells(
            source, wanted, options.sheet, options.encoding, options.header
        )
        self.roles, self._options = [cells.spelling(name) for name in given], options
        if len({cells.place(name) for name in given}) < len(given):
            number = ["two", "three", "four", "five"][len(given) - 2]
            problem = f"{checks.listed(self.roles)} must name {number} different columns."
            raise DataError(problem, "Name each column once.")
        if isinstance(options.na_values, Mapping):
            for k in {*map(cells.place, options.na_values)} & {*map(cells.place, given)}:
                cells.blank_out(k, no_value(cells, k, options.na_values))
        if unnamed:
            keep_data(cells, None, *self.roles[:2])
            numbers = 1 + np.arange(len(cells.lines))
            self.roles.insert(0, free_name("obligor", map(folded, cells.names)))
            cells.names.append(self.roles[0])
            cells.columns.append(pa.chunked_array([numbers]))
            self.obligors = pd.Series(numbers, cells.index, name=self.roles[0])
        else:
            keep_data(cells, *self.roles[:3])
            self.obligors = self._identifiers(self.roles[0])
        self._set_aside = dict(cells.set_aside)  # totals, headings and notes
        self._rows_read = len(cells.lines) + sum(cells.set_aside.values())
        self._copies = np.zeros(len(cells.lines), np.int32)  # how often each row was repeated
        if cells.twin_sheets and not wanted:
            sheets = checks.listed([cells.sheet, *cells.twin_sheets])
            problem = f"{cells.file} has the same columns on several sheets ({sheets})."
            raise DataError(problem, "Name one, as in {}.", Setting("sheet", cells.sheet))
        if options.header is not True:
            self._refuse_header()
        time = cells.names[cells.place(self.roles[1])]
        if options.header is True and not wanted and (time.isdigit() or any(meaning(time)[:3])):
            problem = f"{cells.file} seems to have no header: a column would be named {time!r}."
            raise DataError(problem, "{Pass} {}.", Setting("header", False))

    def drop_repeats(self, *others: str | None) -> None:
        """Set aside rows that equal an earlier one in every column that is read, and count them.

        `others` names the columns that are read besides the roles and the covariates.
        """
        cells, wanted = self.cells, self._options.columns
        who, when = (
            pd.factorize(self.obligors)[0],
            distinct(cells.columns[cells.place(self.roles[1])])[0],
        )
        rows = np.flatnonzero(pd.Index(who * (when.max() + 1) + when).duplicated(keep=False))
        if not len(rows):
            return
        read = [*self.roles, *filter(None, others), *names_of(wanted, "columns")]
        places = range(len(cells.columns)) if wanted is None else set(map(cells.place, read))
        group = np.zeros(len(rows), np.int64)  # rows that are equal in the columns so far
        for k in places:
            codes, values = distinct(cells.columns[k].take(rows))
            group = pd.factorize(
                group * len(values) + pd.factorize(np.array(values, object))[0][codes]
            )[0]
        again = pd.Index(group).duplicated()
        if again.any():
            keep = np.ones(len(who), dtype=bool)
            keep[rows[again]] = False
            self._copies[rows[~again]] = np.bincount(group) - 1
            self._keep(keep, _REPEATED)

    def drop_unknown(self, rows: np.ndarray, reason: str) -> None:
        """Set aside rows whose outcome is not known, before the outcomes are read."""
        if rows.any():
            self._set_aside[reason] = int(rows.sum() + self._copies[rows].sum())
            self._keep(~rows, reason)

    def _keep(self, keep: np.ndarray, reason: str) -> None:
        self.cells.keep(keep)
        self.cells.set_aside[reason] = int((~keep).sum())
        self.obligors, self._copies = self.obligors[keep], self._copies[keep]

    def ledger(self, defaults: np.ndarray) -> Ledger:
        """Open the file's account. `defaults` counts them in each row that is left."""
        copied = int(self._copies @ defaults) if self._copies.any() else 0
        ledger = Ledger.of("In the file", self._rows_read, defaults.sum() + copied)
        for reason, rows in self._set_aside.items():
            ledger = ledger.less(reason, rows)
        return ledger.less(_REPEATED, self._copies.sum(), copied)

    def numbers(self, name: str, remedy: str) -> pd.Series:
        """A column that must hold a number in every row."""
        text = self.complete(name)
        cells = replace(self.cells, columns=list(self.cells.columns))
        try:
            read = Covariates(cells, [], [name], None, self._options.decimal, self.na_values)
        except DataError as error:
            if any(setting.name == "text" for setting in error.settings):  # no remedy for a role
                remedy = "Write a plain number in each of those rows, or remove them."
                raise DataError(error.problem, remedy, column=name, rows=error.rows) from None
            raise
        values = pd.Series(pd.to_numeric(read.values[name], errors="coerce"), text.index, name=name)
        checks.refuse_rows(
            text, values.isna(), "{name} has {found} in {rows}, not a number.", remedy
        )
        return values

    def complete(self, name: str) -> pd.Series:
        """A column as text, which may have no blanks."""
        if self.cells.place(name) in self.cells.timedeltas:
            remedy = "Turn it into a number of periods first, as .dt.days does for days."
            raise DataError(f"{name!r} holds timedeltas.", remedy, column=name)
        values = self.cells.text(name)
        remedy = "Every row needs one: fill it in, unmerge merged cells, or remove those rows."
        checks.require_complete(values, name, remedy)
        return values

    def outcomes(
        self, default_values: Values, exit_values: Values, exit: str | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Which rows mark a default, and which an exit.

        Both are read from the outcome column, unless the exits have the column `exit`.
        """
        status = Status(self.cells, self.roles[2])
        defaults = status.flags(default_values, "default_values")
        exits = status.flags([] if exit or exit_values is None else exit_values, "exit_values")
        if (both := defaults & exits).any():
            found = checks.listed(self.cells.text(self.roles[2])[both].unique())
            choices = Setting("exit_values"), Setting("default_values")
            problem = f"{found} is in both lists of statuses."
            raise DataError(problem, "Keep it in only one of {} and {}.", *choices)
        if default_values is not None:
            status.warn_of_missed_defaults(default_values, defaults, exits)
            self.meanings = status.meanings(defaults, exits)
            self.cells.notes |= self.meanings
        self.cells.notes |= status.unseen
        if exit is not None:
            self.roles.append(exit)
            status = Status(self.cells, exit)
            exits = status.flags(exit_values, "exit_values")
            self.cells.notes |= status.unseen
        return defaults, exits

    def covariates(self) -> dict[str, np.ndarray]:
        """Read the columns that have no role. This frees the cells, so read the others first."""
        columns, text, _, na_values, decimal, *_ = self._options
        self._covariates = Covariates(self.cells, self.roles, columns, text, decimal, na_values)
        self.cells.columns.clear()
        return self._covariates.values

    def frame(self, own: dict[str, Any], rows: np.ndarray | None = None) -> pd.DataFrame:
        """The obligor, the reader's `own` columns and the covariates, side by side.

        If a row of the file becomes several, `rows` says which one each new row comes from.
        """
        take = slice(None) if rows is None else rows
        obligor = {self.roles[0]: self.obligors.to_numpy()[take]}
        covariates = {name: values[take] for name, values in self._covariates.values.items()}
        index = self.cells.index if rows is None else None
        return pd.DataFrame(obligor | own | covariates, index, copy=False)

    def finish(self, panel: Panel, dates: list[str], ledger: Ledger | None = None) -> Panel:
        """Record on the new panel how the file and its `dates` were read. Treat missing values.

        `ledger` leads from the file's rows to the panel's.
        """
        cells = self.cells
        file = cells.format if cells.file == UNNAMED else f"{cells.file} ({cells.format})"
        facts = {"File": file, **self._covariates.facts, "Dates": ", ".join(dates)}
        facts = {label: fact for label, fact in facts.items() if fact}
        note_origin(panel, Origin(facts, cells.path, tuple(cells.doubts)), ledger)
        panel.set_aside = dict(Counter(cells.set_aside) + Counter(panel.set_aside))
        panel.notes = cells.notes | panel.notes
        return treat_missing(panel, list(self._covariates.values), self._options.missing)

    def _refuse_header(self) -> None:
        """The file was said to have no header, so its first time may not be a word."""
        times = self.cells.columns[self.cells.place(self.roles[1])]
        first, *rest = (str(time or "") for time in as_text(times.slice(0, 2)))
        if rest and re.search(r"\d", rest[0]) and re.fullmatch(r"\D+", first):
            problem = f"{self.cells.file} seems to have a header: line {self.cells.lines[0]} holds "
            remedy = "Leave out {}. You can still give the columns by place."
            raise DataError(f"{problem}{first!r}.", remedy, Setting("header"))

    def _identifiers(self, name: str) -> pd.Series:
        """The obligors' names, as text. Refuse names that may stand for several obligors."""
        values = self.complete(name)
        names = pd.Series(values.unique())
        if len(rounded := names[names.str.fullmatch(r"\d([.,]\d+)?E\+\d\d|\d(\.\d+)?e\+\d\d")]):
            problem = (
                "{name} has identifiers such as {first!r}: a spreadsheet has rounded them, and "
                "may have merged obligors."
            )
            remedy = "Export again with that column as text."
            checks.refuse_rows(values, values.isin(rounded), problem, remedy, first=rounded.iloc[0])
        if names.isin(_LOST).any():
            problem = "{name} holds {found} in {rows}, which would be read as one obligor."
            remedy = "Fill in the identifiers, or remove those rows."
            checks.refuse_rows(values, values.isin(_LOST), problem, remedy)
        self.cells.note_twins(name, names.str.replace(r"^(\d+)\.0$", r"\1", regex=True))
        return values
