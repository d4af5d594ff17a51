"""Cox's partial likelihood for whole-period lifetimes, in time linear in the rows."""

from __future__ import annotations

import numpy as np
from scipy.optimize import brentq

from pdlab.models.links import gram
from pdlab.models.newton import Evaluation


class PartialLikelihood:
    """Orth (2012), eq. 3.21, with Efron's variant, the score residuals and the baseline.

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
        self.x, self.period = x.take(self.order, axis=1), lifetime[self.order] - 1
        edges = np.searchsorted(self.period, np.arange(self.n_periods + 1))
        self.slices = [slice(*edges[t : t + 2]) for t in range(self.n_periods)]
        self.events = np.flatnonzero(defaulted[self.order])
        self.event_x, self.event_period = self.x[:, self.events], self.period[self.events]
        self.ties = np.bincount(self.event_period, minlength=self.n_periods)
        rank = np.arange(len(self.events)) - (self.ties.cumsum() - self.ties)[self.event_period]
        self.share = efron * rank / self.ties[self.event_period]

    def __call__(self, coef: np.ndarray) -> Evaluation:
        x, events, when, share = self.x, self.events, self.event_period, self.share
        score = coef @ x
        score -= score.max()
        w = np.exp(score)
        at_risk = _from_the_end(np.array([w[rows].sum() for rows in self.slices]))
        at_risk_x = _from_the_end(np.array([x[:, rows] @ w[rows] for rows in self.slices]).T)
        tied, tied_x = self._by_period(w[events]), self._by_period(self.event_x * w[events])
        total = at_risk[when] - share * tied[when]
        mean = (at_risk_x[:, when] - share * tied_x[:, when]) / total  # eq. 3.26

        # A row's expected number of defaults: w times the hazards of the risk sets it is in.
        expected = w * self._by_period(1 / total).cumsum()[self.period]
        expected[events] -= w[events] * self._by_period(share / total)[when]

        def scores(cluster: np.ndarray) -> np.ndarray:
            """The score residuals of eq. 3.25, summed by obligor."""
            passed = self._by_period(mean / total).cumsum(axis=1)
            own = self._by_period(mean)[:, when] / self.ties[when]
            spared = self._by_period(share * mean / total)[:, when]
            on_default = self.event_x - own - w[events] * spared
            cluster = cluster[self.order]
            sums = np.empty((len(x), cluster.max() + 1))
            for j in range(len(x)):
                residual = w * passed[j][self.period] - expected * x[j]
                residual[events] += on_default[j]
                sums[j] = np.bincount(cluster, residual)
            return sums

        return Evaluation(
            (score[events] - np.log(total)).sum(),
            (self.event_x - mean).sum(axis=1),
            gram(x, expected) - mean @ mean.T,
            scores,
        )

    def baseline(self, coef: np.ndarray) -> np.ndarray:
        """−log α for each period, maximising eq. 3.23 (Kalbfleisch and Prentice)."""
        w = np.exp(coef @ self.x)
        ending = np.bincount(self.period, w)
        censored = w.copy()
        censored[self.events] = 0
        survivors = np.r_[_from_the_end(ending)[1:], 0] + np.bincount(self.period, censored)
        tied = np.split(w[self.events], self.ties.cumsum()[:-1])
        return np.array([_period_hazard(*pair) for pair in zip(tied, survivors, strict=True)])

    def _by_period(self, values: np.ndarray) -> np.ndarray:
        """Sum values that belong to the defaults over each period."""
        sums = np.zeros((*values.shape[:-1], self.n_periods))
        starts = (self.ties.cumsum() - self.ties)[self.ties > 0]
        sums[..., self.ties > 0] = np.add.reduceat(values, starts, axis=-1)
        return sums


def _from_the_end(values: np.ndarray) -> np.ndarray:
    return values[..., ::-1].cumsum(axis=-1)[..., ::-1]


def _period_hazard(defaults: np.ndarray, survivors: float) -> float:
    """Solve Σ w/(exp(h w) − 1) = survivors' weight, summing over the period's defaults."""
    if not len(defaults):
        return 0.0
    if survivors == 0:
        return np.inf

    def excess(log_h: float) -> float:
        exposure = np.exp(log_h) * defaults
        return (defaults * np.exp(-exposure) / -np.expm1(-exposure)).sum() - survivors

    # 1/h − w/2 ≤ w/(exp(h w) − 1) ≤ 1/h brackets the root.
    low, high = np.log(len(defaults) / np.array([survivors + defaults.sum(), survivors / 2]))
    return float(np.exp(brentq(excess, low - 1, high, xtol=1e-13)))
