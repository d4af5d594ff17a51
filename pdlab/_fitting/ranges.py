"""Notice a covariate far outside its training range, such as a credit score of 9999."""

from __future__ import annotations

import inspect
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab.errors import ExtrapolationWarning

HEAVY = 20  # interquartile ranges: a covariate that spans more has heavy tails
_PROBED = 1000  # values, from which the weight of the tails is judged


class Range(NamedTuple):
    """The least and the greatest training value of a covariate, and how far beyond them is far."""

    low: float
    high: float
    margin: float

    @classmethod
    def of(cls, values: np.ndarray) -> Range:
        """The margin is three times the range, more for long tails, and endless for heavy ones.

        A normal sample spans about 8 interquartile ranges at most. A ratio that spans over 20 may
        exceed its own record many times over, so such a value is no sign of a mistake. The
        quartiles are those of distinct values, so that a pile at zero does not shrink them.
        """
        low, high = float(values.min()), float(values.max())
        some = np.unique(np.append(values[:: len(values) // _PROBED + 1], [low, high]))
        middle = float(some[-1 - len(some) // 4] - some[len(some) // 4])
        spans = (high - low) / middle if middle else 0.0
        return cls(low, high, np.inf if spans > HEAVY else (high - low) * max(3, (spans / 8) ** 4))

    def exceeded_by(self, values: np.ndarray) -> np.ndarray:
        """Which values lie beyond the margin."""
        return (values < self.low - self.margin) | (values > self.high + self.margin)


def warn_of(name: str, values: np.ndarray, far: np.ndarray, index: pd.Index, seen: Range) -> None:
    """Warn of the `far` values of a covariate, pointing at the first caller outside pdlab."""
    worst = values[far][np.abs(values[far] - seen.low).argmax()]
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("pdlab.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(
        f"{name!r} is far outside its training range of {seen.low:.6g} to {seen.high:.6g} in "
        f"{checks.offending(index, far)}, and reaches {worst:.10g}. The predictions there rest on "
        "the formula alone. If the value is a code for a missing one, or in another unit, correct "
        "it. If it is real, limit its effect with winsorize() in the formula.",
        ExtrapolationWarning,
        stacklevel=level,
    )
