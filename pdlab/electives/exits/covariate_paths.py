"""Autoregressive covariates, and simulated paths of the scores that are made from them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from pdlab._checks import whole_number
from pdlab.data.panel import Panel
from pdlab.errors import DataError, FitError

#: The paths come in this many independent batches, whose spread gives the simulation error.
BATCHES = 8


@dataclass(frozen=True)
class Autoregression:
    """x(t + 1) = drift + persistence·x(t) + e for each term, with correlated Gaussian e."""

    drift: np.ndarray
    persistence: np.ndarray
    shock_cov: np.ndarray
    steepest: float = 0.0  # the largest persistence in size, before it was capped

    @classmethod
    def fit(cls, x: np.ndarray, panel: Panel) -> Autoregression:
        """Least squares over all obligors' pairs of consecutive rows.

        A term that never moves, such as a sector's dummy, stays where it is. A persistence
        above 1 would explode, and is set to 1; `facts` then says so.
        """
        pairs = consecutive(panel)
        before, after = x[:, pairs], x[:, pairs + 1]
        moves = (before != after).any(axis=1)
        centred = before - before.mean(axis=1, keepdims=True)
        slope = (centred * after).sum(axis=1) / np.maximum((centred**2).sum(axis=1), 1e-300)
        persistence = np.where(moves, slope.clip(-1, 1), 1.0)
        rest = after - persistence[:, None] * before
        steepest = float(np.abs(slope[moves]).max(initial=0))
        return cls(rest.mean(axis=1), persistence, np.atleast_2d(np.cov(rest)), steepest)

    @property
    def facts(self) -> dict[str, str]:
        """A line for a display, if a persistence was capped."""
        if self.steepest < 1 + 1e-9:
            return {}
        return {
            "Capped": f"a persistence of size {self.steepest:.5g} would explode, so it is held at "
            "1; a covariate that grows is better given as a logarithm or a ratio"
        }

    def expected(self, weights: np.ndarray, x: np.ndarray, periods: int) -> np.ndarray:
        """The mean of each score ``weights @ x``, by score, row and period. Period 1 is today."""
        means = np.empty((len(weights), x.shape[1], periods))
        for period in range(periods):
            means[:, :, period] = weights @ x
            x = self.drift[:, None] + self.persistence[:, None] * x
        return means

    def surprises(
        self, weights: np.ndarray, periods: int, paths: int, seed: np.random.SeedSequence
    ) -> np.ndarray:
        """Simulated departures from `expected`, by score, path and period.

        They do not depend on where a row starts, so all rows share them. Each batch is a
        scrambled Sobol sequence along the principal axes of the path: unbiased, and more even
        than independent draws.
        """
        from scipy.stats import qmc

        variances, axes = np.linalg.eigh(self._covariance(weights, periods))
        loadings = (axes * np.sqrt(variances.clip(0)))[:, ::-1]
        loadings *= np.where(loadings.sum(axis=0) < 0, -1, 1)  # an axis's sign is arbitrary
        points = [
            qmc.Sobol(len(loadings), seed=rng).random(paths // BATCHES)
            for rng in np.random.default_rng(seed).spawn(BATCHES)
        ]
        draws = ndtri(np.concatenate(points).clip(1e-12, 1 - 1e-12)) @ loadings.T
        draws = draws.reshape(paths, len(weights), periods).swapaxes(0, 1)
        draws[:, :, 0] = 0.0
        return draws

    def _covariance(self, weights: np.ndarray, periods: int) -> np.ndarray:
        """The scores' covariance across periods, from Cov(x(t + k), x(t)) = φ^k Var x(t)."""
        cov = np.empty((len(weights), periods, len(weights), periods))
        fading = self.persistence ** np.arange(periods)[:, None]
        variance = np.zeros_like(self.shock_cov)
        for t in range(periods):
            later = (weights[:, None] * fading[: periods - t]) @ variance @ weights.T
            cov[:, t:, :, t], cov[:, t, :, t:] = later, later.transpose(2, 0, 1)
            variance = np.outer(self.persistence, self.persistence) * variance + self.shock_cov
        return cov.reshape(len(weights) * periods, -1)


def consecutive(panel: Panel) -> np.ndarray:
    """The rows that are followed by the same obligor's row of the next period."""
    rows = panel.outcomes()
    pairs = np.flatnonzero((np.diff(rows.obligor) == 0) & (np.diff(rows.step) == 1))
    if len(pairs) < 10:
        raise FitError(
            f"Only {len(pairs)} rows follow a row of the same obligor in the period before, "
            "too few to learn how covariates move.",
            "Use a panel with consecutive periods.",
        )
    return pairs


def read_paths(paths: object) -> int:
    """Check a number of paths. Sobol sequences are even only at powers of two."""
    count = whole_number(paths, "paths", least=2 * BATCHES)
    if count & (count - 1):
        raise DataError(
            f"paths must be a power of two, such as {1 << count.bit_length()}.", argument="paths"
        )
    return count


def blocks(n_rows: int, size_of_a_row: int) -> Iterator[slice]:
    """Cut the rows into blocks whose paths fit in the processor's cache."""
    step = max(1, 100_000 // size_of_a_row)
    return (slice(start, start + step) for start in range(0, n_rows, step))


def batch_means(values: np.ndarray) -> np.ndarray:
    """Average values by row, path and period into their means by row, batch and period."""
    return values.reshape(len(values), BATCHES, -1, values.shape[-1]).mean(axis=2)


def simulation_error(means: np.ndarray, axis: int) -> np.ndarray:
    """The standard error of the mean over the batches along `axis`."""
    return means.std(axis=axis, ddof=1) / np.sqrt(BATCHES)
