"""Simulated counts, and a filter on a grid that shares no code with the particle filter."""

import numpy as np
import pandas as pd
from scipy.stats import multivariate_normal


def simulated_counts(seed, periods, persistence, sd, correlation=0.0, obligors=400):
    """Five grades x = −2, ..., 2 with log intensity −3.5 + 0.4 x + A + B x. Also the path."""
    rng, f, sd = np.random.default_rng(seed), np.array(persistence), np.array(sd)
    shocks = np.outer(sd, sd) * np.where(np.eye(len(f)), 1, correlation)
    path = rng.multivariate_normal(0 * f, shocks, periods + 100)
    for k in range(1, len(path)):
        path[k] += f * path[k - 1]
    path, x = path[100:], np.arange(-2.0, 3)
    index = -3.5 + 0.4 * x + path @ np.array([x**0, x])[: len(f)]
    defaults = rng.binomial(obligors, -np.expm1(-np.exp(index)))
    table = {"t": np.arange(periods).repeat(5), "x": np.tile(x, periods), "obligors": obligors}
    return pd.DataFrame(table).assign(defaults=defaults.ravel()), path


def grid_filter(rows, persistence, shocks, points=161):
    """The log-likelihood, the grid, and its filtered and smoothed probabilities in each period.

    `rows` has the columns t, index, obligors and defaults, and z if there are two factors.
    """
    f, shocks = np.atleast_1d(persistence), np.atleast_2d(shocks)
    stationary = shocks / (1 - np.outer(f, f))
    axes = [np.linspace(-5.5 * sd, 5.5 * sd, points) for sd in np.sqrt(np.diag(stationary))]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(f))
    cell = np.prod([axis[1] - axis[0] for axis in axes])
    move = cell * multivariate_normal(0 * f, shocks).pdf(grid - (f * grid)[:, None])
    ahead = cell * multivariate_normal(0 * f, stationary).pdf(grid)
    total, filtered, by_period = 0.0, [], dict(list(rows.groupby("t")))
    for t in range(rows["t"].min(), rows["t"].max() + 1):
        now = by_period.get(t, rows.head(0))
        index = now["index"].to_numpy() + grid[:, :1]
        rate = np.exp(index + grid[:, 1:] * now["z"].to_numpy() if len(f) == 2 else index)
        n, d = now["obligors"].to_numpy(), now["defaults"].to_numpy()
        log_chance = np.log(-np.expm1(-rate)) @ d - rate @ (n - d)
        joint = ahead * np.exp(log_chance - log_chance.max())
        total += log_chance.max() + np.log(joint.sum())
        filtered.append(joint / joint.sum())
        ahead = filtered[-1] @ move
    smoothed = [filtered[-1]]
    for known in filtered[-2::-1]:
        smoothed.insert(0, known * (move @ (smoothed[0] / (known @ move + 1e-300))))
    return total, grid, np.array(filtered), np.array(smoothed)
