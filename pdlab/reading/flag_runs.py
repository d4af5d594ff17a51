"""Test what a panel's runs of flags were taken to mean against their lengths."""

from __future__ import annotations

import numpy as np
from scipy.special import pdtrc

from pdlab._calendar.clock import FREQUENCIES, Periods
from pdlab._display import counted
from pdlab.data.timing import FlagRuns
from pdlab.errors import DataError, Setting
from pdlab.reading.outcomes_known import period_named
from pdlab.reading.table import Table


def check_runs(
    table: Table,
    periods: Periods,
    obligor: np.ndarray,
    flag: np.ndarray,
    default_on: str | None,
    end: int | None,
) -> None:
    """Refuse or doubt flags that seem to look ahead. `end` is the last step that will be kept."""
    if default_on not in (None, "last") or not flag.any():
        return
    step = periods.clock.steps(periods.values)
    order = np.lexsort((step, obligor))
    runs = FlagRuns.of(obligor[order], step[order], flag[order])
    if default_on is None:
        _equal_runs(table, runs, periods.clock.unit)
    elif not runs.window and (end is None or end >= step.max()):
        _runs_left_open(table, runs, periods, step)


def _equal_runs(table: Table, runs: FlagRuns, unit: str) -> None:
    """Time in default varies, and the reach of a flag that looks ahead does not."""
    name, window = table.roles[2], runs.window
    if window < 2 or len(runs.whole) < 3:
        return
    problem = (
        f"{name!r} stays on for {counted(window, unit)} in nearly every obligor that it marks, as "
        "a flag such as 'defaults within 12 months' does."
    )
    remedy = (
        "{Pass} {} if the default comes with the last flagged row, {} if it comes with the first, "
        "or {} if it came in the period before the first."
    )
    rules = [Setting("default_on", rule) for rule in ("last", "change", "next")]
    # Whole years leave no doubt. The flag may stay on for a row that shows the default, too.
    year = 12 // (FREQUENCIES.get(unit) or 1)
    if 1 < year <= window and window % year <= (year > 2):
        raise DataError(problem, remedy, *rules, column=name)
    assumed = f"{problem} The first flagged row is taken for the default."
    table.cells.doubt(assumed, remedy, *rules)


def _runs_left_open(table: Table, runs: FlagRuns, periods: Periods, step: np.ndarray) -> None:
    """If far more runs end in the last period than before, most of them have not ended."""
    last, piled = int(step.max()), int(runs.at_the_end.sum())
    if not (earlier := step < last).any():
        return
    due = (~runs.at_the_end).sum() * (~earlier).sum() / earlier.sum()
    if piled < 3 * due or pdtrc(piled - 1, due + 0.1) > 0.001:
        return
    problem = (
        f"{table.roles[2]!r} marks {counted(piled, 'obligor')} in the last period, where about "
        f"{due:,.0f} default in each earlier one. Their flags may point past the end of the file."
    )
    remedy = "If so, {pass} {} to set that period aside."
    before = Setting("as_of", period_named(periods, last - 1))
    if (runs.seen_to_start & (runs.length > 1)).any():
        raise DataError(problem, remedy, before, column=table.roles[2])
    table.cells.doubt(f"{problem} They are taken to default in that period.", remedy, before)
