"""Quantile limits for winsorising, shared by `Panel.winsorize` and the formula function."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pdlab.data.checks import number_between
from pdlab.errors import DataError


def winsor_limits(values: pd.Series, lower: float, upper: float) -> tuple[float, float]:
    """The two quantiles of the finite values, interpolated linearly."""
    number_between(lower, "lower", 0, 1, inclusive=True)
    number_between(upper, "upper", 0, 1, inclusive=True)
    if lower >= upper:
        raise DataError("lower must be below upper. Both are quantiles, such as 0.05 and 0.95.")
    if not pd.api.types.is_numeric_dtype(values):
        raise DataError(
            f"Only numbers can be winsorised, and {values.name!r} holds something else. "
            "Convert it with pd.to_numeric, or leave it out."
        )
    numbers = values.to_numpy(dtype=float, na_value=np.nan)
    finite = numbers[np.isfinite(numbers)]
    if not len(finite):
        raise DataError(f"{values.name!r} has no finite value to winsorise at. Leave it out.")
    low, high = np.quantile(finite, [lower, upper])
    return float(low), float(high)
