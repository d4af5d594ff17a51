"""The standard errors of concordance indices, pooled or averaged over cohorts."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtr

from pdlab._checks import one_of
from pdlab.errors import DataError
from pdlab.validation.bootstrap import Bootstrap
from pdlab.validation.pairs import Pairs
from pdlab.validation.ranked import RiskScores


@dataclass(frozen=True)
class Indices:
    """Concordance indices of the same rows, one for each predictor."""

    estimates: np.ndarray
    usable_pairs: int
    method: str
    #: The variance of each difference between two predictors, and on the diagonal of each alone.
    variances: np.ndarray
    draws: np.ndarray | None  # the bootstrap's estimates, a row for each sample
    cohorts_used: int
    cohorts_skipped: int

    def p_value(self, first: int, second: int) -> float:
        """The two-sided p-value of the hypothesis that two predictors are equally good."""
        gap = self.estimates[first] - self.estimates[second]
        if self.draws is not None:  # eq. 2.29
            beyond = np.abs(self.draws[:, first] - self.draws[:, second] - gap) >= abs(gap)
            return (1 + int(beyond.sum())) / (1 + len(beyond))
        with np.errstate(divide="ignore"):
            z = abs(gap) / np.sqrt(self.variances[first, second]) if gap else 0.0
        return float(2 * ndtr(-z))


def estimate_indices(
    rows: RiskScores, horizon: int | None, weights: str, errors: str | None, bootstrap: Bootstrap
) -> Indices:
    """Each predictor's index with its errors: eq. 2.10 if pooled, and eq. 2.24 over cohorts."""
    one_of(weights, "weights", ["obligors", "defaults", "equal"])
    errors = _choose_errors(rows, horizon, errors)
    pairs = [Pairs(risk, rows.time, rows.event, rows.cohort, rows.cluster) for risk in rows.risks]
    usable = pairs[0].totals()[1]
    if not usable.any():
        cause = "no row outlives a default" if rows.event.any() else "there are no defaults"
        raise DataError(
            f"There is no usable pair: {cause} within the horizon.",
            "Use more rows or a longer one.",
            argument="horizon",
        )
    by_cohort, shares = _by_cohort(pairs, rows.event, weights, None)
    estimates, draws = by_cohort @ shares, None
    if errors == "bootstrap":
        replicate = partial(_replicate, pairs, rows.event, weights)
        draws = bootstrap.draw(replicate, pairs[0].unit.max() + 1)
        variances = _contrasts(draws.T).var(axis=-1, ddof=1)  # eq. 2.28
        errors = f"bootstrap, {len(draws):,} of {bootstrap.replicates:,} replicates"
    elif errors == "jackknife":
        shifts, _ = _jackknife(rows, pairs, by_cohort, usable)
        variances = (_contrasts(shifts) ** 2).sum(axis=-1)
    else:
        shifts, cohort = _jackknife(rows, pairs, by_cohort, usable)
        squares, series = _contrasts(shifts) ** 2, _contrasts(by_cohort)
        variances = np.empty(squares.shape[:2])
        for ab in np.ndindex(variances.shape):
            sigma = np.sqrt(np.bincount(cohort, squares[ab], len(shares)))  # each cohort's error
            variances[ab] = _autocorrelated(series[ab], sigma, shares, usable > 0, horizon or 1)
    if errors != "autocorrelation":
        errors = (
            f"{errors}, rows taken as independent" if rows.cluster is None else f"cluster {errors}"
        )
    used = 0 if rows.cohort is None else int(np.count_nonzero(usable))
    present = 0 if rows.cohort is None else len(np.unique(rows.cohort))
    return Indices(estimates, int(usable.sum()), errors, variances, draws, used, present - used)


