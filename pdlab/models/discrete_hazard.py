"""Shumway's hazard model: a binary regression on obligor-periods.

The functions state the model as plainly as it can be written. Fitting uses a faster form of them
in `pdlab._fitting.binary`, and a test holds the two equal. Equation numbers are those of
Orth (2012).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from pdlab._checks import one_of
from pdlab._fitting.binary import fit_binary
from pdlab._fitting.design import parse
from pdlab._fitting.fit import ParametricFit
from pdlab._fitting.future import Future
from pdlab._fitting.links import LINKS, Link
from pdlab._fitting.sample import Sample
from pdlab.data.panel import Panel, every_period


def hazard(score: np.ndarray, link: str = "logit") -> np.ndarray:
    """The probability of default within one period.

    Parameters
    ----------
    score : ndarray
        Each row's β′x.
    link : {"logit", "cloglog"}, default "logit"
        The function that turns a score into a hazard.

    Returns
    -------
    ndarray
        Each row's hazard λ.
    """
    if link == "logit":
        # λ = 1/(1 + exp(−β′x)), eq. 3.9 with s = 1
        return 1 / (1 + np.exp(-score))
    # λ = 1 − exp(−exp(β′x))
    return 1 - np.exp(-np.exp(score))


def cumulative_pd(score: np.ndarray, horizon: int, link: str = "logit") -> np.ndarray:
    """The probability of default within a horizon, if the covariates never change.

    Parameters
    ----------
    score : ndarray
        Each row's β′x.
    horizon : int
        The number of periods H.
    link : {"logit", "cloglog"}, default "logit"
        The function that turns a score into a hazard.

    Returns
    -------
    ndarray
        Each row's PD(H).

    Examples
    --------
    >>> cumulative_pd(np.array([0.0]), horizon=2)  # a hazard of 1/2, twice
    array([0.75])
    """
    # PD(H) = 1 − (1 − λ)^H, eq. 3.10 with the same hazard in every period
    return 1 - (1 - hazard(score, link)) ** horizon


def log_likelihood(score: np.ndarray, defaulted: np.ndarray, link: str = "logit") -> float:
    """The log-likelihood that `DiscreteHazard` maximises over β.

    Parameters
    ----------
    score : ndarray
        Each row's β′x.
    defaulted : ndarray
        True where the obligor defaults in the row's own period.
    link : {"logit", "cloglog"}, default "logit"
        The function that turns a score into a hazard.

    Returns
    -------
    float
        The sum over the rows.
    """
    chance = hazard(score, link)
    # A default adds log λ, and a survivor adds log(1 − λ).
    return np.log(np.where(defaulted, chance, 1 - chance)).sum()


@dataclass(frozen=True)
class HazardModel(ABC):
    """A one-period hazard model with any link.

    A new one needs only to set ``_link`` to an object with the method of
    `pdlab._fitting.links.Link`. The log-likelihood must be concave, as it is for a probit.

    Parameters
    ----------
    formula : str
        The covariates, such as ``"nita + tlta + sector"``, or ``"1"`` for none.
    """

    formula: str
    horizon: ClassVar[int] = 1

    def __post_init__(self) -> None:
        parse(self.formula)

    @property
    @abstractmethod
    def _link(self) -> Link:
        """The fast form of the hazard: −log(1 − λ) at a score, with two derivatives."""

    def fit(self, panel: Panel) -> DiscreteHazardFit:
        """Estimate the coefficients by maximum likelihood, with errors clustered by obligor.

        Parameters
        ----------
        panel : Panel
            The training rows, with the columns that the formula reads.

        Returns
        -------
        DiscreteHazardFit
            The estimates, and the methods that predict from them.

        Raises
        ------
        DataError
            If a covariate is missing, infinite or otherwise unusable.
        FitError
            If there is no finite, unique estimate, as when a category has no defaults.
        """
        sample = Sample.of(every_period(panel), self.formula, self.horizon)
        estimate = fit_binary(
            sample.basis, self._link, sample.defaulted, sample.obligor, shared=sample.shared
        )
        estimate = estimate.mapped(sample.basis.to_original)
        return DiscreteHazardFit.of(self, sample, estimate, sample.design.names)


@dataclass(frozen=True)
class DiscreteHazard(HazardModel):
    """The probability of default within one period, given the covariates at its start.

    With the logit link λ = 1/(1 + exp(−β′x)) (Shumway 2001; Orth 2012, eq. 3.9 with s = 1).
    With the cloglog link λ = 1 − exp(−exp(β′x)).

    Beyond one period the fit freezes the covariates, PD(H) = 1 − (1 − λ)^H, and warns.
    To let them move, state their paths with ``predict(..., future=)``.

    Parameters
    ----------
    formula : str
        The covariates, such as ``"nita + tlta + sector"``, or ``"1"`` for none.
    link : {"logit", "cloglog"}, default "logit"
        The function that turns a score into a hazard.

    Examples
    --------
    >>> import pandas as pd, pdlab
    >>> rows = pd.DataFrame({"firm": list("AAAB"), "year": [1, 2, 3, 1], "default": [0, 0, 1, 0]})
    >>> fit = DiscreteHazard("1").fit(pdlab.Panel(rows, "firm", "year", "default"))
    >>> fit.predict(rows.head(1), horizons=[1])  # one default in four firm-years
    horizon     1
    0        0.25
    """

    link: Literal["logit", "cloglog"] = "logit"

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of(self.link, "link", LINKS)

    @property
    def _link(self) -> Link:
        return LINKS[self.link]


class DiscreteHazardFit(ParametricFit):
    """A fitted `DiscreteHazard`.

    It has the attributes and methods of `Fit`, and also `aic` and `confidence_band`.
    """

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2 × parameters − 2 × log-likelihood. Lower is better."""
        return 2 * len(self._parameters) - 2 * self.log_likelihood

    def intensity_at(self, score: np.ndarray) -> np.ndarray:
        """Turn scores into default intensities, −log(1 − λ), through the model's link.

        Parameters
        ----------
        score : ndarray
            Values of β′x, such as those along simulated paths of the covariates.

        Returns
        -------
        ndarray
            The intensity in one period at each score.
        """
        return self.model._link.cumulative(score)[0]

    def _cumulative_hazard(self, x: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        return np.outer(self.intensity_at(self._score(x)), horizons)

    def _chained(self, frame: pd.DataFrame, future: Mapping[str, Any], periods: int) -> np.ndarray:
        ahead = Future.read(future, frame, periods, [self._design])
        (scores,) = ahead.scores(self._design, self.coef.to_numpy()[None])
        # PD(H) = 1 − Π (1 − λ_s) over s = 1 to H, eq. 3.10
        return -np.expm1(-self.intensity_at(scores).cumsum(axis=1))

    def _beyond(self, problem: str) -> None:
        self._warn(
            f"{problem} The PDs assume that the covariates never change. "
            "StepwiseLag, Cox and LogLogistic are made for longer horizons."
        )
