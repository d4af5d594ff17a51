"""Predictions for rows whose outcomes the model did not see."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._display import Card, Displayable, counted
from pdlab.data.panel import Panel, require_calendar, require_panel
from pdlab.data.spells import Outcomes
from pdlab.errors import DataError
from pdlab.validation.record import PredictedCurves


class Forecasts(NamedTuple):
    """What is stored of the curves predicted for some rows of a panel.

    The outcomes stay in the panel. `OutOfSample.record` puts the two together.
    """

    rows: np.ndarray  # positions in the panel
    pd: np.ndarray  # this and the next two are as in `PredictedCurves`
    hazard_alive: np.ndarray
    hazard_end: np.ndarray
    net_of_exits: np.ndarray  # whether the PD allows for leaving before a default
    rates: np.ndarray | None = None  # as in `PredictedCurves`

    @classmethod
    def join(cls, parts: list[Forecasts]) -> Forecasts:
        """Put several together, in the order of the panel's rows."""
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        order = np.argsort(columns[0])
        return cls(*(column[order] for column in columns))


@dataclass(frozen=True, eq=False, repr=False)
class OutOfSample(Displayable):
    """Out-of-sample PDs with the lifetimes that followed.

    `walk_forward`, `circular_rolling_window`, `obligor_folds` and `holdout` return it. Pass it to
    `compare`, `calibration_table` or `recalibrate`, or read the predictions from `frame`.

    Attributes
    ----------
    model : object
        The model that was tested.
    panel : Panel
        The whole panel, including any rows that were not predicted.
    horizon : int
        The number of periods that the PDs cover.
    skipped : DataFrame
        The windows that gave no prediction: window, rows and reason.
    """

    model: Any
    panel: Panel
    horizon: int
    skipped: pd.DataFrame
    _scheme: str
    _forecasts: Forecasts
    _final_fit: Callable[[], Any]
    _rerun: Callable[[Panel], OutOfSample] | None = None

    @cached_property
    def frame(self) -> pd.DataFrame:
        """A table of the predictions and their outcomes, under the rows' index in ``panel.frame``.

        Its columns are obligor, period, pd, lifetime and defaulted. `pd` is the PD at `horizon`,
        where the lifetimes are censored.
        """
        rows, lives = self.panel.frame.take(self._forecasts.rows), self._outcomes
        columns = {
            "obligor": rows[self.panel.obligor],
            "period": rows[self.panel.period],
            "pd": self._forecasts.pd,
            "lifetime": lives.lifetime,
            "defaulted": lives.defaulted,
        }
        return pd.DataFrame(columns)

    @cached_property
    def fit(self) -> Any:
        """The model fitted to the whole panel, or the fit that was given to `holdout`."""
        return self._final_fit()

    @cached_property
    def _outcomes(self) -> Outcomes:
        return self.panel.outcomes(self.horizon).take(self._forecasts.rows)

    @cached_property
    def record(self) -> PredictedCurves:
        """The predicted curves and outcomes as arrays, which calibration and repairs work on."""
        _, pds, alive, end, net, rates = self._forecasts
        lives = _as_judged(self._outcomes, net, self.panel, self.horizon)
        return PredictedCurves(self.horizon, end_of(self.panel), lives, pds, alive, end, rates)

    def _card(self) -> Card:
        facts = {
            "Model": repr(self.model).splitlines()[0],
            "Scheme": self._scheme,
            "Horizon": counted(self.horizon, self.panel.unit),
            "Predictions": f"{len(self.frame):,} of the panel's {counted(len(self.panel), 'row')}",
            "Lifetimes": f"{self.frame['defaulted'].sum():,} end in default",
        } | self.record.maturity()
        if len(self.skipped):
            rows = counted(int(self.skipped["rows"].sum()), "row")
            facts["Skipped"] = f"{counted(len(self.skipped), 'window')} with {rows}; see .skipped"
        return Card("Out-of-sample predictions", facts)


