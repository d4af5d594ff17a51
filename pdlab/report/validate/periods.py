"""A panel's periods: their names and length, and the counts in each."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pdlab._calendar.clock import PERIODS_A_YEAR, label
from pdlab.data.panel import Panel
from pdlab.grades.life_table import Counts
from pdlab.validation.record import PredictedCurves


def periods_a_year(panel: Panel) -> int | None:
    """How many periods make a year. Numbered ones are as long as their column's name says."""
    named = str(panel.period).lower() if panel.unit == "period" else panel.unit
    return PERIODS_A_YEAR.get(named)


def in_words(panel: Panel, first: object, last: object = None) -> str:
    """A period or a run of them, to stand in a sentence: "2019-03", or "periods 5 to 57"."""
    names = list(dict.fromkeys(label(period) for period in (first, last) if period is not None))
    years = all(name.isdigit() and 1900 <= int(name) <= 2200 for name in names)
    noun = f"{panel.unit}{'s' * (len(names) - 1)} " * (panel.clock.kind == "integer" and not years)
    return noun + " to ".join(names)


def current_rows(panel: Panel) -> pd.DataFrame:
    """The last period's rows of the obligors that neither default nor leave in it.

    Without a calendar, each obligor has a last period of its own.
    """
    lives = panel.outcomes()
    last = lives.step == lives.step.max()
    if not panel.has_calendar:
        last = np.r_[np.diff(lives.obligor) > 0, True]
    return panel.frame[last & ~lives.defaulted & ~lives.exited]


def from_beginning(panel: Panel) -> bool:
    """Whether each obligor has only the row of its beginning, as in a file of plain durations."""
    return not panel.has_calendar and bool((panel.outcomes().step == 1).all())


def by_period(panel: Panel) -> pd.DataFrame:
    """Obligors at risk, defaults and their ratio in each period, under the panel's steps."""
    if from_beginning(panel):
        lives = panel.outcomes()
        at_risk = np.bincount(lives.lifetime)[:0:-1].cumsum()[::-1]
        defaults = np.bincount(lives.lifetime, lives.defaulted)[1:].astype(int)
        ages = np.arange(1, len(at_risk) + 1)
        counts = {"obligors": at_risk, "defaults": defaults, "rate": defaults / at_risk}
        return pd.DataFrame({"period": ages.astype(str), **counts}, ages)
    groups = panel.frame.groupby(panel.outcomes().step)
    table = pd.DataFrame(
        {
            "period": groups[panel.period].first().map(label).astype(str),
            "obligors": groups.size(),
            "defaults": groups[panel.default].sum(),
        }
    )
    return table.assign(rate=table["defaults"] / table["obligors"])


def by_cohort(record: PredictedCurves) -> pd.DataFrame:
    """The predicted and the observed default rate of each period's obligors."""
    rates = {}
    for step, rows in pd.Series(record.pd).groupby(record.lives.step).indices.items():
        part = record.take(rows)
        rates[step] = part.expected_curve()[-1], Counts.of(part.lives, record.horizon).pd[-1]
    return pd.DataFrame(rates, ["Predicted", "Observed"]).T.dropna()
