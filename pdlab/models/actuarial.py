"""The life-table estimator and its variances, on arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pdlab.data.spells import Outcomes


@dataclass(frozen=True)
class Counts:
    """Lifetimes by period ahead, from 1: Orth (2012), eq. 4.2 to 4.4 and appendix 4.A.

    An exit counts as at risk for half of its period. Where nobody is at risk the estimates
    are missing.
    """

    at_risk: np.ndarray
    defaults: np.ndarray
    _lives: Outcomes

    @classmethod
    def of(cls, lives: Outcomes, horizon: int) -> Counts:
        """Count lifetimes that are already censored at `horizon`."""
        ends, defaults, exits = (
            np.bincount(lives.lifetime, weights, horizon + 1)[1:]
            for weights in (None, lives.defaulted, lives.exited)
        )
        return cls(ends[::-1].cumsum()[::-1] - exits / 2, defaults, lives)

    @property
    def hazard(self) -> np.ndarray:
        """Defaults over those at risk."""
        return self.defaults / np.where(self.at_risk > 0, self.at_risk, np.nan)

    @property
    def pd(self) -> np.ndarray:
        """One minus the product of the survival probabilities."""
        return 1 - np.cumprod(1 - self.hazard)

    @property
    def greenwood_se(self) -> np.ndarray:
        """The PD's standard error if the lifetimes were independent."""
        return (1 - self.pd) * np.sqrt(np.cumsum(self.hazard * self._per_survivor))

    @property
    def clustered_se(self) -> np.ndarray:
        """The PD's standard error with each obligor's lifetimes as one cluster.

        It is missing if there is a single obligor.
        """
        lives, hazard, weight = self._lives, np.nan_to_num(self.hazard), self._per_survivor
        obligors, cluster = np.unique(lives.obligor, return_inverse=True)
        n, order = len(obligors), np.argsort(lives.lifetime, kind="stable")
        endings = np.split(
            order, np.bincount(lives.lifetime, minlength=len(hazard) + 1).cumsum()[1:-1]
        )
        alive, pull = np.bincount(cluster).astype(float), np.zeros(n)
        squares = np.empty(len(hazard))
        for s, rows in enumerate(endings):
            ended, failed, left = (
                np.bincount(cluster[rows], w, n)
                for w in (None, lives.defaulted[rows], lives.exited[rows])
            )
            pull += (failed - hazard[s] * (alive - left / 2)) * weight[s]
            squares[s], alive = pull @ pull, alive - ended
        return (1 - self.pd) * np.sqrt(squares * (n / (n - 1) if n > 1 else np.nan))

    @property
    def _per_survivor(self) -> np.ndarray:
        survivors = self.at_risk - self.defaults
        return 1 / np.where(survivors > 0, survivors, np.inf)
