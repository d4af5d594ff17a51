"""How well a score ranks obligors: Harrell's C and the Accuracy Ratio."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pdlab._display import Card, Displayable, counted
from pdlab.data import checks
from pdlab.errors import DataError
from pdlab.validation.pairs import count_pairs


@dataclass(frozen=True, repr=False)
class Concordance(Displayable):
    """The result of `harrell_c` or `accuracy_ratio`.

    Attributes
    ----------
    estimate : float
        The share of usable pairs ranked rightly less the share ranked wrongly, from −1 to 1.
    usable_pairs : int
    rows_used, rows_dropped : int
        The Accuracy Ratio drops the rows censored before the horizon; Harrell's C drops none.
    """

    measure: str
    horizon: int | None
    estimate: float
    usable_pairs: int
    rows_used: int
    rows_dropped: int

    @property
    def concordance(self) -> float:
        """The same figure from 0 to 1, as lifelines and R report it (eq. 2.3)."""
        return (self.estimate + 1) / 2

    def _card(self) -> Card:
        facts = {
            "Estimate (−1 to 1)": f"{self.estimate:.3f}",
            "Concordance (0 to 1)": f"{self.concordance:.3f}",
            "Usable pairs": f"{self.usable_pairs:,}",
            "Rows used": f"{self.rows_used:,}",
        }
        if self.rows_dropped:
            facts["Set aside"] = f"{counted(self.rows_dropped, 'row')} censored before the horizon"
        limit = "" if self.horizon is None else f" over {counted(self.horizon, 'period')}"
        return Card(self.measure + limit, facts)


def harrell_c(
    risk: ArrayLike, lifetime: ArrayLike, defaulted: ArrayLike, horizon: int | None = None
) -> Concordance:
    """Harrell's C: (concordant − discordant pairs) / usable pairs.

    Orth (2012), eq. 2.10 and 2.14. A pair is usable if one row defaults within the horizon and
    the other outlives it. A default at k against a censoring at k is usable; two defaults at
    k are not. Equal risks count as neither right nor wrong.

    Parameters
    ----------
    risk : array-like
        Larger means riskier: scores, PDs, or an ordered category from best to worst.
    lifetime, defaulted : array-like
        As from `Panel.lifetimes`, censored no earlier than `horizon`.
    horizon : int, optional
        Ignore what happens after this period.

    Examples
    --------
    >>> c = harrell_c([0.9, 0.2, 0.5, 0.1], [1, 2, 3, 3], [1, 1, 0, 0])
    >>> c.usable_pairs, c.estimate, c.concordance  # four pairs right and one wrong
    (5, 0.6, 0.8)
    """
    score, time, event = _read(risk, lifetime, defaulted)
    if horizon is not None:
        horizon = checks.whole_number(horizon, "horizon")
        event = event & (time <= horizon)
        time = np.minimum(time, horizon)
    return _measure("Harrell's C", horizon, score, time, event, dropped=0)


def accuracy_ratio(
    risk: ArrayLike, lifetime: ArrayLike, defaulted: ArrayLike, horizon: int = 12
) -> Concordance:
    """The Accuracy Ratio: `harrell_c` over the pairs of one defaulter and one survivor.

    Orth (2012), eq. 2.2. It equals 2·AUROC − 1. A row censored before the horizon is neither
    a defaulter nor a survivor, so it is dropped and counted. The parameters are those of
    `harrell_c`.

    Examples
    --------
    >>> ar = accuracy_ratio([0.9, 0.2, 0.5, 0.1, 0.7], [1, 2, 3, 3, 2], [1, 1, 0, 0, 0], horizon=3)
    >>> ar.estimate, ar.rows_dropped
    (0.5, 1)
    """
    score, time, event = _read(risk, lifetime, defaulted)
    horizon = checks.whole_number(horizon, "horizon")
    event = event & (time <= horizon)
    known = event | (time >= horizon)
    if not (known & ~event).any():
        raise DataError(
            f"No row survives to horizon {horizon}; the longest lifetime is {time.max():g}. "
            "Pass a shorter horizon, counted in the panel's periods."
        )
    same_time = np.ones(known.sum())
    return _measure(
        "Accuracy Ratio", horizon, score[known], same_time, event[known], int((~known).sum())
    )


def _measure(
    name: str,
    horizon: int | None,
    risk: np.ndarray,
    time: np.ndarray,
    event: np.ndarray,
    dropped: int,
) -> Concordance:
    right, wrong, tied = count_pairs(risk, time, event)
    if not (usable := right + wrong + tied):
        cause = "no row outlives a default" if event.any() else "there are no defaults"
        raise DataError(
            f"{name} has no usable pair: {cause} within the horizon. Use more rows or a longer "
            "horizon."
        )
    return Concordance(name, horizon, (right - wrong) / usable, usable, len(risk), dropped)


def _read(
    risk: ArrayLike, lifetime: ArrayLike, defaulted: ArrayLike
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    given = {"risk": risk, "lifetime": lifetime, "defaulted": defaulted}
    for name, values in given.items():
        if np.ndim(values) != 1 or not np.size(values):
            raise DataError(
                f"{name} must be one column of values, not of shape {np.shape(values)}. "
                "From a table of PDs, pick one horizon, as in pds[12]."
            )
    columns = {name: pd.Series(values) for name, values in given.items()}
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(column):,}" for name, column in columns.items())
        raise DataError(f"The inputs differ in length: {lengths}. Take them from the same rows.")
    indexes = [values.index for values in given.values() if isinstance(values, pd.Series)]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise DataError(
            "risk, lifetime and defaulted have different indexes, so their rows may not match. "
            "Take them from the same frame, or pass arrays if they are in the same order."
        )
    time = _numbers(columns["lifetime"], "lifetime")
    if (short := time <= 0).any():
        raise DataError(
            f"lifetime is not positive in {checks.offending(columns['lifetime'].index, short)}. "
            "A lifetime counts the row's own period, so it is at least 1."
        )
    event = checks.as_flags(columns["defaulted"], "defaulted")
    return _numbers(columns["risk"], "risk"), time, event


def _numbers(values: pd.Series, name: str) -> np.ndarray:
    values = values.infer_objects()
    checks.require_complete(values, name, "Leave those rows out of all three inputs.")
    if name == "risk" and isinstance(values.dtype, pd.CategoricalDtype) and values.cat.ordered:
        return values.cat.codes.to_numpy()
    if not pd.api.types.is_numeric_dtype(values):
        raise DataError(
            f"{name} must hold numbers, not {checks.listed(values.unique(), most=3)}. For grades, "
            "use pd.Categorical(grades, categories=[best, ..., worst], ordered=True)."
        )
    return values.to_numpy(dtype=float)
