"""How PDs and recoveries move together (Chava, Stefanescu and Turnbull 2006, section 5.1)."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from pdlab._checks import whole_number
from pdlab.data.panel import Panel, require_calendar
from pdlab.electives.loss.recovery import RecoveryFit
from pdlab.errors import DataError
from pdlab.validation.out_of_sample import checked_pds


def pd_and_recovery(
    default: Any, recovery: RecoveryFit, panel: Panel, horizon: int = 1, step: int = 1
) -> pd.DataFrame:
    """Show how PDs and expected recoveries move together, period by period.

    The correlation is ρ(t) of Chava, Stefanescu and Turnbull (2006, section 5.1): that between
    the PD and the expected recovery, across one period's obligors. For the correlation over time,
    correlate the two columns of means.

    Parameters
    ----------
    default : fit
        A fitted default model.
    recovery : RecoveryFit
        A fitted `Recovery`.
    panel : Panel
        The obligors, with the covariates of both models.
    horizon : int, default 1
        The horizon of the PDs.
    step : int, default 1
        The number of periods between rows of the result: 12 for yearly rows from monthly data.

    Returns
    -------
    DataFrame
        By period: the number of obligors, their mean pd and recovery, and the correlation.

    Examples
    --------
    >>> import pdlab
    >>> panel = pdlab.simulate_panel(900, 60, seed=1, recoveries=True)
    >>> fits = pdlab.DiscreteHazard("tlta").fit(panel), pdlab.Recovery("tlta").fit(panel)
    >>> pd_and_recovery(*fits, panel, step=12).index.tolist()
    [1, 13, 25, 37, 49]
    """
    require_calendar(panel, "pd_and_recovery")
    if not isinstance(recovery, RecoveryFit) or not hasattr(default, "predict"):
        raise DataError("Pass a fitted default model, then a fitted Recovery, then the panel.")
    horizon, steps = whole_number(horizon, "horizon"), panel.outcomes().step
    table = {}
    for now in np.unique(steps[(steps - steps.min()) % whole_number(step, "step") == 0]):
        rows = panel.frame[steps == now]
        pds = checked_pds(default, rows, [horizon])[:, 0]
        back = recovery.predict(rows).to_numpy()
        correlation = np.corrcoef(pds, back)[0, 1] if np.ptp(pds) and np.ptp(back) else np.nan
        table[rows[panel.period].iloc[0]] = (len(rows), pds.mean(), back.mean(), correlation)
    columns = ["obligors", "pd", "recovery", "correlation"]
    return pd.DataFrame(table.values(), pd.Index(table, name=panel.period), columns)
