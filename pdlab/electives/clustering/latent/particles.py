"""What the defaults say about the factors, once the parameters are fixed (appendix A).

A particle is one possible state, and a cloud is a period's particles with their weights.

`particle_filter` is the auxiliary filter of Pitt and Shephard (1999). Nothing that it computes for
a period depends on a later one. `smooth` then draws whole paths backwards through the clouds. The
paper uses a two-filter smoother; this one needs no second filter, and its cost is also linear in
the particles. `History` keeps the results of both for a fit.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaln, logsumexp

from pdlab.electives.clustering.latent.forecast import paths_from
from pdlab.electives.clustering.latent.likelihood import Dynamics, Period
from pdlab.electives.clustering.latent.rows import RowsAtRisk

_DF = 12  # tails heavier than the target's keep every weight bounded
_OFFERS = 4
RUNS, _SMOOTHED_RUNS = 8, 2


class Guide(NamedTuple):
    """Each period's log-likelihood as a parabola, b′s − ½ s′Hs, for placing the particles."""

    linear: np.ndarray
    curvature: np.ndarray


class Clouds(NamedTuple):
    """Weighted particles for the state of each period, given the defaults up to its end."""

    states: np.ndarray  # period, particle, factor
    weights: np.ndarray
    parents: np.ndarray
    log_likelihood: float

    @property
    def effective_size(self) -> np.ndarray:
        """How many equally weighted particles each cloud is worth."""
        return 1 / (self.weights**2).sum(axis=1)


def guide(periods: list[Period], dynamics: Dynamics) -> Guide:
    """Find the parabolas: filter as if every state were normal, and expand at each mode."""
    f, cov, parabolas = dynamics.persistence, dynamics.stationary, []
    mean = np.zeros_like(f)
    for period in periods:
        mode, precision = mean, np.linalg.inv(cov)
        for _ in range(50):
            gradient, curvature = period.derivatives(mode)
            linear, cov = gradient + curvature @ mode, np.linalg.inv(precision + curvature)
            step = cov @ (linear + precision @ mean) - mode
            mode = mode + step / max(1, np.abs(step).max())
            if step @ (precision + curvature) @ step < 0.05:
                break
        parabolas.append((linear, curvature))
        mean, cov = f * mode, np.outer(f, f) * cov + dynamics.shocks
    return Guide(*map(np.array, zip(*parabolas, strict=True)))


def resample(weights: np.ndarray, count: int, offset: float) -> np.ndarray:
    """Systematic resampling: `count` picks at equal steps through the weights, in their order."""
    total = weights.cumsum()
    return np.searchsorted(total[:-1], (np.arange(count) + offset) * (total[-1] / count))


def particle_filter(
    periods: list[Period], dynamics: Dynamics, guide: Guide, count: int, rng: np.random.Generator
) -> Clouds:
    """Filter with `count` particles, each proposed from a t distribution around its best state.

    The estimate of the likelihood is unbiased, though that of its logarithm is not.
    """
    n, size = guide.linear.shape
    prior = np.array([dynamics.stationary, *[dynamics.shocks] * (n - 1)])
    prior_root = np.linalg.cholesky(prior)
    whiten = np.linalg.inv(prior_root)
    cov = np.linalg.inv(np.linalg.inv(prior) + guide.curvature)
    root = np.linalg.cholesky(cov)
    # The normalising constants of the transition density and of the t proposal.
    constant = np.linalg.slogdet(root)[1] - np.linalg.slogdet(prior_root)[1]
    constant += gammaln(_DF / 2) - gammaln((_DF + size) / 2) + size / 2 * np.log(_DF / 2)

    states, weights = np.empty((n, count, size)), np.empty((n, count))
    parents = np.empty((n, count), dtype=np.int32)
    means, log_weights = np.zeros((count, size)), np.full(count, -np.log(count))
    log_likelihood = 0.0
    for k, period in enumerate(periods):
        # 1. Choose parents by how well their children are likely to explain this period.
        pull = guide.linear[k] - np.dot(means, guide.curvature[k])
        move = np.dot(pull, cov[k])
        promise = (_dots(guide.linear[k] + pull, means) + _dots(pull, move)) / 2
        chances, log_total = _normalised(log_weights + promise)
        parents[k] = chosen = resample(chances, count, rng.random())
        # 2. Move each towards the states that this period's defaults favour.
        noise = rng.standard_normal((count, size)) * np.sqrt(_DF / rng.chisquare(_DF, (count, 1)))
        shock = move.take(chosen, axis=0) + np.dot(noise, root[k].T)
        states[k] = means.take(chosen, axis=0) + shock
        # 3. Weigh: likelihood × transition density ÷ (proposal density × promise).
        white = np.dot(shock, whiten[k].T)
        log_weights = period.log_likelihood(states[k]) - _dots(white, white) / 2 - promise[chosen]
        log_weights += (_DF + size) / 2 * np.log1p(_dots(noise, noise) / _DF)
        weights[k], log_sum = _normalised(log_weights)
        log_likelihood += log_total + log_sum - np.log(count) + constant[k]
        means, log_weights = states[k] * dynamics.persistence, log_weights - log_sum
    return Clouds(states, weights, parents, float(log_likelihood))


