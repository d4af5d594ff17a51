"""Days written as one number: 930705, or a count from the day on which a program starts."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._calendar.date_text import SERIALS, meaning
from pdlab.errors import DataError, Setting

#: The numbers that may be the days of SAS and Stata, which count from 1960: 1970 to 2059.
SAS_DAYS = range(3_653, 36_525)
_EXCEL_1970 = 25_569


def as_yymmdd(written: Iterable[object]) -> list[str] | None:
    """Spell numbers such as 930705 as 93-07-05, if all are such days. A zero may be lost."""
    digits = [str(value).strip().removesuffix(".0") for value in written]
    if not all(text.isdecimal() for text in digits) or max(map(len, digits)) not in (5, 6):
        return None
    days = ["{}{}-{}{}-{}{}".format(*text.zfill(6)) for text in digits]
    return days if all(meaning(day).year_first for day in days) else None


def yymmdd_if_meant(written: pd.Index, name: object, yearfirst: bool) -> list[str] | None:
    """The days, if the caller has said that the year is first. Ask if they can only be days.

    Numbers such as 201011 stay months, unless all of them end in 01.
    """
    if not len(written) or (days := as_yymmdd(written)) is None:
        return None
    months = all(day[:2] == "20" and int(day[6:]) <= 12 for day in days)
    if yearfirst:
        return None if months and any(day[6:] != "01" for day in days) else days
    if any(day[0] != "0" and day[:2] != "20" for day in days):
        raise DataError(
            f"{name!r} holds {checks.listed(written, most=3)}, which may be dates with years of "
            "two digits.",
            "{Pass} {} if 930705 is 5 July 1993. Otherwise write the dates as 1993-07-05.",
            Setting("yearfirst", True),
            column=str(name),
        )
    return None


def refuse_sas_days(seen: np.ndarray, name: object) -> None:
    """Refuse distinct numbers that stand for days, unless they can be taken for Excel's.

    SAS's days from 2020 on are also Excel's from 1960 on. Month ends show which is meant.
    """
    if len(seen) < 2 or seen.min() < SAS_DAYS[0] or not 10_000 <= seen.max() <= SAS_DAYS[-1]:
        return
    if seen.min() >= SERIALS[0]:
        days = pd.to_datetime(seen, unit="D", origin="1899-12-30")
        at_edges = days.is_month_start.all() or days.is_month_end.all()
        if at_edges or np.quantile(seen, 0.25) >= _EXCEL_1970:
            return
    day = pd.Timestamp("1960-01-01") + pd.Timedelta(days=int(seen.min()))
    raise DataError(
        f"{name!r} holds {checks.listed(np.sort(seen), most=3)}, which look like the day numbers "
        f"of SAS or Stata. There {seen.min()} is {day:%Y-%m-%d}, but other programs count from "
        "other days.",
        "Export the column as dates, such as 2020-03-31. If it holds no dates, number the periods "
        "1, 2, 3.",
        column=str(name),
    )
