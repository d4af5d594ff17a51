"""Read a period column, and count its periods in whole steps."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._calendar import dates, day_numbers, numbered
from pdlab._calendar.date_text import meaning
from pdlab.errors import DataError, Setting

#: The length of each frequency in months.
FREQUENCIES = {"year": 12, "half-year": 6, "quarter": 3, "month": 1, "week": 0, "day": 0}
PERIODS_A_YEAR = {"year": 1, "half-year": 2, "quarter": 4, "month": 12, "week": 52}
_PANDAS_UNITS = {"Y": "year", "A": "year", "Q": "quarter", "M": "month", "W": "week", "D": "day"}


@dataclass(frozen=True)
class Clock:
    """Maps the values of a period column to integers that are 1 apart when consecutive.

    Attributes
    ----------
    kind : str
        What the column holds: "integer" for years and counts, "period" for pandas periods,
        "date", or a key of `numbered.FORMS`, such as "yyyymm".
    unit : str
        The length of one period in words, or "period" if that is not known.
    stride, phase : int
        The months in a period, and the first month of the year, from 0, that dates one.
    freq : str or None
        The frequency of pandas periods.
    calendar : bool
        False if the periods count from each obligor's own beginning, as durations do.
    """

    kind: str
    unit: str = "period"
    stride: int = 1
    phase: int = 0
    freq: str | None = None
    calendar: bool = True

    def require_calendar(self, what: str) -> None:
        """Refuse to do `what` where equal periods do not mean the same time."""
        if not self.calendar:
            raise DataError(
                f"{what} needs a calendar, but this panel was read from durations, so its periods "
                "count from each obligor's own beginning.",
                "To test a model, use obligor_folds. If you have the dates, read the file with "
                "read_loans or read_panel.",
            )

    @classmethod
    def infer(cls, values: pd.Series) -> Clock:
        """The clock of a complete column of whole numbers, dates or pandas periods."""
        periods = read_periods(values, accepted=True)
        if periods.rewritten:
            raise _uncountable(values)
        return periods.clock

    def steps(self, values: pd.Series) -> np.ndarray:
        """The step of each value. A date between two periods gets the later one."""
        if self.kind == "period":
            return pd.PeriodIndex(values, freq=self.freq).asi8
        if self.kind == "integer":
            return values.to_numpy(dtype=np.int64)
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        if self.kind == "date":
            days = pd.DatetimeIndex(distinct).tz_localize(None).to_numpy()
        else:
            spell = numbered.FORMS[self.kind][1]
            days = np.array([meaning(spell(int(n))).year_first for n in distinct], "datetime64[D]")
        if np.isnat(days).any():
            raise _uncountable(values[np.isnat(days)[codes]])
        if self.unit == "week":
            return days.astype("datetime64[W]").astype(np.int64)[codes]
        return -((self.phase - 1970 * 12 - dates.month_numbers(days)) // self.stride)[codes]

    def step(self, value: Any) -> int:
        """The step of one period, written as the period column writes it."""
        self.require_calendar(f"Placing period {value} in time")
        try:
            if self.kind in ("date", "period"):
                single = pd.Series([_first_day(value)])
                readable = not pd.api.types.is_numeric_dtype(single) and single.notna().all()
            else:
                single, number = pd.Series([value]), int(value)
                readable = isinstance(value, Real) and value == number
                readable &= self.kind == "integer" or number in numbered.FORMS[self.kind][0]
            if readable:
                return int(self.steps(single)[0])
        except (TypeError, ValueError, OverflowError):
            pass
        problem = f"{value!r} is not a period of this panel."
        raise DataError(problem, "Write it as the period column does.")


def label(period: object) -> str:
    """A period in words."""
    return str(period).removesuffix(" 00:00:00")


def _first_day(value: Any) -> Any:
    """The day on which a period such as Mar-19 or 201903 starts. Anything else stays as it is."""
    if not isinstance(value, str | int | np.integer):
        return value
    day, other, _, months, _ = meaning(str(value))
    if day is None or day != other or (months > 1 and not isinstance(value, str)):
        return value
    return pd.Timestamp(day) - pd.offsets.MonthBegin(months) if months else pd.Timestamp(day)


class Periods(NamedTuple):
    """A period column that has been read."""

    values: pd.Series
    clock: Clock
    how: list[str]  # what had to be worked out, in words
    rewritten: bool = True  # whether `values` must take the place of the column as given


def read_periods(
    given: pd.Series,
    obligor: np.ndarray | None = None,
    dayfirst: bool | None = None,
    frequency: str | None = None,
    *,
    yearfirst: bool = False,
    timezone: str | None = None,
    accepted: bool = False,
) -> Periods:
    """Read a complete period column, of a DataFrame or of a file.

    Numbers and dates stay as they are, unless a clock could not count them one by one. Then they
    are rewritten by `on_grid`, as text always is. `obligor` numbers each row's obligor from 0.
    Without it the column may be a sample of periods, so years far in the future are allowed.
    `accepted` says that it comes from a panel, where numbers that count days were stated to do so.
    """
    checks.one_of(frequency, "frequency", [*FREQUENCIES, None])
    dates.given_order(dayfirst, yearfirst)
    if isinstance(given.dtype, pd.CategoricalDtype):
        given = given.astype(given.cat.categories.dtype)
    if isinstance(given.dtype, pd.PeriodDtype):
        return Periods(given, _pandas_clock(given), [], rewritten=False)
    is_text = pd.api.types.infer_dtype(given) == "string"
    numbers = numbered.from_text(given) if is_text else _whole_numbers(given)
    if numbers is not None and yearfirst:
        seen = pd.Index(numbers.unique())
        if short := day_numbers.yymmdd_if_meant(seen, given.name, yearfirst):
            given, numbers, is_text = numbers.map(dict(zip(seen, short, strict=True))), None, True
    kind = "date"
    if numbers is not None:
        kind = numbered.form_of(numbers, given, obligor, frequency, accepted)
    if kind == "integer":
        assert numbers is not None
        are_years = numbers.min() >= 1900 and numbers.max() <= 2200
        if are_years:
            require_fine_enough(given.name, 12, frequency or "year")
        if are_years or (frequency == "year" and numbers.min() > 1700):
            dates.refuse_stray_years(numbers, bounded=obligor is None)
        unit = frequency or ("year" if are_years and is_text else "period")
        return Periods(numbers, Clock(kind, unit), [], is_text)

    written = given if numbers is None else numbered.spelled(numbers, kind)
    days, span, how = dates.read_dates(
        written, dayfirst, yearfirst=yearfirst, timezone=timezone, snapshots=True
    )
    if obligor is not None and not span and (length := FREQUENCIES[frequency or "month"]):
        days, why = dates.across_the_turn(days, obligor, length) or (days, "")
        how += [why] * bool(why)
    months = dates.month_numbers(days)
    years = pd.Series(1970 + months // 12, given.index, name=given.name)
    dates.refuse_stray_years(years, bounded=obligor is None)
    century = [dates.centuries(given.name, days)] if kind in ("yyqq", "yymm", "yyww") else []
    if kind.endswith("ww"):
        return Periods(numbers, Clock(kind, "week"), century, is_text)
    unit = frequency or _frequency(months, obligor, span)
    require_fine_enough(given.name, span, unit)
    stride = FREQUENCIES[unit]
    if stride and np.ptp(pd.unique(months) % stride):
        how.append(f"different months put in their calendar {unit}")
    if is_text or how:
        return Periods(*on_grid(days, unit), how + century)
    return Periods(given, Clock(kind, unit, stride, int(months[0] % stride)), century, False)


def on_grid(days: pd.Series, unit: str) -> tuple[pd.Series, Clock]:
    """Each day's period, as a year's number, a half-year's last day or a pandas period."""
    if unit == "year":
        return days.dt.year.astype(np.int64), Clock("integer", unit)
    if unit == "half-year":
        months = days.dt.to_period("M") + (-days.dt.month.to_numpy(np.int64)) % 6
        return months.dt.to_timestamp(how="end").dt.normalize(), Clock("date", unit, 6, 5)
    periods = days.dt.to_period(unit[0].upper())
    return periods, _pandas_clock(periods)


