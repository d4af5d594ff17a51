"""Estimation by Monte Carlo expectation maximisation, or EM (eq. 10).

`estimate` runs the stages of a fit: the model without frailty, the Laplace start, EM, and a last
run of the filter. The parameters are one vector: the coefficients, then the unconstrained numbers
of `Dynamics.from_free`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.optimize import approx_fprime, minimize

from pdlab._fitting.basis import Basis
from pdlab._fitting.links import gram
from pdlab._fitting.newton import Evaluation, maximise
from pdlab._loops import progress_bar
from pdlab.electives.clustering.latent.laplace import Laplace
from pdlab.electives.clustering.latent.likelihood import (
    Dynamics,
    Moments,
    Observations,
    default_terms,
    limits,
    rate,
    score,
)
from pdlab.electives.clustering.latent.particles import (
    RUNS,
    History,
    guide,
    particle_filter,
    smooth,
)
from pdlab.electives.clustering.latent.rows import Loadings, RowsAtRisk
from pdlab.errors import FitError

_SMALL_STEPS = 3  # in a row, for convergence


class Estimates(NamedTuple):
    """What `DynamicFrailtyFit` reports, in the units of the user's columns."""

    parameters: pd.Series
    cov: pd.DataFrame
    naive_cov: pd.DataFrame
    plain_log_likelihood: float
    iterations: pd.DataFrame
    converged: bool
    history: History


def estimate(
    rows: RowsAtRisk,
    basis: Basis,
    loadings: Loadings,
    particles: int,
    max_iterations: int,
    seed: int | None,
    progress: bool,
) -> Estimates:
    """Fit the model. EM moves slowly where the paths are uncertain, so a good start matters."""
    data = rows.observations(basis.x, loadings.matrix(rows.frame))
    rng, n = np.random.default_rng(seed), len(basis.names)
    guess = basis.x.mean(axis=1) * np.log(rows.defaults.sum() / rows.obligors.sum())
    calm = np.zeros((data.n_periods, 1, data.size))
    coef, plain = best_coefficients(data, calm, guess, basis.separation)
    plain_cov = np.linalg.inv(plain.information)

    def reported(free: np.ndarray) -> np.ndarray:
        return Dynamics.from_free(free, data.size).reported(loadings.spread)

    total = 2 + _SMALL_STEPS + RUNS
    with progress_bar("Fitting", total, progress, miniters=0) as bar:
        laplace = Laplace(data, lambda: bar.update(0))
        best = laplace.maximise(coef, np.linalg.cholesky(plain_cov))
        bar.update()
        for point in (best, np.r_[coef, _no_frailty(data.size)]):
            cov, known = laplace.covariance(point)
            bar.update()

            # A step is small at a tenth of an error, or at the Monte Carlo noise if that is more.
            se, tolerance = np.sqrt(np.diag(cov))[known], max(0.1, 3 / np.sqrt(particles))
            trace, small = [], 0
            steps = iterations(data, point, particles, rng)
            for likelihood, size, moved in islice(steps, max_iterations):
                step, point = np.abs((moved - point)[known] / se).max(), moved
                trace.append([likelihood, size, step, *reported(point[n:])])
                bar.total += len(trace) > _SMALL_STEPS
                bar.update()
                if (small := small + 1 if step < tolerance else 0) == _SMALL_STEPS:
                    break
            coef, free = np.split(point, [n])
            dynamics = Dynamics.from_free(free, data.size)
            history = History.of(rows, data.periods(coef), dynamics, particles, rng, bar.update)
            # With very few defaults Laplace overrates a large frailty, and EM is too slow to
            # leave it. No maximum is worse than no frailty at all, so EM then starts from there.
            if history.log_likelihood + 3 * history.error > plain.value:
                break
            bar.total += total - 1

    names = pd.Index([*basis.names, *loadings.parameter_names], dtype=object)
    jacobian = block_diag(basis.to_original, approx_fprime(free, reported, 1e-7))
    naive_cov = pd.DataFrame(basis.to_original @ plain_cov @ basis.to_original.T, *[names[:n]] * 2)
    return Estimates(
        pd.Series(np.r_[basis.to_original @ coef, reported(free)], names, name="coef"),
        pd.DataFrame(jacobian @ cov @ jacobian.T, names, names).where(np.outer(known, known)),
        naive_cov.reindex(index=names, columns=names),
        float(plain.value),
        pd.DataFrame(
            trace,
            pd.RangeIndex(1, len(trace) + 1, name="iteration"),
            ["log_likelihood", "effective_particles", "step", *names[n:]],
        ),
        small == _SMALL_STEPS,
        history,
    )


