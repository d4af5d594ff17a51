"""A design that also reads one column outside the formula, such as the period or the sector."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from pdlab.data import checks
from pdlab.models.design import Design


@dataclass(frozen=True)
class ExtendedDesign(Design):
    """Its matrices end with one more row: `code` applied to `column`."""

    column: str
    code: Callable[[pd.Series], np.ndarray]
    usual: Any  # the column's value for a typical row

    @classmethod
    def of(
        cls, design: Design, column: str, code: Callable[[pd.Series], np.ndarray], usual: Any
    ) -> ExtendedDesign:
        """Extend `design`."""
        known = {field.name: getattr(design, field.name) for field in fields(Design)}
        return cls(**known, column=column, code=code, usual=usual)

    @property
    def typical_row(self) -> dict[str, Any]:
        """A typical value of every column that `matrix` reads."""
        return {self.column: self.usual} | self.typical

    def matrix(self, frame: pd.DataFrame) -> np.ndarray:
        """The formula's terms, then the coded column."""
        terms = super().matrix(frame)
        checks.require_columns(frame, [self.column])
        values = frame[self.column]
        checks.require_complete(values, self.column, "Fill it in, or leave those rows out.")
        return np.vstack([terms, self.code(values)])
