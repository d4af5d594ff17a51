"""How well a score ranks obligors: Harrell's C and the Accuracy Ratio."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from pdlab._display import Card, Displayable, counted
from pdlab.data import checks
from pdlab.validation.bootstrap import Bootstrap
from pdlab.validation.indices import Indices, estimate_indices
from pdlab.validation.ranked import Ranked

Errors = Literal["jackknife", "autocorrelation", "bootstrap"] | None
Weights = Literal["obligors", "defaults", "equal"]
HARRELL_C, ACCURACY_RATIO = "Harrell's C", "Accuracy Ratio"


@dataclass(frozen=True, eq=False, repr=False)
class Concordance(Displayable):
    """The result of `harrell_c` or `accuracy_ratio`.

    Attributes
    ----------
    estimate : float
        The share of usable pairs ranked rightly less the share ranked wrongly, from −1 to 1.
    se : float
        Its standard error, on the same scale.
    usable_pairs : int
    rows_used, rows_dropped : int
        The Accuracy Ratio drops the rows censored before the horizon; Harrell's C drops none.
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

    @property
    def concordance(self) -> float:
        """The same figure from 0 to 1, as lifelines and R report it (eq. 2.3)."""
        return (self.estimate + 1) / 2

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """A confidence interval for `estimate`: bootstrap percentiles, or else normal."""
        tail = (1 - checks.number_between(confidence, "confidence", 0, 1)) / 2
        if self._indices.draws is None:
            ends = self.estimate + self.se * ndtri([tail, 1 - tail])
        else:
            ends = np.quantile(self._indices.draws, [tail, 1 - tail])
        return float(max(ends[0], -1)), float(min(ends[1], 1))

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
        if self.rows_dropped:
            facts["Set aside"] = f"{counted(self.rows_dropped, 'row')} censored before the horizon"
        if self._cautions:
            facts["Caution"] = "; ".join(self._cautions)
        limit = "" if self.horizon is None else f" over {counted(self.horizon, 'period')}"
        return Card(self.measure + limit, facts)


def harrell_c(
    risk: ArrayLike,
    lifetime: ArrayLike,
    defaulted: ArrayLike,
    horizon: int | None = None,
    cluster: ArrayLike | None = None,
    *,
    cohort: ArrayLike | None = None,
    weights: Weights = "obligors",
    errors: Errors = None,
    replicates: int = 999,
    seed: int | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Concordance:
    """Harrell's C: (concordant − discordant pairs) / usable pairs.

    Orth (2012), eq. 2.10 and 2.14. A pair is usable if one row defaults within the horizon and
    the other outlives it. A default at k against a censoring at k is usable; two defaults at
    k are not. Equal risks count as neither right nor wrong.

    Parameters
    ----------
    risk : array-like
        Larger means riskier: scores, PDs, or an ordered category from best to worst.
    lifetime, defaulted : array-like
        As from `Panel.lifetimes`, censored no earlier than `horizon`.
    horizon : int, optional
        Ignore what happens after this period.
    cluster : array-like, optional
        Each row's obligor. Without it, the errors of overlapping lifetimes are far too small.
    cohort : array-like, optional
        Each row's period. Then pairs are formed within periods, and the periods' indices are
        averaged (eq. 2.24).
    weights : {"obligors", "defaults", "equal"}
        What a cohort counts for in that average.
    errors : {"jackknife", "autocorrelation", "bootstrap"}, optional
        By default the jackknife (eq. 2.19 to 2.23). For cohorts it is the bootstrap if there
        are clusters, and the autocorrelation formula (eq. 2.25, 2.26) if not.
    replicates, seed, n_jobs, progress
        For the bootstrap. The result does not depend on `n_jobs`.

    Examples
    --------
    >>> c = harrell_c([0.9, 0.2, 0.5, 0.1], [1, 2, 3, 3], [1, 1, 0, 0])
    >>> c.usable_pairs, c.estimate, c.concordance  # four pairs right and one wrong
    (5, 0.6, 0.8)
    """
    rows = Ranked.read({"risk": risk}, lifetime, defaulted, cluster, cohort)
    horizon = None if horizon is None else checks.whole_number(horizon, "horizon")
    bootstrap = Bootstrap(replicates, seed, n_jobs, progress)
    return measure(HARRELL_C, rows, horizon, weights, errors, bootstrap)


def accuracy_ratio(
    risk: ArrayLike,
    lifetime: ArrayLike,
    defaulted: ArrayLike,
    horizon: int = 12,
    cluster: ArrayLike | None = None,
    *,
    cohort: ArrayLike | None = None,
    weights: Weights = "obligors",
    errors: Errors = None,
    replicates: int = 999,
    seed: int | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Concordance:
    """The Accuracy Ratio: `harrell_c` over the pairs of one defaulter and one survivor.

    Orth (2012), eq. 2.2. It equals 2·AUROC − 1. A row censored before the horizon is neither
    a defaulter nor a survivor, so it is dropped and counted. The parameters are those of
    `harrell_c`.

    Examples
    --------
    >>> ar = accuracy_ratio([0.9, 0.2, 0.5, 0.1, 0.7], [1, 2, 3, 3, 2], [1, 1, 0, 0, 0], horizon=3)
    >>> ar.estimate, ar.rows_dropped
    (0.5, 1)
    """
    rows = Ranked.read({"risk": risk}, lifetime, defaulted, cluster, cohort)
    horizon = checks.whole_number(horizon, "horizon")
    bootstrap = Bootstrap(replicates, seed, n_jobs, progress)
    return measure(ACCURACY_RATIO, rows, horizon, weights, errors, bootstrap)


def measure(
    name: str, rows: Ranked, horizon: int | None, weights: str, errors: Errors, bootstrap: Bootstrap
) -> Concordance:
    """Either index. The result is that of the first risk; its `_indices` cover them all."""
    binary = name == ACCURACY_RATIO and horizon is not None
    used = rows.classified_at(horizon) if binary else rows.censored_at(horizon)  # type: ignore[arg-type]
    found = estimate_indices(used, horizon, weights, errors, bootstrap)
    estimate, se, n = float(found.estimates[0]), float(found.variances[0, 0] ** 0.5), len(used.time)
    cautions = []
    if horizon is not None and rows.time.max() < horizon:
        cautions.append(f"no lifetime is longer than {rows.time.max():g}")
    defaulters = used.event.sum() if used.cluster is None else len(set(used.cluster[used.event]))
    if defaulters < 10:
        cautions.append("fewer than 10 default, so the error is unreliable")
    return Concordance(
        name,
        horizon,
        estimate,
        se,
        found.usable_pairs,
        n,
        len(rows.time) - n,
        found,
        tuple(cautions),
    )
