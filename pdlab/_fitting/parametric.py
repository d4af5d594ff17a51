"""The fit and the fast likelihood that `LogLogistic` and `Weibull` share."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Literal

import numpy as np
from scipy.linalg import block_diag

from pdlab._checks import number_between, one_of, whole_number
from pdlab._fitting.design import parse
from pdlab._fitting.fit import ParametricFit
from pdlab._fitting.links import Derivatives, LifetimeLink, blocks, gram, log_default
from pdlab._fitting.newton import Evaluation, maximise
from pdlab._fitting.sample import Sample
from pdlab._fitting.sandwich import Estimate, cluster_sums
from pdlab.data.panel import Panel
from pdlab.errors import FitError

#: The defaults' terms: their sum, the gradient of each, and a function for their information.
_Terms = tuple[float, np.ndarray, Callable[[], np.ndarray]]

_NO_SHAPE = (
    "The shape has no finite estimate, because the defaults do not spread over enough periods.",
    "Fix it with shape=1, or use a longer horizon and more data.",
)


@dataclass(frozen=True)
class LifetimeModel:
    """A model whose PD is a distribution function of α (β′x + log H).

    A subclass names that distribution in ``_link``, for the solver. It may also state its equation
    as `cumulative_hazard`, which then makes the predictions.
    """

    formula: str
    horizon: int
    timing: Literal["interval", "exact"] = "interval"
    shape: float | None = None
    _link: ClassVar[LifetimeLink]
    cumulative_hazard: ClassVar[Callable[..., np.ndarray]]  # of the score, shape and horizon

    def __init_subclass__(cls) -> None:
        # A class with a link of its own must not inherit the equation of another link.
        if "_link" in vars(cls) and "cumulative_hazard" not in vars(cls):
            cls.cumulative_hazard = staticmethod(partial(_by_link, cls._link))

    def __post_init__(self) -> None:
        parse(self.formula)
        object.__setattr__(self, "horizon", whole_number(self.horizon, "horizon"))
        one_of(self.timing, "timing", ["interval", "exact"])
        if self.shape is not None:
            number_between(self.shape, "shape", 0, 100)

    def fit(self, panel: Panel) -> LifetimeFit:
        """Estimate the model by maximum likelihood on the lifetimes that start at each row.

        An obligor's lifetimes overlap, so this is a pseudo-likelihood (Orth 2012, eq. 3.18),
        and the standard errors are clustered by obligor (eq. 3.24).

        Parameters
        ----------
        panel : Panel
            The training rows, with the columns that the formula reads.

        Returns
        -------
        LifetimeFit
            The estimates, and the methods that predict from them.

        Raises
        ------
        DataError
            If a covariate is missing, infinite or otherwise unusable.
        FitError
            If there is no finite, unique estimate, as when a category has no defaults, or one
            period is all there is to estimate the shape from.
        """
        return Sample.of(panel, self.formula, self.horizon).solve_from_subsample(self.fit_sample)

    def fit_sample(self, sample: Sample, near: LifetimeFit | None = None) -> LifetimeFit:
        """Do the work of `fit` on a prepared sample, for code that refits many times.

        Parameters
        ----------
        sample : Sample
            The covariates, and the lifetimes censored at this model's horizon.
        near : LifetimeFit, optional
            A fit of the same formula to start from, which saves steps.

        Returns
        -------
        LifetimeFit
            The estimates, and the methods that predict from them.
        """
        basis, life, exact = sample.basis, sample.lifetime, self.timing == "exact"
        likelihood = _of(self, sample)
        if near is None:
            # A hazard that is the same for every row and has the right level.
            shape = self.shape or 1.0
            exposure = np.bincount(life) @ np.arange(life.max() + 1.0) ** shape
            start = basis.x.mean(axis=1) * np.log(sample.defaulted.sum() / exposure)
        else:
            shape = near.shape
            start = np.linalg.solve(basis.to_original, shape * near.coef.to_numpy())
        if self.shape is not None:
            found, optimum = maximise(with_fixed_shape(likelihood, shape), start, basis.separation)
            shifts = sample.shifts(lambda part: with_fixed_shape(_of(self, part), shape)(found))
            estimate = Estimate.at(found, optimum, sample.obligor, shifts)
            return LifetimeFit.of(
                self, sample, estimate.mapped(basis.to_original / shape), basis.names
            )
        ends = life[sample.defaulted]
        if ends.min() == life.max() or (ends.max() == 1 and not exact):
            raise FitError(*_NO_SHAPE, argument="shape")
        label = "shape" if "shape" not in basis.names else "(shape)"
        estimate = _with_free_shape(self, likelihood, np.r_[start, shape], sample)
        return LifetimeFit.of(self, sample, estimate, [*basis.names, label])


def _by_link(
    link: LifetimeLink, score: np.ndarray, shape: float, horizon: np.ndarray | float
) -> np.ndarray:
    """The cumulative hazard of a model that states only its link."""
    return link.cumulative(shape * (score + np.log(horizon)))[0]


def _of(model: LifetimeModel, sample: Sample) -> LifetimeLikelihood:
    return LifetimeLikelihood.of(model, sample.basis.x, sample.lifetime, sample.defaulted)


def _with_free_shape(
    model: LifetimeModel, likelihood: LifetimeLikelihood, start: np.ndarray, sample: Sample
) -> Estimate:
    """Maximise over γ = αβ and α, and turn the estimate into one of β and α."""

    def explain(step: np.ndarray, point: np.ndarray) -> FitError:
        if abs(step[-1]) > 1e-3 * np.abs(step).max() and not sample.basis.moved_by(step[:-1]):
            return FitError(*_NO_SHAPE, argument="shape")
        return sample.basis.separation(step[:-1], point[:-1])

    found, optimum = maximise(likelihood, start, explain)
    to_original = block_diag(sample.basis.to_original, 1.0)
    shifts = sample.shifts(lambda part: _of(model, part)(found))
    estimate = Estimate.at(found, optimum, sample.obligor, shifts).mapped(to_original)
    shape = estimate.values[-1]
    coef = estimate.values[:-1] / shape  # β = γ/α
    jacobian = block_diag(np.eye(len(coef)) / shape, 1.0)
    jacobian[:-1, -1] = -coef / shape
    return estimate.mapped(jacobian, np.r_[coef, shape])


class LifetimeFit(ParametricFit):
    """A fitted `LogLogistic` or `Weibull` model.

    It has the attributes and methods of `Fit`, and also `shape` and `confidence_band`.
    """

    @property
    def shape(self) -> float:
        """The shape α. Above 1 the hazard starts out rising; `summary` gives its error."""
        return float(self.model.shape or self._parameters.iloc[-1])

    @property
    def _n_coef(self) -> int:
        return len(self._design.names)

    def _cumulative_hazard(self, x: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        return self.model.cumulative_hazard(self._score(x)[:, None], self.shape, horizons)

    def _beyond(self, problem: str) -> None:
        self._warn(f"{problem} The result rests on the model's shape alone; refit to cover it.")


class LifetimeLikelihood:
    """The log-likelihood of the log-logistic and Weibull models, with its derivatives.

    Survival to t is exp(−A(z)) with z = γ′x + α log t. The parameters are γ = αβ and, last,
    the shape α; in these the log-likelihood is concave.

    Every row adds −A at the last time it is known to be alive. A default at y then adds its
    log hazard rate (exact timing; Orth 2012, eq. 3.18), or its log probability of defaulting
    between y − 1 and y (interval timing).
    """

    def __init__(
        self,
        x: np.ndarray,
        alive: np.ndarray,
        end: np.ndarray,
        defaulted: np.ndarray,
        link: LifetimeLink,
        *,
        exact: bool = False,
    ) -> None:
        """`alive` is the last time at which each row is known alive, and `end` the last seen."""
        self.link, self.exact = link, exact
        self.events = np.flatnonzero(defaulted)
        self.at_once = alive == 0  # alive at time 0 only, where A = 0
        # A column of u holds a row's x and log t, so that z is the parameters times u.
        self.u = np.vstack([x, np.log(alive + self.at_once)])
        self.u_start = self.u.take(self.events, axis=1)
        self.u_end = np.vstack([self.u_start[:-1], np.log(end[self.events])])

    @classmethod
    def of(
        cls, model: LifetimeModel, x: np.ndarray, lifetime: np.ndarray, defaulted: np.ndarray
    ) -> LifetimeLikelihood:
        """The likelihood under a model's own link and timing."""
        exact = model.timing == "exact"
        alive = lifetime if exact else lifetime - defaulted
        return cls(x, alive, lifetime, defaulted, model._link, exact=exact)

    def part(self, start: int, stop: int) -> LifetimeLikelihood:
        """The likelihood of the rows from `start` until `stop`, which shares this one's memory."""
        part, rows = copy(self), slice(start, stop)
        events = slice(*np.searchsorted(self.events, [start, stop]))
        part.u, part.at_once = self.u[:, rows], self.at_once[rows]
        part.u_start, part.u_end = self.u_start[:, events], self.u_end[:, events]
        part.events = self.events[events] - start
        return part

    def in_single_precision(self) -> LifetimeLikelihood:
        """A copy whose `gradient` is twice as fast, and has about six right digits."""
        rough = copy(self)
        rough.u = self.u.astype(np.float32)
        return rough

    def gradient(self, parameters: np.ndarray) -> np.ndarray:
        """The gradient alone, which takes a third of the time."""
        defaults = self._at_an_instant if self.exact else self._within_a_period
        gradient = defaults(parameters)[1].sum(axis=1)
        parameters = parameters.astype(self.u.dtype)
        for block in blocks(self.u.shape[1]):
            u = self.u[:, block]
            rate = self.link.rate(parameters @ u)
            rate[self.at_once[block]] = 0
            gradient -= u @ rate
        return gradient

    def __call__(self, parameters: np.ndarray) -> Evaluation:
        defaults = self._at_an_instant if self.exact else self._within_a_period
        value, gradients, curvature = defaults(parameters)
        gradient, information, rates = gradients.sum(axis=1), curvature(), []
        for block in blocks(self.u.shape[1]):
            u = self.u[:, block]
            total, rate, bend = self._while_alive(parameters @ u, self.at_once[block])
            value -= total.sum()
            gradient -= u @ rate
            information += gram(u, bend)
            rates.append(rate)

        def scores(cluster: np.ndarray) -> np.ndarray:
            n = cluster[-1] + 1
            on_default = cluster_sums(gradients, 1.0, cluster[self.events], n)
            return on_default - cluster_sums(self.u, np.concatenate(rates), cluster, n)

        return Evaluation(value if parameters[-1] > 0 else -np.inf, gradient, information, scores)

    def _while_alive(self, z: np.ndarray, at_once: np.ndarray) -> Derivatives:
        """A(z) and its derivatives, which are 0 for the rows known alive only at time 0."""
        z[at_once] = -np.inf
        return self.link.cumulative(z)

    def _at_an_instant(self, parameters: np.ndarray) -> _Terms:
        """The defaults' terms under exact timing: log λ(y) = log A′(z) + log α − log y."""
        u, shape = self.u_end, parameters[-1]
        value, slope, bend = self.link.log_rate(parameters @ u)
        gradients = u * slope
        gradients[-1] += 1 / shape

        def information() -> np.ndarray:
            total = gram(u, -bend)
            total[-1, -1] += len(value) / shape**2
            return total

        return (value + np.log(shape) - u[-1]).sum(), gradients, information

    def _within_a_period(self, parameters: np.ndarray) -> _Terms:
        """The same under interval timing, where a term is log(1 − exp(−(A(y) − A(y − 1))))."""
        total, rate, bend = self._while_alive(parameters @ self.u_start, self.at_once[self.events])
        total_end, rate_end, bend_end = self.link.cumulative(parameters @ self.u_end)
        value, first, second = log_default(total_end - total)
        growth = self.u_end * rate_end - self.u_start * rate

        def information() -> np.ndarray:
            at_the_ends = gram(self.u_start, first * bend) - gram(self.u_end, first * bend_end)
            return gram(growth, -second) + at_the_ends

        return value.sum(), growth * first, information


def with_fixed_shape(
    likelihood: LifetimeLikelihood, shape: float
) -> Callable[[np.ndarray], Evaluation]:
    """The same likelihood as a function of γ alone."""

    def restricted(coef: np.ndarray) -> Evaluation:
        value, gradient, information, scores = likelihood(np.r_[coef, shape])
        return Evaluation(value, gradient[:-1], information[:-1, :-1], lambda c: scores(c)[:-1])

    return restricted
