"""How well a score ranks obligors: Harrell's C and the Accuracy Ratio.

`harrell_c` states the definition. `pairs` counts the pairs by sorting the rows, and `indices` adds
the standard errors.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from pdlab import _checks as checks
from pdlab._display import Card, Displayable, counted
from pdlab.validation.bootstrap import Bootstrap
from pdlab.validation.indices import Indices, estimate_indices
from pdlab.validation.ranked import RiskScores, describe_immature

Errors = Literal["jackknife", "autocorrelation", "bootstrap"] | None
Weights = Literal["obligors", "defaults", "equal"]
HARRELL_C, ACCURACY_RATIO = "Harrell's C", "Accuracy Ratio"
_AUTOCORRELATION = (
    "where lifetimes overlap, autocorrelation errors tend to be too small, so intervals are too "
    "narrow and tests reject too often; errors='bootstrap', clustered by obligor, is safer"
)


def harrell_c(
    risk: ArrayLike,
    lifetime: ArrayLike,
    defaulted: ArrayLike,
    horizon: int | None = None,
    cluster: ArrayLike | None = None,
    *,
    cohort: ArrayLike | None = None,
    mature_only: bool = False,
    weights: Weights = "obligors",
    errors: Errors = None,
    replicates: int = 999,
    seed: int | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Concordance:
    """Measure how well a score predicts which of two obligors defaults first.

    C = (concordant pairs − discordant pairs) / usable pairs (Orth 2012, eq. 2.10 and 2.14).
    A pair is usable if one row defaults within the horizon and the other outlives it, and
    concordant if the defaulter had the larger risk. A default at k against a censoring at k is
    usable; two defaults at k are not. Equal risks count as neither right nor wrong.

    Parameters
    ----------
    risk : array-like
        Larger means riskier: scores, PDs, or an ordered category from best to worst.
    lifetime : array-like
        The periods for which each row was followed, as from `Panel.lifetimes`. They must not
        have been cut at a horizon shorter than `horizon`.
    defaulted : array-like
        Whether each lifetime ends in default, as 0 and 1 or False and True.
    horizon : int, optional
        Ignore what happens after this many periods. By default the whole lifetimes count.
    cluster : array-like, optional
        Each row's obligor. Without it, the errors of overlapping lifetimes are far too small.
    cohort : array-like, optional
        Each row's period. Then pairs are formed within periods, and the periods' indices are
        averaged (eq. 2.24). By default all rows are pooled.
    mature_only : bool, default False
        Leave out the cohorts whose horizon has not passed when the last lifetime ends. They
        show only their early defaults. This needs `cohort` and `horizon`.
    weights : {"obligors", "defaults", "equal"}, default "obligors"
        In an average over cohorts, whether a cohort counts by its rows, by its defaults, or as
        much as any other.
    errors : {"jackknife", "autocorrelation", "bootstrap"}, optional
        By default the jackknife (eq. 2.19 to 2.23), which is for pooled rows only. For cohorts
        it is the bootstrap if there are clusters, and the autocorrelation formula (eq. 2.25,
        2.26) if not. That formula needs `horizon`. Its errors tend to be too small where
        lifetimes overlap, and the display says so.
    replicates : int, default 999
        The number of bootstrap samples, at least 2.
    seed : int, optional
        The same seed gives the same bootstrap samples. By default every call differs.
    n_jobs : int, optional
        The number of joblib workers, or -1 for all cores. It does not change the result.
    progress : bool, default True
        Whether to show a progress bar when the work takes more than a second.

    Returns
    -------
    Concordance
        The `estimate` from −1 to 1, its standard error, and the numbers of pairs and rows.

    Examples
    --------
    >>> c = harrell_c([0.9, 0.2, 0.5, 0.1], [1, 2, 3, 3], [1, 1, 0, 0])
    >>> c.usable_pairs, c.estimate, c.concordance  # four pairs right and one wrong
    (5, 0.6, 0.8)
    """
    rows = RiskScores.read({"risk": risk}, lifetime, defaulted, cluster, cohort)
    horizon = None if horizon is None else checks.whole_number(horizon, "horizon")
    bootstrap = Bootstrap(replicates, seed, n_jobs, progress)
    return measure(HARRELL_C, rows, horizon, weights, errors, bootstrap, mature_only)


def accuracy_ratio(
    risk: ArrayLike,
    lifetime: ArrayLike,
    defaulted: ArrayLike,
    horizon: int = 12,
    cluster: ArrayLike | None = None,
    *,
    cohort: ArrayLike | None = None,
    mature_only: bool = False,
    weights: Weights = "obligors",
    errors: Errors = None,
    replicates: int = 999,
    seed: int | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Concordance:
    """Measure how well a score separates the defaulters from the survivors of a horizon.

    AR = (concordant pairs − discordant pairs) / all pairs of a defaulter and a survivor (Orth
    2012, eq. 2.2). It equals 2·AUROC − 1. A row censored before the horizon is neither a
    defaulter nor a survivor, so it is dropped and counted.

    Parameters
    ----------
    risk : array-like
        Larger means riskier: scores, PDs, or an ordered category from best to worst.
    lifetime : array-like
        The periods for which each row was followed, as from `Panel.lifetimes`. They must not
        have been cut at a horizon shorter than `horizon`.
    defaulted : array-like
        Whether each lifetime ends in default, as 0 and 1 or False and True.
    horizon : int, default 12
        The number of periods within which a default counts.
    cluster : array-like, optional
        Each row's obligor. Without it, the errors of overlapping lifetimes are far too small.
    cohort : array-like, optional
        Each row's period. Then pairs are formed within periods, and the periods' indices are
        averaged (eq. 2.24). By default all rows are pooled.
    mature_only : bool, default False
        Leave out the cohorts whose horizon has not passed when the last lifetime ends. They
        show only their early defaults. This needs `cohort` and `horizon`.
    weights : {"obligors", "defaults", "equal"}, default "obligors"
        In an average over cohorts, whether a cohort counts by its rows, by its defaults, or as
        much as any other.
    errors : {"jackknife", "autocorrelation", "bootstrap"}, optional
        By default the jackknife (eq. 2.19 to 2.23), which is for pooled rows only. For cohorts
        it is the bootstrap if there are clusters, and the autocorrelation formula (eq. 2.25,
        2.26) if not. That formula needs `horizon`. Its errors tend to be too small where
        lifetimes overlap, and the display says so.
    replicates : int, default 999
        The number of bootstrap samples, at least 2.
    seed : int, optional
        The same seed gives the same bootstrap samples. By default every call differs.
    n_jobs : int, optional
        The number of joblib workers, or -1 for all cores. It does not change the result.
    progress : bool, default True
        Whether to show a progress bar when the work takes more than a second.

    Returns
    -------
    Concordance
        The `estimate` from −1 to 1, its standard error, and the numbers of pairs and rows.

    Examples
    --------
    >>> ar = accuracy_ratio([0.9, 0.2, 0.5, 0.1, 0.7], [1, 2, 3, 3, 2], [1, 1, 0, 0, 0], horizon=3)
    >>> ar.estimate, ar.rows_dropped
    (0.5, 1)
    """
    rows = RiskScores.read({"risk": risk}, lifetime, defaulted, cluster, cohort)
    horizon = checks.whole_number(horizon, "horizon")
    bootstrap = Bootstrap(replicates, seed, n_jobs, progress)
    return measure(ACCURACY_RATIO, rows, horizon, weights, errors, bootstrap, mature_only)


@dataclass(frozen=True, eq=False, repr=False)
class Concordance(Displayable):
    """An index of how well a score ranks, from `harrell_c` or `accuracy_ratio`.

    Attributes
    ----------
    measure : str
        "Harrell's C" or "Accuracy Ratio".
    horizon : int or None
        The horizon, as given.
    estimate : float
        The share of usable pairs ranked rightly less the share ranked wrongly, from −1 to 1.
    se : float
        Its standard error, on the same scale.
    usable_pairs : int
        The number of pairs of rows in which it is known which defaulted first.
    rows_used, rows_dropped : int
        The Accuracy Ratio drops the rows censored before the horizon; Harrell's C drops none.
        Neither number includes the rows that `mature_only` leaves out.
    """

    measure: str
    horizon: int | None
    estimate: float
    se: float
    usable_pairs: int
    rows_used: int
    rows_dropped: int
    _indices: Indices
    _cautions: tuple[str, ...]
    _defaulters: float = np.inf
    _maturity: str = ""

    @property
    def concordance(self) -> float:
        """The estimate on the scale from 0 to 1, as lifelines and R report it (eq. 2.3)."""
        return (self.estimate + 1) / 2

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Give a confidence interval for `estimate`, which reaches further on the side of zero.

        It is tanh(atanh(C) ± t·se/(1 − C²)), symmetric on Fisher's z scale. A few surprising
        defaults make up most of the error, so the error is itself uncertain: t is Student's
        quantile, with a degree of freedom for every two defaulting obligors. That rule comes
        from simulation; docs/reliability.md gives its coverage.

        Parameters
        ----------
        confidence : float, default 0.95
            The two-sided confidence level, between 0 and 1.

        Returns
        -------
        tuple of float
            The lower and the upper end, on the scale from −1 to 1.
        """
        tail = (1 - checks.number_between(confidence, "confidence", 0, 1)) / 2
        if abs(self.estimate) >= 1:
            return self.estimate, self.estimate
        margin = stdtrit(self._defaulters / 2, 1 - tail) * self.se / (1 - self.estimate**2)
        centre = np.arctanh(self.estimate)
        return float(np.tanh(centre - margin)), float(np.tanh(centre + margin))

    def _card(self) -> Card:
        facts = {
            "Estimate (−1 to 1)": f"{self.estimate:.3f}",
            "Standard error": f"{self.se:.3f} ({self._indices.method})",
            "95% interval": "{:.3f} to {:.3f}".format(*self.interval()),
            "Concordance (0 to 1)": f"{self.concordance:.3f}",
            "Usable pairs": f"{self.usable_pairs:,}",
            "Rows used": f"{self.rows_used:,}",
        }
        if self._indices.cohorts_used:
            facts["Cohorts"] = (
                f"{self._indices.cohorts_used:,} averaged, "
                f"{self._indices.cohorts_skipped:,} without a usable pair"
            )
        if self._maturity:
            facts["Immature"] = self._maturity
        if self.rows_dropped:
            facts["Set aside"] = f"{counted(self.rows_dropped, 'row')} censored before the horizon"
        if self._cautions:
            facts["Caution"] = "; ".join(self._cautions)
        limit = "" if self.horizon is None else f" over {counted(self.horizon, 'period')}"
        return Card(self.measure + limit, facts)