def holdout(fit: Any, panel: Panel, horizon: int) -> OutOfSample:
    """Apply a finished fit to a panel that it was not fitted to.

    This is the sample split of Orth (2012), section 2.3. That the fit has not seen these outcomes
    is for the caller to ensure, for example by fitting to other obligors.

    Parameters
    ----------
    fit : object
        A fitted pdlab model, or anything whose ``predict(frame, horizons)`` returns cumulative
        PDs with a column for each horizon.
    panel : Panel
        The rows to predict, and their outcomes.
    horizon : int
        The number of periods that the PDs cover.

    Returns
    -------
    OutOfSample
        A prediction for every row of the panel.

    Examples
    --------
    >>> import pdlab
    >>> fit = pdlab.Cox("size", horizon=12).fit(pdlab.simulate_panel(500, 60, seed=1))
    >>> holdout(fit, pdlab.simulate_panel(100, 60, seed=2), horizon=12).frame.columns.tolist()
    ['obligor', 'period', 'pd', 'lifetime', 'defaulted']
    """
    require_panel(panel)
    horizon = checks.whole_number(horizon, "horizon")
    if not hasattr(fit, "predict"):
        problem = "holdout needs a fitted model, such as model.fit(training_panel)."
        raise DataError(problem, argument="fit")
    forecasts = forecast(fit, panel, np.arange(len(panel)), horizon)
    skipped = pd.DataFrame(columns=["window", "rows", "reason"])
    model, final = getattr(fit, "model", fit), partial(_finished, fit)
    return OutOfSample(model, panel, horizon, skipped, "holdout", forecasts, final)


def counts_by_period(oos: OutOfSample) -> pd.DataFrame:
    """Set the predicted number of defaults beside the realised one, for each period's obligors.

    The predicted number is the sum of their PDs. A model that treats exits as censoring predicts
    the leavers' defaults too, so it is bound to overshoot; `ForwardIntensity` is not.

    Parameters
    ----------
    oos : OutOfSample
        Predictions from `circular_rolling_window`, `walk_forward`, `obligor_folds` or `holdout`.

    Returns
    -------
    DataFrame
        By period: obligors, predicted, realised (the defaults within the horizon) and left (the
        number who left without default before it). Periods whose horizon runs past the end of
        the data are left out.

    Examples
    --------
    >>> import pdlab
    >>> panel = pdlab.simulate_panel(600, 60, seed=1)
    >>> fit = pdlab.ForwardIntensity("size", horizon=12).fit(panel)
    >>> counts_by_period(pdlab.holdout(fit, panel, horizon=12)).shape
    (49, 4)
    """
    record = record_of(oos, mature_only=False)
    require_calendar(oos.panel, "counts_by_period")
    mature = record.require_mature()
    rows = oos.frame[mature]
    rows = rows.assign(left=~rows["defaulted"] & (rows["lifetime"] < oos.horizon))
    table = rows.groupby(record.lives.step[mature]).agg(
        period=("period", "first"),
        obligors=("pd", "size"),
        predicted=("pd", "sum"),
        realised=("defaulted", "sum"),
        left=("left", "sum"),
    )
    return table.set_index("period").rename_axis(oos.panel.period)


def record_of(oos: OutOfSample, mature_only: bool) -> PredictedCurves:
    """The record of out-of-sample predictions. Anything else is refused."""
    if not isinstance(oos, OutOfSample):
        problem = f"Expected out-of-sample predictions, not a {type(oos).__name__}."
        schemes = "circular_rolling_window, walk_forward, obligor_folds or holdout"
        raise DataError(problem, f"Pass the result of {schemes}.", argument="oos")
    checks.one_of(mature_only, "mature_only", [True, False])
    return oos.record.matured() if mature_only else oos.record


def with_fit(oos: OutOfSample, model: Any, fit: Any) -> OutOfSample:
    """The same predictions, under the name of `model` and with its fit to the whole panel."""
    return replace(oos, model=model, _final_fit=partial(_finished, fit))


def _finished(fit: Any) -> Any:
    """Return a fit that is already made. Unlike a lambda, this can be pickled."""
    return fit


