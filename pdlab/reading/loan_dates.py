"""When each loan began and ended, and until when the open ones were seen."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._calendar.clock import require_fine_enough
from pdlab._calendar.dates import Dates, month_numbers
from pdlab.errors import DataError, Setting
from pdlab.reading.cells import Cells, distinct
from pdlab.reading.covariates import no_value
from pdlab.reading.numbers import NO_VALUE
from pdlab.reading.table import Table

# How databases write "no end yet": as their last day or their first. 2958465 is Excel's last.
_OPEN = (
    r"(?:.*\D)?(?:9999|2999)(?:\D.*)?|(?:[^:]*[^\d:])?(?:1899|1900|1753|0001)(?:\D.*)?"
    r"|9999(?:1231|12)|19000101|2958465"
    r"|0+|0000-00-00|00:00:00|na|none|[-.–]"
)

Read = Callable[[pd.Series], Dates]


class Lives(NamedTuple):
    """The loans' dates, and how they were read."""

    opened: pd.Series
    closed: pd.Series  # missing for a loan with no end
    span: int  # the months that one date spans; 0 for days
    how: list[str]


def read_lives(table: Table, start: str, ends: Sequence[str], read: Read, frequency: str) -> Lives:
    """A loan's end is in the first of the columns `ends` that has one.

    Starts and ends are read together, so that either can show the day's place.
    """
    opened, closed = table.complete(start), _written_ends(table, table.cells.place(ends[0]))
    for name in ends[1:]:
        closed = closed.where(closed.notna(), _written_ends(table, table.cells.place(name)))
    both = pd.concat([opened, closed.dropna()]).rename(" or ".join([start, *ends]))
    days, span, how = read(both)
    require_fine_enough(both.name, span, frequency)
    closed = days.iloc[len(opened) :].reindex(opened.index).rename(ends[0])
    opened = days.iloc[: len(opened)].rename(start)
    problem = "{name} is before {start!r} in {rows}."
    remedy = "Correct those dates, or check that the two columns are not swapped."
    checks.refuse_rows(closed, closed < opened, problem, remedy, start=start)
    return Lives(opened, closed, span, how)


def _written_ends(table: Table, k: int) -> pd.Series:
    """Column `k` as text, missing where it says that there is no end."""
    places, values = distinct(table.cells.columns[k])
    written = pd.Series(values, dtype=object)
    words, markers = written.str.lower(), [*NO_VALUE, *no_value(table.cells, k, table.na_values)]
    written = written.mask(words.isin(markers) | words.str.fullmatch(_OPEN))
    return pd.Series(written.to_numpy()[places], table.cells.index)


def ends_elsewhere(table: Table, lives: Lives, read: Read) -> dict[str, np.ndarray]:
    """Other columns that date only loans with no end, after their start, and the loans they date.

    A maturity is no such date, since ended loans have one too. Nor is the next payment's day.
    """
    cells, blank = table.cells, lives.closed.isna().to_numpy()
    taken, found = {*map(cells.place, table.roles)}, {}
    latest = pd.concat([lives.opened, lives.closed.dropna()]).max()
    for k in [k for k in range(len(cells.names)) if k not in taken and blank.any()]:
        few = pd.Series(distinct(cells.columns[k].take(np.flatnonzero(~blank)[:50]))[1], dtype=str)
        if len(few) > 3:  # which spares a look at the whole of an ordinary column
            continue
        dated = (written := _written_ends(table, k)).notna().to_numpy()
        if not dated.any() or (dated & ~blank).any():
            continue
        try:
            days = read(pd.concat([table.complete(table.roles[1]), written[dated]])).days
        except DataError:
            continue
        days = days.iloc[len(blank) :]
        # Past ends are spread over the years. Dates of the export, or to come, are all late.
        past = (days < latest - pd.DateOffset(months=3)).mean() > 0.25
        if past and (days >= lives.opened[dated]).all():
            found[cells.names[k]] = dated
    return found


