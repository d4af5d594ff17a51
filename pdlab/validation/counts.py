"""Predicted against realised numbers of defaults, period by period."""

from __future__ import annotations

import pandas as pd

from pdlab.errors import DataError
from pdlab.validation.out_of_sample import OutOfSample, end_of


def counts_by_period(oos: OutOfSample) -> pd.DataFrame:
    """For each period's obligors: the sum of their PDs, and the defaults within the horizon.

    The columns are obligors, predicted, realised and left, the number who left without default
    before the horizon. A model that treats exits as censoring predicts their defaults too, so it
    is bound to overshoot; `ForwardIntensity` is not. Periods whose horizon runs past the end of
    the data are left out.

    Examples
    --------
    >>> import pdlab
    >>> panel = pdlab.simulate_panel(600, 60, seed=1)
    >>> fit = pdlab.ForwardIntensity("size", horizon=12).fit(panel)
    >>> counts_by_period(pdlab.holdout(fit, panel, horizon=12)).shape
    (49, 4)
    """
    if not isinstance(oos, OutOfSample):
        raise DataError("Pass predictions, such as pdlab.holdout(fit, panel, horizon=12).")
    step = oos._outcomes.step
    in_time = step + oos.horizon <= end_of(oos.panel)
    if not in_time.any():
        raise DataError(
            f"The data end less than {oos.horizon} periods after every prediction. "
            "Use a shorter horizon, or start earlier."
        )
    rows = oos.frame.assign(left=~oos.frame["defaulted"] & (oos.frame["lifetime"] < oos.horizon))
    table = (
        rows[in_time]
        .groupby(step[in_time])
        .agg(
            period=("period", "first"),
            obligors=("pd", "size"),
            predicted=("pd", "sum"),
            realised=("defaulted", "sum"),
            left=("left", "sum"),
        )
    )
    return table.set_index("period").rename_axis(oos.panel.period)
