"""The exercises of lesson 05."""

from __future__ import annotations

from collections.abc import Callable
from math import comb
from typing import Any

import numpy as np

from pdlab.course.exercise import Choice, Task
from pdlab.course.exercises.samples import sample_panel
from pdlab.data.panel import Panel
from pdlab.validation.concordance import Concordance, accuracy_ratio, harrell_c


def _firms() -> list[dict[str, Any]]:
    rng = np.random.default_rng(5)
    first = {
        "risk": np.array([9, 4, 7, 4, 1, 5]),
        "lifetime": np.array([1, 2, 2, 4, 4, 2]),
        "defaulted": np.array([True, True, False, False, False, True]),
    }
    return [first] + [
        {
            "risk": rng.integers(0, 8, n),
            "lifetime": rng.integers(1, 6, n),
            "defaulted": rng.random(n) < 0.4,
        }
        for n in (20, 45)
    ]


def _variant(usable: Callable[..., np.ndarray]) -> Callable[..., float]:
    """C under some rule for usable pairs, given (earlier, later) lifetimes, flags and risks."""

    def index(risk: np.ndarray, life: np.ndarray, event: np.ndarray) -> float:
        signs = np.sign(risk[:, None] - risk)
        chosen = event[:, None] & usable(life[:, None], life, event, signs)
        return float(signs[chosen & ~np.eye(len(risk), dtype=bool)].mean())

    return index


def _outlives(t: np.ndarray, u: np.ndarray, e: np.ndarray, _: np.ndarray) -> np.ndarray:
    return (u > t) | ((u == t) & ~e)


def _ties_wrong(risk: np.ndarray, life: np.ndarray, event: np.ndarray) -> float:
    signs = np.where(risk[:, None] > risk, 1, -1)
    return float(signs[event[:, None] & _outlives(life[:, None], life, event, signs)].mean())


def _over_all_pairs(risk: np.ndarray, life: np.ndarray, event: np.ndarray) -> float:
    c = harrell_c(risk, life, event)
    return c.estimate * c.usable_pairs / comb(len(risk), 2)


def _censored_first(risk: np.ndarray, life: np.ndarray, event: np.ndarray) -> float:
    signs = np.sign(risk[:, None] - risk)
    chosen = _outlives(life[:, None], life, event, signs) & ~np.eye(len(risk), dtype=bool)
    return float(signs[chosen].mean())


def _safety(
    panel: Panel, column: str, horizon: int | None, index: Any = harrell_c, flag: str = "defaulted"
) -> Concordance:
    lives = panel.lifetimes()
    return index(-lives[column], lives["lifetime"], lives[flag], horizon)


_SCALE = "That is the 0 to 1 scale. The course uses −1 to 1: twice yours, less one."

EXERCISES: dict[str, Task | Choice] = {
    "05.1": Task(
        _firms,
        lambda r, t, d: harrell_c(r, t, d).estimate,
        {
            _SCALE: lambda r, t, d: harrell_c(r, t, d).concordance,
            "A default at k against a censoring at k is usable too.": _variant(
                lambda t, u, e, s: u > t
            ),
            "Two defaults in the same period are not usable.": _variant(lambda t, u, e, s: u >= t),
            "Pairs with equal risks score 0, but still count as usable.": _variant(
                lambda t, u, e, s: _outlives(t, u, e, s) & (s != 0)
            ),
            "The censored firms were dropped. They can be the one that outlives.": _variant(
                lambda t, u, e, s: (u > t) & e
            ),
            "Two defaults in different periods are a usable pair as well.": _variant(
                lambda t, u, e, s: (u >= t) & ~e
            ),
            "Pairs with equal risks were counted as discordant. They score 0.": _ties_wrong,
            "That divides by all the pairs. Divide by the usable ones.": _over_all_pairs,
            "A pair is usable only if the firm that ends first defaults.": _censored_first,
        },
        "pdlab gets the same number by sorting, so it copes with billions of pairs.",
    ),
    "05.2": Task(
        lambda: [
            {"panel": sample_panel(seed), "column": column, "horizon": horizon}
            for seed, column, horizon in [(1, "size", 12), (1, "ret", 48), (2, "nita", 24)]
        ],
        lambda p, c, h: _safety(p, c, h).estimate,
        {
            "The column is larger for safer firms, and risk must be larger for riskier ones. "
            "Put a minus sign before it.": lambda p, c, h: -_safety(p, c, h).estimate,
            _SCALE: lambda p, c, h: _safety(p, c, h).concordance,
            "The horizon was left out, so defaults after it count too.": (
                lambda p, c, h: _safety(p, c, None).estimate
            ),
            "That is the Accuracy Ratio.": lambda p, c, h: (
                _safety(p, c, h, accuracy_ratio).estimate
            ),
            "The column default marks only a firm's last row. A lifetime's outcome is in "
            "defaulted.": lambda p, c, h: _safety(p, c, h, flag="default").estimate,
        },
        "Try size and ret at 12 and 60 months, and see which of them keeps its power.",
    ),
    "05.3": Choice(
        "c",
        {
            "a": "Those are different scales. What does guessing score on each?",
            "b": "Converted, 0.82 is below 0.70. But is it the same test, on the same firms?",
            "c": "An AUROC of 0.82 is an Accuracy Ratio of 0.64. Even that cannot be set beside "
            "your 0.70: the firms, the horizon and the measure all differ.",
            "d": "Neither measure says anything about the level of the PDs.",
        },
    ),
}
