"""Proportional hazards with a free baseline, on overlapping lifetimes.

`cumulative_hazard` makes the predictions, and `PartialLikelihood` at the end of this file finds β
and the baseline. Equation numbers are those of Orth (2012).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NoReturn

import numpy as np
import pandas as pd
from scipy.sparse import csc_array

from pdlab._checks import one_of, whole_number
from pdlab._fitting.design import parse
from pdlab._fitting.fit import Fit
from pdlab._fitting.links import gram
from pdlab._fitting.newton import Evaluation, maximise
from pdlab._fitting.sample import Sample
from pdlab._fitting.sandwich import Estimate, cluster_sums
from pdlab.data.panel import Panel
from pdlab.errors import DataError


def cumulative_hazard(score: np.ndarray, baseline: np.ndarray | float) -> np.ndarray:
    """The cumulative hazard Λ(H), from which PD(H) = 1 − exp(−Λ(H)).

    `baseline` is Λ₀(H) = −log S₀(H), and `score` is each row's β′x less that of the baseline.

    Examples
    --------
    >>> 1 - np.exp(-cumulative_hazard(np.log([1, 2]), baseline=-np.log(0.9)))
    array([0.1 , 0.19])
    """
    # 1 − PD(H) = S₀(H)^exp(β′x), eq. 3.22, so Λ(H) = exp(β′x)·Λ₀(H)
    return np.exp(np.clip(score, -300, 300)) * baseline  # clipped to stay finite and above 0


@dataclass(frozen=True)
class Cox:
    """The Cox model in forecast time: λ(s | x) = λ₀(s) exp(β′x) (Orth 2012, eq. 3.12).

    β maximises the partial likelihood (eq. 3.21). The baseline is that of Kalbfleisch and
    Prentice (eq. 3.23), and PD(H) = 1 − S₀(H)^exp(β′x) (eq. 3.22). Clustered errors come
    from the score residuals (eq. 3.25 to 3.27). The baseline takes the constant's place.

    Parameters
    ----------
    formula : str
        The covariates, such as ``"nita + tlta + sector"``. With ``"1"`` the PDs are
        Kaplan-Meier's.
    horizon : int
        Lifetimes are censored after this many periods, and the fit predicts no further.
    ties : {"breslow", "efron"}, default "breslow"
        How defaults in the same period enter the partial likelihood. Breslow's rule sets each
        against all that were at risk. Efron's lets the tied defaults leave by degrees.

    Examples
    --------
    >>> import pandas as pd, pdlab
    >>> rows = pd.DataFrame({"firm": list("AABB"), "year": [1, 2, 1, 2], "default": [0, 1, 0, 0]})
    >>> fit = Cox("1", horizon=2).fit(pdlab.Panel(rows, "firm", "year", "default"))
    >>> fit.predict(rows.head(1))  # hazards of 1/4 and 1/2
    horizon     1      2
    0        0.25  0.625
    """

    formula: str
    horizon: int
    ties: Literal["breslow", "efron"] = "breslow"

    def __post_init__(self) -> None:
        if "1" not in map(str, parse(self.formula)):
            raise DataError(
                "A Cox model has no constant to remove: its baseline takes that place.",
                "Drop the '0 +' or '- 1' from the formula.",
                argument="formula",
            )
        object.__setattr__(self, "horizon", whole_number(self.horizon, "horizon"))
        one_of(self.ties, "ties", ["breslow", "efron"])

    def fit(self, panel: Panel) -> CoxFit:
        """Estimate the coefficients from the partial likelihood, and then the baseline.

        Parameters
        ----------
        panel : Panel
            The training rows, with the columns that the formula reads.

        Returns
        -------
        CoxFit
            The estimates, and the methods that predict from them.

        Raises
        ------
        DataError
            If a covariate is missing, infinite or otherwise unusable.
        FitError
            If there is no finite, unique estimate, as when a category has no defaults.
        """
        sample = Sample.of(panel, self.formula, self.horizon)
        basis = sample.basis
        coef, optimum, likelihood = sample.solve_from_subsample(self._maximise)
        shifts = sample.shifts(lambda part: self._likelihood(part)(coef), additive=False)
        estimate = Estimate.at(coef, optimum, sample.obligor, shifts)
        estimate = estimate.mapped(basis.to_original[1:, 1:])
        baseline, mean_score = likelihood.baseline(coef), -float(basis.to_original[0, 1:] @ coef)
        return CoxFit.of(self, sample, estimate, basis.names[1:], baseline, mean_score)

    def _maximise(
        self, sample: Sample, near: tuple | None
    ) -> tuple[np.ndarray, Evaluation, PartialLikelihood]:
        """The best coefficients on the sample's basis, starting from the earlier result `near`."""
        likelihood = self._likelihood(sample)
        start = np.zeros(len(likelihood.x)) if near is None else near[0]
        return *maximise(likelihood, start, sample.basis.separation), likelihood

    def _likelihood(self, sample: Sample) -> PartialLikelihood:
        x, efron = sample.basis.x[1:], self.ties == "efron"  # without the constant
        return PartialLikelihood(x, sample.lifetime, sample.defaulted, efron=efron)


