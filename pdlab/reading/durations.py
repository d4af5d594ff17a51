"""Read a file of durations and events, as lifelines and R's Surv take them."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._calendar.clock import FREQUENCIES, Clock
from pdlab.data import keys
from pdlab.data.ledger import Ledger
from pdlab.data.panel import Panel, ledger_of, panel_on_clock, with_lifetimes
from pdlab.data.spells import follows_own_row, last_flagged, repeated_status, runs
from pdlab.errors import DataError, Elsewhere, Setting, advice
from pdlab.reading import limits
from pdlab.reading.finishing import Missing, free_name
from pdlab.reading.source import Source
from pdlab.reading.start_stop import start_column
from pdlab.reading.status import FLAGS, word
from pdlab.reading.table import Column, Header, Names, NoValues, Options, Table, Values

_INSIDE = "that begin and end inside one period"


def read_durations(
    source: Source,
    duration: Column,
    event: Column,
    obligor: Column | None = None,
    start: Column | None = None,
    *,
    default_values: Values = None,
    exit_values: Values = None,
    default_on: Literal["last", "each"] | None = None,
    round_up: bool = False,
    frequency: str | None = None,
    header: Header = True,
    columns: Names = None,
    text: Names = None,
    missing: Missing = "keep",
    na_values: NoValues = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Panel:
    """Read a file that says for how many periods each obligor was followed, and how that ended.

    Without `start`, the panel has one row for each obligor, whose lifetime is the duration, so
    fits and life tables are those of a textbook. With `start`, a row of the file covers the
    periods start + 1 to stop, and the panel has a row for each. Either way the periods count
    from each obligor's own beginning, so the panel has no calendar: test a model on it with
    `obligor_folds`.

    Parameters
    ----------
    source : path, open file or DataFrame
        A CSV or TSV file, plain or in gzip or zip, a workbook, or a Parquet, Stata or SAS file.
    duration : str or int
        The column of durations in whole periods, or with `start` that of the stop times. A
        column is named in any letter case, or by its place from 1.
    event : str or int
        The column that says whether the duration ended in default.
    obligor : str or int, optional
        The column of identifiers. Without it, each row is an obligor, numbered from 1.
    start : str or int, optional
        The column of the periods that had passed when each row began. A gap between an
        obligor's rows censors its spell.
    default_values, exit_values : value or list, optional
        The values of `event` that mean default, and another exit. Without them it is a flag,
        such as 0 and 1.
    default_on : {"last", "each"}, optional
        With `start`: whether only the last of a run of flagged rows ends in the default or exit,
        or each does. Needed only if most of those obligors are flagged on all their rows.
    round_up : bool, default False
        Read 2.5 as 3, the period in which it falls, and a duration of 0 as 1.
    frequency : {"year", "half-year", "quarter", "month", "week", "day"}, optional
        What the durations count. It names the unit, and converts nothing.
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
    sheet : str or int, optional
        A workbook's sheet, by name or by place from 0, or the name of a file in a zip. By
        default the sheet that has the columns, or the zip's one table.
    encoding : str, optional
        Such as "cp1250". UTF-8 and UTF-16 are recognised, and a Windows code page is guessed.

    Returns
    -------
    Panel
        With the obligor, `period` (1 in the first), the event as 0 and 1, and the covariates.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("months,bad,ltv\\n3,1,0.9\\n12,0,0.5")
    >>> read_durations(file, "months", "bad").lifetimes()
       obligor  period  bad  ltv  lifetime  defaulted
    0        1       1    1  0.9         3       True
    1        2       1    0  0.5        12      False
    """
    checks.one_of(frequency, "frequency", [*FREQUENCIES, None])
    checks.one_of(default_on, "default_on", ["last", "each", None])
    checks.one_of(round_up, "round_up", [True, False])
    options = Options(columns, text, missing, na_values, decimal, sheet, encoding, header)
    table = Table(source, [obligor, duration, event, *([] if start is None else [start])], options)
    who, duration, event = table.roles[:3]
    if obligor is not None:
        table.drop_repeats()
    if default_values is None and "censor" in event.casefold():
        problem = f"The name {event!r} suggests that it marks the rows that did not default."
        remedy = "Name the value that means default, as in {} or {}."
        seen = {
            FLAGS.get(word(value)): value for value in table.cells.text(event).dropna().unique()
        }
        values = [seen.get(bool(k), k) for k in (0, 1)]
        choices = [Setting("default_values", k if v == str(k) else v) for k, v in enumerate(values)]
        raise DataError(problem, remedy, *choices, column=event)
    defaults, exits = table.outcomes(default_values, exit_values)
    stop = _times(table, duration, round_up)
    if start is None:
        if obligor is None and (column := start_column(table.cells, stop)):
            problem = f"{column!r} and {duration!r} look like start and stop times."
            remedy = "{Pass} {}, and name the identifiers with {}."
            raise DataError(problem, remedy, Setting("start", column), Setting("obligor"))
        if obligor is None:
            _doubt_counter(table, stop)
        lifetimes, ledger = _lifetimes(table, stop, round_up), table.ledger(defaults)
        rows, periods = None, np.ones(len(stop), np.int64)
    else:
        begin = _times(table, table.roles[3], round_up)
        if obligor is None:  # right for late entry, but not for a covariate that changes
            table.cells.notes["rows each taken as an obligor, as none was named"] = len(stop)
            _doubt_chains(table, begin, stop)
        rows, periods, defaults, exits, ledger = _periods(
            table, begin, stop, defaults, exits, default_on
        )

    taken = [who, event, *table.covariates()]
    limits.require_shape(len(periods), len(taken) + 2, f"The panel of {table.cells.file}")
    period, exit = free_name("period", taken), None
    own = {period: periods, event: defaults.astype(np.int64)}
    if exit_values is not None:
        own[exit := free_name("exit", taken)] = exits.astype(np.int64)
    clock = Clock("integer", frequency or "period", calendar=False)
    frame = table.frame(own, rows)
    panel = panel_on_clock(frame, (who, period, event, exit), clock, "censor", "each")
    if start is None:
        panel = with_lifetimes(panel, lifetimes[np.argsort(keys.obligor_codes(frame[who]))])
        ledger = ledger.leaving("Durations used", len(frame), int(frame[event].sum()))
    what = None if start is None else "Periods at risk, a row for each obligor and period"
    return table.finish(panel, [], ledger.then(ledger_of(panel), what))


def _doubt_counter(table: Table, durations: pd.Series) -> None:
    """A column that counts up and starts again, over and over, numbers the periods of a panel."""
    steps = np.diff(durations)
    if len(steps) >= 20 and (steps == 1).mean() > 0.6 and (steps < 0).sum() >= 3:
        table.cells.doubt(
            f"Each row is taken for an obligor, but {durations.name!r} mostly rises by 1 from row "
            "to row, as the periods of one obligor do.",
            "If a row is one period, read the file as a panel, with that column as its {}. "
            "Otherwise name the identifiers with {}.",
            Setting("period"),
            Setting("obligor"),
        )


def _doubt_chains(table: Table, begin: pd.Series, stop: pd.Series) -> None:
    """Rows that begin where the row above stopped are one obligor's, and no late entrants."""
    late = begin.to_numpy()[1:] > begin.min()
    chained = (begin.to_numpy()[1:] == stop.to_numpy()[:-1])[late]
    if chained.sum() >= 2 and chained.mean() > 0.9:
        table.cells.doubt(
            f"Each row is taken for an obligor, but {begin.name!r} goes on from the {stop.name!r} "
            "of the row above. If such rows are one obligor's, its lifetime is cut into pieces.",
            "Name the identifiers with {}.",
            Setting("obligor"),
        )


