"""The log-logistic model with unobserved differences between rows (Orth 2012, section 3.2.3)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from pdlab._checks import whole_number
from pdlab._fitting.design import parse
from pdlab._fitting.fit import ParametricFit
from pdlab._fitting.inference import amended
from pdlab._fitting.links import LINKS, gram
from pdlab._fitting.newton import Evaluation, maximise
from pdlab._fitting.sample import Sample
from pdlab._fitting.sandwich import Estimate
from pdlab.data.panel import Panel
from pdlab.electives.flexible.curve_likelihood import CurveLikelihood, Hazards
from pdlab.errors import FitError
from pdlab.models.log_logistic import LogLogistic

_LEAST_VARIANCE = 1e-3  # a smaller one is reported as zero


@dataclass(frozen=True)
class FrailtyLogLogistic:
    """The log-logistic model, with each row's hazard multiplied by a hidden gamma frailty.

    The frailty has mean 1 and variance θ (Orth 2012, eq. 3.28). Averaged over it (eq. 3.30),

        PD(H) = 1 − (1 + θ·A)^(−1/θ),   where A = log(1 + (exp(β′x)·H)^α)

    θ = 0 gives `LogLogistic`. Defaults are taken as known only to the period, as with that
    model's ``timing="interval"``.

    Parameters
    ----------
    formula : str
        The covariates, such as ``"nita + tlta + size"``.
    horizon : int
        The period at which lifetimes are censored, at least 2. Predictions beyond it warn.

    Examples
    --------
    >>> import pdlab
    >>> fit = FrailtyLogLogistic("vola + size", 24).fit(pdlab.simulate_panel(500, 120, seed=1))
    >>> fit.variance >= 0
    True
    """

    formula: str
    horizon: int

    def __post_init__(self) -> None:
        parse(self.formula)
        object.__setattr__(self, "horizon", whole_number(self.horizon, "horizon", least=2))

    def fit(self, panel: Panel) -> FrailtyLogLogisticFit:
        """Estimate the model by pseudo maximum likelihood, starting from `LogLogistic`.

        Parameters
        ----------
        panel : Panel
            The training data.

        Returns
        -------
        FrailtyLogLogisticFit
            The coefficients, the shape and the frailty's variance.
        """
        sample = Sample.of(panel, self.formula, self.horizon)
        basis, plain = sample.basis, LogLogistic(self.formula, self.horizon).fit_sample(sample)
        start = np.r_[np.linalg.solve(basis.to_original, plain.shape * plain.coef), plain.shape]
        clock = np.log(np.arange(1, sample.lifetime.max() + 1))[None]
        likelihood = CurveLikelihood(sample, clock, _hazards)
        if likelihood(np.r_[start, np.log(_LEAST_VARIANCE)]).gradient[-1] <= 0:
            facts = sample.facts | {"Frailty variance": "zero, so this is the log-logistic fit"}
            return amended(FrailtyLogLogisticFit(**vars(replace(plain, model=self))), facts=facts)

        found, _ = maximise(lambda p: _uphill(likelihood(p)), np.r_[start, -1.0], _no_maximum)
        back = block_diag(basis.to_original, np.eye(2))
        shifts = sample.shifts(lambda part: CurveLikelihood(part, clock, _hazards)(found))
        estimate = Estimate.at(found, likelihood(found), sample.obligor, shifts).mapped(back)
        shape, variance = found[-2], np.exp(found[-1])
        coef = estimate.values[:-2] / shape  # β = γ/α
        jacobian = block_diag(np.eye(len(coef)) / shape, 1.0, variance)
        jacobian[:-2, -2] = -coef / shape
        label = "variance" if "variance" not in basis.names else "(variance)"
        return FrailtyLogLogisticFit.of(
            self,
            sample,
            estimate.mapped(jacobian, np.r_[coef, shape, variance]),
            [*plain.summary().index, label],
        )


def _hazards(parameters: np.ndarray, u: np.ndarray) -> Hazards:
    """The cumulative hazard log(1 + θA)/θ, as a function of γ = αβ, α and log θ."""
    theta = np.exp(parameters[-1])
    plain, rate, bend = LINKS["logit"].cumulative(parameters[:-1] @ u)
    share = 1 / (1 + theta * plain)
    total = np.log1p(theta * plain) / theta
    in_theta = plain * share - total

    def curvature(weights: np.ndarray) -> np.ndarray:
        hessian = block_diag(
            gram(u, weights * share * (bend - theta * rate**2 * share)),
            -weights @ (theta * (plain * share) ** 2 + in_theta),
        )
        hessian[-1, :-1] = hessian[:-1, -1] = -theta * u @ (weights * rate * plain * share**2)
        return hessian

    return Hazards(total, np.vstack([u * (rate * share), in_theta]), curvature)


def _uphill(here: Evaluation) -> Evaluation:
    """This likelihood is not concave. Mirror any upward curvature, so that steps still climb."""
    if not np.isfinite(here.information).all():
        return here
    curvatures, axes = np.linalg.eigh(here.information)
    return here._replace(information=(axes * np.abs(curvatures)) @ axes.T)


def _no_maximum(step: np.ndarray, point: np.ndarray) -> FitError:
    return FitError(
        "The frailty variance has no finite estimate on these data.",
        "Use LogLogistic, or a longer horizon and more defaults.",
    )


class FrailtyLogLogisticFit(ParametricFit):
    """A fitted `FrailtyLogLogistic`, with the methods of every `Fit`.

    `summary` gives the errors of the shape and, unless it is 0, of the variance.

    Attributes
    ----------
    model : FrailtyLogLogistic
        The model that was fitted.
    log_likelihood : float
        The maximised pseudo log-likelihood. Lifetimes overlap, so it cannot be used for
        likelihood-ratio tests or information criteria.
    cov, naive_cov : DataFrame
        The covariance of all parameters: clustered by obligor, and as if rows were independent.
    """

    @property
    def shape(self) -> float:
        """The shape α. Above 1 the hazard starts out rising."""
        return float(self._parameters.iloc[self._n_coef])

    @property
    def variance(self) -> float:
        """The frailty's variance θ. It is exactly 0 if a little frailty worsens the fit."""
        return float(self._parameters.iloc[self._n_coef + 1 :].sum())

    @property
    def _n_coef(self) -> int:
        return len(self._design.names)

    def _cumulative_hazard(self, x: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        plain = np.logaddexp(0, self.shape * (self._score(x)[:, None] + np.log(horizons)))
        return np.log1p(self.variance * plain) / self.variance if self.variance else plain

    def _beyond(self, problem: str) -> None:
        self._warn(f"{problem} The result rests on the model's shape alone; refit to cover it.")
