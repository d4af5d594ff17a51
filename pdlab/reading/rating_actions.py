"""From a list of rating actions to a monthly panel."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._calendar.clock import Clock
from pdlab._calendar.dates import read_dates
from pdlab.data import keys
from pdlab.data.ledger import Ledger
from pdlab.data.panel import Origin, Panel, ledger_of, note_origin, panel_on_clock
from pdlab.data.rating_scales import RatingScale
from pdlab.data.spells import follows_own_row, runs
from pdlab.errors import DataError, DoubtWarning, Setting
from pdlab.reading.rating_feeds import as_words, refuse_blank_grades
from pdlab.reading.rating_series import Histories, of_one_agency
from pdlab.reading.rating_states import (
    DEFAULT,
    OUTLOOK_ONLY,
    UNKNOWN,
    UNSEEN,
    WITHDRAWN,
    Scale,
    States,
    doubt_default_symbol,
    read_states,
    refuse_unknown,
)


class Chosen(NamedTuple):
    """The actions of the history that was asked for, and what all the actions' symbols mean."""

    keep: np.ndarray
    states: States


def panel_from_ratings(
    actions: pd.DataFrame,
    obligor: str,
    date: str,
    grade: str,
    scale: str | RatingScale | Sequence[object] = "sp",
    *,
    agency: str | Sequence[str] | None = None,
    merge_notches: bool = False,
    end: Any = None,
    dayfirst: bool | None = None,
    yearfirst: bool = False,
    timezone: str | None = None,
) -> Panel:
    """Make a monthly panel from a DataFrame of rating actions.

    Each row holds the grade in force when its month began. A default during the month sets
    `default`, and a withdrawal `exit`. A new grade after either starts a new spell. Of several
    actions on one day a default stands, else a withdrawal, else the worst grade. Marks such as
    ``*-``, ``(P)`` and ``u`` are ignored, and a row with only an outlook keeps the grade.

    Parameters
    ----------
    actions : DataFrame
        A row for each rating action, in any order. Other columns are carried forward.
    obligor, date, grade : str
        Column names, which the panel keeps. Its `date` holds months.
    scale : {"sp", "fitch", "moodys"}, RatingScale or list, default "sp"
        An agency's scale, your own, or a list of grades from best to worst.
    agency : str or list, optional
        Whose actions to read, where obligors have those of several agencies or several kinds of
        rating: a value of the column that tells them apart, or one for each such column. "all"
        reads them as one history.
    merge_notches : bool, default False
        Make AA of AA+, AA and AA-, and so on, and one grade of all from CCC down.
    end : date, optional
        The last day observed; by default that of the last action. Its month counts in full.
    dayfirst : bool, optional
        Whether 03/04/2020 is 3 April. Needed only for text that could be read either way.
    yearfirst : bool, default False
        Whether 8-Jun is June 2008, and 19-03-04 is in 2019.
    timezone : str, optional
        Such as "Europe/Berlin": the zone whose days are meant, if times are stored in UTC.

    Returns
    -------
    Panel
        A row for each obligor and month, with the grade as an ordered category and the flags
        `default` and `exit`. Its `notes` count the odd actions.

    Examples
    --------
    >>> actions = pd.DataFrame({"id": 7, "on": ["2020-01-15", "2020-02-20", "2020-04-03"],
    ...                         "rating": ["BB+", "B-", "SD"]})
    >>> panel_from_ratings(actions, "id", "on", "rating", merge_notches=True).frame
       id       on rating  default  exit
    0   7  2020-02     BB        0     0
    1   7  2020-03      B        0     0
    2   7  2020-04      B        1     0
    """
    _check(actions, [obligor, date, grade])
    others = actions.drop(columns=[obligor, date, grade])
    doubts: list[DoubtWarning] = []

    def doubt(assumed: str, remedy: str, *parts: object) -> None:
        doubts.append(DoubtWarning(assumed, remedy, *parts))
        warnings.warn(doubts[-1], stacklevel=5)

    days = action_dates(actions[date], dayfirst, yearfirst, timezone)[0]
    chosen = choose(
        actions[obligor], days, actions[grade], others, scale, merge_notches, agency, doubt
    )
    actions, end = actions.copy(), last_day(end, days[chosen.keep], dayfirst)
    actions[date] = days.array
    ledger = Ledger.of("In the data", len(actions), (chosen.states.state == DEFAULT).sum())
    panel, ledger = monthly_panel(actions, chosen, (obligor, date, grade), end, ledger)
    note_origin(panel, Origin({}, None, tuple(doubts)), ledger)
    return panel