def require_fine_enough(name: str, span: int, unit: str) -> None:
    """Refuse to cut values that name `span` months, such as years, into shorter periods."""
    if span > FREQUENCIES[unit]:
        longest = next(word for word, length in FREQUENCIES.items() if length == span)
        problem = f"{name!r} holds {longest}s, which do not tell the {unit}."
        raise DataError(problem, "{Pass} {}.", Setting("frequency", longest), column=name)


def _pandas_clock(periods: pd.Series) -> Clock:
    freq = periods.array.freqstr
    return Clock("period", _PANDAS_UNITS.get(freq.split("-")[0], "period"), freq=freq)


def _whole_numbers(values: pd.Series) -> pd.Series | None:
    """A column of numbers as integers, or None for a column of dates."""
    inferred = pd.api.types.infer_dtype(values)
    if inferred in dates.DATE_TYPES:
        return None
    if inferred not in ("integer", "floating", "mixed-integer-float"):
        raise _uncountable(values)
    if inferred != "integer":
        problem, fractions = "The period column {name} has fractions in {rows}.", values % 1 != 0
        checks.refuse_rows(values, fractions, problem, "Number the periods 1, 2, 3 or use dates.")
    return values.astype(np.int64)


def _frequency(months: np.ndarray, obligor: np.ndarray | None, span: int) -> str:
    """The longest frequency that fits the distances between each obligor's own rows."""
    spacing = 0
    if obligor is not None:
        anchor = np.empty(obligor.max() + 1, dtype=np.int64)
        anchor[obligor] = months  # any one month of each obligor
        spacing = np.gcd.reduce(pd.unique(months - anchor[obligor]))
    spacing = max(abs(spacing or np.gcd.reduce(pd.unique(months) - months[0])), span, 1)
    return next(word for word, length in FREQUENCIES.items() if spacing % length == 0)


def _uncountable(values: pd.Series) -> DataError:
    return DataError(
        f"The period column {values.name!r} holds {checks.listed(values.unique(), most=2)}, which "
        "cannot be counted.",
        "Convert it to whole numbers with pd.to_numeric, or to local dates with pd.to_datetime.",
        column=values.name,
    )
