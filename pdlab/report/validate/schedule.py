"""Plan a report's test: where it starts, how often it refits, and which horizons it judges."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from pdlab._calendar.clock import label
from pdlab._display import counted
from pdlab.data.panel import Panel
from pdlab.errors import DataError, Setting
from pdlab.report.validate.layouts import NO_HISTORY, TO_MONITOR
from pdlab.report.validate.periods import periods_a_year

FOLDS, SEED = 5, 1  # of the test across obligors, where there is no calendar
_MOST_REFITS = 12


def judged_horizons(panel: Panel, horizon: int, first: Any) -> tuple[int | None, list[int]]:
    """The periods that share a shock, and the horizons to judge: a period, a year and all.

    If a period's length is unknown, the test periods are cut into at most ten stretches.
    """
    year = periods_a_year(panel)
    if not panel.has_calendar:
        return None, sorted({1, min(year or 1, horizon), horizon})
    if year:
        return year, sorted({1, min(year, horizon), horizon})
    tested = panel.outcomes().step.max() - panel.clock.step(first) + 1
    return math.ceil(tested / 10), sorted({1, horizon})


def check_folds(panel: Panel, horizon: int, start: Setting) -> None:
    """Refuse what a test across obligors cannot do."""
    if start.value is not None:
        problem = "Durations have no calendar, so the test goes across obligors and has no start."
        raise DataError(problem, "Leave out {}.", Setting(start.name))
    if panel.n_obligors < FOLDS:
        problem = f"There are {panel.n_obligors} obligors, too few to test across {FOLDS} groups."
        raise DataError(problem, "A report needs more.", column=panel.obligor)
    lives = panel.outcomes()
    if horizon > (longest := int((lives.lifetime - lives.defaulted).max())):
        problem = f"Nobody is seen to survive for {counted(horizon, panel.unit)}."
        remedy = "The horizon counts {}s; try {}."
        raise DataError(problem, remedy, panel.unit, Setting("horizon", max(longest // 2, 1)))


def schedule(panel: Panel, horizon: int, setting: Setting) -> tuple[Any, int]:
    """The first period to predict from, and how many periods share a fit."""
    start = setting.value
    steps, rows = np.unique(panel.outcomes().step, return_index=True)
    periods, span = panel.frame[panel.period].iloc[rows].tolist(), int(np.ptp(steps)) + 1
    possible = np.flatnonzero((steps > steps[0]) & (steps + horizon <= steps[-1] + 1))
    if not len(possible):
        problem = (
            f"The data covers {counted(span, panel.unit)}: too few to fit on some and then test "
            f"over {horizon}."
        )
        if span == 1:
            remedy = f"A report needs a history. Check the period column. {NO_HISTORY}"
            raise DataError(problem, remedy, TO_MONITOR, column=panel.period)
        shorter = Setting("horizon", max(span // 3, 1))
        raise DataError(problem, "The horizon counts {}s; try {}.", panel.unit, shorter)
    if start is None:
        at = min(max((len(steps) - 1) // 2, 1), possible[-1])
    elif (at := int(np.searchsorted(steps, _step(panel, start)))) not in possible:
        raise DataError(
            f"The test cannot start at {start}: it needs periods to fit on before it, and a whole "
            "horizon after it.",
            "{} must lie from {} to {}.",
            Setting(setting.name),
            label(periods[1]),
            label(periods[possible[-1]]),
        )
    tested = int(steps[-1] - steps[at]) + 1
    return periods[at], 1 if panel.unit == "year" else math.ceil(tested / _MOST_REFITS)


def _step(panel: Panel, start: Any) -> int:
    counts = panel.clock.kind not in ("date", "period")
    if counts and isinstance(start, str) and re.fullmatch(r"-?[0-9]+", start):
        start = int(start)
    return panel.clock.step(start)
