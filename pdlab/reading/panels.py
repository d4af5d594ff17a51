"""Read a file with one row for each obligor and period."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, Literal

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._calendar.clock import Periods, read_periods
from pdlab.data import keys, spells
from pdlab.data.panel import (
    Origin,
    Panel,
    cut_at,
    is_unfollowed,
    ledger_of,
    note_origin,
    panel_on_clock,
    with_outcomes,
)
from pdlab.data.timing import SHOWN, a_period_earlier
from pdlab.errors import DataError, Elsewhere, Setting
from pdlab.reading.finishing import Missing, free_name
from pdlab.reading.flag_runs import check_runs
from pdlab.reading.outcomes_known import (
    AFTER,
    drop_open_periods,
    last_step,
    period_named,
    shortfall,
)
from pdlab.reading.source import Source
from pdlab.reading.start_stop import start_column
from pdlab.reading.table import Column, Header, Names, NoValues, Options, Table, Values


def read_panel(
    source: Source,
    obligor: Column,
    period: Column,
    default: Column,
    exit: Column | None = None,
    *,
    default_values: Values = None,
    exit_values: Values = None,
    default_on: Literal["first", "last", "change", "next"] | None = None,
    as_of: Any = None,
    gaps: Literal["censor", "bridge"] = "censor",
    frequency: str | None = None,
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
    """Read a file that has one row for each obligor and period.

    The encoding, delimiter, header row, number format and frequency are worked out, and the
    panel's display shows them. Where the file leaves a doubt, the error names the argument
    that settles it. Identifiers stay text.

    Parameters
    ----------
    source : path, open file or DataFrame
        A CSV or TSV file, plain or in gzip or zip, a workbook, or a Parquet, Stata or SAS file.
    obligor, period, default : str or int
        The columns of the identifier, the period, and the default flag or status, by name or
        by place from 1. Letter case does not count, and the panel keeps your spelling.
    exit : str or int, optional
        A column that flags a departure for another reason than default.
    default_values, exit_values : value or list, optional
        The values of a status column that mean default, and another exit. Without them the
        columns hold 0 and 1, true and false, or yes and no. Without `exit`, `exit_values` are
        looked for in the column `default`.
    default_on : {"first", "last", "change", "next"}, optional
        Which row of a run of flagged rows is the default or the exit. "change" is the first,
        but sets aside a run that opens a history. Without the argument, that is done if flags
        last, and a file that flags most of those obligors on all their rows is refused. "last"
        suits a flag that looks ahead. "next" is for a default that shows only on the next row;
        the last period's outcomes are then unknown, and its rows are set aside.
    as_of : period or date, optional
        The last period whose outcomes are known. Later rows are set aside.
    gaps : {"censor", "bridge"}, default "censor"
        Whether missing periods end a spell, or are read as periods without default.
    frequency : {"year", "half-year", "quarter", "month", "week", "day"}, optional
        The length of a period. By default the longest, down to a month, that fits each
        obligor's rows, or a week for week numbers such as 201950.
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
        The rows at risk. Its display tells how the file was read and what was set aside.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("ID;Month;Status;LTV\\n007;Dec-19;ok;71,5%\\n007;Jan-20;bad;80%")
    >>> read_panel(file, "id", "month", "status", default_values="bad").frame
        id    month  status    LTV
    0  007  2019-12       0  0.715
    1  007  2020-01       1  0.800
    """
    checks.one_of(default_on, "default_on", ["first", "last", "change", "next", None])
    options = Options(columns, text, missing, na_values, decimal, sheet, encoding, header)
    with _pointing_elsewhere(period):
        table = Table(source, [obligor, period, default], options)
    obligor, period, default = table.roles
    exit = None if exit is None else table.cells.spelling(exit)
    table.drop_repeats(exit)
    code, written = pd.factorize(table.obligors)[0], table.cells.text(period)
    one_each = code.max() + 1 == len(code)
    with _pointing_elsewhere(period) if one_each else nullcontext():
        periods = read_periods(
            table.complete(period),
            code,
            dayfirst,
            frequency,
            yearfirst=yearfirst,
            timezone=timezone,
        )
    if exit is not None and table.cells.place(exit) == table.cells.place(default):
        exit = None
        if exit_values is None:
            problem = "The exits are to be read from the status column."
            raise DataError(problem, "Name them with {}.", Setting("exit_values"), column=default)
    end = None if as_of is None else last_step(as_of, written, periods, dayfirst)
    kept = drop_open_periods(table, periods, end)
    periods, code = periods._replace(values=periods.values[kept]), code[kept]
    defaults, exits = table.outcomes(default_values, exit_values, exit)
    counts = periods.clock.kind == "integer" and not periods.values.between(1900, 2200).all()
    doubtful = counts and default_on is None and gaps != "bridge"
    if doubtful and (begin := start_column(table.cells, periods.values, code)):
        raise _no_periods(f"{begin!r} and {period!r} look like start and stop times.", period)
    covariates, exits_from = table.covariates(), exit or default
    if exit is None and exit_values is not None:
        exit = free_name("exit", [obligor, period, default, *covariates])

    own = {period: periods.values.array, default: defaults.astype(np.int64)}
    frame = table.frame(own if exit is None else own | {exit: exits.astype(np.int64)})
    ledger = table.ledger(defaults)
    if end is not None:
        # Later flags show where a run ends, but a period without any may only be unfilled.
        step = periods.clock.steps(periods.values)
        unfilled = np.setdiff1d(step[step > end], step[defaults])
        if len(unfilled):
            known = step < unfilled[0]
            ledger = ledger.less(AFTER, (~known).sum(), defaults[~known].sum())
            table.cells.set_aside[AFTER] = table.cells.set_aside.get(AFTER, 0) + int((~known).sum())
            frame, code, defaults = frame[known], code[known], defaults[known]
            periods = periods._replace(values=periods.values[known])
    rule = "change" if default_on == "next" else default_on
    panel = panel_on_clock(frame, (obligor, period, default, exit), periods.clock, gaps, rule)
    if default_on is None and is_unfollowed(panel):
        unfollowed = f"No obligor is at risk in two consecutive periods of {period!r}, so every "
        if counts:
            raise _no_periods(
                f"{unfollowed}lifetime would be 1. It looks like a duration, or the stop time of "
                "start and stop rows.",
                period,
            )
        table.cells.doubt(
            f"{unfollowed}lifetime is 1.",
            "If a row is a loan, {}. Otherwise check {}, or {pass} {} if each row really is one "
            "period.",
            Elsewhere("use read_loans or read_durations"),
            Setting("frequency"),
            Setting("default_on", "first"),
            stacklevel=2,
        )
    check_runs(table, periods, code, defaults, default_on, end)
    if exit is not None:
        panel = _settle_exits(panel, exit, exits_from, rule, frame[obligor][defaults])
    if default_on == "last" and (earlier := int(defaults.sum()) - panel.n_defaults):
        table.cells.notes["rows marked ahead of their default, and so still at risk"] = earlier
    panel = _as_far_as_known(table, panel, periods, end, late=default_on == "next")
    return table.finish(panel, periods.how, ledger.then(ledger_of(panel)))


def _as_far_as_known(
    table: Table, panel: Panel, periods: Periods, end: int | None, *, late: bool
) -> Panel:
    """Set aside the rows after step `end`, and doubt last periods that lack their defaults."""
    last = int(panel.outcomes().step.max())
    if late:
        panel, last = with_outcomes(panel, a_period_earlier(panel.outcomes()), SHOWN), last - 1
    if late or (end is not None and end < last):
        panel = cut_at(panel, (last if end is None else min(last, end)) + 1, AFTER)
    flags = panel.frame[panel.default].to_numpy()
    if end is None and (short := shortfall(panel.outcomes().step, flags)):
        steps = short.first, short.first - 1, last
        table.cells.doubt(*short.doubt(*(period_named(periods, step) for step in steps)))
    return panel


def _no_periods(problem: str, period: str) -> DataError:
    remedy = "If so, {}, with a start if there is one. If each row really is one period, {pass} {}."
    durations = Elsewhere(
        "use pdlab.read_durations, or `pdlab report --duration COLUMN --event COLUMN`"
    )
    return DataError(problem, remedy, durations, Setting("default_on", "first"), column=period)


@contextmanager
def _pointing_elsewhere(period: Column | None) -> Iterator[None]:
    """A file with no column of periods may be one for another tool, so name those."""
    try:
        yield
    except DataError as error:
        if error.settings or (error.column != period and period is not None):
            raise
        remedy = (
            "{} If each row is an account with a PD and an outcome, {}. If it has a duration, {}."
        )
        monitor = (
            "use pdlab.monitoring_report, or `pdlab monitor FILE --pd COLUMN --default COLUMN`"
        )
        ways = Elsewhere(monitor, Setting("task", True)), Elsewhere("use pdlab.read_durations")
        raise DataError(
            error.problem, remedy, error.remedy, *ways, column=error.column, rows=error.rows
        ) from None


def _settle_exits(
    panel: Panel, exit: str, exits_from: str, default_on: str | None, defaulters: pd.Series
) -> Panel:
    """A status such as "closed" may stand on many rows, of which only one is the exit."""
    frame, code = panel.frame, panel.outcomes().obligor
    exits, defaults = frame[exit].to_numpy(bool), frame[panel.default].to_numpy(bool)
    if default_on is None:
        keys.refuse_repeated_status(frame[panel.obligor], code, exits, exits_from, "exit")
    if default_on == "last" and spells.still_flagged(code, exits).any():
        exits = spells.last_flagged(code, exits)
        frame = frame.assign(**{exit: exits.astype(np.int64)})
        roles = panel.obligor, panel.period, panel.default, exit
        first, panel = panel, panel_on_clock(frame, roles, panel.clock, panel.gaps, "last")
        note_origin(panel, Origin({}), ledger_of(first).then(ledger_of(panel)))
    gone = exits & np.roll(exits | defaults, 1) & spells.follows_own_row(code)
    gone |= keys.before_first_sight(code, exits, default_on)
    # An exit that opens a defaulter's history follows a default that was set aside.
    opening = np.flatnonzero(spells.flagged_from_the_start(code, exits))
    gone[opening] |= frame[panel.obligor].iloc[opening].isin(defaulters).to_numpy()
    return panel.select(~gone, "already closed") if gone.any() else panel
