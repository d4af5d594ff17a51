"""A separate hazard regression for each period ahead.

`cumulative_hazard` makes the predictions. Each period's likelihood is that of
`pdlab._fitting.binary`. Equation numbers are those of Orth (2012).
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal

import numpy as np
import pandas as pd

from pdlab._checks import one_of, whole_number
from pdlab._fitting.binary import fit_binary
from pdlab._fitting.design import parse
from pdlab._fitting.fit import ParametricFit
from pdlab._fitting.links import LINKS
from pdlab._fitting.sample import Sample
from pdlab._fitting.sandwich import Estimate
from pdlab.data.panel import Panel
from pdlab.errors import FitError, Setting
from pdlab.models.discrete_hazard import intensity


def cumulative_hazard(
    scores: Iterable[np.ndarray], horizons: np.ndarray, link: str = "logit"
) -> np.ndarray:
    """Λ(H) by row and horizon, from which PD(H) = 1 − exp(−Λ(H)).

    `scores` gives the rows' β_s′x for each period s, from 1 to the longest horizon.

    Examples
    --------
    >>> scores = np.log([[1], [1 / 4]])  # one row, with hazards of 1/2 and then 1/5
    >>> 1 - np.exp(-cumulative_hazard(scores, np.array([1, 2])))
    array([[0.5, 0.6]])
    """
    # 1 − PD(H) = Π (1 − λ_s) over s = 1 to H, eq. 3.10, so Λ(H) = Σ −log(1 − λ_s)
    totals = accumulate(intensity(score, link) for score in scores)
    wanted = {s: total for s, total in enumerate(totals, start=1) if s in horizons}
    return np.array([wanted[horizon] for horizon in horizons]).T


@dataclass(frozen=True)
class StepwiseLag:
    """The hazard s periods ahead, regressed on today's covariates, for s = 1 to H.

    λ_s = 1/(1 + exp(−β_s′x)) and PD(H) = 1 − Π (1 − λ_s) (Orth 2012, eq. 3.9 and 3.10).
    Period 1 is the row's own, so β_1 is the `DiscreteHazard` estimate.

    The fit's `coef` and errors are indexed by term and period: ``fit.coef["nita"]`` is one
    coefficient's path, and ``fit.coef.unstack("term")`` the whole table. Its `risk_score`
    ranks by the PD at the horizon.

    Parameters
    ----------
    formula : str
        The covariates, such as ``"nita + tlta + sector"``, or ``"1"`` for none.
    horizon : int
        The number of periods H. Each needs defaults of its own, and the fit predicts no further.
    link : {"logit", "cloglog"}, default "logit"
        The function that turns a score into a hazard.

    Examples
    --------
    >>> import pdlab
    >>> fit = StepwiseLag("vola", horizon=3).fit(pdlab.simulate_panel(500, 120, seed=1))
    >>> fit.coef["vola"].index.tolist()
    [1, 2, 3]
    """

    formula: str
    horizon: int
    link: Literal["logit", "cloglog"] = "logit"

    def __post_init__(self) -> None:
        parse(self.formula)
        object.__setattr__(self, "horizon", whole_number(self.horizon, "horizon"))
        one_of(self.link, "link", LINKS)

    def fit(self, panel: Panel) -> StepwiseLagFit:
        """Estimate each period's coefficients by maximum likelihood.

        The covariance is clustered by obligor, and covers coefficients of different periods too.

        Parameters
        ----------
        panel : Panel
            The training rows, with the columns that the formula reads.

        Returns
        -------
        StepwiseLagFit
            The estimates, and the methods that predict from them.

        Raises
        ------
        DataError
            If a covariate is missing, infinite or otherwise unusable.
        FitError
            If there is no finite, unique estimate, as when a period has no defaults.
        """
        sample = Sample.of(panel, self.formula, self.horizon)
        steps: list[Estimate] = []
        for s in range(1, self.horizon + 1):
            steps.append(self._fit_period(sample, s, steps[-1].values if steps else None))
        estimate = Estimate.stack([step.mapped(sample.basis.to_original) for step in steps])
        # The estimates come period by period, and are shown term by term.
        terms, periods = sample.design.names, np.arange(1, self.horizon + 1)
        term, period = np.divmod(np.arange(len(estimate.values)), self.horizon)
        index = pd.MultiIndex([terms, periods], [term, period], names=["term", "period"])
        return StepwiseLagFit.of(self, sample, estimate.take(period * len(terms) + term), index)

    def _fit_period(self, sample: Sample, period: int, start: np.ndarray | None) -> Estimate:
        """Regress default in one period on the covariates of the lifetimes that reach it."""
        event = sample.defaulted & (sample.lifetime == period)
        shorter = [" Or set ", Setting("horizon", period - 1), ", or use Cox or LogLogistic."]
        other_ways = shorter if period > 1 else []
        if not event.any():
            raise FitError(
                f"No lifetime ends in default in period {period}, so that period has nothing to "
                "learn from.",
                "Use more data." + "{}" * len(other_ways),
                *other_ways,
            )
        at_risk = np.flatnonzero(sample.lifetime >= period)
        try:
            return fit_binary(
                sample.basis, LINKS[self.link], event, sample.obligor, at_risk, start, sample.shared
            )
        except FitError as error:
            problem, remedy = f"In period {period}: {error.problem}", [error.remedy, *other_ways]
            raise FitError(problem, "{}" * len(remedy), *remedy, column=error.column) from error


class StepwiseLagFit(ParametricFit):
    """A fitted `StepwiseLag`.

    It has the attributes and methods of `Fit`, and also `confidence_band`. Its estimates are
    indexed by term and period. The display shows the first, middle and last periods, and
    `summary` has them all.
    """

    def _cumulative_hazard(self, x: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        coef = self._parameters.to_numpy().reshape(len(x), -1)
        scores = (coef[:, s] @ x for s in range(horizons.max()))  # one at a time, to save memory
        return cumulative_hazard(scores, horizons, self.model.link)

    def _score(self, x: np.ndarray) -> np.ndarray:
        total = self._cumulative_hazard(x, np.array([self.model.horizon]))[:, 0]
        return np.log(np.maximum(total, 1e-300))

    def _shown(self) -> pd.DataFrame:
        table, last = self.summary(), self.model.horizon
        return table[table.index.isin({1, (last + 1) // 2, last}, level="period")]
