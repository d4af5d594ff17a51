"""A separate hazard regression for each period ahead.

The functions state the model as plainly as it can be written. Fitting uses a faster form of them
in `pdlab._fitting.binary`, and a test holds the two equal. Equation numbers are those of
Orth (2012).
"""

from __future__ import annotations

from dataclasses import dataclass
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
from pdlab.models.discrete_hazard import hazard


def cumulative_pd(scores: np.ndarray, horizon: int, link: str = "logit") -> np.ndarray:
    """The probability of default within a horizon.

    Parameters
    ----------
    scores : ndarray
        The scores β_s′x, with a row for each observation and a column for each period s from 1.
    horizon : int
        The number of periods H, at most the number of columns.
    link : {"logit", "cloglog"}, default "logit"
        The function that turns a score into a hazard.

    Returns
    -------
    ndarray
        Each row's PD(H).

    Examples
    --------
    >>> cumulative_pd(np.log([[1, 1 / 4]]), horizon=2)  # hazards of 1/2 and 1/5
    array([0.6])
    """
    # λ_s = 1/(1 + exp(−β_s′x)) with the logit link, eq. 3.9
    hazards = hazard(scores[:, :horizon], link)
    # PD(H) = 1 − Π (1 − λ_s) over s = 1 to H, eq. 3.10
    return 1 - (1 - hazards).prod(axis=1)


def log_likelihood(
    scores: np.ndarray, lifetime: np.ndarray, defaulted: np.ndarray, link: str = "logit"
) -> float:
    """The log-likelihood that `StepwiseLag` maximises, one β_s at a time.

    Parameters
    ----------
    scores : ndarray
        The scores β_s′x, with a row for each observation and a column for each period s from 1.
    lifetime : ndarray
        The number of periods from each row to its default or censoring.
    defaulted : ndarray
        True where the lifetime ends in default.
    link : {"logit", "cloglog"}, default "logit"
        The function that turns a score into a hazard.

    Returns
    -------
    float
        The sum over the rows and the periods.
    """
    hazards, period = hazard(scores, link), np.arange(1, scores.shape[1] + 1)
    at_risk = lifetime[:, None] >= period
    defaults = (lifetime[:, None] == period) & defaulted[:, None]
    # In each period at risk, a default adds log λ_s and a survivor adds log(1 − λ_s).
    return np.log(np.where(defaults, hazards, 1 - hazards)[at_risk]).sum()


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
        result, total = np.empty((x.shape[1], len(horizons))), np.zeros(x.shape[1])
        for period in range(1, horizons.max() + 1):
            total += LINKS[self.model.link].cumulative(coef[:, period - 1] @ x)[0]
            result[:, horizons == period] = total[:, None]
        return result

    def _score(self, x: np.ndarray) -> np.ndarray:
        total = self._cumulative_hazard(x, np.array([self.model.horizon]))[:, 0]
        return np.log(np.maximum(total, 1e-300))

    def _shown(self) -> pd.DataFrame:
        table, last = self.summary(), self.model.horizon
        return table[table.index.isin({1, (last + 1) // 2, last}, level="period")]
