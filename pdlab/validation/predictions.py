"""Ask any fit for PDs, a learner's own included, and check what comes back."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from pdlab._display import counted
from pdlab.errors import DataError
from pdlab.models.recovery import RecoveryFit


def checked_pds(fit: Any, frame: pd.DataFrame, horizons: Iterable[int]) -> np.ndarray:
    """Cumulative PDs, with a row for each row of `frame` and a column for each rising horizon."""
    if isinstance(fit, RecoveryFit):
        raise DataError(
            "This needs a model of default, and Recovery predicts recoveries. Test those with "
            "its rolling_rmse, or the rmse of its fit."
        )
    steps = list(horizons)
    predicted = fit.predict(frame, horizons=steps)
    if (
        isinstance(predicted, pd.DataFrame | pd.Series)
        and frame.index.is_unique
        and len(predicted) == len(frame)
        and frame.index.isin(predicted.index).all()
    ):
        predicted = predicted.loc[frame.index]
    pds = np.asarray(predicted, dtype=float)
    if pds.shape == (len(frame),) and len(steps) == 1:
        pds = pds[:, None]
    if pds.shape != (len(frame), len(steps)):
        raise DataError(
            f"predict returned shape {pds.shape} for {len(frame):,} rows and "
            f"{counted(len(steps), 'horizon')}. "
            + (
                "It is asked for every period up to the horizon, and must return a column for "
                "each. pdlab.scaled_pd spreads a single PD over them."
                if len(steps) > 1
                else "It must return one PD for each row."
            )
        )
    if not (pds.min() >= 0 and pds.max() <= 1 and (np.diff(pds) > -1e-9).all()):
        raise DataError(
            "predict must return cumulative PDs: fractions from 0 to 1, none missing, that do "
            "not fall as the horizon grows."
        )
    return pds
