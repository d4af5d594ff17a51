"""Cautious PDs from counts, also where nobody defaulted (Orth 2012, section 4.2)."""

from __future__ import annotations

import re
import warnings
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import toeplitz
from scipy.optimize import brentq
from scipy.special import bdtrc, betainc, betaincinv, log_ndtr, ndtr, ndtri

from pdlab._checks import counts, like, number_between, one_of, whole_number
from pdlab.data.rating_scales import agency_order
from pdlab.errors import DataError, DoubtWarning, Setting
from pdlab.grades.life_table import scaled_pd

_MOST_PERIODS = 600  # of a correlated bound, whose memory grows with them
_FALSE_REFUSALS = 0.01  # the most, among records whose grades are in the right order
_LONG_COHORT = 12  # periods; a longer record is rarely that of one cohort


def clopper_pearson(obligors: ArrayLike, defaults: ArrayLike, confidence: float = 0.9) -> Any:
    """Give an upper confidence bound for a PD, taking defaults as independent.

    The bound is the PD at which so few defaults have probability 1 − `confidence`. That is the
    `confidence` quantile of Beta(defaults + 1, obligors − defaults) (Orth 2012, eq. 4.5).

    Parameters
    ----------
    obligors : float or array-like
        The number of obligors at risk at the start of the period, defaulters included.
    defaults : int or array-like
        How many of them defaulted in the period.
    confidence : float, default 0.9
        The one-sided confidence level, between 0 and 1. It is the thesis's 1 − γ.

    Returns
    -------
    float, ndarray, Series or DataFrame
        The bounds, with the shape and labels of the counts. With no survivors the bound is 1.

    Examples
    --------
    >>> round(clopper_pearson(100, 0, confidence=0.5), 4)
    0.0069
    """
    n, d = counts(obligors, defaults)
    return like(_upper(n, d, number_between(confidence, "confidence", 0, 1)), obligors, defaults)


def pluto_tasche(
    obligors: ArrayLike,
    defaults: ArrayLike,
    confidence: float = 0.9,
    correlation: float = 0.0,
    *,
    periods: int = 1,
    persistence: float = 0.0,
    cohort: bool = False,
) -> Any:
    """Give the most prudent PD of each grade, as Pluto and Tasche (2006) do.

    A grade is taken to be no riskier than those below it. Its PD is therefore at most the upper
    bound for it and all worse grades pooled (Orth 2012, section 4.2).

    One cohort is followed for `periods` periods, with the same PD in each. Given the common
    factor Z of a period, a survivor defaults in it with probability
    Φ((Φ⁻¹(PD) − √ρ Z) / √(1 − ρ)). The bound is the PD at which so few defaults in all the
    periods have probability 1 − `confidence`.

    Parameters
    ----------
    obligors, defaults : array-like
        For each grade from best to worst, the number in it at the start of the first period, and
        how many of those defaulted in any of the periods. Nobody joins or is withdrawn.
    confidence : float, default 0.9
        The one-sided confidence level, between 0 and 1.
    correlation : float, default 0.0
        The correlation of the obligors' assets with each other, through one normal factor,
        from 0 to 0.99. At 0, each bound for one period is `clopper_pearson` of the pooled counts.
    periods : int, default 1
        The number of periods for which the cohort was followed. With correlation it is at most
        600, and a bound over several periods is a numerical integral, good to about 1% of its
        value.
    persistence : float, default 0.0
        The correlation φ of the factor from one period to the next, from 0 to 0.99. Factors that
        are s periods apart have the correlation φ^s. It matters only with `correlation`.
    cohort : bool, default False
        True states that `obligors` counts one cohort, and is no sum over the periods. Numbers
        cannot tell the two apart. So without it, a bound over several periods that lies below
        defaults/obligors warns, and over more than 12 periods it is refused.

    Returns
    -------
    ndarray or Series
        A bound for each grade's PD over one period, whatever `periods` is, with the labels of the
        counts. Defaults in a good grade can put the bounds out of order; they are not rearranged.

    Raises
    ------
    DataError
        If the labels are out of order, or if a grade's bound lies below its own default rate and
        it is riskier than the grades after it beyond chance.

    Examples
    --------
    >>> pluto_tasche([100, 400, 300], [0, 0, 0]).round(4).tolist()  # 1 − 0.1^(1/n)
    [0.0029, 0.0033, 0.0076]
    >>> five_years = pluto_tasche([100, 400, 300], [0, 0, 0], 0.9, 0.12, periods=5, persistence=0.3)
    >>> five_years.round(4).tolist()
    [0.0011, 0.0012, 0.0025]
    """
    n, d = counts(obligors, defaults)
    if n.ndim != 1:
        raise DataError(
            "Give one count for each grade, from best to worst, such as [100, 400].",
            argument="obligors",
        )
    labelled = [given.index for given in (obligors, defaults) if isinstance(given, pd.Series)]
    grades = list(labelled[0]) if labelled else list(range(1, len(n) + 1))
    _require_ordered_labels(grades)
    one_of(cohort, "cohort", [True, False])
    confidence = number_between(confidence, "confidence", 0, 1)
    correlation = number_between(correlation, "correlation", 0, 0.99, inclusive=True)
    persistence = number_between(persistence, "persistence", 0, 0.99, inclusive=True)
    periods = whole_number(periods, "periods")
    if correlation and periods > _MOST_PERIODS:
        raise DataError(
            f"A bound with correlation covers at most {_MOST_PERIODS} periods.",
            "Count in longer periods, such as years.",
            argument="periods",
        )
    # Pool each grade with all the worse ones.
    pooled = n[::-1].cumsum()[::-1], d[::-1].cumsum()[::-1]
    if correlation:
        economy, pools = factor_paths(periods, persistence), zip(*pooled, strict=True)
        bounds = np.array([_correlated_upper(*p, confidence, correlation, economy) for p in pools])
    else:
        # Independent defaults are binomial over all the periods, with 1 − (1 − PD)^periods.
        bounds = scaled_pd(_upper(*pooled, confidence), periods)
    _require_ordered_rates(grades, n, d, *pooled, 1 - (1 - bounds) ** periods)
    if periods > 1 and not cohort:
        _doubt_the_cohort(*pooled, bounds, periods)
    return like(bounds, obligors, defaults)


