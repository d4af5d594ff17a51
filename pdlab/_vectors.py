"""Arguments and results of the functions that work on numbers, arrays and tables alike."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from pdlab.data.checks import listed
from pdlab.errors import DataError


def numbers(values: Any, name: str, low: float = 0.0, high: float = np.inf) -> np.ndarray:
    """Finite numbers from `low` to `high`, as an array."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"{name} must hold only numbers. Convert it with pd.to_numeric.") from error
    if not np.isfinite(array).all():
        raise DataError(f"{name} has missing or infinite values. Fill them in, or leave them out.")
    if (outside := (array < low) | (array > high)).any():
        span = f"at least {low:g}" if np.isinf(high) else f"from {low:g} to {high:g}"
        hint = " Write it as a fraction: 0.05 for 5%." * ((low, high) == (0, 1))
        raise DataError(f"{name} must be {span}, but has {listed(array[outside], most=3)}.{hint}")
    return array


def together(given: dict[str, Any], *arrays: np.ndarray) -> tuple[np.ndarray, ...]:
    """Broadcast the arrays read from the arguments `given`, whose labels must agree."""
    indexes = {k: v.index for k, v in given.items() if isinstance(v, pd.Series | pd.DataFrame)}
    if not all(a.equals(b) for a, b in pairwise(indexes.values())):
        raise DataError(f"{' and '.join(indexes)} have different indexes. Align them first.")
    try:
        return tuple(np.broadcast_arrays(*arrays))
    except ValueError as error:
        shapes = ", ".join(f"{name} has {np.size(value)}" for name, value in given.items())
        raise DataError(
            f"The numbers of values differ: {shapes}. Give one each, or one in all."
        ) from error


def counts(obligors: Any, defaults: Any) -> tuple[np.ndarray, ...]:
    """Numbers at risk and of defaults."""
    given = {"obligors": obligors, "defaults": defaults}
    n, d = together(given, numbers(obligors, "obligors"), numbers(defaults, "defaults"))
    if (d > n).any():
        raise DataError(
            f"There are more defaults ({listed(d[d > n], most=3)}) than obligors. Check the "
            "order of the arguments, and count the defaulters among the obligors."
        )
    if (d % 1).any():
        raise DataError(f"defaults must be whole counts, not {listed(d[d % 1 > 0], most=3)}.")
    return n, d


def like(result: np.ndarray, *given: Any) -> Any:
    """The result as a float, an array, or with the labels of a pandas argument."""
    for value in given:
        if isinstance(value, pd.DataFrame) and value.shape == result.shape:
            return pd.DataFrame(result, value.index, value.columns)
        if isinstance(value, pd.Series) and value.shape == result.shape:
            return pd.Series(result, value.index)
    return result if result.ndim else float(result)