def other_end(table: Table, columns: Sequence[str]) -> Setting:
    """The argument that adds `columns` to those that hold ends."""
    names = [*table.roles[4:], *columns]
    return Setting("other_end", names[0] if len(names) == 1 else names)


def refuse_undated(
    table: Table, closed: pd.Series, undated: np.ndarray, elsewhere: dict[str, np.ndarray]
) -> None:
    """Refuse the loans that are over, but have no end."""
    problem = "{name} is missing in {rows}, where the status says that the loan has ended."
    if columns := [name for name, dated in elsewhere.items() if (dated & undated).any()]:
        remedy = "If their ends are in {}, {pass} {}."
        parts = checks.listed(columns), other_end(table, columns)
        checks.refuse_rows(closed, undated, problem, remedy, *parts)
    remedy = (
        "Fill in the date of the default or exit. Or {pass} {} to set those loans aside, which "
        "distorts the PDs unless they are few."
    )
    checks.refuse_rows(closed, undated, problem, remedy, Setting("drop_undated", True))


def doubt_planned_defaults(cells: Cells, lives: Lives, defaults: np.ndarray) -> None:
    """Loans do not all default on an anniversary, but that is when they were to mature."""
    dated = defaults & lives.closed.notna().to_numpy()
    first, last = month_numbers(lives.opened[dated]), month_numbers(lives.closed[dated])
    on_time = ((last - first) % 12 == 0) & (last > first)
    if len(first) >= 10 and len(np.unique(first % 12)) > 4 and on_time.mean() >= 0.9:
        cells.doubt(
            f"{lives.closed.name!r} is taken for the day of default, but {on_time.sum():,} of "
            f"{len(first):,} defaults fall whole years after the start, as maturities do.",
            "As {}, name the column with the day on which each loan really ended.",
            Setting("end"),
        )


def last_day(cells: Cells, lives: Lives, defaults: np.ndarray, over: np.ndarray) -> pd.Timestamp:
    """The latest date in the file. Refuse ends after the last event that look like maturities.

    A repaid loan may show its maturity too, so only the last start or default is certain.
    """
    opened, closed = lives.opened, lives.closed
    last_event, certain = (pd.concat([opened, closed[m].dropna()]).max() for m in (over, defaults))
    later, year = closed[closed > last_event], pd.DateOffset(years=1)
    year_end = pd.Timestamp.today() + pd.offsets.YearEnd(0)
    # One date on all open loans is that of the export. Several, running on for long, are not.
    scattered = later.nunique() > 1 and later.max() > last_event + year
    if (later > year_end).any() or scattered or len(np.unique(month_numbers(later))) > 12:
        credible = last_event <= min(certain + year, year_end)
        raise DataError(
            f"{closed.name!r} runs to {later.max():%Y-%m-%d}, but nothing starts, defaults or "
            f"exits after {last_event:%Y-%m-%d}. If those are maturities, nobody has seen the "
            "loans survive to them.",
            "{Pass} the date of the export, as in {}.",
            Setting("as_of", f"{last_event if credible else certain:%Y-%m-%d}"),
            column=closed.name,
        )
    last = later.max() if len(later) else last_event
    quiet = pd.DateOffset(months=3 if later.nunique() > 1 else 12)
    remedy = "Use {} to give the date of the export.", Setting("as_of")
    if last > min(last_event + quiet, year_end):
        cells.doubt(
            f"Open loans are taken to have survived until their end or {last:%Y-%m-%d}, the "
            f"latest date in the file. If {closed.name!r} holds planned maturities, that makes "
            "the PDs too low.",
            *remedy,
        )
    elif last > certain + year and (closed.isna() & ~over).any():
        cells.doubt(
            f"Open loans are taken to have survived until {last:%Y-%m-%d}, the latest date in "
            f"the file, but no loan starts or defaults after {certain:%Y-%m-%d}. If repaid loans "
            f"show their planned maturity in {closed.name!r}, that makes the PDs too low.",
            *remedy,
        )
    return last
