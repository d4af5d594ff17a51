"""The links, which turn an index z into a probability, and the sums that likelihoods share.

A link is given by its cumulative hazard A(z), so that survival is exp(−A) and the PD is
1 − exp(−A). The logit and log-logistic models share one, cloglog and Weibull the other.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np
from scipy.special import expit

#: A function of z with its first and second derivatives.
Derivatives = tuple[np.ndarray, np.ndarray, np.ndarray]


class Link(Protocol):
    """What a one-period hazard model needs to know of a distribution."""

    def cumulative(self, z: np.ndarray) -> Derivatives:
        """A(z) = −log(1 − PD), with its first and second derivatives."""


class LifetimeLink(Link, Protocol):
    """What a lifetime model needs as well, for exact timing."""

    def log_rate(self, z: np.ndarray) -> Derivatives:
        """log A′(z), with its first and second derivatives."""

    def rate(self, z: np.ndarray) -> np.ndarray:
        """A′(z) alone, which is quicker."""


class Logistic:
    """PD = 1/(1 + exp(−z)), so A(z) = log(1 + exp(z))."""

    def cumulative(self, z: np.ndarray) -> Derivatives:
        if z.max(initial=0.0) > 30:  # this form cannot overflow, but is slower
            return np.logaddexp(0, z), expit(z), expit(z) * expit(-z)
        odds = np.exp(z)
        survival = 1 / (1 + odds)
        probability = odds * survival
        return np.log1p(odds), probability, probability * survival

    def log_rate(self, z: np.ndarray) -> Derivatives:
        value, slope, curvature = self.cumulative(-z)
        return -value, slope, -curvature

    def rate(self, z: np.ndarray) -> np.ndarray:
        return 1 / (1 + np.exp(-z))


class ExtremeValue:
    """PD = 1 − exp(−exp(z)), so A(z) = exp(z)."""

    def cumulative(self, z: np.ndarray) -> Derivatives:
        value = np.exp(np.minimum(z, 300))
        return value, value, value

    def log_rate(self, z: np.ndarray) -> Derivatives:
        return z, np.ones_like(z), np.zeros_like(z)

    def rate(self, z: np.ndarray) -> np.ndarray:
        return np.exp(z)


LINKS: dict[str, LifetimeLink] = {"logit": Logistic(), "cloglog": ExtremeValue()}


def log_one_plus_exp(z: np.ndarray) -> np.ndarray:
    """log(1 + exp(z)) without overflow. It is quicker than ``np.logaddexp(0, z)``."""
    return np.maximum(z, np.log1p(np.exp(np.minimum(z, 300))))


def log_default(hazard: np.ndarray) -> Derivatives:
    """log(1 − exp(−a)), the log PD under the integrated hazard a, with its derivatives in a."""
    probability = -np.expm1(-hazard)
    slope = np.exp(-hazard) / probability
    return np.log(probability), slope, -slope * (1 + slope)


def blocks(n: int) -> list[slice]:
    """Cut `n` observations into blocks that stay in the processor's cache."""
    return [slice(start, start + 8192) for start in range(0, n, 8192)]


def gram(x: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Σ w x x′ over the columns of `x`."""
    total = np.zeros((len(x), len(x)))
    # For a very long and thin matrix, a triangle of matrix-vector products is faster.
    by_rows = len(x) <= 12 and x.shape[1] > 100_000
    for block in blocks(x.shape[1]):
        weighted = x[:, block] * weights[block]
        if by_rows:
            for j, row in enumerate(weighted):
                total[j:, j] += x[j:, block] @ row
        else:
            total += weighted @ x[:, block].T
    return total + np.tril(total, -1).T if by_rows else total