def forecast(fit: Any, panel: Panel, rows: np.ndarray, horizon: int) -> Forecasts:
    """Predict some rows of a panel, with their outcomes out of sight.

    A fit sees one period at a time, since an obligor's later rows would give its survival away.
    A fit that declares itself `row_wise` looks at no other row, so it gets larger batches.
    """
    lives, parts = panel.outcomes().take(rows).censored_at(horizon), []
    net = np.full(len(rows), getattr(fit, "net_of_exits", False))
    lives, end = _as_judged(lives, net, panel, horizon), end_of(panel)
    hidden = [name for name in (panel.default, panel.exit) if name is not None]
    if getattr(fit, "row_wise", False):
        batches = np.array_split(np.arange(len(rows)), 1 + len(rows) * horizon // 2_000_000)
    else:
        batches = [np.flatnonzero(lives.step == step) for step in np.unique(lives.step)]
    for batch in batches:
        frame = panel.frame.take(rows[batch]).drop(columns=hidden)
        part = PredictedCurves.of(
            checked_pds(fit, frame, range(1, horizon + 1)), lives.take(batch), end
        )
        hazards = part.hazard_alive, part.hazard_end
        parts.append(Forecasts(rows[batch], part.pd, *hazards, net[batch], part.rates))
    return Forecasts.join(parts)


def end_of(panel: Panel) -> int:
    """The first step of which the panel knows nothing. Without a calendar, no row is too late."""
    if not panel.has_calendar:
        return 2**31 - 1
    lives = panel.outcomes()
    return int((lives.step + lives.lifetime).max())


def _as_judged(lives: Outcomes, net: np.ndarray, panel: Panel, horizon: int) -> Outcomes:
    """The lifetimes against which PDs are judged, with the exits read as the model reads them.

    A leaver survives the period in which it leaves, as it does when a model is fitted. Where a
    PD is `net` of exits, a leaver is known not to default at all. It then stays on until the
    horizon or the end of the data, as a survivor would.
    """
    lifetime = lives.lifetime
    if (left := lives.exited & net).any():
        if (~lives.exited & ~lives.defaulted & (lifetime < horizon)).any():
            require_calendar(panel, "Judging PDs that allow for exits, where some are censored,")
        lifetime = np.where(left, np.minimum(horizon, end_of(panel) - lives.step), lifetime)
    return replace(lives, lifetime=lifetime, exited=np.zeros_like(left))


def checked_pds(fit: Any, frame: pd.DataFrame, horizons: Iterable[int]) -> np.ndarray:
    """Ask any fit for the cumulative PDs of `frame` at rising horizons, and check its answer."""
    if getattr(fit, "predicts_recoveries", False):
        raise DataError(
            "This needs a model of default, and Recovery predicts recoveries.",
            "Test those with its rolling_rmse, or the rmse of its fit.",
        )
    steps = list(horizons)
    predicted = fit.predict(frame, horizons=steps)
    if (
        isinstance(predicted, pd.DataFrame | pd.Series)
        and frame.index.is_unique
        and len(predicted) == len(frame)
        and frame.index.isin(predicted.index).all()
    ):
        predicted = predicted.loc[frame.index]
    pds = np.asarray(predicted, dtype=float)
    if pds.shape == (len(frame),) and len(steps) == 1:
        pds = pds[:, None]
    if pds.shape != (len(frame), len(steps)):
        asked = f"{len(frame):,} rows and {counted(len(steps), 'horizon')}"
        remedy = "It must return one PD for each row."
        if len(steps) > 1:
            remedy = (
                "It is asked for every period up to the horizon, and must return a column for "
                "each. pdlab.scaled_pd spreads a single PD over them."
            )
        raise DataError(f"predict returned shape {pds.shape} for {asked}.", remedy)
    if not (pds.min() >= 0 and pds.max() <= 1 and (np.diff(pds) > -1e-9).all()):
        raise DataError(
            "predict must return cumulative PDs: fractions from 0 to 1, none missing, that do "
            "not fall as the horizon grows."
        )
    return pds
