"""Read rows whose flag or count is their own outcome over the PD's whole horizon."""

from __future__ import annotations

from inspect import signature
from typing import Any

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._calendar.clock import PERIODS_A_YEAR, Periods, read_periods
from pdlab.data.ledger import Ledger
from pdlab.data.spells import Outcomes, runs
from pdlab.errors import DataError, DoubtWarning, Setting
from pdlab.reading.covariates import Covariates
from pdlab.reading.outcomes_known import (
    AFTER,
    drop_open_periods,
    last_step,
    period_named,
    shortfall,
)
from pdlab.reading.rated_rows import TOTAL, RatedRows
from pdlab.reading.table import Table

BETWEEN = "between the cohorts' dates"
_MOST_COUNTED = 5_000_000
_EACH = Setting("default_on", "each")


def read_accounts(
    table: Table,
    grades: list[str],
    pds: list[str],
    count: str | None,
    horizons: Any,
    given: dict[str, Any],
    signed: set[str],
) -> RatedRows:
    """A row for each account, or with `count` for each group of accounts."""
    cells = table.cells
    if given["period"] is None and given["as_of"] is not None:
        problem = "Rows without dates cannot be cut at a date."
        raise DataError(problem, "Name {}, or leave out {}.", Setting("period"), Setting("as_of"))
    if given["default_on"] == "next":
        problem = "No obligor has a next row, so no flag can stand on one."
        raise DataError(problem, "Leave out {}.", Setting("default_on"))
    dates = None if given["period"] is None else _Dates(table, [*grades, *pds][0], horizons, given)
    if count is None:
        failed, exits = table.outcomes(given["default_values"], given["exit_values"], given["exit"])
        sizes = np.ones(len(failed), int)
    else:
        sizes, failed = _counts(table, cells.spelling(count), table.roles[2])
        exits = np.zeros(len(sizes), bool)

    totals = np.zeros(len(sizes), bool)
    if count is not None and grades:
        totals = _totals(cells.text(grades[0]), dates.step if dates else 0 * sizes, sizes, failed)
    ledger, used = (
        table.ledger(failed).less("of totals", totals.sum(), failed[totals].sum()),
        ~totals,
    )
    sizes, failed = sizes * used, failed * used
    step, names = np.zeros(len(sizes), int), {0: "all accounts"}
    if dates:
        step, names, set_aside = dates.cohorts(sizes, failed)
        for reason, rows in set_aside.items():
            ledger = ledger.less(reason, (rows & used).sum(), failed[rows].sum())
            used = used & ~rows
    if not 0 < (total := sizes[used].sum()) <= (_MOST_COUNTED if count else total):
        problem = f"{count!r} adds up to {total:,.0f}, and must be from 1 to 5 million."
        raise DataError(problem, "Test larger counts with pdlab.backtest_grades.", column=count)
    row, place = runs(0 * sizes, sizes * used)
    defaults = place < failed[row]
    if count is not None:
        ledger = ledger.leaving("Rows of counts", used.sum(), failed[used].sum())
        ledger = ledger.then(Ledger.of("", len(row), defaults.sum()), "Obligors that they count")
    read = Covariates(cells, [], grades + pds, grades, given["decimal"], table.na_values)
    frame = pd.DataFrame(read.values, cells.index).take(row)
    left = exits[row] & ~defaults
    facts = {"File": f"{cells.file} ({cells.format})", "Decimal mark": read.facts["Decimal mark"]}
    facts |= {"Accounts": f"{len(row):,}", "Defaults": f"{defaults.sum():,}"}
    return RatedRows(
        grade=frame[grades[0]] if grades else None,
        pds=[frame[name] for name in pds],
        signed=signed,
        lives=Outcomes(np.arange(len(row)), step[row], np.ones_like(row), defaults, left),
        panel=None,
        periods=names,
        stated={k: value for k, value in (given | {"count": count}).items() if value is not None},
        ledger=ledger,
        doubts=cells.doubts,
        facts={label: fact for label, fact in facts.items() if fact},
        notes=cells.notes,
        path=cells.path,
        snapshots=bool(dates and dates.snapshots),
    )


