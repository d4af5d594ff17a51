"""How far a file's outcomes are known: its last periods may not be over."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import pdtr

from pdlab import _checks as checks
from pdlab._calendar.clock import FREQUENCIES, Periods, read_periods
from pdlab._display import counted
from pdlab.errors import DataError, Setting
from pdlab.reading.table import Table

AFTER = "whose outcome was not known by the last period observed"


class Shortfall(NamedTuple):
    """The last periods, from the step `first` on, hold `seen` defaults where `due` are usual."""

    first: int
    seen: int
    due: float

    def doubt(self, first: object, aside: object, complete: object) -> tuple[Any, ...]:
        """The parts of a doubt, given that period's name and two values for `as_of`."""
        return (
            f"From {first} on there are {counted(self.seen, 'default')}, where the periods before "
            f"would give about {self.due:,.0f}. So those outcomes may not all be known yet.",
            "{Pass} {} to set them aside, or {} if they are complete.",
            Setting("as_of", aside),
            Setting("as_of", complete),
        )

    @property
    def is_stark(self) -> bool:
        """Whether it is beyond even a very good year."""
        return self.seen <= self.due / 5


def last_step(as_of: Any, written: pd.Series, periods: Periods, dayfirst: bool | None) -> int:
    """The last step that is over at `as_of`. `written` is the period column as the file has it."""
    clock, text = periods.clock, str(as_of).strip()
    coarse = clock.unit in ("year", "quarter")
    if not coarse and (same := (written == text).to_numpy()).any():
        return int(clock.steps(periods.values[same].iloc[:1])[0])
    try:
        if clock.unit == "period" or not FREQUENCIES[clock.unit]:
            return clock.step(int(text) if text.isdecimal() else text)
        given = read_periods(pd.Series([text], name="as_of"), dayfirst=dayfirst)
        if given.clock.unit == "period":  # a mere number, which only numbered periods can match
            return clock.step(int(text))
    except ValueError:
        problem = f"{checks.listed([as_of])} is not a period or a day."
        remedy = "Write {} as the period column writes a period."
        raise DataError(problem, remedy, Setting("as_of")) from None
    after = pd.Period(str(given.values.iloc[0])).asfreq("M", "end") + 1
    if coarse and given.clock.unit == "month":
        after -= _months_into_period(written, FREQUENCIES[clock.unit], dayfirst)
    return (after.year if clock.kind == "integer" else clock.step(after.start_time)) - 1


def _months_into_period(written: pd.Series, length: int, dayfirst: bool | None) -> int:
    """How late in their periods the rows are dated. A year from 31 December ends in the next."""
    try:
        months = read_periods(
            written.drop_duplicates(), dayfirst=dayfirst, frequency="month"
        ).values
        return int(((months.dt.month - 1) % length).max())
    except (DataError, AttributeError):  # the column names whole periods
        return 0


def period_named(periods: Periods, step: int) -> str | int:
    """The name of any step, which `last_step` reads back."""
    steps = periods.clock.steps(periods.values)
    row = int(np.abs(steps - step).argmin())
    value, ahead = periods.values.iloc[row], step - int(steps[row])
    if isinstance(value, pd.Timestamp):
        return f"{value + pd.offsets.MonthEnd(ahead * periods.clock.stride):%Y-%m-%d}"
    return str(value + ahead) if isinstance(value, pd.Period) else int(value) + ahead


def drop_open_periods(
    table: Table, periods: Periods, end: int | None, reach: int = 0
) -> np.ndarray:
    """Set aside the periods after step `end` that have blank outcomes, and say which rows stay.

    Outcomes that are mostly blank in the last periods, and rarely before, are not known yet, and
    are refused if `end` leaves them in. A row's outcome needs `reach` periods after its own.
    """
    step, outcome = periods.clock.steps(periods.values), table.cells.text(table.roles[2])
    blank, last = outcome.isna().to_numpy(), np.inf if end is None else end - reach
    if not (step <= last).any():
        problem = f"No outcome is known by {period_named(periods, end or 0)}."
        raise DataError(problem, "{Pass} a later {}.", Setting("as_of"))
    if not blank.any():
        return ~blank
    share = pd.Series(blank).groupby(step).mean()
    filled = share.index[share < 0.5]
    late = step > (filled[-1] if len(filled) else step.max())
    if blank[late].sum() >= 5 and blank[~late].mean() < 0.25:
        first = int(step[late].min())
        if first <= last:
            raise DataError(
                f"{outcome.name!r} is mostly blank from {period_named(periods, first)} on, and "
                "filled in before. So those outcomes do not seem to be known yet.",
                "{Pass} {} to set those rows aside. If they are known, fill them in.",
                Setting("as_of", period_named(periods, first - 1 + reach)),
                column=outcome.name,
            )
    elif blank[step <= last].any():  # a blank is an ordinary value of this column
        return np.ones_like(blank)
    unknown = step[blank & (step > last)]
    later = step >= unknown.min() if len(unknown) else np.zeros_like(blank)
    table.drop_unknown(later, AFTER)
    return ~later


def shortfall(
    step: np.ndarray, defaults: np.ndarray, sizes: Any = 1, share: float = 1 / 3
) -> Shortfall | None:
    """The last steps, if their default rate is under a `share` of each of the three before."""
    table = pd.DataFrame({"size": sizes, "sum": defaults}).groupby(step).sum()
    rows, seen = table["size"].to_numpy(), table["sum"].to_numpy()
    held = np.flatnonzero(seen)
    k = min(held[-1] + 1, len(seen) - 1) if len(held) else 0  # empty steps at the end go together
    if k == 0:
        return None
    # The first period has no defaults if flags come late, or if those at first sight are old.
    start, length = int(k > 1 and not seen[0]), len(seen) - k
    ends = range(k, start, -length)[:3]
    before = [slice(max(end - length, start), end) for end in ends]
    due = rows[k:].sum() * min(seen[part].sum() / max(rows[part].sum(), 1) for part in before)
    if seen[k:].sum() >= share * due or pdtr(seen[k:].sum(), due) > 1e-4:
        return None
    return Shortfall(int(table.index[k]), int(seen[k:].sum()), float(due))
