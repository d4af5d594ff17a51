"""The functions that pdlab adds to formulas, or whose defaults it changes.

Each learns its limits or knots from the training rows and reuses them for predictions.
"""

from __future__ import annotations

from typing import Any

import pandas as pd
from formulaic.transforms import basis_spline, natural_cubic_spline, stateful_transform

from pdlab.data.winsorizing import winsor_limits
from pdlab.errors import DataError


@stateful_transform
def winsorize(x: Any, lower: float = 0.05, upper: float = 0.95, _state: Any = None) -> pd.Series:
    """Clip at two quantiles of the training rows."""
    values = pd.Series(x)
    if "limits" not in _state:
        _state["limits"] = winsor_limits(values, lower, upper)
    return values.astype(float).clip(*_state["limits"])


@stateful_transform
def bs(x: Any, *args: Any, _state: Any = None, **options: Any) -> Any:
    """A B-spline basis that stays flat beyond the training range."""
    return basis_spline(x, *args, _state=_state, **{"extrapolation": "clip", **options})


@stateful_transform
def cr(x: Any, *args: Any, _state: Any = None, **options: Any) -> Any:
    """A natural cubic spline basis, centred so that it does not repeat the constant."""
    return natural_cubic_spline(x, *args, _state=_state, **{"constraints": "center", **options})


def lag(*args: Any, **options: Any) -> None:
    """Stands in for formulaic's lag, which would shift values from one obligor to the next."""
    raise DataError("lag() in a formula ignores obligors; use panel.lag(columns, periods)")


TRANSFORMS = {"winsorize": winsorize, "bs": bs, "cr": cr, "lag": lag}
