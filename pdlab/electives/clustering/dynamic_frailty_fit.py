"""A fitted `DynamicFrailty`."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._calendar.clock import Clock
from pdlab._display import Card
from pdlab._fitting.design import INTERCEPT
from pdlab._fitting.inference import amended
from pdlab.data.panel import Panel, require_panel
from pdlab.electives.clustering.latent.forecast import cumulative_hazard, scenarios
from pdlab.electives.clustering.latent.laplace import path_variances
from pdlab.electives.clustering.latent.likelihood import Observations
from pdlab.electives.clustering.latent.particles import History
from pdlab.electives.clustering.latent.rows import Loadings, RowsAtRisk
from pdlab.electives.scenarios import Scenarios, SharedFrailtyFit
from pdlab.errors import DataError, ExtrapolationWarning

_PATHS = 1024  # behind each PD


@dataclass(frozen=True, eq=False, repr=False)
class DynamicFrailtyFit(SharedFrailtyFit):
    """A fitted `DynamicFrailty`, with the methods of every `Fit`.

    A row is predicted from the frailty as filtered from the defaults before that row's period.
    Rows without the period column are taken to be from the period after the last.

    Attributes
    ----------
    model : DynamicFrailty
        The model that was fitted.
    log_likelihood, log_likelihood_error : float
        The particle filter's estimate, and its Monte Carlo standard error.
    log_likelihood_without_frailty : float
        That of the cloglog hazard model with the same formula.
    cov, naive_cov : DataFrame
        The inverse information of this model, and of the one without frailty.
    converged : bool
        Whether the EM steps became small against the standard errors.
    iterations : DataFrame
        For each EM iteration: the log-likelihood and the least effective number of particles in
        its E-step, its largest step in standard errors, and the frailty's parameters after it.
    """

    log_likelihood_error: float
    log_likelihood_without_frailty: float
    converged: bool
    iterations: pd.DataFrame
    _loadings: Loadings
    _history: History
    _period: str
    _clock: Clock
    _count_columns: tuple[str, str] | None
    _path_variances: np.ndarray | None = None  # what the parameters' errors add to the bands

    @property
    def se(self) -> pd.Series:
        """Standard errors from the observed information. They allow for the shared shocks."""
        return super().se

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2 × parameters − 2 × log-likelihood. Lower is better."""
        return 2 * len(self._parameters) - 2 * self.log_likelihood

    @property
    def persistence(self) -> pd.Series:
        """The share φ of each factor that carries over to the next period (eq. 5)."""
        return pd.Series(self._history.dynamics.persistence, self._factors, name="persistence")

    @property
    def sd(self) -> pd.Series:
        """The standard deviation σ of each factor's shock. The factor's own is σ/√(1 − φ²)."""
        sd = self._history.dynamics.sd / self._loadings.spread
        return pd.Series(sd, self._factors, name="sd")

    @property
    def correlation(self) -> pd.DataFrame:
        """The correlations ρ of the factors' shocks (eq. 8)."""
        return pd.DataFrame(self._history.dynamics.correlation, self._factors, self._factors)

    @property
    def centre(self) -> pd.Series:
        """The training mean of each covariate with a random slope, where its B has no effect."""
        return pd.Series(self._loadings.centre, self._factors, name="centre").iloc[1:]

    def filtered(
        self, factor: str = INTERCEPT, confidence: float = 0.95, *, known_parameters: bool = False
    ) -> pd.DataFrame:
        """Estimate a factor in each period from the defaults up to the end of that period.

        The band is approximate. It allows for the parameters' errors by the delta method, but
        those errors are themselves underrated, so it holds the truth less often than `confidence`
        says. In simulations of 20 periods, one that aimed at 95% held it 83% of the time.

        Parameters
        ----------
        factor : str, default "Intercept"
            "Intercept" for A, or the name of a covariate with a random slope for its B.
        confidence : float, default 0.95
            The level that the band aims at.
        known_parameters : bool, default False
            True leaves out the parameters' errors, which makes the band narrower still.

        Returns
        -------
        DataFrame
            The columns lower, mean and upper, with a row for each period that has data.
        """
        return self._band(False, factor, confidence, known_parameters)

    def smoothed(
        self, factor: str = INTERCEPT, confidence: float = 0.95, *, known_parameters: bool = False
    ) -> pd.DataFrame:
        """Estimate a factor in each period from the defaults of all periods.

        This uses hindsight, so it must not enter a forecast. The band is approximate, as in
        `filtered`. In simulations one that aimed at 95% held the truth 84% of the time on 20
        periods, and 89 to 93% of the time on 100.

        Parameters
        ----------
        factor : str, default "Intercept"
            "Intercept" for A, or the name of a covariate with a random slope for its B.
        confidence : float, default 0.95
            The level that the band aims at.
        known_parameters : bool, default False
            True leaves out the parameters' errors, which makes the band narrower still.

        Returns
        -------
        DataFrame
            The columns lower, mean and upper, with a row for each period that has data.
        """
        return self._band(True, factor, confidence, known_parameters)

    def update(self, data: Panel | pd.DataFrame) -> Self:
        """Keep the parameters, and filter the frailty afresh through a longer history.

        Parameters
        ----------
        data : Panel or DataFrame
            A panel, or a table if the fit was to counts. It must hold the earlier periods as well
            as the new ones.

        Returns
        -------
        DynamicFrailtyFit
            A new fit. Its log-likelihood and standard errors remain those of this one.
        """
        if self._count_columns is None:
            require_panel(data)
            rows = RowsAtRisk.of_panel(data)
        else:
            rows = RowsAtRisk.of_counts(data, self._period, *self._count_columns)
        if rows.period != self._period or rows.clock != self._clock:
            raise DataError(
                f"The fit counts {self._clock.unit}s in the column {self._period!r}, and the new "
                "data does not.",
                "Give it the same period column, with the earlier periods too.",
                column=self._period,
            )
        if rows.step.min() >= self._history.next_step:
            raise DataError(
                f"The new data begin after {self._history.labels.iloc[-1]}, so what is known of "
                "the frailty up to then would be lost.",
                "Include the earlier periods too.",
                column=self._period,
            )
        seen = rows.observations(self._design.matrix(rows.frame), self._loadings.matrix(rows.frame))
        periods, rng = seen.periods(self.coef.to_numpy()), np.random.default_rng(self.model.seed)
        history = History.of(rows, periods, self._history.dynamics, self.model.particles, rng)
        first, last = history.labels.iloc[[0, -1]]
        facts = self._facts | {"Updated": f"filtered from {first} to {last}"}
        return amended(replace(self, _history=history)._with_path_variances(seen), facts=facts)

    def _with_path_variances(self, seen: Observations) -> Self:
        """Copy the fit, adding what its bands need to allow for the parameters' errors."""
        path, spread = self._history.smoothed.mean(axis=1), self._loadings.spread
        variances = path_variances(seen, path, self._parameters, self.cov, spread)
        return replace(self, _path_variances=variances)

    @property
    def _factors(self) -> pd.Index:
        return pd.Index(self._loadings.names, name="factor")

    @property
    def _n_coef(self) -> int:
        return len(self._design.names)

    def _band(self, smoothed: bool, factor: str, confidence: float, known: bool) -> pd.DataFrame:
        checks.one_of(factor, "factor", self._loadings.names)
        tail = (1 - checks.number_between(confidence, "confidence", 0, 1)) / 2
        j, labels = self._loadings.names.index(factor), self._history.labels
        values = (self._history.smoothed if smoothed else self._history.filtered)[:, :, j]
        mean = values.mean(axis=1)
        margins = np.quantile(values, [tail, 1 - tail], axis=1) - mean
        if not known and self._path_variances is not None:
            margins *= np.sqrt(1 + self._path_variances[int(smoothed), :, j] / values.var(axis=1))
        table = pd.DataFrame({"lower": mean + margins[0], "mean": mean, "upper": mean + margins[1]})
        return table.iloc[labels.index].set_axis(pd.Index(labels)) / self._loadings.spread[j]

    def _matrix(self, frame: pd.DataFrame) -> np.ndarray:
        """Stack β′x, the period's step on the fit's clock and z, with a column for each row."""
        index = self.coef.to_numpy() @ self._design.matrix(frame)
        return np.vstack([index, self._steps(frame), self._loadings.matrix(frame).T])

    def _steps(self, frame: pd.DataFrame) -> np.ndarray:
        """Place each row's period on the fit's clock."""
        if self._period not in frame and self._period not in frame.index.names:
            return np.full(len(frame), self._history.next_step)
        checks.require_columns(frame, [self._period])
        periods = frame[self._period]
        checks.require_complete(periods, self._period, "Fill it in, or leave those rows out.")
        if self._period in self._design.spread:
            periods = periods.round()  # marginal effects nudge a time trend off the whole numbers
        codes, values = pd.factorize(periods)
        return np.array([self._clock.step(value) for value in values], dtype=int)[codes]

    def _cumulative_hazard(self, x: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        total = np.empty((x.shape[1], len(horizons)))
        for step, rows in pd.Series(x[1]).groupby(x[1]).indices.items():
            paths = self._history.ahead(int(step), horizons.max(), _PATHS)
            total[rows] = cumulative_hazard(x[0, rows], x[2:, rows].T, paths, horizons)
        return total

    def _score(self, x: np.ndarray) -> np.ndarray:
        return np.log(self._cumulative_hazard(x, np.array([1]))[:, 0])

    def _scenarios(
        self, frame: pd.DataFrame, obligors: np.ndarray, horizon: int, n_paths: int
    ) -> Iterator[Scenarios]:
        """The rows' PDs given each path of the frailty.

        All rows share the paths, which start from what was known before the earliest of them.
        """
        self._horizons(horizon)
        x = self._matrix(frame)
        lead = (x[1] - x[1].min()).astype(int)
        paths = self._history.ahead(int(x[1].min()), lead.max() + horizon, n_paths)
        return scenarios(x[0], x[2:], lead, obligors, paths, horizon)

    def _beyond(self, problem: str) -> None:
        if self._design.typical:
            message = f"{problem} The frailty moves on, but the covariates are taken as frozen."
            warnings.warn(message, ExtrapolationWarning, stacklevel=4)

    def _card(self) -> Card:
        card = super()._card()
        likelihood = (
            f"{self.log_likelihood:,.1f} (Monte Carlo error {self.log_likelihood_error:.2f}); "
            f"{self.log_likelihood_without_frailty:,.1f} without frailty"
        )
        facts = card.facts | {"Log-likelihood": likelihood, "AIC": f"{self.aic:,.1f}"}
        if self.aic >= 2 * self._n_coef - 2 * self.log_likelihood_without_frailty:
            facts["AIC"] += "; no better than without frailty, so prefer DiscreteHazard"
        facts["Bands"] = (
            "take the parameters as known, so they are too narrow; refit to allow for their errors"
            if self._path_variances is None
            else "allow for the parameters' errors, but like the intercept's se they are still too "
            "narrow, most of all on a history with few swings of the frailty"
        )
        assert card.table is not None
        return Card(card.title, facts, card.table.replace("nan", ""))
