"""Binary regression, the likelihood of every discrete-time hazard model."""

from __future__ import annotations

from functools import partial

import numpy as np

from pdlab._fitting.basis import Basis
from pdlab._fitting.links import Link, gram, log_default
from pdlab._fitting.newton import Evaluation, maximise
from pdlab._fitting.sandwich import Estimate, cluster_sums
from pdlab._fitting.shared import SharedTerms


def fit_binary(
    basis: Basis,
    link: Link,
    event: np.ndarray,
    obligor: np.ndarray,
    rows: np.ndarray | None = None,
    start: np.ndarray | None = None,
    shared: SharedTerms | None = None,
) -> Estimate:
    """Maximise Σ y log λ + (1 − y) log(1 − λ), where y is `event` and λ = 1 − exp(−A(β′x)).

    The sum runs over the positions `rows`, or all of them. `start` and the result are coefficients
    on `basis`, so ``result.mapped(basis.to_original)`` has those of the original covariates.
    """
    n_obligors = obligor[-1] + 1
    x = basis.x
    if rows is not None:
        x, event, obligor = x.take(rows, axis=1), event[rows], obligor[rows]
    if start is None:  # about the average hazard, for every row
        start = basis.x.mean(axis=1) * np.log(event.mean())
    likelihood = partial(_likelihood, link, x, np.flatnonzero(event), n_obligors)
    coef, optimum = maximise(likelihood, start, basis.separation)

    def slopes(part: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        events = np.flatnonzero(event[part])
        return _likelihood(link, x.take(part, axis=1), events, n_obligors, coef)[1:3]

    return Estimate.at(coef, optimum, obligor, shared.shifts(slopes, rows) if shared else None)


def _likelihood(
    link: Link, x: np.ndarray, events: np.ndarray, n_obligors: int, coef: np.ndarray
) -> Evaluation:
    total, rate, bend = link.cumulative(coef @ x)  # A, A′ and A″
    # A survivor adds −A(z); a default adds log(1 − exp(−A(z))) in its place.
    value, first, second = log_default(total[events])
    # Each row's term, its derivative in z, and minus its second derivative.
    terms, slope, weight = -total, -rate, bend.copy()
    terms[events] = value
    slope[events] = first * rate[events]
    weight[events] = -second * rate[events] ** 2 - first * bend[events]
    scores = partial(cluster_sums, x, slope, n_clusters=n_obligors)
    return Evaluation(terms.sum(), x @ slope, gram(x, weight), scores)