class Iteration(NamedTuple):
    """The new parameters, and what the filter found under those that the iteration began with."""

    log_likelihood: float
    effective_size: float  # the least that any period's cloud is worth
    parameters: np.ndarray


def iterations(
    data: Observations, start: np.ndarray, count: int, rng: np.random.Generator
) -> Iterator[Iteration]:
    """Alternate the E-step and the M-step with `count` particles, as long as the caller asks."""
    coef, free = np.split(start, [len(data.x)])
    proposal = guide(data.periods(coef), Dynamics.from_free(free, data.size))
    while True:
        # E-step: draw paths given the defaults.
        dynamics = Dynamics.from_free(free, data.size)
        clouds = particle_filter(data.periods(coef), dynamics, proposal, count, rng)
        paths = smooth(clouds, dynamics, rng)
        # M-step: eq. 9 is a sum of two parts, with no parameter in common.
        coef = best_coefficients(data, paths, coef, _runaway)[0]
        free = best_dynamics(Moments.of(paths), free)
        yield Iteration(clouds.log_likelihood, clouds.effective_size.min(), np.r_[coef, free])


def best_coefficients(
    data: Observations, paths: np.ndarray, start: np.ndarray, explain: Callable[..., FitError]
) -> tuple[np.ndarray, Evaluation]:
    """Maximise the defaults' log-likelihood, averaged over `paths`.

    With a single path of zeros this is the cloglog hazard model.
    """
    nodes, events = data.nodes, data.events
    frailty = data.pooling @ np.concatenate(
        [
            rate(np.dot(nodes.z[part], states.T)).mean(axis=1)
            for part, states in zip(nodes.slices(data.n_periods), paths, strict=True)
        ]
    )
    n_events = len(data.count)
    blocks = np.array_split(np.arange(n_events), 1 + n_events * paths.shape[1] // 30_000)

    def averaged(index: np.ndarray, block: np.ndarray) -> np.ndarray:
        latent = np.einsum("ipa,ia->ip", paths[events.period[block]], events.z[block])
        return default_terms(index[block, None] + latent).mean(axis=2)

    def likelihood(coef: np.ndarray) -> Evaluation:
        exposure, index = data.given(coef)
        value, first, second, _ = data.count * np.hstack([averaged(index, b) for b in blocks])
        hazard = exposure * frailty
        slope, weight = -hazard, hazard.copy()
        slope[data.event_rows] += first
        weight[data.event_rows] -= second
        total = value.sum() - hazard.sum()
        return Evaluation(total, data.x @ slope, gram(data.x, weight), lambda _: data.x * slope)

    return maximise(likelihood, start, explain)


def best_dynamics(moments: Moments, start: np.ndarray) -> np.ndarray:
    """The M-step for F and Q. It has no closed form, because Q₀ depends on both."""
    size = moments.same.shape[1]
    return minimize(
        lambda free: -Dynamics.from_free(free, size).log_density(moments),
        start,
        jac=lambda free: -score(free, moments),
        method="L-BFGS-B",
        bounds=limits(size),
    ).x


def _no_frailty(size: int) -> np.ndarray:
    """The free numbers of factors that stay at zero: no persistence, and the least σ."""
    free = np.zeros(len(bounds := limits(size)))
    free[size : 2 * size] = bounds[size : 2 * size, 0]
    return free


def _runaway(step: np.ndarray, point: np.ndarray) -> FitError:
    """Explain an M-step with no maximum. The fit without frailty had one, so blame the frailty."""
    return FitError(
        "The frailty has no finite estimate: its path alone can tell defaults from survivors, as "
        "when they are very few.",
        "Drop any slopes, use longer periods, or fit a DiscreteHazard.",
    )
