"""The layouts of file that a report reads, each with its reader."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from inspect import signature
from typing import Any, NamedTuple

from pdlab._checks import listed
from pdlab._fitting.design import columns_read, parse
from pdlab._fitting.quoting import quoted
from pdlab.data.panel import Panel, doubts_of
from pdlab.errors import DataError, Elsewhere, Setting, advice
from pdlab.reading.durations import read_durations
from pdlab.reading.header import folded, locate
from pdlab.reading.loans import read_loans
from pdlab.reading.opening import open_cells
from pdlab.reading.panels import read_panel
from pdlab.reading.ratings import read_ratings
from pdlab.reading.source import Source

WARNING = "Warning: "  # starts a reader's warning among a panel's notes
NO_HISTORY = "If the file has no history, but a grade or a PD and an outcome for each account, {}."
TO_MONITOR = Elsewhere("use `pdlab monitor`, or pdlab.monitoring_report", Setting("task", True))
_OTHER = re.compile(r"""`(?P<name>[^`]+)`|"[^"]*"|'[^']*'|[\w.]+|.""", re.S)


class Layout(NamedTuple):
    """A reader, with its arguments that name columns."""

    row: str  # what one row of the file is
    reader: Callable[..., Panel]
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    made: tuple[str, ...] = ()  # the covariates that the reader adds

    @property
    def roles(self) -> tuple[str, ...]:
        """All the arguments that name a column."""
        return self.required + self.optional

    def takes(self, argument: str) -> bool:
        """Whether the reader has such an argument."""
        return argument in signature(self.reader).parameters


PANELS, LOANS, DURATIONS, RATINGS = LAYOUTS = (
    Layout("an obligor in one period", read_panel, ("obligor", "period", "default"), ("exit",)),
    Layout("a loan", read_loans, ("obligor", "start", "end", "status"), (), ("loan_age",)),
    Layout("a duration", read_durations, ("duration", "event"), ("obligor", "start"), ("period",)),
    Layout("a rating action", read_ratings, ("obligor", "date", "grade")),
)


def layout_of(arguments: dict[str, Any]) -> Layout:
    """The layout whose columns are named. Refuse arguments that its reader lacks."""
    named = {name for name, value in arguments.items() if value is not None}
    telling = named - {"obligor", "start"}
    layout = max(LAYOUTS, key=lambda layout: len(telling & {*layout.required}))
    if unknown := [n for n in arguments if n == "columns" or not any(k.takes(n) for k in LAYOUTS)]:
        raise DataError(f"validation_report has no argument {listed(sorted(unknown))}.")
    if not named >= {*layout.required}:
        shown = [layout] if telling & {*layout.required} else LAYOUTS
        ways = [
            f"with {', '.join(['{}'] * (len(k.required) - 1))} and {{}} if a row is {k.row}"
            for k in shown
        ]
        roles = [Setting(role) for k in shown for role in k.required]
        remedy = f"Name them {'; '.join(ways)}."
        if PANELS in shown and "period" not in named:
            remedy += f" {advice(NO_HISTORY, TO_MONITOR)}"
        raise DataError("A file's columns are not known.", remedy, *roles)
    for name in sorted(named - {"start"}):
        if not layout.takes(name):
            problem = f"The columns named are those of a file in which a row is {layout.row}."
            raise DataError(problem, "Leave out {}, which is for other files.", Setting(name))
    return layout


def read_for(
    formula: str, source: Source, layout: Layout, reading: dict[str, Any]
) -> tuple[Panel, str]:
    """Read only the formula's columns, so that a flaw in another one does not matter.

    The formula comes back with the headers in the panel's spelling.
    """
    given = [reading[role] for role in layout.roles if role in reading]
    wanted = [name for name in given if not str(name).isdigit()]
    where = reading.get("sheet"), reading.get("encoding"), reading.get("header", True)
    with _keeping_warnings() as caught:
        try:
            cells: Any = open_cells(source, wanted, *where)
            spelt = {cells.place(name): cells.spelling(name) for name in given}
        except DataError as error:
            if error.settings or "period" not in reading or error.column != reading["period"]:
                raise
            remedy = f"{error.remedy} {advice(NO_HISTORY, TO_MONITOR)}"
            raise DataError(error.problem, remedy, column=error.column) from None
        headers = [spelt.get(k, name) for k, name in enumerate(cells.names)]
        made = [name for name in layout.made if folded(name) not in map(folded, headers)]
        formula = with_headers(formula, headers + made, cells.file)
        columns = [name for name in columns_read(formula, headers)[0] if name not in made]
        panel = layout.reader(cells, columns=columns, **reading)
    # Whoever is sent the page does not see the terminal. The panel has kept its doubts itself.
    kept = set(map(str, doubts_of(panel)))
    for warning in caught:
        if issubclass(warning.category, UserWarning) and str(warning.message) not in kept:
            panel.notes[f"{WARNING}{warning.message}"] = 1
    return panel, formula


@contextmanager
def _keeping_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Note the warnings made meanwhile, and pass them on even if an error follows."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield caught
    finally:
        for warning in caught:
            warnings.warn(warning.message, stacklevel=5)


def no_values(words: Sequence[str]) -> list[str] | dict[str, list[str]]:
    """The argument `na_values`, from typed words such as -999 or score=9999."""
    by_column: dict[str, list[str]] = {}
    for word in words:
        if re.search(r"\d,-\d", word):
            problem = f"{word!r} would be read as one value."
            raise DataError(problem, "In {}, give each value separately.", Setting("na_values"))
        if pair := re.fullmatch("([^=]+)=(.+)", word):
            by_column.setdefault(pair[1].strip(), []).append(pair[2].strip())
    if 0 < sum(map(len, by_column.values())) < len(words):
        problem = "Some of the values that mean no value name a column, and some do not."
        raise DataError(problem, "In {}, name one for all or for none.", Setting("na_values"))
    return by_column or list(words)


def with_headers(formula: str, names: Sequence[str], file: str) -> str:
    """Put each header that `formula` mentions in its own spelling, in backticks if it needs them.

    Where a header and an expression read alike, as Debt/Assets may, the header is meant.

    >>> with_headers("net income (EUR) + log(SIZE)", ["Net income (EUR)", "size"], "")
    '`Net income (EUR)` + log(size)'
    """
    if not isinstance(formula, str):
        parse(formula)
    usable = [name for name in names if "`" not in name and re.search(r"[^\W\d_]", name)]
    patterns = [(name, _pattern(name)) for name in usable]
    parts, at = [], 0
    while at < len(formula):
        found = [(m, name) for name, pattern in patterns if (m := pattern.match(formula, at))]
        if found:
            match, name = max(found, key=lambda pair: (pair[0].end(), pair[0][2] == pair[1]))
            parts.append(quoted(name))
        else:
            match = _OTHER.match(formula, at)  # type: ignore[assignment]
            given = match["name"]
            parts.append(quoted(names[locate(given, names, file)]) if given else match[0])
        at = match.end()
    return "".join(parts)


def _pattern(name: str) -> re.Pattern[str]:
    loose = {" ": r"[\s_]+", "_": r"[\s_]+", "'": "['`]"}
    body = "".join(loose.get(character) or re.escape(character) for character in name)
    # What is followed by a bracket or an equals sign is a function or an argument.
    return re.compile(rf"(`)?({body})(?(1)`|(?![\w.]|\s*\(|\s*=[^=]))", re.I)
