"""Shumway's hazard model: a binary regression on obligor-periods.

The first two functions make the predictions. The likelihood is in `pdlab._fitting.binary`.
Equation numbers are those of Orth (2012).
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
from pdlab._fitting.links import LINKS, Link, log_one_plus_exp
from pdlab._fitting.sample import Sample
from pdlab.data.panel import Panel, every_period


def intensity(score: np.ndarray, link: str = "logit") -> np.ndarray:
    """The intensity −log(1 − λ) at each score β′x, where λ is the PD within one period."""
    if link == "logit":
        # λ = 1/(1 + exp(−β′x)), eq. 3.9 with s = 1, so −log(1 − λ) = log(1 + exp(β′x))
        return log_one_plus_exp(score)
    # λ = 1 − exp(−exp(β′x)), so −log(1 − λ) = exp(β′x)
    return np.exp(np.minimum(score, 300))  # capped to stay finite


def cumulative_hazard(intensities: np.ndarray, horizons: np.ndarray) -> np.ndarray:
    """Λ(H) by row and horizon if the covariates never change. PD(H) = 1 − exp(−Λ(H)).

    Examples
    --------
    >>> 1 - np.exp(-cumulative_hazard(intensity(np.array([0.0])), [1, 2]))  # λ = 1/2, twice
    array([[0.5 , 0.75]])
    """
    # 1 − PD(H) = (1 − λ)^H, eq. 3.10 with one hazard throughout, so Λ(H) = −log(1 − λ)·H
    return np.outer(intensities, horizons)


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
        """The solver's form of the hazard: −log(1 − λ) at a score, with two derivatives."""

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
        link = getattr(self.model, "link", "")
        if self.model._link is not LINKS.get(link):  # a subclass has brought its own
            return self.model._link.cumulative(score)[0]
        return intensity(score, link)

    def _cumulative_hazard(self, x: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        return cumulative_hazard(self.intensity_at(self._score(x)), horizons)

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