def _times(table: Table, name: str, round_up: bool) -> pd.Series:
    """A column that counts periods. It has fractions only if they are to be rounded up."""
    times = table.numbers(
        name,
        advice("Count the periods. For a start and an end date, {}.", Elsewhere("use read_loans")),
    )
    problem = "{name} has {found} in {rows}, which is no number of periods."
    remedy = advice(
        "Correct those rows, or remove them. For dates, {}.",
        Elsewhere("use read_loans or read_panel"),
    )
    dated = times.between(190_001, 220_012).all()  # months, such as 201912
    checks.refuse_rows(times, ~times.between(0, limits.ROWS) | dated, problem, remedy)
    if not round_up:
        problem = "{name} has {found} in {rows}, but periods are whole."
        remedy = (
            "{Pass} {} to read 2.5 as 3, the period in which it falls, or count in a shorter unit."
        )
        checks.refuse_rows(times, times % 1 > 0, problem, remedy, Setting("round_up", True))
    # Sums such as 0.1 + 0.2 leave a trace that must not add a period.
    return times.round(9)


def _lifetimes(table: Table, durations: pd.Series, round_up: bool) -> np.ndarray:
    """The lifetimes of a file with one row for each obligor."""
    problem = "{name} repeats {found} in {rows}."
    remedy = "If those are start and stop rows, {pass} {}. If each row is a loan, leave out {}."
    names, settings = table.obligors, (Setting("start"), Setting("obligor"))
    checks.refuse_rows(names, names.duplicated(), problem, remedy, *settings)
    if not round_up:
        problem = "{name} is 0 in {rows}, but a lifetime counts its last period, so is at least 1."
        remedy = "{Pass} {} to read 0 as 1. If the file counts completed periods, add 1 to all."
        checks.refuse_rows(durations, durations == 0, problem, remedy, Setting("round_up", True))
    lifetimes = np.ceil(durations.to_numpy()).clip(min=1).astype(np.int64)
    if rounded := int((lifetimes != durations).sum()):
        table.cells.notes["durations rounded up"] = rounded
    return lifetimes


