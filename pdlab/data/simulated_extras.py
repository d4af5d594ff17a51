"""What `simulate_panel` adds on request: sector frailty, latent factors and recoveries."""

from __future__ import annotations

from types import MappingProxyType

import numpy as np
import pandas as pd
from scipy.special import ndtr

#: A simulated default loses the share Φ(index + sigma·e), where the index has these terms.
TRUE_RECOVERY = MappingProxyType(
    {
        "Intercept": -1.65,
        "seniority[T.senior unsecured]": 0.5,
        "seniority[T.subordinated]": 0.9,
        "tlta": 1.8,
        "macro": -0.25,
        "sigma": 0.7,
    }
)
_SENIORITIES = ("senior secured", "senior unsecured", "subordinated")


def gamma_frailties(rng: np.random.Generator, variance: float, n_sectors: int) -> np.ndarray:
    """A factor with mean 1 for each sector (Chava, Stefanescu and Turnbull 2006, eq. 1)."""
    return rng.gamma(1 / variance, variance, n_sectors)


def latent_factors(
    rng: np.random.Generator,
    n_periods: int,
    sd: np.ndarray,
    persistence: np.ndarray,
    correlation: float,
) -> np.ndarray:
    """A stationary intercept and slope, a row each (Christoffersen and Matin 2020, eq. 8)."""
    shocks = rng.standard_normal((n_periods, 2))
    innovation = np.array([[1, correlation], [correlation, 1]])
    path = shocks @ np.linalg.cholesky(innovation).T
    path[0] = np.linalg.cholesky(innovation / (1 - np.outer(persistence, persistence))) @ shocks[0]
    for month in range(1, n_periods):
        path[month] += persistence * path[month - 1]
    return (path * sd).T


def recovery_columns(
    rng: np.random.Generator, frame: pd.DataFrame, n_firms: int
) -> dict[str, np.ndarray | pd.Categorical]:
    """Each firm's seniority, what its default recovered, and what one would be expected to."""
    firm, sigma = frame["firm"].to_numpy() - 1, TRUE_RECOVERY["sigma"]
    rank = rng.choice(len(_SENIORITIES), n_firms, p=[0.3, 0.45, 0.25])[firm]
    steps = np.array([TRUE_RECOVERY.get(f"seniority[T.{name}]", 0.0) for name in _SENIORITIES])
    index = TRUE_RECOVERY["Intercept"] + steps[rank]
    for name in ("tlta", "macro"):
        index += TRUE_RECOVERY[name] * frame[name].to_numpy()
    realised = ndtr(-index - sigma * rng.standard_normal(n_firms)[firm])
    return {
        "seniority": pd.Categorical.from_codes(rank, _SENIORITIES),
        "recovery": np.where(frame["default"] == 1, realised, np.nan),
        "true_recovery": ndtr(-index / np.hypot(1, sigma)),
    }
