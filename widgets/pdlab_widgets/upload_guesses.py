"""What the upload form guesses about a file, and how it tests each guess against the data.

A header only suggests a meaning. The guess is made if the column's values bear it out and no
other column fits as well. Otherwise the form asks.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pdlab import Panel
from pdlab._calendar.date_text import meaning
from pdlab._checks import listed
from pdlab._display import counted
from pdlab.reading.header import folded
from pdlab.reading.status import FLAGS, word
from pdlab.report.validate.layouts import DURATIONS, LOANS, PANELS, RATINGS, Layout
from pdlab_widgets.preview import Preview

_NUMBER = re.compile(r"[-+]?(?=[.,]?\d)\d*([.,](?P<decimals>\d*))?(e[-+]?\d+)? ?%?", re.I)


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _is_fraction(cell: str) -> bool:
    number = _NUMBER.fullmatch(cell)
    return bool(number and (number["decimals"] or "").strip("0"))


def _dates(cell: str) -> tuple[Any, ...]:
    """The cell's day if the day, the month or the year comes first, or None where it cannot."""
    return meaning(re.sub(r"[ T:]+\d\d?:\d\d.*", "", cell))[:3]


def _is_date(cell: str) -> bool:
    return any(_dates(cell))


def _may_be_time(cell: str) -> bool:
    """Whether the cell could be a date or a period's number, in some spelling."""
    return _is_date(cell) or (any(map(str.isdigit, cell)) and not _is_fraction(cell))


def _may_be_date(cell: str) -> bool:
    return _is_date(cell) or (_may_be_time(cell) and len(cell) > 3)


def _is_label(cell: str) -> bool:
    return not _is_fraction(cell) and not _is_date(cell)


def _is_name(cell: str) -> bool:
    return not _is_fraction(cell) and (cell.isdigit() or not _is_date(cell))


_STATUS = "default|defaulted|status|bad"
#: For each role: the words of a header that suggest it, and what most of its cells must be.
_SIGNS: dict[str, tuple[str, Callable[[str], bool]]] = {
    "obligor": (
        "obligor|firm|company|customer|client|borrower|counterparty|issuer|loan|account|id",
        _is_name,
    ),
    "period": ("period|date|month|quarter|year", _may_be_time),
    "default": (_STATUS, _is_label),
    "exit": ("^exit$", _is_label),
    "start": ("start|issued|issue|opened|originated|origination|entry", _may_be_date),
    "end": ("end|ended|closed|last payment", _may_be_date),
    "status": (_STATUS, _is_label),
    "duration": ("duration|lifetime|stop", _is_number),
    "event": ("event|observed", _is_label),
    "date": ("date|day", _may_be_date),
    "pds": ("pd", _is_number),
    "grade": ("rating|grade", lambda cell: _is_number(cell) or not _is_date(cell)),
}


def columns_for(role: str, layout: Layout, file: Preview) -> list[str]:
    """The columns whose header and values both suit a role. Just one makes a guess."""
    found = _suggested(role, layout, file)
    if role == "obligor" and len(found) > 1:
        # "Loan status" is too coarse beside "Loan ID", and a name says the same as its number.
        sizes = {name: len(file.groups(name)) for name in found}
        found = [name for name in found if sizes[name] ** 2 >= max(sizes.values())]
        if len(file.groups(*found)) == min(sizes[name] for name in found):
            return found[:1]
    if role == "period" and len(who := columns_for("obligor", layout, file)) == 1:
        found = [name for name in found if not _repeat(file, who[0], name)]
    return found


def _suggested(role: str, layout: Layout, file: Preview) -> list[str]:
    """A header that is one of the role's words goes before one that only holds it."""
    if role not in _SIGNS:
        return []
    headers, suits = _SIGNS[role]
    if (role, layout) == ("start", DURATIONS):
        suits = _is_number
    for search in (re.fullmatch, re.search):
        named = [name for name in file.names if search(rf"\b({headers})\b", folded(name))]
        if found := [name for name in named if _mostly(suits, file.sample(name))]:
            return found
    return []


def _mostly(test: Callable[[str], bool], cells: list[str]) -> bool:
    return 2 * sum(map(test, cells)) >= len(cells)


def _repeat(file: Preview, *names: str) -> bool:
    """Whether most rows agree with another row in these columns."""
    return bool(2 * (file.groups(*names) == 1).sum() < file.rows)


def is_for_review(file: Preview) -> bool:
    """Whether the file has PDs, and no periods over which to test a new model."""
    return bool(_suggested("pds", PANELS, file) and not _suggested("period", PANELS, file))


def layout_of(file: Preview) -> tuple[Layout | None, str]:
    """The layout that the headers suggest and the rows bear out, or else None and the reason."""
    objections = []
    for layout in (LOANS, PANELS, DURATIONS, RATINGS):
        found = [columns_for(role, layout, file) for role in layout.required]
        if all(found) and len({name for names in found for name in names}) >= len(found):
            if not (objection := _objection(layout, file)):
                return layout, ""
            objections.append(objection)
    objection = objections[0] if objections else _objection(PANELS, file)
    return None if objection else PANELS, objection