def _choose_errors(rows: RiskScores, horizon: int | None, errors: str | None) -> str:
    """The kind of standard error that was asked for, or else the one that suits the rows."""
    one_of(errors, "errors", ["jackknife", "autocorrelation", "bootstrap", None])
    if rows.cluster is not None and rows.cluster.min() == rows.cluster.max():
        raise DataError(
            "cluster has a single value.", "Pass the obligor of each row.", argument="cluster"
        )
    if rows.cohort is None:
        if errors == "autocorrelation":
            problem = "errors='autocorrelation' is for cohort-weighted indices."
            raise DataError(problem, "Give cohorts.", argument="errors")
        return errors or "jackknife"
    if errors == "jackknife":
        remedy = "With cohorts, use errors='bootstrap' or 'autocorrelation'."
        raise DataError("The jackknife is for pooled indices.", remedy, argument="errors")
    errors = errors or ("autocorrelation" if rows.cluster is None else "bootstrap")
    if errors == "autocorrelation" and horizon is None:
        problem = "The autocorrelation formula needs to know the overlap."
        raise DataError(problem, "Pass horizon=.", argument="horizon")
    return errors


def _by_cohort(
    pairs: list[Pairs], event: np.ndarray, weights: str, copies: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Each predictor's index in each cohort, and the weights of the cohorts, which add up to 1.

    Pooled rows form one cohort. `copies` says how often a bootstrap drew each unit.
    """
    scores, usable = np.array([p.totals(copies) for p in pairs]).swapaxes(0, 1)
    size = (usable[0] > 0).astype(float)
    if weights != "equal" and len(size) > 1:
        members = np.ones(len(event)) if copies is None else copies[pairs[0].unit]
        size *= np.bincount(pairs[0].group, members * event if weights == "defaults" else members)
    return scores / np.maximum(usable, 1), size / (size.sum() or np.nan)


def _replicate(
    pairs: list[Pairs], event: np.ndarray, weights: str, drawn: np.ndarray
) -> np.ndarray:
    by_cohort, shares = _by_cohort(pairs, event, weights, drawn)
    return by_cohort @ shares


def _contrasts(values: np.ndarray) -> np.ndarray:
    """Entry [a, b] is predictor a less predictor b, and [a, a] is predictor a itself."""
    return values[:, None] - values[None, :] * ~np.eye(len(values), dtype=bool)[..., None]


def _jackknife(
    rows: RiskScores, pairs: list[Pairs], indices: np.ndarray, usable: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Terms whose squares add up to the jackknife variance, and the cohort of each.

    Eq. 2.19 to 2.23. Leaving a unit out takes away the pairs it belongs to, so nothing is
    recomputed. The units are the clusters of pooled rows; within cohorts they are the rows.
    """
    cluster = rows.cluster if rows.cohort is None else None
    lost = []
    for risk, pair, index in zip(rows.risks, pairs, indices, strict=True):
        # By how much a unit's pairs score more than the same number of average pairs.
        score, count = pair.by_row()
        excess = score - index[pair.group] * count
        if cluster is not None:
            # A pair within one cluster was counted for both of its rows.
            own_score, own_count = Pairs(risk, rows.time, rows.event, cluster).totals()
            excess = np.bincount(cluster, excess) - (own_score - index[0] * own_count)
        lost.append(excess)
    size = np.ones(len(rows.time)) if cluster is None else np.bincount(cluster).astype(float)
    group = pairs[0].group if cluster is None else np.zeros(len(size), dtype=int)
    n, units = np.bincount(group, size)[group], np.bincount(group, size > 0)[group]
    left = n - size
    # Kendall's τ divides by all pairs, of which fewer remain without the unit.
    rescale = n * (n - 1) / np.maximum(left * (left - 1), 1)
    return np.array(lost) * rescale * np.sqrt(1 - 1 / units) / np.maximum(usable, 1)[group], group


def _autocorrelated(
    series: np.ndarray, sigma: np.ndarray, shares: np.ndarray, seen: np.ndarray, horizon: int
) -> float:
    """The variance of a weighted mean of the cohorts' indices `series`, whose errors are `sigma`.

    It is eq. 2.25, with the autocorrelations of eq. 2.26. A cohort that is not `seen` has no
    index, and leaves a gap in the series.
    """
    centred, scaled = np.where(seen, series - series[seen].mean(), 0), shares * sigma
    variance, spread = scaled @ scaled, centred @ centred / seen.sum()
    for lag in range(1, min(horizon, len(series))):
        if spread and (both := (seen[lag:] & seen[:-lag]).sum()):
            rho = max(0.0, centred[lag:] @ centred[:-lag] / both / spread)
            variance += 2 * rho * (scaled[lag:] @ scaled[:-lag])
    return float(variance)