class _Dates:
    """The dates of accounts: which are old enough to judge, and which make up a cohort."""

    def __init__(self, table: Table, judged: str, horizons: Any, given: dict[str, Any]) -> None:
        self.table, self.judged, self.given, self.snapshots = table, judged, given, False
        options = {k: given[k] for k in signature(read_periods).parameters if k in given}
        del options["obligor"]
        periods = read_periods(written := table.complete(table.roles[1]), **options)
        self.year = PERIODS_A_YEAR.get(periods.clock.unit)
        self.stated = None if horizons is None else int(checks.read_horizons(horizons)[0])
        self.span = 1 if self.year == 1 else self.stated or self.year or 1  # of one outcome
        self.end = None
        if given["as_of"] is not None:
            self.end = last_step(given["as_of"], written, periods, given["dayfirst"])
        kept = drop_open_periods(table, periods, self.end, self.span - 1)
        self.periods = periods._replace(values=periods.values[kept])
        self.step = periods.clock.steps(self.periods.values)

    def cohorts(
        self, sizes: np.ndarray, failed: np.ndarray
    ) -> tuple[np.ndarray, dict[int, str], dict[str, np.ndarray]]:
        """Each row's cohort, the cohorts' names, and the rows that are in none, by reason."""
        step, cohort = self.step, _years(self.periods)
        late = np.zeros(len(step), bool) if self.end is None else step + self.span - 1 > self.end
        between = np.zeros_like(late)
        self.snapshots = self._overlap(~late, cohort, sizes, failed)
        if self.snapshots:
            cohort, between = step, ~late & ((step[~late].max() - step) % self.span > 0)
        used = ~(late | between)
        names = {
            k: str(period_named(self.periods, k) if self.snapshots else k)
            for k in np.unique(cohort[used]).tolist()
        }
        if self.end is None:
            self._check_last_cohort(cohort, used, names, sizes, failed)
        return cohort, names, {AFTER: late, BETWEEN: between}

    def _overlap(
        self, rows: np.ndarray, year: np.ndarray, sizes: np.ndarray, failed: np.ndarray
    ) -> bool:
        """Whether the dates within one horizon show the same obligors again."""
        dates = len(np.unique(self.step[rows]))
        a_year = dates / len(np.unique(year[rows]))
        if a_year == 1 and (self.year or dates < 12):
            return False
        ids = self.table.obligors[rows]
        if self.given["obligor"] is not None and (sizes == 1).all():
            within = pd.DataFrame({"id": ids.to_numpy(), "span": self.step[rows] // self.span})
            return bool(within.duplicated().mean() > 0.25)
        if self.given["default_on"] == "each":
            return False
        problem = f"{self.table.roles[1]!r} has several dates within a year, and no identifier"
        group = pd.factorize(self.table.cells.text(self.judged))[0]
        keys = [self.step[rows], group[rows] * (group.max() < 60)]
        counts = pd.DataFrame({"n": sizes, "d": failed})[rows].groupby(keys).sum()
        if _same_obligors(counts, self.year or 12):
            if self.stated:
                return True
            raise DataError(
                f"{problem}. The counts change less from date to date than those of different "
                "obligors would, so adding them up would count each obligor many times.",
                "{Pass} {} if each date shows the same portfolio with its defaults over that many "
                "periods, or {} if each date has other obligors.",
                Setting("horizons", self.year or 12),
                _EACH,
                column=self.table.roles[1],
            )
        if a_year > 1:
            self._doubt(
                f"{problem}. Each date is taken to have other obligors, and they are added up.",
                "If that is right, {pass} {}. If not, keep one date a year in the file.",
                _EACH,
            )
        return False

    def _check_last_cohort(
        self,
        cohort: np.ndarray,
        used: np.ndarray,
        names: dict[int, str],
        sizes: np.ndarray,
        failed: np.ndarray,
    ) -> None:
        """An account that is younger than its horizon may still default."""
        last, reach = int(self.step.max()), self.span - 1
        complete = period_named(self.periods, last + reach)
        if short := shortfall(cohort[used], failed[used], sizes[used], 1 / 2 if reach else 1 / 3):
            first = int(self.step[used & (cohort >= short.first)].min())
            aside = period_named(self.periods, min(last, first - 1 + reach))
            parts = short.doubt(names[short.first], aside, complete)
            if short.is_stark or reach:  # the youngest accounts are the natural suspects
                raise DataError(*parts)
            self._doubt(*parts)
        elif len(names) > 1 and self.year and not self.snapshots:
            latest = cohort == cohort.max()
            if self.step[~latest].max() + self.year > last + self.year // 6:
                self._doubt(
                    f"The accounts stop in {period_named(self.periods, last)}, within the year. "
                    "Even the youngest are taken to have been followed for their whole horizon.",
                    "{Pass} {} if the defaults are known only up to then, or {} if all are known.",
                    Setting("as_of", period_named(self.periods, last)),
                    Setting("as_of", complete),
                )

    def _doubt(self, problem: str, remedy: str, *parts: object) -> None:
        self.table.cells.doubts.append(DoubtWarning(problem, remedy, *parts))


def _same_obligors(counts: pd.DataFrame, span: int) -> bool:
    """Whether the counts of a grade change less between dates than those of fresh obligors would.

    For independent counts a and b, (a − b)²/(a + b) averages 1 or more. Outcomes that share all
    but one of `span` periods give 1/`span`, and the limit lies where both are as likely. The
    numbers of obligors are judged by their second differences, as a portfolio may grow.
    """
    wide = counts.unstack(fill_value=0)
    n, d = (wide[name].to_numpy(float) for name in "nd")
    even = np.diff(wide.index, 2) == 0
    bends = np.diff(n, 2, axis=0)[even], (n[:-2] + 4 * n[1:-1] + n[2:])[even]
    steps = np.diff(d, axis=0), d[1:] + d[:-1]
    bend, step = (change[size > 0] ** 2 / size[size > 0] for change, size in (bends, steps))
    steady = len(bend) > 3 and 0 < bend.mean() < 0.3  # a sample of a fixed size says nothing
    return bool(steady or (len(step) and step.mean() < np.log(span) / (span - 1)))


def _totals(
    grade: pd.Series, step: np.ndarray, sizes: np.ndarray, failed: np.ndarray
) -> np.ndarray:
    """The rows of a grade whose counts are the sums of the other grades' at every date."""
    counts = pd.DataFrame({"n": sizes, "d": failed})
    dates = counts.groupby(step)
    half = (2 * counts == dates.transform("sum")).all(axis=1) & (dates["n"].transform("size") > 2)
    names = grade.fillna("").to_numpy()
    always = half.groupby(names).transform("all").to_numpy(bool)
    # Once could be chance, unless the name says so too.
    named = grade.fillna("").str.fullmatch(rf"(?i){TOTAL}:?|all( \w+)?|").to_numpy(bool)
    return always & (named | (dates.ngroups > 1))


def _years(periods: Periods) -> np.ndarray:
    """The calendar year of each period, or its number if the periods are only numbered."""
    values, kind = periods.values, periods.clock.kind
    if kind in ("date", "period"):
        return values.dt.year.to_numpy(int)
    return (values if kind == "integer" else values.astype(str).str[:4]).to_numpy(int)  # 201903


def _counts(table: Table, *names: str) -> tuple[np.ndarray, np.ndarray]:
    """The obligors that each row stands for, and their defaults."""
    n, d = (table.numbers(name, "Give every row a count.") for name in names)
    for values in (n, d):
        problem = "{name} must hold counts, but has {found} in {rows}."
        odd = (values < 0) | (values % 1 != 0) | (values > 1e12)
        checks.refuse_rows(values, odd, problem, "Correct the file.")
    problem = "{name} is more than the number of obligors in {rows}."
    checks.refuse_rows(d, d > n, problem, "Count the defaulters among the obligors.")
    return n.to_numpy(int), d.to_numpy(int)
