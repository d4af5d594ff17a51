"""The exercises of lesson 01."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from pdlab.course.exercise import Choice, Task
from pdlab.course.exercises.samples import sample_panel
from pdlab.data.panel import Panel


def _lifetimes() -> list[dict[str, Any]]:
    rng = np.random.default_rng(1)
    first = {
        "lifetime": np.array([1, 2, 2, 3, 4, 4]),
        "defaulted": np.array([True, False, True, True, False, False]),
        "horizon": 3,
    }
    return [first] + [
        {"lifetime": rng.integers(1, 9, n), "defaulted": rng.random(n) < 0.4, "horizon": horizon}
        for n, horizon in [(40, 2), (60, 5), (200, 7)]
    ]


def _hazards(life: np.ndarray, event: np.ndarray, horizon: int) -> np.ndarray:
    periods = np.arange(1, horizon + 1)[:, None]
    return ((life == periods) & event).sum(axis=1) / (life >= periods).sum(axis=1)


def _kaplan_meier(life: np.ndarray, event: np.ndarray, horizon: int) -> float:
    return float(1 - np.prod(1 - _hazards(life, event, horizon)))


def _without_censored(life: np.ndarray, event: np.ndarray, horizon: int) -> float:
    known = event | (life >= horizon)
    return _kaplan_meier(life[known], event[known], horizon)


def _strict_risk_set(life: np.ndarray, event: np.ndarray, horizon: int) -> float:
    periods = np.arange(1, horizon + 1)[:, None]
    return 1 - np.prod(1 - ((life == periods) & event).sum(axis=1) / (life > periods).sum(axis=1))


def _grade(panel: Panel, grade: str, horizon: int, *, first: bool = False) -> tuple[Any, Any, int]:
    lives = panel.lifetimes()
    lives = lives.drop_duplicates("firm") if first else lives
    lives = lives[lives["rating"] == grade]
    return lives["lifetime"].to_numpy(), lives["defaulted"].to_numpy(), horizon


def _filtered_first(panel: Panel, grade: str, horizon: int) -> float:
    rows = panel.frame[panel.frame["rating"] == grade]
    cut = Panel(rows, "firm", "month", "default", exit="exit", default_on="first")
    return _kaplan_meier(*_grade(cut, grade, horizon))


def _from_rows(rows: pd.DataFrame, horizon: int, flag: str = "defaulted") -> float:
    return _kaplan_meier(rows["lifetime"].to_numpy(), rows[flag].to_numpy() == 1, horizon)


def _curve(life: np.ndarray, event: np.ndarray, horizon: int) -> np.ndarray:
    return 1 - np.cumprod(1 - _hazards(life, event, horizon))


def _share(life: np.ndarray, event: np.ndarray, horizon: int) -> float:
    return float((event & (life <= horizon)).mean())


_SHARE = "That is defaults ÷ all, which counts every censored lifetime as a survivor."
_SHORT = "The horizon is one period short. A default in the last period counts."
_FLAG = "The column default marks only a firm's last row. A lifetime's outcome is in defaulted."

EXERCISES: dict[str, Task | Choice] = {
    "01.1": Task(
        _lifetimes,
        _kaplan_meier,
        {
            _SHARE: _share,
            _SHORT: lambda t, d, h: _kaplan_meier(t, d, h - 1),
            "The horizon is one period too long.": lambda t, d, h: _kaplan_meier(t, d, h + 1),
            "The censored lifetimes were dropped. They are at risk until they end.": (
                _without_censored
            ),
            "The hazards were added. Multiply the survival probabilities instead.": (
                lambda t, d, h: _hazards(t, d, h).sum()
            ),
            "A lifetime that ends in period s is at risk in s: use >=, not >.": _strict_risk_set,
            "Every ending was counted as a default. Censored lifetimes are not.": (
                lambda t, d, h: _kaplan_meier(t, np.ones_like(d), h)
            ),
            "That is the whole curve. Return its last value, the PD at the horizon.": _curve,
            "That is the last period's hazard. Chain all the periods up to the horizon.": (
                lambda t, d, h: _hazards(t, d, h)[-1]
            ),
            "The hazards were multiplied. Multiply the survival chances, 1 − hazard.": (
                lambda t, d, h: 1 - _hazards(t, d, h).prod()
            ),
        },
        "You have written the Kaplan-Meier estimator.",
    ),
    "01.2": Task(
        lambda: [
            {"panel": sample_panel(seed), "grade": grade, "horizon": horizon}
            for seed, grade, horizon in [(1, "B", 36), (1, "CCC", 12), (2, "BB", 48)]
        ],
        lambda p, g, h: _kaplan_meier(*_grade(p, g, h)),
        {
            _SHARE: lambda p, g, h: _share(*_grade(p, g, h)),
            _SHORT: lambda p, g, h: _kaplan_meier(*_grade(p, g, h - 1)),
            "Only each firm's first row was used. Every row with the grade starts a lifetime.": (
                lambda p, g, h: _kaplan_meier(*_grade(p, g, h, first=True))
            ),
            "The rows were filtered before the lifetimes were worked out, so a downgrade "
            "censors a firm just before it defaults. Take the lifetimes first.": _filtered_first,
            "That is the whole curve. Pick the PD at the horizon, with .loc[horizon].": (
                lambda p, g, h: _curve(*_grade(p, g, h))
            ),
            "All the grades were used. Keep the lifetimes whose rating is the grade.": (
                lambda p, g, h: _from_rows(p.lifetimes(), h)
            ),
            "Only the cohort of month 1 was used. Every row with the grade starts a lifetime.": (
                lambda p, g, h: _from_rows(
                    p.lifetimes().query(f"month == 1 and rating == {g!r}"), h
                )
            ),
            _FLAG: lambda p, g, h: _from_rows(
                p.lifetimes().query(f"rating == {g!r}"), h, "default"
            ),
        },
        "Rating agencies build their default tables in much this way.",
    ),
    "01.3": Choice(
        "b",
        {
            "a": "Kaplan-Meier assumes that those who leave are as risky as those who stay. "
            "Are the borrowers whose loans were sold like the rest?",
            "b": "The loans most likely to default were censored just beforehand, so the hazards "
            "come from the healthier remainder. Ask the buyer for the outcomes.",
            "c": "That happens when the strong leave. Here it is the weak who do.",
            "d": "More rows shrink random error. This error is systematic, and stays.",
        },
    ),
}
