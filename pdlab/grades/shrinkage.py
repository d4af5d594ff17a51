"""The beta-binomial shrinkage behind empirical Bayes (Orth 2012, eq. 4.6 to 4.11)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Shrunk(NamedTuple):
    """Arrays of one shape, whose first axis is the group."""

    hazard: np.ndarray
    prior_mean: np.ndarray
    prior_tau: np.ndarray  # the prior's variance is τ μ (1 − μ)
    weight: np.ndarray  # on the prior mean


def shrink(hazard: np.ndarray, at_risk: np.ndarray, *, iterate: bool = True) -> Shrunk:
    """Draw each group's hazard towards a prior that all groups estimate together.

    A group with nobody at risk has no say in the prior, and gets its mean. Where no group has
    anybody, everything is missing.
    """
    present = at_risk > 0
    own, n = np.where(present, hazard, 0.0), np.where(present, at_risk, 1.0)
    mean, tau = _prior(own, n, present.astype(float))
    if iterate:
        mean, tau = _prior(own, n, present * n / (1 + tau * (n - 1)))  # eq. 4.10
    weight = np.where(present, (1 - tau) / (1 + tau * (n - 1)), 1.0)
    results = weight * mean + (1 - weight) * own, mean, tau, weight  # eq. 4.11
    return Shrunk(
        *(np.where(present.any(axis=0), np.broadcast_to(r, n.shape), np.nan) for r in results)
    )


def _prior(own: np.ndarray, n: np.ndarray, say: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Eq. 4.8 and 4.9. τ is 0 where the data cannot show any difference between the groups."""
    groups = np.maximum(np.count_nonzero(say, axis=0), 1)
    w = say / np.maximum(say.sum(axis=0), 1e-300)
    mean = (w * own).sum(axis=0)
    spread = (groups - 1) / groups * (w * (own - mean) ** 2).sum(axis=0)
    by_chance = mean * (1 - mean) * (w * (1 - w) / n).sum(axis=0)
    scale = mean * (1 - mean) * ((1 - 1 / n) * w * (1 - w)).sum(axis=0)
    return mean, ((spread - by_chance) / np.where(scale > 0, scale, np.inf)).clip(0, 1)
