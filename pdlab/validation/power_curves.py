"""The CAP and ROC curves, and the statistics read off them (Orth 2012, section 2.1.1).

All take the arguments of `accuracy_ratio` and, like it, leave out the rows censored before the
horizon. Rows of equal risk enter together, so a tie is a straight line.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pdlab._checks import whole_number
from pdlab.errors import DataError
from pdlab.validation.ranked import RiskScores


def _shares(risk: ArrayLike, lifetime: ArrayLike, defaulted: ArrayLike, horizon: int) -> np.ndarray:
    """The shares of all rows, survivors and defaulters at or above each risk, from the top."""
    rows = RiskScores.read({"risk": risk}, lifetime, defaulted)
    rows = rows.classified_at(whole_number(horizon, "horizon"))
    if not rows.event.any():
        raise DataError(
            "There are no defaults within the horizon.",
            "Use more rows or a longer one.",
            argument="horizon",
        )
    place = np.unique(-rows.risks[0], return_inverse=True)[1] + 1
    counts = np.cumsum([np.bincount(place, w) for w in (None, ~rows.event, rows.event)], axis=1)
    return counts / counts[:, -1:]


def cap_curve(
    risk: ArrayLike, lifetime: ArrayLike, defaulted: ArrayLike, horizon: int = 12
) -> pd.Series:
    """Trace the share of defaulters found in going through the rows, riskiest first.

    This is the cumulative accuracy profile (CAP). Rows censored before the horizon are left
    out, as in `accuracy_ratio`, and rows of equal risk enter together (Orth 2012, section 2.1.1).

    Parameters
    ----------
    risk : array-like
        Larger means riskier: scores, PDs, or an ordered category from best to worst.
    lifetime : array-like
        The periods for which each row was followed, as from `Panel.lifetimes`. They must not
        have been cut at a horizon shorter than `horizon`.
    defaulted : array-like
        Whether each lifetime ends in default, as 0 and 1 or False and True.
    horizon : int, default 12
        The number of periods within which a default counts.

    Returns
    -------
    Series
        The share of the defaulters, indexed by the share of the rows. Both run from 0 to 1.

    Examples
    --------
    >>> cap_curve([4, 3, 2, 1], [1, 1, 1, 1], [1, 0, 1, 0], horizon=1).to_dict()
    {0.0: 0.0, 0.25: 0.5, 0.5: 0.5, 0.75: 1.0, 1.0: 1.0}
    """
    rows, _, defaulters = _shares(risk, lifetime, defaulted, horizon)
    return pd.Series(defaulters, pd.Index(rows, name="share_of_rows"), name="share_of_defaulters")


def roc_curve(
    risk: ArrayLike, lifetime: ArrayLike, defaulted: ArrayLike, horizon: int = 12
) -> pd.Series:
    """Trace the share of defaulters above a cut-off against the share of survivors above it.

    Rows censored before the horizon are left out, as in `accuracy_ratio`, and rows of equal risk
    enter together (Orth 2012, section 2.1.1).

    Parameters
    ----------
    risk : array-like
        Larger means riskier: scores, PDs, or an ordered category from best to worst.
    lifetime : array-like
        The periods for which each row was followed, as from `Panel.lifetimes`. They must not
        have been cut at a horizon shorter than `horizon`.
    defaulted : array-like
        Whether each lifetime ends in default, as 0 and 1 or False and True.
    horizon : int, default 12
        The number of periods within which a default counts.

    Returns
    -------
    Series
        The share of the defaulters, indexed by the share of the survivors. The area under this
        ROC curve is the AUROC.

    Examples
    --------
    >>> roc = roc_curve([4, 3, 2, 1], [1, 1, 1, 1], [1, 0, 1, 0], horizon=1)
    >>> float(np.trapezoid(roc, roc.index))
    0.75
    """
    _, survivors, defaulters = _shares(risk, lifetime, defaulted, horizon)
    index = pd.Index(survivors, name="share_of_survivors")
    return pd.Series(defaulters, index, name="share_of_defaulters")


def kolmogorov_smirnov(
    risk: ArrayLike, lifetime: ArrayLike, defaulted: ArrayLike, horizon: int = 12
) -> float:
    """Find the ROC curve's greatest height above the diagonal.

    Rows censored before the horizon are left out, as in `accuracy_ratio`, and rows of equal risk
    enter together (Orth 2012, section 2.1.1).

    Parameters
    ----------
    risk : array-like
        Larger means riskier: scores, PDs, or an ordered category from best to worst.
    lifetime : array-like
        The periods for which each row was followed, as from `Panel.lifetimes`. They must not
        have been cut at a horizon shorter than `horizon`.
    defaulted : array-like
        Whether each lifetime ends in default, as 0 and 1 or False and True.
    horizon : int, default 12
        The number of periods within which a default counts.

    Returns
    -------
    float
        The Kolmogorov-Smirnov statistic, from 0 to 1. It is one-sided, so a reversed ranking
        scores 0.

    Examples
    --------
    >>> kolmogorov_smirnov([4, 3, 2, 1], [1, 1, 1, 1], [1, 0, 1, 0], horizon=1)
    0.5
    """
    _, survivors, defaulters = _shares(risk, lifetime, defaulted, horizon)
    return float((defaulters - survivors).max())


def decile_capture(
    risk: ArrayLike, lifetime: ArrayLike, defaulted: ArrayLike, horizon: int = 12
) -> pd.Series:
    """Find the share of the defaulters in each tenth of the rows, ordered by risk.

    Rows censored before the horizon are left out, as in `accuracy_ratio`, and rows of equal risk
    enter together (Orth 2012, section 2.1.1).

    Parameters
    ----------
    risk : array-like
        Larger means riskier: scores, PDs, or an ordered category from best to worst.
    lifetime : array-like
        The periods for which each row was followed, as from `Panel.lifetimes`. They must not
        have been cut at a horizon shorter than `horizon`.
    defaulted : array-like
        Whether each lifetime ends in default, as 0 and 1 or False and True.
    horizon : int, default 12
        The number of periods within which a default counts.

    Returns
    -------
    Series
        Ten shares that add up to 1. Decile 1 is the riskiest. Where equal risks span several
        deciles, their defaulters are spread evenly over them.

    Examples
    --------
    >>> decile_capture(range(10), [1] * 10, [0] * 8 + [1, 1], horizon=1).head(3).tolist()
    [0.5, 0.5, 0.0]
    """
    rows, _, defaulters = _shares(risk, lifetime, defaulted, horizon)
    captured = np.diff(np.interp(np.arange(11) / 10, rows, defaulters))
    return pd.Series(captured, pd.RangeIndex(1, 11, name="decile"), name="share_of_defaulters")