def _objection(layout: Layout, file: Preview) -> str:
    """What speaks against a layout, if anything."""
    obligors = columns_for("obligor", layout, file)
    if layout is LOANS:
        start = columns_for("start", layout, file)[0]
        repeated = [name for name in obligors if _repeat(file, name)]
        if repeated == obligors or any(_repeat(file, name, start) for name in repeated):
            return f"The file has a start and an end, but {repeated[0]!r} repeats over its rows."
    periods = columns_for("period", layout, file) if layout is PANELS else []
    period = periods[0] if len(periods) == 1 else None
    for name in obligors if layout in (PANELS, RATINGS) else []:
        if reason := against_panel(file, name, period if len(obligors) == 1 else None):
            return reason
    if layout is RATINGS:
        who, grade = obligors[0], columns_for("grade", layout, file)[0]
        later = file.rows - len(file.groups(who))
        if 2 * (file.rows - len(file.groups(who, grade))) > later:
            return (
                f"Most rows repeat an earlier {grade!r} of their obligor, so they may be "
                "snapshots and not rating actions."
            )
    return ""


def against_panel(file: Preview, obligor: str, period: str | None = None) -> str:
    """Say so if the rows do not follow obligors from one period to the next."""
    verdict = "so it does not seem to follow obligors from period to period."
    if not file.sample(obligor):
        return ""  # the reader says that there are no rows, or no identifiers
    if not _repeat(file, obligor):
        rows, names = counted(file.rows, "row"), counted(len(file.groups(obligor)), "value")
        return f"The file has {rows} for {names} of {obligor!r}, {verdict}"
    if period is None:
        return ""
    who, (places, values) = file.coded(obligor)[0], file.coded(period)
    readings = [times[places] for times in _times(values)]
    readings = [times for times in readings if 2 * np.isnan(times).sum() < file.rows]
    if not readings or any(_is_regular(who, times) for times in readings):
        return ""  # the reader names the fault of dates that cannot be read
    return f"In the file, few rows have a next {period!r} of the same {obligor!r}, {verdict}"


def _times(values: list[str]) -> list[np.ndarray]:
    """The values as days under each order of day, month and year, and as plain numbers."""
    dates = [_dates(value) for value in values]
    days = [[day[k].toordinal() if day[k] else np.nan for day in dates] for k in range(3)]
    numbers = [float(value) if value.isdecimal() else np.nan for value in values]
    return [np.array(times, dtype=float) for times in (*days, numbers)]


def _is_regular(who: np.ndarray, times: np.ndarray) -> bool:
    """Whether most rows that could be are followed by their obligor's, after the usual time."""
    rows = pd.DataFrame({"who": who, "time": times}).dropna().drop_duplicates()
    rows = rows.sort_values(["who", "time"])
    waits = -rows.groupby("who")["time"].diff(-1)
    usual = waits.dropna().quantile(0.5, interpolation="lower")
    followed = waits.between(0.75 * usual, 1.25 * usual).sum()
    return bool(
        followed and 2 * followed >= (rows["time"] + 0.75 * usual <= rows["time"].max()).sum()
    )


def flagged(file: Preview, column: str) -> list[str] | None:
    """The values that say yes, if the column holds only flags such as 0 and 1."""
    values = file.values(column)
    if not values or any(word(value) not in FLAGS for value in values):
        return None
    return [value for value in values if FLAGS[word(value)]]


def mostly_flagged(file: Preview, column: str) -> str:
    """Say so if most rows say yes, since the flag may then mark the obligors in good standing."""
    yes = flagged(file, column)
    if not yes or 2 * (rows := sum(map(file.counts(column).__getitem__, yes))) <= file.rows:
        return ""
    return (
        f"{column!r} is {listed(yes)} in {rows:,} of {file.rows:,} rows, so that may mean good "
        "standing and not default."
    )


def may_count(file: Preview, column: str) -> str:
    """Say so if an outcome holds whole numbers, and not only 0 and 1."""
    values = file.values(column)
    if flagged(file, column) is not None or not values or not all(map(str.isdecimal, values)):
        return ""
    return f"{column!r} holds numbers up to {values[-1]}, so it is no flag."


def has_tails(values: pd.Series | None) -> bool:
    """Whether a covariate is a measurement. Winsorising would turn a rare flag into a constant."""
    if values is None or values.dtype.kind not in "if" or values.nunique() <= 10:
        return False
    return bool(values.quantile(0.05) < values.quantile(0.95))


def defaults_in_tails(panel: Panel, name: str) -> bool:
    """Whether most defaults follow a value that winsorising would take for an outlier."""
    values = panel.frame[name]
    outside = (values < values.quantile(0.05)) | (values > values.quantile(0.95))
    defaulted = panel.frame[panel.default].to_numpy(bool)
    return bool(2 * np.sum(outside.to_numpy() & defaulted) > defaulted.sum())