def bayes_pd(
    obligors: ArrayLike, defaults: ArrayLike, prior: Literal["jeffreys", "uniform"] = "jeffreys"
) -> Any:
    """Estimate a PD as the posterior mean under a prior that expresses ignorance.

    PD = (defaults + a) / (obligors + 2a), which is above zero even where nobody defaulted
    (Orth 2012, section 4.3).

    Parameters
    ----------
    obligors : float or array-like
        The number of obligors at risk at the start of the period, defaulters included.
    defaults : int or array-like
        How many of them defaulted in the period.
    prior : {"jeffreys", "uniform"}, default "jeffreys"
        Jeffreys' prior has a = ½, and the uniform prior a = 1.

    Returns
    -------
    float, ndarray, Series or DataFrame
        The PDs for one period, with the shape and labels of the counts.

    Examples
    --------
    >>> bayes_pd(98, 0, prior="uniform")
    0.01
    """
    one_of(prior, "prior", ["jeffreys", "uniform"])
    n, d = counts(obligors, defaults)
    added = 0.5 if prior == "jeffreys" else 1.0
    return like(np.asarray((d + added) / (n + 2 * added)), obligors, defaults)


class FactorPaths(NamedTuple):
    """Courses that the common factor may take, to average over."""

    values: np.ndarray  # by path and period
    weights: np.ndarray


def factor_paths(periods: int = 1, persistence: float = 0.0) -> FactorPaths:
    """Cover the distribution of a standard normal AR(1) factor, with the same paths every time."""
    if periods == 1:
        # The grid is fine and even, because with many obligors the integrand is nearly a step.
        grid = np.linspace(-8.5, 8.5, 4001)
        return FactorPaths(grid[:, None], np.exp(-(grid**2) / 2))
    from scipy.stats import qmc  # slow to import

    # Sobol points fill many dimensions more evenly than random ones do.
    normal = ndtri(qmc.Sobol(periods + 1, bits=52, seed=0).random_base2(14))
    covariance = toeplitz(persistence ** np.arange(periods))
    paths = normal[:, 1:] @ np.linalg.cholesky(covariance).T
    # A path's sum matters most, so it gets a coordinate of its own. That is drawn twice as wide,
    # to reach the rare good paths that decide a high confidence, and the weights undo the widening.
    level, spread = 2 * normal[:, 0], np.sqrt(covariance.sum())
    paths += np.outer(level - paths.sum(axis=1) / spread, covariance.sum(axis=1) / spread)
    return FactorPaths(paths, np.exp((normal[:, 0] ** 2 - level**2) / 2))


