"""The exercises of lesson 08."""

from __future__ import annotations

import numpy as np

from pdlab.course.exercise import Choice, Task


def _life_table(
    entering: np.ndarray, defaults: np.ndarray, exits: np.ndarray, removed: float = 0.5
) -> np.ndarray:
    return 1 - np.cumprod(1 - defaults / (entering - removed * exits))


def _needed(target: float, confidence: float) -> float:
    return np.log(1 - confidence) / np.log(1 - target)


EXERCISES: dict[str, Task | Choice] = {
    "08.1": Task(
        lambda: [
            {"entering": np.array(n), "defaults": np.array(d), "exits": np.array(x)}
            for n, d, x in [
                ([20, 15, 9], [1, 2, 1], [4, 3, 2]),
                ([500, 410, 300, 150], [3, 0, 6, 2], [60, 45, 50, 11]),
            ]
        ],
        _life_table,
        {
            "The exits count in full, which is Kaplan-Meier. Take off half of them.": (
                lambda n, d, x: _life_table(n, d, x, removed=0)
            ),
            "The exits were removed entirely. They are at risk for half the period.": (
                lambda n, d, x: _life_table(n, d, x, removed=1)
            ),
            "Those are the hazards. Chain them into cumulative PDs.": lambda n, d, x: (
                d / (n - x / 2)
            ),
            "The hazards were added. Multiply the survival probabilities instead.": (
                lambda n, d, x: np.cumsum(d / (n - x / 2))
            ),
            "That is the last PD only. Use np.cumprod to get them all.": (
                lambda n, d, x: _life_table(n, d, x)[-1]
            ),
            "The whole denominator was halved. Halve only the exits.": (
                lambda n, d, x: _life_table(n / 2, d, x)
            ),
        },
        "This is the estimator behind the agencies' default studies.",
    ),
    "08.2": Task(
        lambda: [
            {"target": t, "confidence": c} for t, c in [(0.01, 0.9), (0.0003, 0.75), (0.002, 0.99)]
        ],
        lambda t, c: np.ceil(_needed(t, c)),
        {
            "Obligors come whole: round up.": _needed,
            "With one fewer than needed, the bound is still above the target. Round up.": (
                lambda t, c: np.floor(_needed(t, c))
            ),
            "The chance of a clean year must fall to 1 − confidence, not to confidence.": (
                lambda t, c: np.ceil(_needed(t, 1 - c))
            ),
            "The confidence is fixed at 90%. Use the function's argument.": (
                lambda t, c: np.ceil(_needed(t, 0.9))
            ),
            "That many obligors would have one default on average, and a clean year would be no "
            "surprise. Make its chance, (1 − target)**n, fall to 1 − confidence.": (
                lambda t, c: np.ceil(1 / t)
            ),
        },
        "Try 0.0003 at 90%: few banks have that many top-grade obligors.",
    ),
    "08.3": Choice(
        "c",
        {
            "a": "A bound for one month is cautious once. What happens when that caution is "
            "applied 12 times over?",
            "b": "No defaults is just what a PD of 0.5% would usually show among 100 obligors.",
            "c": "Each month was given the whole year's caution. The same clean year, taken as "
            "one period, gives a bound of 0.7%.",
            "d": "A higher confidence would raise every monthly bound, and the result with them.",
        },
    ),
}
