"""The partial effect of one variable on a model's linear index."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pdlab.data import checks
from pdlab.errors import DataError
from pdlab.models.design import Design
from pdlab.models.extended_design import ExtendedDesign

_POINTS, _QUANTILES = 101, 1000


def partial_effect(
    design: Design,
    coef: pd.Series,
    cov: np.ndarray,
    frame: pd.DataFrame,
    variable: str,
    at: Mapping[str, Any],
    confidence: float,
) -> pd.DataFrame:
    """c′β with the error √(c′Vc), where c is a row of covariates less their average."""
    quantile = ndtri(0.5 + checks.number_between(confidence, "confidence", 0, 1) / 2)
    if coef.index.nlevels > 1 or not coef.index.isin(design.names).all():
        raise DataError(
            "This model has several sets of coefficients, so a variable has no single effect. "
            "Use marginal_effects, or fit a DiscreteHazard."
        )
    if not design.spread:
        raise DataError(
            "The formula has no numeric variable. Read the categories' effects in coef."
        )
    checks.one_of(variable, "variable", design.spread)
    for name in at:
        checks.one_of(name, "Each key of at", [v for v in design.typical if v != variable])
    checks.require_frame(frame)
    checks.require_columns(frame, [variable])
    values = pd.to_numeric(frame[variable], errors="coerce")
    checks.require_complete(values, variable, "Give it as numbers, or leave those rows out.")
    if values.nunique() < 2:
        raise DataError(f"{variable!r} does not vary in these rows. Pass the training rows.")

    typical = design.typical_row if isinstance(design, ExtendedDesign) else design.typical

    def covariates(points: np.ndarray) -> np.ndarray:
        x = design.matrix(pd.DataFrame({**typical, **at, variable: points}))
        return x[[design.names.index(name) for name in coef.index]]

    numbers = values.to_numpy(dtype=float)
    low, high = np.quantile(numbers, [0.01, 0.99])
    grid = np.linspace(*((low, high) if low < high else (numbers.min(), numbers.max())), _POINTS)
    spread = np.quantile(numbers, (np.arange(_QUANTILES) + 0.5) / _QUANTILES)
    contrast = covariates(grid) - covariates(spread).mean(axis=1, keepdims=True)
    effect = coef.to_numpy() @ contrast
    margin = quantile * np.sqrt((contrast * (cov @ contrast)).sum(axis=0).clip(0))
    table = {"lower": effect - margin, "effect": effect, "upper": effect + margin}
    return pd.DataFrame(table, pd.Index(grid, name=variable))