def _events(name: str, code: np.ndarray, flags: np.ndarray, default_on: str | None) -> np.ndarray:
    """The sorted rows that end in an event. Refuse a status that is repeated over whole lives."""
    if default_on is None and len(repeated_status(code, flags)):
        raise DataError(
            f"{name!r} marks every row of most obligors that it marks at all, so it looks like a "
            "status repeated over each obligor's history.",
            "{Pass} {} if only the last row ends in that event, or {} if every marked row does.",
            Setting("default_on", "last"),
            Setting("default_on", "each"),
            column=name,
        )
    return last_flagged(code, flags) if default_on == "last" else flags


def _periods(
    table: Table,
    begin: pd.Series,
    stop: pd.Series,
    defaults: np.ndarray,
    exits: np.ndarray,
    default_on: str | None,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, Ledger]:
    """For each period of start and stop rows: the file's row, the period, and its two flags.

    The ledger accounts for the file's rows.
    """
    problem = "{name} is not after {start!r} in {rows}."
    remedy = "With a start, name the stop time as the duration, and remove rows of no length."
    checks.refuse_rows(stop, stop <= begin, problem, remedy, start=begin.name)
    code = pd.factorize(table.obligors)[0]
    order = np.lexsort((begin, code))
    begin, stop, code = begin.iloc[order], stop.iloc[order], code[order]
    own, before = follows_own_row(code), np.roll(stop, 1)
    problem = "{name} falls before the same obligor's last {stop!r} in {rows}."
    remedy = "An obligor's rows may not overlap. If each row is a loan, name the loan's column."
    checks.refuse_rows(begin, own & (begin < before), problem, remedy, stop=stop.name)
    if own.any() and begin.min() >= 1 and (begin == before + 1)[own].all():
        raise DataError(
            f"{begin.name!r} is always 1 more than the last {stop.name!r}, so it seems to be a "
            "row's first period, and not the periods that had passed before it.",
            "Subtract 1 from that column.",
            column=begin.name,
        )
    events = [_events(table.roles[2], code, f[order], default_on) for f in (defaults, exits)]

    first, last = (np.ceil(times.to_numpy()).astype(np.int64) for times in (begin, stop))
    if rounded := int(((first != begin) | (last != stop)).sum()):
        table.cells.notes["rows with a time rounded up"] = rounded
    counts, file = last - first, table.cells.file
    longer = "Look for a mistyped time, or count in a longer unit."
    limits.require(int(counts.sum()), limits.ROWS, "obligor-periods", file, longer)
    # A row that lies inside one period passes its outcome to the row in force when that began.
    holder = np.maximum.accumulate(np.where(counts > 0, np.arange(len(code)), 0))
    held = (counts[holder] > 0) & (code[holder] == code) & (last[holder] == last)
    if not held.any():
        raise DataError("Every row lies inside one period.", "Count in a shorter unit.")
    if not held.all():
        table.cells.set_aside[_INSIDE] = int((~held).sum())
    row, periods = runs(first + 1, counts)
    default, exit = (
        (np.bincount(holder, flags & held, len(code)) > 0)[row] & (periods == last[row])
        for flags in events
    )
    ledger = table.ledger(defaults)
    ledger = ledger.less("that stand ahead of a default", 0, (defaults[order] & ~events[0]).sum())
    ledger = ledger.less(_INSIDE, (~held).sum(), events[0][~held].sum())
    again = pd.Index(holder[events[0] & held]).duplicated().sum()
    ledger = ledger.less("of a second default in one period", 0, again)
    used = np.count_nonzero(np.bincount(row)) + (held & (counts == 0)).sum()
    ledger = ledger.leaving("Start and stop rows used", int(used), int(default.sum()))
    return order[row], periods, default, exit & ~default, ledger
