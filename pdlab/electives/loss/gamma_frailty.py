"""The shared gamma frailty for one cause (Chava, Stefanescu and Turnbull 2006, section 2.1)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize_scalar

from pdlab._fitting.basis import Basis
from pdlab._fitting.design import INTERCEPT
from pdlab._fitting.links import gram
from pdlab._fitting.newton import Evaluation, maximise
from pdlab.data.spells import runs
from pdlab.errors import FitError

_LEAST_VARIANCE, _MOST_VARIANCE = 1e-4, 1e3  # a smaller one is reported as zero
_MOST_ROUNDS = 50


class Solution(NamedTuple):
    """The maximum-likelihood fit for one cause. The covariances end with the variance θ."""

    coef: np.ndarray
    variance: float
    cov: np.ndarray
    plain_cov: np.ndarray  # of the fit without frailty
    log_likelihood: float
    plain_log_likelihood: float
    events: np.ndarray  # N of each sector
    expected: np.ndarray  # Λ of each sector: its events if its frailty were 1
    rounds: int


class GammaFrailty:
    """The likelihood of the intensity U·exp(β′x), with one gamma U for each sector (eq. 1).

    U has mean 1 and variance θ. `sector` numbers each row's sector, `event` flags the rows that
    end in this cause, and `exposure` is the share of its period for which each row is at risk.
    """

    def __init__(
        self, basis: Basis, sector: np.ndarray, event: np.ndarray, exposure: np.ndarray
    ) -> None:
        self.basis, self.sector, self.exposure = basis, sector, exposure
        self.events = np.bincount(sector, event).astype(int)
        self.at_events = basis.x @ event.astype(float)
        self.ranks = runs(0 * self.events, self.events)[1]  # 0 to N − 1 for each sector

    def solve(self) -> Solution:
        """Run EM from the fit without frailty, then Newton's method on the marginal likelihood."""
        level = np.log(self.events.sum() / self.exposure.sum())
        coef, plain = self._m_step(np.ones(len(self.events)), self.basis.x.mean(axis=1) * level)
        plain_coef, plain_cov = coef, block_diag(np.linalg.inv(plain.information), 0.0)
        reached, rounds = plain.value, 0
        while rounds < _MOST_ROUNDS:
            rounds += 1
            coef, variance, value = self._best_variance(coef)
            if not variance or value < reached + 1e-3:
                break
            reached, expected = value, self._by_sector(self._means(coef))
            frailty = (1 + variance * self.events) / (1 + variance * expected)  # E step, eq. 5
            coef = self._m_step(frailty, coef)[0]
        if variance:
            found, optimum = maximise(self._marginal, np.r_[coef, variance], _no_maximum)
            coef, variance, value = found[:-1], float(found[-1]), optimum.value
            cov = np.linalg.inv(optimum.information)
        else:
            coef, cov, value = plain_coef, plain_cov, plain.value
        back = block_diag(self.basis.to_original, 1.0)
        return Solution(
            self.basis.to_original @ coef,
            variance,
            back @ cov @ back.T,
            back @ plain_cov @ back.T,
            float(value),
            float(plain.value),
            self.events,
            self._by_sector(self._means(coef)),
            rounds,
        )

    def slopes(self, found: Solution) -> tuple[np.ndarray, np.ndarray]:
        """The gradient and the information in β on the basis, at a solution and with its θ."""
        coef = np.linalg.solve(self.basis.to_original, found.coef)
        here = self._marginal(np.r_[coef, max(found.variance, 1e-9)])
        return here.gradient[:-1], here.information[:-1, :-1]

    def _means(self, coef: np.ndarray) -> np.ndarray:
        """Each row's expected events at U = 1."""
        return self.exposure * np.exp(coef @ self.basis.x)

    def _by_sector(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.sector, values)

    def _m_step(self, frailty: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, Evaluation]:
        """Maximise eq. 4 over β, with the expected frailties in place of the unknown ones."""
        x, by_row = self.basis.x, frailty[self.sector]

        def likelihood(coef: np.ndarray) -> Evaluation:
            means = by_row * self._means(coef)
            value = self.at_events @ coef - means.sum()
            return Evaluation(value, self.at_events - x @ means, gram(x, means), _no_scores)

        return maximise(likelihood, start, self.basis.separation)

    def _sector_terms(self, variance: float, expected: np.ndarray) -> float:
        """Σ log E[U^N exp(−UΛ)] over the sectors: the frailty integrated out."""
        spread = (1 / variance + self.events) @ np.log1p(variance * expected)
        return float(np.log1p(variance * self.ranks).sum() - spread)

    def _best_variance(self, coef: np.ndarray) -> tuple[np.ndarray, float, float]:
        """Maximise the marginal likelihood over θ and the constant. Returns β, θ and its value.

        The paper's own M step for these two is very slow, above all when θ is near zero.
        """
        expected, n = self._by_sector(self._means(coef)), self.events

        def shift(variance: float) -> float:
            """The best change in the constant, if there is one, by a few Newton steps."""
            change = 0.0
            for _ in range(8 * (self.basis.names[0] == INTERCEPT)):
                means = expected * np.exp(change)
                share = 1 / (1 + variance * means)
                curvature = (1 + variance * n) @ (means * share**2)
                change += np.clip((n - means) @ share / curvature, -1, 1)
            return change

        def misfit(log_variance: float) -> float:
            change = shift(variance := np.exp(log_variance))
            return -n.sum() * change - self._sector_terms(variance, expected * np.exp(change))

        limits = np.log([_LEAST_VARIANCE, _MOST_VARIANCE])
        best = minimize_scalar(misfit, bounds=limits)
        variance, value = float(np.exp(best.x)), self.at_events @ coef - best.fun
        if best.x < limits[0] + 0.01:
            return coef, 0.0, value
        return np.r_[coef[0] + shift(variance), coef[1:]], variance, value

    def _marginal(self, parameters: np.ndarray) -> Evaluation:
        """The likelihood of β and θ with the frailties integrated out, and its information."""
        x, n, coef, theta = self.basis.x, self.events, parameters[:-1], parameters[-1]
        means = self._means(coef)
        total = self._by_sector(means)
        sums = np.array([self._by_sector(row * means) for row in x])
        share, log = 1 / (1 + theta * total), np.log1p(theta * total)
        frailty, ranks = (1 + theta * n) * share, self.ranks / (1 + theta * self.ranks)
        slope = ranks.sum() + (log / theta**2 - frailty * total / theta).sum()
        bend = 2 * (log / theta - total * share) / theta**2 - frailty * share * total**2 / theta
        own = gram(x, frailty[self.sector] * means) - gram(sums, theta * frailty * share)
        information = block_diag(own, ranks @ ranks + bend.sum())
        information[-1, :-1] = information[:-1, -1] = sums @ ((n - total) * share**2)
        value = self.at_events @ coef + self._sector_terms(theta, total) if theta > 0 else -np.inf
        gradient = np.r_[self.at_events - sums @ frailty, slope]
        return Evaluation(value, gradient, information, _no_scores)


def _no_scores(cluster: np.ndarray) -> np.ndarray:
    raise TypeError("Obligors of one sector are not independent, so they have no scores.")


def _no_maximum(step: np.ndarray, point: np.ndarray) -> FitError:
    return FitError(
        "The frailty variance has no finite estimate, as when one sector has nearly all the "
        "events.",
        "Merge small sectors, or put the sector in the formula of a DiscreteHazard.",
    )
