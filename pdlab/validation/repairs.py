"""The ways to map a model's PDs to better ones.

The first four functions repair the PDs. The classes after them choose the parameters by maximum
likelihood: under repaired curves F, a default at y adds log(F(y) − F(y − 1)), and a censored
lifetime adds log(1 − F(y)). Each casts its repair as a regression that pdlab already solves. The
repair by buckets needs no formula and no search, and comes last.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from pdlab._fitting.basis import Basis
from pdlab._fitting.binary import fit_binary
from pdlab._fitting.links import LINKS
from pdlab._fitting.newton import maximise
from pdlab._fitting.parametric import LifetimeLikelihood, with_fixed_shape
from pdlab._fitting.sandwich import Estimate
from pdlab.errors import FitError
from pdlab.grades.life_table import Counts
from pdlab.validation.calibration import bucket_limits, calibrate
from pdlab.validation.record import PredictedCurves

#: Given some horizons, it returns the unrepaired PDs of the rows being predicted.
BasePds = Callable[[np.ndarray], np.ndarray]


def weibull_repair(pds: np.ndarray, gamma0: float, gamma1: float) -> np.ndarray:
    """Repair cumulative PDs on the scale of their cumulative hazard, Λ = −log(1 − PD)."""
    # Λ becomes γ₀ Λ^γ₁ (eq. 3.32), and PD = 1 − exp(−Λ)
    return -np.expm1(-gamma0 * _cumulative_hazard(pds) ** gamma1)


def logit_repair(pds: np.ndarray, gamma0: float, gamma1: float) -> np.ndarray:
    """Repair PDs on the scale of their log-odds, log(PD / (1 − PD))."""
    # the log-odds become γ₀ + γ₁ · log-odds (eq. 2.17)
    return expit(gamma0 + gamma1 * _log_odds(pds))


def log_logistic_repair(
    score: np.ndarray, gamma0: float, gamma1: float, shape: float, horizons: np.ndarray
) -> np.ndarray:
    """The cumulative PDs of a log-logistic model, after a repair of its score β′x."""
    # odds(H) = (exp(γ₀ + γ₁ · score) · H)^α, which rearranges eq. 3.31
    return expit(shape * (gamma0 + gamma1 * score + np.log(horizons)))


def horizon_repair(
    pds: np.ndarray, gamma0: float, gamma1: float, delta0: float = 0, delta1: float = 0
) -> np.ndarray:
    """Repair curves of cumulative PDs, with a column for each period s, one period at a time."""
    s, rate = np.arange(1, pds.shape[1] + 1), np.diff(_cumulative_hazard(pds), prepend=0)
    # the hazard rate h of period s becomes γ₀ s^δ₀ h^(γ₁ + δ₁ log s), and 0 stays 0
    repaired = gamma0 * s**delta0 * np.where(rate > 0, rate, 1) ** (gamma1 + delta1 * np.log(s))
    return -np.expm1(-np.where(rate > 0, repaired, 0).cumsum(axis=1))


def _cumulative_hazard(pds: np.ndarray) -> np.ndarray:
    return -np.log1p(-pds.clip(max=1 - 1e-12))


def _log_odds(pds: np.ndarray) -> np.ndarray:
    return logit(pds.clip(1e-12, 1 - 1e-12))


class Repair(ABC):
    """A repair that is ready to be estimated on a record, or on resamples of it."""

    #: The parameters that leave the PDs as they are.
    neutral: tuple[float, ...]
    #: Whether γ₀ is a factor, whose estimate is close to normal only on the log scale.
    multiplies: ClassVar[bool] = False

    def __init__(self, record: PredictedCurves, buckets: int, shape: float | None) -> None:
        self.horizon = record.horizon
        self.index = pd.Index(["gamma0", "gamma1"])
        self.facts: dict[str, str] = {}

    @abstractmethod
    def estimate(self, record: PredictedCurves) -> tuple[np.ndarray, np.ndarray]:
        """The parameters and their covariance, clustered by obligor."""

    @abstractmethod
    def apply(self, coef: np.ndarray, base: BasePds, horizons: np.ndarray) -> np.ndarray:
        """The repaired PDs."""


class LogitRepair(Repair):
    """A logistic regression of default within the horizon on the predicted log-odds."""

    neutral = (0.0, 1.0)

    def estimate(self, record: PredictedCurves) -> tuple[np.ndarray, np.ndarray]:
        known = record.take(record.classifiable)
        basis, lives = _on_log_odds(known), known.lives
        found = fit_binary(basis, LINKS["logit"], lives.defaulted, lives.obligor)
        return _with_cov(found.mapped(basis.to_original))

    def apply(self, coef: np.ndarray, base: BasePds, horizons: np.ndarray) -> np.ndarray:
        return logit_repair(base(horizons), *coef)


class LogLogisticRepair(Repair):
    """A log-logistic regression of the lifetimes on the predicted score, with a fixed shape α.

    The score is the one that gives the predicted PD at the horizon, which for a log-logistic
    model is its own β′x. Then α is that of its full-sample fit; for other models it is
    estimated here, and afterwards taken as known.
    """

    neutral = (0.0, 1.0)

    def __init__(self, record: PredictedCurves, buckets: int, shape: float | None) -> None:
        super().__init__(record, buckets, shape)
        if shape is not None:
            self.shape = shape
        elif self.horizon == 1:
            self.shape = 1.0
        else:
            likelihood, _, start = self._likelihood(record, 1.0)
            found, _ = maximise(likelihood, np.r_[start, 1.0], lambda *_: _no_answer("shape"))
            self.shape = float(found[-1])
        self.facts["Shape, held fixed"] = f"{self.shape:.3f}"

    def estimate(self, record: PredictedCurves) -> tuple[np.ndarray, np.ndarray]:
        likelihood, basis, start = self._likelihood(record, self.shape)
        found = maximise(with_fixed_shape(likelihood, self.shape), start, basis.separation)
        estimate = Estimate.at(*found, record.lives.obligor).mapped(basis.to_original)
        # The regression is on the log-odds, which are α (score + log H).
        to_score = np.array([[1 / self.shape, np.log(self.horizon)], [0, 1]])
        return _with_cov(estimate.mapped(to_score))

    def _likelihood(
        self, record: PredictedCurves, shape: float
    ) -> tuple[LifetimeLikelihood, Basis, np.ndarray]:
        basis, life, event = _on_log_odds(record), record.lives.lifetime, record.lives.defaulted
        start = np.array([np.log(event.sum() / (life**shape).sum()), 0.0])
        return LifetimeLikelihood(basis.x, life - event, life, event, LINKS["logit"]), basis, start

    def apply(self, coef: np.ndarray, base: BasePds, horizons: np.ndarray) -> np.ndarray:
        score = _log_odds(base(np.array([self.horizon]))) / self.shape - np.log(self.horizon)
        return log_logistic_repair(score, coef[0], coef[1], self.shape, horizons)


class WeibullRepair(Repair):
    """A Weibull model without covariates, in which time is the predicted cumulative hazard Λ.

    A default is known only to lie between the values of Λ at the two ends of its period.
    """

    neutral, multiplies = (1.0, 1.0), True

    def estimate(self, record: PredictedCurves) -> tuple[np.ndarray, np.ndarray]:
        alive, end, event = record.hazard_alive, record.hazard_end, record.lives.defaulted
        _require_defaults(event)
        likelihood = LifetimeLikelihood(np.ones((1, len(end))), alive, end, event, LINKS["cloglog"])
        start = np.array([np.log(event.sum() / end.sum()), 1])
        found, optimum = maximise(likelihood, start, lambda *_: _no_answer("slope"))
        return _with_factor(Estimate.at(found, optimum, record.lives.obligor))

    def apply(self, coef: np.ndarray, base: BasePds, horizons: np.ndarray) -> np.ndarray:
        return weibull_repair(base(horizons), *coef)


class HorizonRepair(Repair):
    """A cloglog regression of default in period s on log h, log s and their product.

    Here h is the predicted hazard rate. γ₀ and γ₁ repair the first period, and δ₀ and δ₁ say how
    the later ones differ. Rates stay positive, so every curve still rises. Over a single period
    this is the Weibull repair.
    """

    neutral, multiplies = (1.0, 1.0, 0.0, 0.0), True

    def __init__(self, record: PredictedCurves, buckets: int, shape: float | None) -> None:
        super().__init__(record, buckets, shape)
        if self.horizon > 1:
            self.index = pd.Index(["gamma0", "gamma1", "delta0", "delta1"])

    def estimate(self, record: PredictedCurves) -> tuple[np.ndarray, np.ndarray]:
        # Neighbouring periods see the same defaults, so a few of them tell as much as all.
        periods = np.unique(np.geomspace(1, self.horizon, 8).round().astype(int))
        rates, lives = record.rates[:, periods - 1], record.lives
        row, column = np.nonzero((lives.lifetime[:, None] >= periods) & (rates > 0))
        event = lives.defaulted[row] & (lives.lifetime[row] == periods[column])
        _require_defaults(event)
        log_rate, log_period = np.log(rates[row, column], dtype=float), np.log(periods)[column]
        terms = np.array([np.ones(len(row)), log_rate, log_period, log_rate * log_period])
        try:
            basis = Basis.of(terms[: len(self.index)], ("Intercept", *self.index[1:]))
            found = fit_binary(basis, LINKS["cloglog"], event, lives.obligor[row])
        except FitError as error:
            raise _no_answer("slope") from error
        return _with_factor(found.mapped(basis.to_original))

    def apply(self, coef: np.ndarray, base: BasePds, horizons: np.ndarray) -> np.ndarray:
        return horizon_repair(base(np.arange(1, horizons.max() + 1)), *coef)[:, horizons - 1]


class BucketRepair(Repair):
    """Section 2.2.1: each PD becomes the life-table curve of its bucket.

    Buckets are pooled as in `calibration_table`, so that none has a PD of zero at the horizon.
    """

    def __init__(self, record: PredictedCurves, buckets: int, shape: float | None) -> None:
        super().__init__(record, buckets, shape)
        self.calibration = calibrate(record, buckets)
        if not self.calibration.df:
            raise FitError(
                "Buckets need five defaulting obligors and lifetimes that reach the horizon.",
                "Use more data or a shorter horizon.",
            )
        group = self.calibration.table["group"].to_numpy()
        self.limits = bucket_limits(record.pd, buckets)[np.diff(group) > 0]
        self.index = self.calibration.groups.index
        self.curves = np.array([counts.pd for counts in self._counts(record)])

    @cached_property
    def neutral(self) -> tuple[float, ...]:  # type: ignore[override]
        """Each group's mean predicted PD."""
        return tuple(self.calibration.groups["predicted"])

    def _counts(self, record: PredictedCurves) -> list[Counts]:
        group = np.searchsorted(self.limits, record.pd)
        return [
            Counts.of(record.lives.take(group == k), self.horizon) for k in range(len(self.index))
        ]

    def estimate(self, record: PredictedCurves) -> tuple[np.ndarray, np.ndarray]:
        pds, se = np.array([(c.pd[-1], c.clustered_se[-1]) for c in self._counts(record)]).T
        return pds, np.diag(se**2)

    def apply(self, coef: np.ndarray, base: BasePds, horizons: np.ndarray) -> np.ndarray:
        group = np.searchsorted(self.limits, base(np.array([self.horizon]))[:, 0])
        return self.curves[:, horizons - 1][group]


