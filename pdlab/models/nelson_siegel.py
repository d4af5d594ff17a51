"""Smooth coefficients over the forward periods with Nelson-Siegel curves."""

from __future__ import annotations

import numpy as np

from pdlab.models.sandwich import Estimate


def loadings(periods: int, scale: float) -> np.ndarray:
    """Level, slope and curvature at τ = 0, 1, ...: 1, g and g − e^(−τ/d), g = (1 − e^(−τ/d))d/τ."""
    t = np.maximum(np.arange(periods), 1e-12) / scale
    slope = -np.expm1(-t) / t
    return np.column_stack([np.ones(periods), slope, slope - np.exp(-t)])


def smoothed(estimate: Estimate, periods: int) -> tuple[Estimate, float]:
    """The Nelson-Siegel curves nearest to `estimate`, which runs period by period, and their d.

    Distance is measured by each period's information, and all terms share one d. So the result
    does not depend on how the covariates are centred or scaled. Its errors take d as known.
    """
    size = len(estimate.values) // periods
    weight = np.linalg.inv(estimate.naive_cov)

    def curves_at(scale: float) -> tuple[np.ndarray, np.ndarray]:
        curves = np.kron(np.linalg.qr(loadings(periods, scale))[0], np.eye(size))
        weighted = curves.T @ weight
        return curves, np.linalg.solve(weighted @ curves, weighted)

    def distance(scale: float) -> float:
        curves, regress = curves_at(scale)
        gap = estimate.values - curves @ (regress @ estimate.values)
        return float(gap @ weight @ gap)

    scale = float(min(np.geomspace(0.5, 2 * periods, 40), key=distance))
    return estimate.mapped(np.matmul(*curves_at(scale))), scale