@dataclass(frozen=True, eq=False, repr=False)
class CoxFit(Fit):
    """A fitted `Cox` model.

    It has the attributes and methods of `Fit`, and also `baseline`. Its `log_likelihood` is the
    partial one, which cannot be compared with that of another kind of model.
    """

    _baseline: np.ndarray  # the integrated hazard of each period, for a row of mean score
    _mean_score: float

    @property
    def baseline(self) -> pd.DataFrame:
        """The hazard and the PD by period, for a row at the mean of every term."""
        return pd.DataFrame(
            {"hazard": -np.expm1(-self._baseline), "pd": -np.expm1(-self._baseline.cumsum())},
            pd.RangeIndex(1, len(self._baseline) + 1, name="period"),
        )

    def confidence_band(self, *args: object, **options: object) -> NoReturn:
        """Refuse to give a confidence band, since the baseline has no standard errors.

        Parameters
        ----------
        *args, **options : object
            Ignored.

        Raises
        ------
        DataError
            Always. `Weibull` is the proportional-hazards model that has a band.
        """
        raise DataError(
            "A Cox fit has no confidence band, because its baseline has no standard errors.",
            "Weibull is the proportional-hazards model that has one.",
        )

    def _score(self, x: np.ndarray) -> np.ndarray:
        return self.coef.to_numpy() @ x[1:]

    def _centred(self, x: np.ndarray) -> np.ndarray:
        """β′x less the mean score, as a column."""
        return self._score(x)[:, None] - self._mean_score

    def _cumulative_hazard(self, x: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        return cumulative_hazard(self._centred(x), self._baseline.cumsum()[horizons - 1])

    def _intensity(self, x: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        return cumulative_hazard(self._centred(x), self._baseline[horizons - 1])

    def _ratio(self, x: np.ndarray, base: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        # The baseline cancels, even in a period where it is 0, so any will do.
        own, other = (cumulative_hazard(self._centred(rows), 1.0) for rows in (x, base))
        return own / other * np.ones(len(horizons))


class PartialLikelihood:
    """The log of the partial likelihood (eq. 3.21), with derivatives, in time linear in the rows.

    Each default is divided by the sum of w = exp(β′x) over its risk set. Under Efron's rule
    the k-th of d tied defaults sees that sum less k/d of the tied defaults' own weight;
    under Breslow's that share is zero.
    """

    def __init__(
        self, x: np.ndarray, lifetime: np.ndarray, defaulted: np.ndarray, *, efron: bool
    ) -> None:
        self.n_periods = int(lifetime.max())
        # Sorted by lifetime, the rows that end in one period are a slice.
        self.order = np.argsort(lifetime.astype(np.min_scalar_type(self.n_periods)), kind="stable")
        self.edges = np.bincount(lifetime).cumsum()
        self.slices = [slice(*self.edges[t : t + 2]) for t in range(self.n_periods)]
        self.given_x, self.x = x, x.take(self.order, axis=1)
        self.events = np.flatnonzero(defaulted[self.order])
        self.event_x = self.x.take(self.events, axis=1)
        before = np.searchsorted(self.events, self.edges)
        self.ties = np.diff(before)  # the number of defaults in each period
        rank = np.arange(len(self.events)) - self._by_default(before[:-1])
        self.share = efron * rank / self._by_default(self.ties)

    def __call__(self, coef: np.ndarray) -> Evaluation:
        x, events, share = self.x, self.events, self.share
        by_period, by_default = self._by_period, self._by_default
        score = coef @ x
        score -= score.max()  # the shift cancels, and keeps exp from overflowing
        w = np.exp(score)
        at_risk = _from_the_end(np.array([w[rows].sum() for rows in self.slices]))
        at_risk_x = _from_the_end(np.array([x[:, rows] @ w[rows] for rows in self.slices]).T)
        tied, tied_x = by_period(w[events]), by_period(self.event_x * w[events])
        # For each default, the weight of its risk set and the weighted mean of x there.
        total = by_default(at_risk) - share * by_default(tied)
        mean = (by_default(at_risk_x) - share * by_default(tied_x)) / total  # eq. 3.26

        # A row's expected number of defaults: w times the hazards of the risk sets it is in.
        expected = w * by_period(1 / total).cumsum().repeat(np.diff(self.edges))
        expected[events] -= w[events] * by_default(by_period(share / total))

        def scores(cluster: np.ndarray) -> np.ndarray:
            """The score residuals of eq. 3.25, summed by obligor."""
            n, owner = cluster.max() + 1, cluster[self.order]
            # A lifetime is charged for each risk set that it has passed through. A default adds
            # its x less the mean there, and Efron's rule spares it part of its last charge.
            passed = by_period(mean / total).cumsum(axis=1)
            own = by_default(by_period(mean)) / by_default(self.ties)
            spared = by_default(by_period(share * mean / total))
            on_default = self.event_x - own - w[events] * spared
            # Each obligor's weight, by the period in which its lifetimes end.
            ending = csc_array((w, owner, self.edges), shape=(n, self.n_periods))
            as_given = np.empty(len(w))
            as_given[self.order] = expected
            sums = (ending @ passed.T).T - cluster_sums(self.given_x, as_given, cluster, n)
            for row, values in zip(sums, on_default, strict=True):
                row += np.bincount(owner[events], values, n)
            return sums

        return Evaluation(
            (score[events] - np.log(total)).sum(),
            (self.event_x - mean).sum(axis=1),
            gram(x, expected) - gram(mean, np.ones(len(total))),
            scores,
        )

    def baseline(self, coef: np.ndarray) -> np.ndarray:
        """The baseline's integrated hazard h in each period, by Kalbfleisch and Prentice.

        With α = exp(−h), the maximum of eq. 3.23 is where Σ w/(exp(h w) − 1), over the period's
        defaults, equals the survivors' weight. That sum is convex and falls as h grows, so
        Newton's method climbs to the root from below.
        """
        censored = np.exp(coef @ self.x)
        w = censored[self.events]
        censored[self.events] = 0
        tied = self._by_period(w)
        survivors = _from_the_end(np.array([censored[rows].sum() for rows in self.slices]))
        survivors[:-1] += _from_the_end(tied)[1:]
        hazard = np.where(self.ties > 0, np.inf, 0.0)
        finite = (self.ties > 0) & (survivors > 0)
        # Since w/(exp(h w) − 1) ≥ 1/h − w/2, this start is below the root.
        hazard[finite] = self.ties[finite] / (survivors + tied / 2)[finite]
        for _ in range(1000):
            exposure = (self._by_default(hazard) * w).clip(1e-300, 1e300)
            odds = np.exp(-exposure) / -np.expm1(-exposure)
            excess = self._by_period(w * odds) - survivors
            slope = self._by_period(w * (exposure * odds) * (1 + odds))
            growth = excess[finite] / slope[finite]
            hazard[finite] *= 1 + growth
            if growth.max(initial=0.0) < 1e-10:
                break
        return hazard

    def _by_default(self, values: np.ndarray) -> np.ndarray:
        """Give each default the value of its period."""
        return values.repeat(self.ties, axis=-1)

    def _by_period(self, values: np.ndarray) -> np.ndarray:
        """Sum values that belong to the defaults over each period."""
        sums = np.zeros((*values.shape[:-1], self.n_periods))
        starts = (self.ties.cumsum() - self.ties)[self.ties > 0]
        sums[..., self.ties > 0] = np.add.reduceat(values, starts, axis=-1)
        return sums


def _from_the_end(values: np.ndarray) -> np.ndarray:
    """For each period, the sum over it and all later ones."""
    return values[..., ::-1].cumsum(axis=-1)[..., ::-1]
