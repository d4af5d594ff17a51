"""The exercises of lesson 03."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from pdlab.course.exercise import Choice, Task
from pdlab.course.exercises.samples import sample_panel
from pdlab.data.panel import Panel
from pdlab.models.cox import Cox


def _lines() -> list[dict[str, Any]]:
    return [
        {"intercepts": np.array(a), "slopes": np.array(b), "x": x}
        for a, b, x in [
            ([-3.0, -2.5, -2.0], [1.0, 0.6, 0.3], 2.0),
            ([-4.0, -3.0], [2.0, 1.0], -0.5),
            ([-5.0, -4.5, -4.2, -4.0, -3.9], [3.0, 2.5, 2.0, 1.5, 1.2], 0.8),
        ]
    ]


def _pds(scores: np.ndarray) -> np.ndarray:
    return 1 - np.cumprod(expit(-scores))


def _ratios(panel: Panel, formula: str, horizon: int) -> pd.Series:
    fit = Cox(formula, horizon).fit(panel)
    return fit.se / fit.naive_se


def _inflation(panel: Panel, formula: str, horizon: int, power: int = 1) -> float:
    return float((_ratios(panel, formula, horizon) ** power).mean())


def _ratio_of_means(panel: Panel, formula: str, horizon: int) -> float:
    fit = Cox(formula, horizon).fit(panel)
    return float(fit.se.mean() / fit.naive_se.mean())


EXERCISES: dict[str, Task | Choice] = {
    "03.1": Task(
        _lines,
        lambda a, b, x: _pds(a + b * x),
        {
            "Those are the hazards. Chain them into cumulative PDs.": (
                lambda a, b, x: expit(a + b * x)
            ),
            "The hazards were added. Multiply the survival probabilities instead.": (
                lambda a, b, x: np.cumsum(expit(a + b * x))
            ),
            "Each hazard was compounded on its own. Multiply the different periods' survivals.": (
                lambda a, b, x: 1 - expit(-a - b * x) ** np.arange(1, len(a) + 1)
            ),
            "The first period's hazard was used throughout, which freezes the covariates.": (
                lambda a, b, x: _pds(np.full(len(a), a[0] + b[0] * x))
            ),
            "The score's sign is flipped: the hazard is 1/(1 + exp(−score)).": (
                lambda a, b, x: _pds(-a - b * x)
            ),
            "That is the PD at the last horizon only. Use np.cumprod to get them all.": (
                lambda a, b, x: _pds(a + b * x)[-1]
            ),
            "The intercepts are missing. Each period's score is intercept + slope × x.": (
                lambda a, b, x: _pds(b * x)
            ),
        },
        "This is what StepwiseLag does when it predicts.",
    ),
    "03.2": Task(
        lambda: [
            {"panel": sample_panel(seed), "formula": formula, "horizon": horizon}
            for seed, formula, horizon in [(1, "tlta + ret", 12), (2, "nita + vola + size", 36)]
        ],
        _inflation,
        {
            "The ratio is upside down: divide se by naive_se.": (
                lambda p, f, h: _inflation(p, f, h, power=-1)
            ),
            "That compares variances. Compare the standard errors themselves.": (
                lambda p, f, h: _inflation(p, f, h, power=2)
            ),
            "That is the ratio of the means. Divide first, then take the mean.": _ratio_of_means,
            "The horizon is fixed at 60. Use the function's argument.": (
                lambda p, f, h: _inflation(p, f, 60)
            ),
            "That is a ratio for each coefficient. Return their mean.": _ratios,
        },
        "Try horizons of 1, 12 and 60 on the lesson's panel, and watch the factor grow.",
    ),
    "03.3": Choice(
        "d",
        {
            "a": "Those 200,000 rows tell of a few hundred defaults, each counted up to 60 times. "
            "What does that do to a standard error?",
            "b": "Overlap does not bias the coefficients. It is the errors that mislead.",
            "c": "Failing to detect an effect does not show that there is none. "
            "Work out the honest 95% interval.",
            "d": "0.12 ÷ 0.10 is 1.2, and the 95% interval runs from about −0.08 to 0.32. "
            "The effect may be real, but this sample does not show it.",
        },
    ),
}
