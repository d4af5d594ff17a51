"""The exact distribution of a sum of independent defaults, for many scenarios at once."""

from __future__ import annotations

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from pdlab.models.latent.scenarios import SMALL_PD


def mean_distribution(pds: np.ndarray, obligors: np.ndarray) -> np.ndarray:
    """P(0 defaults), P(1), ..., averaged over scenarios. `pds` has a row for each.

    The probabilities are the coefficients of Π (1 − p + p w). That product is evaluated at the
    roots of unity, and a Fourier transform recovers them, to within about 1e-13.

    Examples
    --------
    >>> mean_distribution(np.array([[0.1, 0.5]]), np.ones(2)).round(10)
    array([0.45, 0.5 , 0.05])
    """
    mean = (pds @ obligors).max()
    length = int(min(round(obligors.sum()), mean + 9 * np.sqrt(mean) + 25)) + 1
    size = next_fast_len(length + 1, real=True)
    small = pds.max(axis=0) <= SMALL_PD  # odds of at most a third, whose powers soon vanish

    # log(1 − p + p w) = log(1 − p) − Σ (−odds × w)^m / m, so all small PDs share one series.
    p, n = pds[:, small], obligors[small]
    series, odds = np.zeros((len(pds), size)), p / (1 - p)
    series[:, 0], power = np.log1p(-p) @ n, odds.copy()
    for m in range(1, 50):
        series[:, m % size] -= (-1) ** m * (power @ n) / m
        if m % 4 == 0:
            matters = power.max(axis=0) > 1e-15
            power, odds, n = power[:, matters], odds[:, matters], n[matters]
        power *= odds
    product = np.exp(rfft(series))

    turn = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size) - 1
    for column, count in zip(pds.T[~small], obligors[~small], strict=True):
        factor = 1 + column[:, None] * turn
        product *= factor if count == 1 else factor**count
    return irfft(product.mean(axis=0), size)[:length].clip(0)
