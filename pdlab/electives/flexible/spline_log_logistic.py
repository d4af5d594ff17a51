"""Proportional odds with a flexible baseline (Orth 2012, section 3.2.1)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from pdlab._checks import whole_number
from pdlab._fitting.design import parse
from pdlab._fitting.fit import ParametricFit
from pdlab._fitting.links import LINKS, gram
from pdlab._fitting.newton import maximise
from pdlab._fitting.sample import Sample
from pdlab._fitting.sandwich import Estimate
from pdlab.data.panel import Panel
from pdlab.electives.flexible.curve_likelihood import CurveLikelihood, Hazards
from pdlab.errors import FitError


@dataclass(frozen=True)
class SplineLogLogistic:
    """The log-logistic model, with a spline for the way in which the odds grow over time.

    The log-odds of default by H are γ′x + s(log H), where s is a natural cubic spline (Royston
    and Parmar 2002; Orth 2012, section 3.2.1). With ``df=1`` s is the line α log H, which gives
    `LogLogistic` with γ = αβ. The knots lie at quantiles of the periods in which lifetimes end in
    default. s(0) = 0, and the parameter ``baseline[12]`` is s(log 12). Defaults are taken as known
    only to the period.

    Parameters
    ----------
    formula : str
        The covariates, such as ``"nita + tlta + size"``.
    horizon : int
        The period at which lifetimes are censored, at least 2. Predictions beyond it warn.
    df : int, default 3
        The number of parameters in s, one for each knot after the first.

    Examples
    --------
    >>> import pdlab
    >>> fit = SplineLogLogistic("vola", 24, df=2).fit(pdlab.simulate_panel(500, 120, seed=1))
    >>> len(fit.knots), fit.summary().index[-1]
    (3, 'baseline[24]')
    """

    formula: str
    horizon: int
    df: int = 3

    def __post_init__(self) -> None:
        parse(self.formula)
        object.__setattr__(self, "horizon", whole_number(self.horizon, "horizon", least=2))
        object.__setattr__(self, "df", whole_number(self.df, "df"))

    def fit(self, panel: Panel) -> SplineLogLogisticFit:
        """Estimate the model by pseudo maximum likelihood on the overlapping lifetimes.

        Parameters
        ----------
        panel : Panel
            The training data.

        Returns
        -------
        SplineLogLogisticFit
            The coefficients γ, and the spline's value at each knot after the first.
        """
        sample = Sample.of(panel, self.formula, self.horizon)
        basis, knots = sample.basis, self._knots(sample.lifetime[sample.defaulted])
        clock = _spline(knots, np.arange(1, sample.lifetime.max() + 2))
        level = np.log(sample.defaulted.sum() / sample.lifetime.sum())
        start = np.r_[basis.x.mean(axis=1) * level, np.log(knots[1:])]
        try:
            found, optimum = maximise(
                CurveLikelihood(sample, clock, _hazards),
                start,
                lambda step, point: basis.separation(step[: -self.df], point[: -self.df]),
            )
        except FitError as error:
            remedy = error.remedy + " Or lower df." * (self.df > 1)
            raise FitError(error.problem, remedy, column=error.column) from error
        if (np.diff(found[-self.df :] @ clock) < 0).any():
            raise FitError(
                "The fitted baseline falls somewhere, which would make a PD shrink with the "
                "horizon.",
                "There are too few defaults for so flexible a curve: lower df.",
                argument="df",
            )
        back = block_diag(basis.to_original, np.eye(self.df))
        shifts = sample.shifts(lambda part: CurveLikelihood(part, clock, _hazards)(found))
        estimate = Estimate.at(found, optimum, sample.obligor, shifts).mapped(back)
        names = [*basis.names, *(f"baseline[{knot}]" for knot in knots[1:])]
        return SplineLogLogisticFit.of(self, sample, estimate, names, knots)

    def _knots(self, ends: np.ndarray) -> tuple[int, ...]:
        """Place the knots, given the periods in which lifetimes end in default."""
        distinct = np.union1d(ends, [1])
        if len(distinct) <= self.df:
            raise FitError(
                f"df={self.df} needs defaults in at least {self.df + 1} different periods ahead.",
                "Lower df, or use a longer horizon and more data.",
                argument="df",
            )
        shares = np.arange(1, self.df + 1) / self.df
        knots = np.union1d(np.quantile(ends, shares, method="higher"), [1])
        if len(knots) <= self.df:  # tied quantiles, as on yearly data
            knots = distinct[np.round(np.r_[0, shares] * (len(distinct) - 1)).astype(int)]
        return tuple(int(knot) for knot in knots)


def _spline(knots: tuple[int, ...], periods: np.ndarray) -> np.ndarray:
    """The basis of s, with a row for each knot but the first and a column for each period.

    A row is the natural spline in log time that is 1 at its own knot and 0 at the others. Beyond
    the last knot it goes on as a straight line.
    """
    from scipy.interpolate import CubicSpline

    curve = CubicSpline(np.log(knots), np.eye(len(knots))[:, 1:], bc_type="natural")
    inside = np.log(np.minimum(periods, knots[-1]))
    return curve(inside).T + curve(inside, 1).T * (np.log(periods) - inside)


def _hazards(parameters: np.ndarray, u: np.ndarray) -> Hazards:
    total, rate, bend = LINKS["logit"].cumulative(parameters @ u)
    return Hazards(total, u * rate, lambda weights: gram(u, weights * bend))


@dataclass(frozen=True, eq=False, repr=False)
class SplineLogLogisticFit(ParametricFit):
    """A fitted `SplineLogLogistic`, with the methods of every `Fit`.

    Attributes
    ----------
    model : SplineLogLogistic
        The model that was fitted.
    log_likelihood : float
        The maximised pseudo log-likelihood. Lifetimes overlap, so it cannot be used for
        likelihood-ratio tests or information criteria.
    cov, naive_cov : DataFrame
        The covariance of all parameters: clustered by obligor, and as if rows were independent.
    knots : tuple of int
        The periods at which the spline's pieces join. The first is 1.
    """

    knots: tuple[int, ...]

    @property
    def _n_coef(self) -> int:
        return len(self._design.names)

    def _cumulative_hazard(self, x: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        baseline = self._parameters.to_numpy()[self._n_coef :] @ _spline(self.knots, horizons)
        return np.logaddexp(0, self._score(x)[:, None] + baseline)

    def _beyond(self, problem: str) -> None:
        self._warn(f"{problem} The baseline is continued as a straight line; refit to cover it.")
