"""The four ways to map a model's PDs to better ones."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from pdlab.data.spells import Outcomes
from pdlab.errors import FitError
from pdlab.models.actuarial import Counts
from pdlab.models.basis import Basis
from pdlab.models.binary import fit_binary
from pdlab.models.lifetime_likelihood import LifetimeLikelihood, with_fixed_shape
from pdlab.models.links import LINKS
from pdlab.models.log_logistic import LogLogistic
from pdlab.models.newton import maximise
from pdlab.models.sandwich import Estimate
from pdlab.validation.calibration import bucket_limits, calibration_table
from pdlab.validation.out_of_sample import Forecasts, OutOfSample

#: From horizons to the base model's PDs for the rows being predicted.
BasePds = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Evidence:
    """Out-of-sample predictions as arrays, in the order of their obligors."""

    forecasts: Forecasts
    lives: Outcomes
    classifiable: np.ndarray

    @classmethod
    def of(cls, oos: OutOfSample) -> Evidence:
        """The arrays of `oos`."""
        return cls(oos._forecasts, oos._targets, oos._classifiable)

    def take(self, rows: np.ndarray) -> Evidence:
        """Some rows, by ascending position or by mask."""
        forecasts = Forecasts(*(column[rows] for column in self.forecasts))
        return Evidence(forecasts, self.lives.take(rows), self.classifiable[rows])

    def log_odds(self) -> Basis:
        """A constant and the log-odds of the predicted PD, ready for a regression."""
        values = _log_odds(self.forecasts.pd)
        if not self.lives.defaulted.any() or np.ptp(values) < 1e-9:
            raise FitError(
                "A calibration slope needs defaults, and PDs that differ between rows. "
                "Use more data, or method='weibull' or 'buckets'."
            )
        return Basis.of(np.vstack([np.ones(len(values)), values]), ("Intercept", "predicted PD"))


def _log_odds(pds: np.ndarray) -> np.ndarray:
    return logit(pds.clip(1e-12, 1 - 1e-12))


class Repair(ABC):
    """A map from PDs to PDs, with parameters to estimate."""

    #: The parameters that leave the PDs as they are.
    neutral: ClassVar[tuple[float, float]]

    def __init__(self, oos: OutOfSample, buckets: int) -> None:
        self.horizon = oos.horizon
        self.index = pd.Index(["gamma0", "gamma1"])
        self.facts: dict[str, str] = {}

    @abstractmethod
    def estimate(self, evidence: Evidence) -> tuple[np.ndarray, np.ndarray]:
        """The parameters and their covariance, clustered by obligor."""

    @abstractmethod
    def apply(self, coef: np.ndarray, base: BasePds, horizons: np.ndarray) -> np.ndarray:
        """The repaired PDs."""


def _with_cov(estimate: Estimate) -> tuple[np.ndarray, np.ndarray]:
    return estimate.values, estimate.influence @ estimate.influence.T


class LogitRepair(Repair):
    """Eq. 2.17: the log-odds of default are γ₀ + γ₁ times the predicted log-odds."""

    neutral = (0.0, 1.0)

    def __init__(self, oos: OutOfSample, buckets: int) -> None:
        super().__init__(oos, buckets)
        if unknown := int((~oos._classifiable).sum()):
            self.facts["Set aside"] = f"{unknown:,} rows not followed for the whole horizon"

    def estimate(self, evidence: Evidence) -> tuple[np.ndarray, np.ndarray]:
        known = evidence.take(evidence.classifiable)
        basis, lives = known.log_odds(), known.lives
        found = fit_binary(basis, LINKS["logit"], lives.defaulted, lives.obligor)
        return _with_cov(found.mapped(basis.to_original))

    def apply(self, coef: np.ndarray, base: BasePds, horizons: np.ndarray) -> np.ndarray:
        return expit(coef[0] + coef[1] * _log_odds(base(horizons)))


class LogLogisticRepair(Repair):
    """Eq. 3.31: a log-logistic model with score γ₀ + γ₁·score and a fixed shape α.

    The score is the one that gives the predicted PD at the horizon, which for a log-logistic
    model is its own β′x. Then α is that of its full-sample fit; for other models it is
    estimated here, and afterwards taken as known.
    """

    neutral = (0.0, 1.0)

    def __init__(self, oos: OutOfSample, buckets: int) -> None:
        super().__init__(oos, buckets)
        if isinstance(oos.model, LogLogistic):
            self.shape = oos.fit.shape
        elif self.horizon == 1:
            self.shape = 1.0
        else:
            likelihood, _, start = self._likelihood(Evidence.of(oos), 1.0)
            explain = _no_answer("shape")
            self.shape = float(maximise(likelihood, np.r_[start, 1.0], explain)[0][-1])
        self.facts["Shape, held fixed"] = f"{self.shape:.3f}"

    def estimate(self, evidence: Evidence) -> tuple[np.ndarray, np.ndarray]:
        likelihood, basis, start = self._likelihood(evidence, self.shape)
        found = maximise(with_fixed_shape(likelihood, self.shape), start, basis.separation)
        estimate = Estimate.at(*found, evidence.lives.obligor).mapped(basis.to_original)
        # The regression is on the log-odds, which are α (score + log H).
        return _with_cov(
            estimate.mapped(np.array([[1 / self.shape, np.log(self.horizon)], [0, 1]]))
        )

    def _likelihood(
        self, evidence: Evidence, shape: float
    ) -> tuple[LifetimeLikelihood, Basis, np.ndarray]:
        basis, life, event = evidence.log_odds(), evidence.lives.lifetime, evidence.lives.defaulted
        start = np.array([np.log(event.sum() / (life**shape).sum()), 0.0])
        return LifetimeLikelihood(basis.x, life - event, life, event, LINKS["logit"]), basis, start

    def apply(self, coef: np.ndarray, base: BasePds, horizons: np.ndarray) -> np.ndarray:
        score = _log_odds(base(np.array([self.horizon]))) / self.shape - np.log(self.horizon)
        return expit(self.shape * (coef[0] + coef[1] * score + np.log(horizons)))


class WeibullRepair(Repair):
    """Eq. 3.32: the cumulative hazard is γ₀ Λ^γ₁, where Λ is the predicted one.

    It is a Weibull model on the clock Λ. A default is known only to lie between the values
    of Λ at the two ends of its period.
    """

    neutral = (1.0, 1.0)

    def estimate(self, evidence: Evidence) -> tuple[np.ndarray, np.ndarray]:
        alive, end = evidence.forecasts.hazard_alive, evidence.forecasts.hazard_end
        event, explain = evidence.lives.defaulted, _no_answer("slope")
        if not event.any():
            raise FitError("No predicted lifetime ends in default. Use more data.")
        likelihood = LifetimeLikelihood(np.ones((1, len(end))), alive, end, event, LINKS["cloglog"])
        found, optimum = maximise(
            likelihood, np.array([np.log(event.sum() / end.sum()), 1]), explain
        )
        level = np.exp(found[0])
        estimate = Estimate.at(found, optimum, evidence.lives.obligor)
        return _with_cov(estimate.mapped(np.diag([level, 1]), np.array([level, found[1]])))

    def apply(self, coef: np.ndarray, base: BasePds, horizons: np.ndarray) -> np.ndarray:
        return -np.expm1(-coef[0] * (-np.log1p(-base(horizons).clip(max=1 - 1e-12))) ** coef[1])


def _no_answer(parameter: str) -> Callable[[np.ndarray, np.ndarray], str]:
    return lambda step, point: (
        f"The calibration {parameter} has no finite, positive estimate: the PDs may all be equal, "
        "rank the wrong way, or meet too few defaults. Check harrell_c, or use method='buckets'."
    )


class BucketRepair(Repair):
    """Section 2.2.1: each PD becomes the life-table curve of its bucket.

    Buckets are pooled as in `calibration_table`, so that none has a PD of zero at the horizon.
    """

    def __init__(self, oos: OutOfSample, buckets: int) -> None:
        super().__init__(oos, buckets)
        self.calibration = calibration_table(oos, buckets)
        if not self.calibration.df:
            raise FitError(
                "Buckets need five defaulting obligors and lifetimes that reach the horizon. "
                "Use more data or a shorter horizon."
            )
        group = self.calibration.table["group"].to_numpy()
        self.limits = bucket_limits(oos._forecasts.pd, buckets)[np.diff(group) > 0]
        self.index = self.calibration.groups.index
        self.curves = np.array([counts.pd for counts in self._counts(Evidence.of(oos))])

    def _counts(self, evidence: Evidence) -> list[Counts]:
        group = np.searchsorted(self.limits, evidence.forecasts.pd)
        return [
            Counts.of(evidence.lives.take(group == k), self.horizon) for k in range(len(self.index))
        ]

    def estimate(self, evidence: Evidence) -> tuple[np.ndarray, np.ndarray]:
        pds, se = np.array([(c.pd[-1], c.clustered_se[-1]) for c in self._counts(evidence)]).T
        return pds, np.diag(se**2)

    def apply(self, coef: np.ndarray, base: BasePds, horizons: np.ndarray) -> np.ndarray:
        group = np.searchsorted(self.limits, base(np.array([self.horizon]))[:, 0])
        return self.curves[:, horizons - 1][group]


REPAIRS: dict[str, type[Repair]] = {
    "weibull": WeibullRepair,
    "log-logistic": LogLogisticRepair,
    "logit": LogitRepair,
    "buckets": BucketRepair,
}
