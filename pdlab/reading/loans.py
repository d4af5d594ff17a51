"""Read a file with one row for each loan."""

from __future__ import annotations

from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._calendar.clock import FREQUENCIES, on_grid
from pdlab._calendar.dates import month_numbers, read_dates, refuse_stray_years
from pdlab._display import counted
from pdlab.data.panel import Panel, ledger_of, panel_on_clock
from pdlab.data.spells import runs
from pdlab.errors import DataError, Elsewhere, Setting
from pdlab.reading import limits, loan_dates
from pdlab.reading.cells import names_of
from pdlab.reading.finishing import Missing, free_name
from pdlab.reading.loan_exits import doubt_open_loans, inferred_exits, refuse_losses, says_closed
from pdlab.reading.source import Source
from pdlab.reading.status import Status
from pdlab.reading.table import Column, Header, Names, NoValues, Options, Table, Values


def read_loans(
    source: Source,
    obligor: Column,
    start: Column,
    end: Column,
    status: Column,
    *,
    default_values: Values = None,
    exit_values: Values = None,
    other_end: Names = None,
    as_of: Any = None,
    drop_undated: bool = False,
    frequency: Literal["year", "half-year", "quarter", "month"] = "month",
    header: Header = True,
    columns: Names = None,
    text: Names = None,
    missing: Missing = "keep",
    na_values: NoValues = None,
    decimal: Literal[".", ","] | None = None,
    dayfirst: bool | None = None,
    yearfirst: bool = False,
    timezone: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Panel:
    """Read a file that has one row for each loan, and make a row for each period of its life.

    A loan's rows run from the period of its start to that of its end, inclusive. Covariates are
    repeated on every row, so they must be values known at the start.

    Parameters
    ----------
    source : path, open file or DataFrame
        A CSV or TSV file, plain or in gzip or zip, a workbook, or a Parquet, Stata or SAS file.
    obligor, start, end, status : str or int
        The columns of the loan's identifier, its two dates, and how it ended, in any letter
        case or by place from 1. An open loan has no end date.
    default_values, exit_values : value or list, optional
        The statuses that mean default, and another exit. Without `default_values` the status
        is a flag, such as 0 and 1. Without `exit_values`, a status such as "Fully Paid" is an
        exit, as is an end before the last period, unless the status is one of open loans, such
        as "Current". A status that may be either is refused.
    other_end : str, int or list, optional
        Further columns of end dates, for a file that dates defaults in one column and
        repayments in another. They are used where `end` has no date.
    as_of : date, optional
        The last day observed; by default the latest in the file. Its period counts in full.
        It is needed if open loans show their maturity as their end.
    drop_undated : bool, default False
        Set aside, and count, loans whose status says that they ended but that have no end date.
    frequency : {"month", "quarter", "half-year", "year"}, default "month"
        The length of a period.
    header : bool or list of str, default True
        False if the file has no row of column names, or the names to give its columns.
    columns : list of str, optional
        The covariates to read. By default all.
    text : list of str, optional
        Covariates that hold codes, though they look like numbers.
    missing : {"keep", "drop", "carry"}, default "keep"
        Missing covariates are always counted. "drop" sets their rows aside. "carry" uses the
        obligor's latest earlier value, and sets aside rows that have none. No lifetime is cut.
    na_values : value, list or dict, optional
        Further cells that mean "no value", such as -999, or by column, as in {"score": 9999}.
    decimal : {".", ","}, optional
        The decimal mark. Needed only if nothing in the file tells what 1,234 means.
    dayfirst : bool, optional
        Whether 03/04/2020 is 3 April. Needed only if no date in the file tells.
    yearfirst : bool, default False
        Whether 8-Jun is June 2008, and 19-03-04 is in 2019.
    timezone : str, optional
        Such as "Europe/Berlin": the zone whose days are meant, if times are stored in UTC.
    sheet : str or int, optional
        A workbook's sheet, by name or by place from 0, or the name of a file in a zip. By
        default the sheet that has the columns, or the zip's one table.
    encoding : str, optional
        Such as "cp1250". UTF-8 and UTF-16 are recognised, and a Windows code page is guessed.

    Returns
    -------
    Panel
        With the loan, the columns `period`, `default`, `exit` and `loan_age` (0 in the first
        period), and the covariates.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("loan,from,to,bad\\nA,2019-12-05,2020-01-20,yes\\nB,2020-01-09,,no")
    >>> read_loans(file, "loan", "from", "to", "bad").frame
      loan   period  default  exit  loan_age
    0    A  2019-12        0     0         0
    1    A  2020-01        1     0         1
    2    B  2020-01        0     0         0
    """
    checks.one_of(frequency, "frequency", [unit for unit in FREQUENCIES if FREQUENCIES[unit]])
    checks.one_of(drop_undated, "drop_undated", [True, False])
    options = Options(columns, text, missing, na_values, decimal, sheet, encoding, header)
    further = names_of(other_end, "other_end")
    table = Table(source, [obligor, start, status, end], options)
    table.roles += map(table.cells.spelling, further)
    obligor, start, status, *ends = table.roles
    table.drop_repeats()
    cells, names = table.cells, table.obligors
    remedy = "Name the column that identifies the loan; for a row each period, {}."
    problem = "{name} repeats {found} in {rows}."
    checks.refuse_rows(names, names.duplicated(), problem, remedy, Elsewhere("use read_panel"))
    defaults, exits = table.outcomes(default_values, exit_values)
    if exit_values is None:
        exits = says_closed(cells.text(status)) & ~defaults
    over = defaults | exits
    read = partial(read_dates, dayfirst=dayfirst, yearfirst=yearfirst, timezone=timezone)
    opened, closed, span, how = lives = loan_dates.read_lives(table, start, ends, read, frequency)
    endless = closed.isna().to_numpy()
    undated = over & endless
    looking = exit_values is None or (undated.any() and not drop_undated)
    elsewhere = loan_dates.ends_elsewhere(table, lives, read) if looking else {}
    loan_dates.refuse_undated(table, closed, undated & (not drop_undated), elsewhere)
    events = pd.concat([opened, closed[over].dropna()]).rename(f"{start} or {ends[0]}")
    refuse_stray_years(events.dt.year, bounded=as_of is not None)
    loan_dates.doubt_planned_defaults(cells, lives, defaults)
    if as_of is None:
        last_day = loan_dates.last_day(cells, lives, defaults, over)
    else:
        last_day = read(pd.Series([str(as_of)], name="as_of")).days[0]
        if span:  # a month or a quarter stands as its last day, which as_of must then reach
            last_day = (last_day.to_period("M") + -last_day.month % span).end_time.normalize()
    if last_day < opened.min():
        problem = f"Every loan starts after {last_day:%Y-%m-%d}."
        raise DataError(problem, "{Pass} a later {}.", Setting("as_of"))

    length = FREQUENCIES[frequency]
    ended, begun = (closed <= last_day).to_numpy(), (opened <= last_day).to_numpy()
    first = month_numbers(opened) // length
    last = month_numbers(closed.where(ended, last_day)) // length
    if exit_values is None:
        month = last_day.to_period("M").ordinal
        lag = np.where(closed.isna(), np.nan, month - month_numbers(closed.fillna(last_day)))
        exits |= inferred_exits(cells.text(status), defaults, last < month // length, lag)
        refuse_losses(cells.text(status), exits)
        doubt_open_loans(table, endless & ~over, exits, elsewhere)
        if default_values is not None:
            cells.notes = {k: n for k, n in cells.notes.items() if k not in table.meanings}
            cells.notes |= Status(cells, status).meanings(defaults, exits)
    if lost := int((begun & undated).sum()):
        failed = counted(int((begun & undated & defaults).sum()), "default")
        cells.set_aside[f"of ended loans with no end date, among them {failed}"] = lost
    if not begun.all():
        cells.set_aside["of loans that start after as_of"] = int((~begun).sum())
    if late := int((begun & ~ended & ~undated & (defaults | exits)).sum()):
        cells.notes["loans that end after as_of, taken as open"] = late
    counts = np.maximum(last - first + 1, 1) * (begun & ~undated)
    if not (rows := int(counts.sum())):
        raise DataError(f"No loan has a date in {ends[0]!r}.", "Check that column.", column=ends[0])
    longer = Setting("frequency", "quarter" if frequency == "month" else "year")
    coarser = "Look for a mistyped year" + (", or {pass} {}." if length < 12 else "."), longer
    limits.require(rows, limits.ROWS, f"loan-{frequency}s", cells.file, *coarser)
    covariates = table.covariates()
    limits.require_shape(rows, len(covariates) + 5, f"The panel of {cells.file}")

    loan, step = runs(first, counts)
    final = (step == last[loan]) & ended[loan]
    grid = np.arange(step.min(), step.max() + 1)
    days = pd.Series((grid * length).astype("datetime64[M]").astype("datetime64[ns]"))
    labels, clock = on_grid(days, frequency)
    made = {
        "period": labels.array.take(step - grid[0]),
        "default": (final & defaults[loan]).astype(np.int64),
        "exit": (final & exits[loan]).astype(np.int64),
        "loan_age": step - first[loan],
    }
    made = {free_name(name, [obligor, *covariates]): values for name, values in made.items()}
    period, default, exit, age = made
    frame = table.frame(made, loan)
    panel = panel_on_clock(frame, (obligor, period, default, exit), clock, "censor", "first")
    panel.notes = {"loans read": len(names)}
    ledger = table.ledger(defaults)
    for reason, aside in {
        "of loans that start after the last day observed": ~begun,
        "of ended loans with no end date": begun & undated,
    }.items():
        ledger = ledger.less(reason, aside.sum(), defaults[aside].sum())
    ledger = ledger.less(
        "dated after the last day observed", 0, defaults[begun & ~ended & ~undated].sum()
    )
    ledger = ledger.leaving("Loans used", int((frame[age] == 0).sum()), int(frame[default].sum()))
    ledger = ledger.then(ledger_of(panel), f"Periods at risk, a row for each loan and {frequency}")
    return table.finish(panel, [*how, f"observed until {last_day:%Y-%m-%d}"], ledger)
