"""What every fitted default model can do, given its cumulative hazard."""

from __future__ import annotations

import warnings
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._checks import Horizons, read_horizons
from pdlab._display import counted
from pdlab._fitting.design import blaming
from pdlab._fitting.future import cannot_follow
from pdlab._fitting.inference import Coefficients, normal_quantile
from pdlab._fitting.sample import Sample
from pdlab._fitting.sandwich import Estimate
from pdlab.errors import DataError, ExtrapolationWarning


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Coefficients):
    """A fitted default model, which predicts PDs and tests its coefficients.

    Horizons count periods of the panel that it was fitted to. A fit covers the model's horizon,
    or the longest lifetime in its data if that is shorter. Beyond that it either raises a
    `DataError` or gives an `ExtrapolationWarning`, depending on the model.

    A new kind of fit needs only the method ``_cumulative_hazard``. The rest follows from it.

    Attributes
    ----------
    model : object
        The model that was fitted.
    log_likelihood : float
        The log-likelihood at the estimates. Over several periods this is a pseudo-likelihood,
        since lifetimes overlap, and cannot be used for likelihood-ratio tests or the AIC.
    cov, naive_cov : DataFrame
        The covariance of all parameters: clustered by obligor, and as if rows were independent.
    row_wise : bool
        True if no row's prediction depends on the other rows, so that the validation code may
        predict many periods in one call.
    """

    _longest: int  # the longest lifetime in the sample, after censoring at the horizon
    row_wise = True

    @classmethod
    def of(
        cls,
        model: Any,
        sample: Sample,
        estimate: Estimate,
        index: Iterable[Any],
        *extra: Any,
        longest: int | None = None,
    ) -> Self:
        """Assemble a fit from an estimate. A model's `fit` method ends with this call.

        Parameters
        ----------
        model : object
            The model that was fitted, with a `horizon`.
        sample : Sample
            The covariates and lifetimes that it was fitted to.
        estimate : Estimate
            The parameters, in the units of the original covariates.
        index : Index or list
            A label for each parameter.
        *extra : object
            The values of any fields that a subclass adds, in their order.
        longest : int, optional
            The longest horizon that the fit covers. By default, the sample's longest lifetime.

        Returns
        -------
        Fit
            An instance of the class on which this was called.
        """
        labels = index if isinstance(index, pd.Index) else pd.Index(list(index), dtype=object)
        parts = estimate.log_likelihood, sample.design, sample.facts, *estimate.labelled(labels)
        shared = sample.shared.jackknife(estimate.shifts) if sample.shared else None
        return cls(model, *parts, longest or int(sample.lifetime.max()), *extra, _shared=shared)

    @abstractmethod
    def _cumulative_hazard(self, x: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        """−log(1 − PD), with a row for each observation and a column for each horizon.

        `x` comes from `_matrix`, and has a column for each observation.
        """

    def predict(
        self,
        frame: pd.DataFrame,
        horizons: Horizons = None,
        *,
        future: Mapping[str, Any] | None = None,
    ) -> pd.DataFrame:
        """Predict each row's cumulative PD, the probability of default within each horizon.

        Parameters
        ----------
        frame : DataFrame
            Rows with the columns that the formula reads, such as ``panel.frame``.
        horizons : int or list of int, optional
            Numbers of periods ahead, where 1 is the row's own period. By default, every period
            that the fit covers.
        future : dict, optional
            For `DiscreteHazard` and `SectorFrailty`, the paths of some covariates by name. A path
            is a list with a value for each period ahead, or a function of `frame` and s, where s
            is 0 in the first period: ``{"age": lambda now, s: now["age"] + s}``. The hazards are
            chained along the paths, and the other covariates stay as they are.

        Returns
        -------
        DataFrame
            The PDs as fractions, with the index of `frame` and a column for each horizon.

        Examples
        --------
        >>> import pdlab
        >>> panel = pdlab.simulate_panel(500, 60, seed=1)
        >>> fit = pdlab.LogLogistic("tlta + size", horizon=36).fit(panel)
        >>> fit.predict(panel.frame.head(3), horizons=[12, 36]).shape
        (3, 2)
        """
        if future is not None:
            with blaming("frame"):
                checks.require_frame(frame)
            steps = self._horizons(None) if horizons is None else read_horizons(horizons)
            pds = self._chained(frame, future, int(steps.max()))
            return horizon_table(pds[:, steps - 1], frame, steps)
        steps = self._horizons(horizons)
        total = self._cumulative_hazard(self._matrix(frame), steps)
        return horizon_table(-np.expm1(-total), frame, steps)

    def hazard(self, frame: pd.DataFrame, horizons: Horizons = None) -> pd.DataFrame:
        """Predict the probability of default in each period, given survival up to it.

        This is (PD(H) − PD(H − 1))/(1 − PD(H − 1)), the discrete hazard of Orth (2012), eq. 3.2.

        Parameters
        ----------
        frame : DataFrame
            Rows with the columns that the formula reads, such as ``panel.frame``.
        horizons : int or list of int, optional
            Numbers of periods ahead, where 1 is the row's own period. By default, every period
            that the fit covers.

        Returns
        -------
        DataFrame
            The hazards, with the index of `frame` and a column for each horizon.
        """
        steps = self._horizons(horizons)
        return horizon_table(-np.expm1(-self._intensity(self._matrix(frame), steps)), frame, steps)

    def hazard_ratio(
        self, frame: pd.DataFrame, reference: pd.DataFrame, horizons: Horizons = None
    ) -> pd.DataFrame:
        """Divide each row's hazard by that of one reference row, period by period.

        The ratio is of hazard rates, −log(1 − hazard), which is what proportional hazards
        keep constant. For small hazards it is close to the ratio of `hazard` values.

        Parameters
        ----------
        frame : DataFrame
            Rows with the columns that the formula reads, such as ``panel.frame``.
        reference : DataFrame
            A single row with the same columns, such as ``frame.iloc[[0]]``.
        horizons : int or list of int, optional
            Numbers of periods ahead, where 1 is the row's own period. By default, every period
            that the fit covers.

        Returns
        -------
        DataFrame
            The ratios, with the index of `frame` and a column for each horizon.
        """
        steps, x = self._horizons(horizons), self._matrix(frame)
        with blaming("reference"):
            base = self._matrix(reference)
            if len(reference) != 1:
                problem = f"reference must be one row, not {len(reference):,}."
                raise DataError(problem, "Pick it with frame.iloc[[0]].")
        return horizon_table(self._ratio(x, base, steps), frame, steps)

    def risk_score(self, frame: pd.DataFrame) -> pd.Series:
        """Give each row a score that ranks it by risk. Larger means riskier.

        The score is β′x for `DiscreteHazard`, `Cox`, `LogLogistic` and `Weibull`. Where β′x
        alone does not settle the ranking, as in `StepwiseLag`, it is log(−log(1 − PD)) at the
        model's horizon.

        Parameters
        ----------
        frame : DataFrame
            Rows with the columns that the formula reads, such as ``panel.frame``.

        Returns
        -------
        Series
            The scores, named "risk", with the index of `frame`.
        """
        return pd.Series(self._score(self._matrix(frame)), frame.index, name="risk")

    def marginal_effects(
        self, horizon: int | None = None, at: pd.DataFrame | None = None
    ) -> pd.Series:
        """Find how much the PD changes for each unit of each variable.

        For a number this is the PD's derivative (Orth 2012, table 3.4), through all splines and
        interactions of the variable. For a category, it is the change in the PD from its first
        level to each other one.

        Parameters
        ----------
        horizon : int, optional
            The horizon of the PD. By default the longest that the fit covers.
        at : DataFrame, optional
            Rows to average the effect over. By default one typical row: the training means,
            and the most frequent level of each category.

        Returns
        -------
        Series
            The effects by variable, as fractions. A category's are labelled "sector[retail]".
        """
        steps = self._horizons(
            self._longest if horizon is None else checks.whole_number(horizon, "horizon")
        )
        design, effects = self._design, {}
        rows = pd.DataFrame([design.typical_row]) if at is None else at
        with blaming("at"):
            if not design.matrix(rows).size:
                raise DataError("at has no rows.", "Pass the rows to average the effects over.")

        @blaming("at")
        def pds(name: str, value: Any) -> np.ndarray:
            x = self._matrix(rows.assign(**{name: value}))
            return -np.expm1(-self._cumulative_hazard(x, steps))[:, 0]

        for name in design.typical:
            if name in design.levels:
                first, *others = design.levels[name]
                for level in others:
                    effects[f"{name}[{level}]"] = pds(name, level).mean() - pds(name, first).mean()
            else:
                values = rows[name].to_numpy(dtype=float)
                nudge = 1e-5 * np.maximum(np.abs(values), 1e-6 * design.spread[name])
                if (values > 0).all():  # keep them positive, in case the formula takes their log
                    nudge = np.minimum(nudge, 1e-3 * values)
                rise = pds(name, values + nudge) - pds(name, values - nudge)
                effects[name] = (rise / (2 * nudge)).mean()
        return pd.Series(effects, name="marginal_effect", dtype=float)

    def _matrix(self, frame: pd.DataFrame) -> np.ndarray:
        """The covariates of some rows, with a column for each row."""
        return self._design.matrix(frame)

    def _chained(self, frame: pd.DataFrame, future: Mapping[str, Any], periods: int) -> np.ndarray:
        """The cumulative PDs along stated paths, by row and period. Few models have them."""
        raise cannot_follow(type(self.model).__name__)

    def _score(self, x: np.ndarray) -> np.ndarray:
        """The values of `risk_score`."""
        return self.coef.to_numpy() @ x

    def _intensity(self, x: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        """The hazard rate integrated over each single period."""
        before = self._cumulative_hazard(x, np.maximum(horizons - 1, 1))
        return self._cumulative_hazard(x, horizons) - np.where(horizons > 1, before, 0.0)

    def _ratio(self, x: np.ndarray, base: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        """The values of `hazard_ratio`."""
        return self._intensity(x, horizons) / self._intensity(base, horizons)

    def _horizons(self, horizons: Horizons) -> np.ndarray:
        """Read the argument `horizons`, and call `_beyond` if the fit does not cover them."""
        if horizons is None:
            return np.arange(1, self._longest + 1)
        steps = read_horizons(horizons)
        if max(steps) > self._longest:
            limit = "this model was fitted for"
            if self._longest != self.model.horizon:
                limit = "the longest lifetime in the training data lasts"
            covered = counted(self._longest, "period")
            self._beyond(f"Horizon {max(steps)} is beyond the {covered} that {limit}.")
        return steps

    def _beyond(self, problem: str) -> None:
        """Refuse a horizon that the fit does not cover. A fit that can extrapolate warns."""
        raise DataError(
            problem,
            "Ask for a shorter one, refit with a longer horizon on data that covers it, or use "
            "LogLogistic or Weibull, which can extrapolate.",
            argument="horizons",
        )


class ParametricFit(Fit):
    """A `Fit` whose PDs are a smooth function of its parameters, so they have a confidence band."""

    def confidence_band(
        self, frame: pd.DataFrame, horizons: Horizons = None, confidence: float = 0.95
    ) -> pd.DataFrame:
        """Put confidence limits around each predicted PD, from the clustered covariance.

        The delta method is applied to log(−log(1 − PD)), so the limits lie between 0 and 1.
        They cover estimation error only, and take the model's form as right.

        Parameters
        ----------
        frame : DataFrame
            Rows with the columns that the formula reads, such as ``panel.frame``.
        horizons : int or list of int, optional
            Numbers of periods ahead, where 1 is the row's own period. By default, every period
            that the fit covers.
        confidence : float, default 0.95
            The confidence level for each single PD, between 0 and 1.

        Returns
        -------
        DataFrame
            ``band["lower"]``, ``band["pd"]`` and ``band["upper"]`` are each shaped like the
            result of `predict`.
        """
        quantile = normal_quantile(confidence)
        steps, x = self._horizons(horizons), self._matrix(frame)

        def log_hazard(shift: np.ndarray | float) -> np.ndarray:
            shifted = replace(self, _parameters=self._parameters + shift)
            return np.log(np.maximum(shifted._cumulative_hazard(x, steps), 1e-300))

        # The variance is a sum over independent directions of the estimation error.
        se = self._errors(self.cov).to_numpy()
        variances, axes = np.linalg.eigh(self.cov.to_numpy() / np.outer(se, se))
        directions = 1e-4 * (se[:, None] * axes * np.sqrt(variances.clip(0))).T
        variance = sum(((log_hazard(d) - log_hazard(-d)) / 2e-4) ** 2 for d in directions)
        centre, margin = log_hazard(0.0), quantile * np.sqrt(variance)
        limits = {"lower": centre - margin, "pd": centre, "upper": centre + margin}
        pds = {name: -np.expm1(-np.exp(value.clip(max=50))) for name, value in limits.items()}
        return pd.concat({name: horizon_table(pds[name], frame, steps) for name in pds}, axis=1)

    @staticmethod
    def _warn(message: str) -> None:
        """Warn from within `_beyond`, pointing at the line that asked for the prediction."""
        warnings.warn(message, ExtrapolationWarning, stacklevel=5)


def horizon_table(values: np.ndarray, frame: pd.DataFrame, horizons: np.ndarray) -> pd.DataFrame:
    """Label `values` with the index of `frame`, and with a column for each horizon."""
    return pd.DataFrame(values, frame.index, pd.Index(horizons, name="horizon"))
