"""The one covariance estimator: clustered by obligor, with no small-sample factor."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from pdlab._fitting.newton import Evaluation


def cluster_sums(
    x: np.ndarray, weights: np.ndarray | float, cluster: np.ndarray, n_clusters: int
) -> np.ndarray:
    """Sum ``x * weights`` over each cluster's columns. `cluster` must be ascending."""
    sums = np.zeros((len(x), n_clusters))
    if len(cluster):
        starts = np.r_[0, np.flatnonzero(cluster[1:] != cluster[:-1]) + 1]
        for row, total in zip(x, sums, strict=True):
            total[cluster[starts]] = np.add.reduceat(row * weights, starts)
    return sums


@dataclass(frozen=True)
class Estimate:
    """Parameters with what both kinds of standard error need.

    With V the inverse information and s_i the score of obligor i, the clustered covariance is
    V (Σ s_i s_i′) V (Orth 2012, eq. 3.24). `influence` holds V s_i in a column for each obligor.
    `shifts` are those of `SharedTerms.shifts`, if there are such terms.
    """

    values: np.ndarray
    naive_cov: np.ndarray
    influence: np.ndarray
    log_likelihood: float
    shifts: np.ndarray | None = None

    @classmethod
    def at(
        cls,
        values: np.ndarray,
        optimum: Evaluation,
        cluster: np.ndarray,
        shifts: np.ndarray | None = None,
    ) -> Estimate:
        """The estimate at a maximum of the likelihood."""
        inverse = np.linalg.inv(optimum.information)
        return cls(values, inverse, inverse @ optimum.scores(cluster), float(optimum.value), shifts)

    @classmethod
    def stack(cls, parts: list[Estimate]) -> Estimate:
        """Join separate fits to the same obligors, keeping the covariance between them."""
        shifts = [part.shifts for part in parts if part.shifts is not None]
        return cls(
            np.concatenate([part.values for part in parts]),
            block_diag(*(part.naive_cov for part in parts)),
            np.concatenate([part.influence for part in parts]),
            sum(part.log_likelihood for part in parts),
            np.concatenate(shifts) if shifts else None,
        )

    def take(self, order: np.ndarray) -> Estimate:
        """Put the parameters in another order."""
        cov = self.naive_cov[np.ix_(order, order)]
        shifts = None if self.shifts is None else self.shifts[order]
        return Estimate(self.values[order], cov, self.influence[order], self.log_likelihood, shifts)

    def mapped(self, jacobian: np.ndarray, values: np.ndarray | None = None) -> Estimate:
        """Change parameters by the delta method; without `values` the change is linear."""
        return Estimate(
            jacobian @ self.values if values is None else values,
            jacobian @ self.naive_cov @ jacobian.T,
            jacobian @ self.influence,
            self.log_likelihood,
            None if self.shifts is None else jacobian @ self.shifts,
        )

    def labelled(self, index: pd.Index) -> tuple[pd.Series, pd.DataFrame, pd.DataFrame]:
        """The parameters, their clustered covariance and their naive one."""
        return (
            pd.Series(self.values, index, name="coef"),
            pd.DataFrame(self.influence @ self.influence.T, index, index),
            pd.DataFrame(self.naive_cov, index, index),
        )