def measure(
    name: str,
    given: RiskScores,
    horizon: int | None,
    weights: str,
    errors: Errors,
    bootstrap: Bootstrap,
    mature_only: bool = False,
) -> Concordance:
    """Compute the index called `name` for every predictor in `given`.

    The result shows the first predictor. `compare` reads the others from its `_indices`.
    """
    checks.one_of(mature_only, "mature_only", [True, False])
    rows = given.mature_at(horizon) if mature_only else given
    if name == ACCURACY_RATIO and horizon is not None:
        # It is Harrell's C of the defaulters and the survivors, with the timing forgotten.
        used = rows.classified_at(horizon)
    else:
        used = rows.censored_at(horizon)
    found = estimate_indices(used, horizon, weights, errors, bootstrap)
    cautions = []
    if horizon is not None and rows.time.max() < horizon:
        cautions.append(f"no lifetime is longer than {rows.time.max():g}")
    defaulters = used.event.sum() if used.cluster is None else len(set(used.cluster[used.event]))
    if defaulters < 10:
        cautions.append("fewer than 10 default, so the error is unreliable")
    elif (abs(found.estimates) >= 1).any():
        cautions.append("an index of 1 or −1 has an error of 0, which is no sign of precision")
    if found.method == "autocorrelation" and horizon != 1:
        cautions.append(_AUTOCORRELATION)
    maturity = ""
    if given.cohort is not None and given.ahead is not None and horizon is not None:
        maturity = describe_immature(given.cohort, given.ahead, [horizon], mature_only)
    return Concordance(
        measure=name,
        horizon=horizon,
        estimate=float(found.estimates[0]),
        se=float(found.variances[0, 0] ** 0.5),
        usable_pairs=found.usable_pairs,
        rows_used=len(used.time),
        rows_dropped=len(rows.time) - len(used.time),
        _indices=found,
        _cautions=tuple(cautions),
        _defaulters=int(defaulters),
        _maturity=maturity,
    )