def choose(
    obligors: pd.Series,
    days: pd.Series,
    grades: pd.Series,
    others: pd.DataFrame,
    scale: Scale,
    merge_notches: bool,
    agency: object,
    doubt: Callable[..., None],
) -> Chosen:
    """Pick one history for each obligor, and read its symbols. `others` has the other columns."""
    states = read_states(grades, scale, merge_notches)
    words = {name: as_words(values) for name, values in others.items()}
    notched = read_states(grades, scale, False) if merge_notches else states
    histories = Histories(obligors, days, notched if (notched.state != UNKNOWN).all() else states)
    keep = of_one_agency(histories, others, words, agency, doubt)
    refuse_blank_grades(grades, words, keep)
    refuse_unknown(grades, keep & (states.state == UNKNOWN))
    order = np.lexsort((states.state, days.to_numpy(), histories.who))
    order = order[(keep & (states.state != OUTLOOK_ONLY))[order]]
    if len(order):
        doubt_default_symbol(doubt, scale, states.grades, histories.who[order], states.state[order])
    return Chosen(keep, states)


def monthly_panel(
    actions: pd.DataFrame,
    chosen: Chosen,
    roles: tuple[str, str, str],
    end: pd.Timestamp,
    ledger: Ledger,
) -> tuple[Panel, Ledger]:
    """The panel of the chosen actions, and `ledger` carried on from all the actions to its rows."""
    keep, (state, grades, marked) = chosen
    ledger = ledger.less(
        "of other agencies or kinds", (~keep).sum(), (state[~keep] == DEFAULT).sum()
    )
    (obligor, date, grade), actions, state = roles, actions[keep], state[keep]
    days, who = actions[date].dt.normalize(), keys.obligor_codes(actions[obligor])
    table = pd.DataFrame({"who": who, "day": days.array, "state": state})
    notes = {
        "actions read": len(table),
        "actions of other agencies or kinds, left out": int((~keep).sum()),
        "grades whose mark, such as *-, (P) or u, was ignored": int(marked[keep].sum()),
        "changing only an outlook or a watch": int((state == OUTLOOK_ONLY).sum()),
        "after the end": int((table["day"] > end).sum()),
    }
    ledger = _less(ledger, "dated after the last day observed", table[table["day"] > end])
    table = table[table["day"] <= end].sort_values(["who", "day", "state"])
    repeated = table.duplicated(keep="last")
    overruled = table.duplicated(["who", "day"], keep="last")
    notes["repeated on the same day"] = int(repeated.sum())
    notes["overruled on the same day"] = int((overruled & ~repeated).sum())
    ledger = _less(ledger, "repeated on the same day", table[repeated])
    ledger = _less(ledger, "overruled on the same day", table[overruled & ~repeated])
    table = table[~overruled]
    if table.empty:
        raise DataError("Every action is after end.", "Give {} a later date.", Setting("end"))

    dated = len(table)
    table, actions = _with_outlooks(table, actions)
    ledger = ledger.less("with an outlook while there is no grade", dated - len(table))
    if table.empty:
        remedy = "Name the column that holds them."
        raise DataError(f"{grade!r} holds outlooks, but no grades.", remedy, column=grade)
    who, state = table["who"].to_numpy(), table["state"].to_numpy()
    month = pd.PeriodIndex(table["day"], freq="M").asi8
    action, months, default, exit = _months(who, month, state, pd.Period(end, "M").ordinal)
    if not len(action):
        problem = "Nobody holds a grade at the start of any month."
        raise DataError(problem, "Check the dates, or choose a later end with {}.", Setting("end"))
    frame = actions.take(action).reset_index(drop=True)
    frame[date] = pd.PeriodIndex.from_ordinals(months, freq="M")
    frame[grade] = pd.Categorical.from_codes(state[action], grades, ordered=True)
    frame["default"], frame["exit"] = default.astype(int), exit.astype(int)
    columns = obligor, date, "default", "exit"
    panel = panel_on_clock(frame, columns, Clock.infer(frame[date]), "censor", "each")
    notes |= _oddities(who, month, state, panel)
    panel.notes = {note: count for note, count in notes.items() if count}
    idle = _idle_defaults(who, month, state)
    for reason, rows in idle.items():
        ledger = _less(ledger, reason, table[rows])
    used = ~np.logical_or.reduce([*idle.values()])
    ledger = ledger.leaving("Actions used", int(used.sum()), int(default.sum()))
    what = "Periods at risk, a row for each obligor and month"
    return panel, ledger.then(ledger_of(panel), what)


def _less(ledger: Ledger, reason: str, table: pd.DataFrame) -> Ledger:
    return ledger.less(reason, len(table), (table["state"] == DEFAULT).sum())


def _idle_defaults(who: np.ndarray, month: np.ndarray, state: np.ndarray) -> dict[str, np.ndarray]:
    """The defaults that end no spell, by reason. The actions are sorted."""
    own, default = follows_own_row(who), state == DEFAULT
    before = np.where(own, np.roll(state, 1), UNSEEN)
    opens = ~own | (month != np.roll(month, 1))
    opener = np.flatnonzero(opens)[np.cumsum(opens) - 1]  # the first action of each one's month
    new, rated = default & (before != DEFAULT), before[opener] < WITHDRAWN
    earlier = np.cumsum(default) - default
    return {
        "of obligors already in default": default & ~new,
        "of obligors with no grade when the month began": new & ~rated,
        "of a second default in one month": new & rated & (earlier > earlier[opener]),
    }


