"""Move a PD from one horizon to another."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdlab._vectors import like, numbers
from pdlab.data.checks import number_between


def scaled_pd(probability: ArrayLike, horizon: float, to: float = 1) -> Any:
    """The PD over `to` periods, if the hazard is constant: 1 − (1 − PD)^(to/horizon).

    It gives a one-year PD to a grade whose first default came later (EB* in Orth 2012, section
    4.4). A good grade's hazard rises with time, so scaling down errs on the high side.

    Examples
    --------
    >>> round(scaled_pd(0.271, horizon=3), 6)
    0.1
    """
    power = number_between(to, "to", 0, np.inf) / number_between(horizon, "horizon", 0, np.inf)
    with np.errstate(divide="ignore"):
        scaled = -np.expm1(power * np.log1p(-numbers(probability, "probability", 0, 1)))
    return like(np.asarray(scaled), probability)
