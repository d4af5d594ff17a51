"""How PDs and recoveries move together (Chava, Stefanescu and Turnbull 2006, section 5.1)."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from pdlab.data.checks import whole_number
from pdlab.data.panel import Panel, require_panel
from pdlab.errors import DataError
from pdlab.models.recovery import RecoveryFit
from pdlab.validation.predictions import checked_pds


def pd_and_recovery(
    default: Any, recovery: RecoveryFit, panel: Panel, horizon: int = 1, step: int = 1
) -> pd.DataFrame:
    """Every `step` periods: the obligors, their mean pd and recovery, and the correlation.

    The correlation is the paper's ρ(t): between the PD at `horizon` and the expected recovery,
    across that period's obligors. ``step=12`` gives it yearly on monthly data. For the
    correlation over time, correlate the two columns of means.

    Examples
    --------
    >>> import pdlab
    >>> panel = pdlab.simulate_panel(900, 60, seed=1, recoveries=True)
    >>> fits = pdlab.DiscreteHazard("tlta").fit(panel), pdlab.Recovery("tlta").fit(panel)
    >>> pd_and_recovery(*fits, panel, step=12).index.tolist()
    [1, 13, 25, 37, 49]
    """
    require_panel(panel)
    if not isinstance(recovery, RecoveryFit) or not hasattr(default, "predict"):
        raise DataError("Pass a fitted default model, then a fitted Recovery, then the panel.")
    horizon, steps = whole_number(horizon, "horizon"), panel._follow().step
    table = {}
    for now in np.intersect1d(
        steps, np.arange(steps.min(), steps.max() + 1, whole_number(step, "step"))
    ):
        rows = panel.frame[steps == now]
        pds = checked_pds(default, rows, [horizon])[:, 0]
        back = recovery.predict(rows).to_numpy()
        correlation = np.corrcoef(pds, back)[0, 1] if np.ptp(pds) and np.ptp(back) else np.nan
        table[rows[panel.period].iloc[0]] = (len(rows), pds.mean(), back.mean(), correlation)
    columns = ["obligors", "pd", "recovery", "correlation"]
    return pd.DataFrame(table.values(), pd.Index(table, name=panel.period), columns)
