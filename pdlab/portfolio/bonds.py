"""What a risky bond can be expected to return."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from pdlab._vectors import numbers
from pdlab.data.checks import number_between, whole_number
from pdlab.errors import DataError


def expected_return(
    price: float, coupon: float, pds: ArrayLike, recovery: float = 0.55, frequency: int = 1
) -> float:
    """The yield of a bond's expected payments, held to maturity (Orth 2012, section 4.4).

    The bond is bought just after a coupon date. A default ends the coupons, and pays `recovery`
    of the face value on the next coupon date.

    Parameters
    ----------
    price, coupon : float
        The price and the yearly coupon, as fractions of the face value.
    pds : array-like
        The cumulative PD at each remaining coupon date; the last is the maturity. With zeros,
        the result is the promised yield.
    frequency : int
        Coupons a year. The result is an effective yearly rate.

    Examples
    --------
    >>> round(expected_return(1.0, 0.10, [0.2], recovery=0.5), 6)  # 0.8 × 1.1 + 0.2 × 0.5 − 1
    -0.02
    """
    price = number_between(price, "price, per 1 of face value,", 0, 5)
    coupon = number_between(coupon, "coupon", 0, 1, inclusive=True)
    recovery = number_between(recovery, "recovery", 0, 1, inclusive=True)
    frequency, cumulative = whole_number(frequency, "frequency"), numbers(pds, "pds", 0, 1)
    if cumulative.ndim != 1 or not len(cumulative) or (np.diff(cumulative) < -1e-12).any():
        raise DataError("pds must be one cumulative PD for each coupon date, never falling.")
    horizons = pd.Series(pds).index
    if pd.api.types.is_integer_dtype(horizons) and len(set(np.diff(horizons))) > 1:
        raise DataError("The horizons of pds are unevenly spaced. Give a PD for every coupon date.")
    payments = (1 - cumulative) * coupon / frequency + recovery * np.diff(cumulative, prepend=0)
    payments[-1] += 1 - cumulative[-1]
    if not payments.any():
        return -1.0
    dates = np.arange(1, len(payments) + 1)[payments > 0] / frequency
    logs = np.log(payments[payments > 0] / price)
    return float(np.expm1(brentq(lambda rate: np.logaddexp.reduce(logs - rate * dates), -1e6, 1e6)))
