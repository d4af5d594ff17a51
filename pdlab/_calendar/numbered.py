"""What a column of whole numbers stands for: a count, or periods such as 201903 or 20191."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._calendar import day_numbers
from pdlab._calendar.date_text import SERIALS, meaning
from pdlab.errors import DataError, Setting


def _digits(number: int) -> str:
    """The digits, with the zero that a date such as 01032019 loses as a number."""
    return f"{number:08}" if number > 999_999 else str(number)


def _quarter(number: int) -> str:
    return f"{number // 100}Q{number % 100}"


def _week(number: int) -> str:
    """The Sunday that ends an ISO week such as 201950, or "" if there is no such week."""
    try:
        return str(date.fromisocalendar(number // 100, number % 100, 7))
    except ValueError:
        return ""


def _with_century(number: int) -> int:
    return number + (190_000 if number >= 6900 else 200_000)


_LONG, _SHORT = range(180_001, 221_000), range(1, 10_000)
#: For each form: the numbers that it can have, and how to spell one for `read_dates`.
FORMS: dict[str, tuple[range, Callable[[int], str]]] = {
    "yyyyq": (range(19_001, 22_000), lambda n: f"{n // 10}Q{n % 10}"),
    "yyyyqq": (_LONG, _quarter),
    "yyyymm": (_LONG, _digits),
    "yyyyww": (_LONG, _week),
    "yyqq": (_SHORT, lambda n: _quarter(_with_century(n))),
    "yymm": (_SHORT, lambda n: _digits(_with_century(n))),
    "yyww": (_SHORT, lambda n: _week(_with_century(n))),
    "mmyyyy": (range(11_950, 122_101), lambda n: f"{n % 10_000}-{n // 10_000}"),
    "yyyymmdd": (range(10**6, 10**8), _digits),
    "excel": (SERIALS, str),
}


def spelled(numbers: pd.Series, form: str) -> pd.Series:
    """The numbers as text that `read_dates` understands."""
    return numbers.astype("category").map(FORMS[form][1], na_action=None)


def from_text(text: pd.Series) -> pd.Series | None:
    """The whole numbers that a column of text holds, as 2019, 2019.0 or 2,019; else None."""
    codes, written = pd.factorize(text)
    written = written.str.strip()
    if written.str.fullmatch(r"[+-]?[0-9]{1,15}([.,]0+)?").all():
        digits = written.str.replace(r"[.,]0+$", "", regex=True)
    elif written.str.fullmatch(r"[1-9][0-9]{0,2}([,.'\s][0-9]{3}){1,2}([.,]00?)?").all():
        digits = written.str.replace(r"[.,]00?$|\D", "", regex=True)
    else:
        return None
    return pd.Series(digits.to_numpy().astype(np.int64)[codes], text.index, name=text.name)


def form_of(
    numbers: pd.Series,
    given: pd.Series,
    obligor: np.ndarray | None,
    frequency: str | None,
    accepted: bool,
) -> str:
    """The key of `FORMS` that fits the numbers, or "integer" if they are years or just count.

    `given` is the column as it was written, which may have kept a leading zero. `accepted`
    is as for `read_periods`.
    """
    seen, name = np.sort(numbers.unique()), numbers.name
    possible = [f for f, (span, _) in FORMS.items() if span[0] <= seen[0] and seen[-1] <= span[-1]]
    month, year = np.divmod(seen, 10_000)
    if "mmyyyy" in possible and year.min() >= 1950 and year.max() <= 2100:
        # 32019 and 32020 alone could as well be a count, but 032019 could not.
        padded = all(len(str(value).strip()) == 6 for value in given.unique())
        if np.ptp(month) or padded:
            return "mmyyyy"
    if "yyyyq" in possible and seen[0] < 21_000 and np.isin(seen % 10, range(1, 5)).mean() > 0.8:
        return "yyyyq"
    if "yyyymm" in possible and (part := _part_of_year(seen, name, frequency)):
        return f"yyyy{part}"
    if "yymm" in possible and frequency != "year":
        full = np.sort([_with_century(number) for number in seen.tolist()])
        if _run_over_new_year(full):
            if part := _part_of_year(full, name, frequency):
                return f"yy{part}"
            raise _no_count(seen, name)
    if "excel" in possible or (seen[0] in day_numbers.SAS_DAYS and seen[-1] < SERIALS[-1]):
        counted = _count_up(seen, numbers, obligor, accepted)
        if not (counted or accepted or frequency == "day"):
            day_numbers.refuse_sas_days(seen, name)
        if "excel" in possible:
            return "integer" if frequency != "day" and counted else "excel"
    # Mostly months or days will do, so that a slip among them is reported as unreadable.
    if np.mean([n > 99_999 and any(meaning(_digits(n))[:3]) for n in seen[:1000]]) >= 0.5:
        return "yyyymmdd" if np.median(seen) > 999_999 else "yyyymm"
    steps, years = np.diff(seen), (seen >= 1900) & (seen <= 2200)
    if seen[0] > 99_999 and (steps > 40).any():  # such as 191231 and then 200131
        day_numbers.yymmdd_if_meant(pd.Index(seen), name, yearfirst=False)
        raise _no_count(seen, name)
    if 0.5 < years.mean() < 1 and (steps > 100).any():
        stray, problem = ~numbers.between(1900, 2200), "{name} holds years, but also {found}."
        checks.refuse_rows(numbers, stray, problem, "Correct that, or remove those rows.")
    return "integer"


def _part_of_year(seen: np.ndarray, name: str, frequency: str | None) -> str | None:
    """What the last two digits of numbers such as 201903 count: "qq", "mm", "ww" or nothing."""
    year, part = np.divmod(seen, 100)
    if part.min() == 0:
        return None
    if part.max() <= 4 and frequency == "quarter":
        return "qq"
    if part.max() <= 4 and frequency is None and np.ptp(year) and np.ptp(part):
        problem = f"{name!r} only ends in 01 to 04, so it may number quarters or months."
        choices = Setting("frequency", "quarter"), Setting("frequency", "month")
        raise DataError(problem, "{Pass} {} or {}.", *choices, column=name)
    if part.max() <= 12 and frequency != "week":
        return "mm"
    sundays = np.array([_week(number) for number in seen.tolist()], dtype="datetime64[D]")
    if np.isnat(sundays).any() or frequency not in (None, "week"):
        return None
    steps = np.diff(sundays).astype(int) // 7
    # Months with a mistyped one or two would leave most weeks empty, or have only one above 12.
    filled = len(seen) > steps.sum() / 2 and ((part > 12).sum() > 1 or part.max() >= 52)
    if frequency is None and filled and (skipped := (np.diff(seen) == 49) & (steps == 2)).any():
        problem = f"{name!r} looks like weeks, but lacks week 53 of {year[:-1][skipped][0]}."
        remedy = "If that week is a gap, {pass} {}. Otherwise write each week as a date."
        raise DataError(problem, remedy, Setting("frequency", "week"), column=name)
    return "ww" if filled or frequency else None


def _run_over_new_year(seen: np.ndarray) -> bool:
    """Whether numbers such as 201912 and 202001 go on at a New Year as they do within a year."""
    year, part = np.divmod(seen, 100)
    if part.min() == 0 or part.max() > 53:
        return False
    in_a_year = 4 if part.max() <= 4 else 12 if part.max() <= 12 else np.maximum(part[:-1], 52)
    within = np.diff(part)[np.diff(year) == 0]
    step = within.min() if len(within) else 1
    return step in (1, 3, 6) and (np.diff(part) + in_a_year == step)[np.diff(year) == 1].any()


def _count_up(
    seen: np.ndarray, numbers: pd.Series, obligor: np.ndarray | None, accepted: bool
) -> bool:
    """Whether numbers that could be days leave no hole, or lie too close for snapshots.

    An obligor's own snapshots are at least a week apart. Without obligors, months are assumed,
    or else the days of accounts if the numbers span most of a year.
    """
    if obligor is None and not accepted and np.ptp(seen) > 300:
        return False
    if len(seen) > 1 and (np.diff(seen) == 1).all():
        return True
    if obligor is None:
        return bool(np.ptp(seen) < 28 * (len(seen) - 1))
    own = numbers.groupby(obligor)
    return bool((own.max() - own.min()).sum() < 7 * (own.nunique() - 1).sum())


def _no_count(seen: np.ndarray, name: str) -> DataError:
    return DataError(
        f"{name!r} holds {checks.listed(seen, most=3)}, which neither count periods nor read as "
        "weeks, months or dates.",
        "Write dates as 2020-03-31, or number the periods 1, 2, 3.",
        column=name,
    )
