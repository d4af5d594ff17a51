"""Probabilities when an obligor can also leave for another reason than default."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._checks import Horizons
from pdlab._fitting.design import Design
from pdlab._fitting.fit import Fit, horizon_table

#: Follows an error about other exits, whose message speaks of defaults.
ABOUT_EXITS = "(Read exits for defaults; exits=False leaves them out.)"
#: The log of an intensity at which the event is certain.
CERTAIN = 6.0


@dataclass(frozen=True)
class ExtendedDesign(Design):
    """A design that also reads one `column` outside the formula, such as the sector.

    Its matrices end with one more row, which is `code` applied to that column.
    """

    column: str
    code: Callable[[pd.Series], np.ndarray]
    usual: Any  # the column's value for a typical row

    @classmethod
    def of(
        cls, design: Design, column: str, code: Callable[[pd.Series], np.ndarray], usual: Any
    ) -> ExtendedDesign:
        """Copy `design`, and add the column."""
        known = {field.name: getattr(design, field.name) for field in fields(Design)}
        return cls(**known, column=column, code=code, usual=usual)

    @property
    def typical_row(self) -> dict[str, Any]:
        """A typical value of every column that `matrix` reads."""
        return {self.column: self.usual} | self.typical

    def matrix(self, frame: pd.DataFrame) -> np.ndarray:
        """The formula's terms, then the coded column."""
        return np.vstack([super().matrix(frame), self.coded(frame)])

    def coded(self, frame: pd.DataFrame) -> np.ndarray:
        """The coded column alone."""
        checks.require_columns(frame, [self.column])
        values = frame[self.column]
        checks.require_complete(values, self.column, "Fill it in, or leave those rows out.")
        return self.code(values)


def forward_chances(default: np.ndarray, exit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Today's probabilities of default, and of another exit, in each period ahead.

    The arguments are the two intensities, with the periods on the last axis. Within a period
    default comes first, so an exit needs the obligor not to default in it.
    """
    both = default + exit
    present = np.exp(both - np.cumsum(both, axis=-1))
    return present * -np.expm1(-default), present * np.exp(-default) * -np.expm1(-exit)


class CompetingFit(Fit):
    """A fit with an intensity for default and one for other exits.

    `predict` allows for exits: an obligor that has left cannot default. `hazard` is the
    probability of default in a period for an obligor that is still there at its start.
    """

    @abstractmethod
    def _intensities(self, x: np.ndarray, periods: int) -> tuple[np.ndarray, np.ndarray]:
        """The intensities of default and of other exits, by row and by period from 1."""

    @property
    def net_of_exits(self) -> bool:
        """Whether the PDs allow for other exits, so that a leaver counts as no default."""
        return getattr(self, "exit", None) is not None

    def forward_pd(self, frame: pd.DataFrame, horizons: Horizons = None) -> pd.DataFrame:
        """Give today's probability of default in each single period ahead.

        With the intensities f of default and h of other exits, that of period s is
        exp(−Σ_{u<s} (f_u + h_u)) (1 − exp(−f_s)). These add up to the result of `predict`.

        Parameters
        ----------
        frame : DataFrame
            The rows to predict for, with the columns that the model reads.
        horizons : int or list of int, optional
            The periods ahead. By default every period that the fit covers.

        Returns
        -------
        DataFrame
            The index of `frame`, and a column for each horizon.
        """
        steps = self._horizons(horizons)
        chances = forward_chances(*self._intensities(self._matrix(frame), steps.max()))
        return horizon_table(chances[0][:, steps - 1], frame, steps)

    def probabilities(self, frame: pd.DataFrame, horizons: Horizons = None) -> pd.DataFrame:
        """Give the probabilities of default, of another exit and of survival by each horizon.

        Parameters
        ----------
        frame : DataFrame
            The rows to predict for, with the columns that the model reads.
        horizons : int or list of int, optional
            The periods ahead. By default every period that the fit covers.

        Returns
        -------
        DataFrame
            ``table["default"]``, ``table["exit"]`` and ``table["survival"]`` are each shaped like
            the result of `predict`. The three add up to one.
        """
        steps = self._horizons(horizons)
        default, exit = self._intensities(self._matrix(frame), steps.max())
        defaulted, left = np.cumsum(forward_chances(default, exit), axis=-1)
        survival = np.exp(-np.cumsum(default + exit, axis=1))
        fates = {"default": defaulted, "exit": left, "survival": survival}
        return pd.concat(
            {k: horizon_table(v[:, steps - 1], frame, steps) for k, v in fates.items()}, axis=1
        )

    def _cumulative_hazard(self, x: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        pds = forward_chances(*self._intensities(x, horizons.max()))[0].cumsum(axis=1)
        return -np.log1p(-pds[:, horizons - 1].clip(max=1 - 1e-16))

    def _intensity(self, x: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        return self._intensities(x, horizons.max())[0][:, horizons - 1]

    def _score(self, x: np.ndarray) -> np.ndarray:
        total = self._cumulative_hazard(x, np.array([self.model.horizon]))[:, 0]
        return np.log(np.maximum(total, 1e-300))


def intensity(score: np.ndarray) -> np.ndarray:
    """exp(score), capped where the event is certain anyway, so that sums stay exact."""
    return np.exp(np.minimum(score, CERTAIN))