REPAIRS: dict[str, type[Repair]] = {
    "weibull": WeibullRepair,
    "log-logistic": LogLogisticRepair,
    "logit": LogitRepair,
    "buckets": BucketRepair,
    "by-horizon": HorizonRepair,
}


def learn(
    method: str, record: PredictedCurves, buckets: int = 10, shape: float | None = None
) -> tuple[Repair, np.ndarray, np.ndarray]:
    """Estimate a repair, and return it with its parameters and their covariance.

    `shape` is the shape α of the model being repaired, if that is log-logistic.
    """
    repair = REPAIRS[method](record, buckets, shape)
    coef, cov = repair.estimate(record)
    if method != "buckets" and coef[1] <= 0:
        raise FitError(
            f"The calibration slope is {coef[1]:.2f}: higher PDs did not default more often, and "
            "no repair can mend a ranking.",
            "Check harrell_c, and rebuild the model.",
        )
    return repair, coef, cov


def _on_log_odds(record: PredictedCurves) -> Basis:
    """A constant and the log-odds of the predicted PD, ready for a regression."""
    values = _log_odds(record.pd)
    if not record.lives.defaulted.any() or np.ptp(values) < 1e-9:
        raise FitError(
            "A calibration slope needs defaults, and PDs that differ between rows.",
            "Use more data, or method='weibull' or 'buckets'.",
            argument="method",
        )
    return Basis.of(np.vstack([np.ones(len(values)), values]), ("Intercept", "predicted PD"))


def _with_cov(estimate: Estimate) -> tuple[np.ndarray, np.ndarray]:
    return estimate.values, estimate.influence @ estimate.influence.T


def _with_factor(estimate: Estimate) -> tuple[np.ndarray, np.ndarray]:
    """Turn the first parameter from log γ₀ into γ₀."""
    level, others = np.exp(estimate.values[0]), estimate.values[1:]
    jacobian = np.diag(np.r_[level, np.ones(len(others))])
    return _with_cov(estimate.mapped(jacobian, np.r_[level, others]))


def _require_defaults(event: np.ndarray) -> None:
    if not event.any():
        raise FitError("No predicted lifetime ends in default.", "Use more data.")


def _no_answer(parameter: str) -> FitError:
    return FitError(
        f"The calibration {parameter} has no finite, positive estimate: the PDs may all be equal, "
        "rank the wrong way, or meet too few defaults.",
        "Check harrell_c, or use method='buckets'.",
        argument="method",
    )