def chance_of_at_most(
    defaults: float, obligors: float, threshold: float, correlation: float, economy: FactorPaths
) -> float:
    """The probability of at most `defaults` defaults, when each period's PD is Φ(threshold)."""
    # Given a path, obligors are independent, and each must survive every period.
    distance = (np.sqrt(correlation) * economy.values - threshold) / np.sqrt(1 - correlation)
    given_path = -np.expm1(log_ndtr(distance).sum(axis=1))
    more = betainc(defaults + 1, obligors - defaults, given_path)  # the binomial's upper tail
    return float(np.average(1 - more, weights=economy.weights))


def _require_ordered_labels(grades: list[Any]) -> None:
    """Refuse an agency's grades out of order, and numbered ones that were sorted as text."""
    if (order := agency_order(grades)) and order != grades:
        problem = "The grades must run from best to worst."
        raise DataError(problem, f"Reorder them with .loc[{order}].", argument="obligors")
    if not all(isinstance(grade, str) for grade in grades):
        return

    def by_number(grade: Any) -> list[Any]:
        parts = re.split(r"((?:^-)?\d+(?:\.\d+)?)", grade)
        return [float(part) if k % 2 else part for k, part in enumerate(parts)]

    order, either_way = sorted(grades, key=by_number), (grades, grades[::-1])
    if sorted(grades) in either_way and order not in either_way:
        raise DataError(
            "The grades must run from best to worst, but are sorted as text and not by number.",
            f"Reorder them with .loc[{order}], or the reverse if the highest number is the best.",
            argument="obligors",
        )


def _require_ordered_rates(
    grades: list[Any],
    n: np.ndarray,
    d: np.ndarray,
    pooled_n: np.ndarray,
    pooled_d: np.ndarray,
    bounds: np.ndarray,
) -> None:
    """Refuse a bound below its grade's own rate, unless chance can explain that.

    A small good grade may have a default by bad luck. So it must also hold more of its pool's
    defaults than it would if the pool had one PD.
    """
    for k in np.flatnonzero((d > bounds * n) & (n < pooled_n)):
        chance = bdtrc(d[k] - 1, int(pooled_d[k]), n[k] / pooled_n[k])
        if chance < _FALSE_REFUSALS / (len(n) - 1):
            after = (pooled_d[k] - d[k]) / (pooled_n[k] - n[k])
            raise DataError(
                f"The bound of grade {grades[k]} would lie below its own default rate of "
                f"{d[k] / n[k]:.2%}, because it is pooled with the grades after it, whose rate is "
                f"{after:.2%}. So the grades do not run from best to worst.",
                "Reorder them. If the order is right, merge this grade with the next ones, or "
                "bound each alone with clopper_pearson.",
                argument="obligors",
            )


def _doubt_the_cohort(n: np.ndarray, d: np.ndarray, bounds: np.ndarray, periods: int) -> None:
    """Object to a bound below its pool's defaults/obligors, which is wrong for summed counts."""
    if not (below := d > bounds * n).any():
        return
    n, d, bounds = n[below], d[below], bounds[below]
    k = (d / n / bounds).argmax()
    problem = (
        f"A bound of {bounds[k]:.3%} lies below the observed rate of {d[k] / n[k]:.3%}. That is "
        f"right only if the obligors are one cohort that was followed for {periods} periods."
    )
    remedy = (
        "If the counts are sums over the periods, {pass} {}. If they are a cohort's, {pass} {}."
    )
    parts = problem, remedy, Setting("periods", 1), Setting("cohort", True)
    if periods > _LONG_COHORT:
        raise DataError(*parts)
    warnings.warn(DoubtWarning(*parts), stacklevel=3)


def _upper(n: np.ndarray, d: np.ndarray, confidence: float) -> np.ndarray:
    """Eq. 4.5, or 1 where nobody survived."""
    return np.where(n > d, betaincinv(d + 1, np.where(n > d, n - d, 1), confidence), 1.0)


def _correlated_upper(
    n: float, d: float, confidence: float, correlation: float, economy: FactorPaths
) -> float:
    """The PD at which at most `d` correlated defaults have probability 1 − `confidence`."""
    if n == d:
        return 1.0
    threshold = brentq(
        lambda z: chance_of_at_most(d, n, z, correlation, economy) - (1 - confidence), -30, 30
    )
    return float(ndtr(threshold))
