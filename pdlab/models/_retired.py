"""The functions that the manual of 0.2.0 offered to try, for the programs that call them.

`pdlab._moved` finds them under their old names, such as ``cox.log_likelihood``. They rest on the
equations in the models' files.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from pdlab.models import cox, log_logistic, weibull
from pdlab.models.discrete_hazard import intensity


def hazard(score: np.ndarray, link: str = "logit") -> np.ndarray:
    return hazard_pd(score, 1, link)


def hazard_pd(score: np.ndarray, horizon: int, link: str = "logit") -> np.ndarray:
    return -np.expm1(-intensity(score, link) * horizon)


def hazard_likelihood(score: np.ndarray, defaulted: np.ndarray, link: str = "logit") -> float:
    chance = hazard(score, link)
    return np.log(np.where(defaulted, chance, 1 - chance)).sum()


def stepwise_pd(scores: np.ndarray, horizon: int, link: str = "logit") -> np.ndarray:
    return -np.expm1(-intensity(scores[:, :horizon], link).sum(axis=1))


def stepwise_likelihood(
    scores: np.ndarray, lifetime: np.ndarray, defaulted: np.ndarray, link: str = "logit"
) -> float:
    period = np.arange(1, scores.shape[1] + 1)
    at_risk = lifetime[:, None] >= period
    defaults = (lifetime[:, None] == period) & defaulted[:, None]
    return hazard_likelihood(scores[at_risk], defaults[at_risk], link)


def cox_pd(score: np.ndarray, baseline_pd: float) -> np.ndarray:
    with np.errstate(divide="ignore"):  # a baseline PD of 1
        return -np.expm1(-cox.cumulative_hazard(score, -np.log1p(-baseline_pd)))


def cox_likelihood(
    score: np.ndarray, lifetime: np.ndarray, defaulted: np.ndarray, ties: str = "breslow"
) -> float:
    weight, total = np.exp(score), 0.0
    for period in np.unique(lifetime[defaulted]):
        tied = weight[defaulted & (lifetime == period)]
        gone = np.arange(len(tied)) / len(tied) * tied.sum() if ties == "efron" else 0
        total += np.log(tied / (weight[lifetime >= period].sum() - gone)).sum()
    return total


def _lifetime_pd(
    equation: Callable[..., np.ndarray],
    score: np.ndarray,
    shape: float,
    horizon: np.ndarray | float,
) -> np.ndarray:
    with np.errstate(divide="ignore"):  # a horizon of 0
        return -np.expm1(-equation(score, shape, horizon))


def _lifetime_likelihood(
    pds: Callable[..., np.ndarray],
    rate: Callable[[np.ndarray], np.ndarray],  # from PD(y) to λ(y)·y/α
    score: np.ndarray,
    shape: float,
    lifetime: np.ndarray,
    defaulted: np.ndarray,
    timing: str = "interval",
) -> float:
    by_end = pds(score, shape, lifetime)
    if timing == "interval":
        on_default = by_end - pds(score, shape, lifetime - 1)
    else:
        on_default = shape / lifetime * rate(by_end) * (1 - by_end)
    return np.log(np.where(defaulted, on_default, 1 - by_end)).sum()


log_logistic_pd = partial(_lifetime_pd, log_logistic.cumulative_hazard)
log_logistic_likelihood = partial(_lifetime_likelihood, log_logistic_pd, lambda pds: pds)
weibull_pd = partial(_lifetime_pd, weibull.cumulative_hazard)
weibull_likelihood = partial(_lifetime_likelihood, weibull_pd, lambda pds: -np.log1p(-pds))