def action_dates(
    values: pd.Series, dayfirst: bool | None, yearfirst: bool = False, timezone: str | None = None
) -> tuple[pd.Series, list[str]]:
    """Read the days or months of actions, and say what had to be worked out."""
    checks.require_complete(values, values.name, "Fill it in, or remove those rows.")
    days, span, how = read_dates(values, dayfirst, yearfirst=yearfirst, timezone=timezone)
    if span > 1:
        problem = f"{values.name!r} holds years or quarters, where dates or months are needed."
        raise DataError(problem, "Write them as 2020-03-31.", column=values.name)
    return days, how


def last_day(end: Any, days: pd.Series, dayfirst: bool | None) -> pd.Timestamp:
    """The argument `end` as a day, or without it the last of `days`."""
    if not pd.api.types.is_scalar(end):
        problem = f"end takes one date, not a {type(end).__name__}."
        raise DataError(problem, "Write it as 2020-03-31.", argument="end")
    ends = days if end is None else action_dates(pd.Series([end], name="end"), dayfirst)[0]
    return ends.max()


def _check(actions: pd.DataFrame, names: list[str]) -> None:
    checks.require_frame(actions)
    checks.require_columns(actions, names)
    if actions.empty:
        remedy = "Check the file or the filter they came from."
        raise DataError("There are no rating actions.", remedy)
    if taken := [name for name in ("default", "exit") if name in actions]:
        problem = f"The panel needs the column name {checks.listed(taken)}."
        raise DataError(problem, "Rename yours.", column=taken[0])
    for name in names[:2]:
        checks.require_complete(actions[name], name, "Fill it in, or remove those rows.")


def _with_outlooks(table: pd.DataFrame, actions: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sorted table and its actions, where each outlook-only row repeats what it leaves blank.

    One that comes while there is no grade is dropped.
    """
    actions = actions.take(table.index).reset_index(drop=True)
    outlook = table["state"].to_numpy() == OUTLOOK_ONLY
    if not outlook.any():
        return table, actions
    opens, rows = ~outlook | ~follows_own_row(table["who"].to_numpy()), np.arange(len(table))

    def latest(mask: np.ndarray) -> np.ndarray:
        return np.maximum.accumulate(np.where(mask, rows, 0))

    for name, values in actions.items():
        actions[name] = values.array.take(latest(opens | values.notna().to_numpy()))
    state = table["state"].to_numpy()[latest(opens)]
    keep = ~outlook | (state > OUTLOOK_ONLY) & (state < WITHDRAWN)
    return table.assign(state=state)[keep], actions[keep]


def _months(
    who: np.ndarray, month: np.ndarray, state: np.ndarray, last_month: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """For each row of the panel: the action in force, the month, and its default and exit flags."""
    opens = ~follows_own_row(who) | (month != np.roll(month, 1))
    closing = np.flatnonzero(np.roll(opens, -1))  # each month's last action
    defaults = np.logical_or.reduceat(state == DEFAULT, np.flatnonzero(opens))
    more = np.roll(follows_own_row(who[closing]), -1)  # whether a later month has an action
    until = np.where(more, np.roll(month[closing], -1), last_month)
    ends_in_default = more & np.roll(defaults, -1)
    ends_in_exit = more & np.roll(state[closing] == WITHDRAWN, -1) & ~ends_in_default
    held, months = runs(month[closing] + 1, (until - month[closing]) * (state[closing] < WITHDRAWN))
    last = months == until[held]
    return closing[held], months, last & ends_in_default[held], last & ends_in_exit[held]


def _oddities(
    who: np.ndarray, month: np.ndarray, state: np.ndarray, panel: Panel
) -> dict[str, int]:
    """Count the actions that leave no trace in the panel, or that follow the end of a spell."""
    own = follows_own_row(who)
    before, rated = np.where(own, np.roll(state, 1), UNSEEN), state < WITHDRAWN
    counts = {
        "followed by another in the same month": (own & (month == np.roll(month, 1))).sum(),
        "leaving the grade as it was": (rated & (state == before)).sum(),
        "grades after a default": (rated & (before == DEFAULT)).sum(),
        "grades after a withdrawal": (rated & (before == WITHDRAWN)).sum(),
        "withdrawals that end no spell": (state == WITHDRAWN).sum() - panel.n_exits,
        "defaults while already in default": ((state == DEFAULT) & (before == DEFAULT)).sum(),
        "defaults while unrated or newly rated": (
            ((state == DEFAULT) & (before != DEFAULT)).sum() - panel.n_defaults
        ),
        "obligors never rated at a month's start": len(np.unique(who)) - panel.n_obligors,
    }
    return {note: int(count) for note, count in counts.items()}