def _dots(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.dot(a * b, np.ones(a.shape[1]))


def _normalised(log_weights: np.ndarray) -> tuple[np.ndarray, float]:
    """Weights that add up to 1, and the log of what they added up to."""
    top = log_weights.max()
    weights = np.exp(log_weights - top)
    total = weights.sum()
    return weights / total, top + np.log(total)


def smooth(clouds: Clouds, dynamics: Dynamics, rng: np.random.Generator) -> np.ndarray:
    """Equally likely paths, with axes period, path and factor.

    Following parents alone would lead all paths back to a few ancestors. So each path is offered
    other particles as its parent, and accepts by the Metropolis rule on the transition density.
    """
    n, count, size = clouds.states.shape
    whiten, ones = np.linalg.inv(np.linalg.cholesky(dynamics.shocks)).T, np.ones(size)
    paths = np.empty_like(clouds.states)
    chosen = resample(clouds.weights[-1], count, rng.random())
    paths[-1] = clouds.states[-1, chosen]
    for k in range(n - 2, -1, -1):
        target = np.dot(paths[k + 1], whiten)
        means = np.dot(clouds.states[k] * dynamics.persistence, whiten)
        pool = resample(clouds.weights[k], count, rng.random())
        offers = np.vstack(
            [clouds.parents[k + 1, chosen], pool[rng.integers(count, size=(_OFFERS, count))]]
        )
        gaps = (means.take(offers, axis=0) - target).reshape(-1, size)
        misfits = np.dot(gaps**2, ones).reshape(-1, count) / 2
        chosen, misfit = offers[0], misfits[0]
        for offer, other in zip(offers[1:], misfits[1:], strict=True):
            accept = other - misfit < rng.standard_exponential(count)
            chosen, misfit = np.where(accept, offer, chosen), np.where(accept, other, misfit)
        paths[k] = clouds.states[k].take(chosen, axis=0)
    return paths


@dataclass(frozen=True)
class History:
    """The filtered and smoothed factors of a fit, pooled over independent runs of the filter.

    The scatter between the runs gives `error`, the Monte Carlo error of the log-likelihood.
    """

    dynamics: Dynamics
    first: int  # the step of the first period on the data's clock
    labels: pd.Series
    filtered: np.ndarray  # equally likely states, with axes period, particle and factor
    smoothed: np.ndarray
    log_likelihood: float
    error: float
    effective_size: float  # the least that any period's cloud is worth

    @classmethod
    def of(
        cls,
        rows: RowsAtRisk,
        periods: list[Period],
        dynamics: Dynamics,
        count: int,
        rng: np.random.Generator,
        tick: Callable[[], object] = lambda: None,
    ) -> History:
        """Filter and smooth with `count` particles a run."""
        proposal, runs = guide(periods, dynamics), []
        for stream in rng.spawn(RUNS):
            runs.append(particle_filter(periods, dynamics, proposal, count, stream))
            tick()
        filtered = np.empty_like(runs[0].states)
        for k in range(len(periods)):
            states = np.concatenate([run.states[k] for run in runs])
            weights = np.concatenate([run.weights[k] for run in runs])
            order = states[:, 0].argsort()  # so that thinning keeps the quantiles
            filtered[k] = states[order[resample(weights[order], count, 0.5)]]
        values = np.array([run.log_likelihood for run in runs])
        return cls(
            dynamics,
            int(rows.step.min()),
            rows.labels(),
            filtered,
            np.hstack([smooth(run, dynamics, rng) for run in runs[:_SMOOTHED_RUNS]]),
            float(logsumexp(values) - np.log(RUNS)),
            float(values.std(ddof=1) / np.sqrt(RUNS)),
            float(np.mean([run.effective_size for run in runs], axis=0).min()),
        )

    @property
    def next_step(self) -> int:
        """The step of the period after the last."""
        return self.first + len(self.filtered)

    def ahead(self, step: int, n_periods: int, n_paths: int) -> np.ndarray:
        """Paths from the period `step` on, given only the defaults before it."""
        last_known = min(step, self.next_step) - 1
        cloud = self.filtered[last_known - self.first] if last_known >= self.first else None
        return paths_from(self.dynamics, cloud, step - last_known, n_periods, n_paths)
