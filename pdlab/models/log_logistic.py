"""The log-logistic model, in which the odds of default grow as a power of the horizon.

`cumulative_hazard` makes the predictions. The solver has a form of it with derivatives in
`pdlab._fitting.links`, and a test holds the two equal. Equation numbers are those of Orth (2012).
"""

from __future__ import annotations

import numpy as np

from pdlab._fitting.links import LINKS, log_one_plus_exp
from pdlab._fitting.parametric import LifetimeModel


def cumulative_hazard(score: np.ndarray, shape: float, horizon: np.ndarray | float) -> np.ndarray:
    """The cumulative hazard Λ(H), from which PD(H) = 1 − exp(−Λ(H)).

    Parameters
    ----------
    score : ndarray
        Each row's β′x.
    shape : float
        The shape α.
    horizon : float or ndarray
        The number of periods H, for all rows or for each.

    Returns
    -------
    ndarray
        Each row's Λ(H).
    """
    # Λ(H) = log(1 + odds(H)), with odds(H) = (exp(β′x)·H)^α, eq. 3.17
    return log_one_plus_exp(shape * (score + np.log(horizon)))


class LogLogistic(LifetimeModel):
    """Proportional odds in forecast time: PD(H) = 1 − 1/(1 + (exp(β′x)·H)^α).

    Orth (2012), eq. 3.16 and 3.17. The odds of default of two obligors keep one ratio at
    every horizon, and the ratio of their hazards falls towards 1. exp(−β′x) is the median
    lifetime.

    Parameters
    ----------
    formula : str
        The covariates, such as ``"nita + tlta + sector"``, or ``"1"`` for none.
    horizon : int
        Lifetimes are censored after this many periods. Predictions beyond it come with a warning.
    timing : {"interval", "exact"}, default "interval"
        "interval" lets a default fall anywhere in its period, PD(y) − PD(y − 1). "exact" puts it
        at the period's end, as eq. 3.18 does, which understates short PDs on yearly data.
    shape : float, optional
        A value between 0 and 100 at which to fix α. By default α is estimated.

    Examples
    --------
    >>> import pandas as pd, pdlab
    >>> rows = pd.DataFrame({"firm": list("ABCD"), "year": 1, "default": [1, 0, 0, 0]})
    >>> fit = LogLogistic("1", horizon=1, shape=1).fit(pdlab.Panel(rows, "firm", "year", "default"))
    >>> round(float(fit.coef["Intercept"]), 4)  # log(1/3)
    -1.0986
    """

    cumulative_hazard = staticmethod(cumulative_hazard)
    # For the solver: the same as a function of z = α (β′x + log H), with its derivatives.
    _link = LINKS["logit"]
