"""The out-of-sample schemes of Orth (2012), section 2.3.

Each scheme lists its windows. A window splits the panel into rows to train on and rows to
predict, and a `Job` refits the model for every window.
"""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdlab._checks import seed_sequence, whole_number
from pdlab._display import counted
from pdlab._fitting.parametric import LifetimeModel
from pdlab._fitting.refits import Refits
from pdlab._fitting.sample import Sample
from pdlab._loops import run_all
from pdlab.data.panel import Panel, require_calendar, require_panel
from pdlab.data.spells import Outcomes
from pdlab.errors import DataError, FitError
from pdlab.validation.out_of_sample import Forecasts, OutOfSample, forecast, with_fit


class SkippedWarning(UserWarning):
    """Some windows gave no prediction."""


def walk_forward(
    model: Any,
    panel: Panel,
    horizon: int,
    start: Any,
    *,
    end: Any = None,
    window: int | None = None,
    step: int = 1,
    min_defaults: int = 5,
    n_jobs: int | None = None,
    progress: bool = True,
) -> OutOfSample:
    """Predict each period from a fit to what was known when it began.

    The training rows are those of earlier periods, and their lifetimes are censored at the
    period predicted from (Orth 2012, section 2.3).

    Parameters
    ----------
    model : object
        A pdlab model that is not yet fitted, or any object whose ``fit(panel)`` returns
        something with ``predict(frame, horizons)``.
    panel : Panel
        The obligors' histories.
    horizon : int
        The number of periods that the predicted PDs cover.
    start : period
        The first period to predict from, as a value of the panel's period column.
    end : period, optional
        The last period to predict from. By default it is the panel's last.
    window : int, optional
        Train on only this many periods (a rolling window). By default the window expands.
    step : int, default 1
        Refit once in this many periods. The periods between use the latest fit.
    min_defaults : int, default 5
        A window with fewer training defaults is skipped with a warning, as is one whose fit
        or prediction fails.
    n_jobs : int, optional
        The number of joblib workers, or -1 for all cores. It does not change the result.
    progress : bool, default True
        Whether to show a progress bar when the work takes more than a second.

    Returns
    -------
    OutOfSample
        The predicted PDs, with the lifetimes that followed.

    Examples
    --------
    >>> import pdlab
    >>> panel = pdlab.simulate_panel(600, 60, seed=1)
    >>> oos = walk_forward(pdlab.Cox("size", horizon=12), panel, horizon=12, start=49, step=6)
    >>> int(oos.frame["period"].min()), len(oos.skipped)
    (49, 0)
    """
    require_calendar(panel, "walk_forward")
    job = Job(model, panel, whole_number(horizon, "horizon"), min_defaults)
    history = np.inf if window is None else whole_number(window, "window")
    last = np.inf if end is None else panel.clock.step(end)
    windows = _windows(panel, panel.clock.step(start), last, step, history, np.inf)
    kind = "expanding" if window is None else f"rolling over {counted(window, panel.unit)}"
    options = {"end": end, "window": window, "step": step, "min_defaults": min_defaults}
    rerun = partial(walk_forward, model, horizon=horizon, start=start, progress=False, **options)
    return job.run(windows, f"walk-forward, {kind}", rerun, n_jobs, progress)


def circular_rolling_window(
    model: Any,
    panel: Panel,
    horizon: int,
    block: int | None = None,
    *,
    step: int = 1,
    min_defaults: int = 5,
    n_jobs: int | None = None,
    progress: bool = True,
) -> OutOfSample:
    """Predict every period from a fit to all the data but the block that starts there.

    For period t the fit omits the rows of periods t to t + block − 1 and censors earlier
    lifetimes at t (Orth 2012, section 2.3). It also trains on the periods after the block, so
    this measures overfitting and is no replay of history.

    Parameters
    ----------
    model : object
        A pdlab model that is not yet fitted, or any object whose ``fit(panel)`` returns
        something with ``predict(frame, horizons)``.
    panel : Panel
        The obligors' histories.
    horizon : int
        The number of periods that the predicted PDs cover.
    block : int, optional
        The number of periods left out. It is at least the horizon, which is its default.
    step : int, default 1
        Refit once in this many periods. The block grows to cover all that share a fit.
    min_defaults : int, default 5
        A window with fewer training defaults is skipped with a warning, as is one whose fit
        or prediction fails.
    n_jobs : int, optional
        The number of joblib workers, or -1 for all cores. It does not change the result.
    progress : bool, default True
        Whether to show a progress bar when the work takes more than a second.

    Returns
    -------
    OutOfSample
        The predicted PDs, with the lifetimes that followed.

    Examples
    --------
    >>> import pdlab
    >>> panel = pdlab.simulate_panel(600, 60, seed=1)
    >>> oos = circular_rolling_window(pdlab.Weibull("size", horizon=6), panel, horizon=6, step=12)
    >>> len(oos.frame) == len(panel)
    True
    """
    require_calendar(panel, "circular_rolling_window")
    horizon = whole_number(horizon, "horizon")
    block = horizon if block is None else block
    block = whole_number(block, "block (never under the horizon)", least=horizon)
    windows = _windows(panel, -np.inf, np.inf, step, np.inf, block)
    options: dict[str, Any] = {"block": block, "step": step, "min_defaults": min_defaults}
    rerun = partial(circular_rolling_window, model, horizon=horizon, progress=False, **options)
    job = Job(model, panel, horizon, min_defaults).warmed()
    scheme = f"circular, blocks of {counted(block, panel.unit)}"
    return job.run(windows, scheme, rerun, n_jobs, progress)


def obligor_folds(
    model: Any,
    panel: Panel,
    horizon: int,
    folds: int = 5,
    *,
    seed: int | None = None,
    min_defaults: int = 5,
    n_jobs: int | None = None,
    progress: bool = True,
) -> OutOfSample:
    """Predict each of several random groups of obligors from a fit to the others.

    This tests a model on new obligors in the same years. It says nothing of new years.

    Parameters
    ----------
    model : object
        A pdlab model that is not yet fitted, or any object whose ``fit(panel)`` returns
        something with ``predict(frame, horizons)``.
    panel : Panel
        The obligors' histories.
    horizon : int
        The number of periods that the predicted PDs cover.
    folds : int, default 5
        The number of groups, from 2 to the number of obligors.
    seed : int, optional
        The same seed gives the same groups. By default every call differs.
    min_defaults : int, default 5
        A fold with fewer training defaults is skipped with a warning, as is one whose fit
        or prediction fails.
    n_jobs : int, optional
        The number of joblib workers, or -1 for all cores. It does not change the result.
    progress : bool, default True
        Whether to show a progress bar when the work takes more than a second.

    Returns
    -------
    OutOfSample
        The predicted PDs, with the lifetimes that followed.

    Examples
    --------
    >>> import pdlab
    >>> panel = pdlab.simulate_panel(600, 60, seed=1)
    >>> len(obligor_folds(pdlab.Cox("size", horizon=6), panel, 6, seed=1).frame) == len(panel)
    True
    """
    require_panel(panel)
    job = Job(model, panel, whole_number(horizon, "horizon"), min_defaults)
    if (folds := whole_number(folds, "folds", least=2)) > panel.n_obligors:
        problem = f"There are {folds} folds but {panel.n_obligors} obligors."
        raise DataError(problem, "Use fewer.", argument="folds")
    rng = np.random.default_rng(seed_sequence(seed))
    order = rng.permutation(np.unique(panel.outcomes().obligor))
    windows = [_Fold(k + 1, part) for k, part in enumerate(np.array_split(order, folds))]
    return job.run(windows, "folds by obligor", None, n_jobs, progress)


@dataclass(frozen=True)
class _Periods:
    """A window that predicts the steps from `first` to `last`.

    It trains on the `history` steps before them, and on all steps from `resume` on.
    """

    label: Any
    first: int
    last: int
    history: float
    resume: float

    def training(self, panel: Panel) -> tuple[np.ndarray, Outcomes]:
        """The training rows, and what may be known of their outcomes."""
        lives = panel.outcomes()
        past = (lives.step < self.first) & (lives.step >= self.first - self.history)
        train = np.flatnonzero(past | (lives.step >= self.resume))
        return train, lives.take(train).known_at(self.first, bridge=panel.gaps == "bridge")

    def rows_to_predict(self, panel: Panel) -> np.ndarray:
        steps = panel.outcomes().step
        return np.flatnonzero((steps >= self.first) & (steps <= self.last))


@dataclass(frozen=True)
class _Fold:
    """A window that predicts some obligors from all the others."""

    label: int
    obligors: np.ndarray

    def training(self, panel: Panel) -> tuple[np.ndarray, Outcomes]:
        train = np.flatnonzero(~np.isin(panel.outcomes().obligor, self.obligors))
        return train, panel.outcomes().take(train)

    def rows_to_predict(self, panel: Panel) -> np.ndarray:
        return np.flatnonzero(np.isin(panel.outcomes().obligor, self.obligors))


def _windows(
    panel: Panel, first: float, last: float, step: int, history: float, block: float
) -> list[_Periods]:
    """A window for every `step` periods from `first` to `last` that hold any rows."""
    step = whole_number(step, "step")
    steps, rows = np.unique(panel.outcomes().step, return_index=True)
    chosen = (steps >= first) & (steps <= last)
    if not chosen.any():
        periods = panel.frame[panel.period]
        raise DataError(
            "No period lies between start and end.",
            f"{panel.period!r} runs from {periods.iloc[rows[0]]} to {periods.iloc[rows[-1]]}; "
            "give values of that column.",
            column=panel.period,
            argument="start",
        )
    steps, labels = steps[chosen], panel.frame[panel.period].iloc[rows[chosen]].tolist()
    openers = np.unique((steps - steps[0]) // step, return_index=True)[1]
    closers = np.r_[openers[1:], len(steps)] - 1
    return [
        _Periods(labels[a], steps[a], steps[b], history, steps[b] + block)
        for a, b in zip(openers, closers, strict=True)
    ]


class _Result(NamedTuple):
    """What one window gave. Its warnings are carried back, as it may run in another process."""

    forecasts: Forecasts | None
    rows: int
    problem: DataError | FitError | None
    warned: list[tuple[str, type[Warning]]]


@dataclass(frozen=True)
class Job:
    """A model to refit on many parts of one panel."""

    model: Any
    panel: Panel
    horizon: int
    min_defaults: int
    refits: Refits | None = None  # see `warmed`

    def __post_init__(self) -> None:
        if isinstance(self.model, type) or not hasattr(self.model, "fit"):
            raise DataError(
                "Pass a model that is not yet fitted, such as pdlab.Cox('tlta', horizon=12), or "
                "any object with fit(panel). For a finished fit, use pdlab.holdout.",
                argument="model",
            )
        whole_number(self.min_defaults, "min_defaults")

    def warmed(self) -> Job:
        """Fit the whole panel first, so that circular windows can start there and share its sums.

        That saves time and changes no estimate. It is done only for pdlab's lifetime models, and
        not for a formula with knots or limits, which must learn them from each window.
        """
        if isinstance(self.model, LifetimeModel) and type(self.model).fit is LifetimeModel.fit:
            with suppress(DataError, FitError):
                sample = Sample.of(self.panel, self.model.formula, self.model.horizon)
                if not sample.design.spec.transform_state:
                    fit = sample.solve_from_subsample(self.model.fit_sample)
                    return replace(self, refits=Refits(fit, sample, self.panel))
        return self

    def run(
        self,
        windows: list[Any],
        scheme: str,
        rerun: Callable[[Panel], OutOfSample] | None,
        n_jobs: int | None,
        progress: bool,
    ) -> OutOfSample:
        """Predict every window. One that cannot be fitted or predicted is reported and skipped."""
        results = run_all(Job._predict, self, windows, "Refitting", n_jobs, progress)
        pairs = zip(windows, results, strict=True)
        failures = [(w.label, r.rows, str(r.problem)) for w, r in pairs if r.problem]
        skipped = pd.DataFrame(failures, columns=["window", "rows", "reason"])
        done = [result.forecasts for result in results if result.forecasts is not None]
        if not done and (last := results[-1].problem):
            kind = DataError if isinstance(last, DataError) else FitError
            problem = f"No window gave a prediction. In the last one: {last.problem}"
            raise kind(
                problem, last.remedy, column=last.column, rows=last.rows, argument=last.argument
            ) from last
        for message, category in dict.fromkeys(w for result in results for w in result.warned):
            warnings.warn(message, category, stacklevel=3)
        in_all = counted(len(windows), "window")
        if len(skipped):
            message = (
                f"Skipped {len(skipped)} of {in_all}; the result's .skipped lists them. "
                f"The first: {skipped['reason'][0]}"
            )
            warnings.warn(message, SkippedWarning, stacklevel=3)
        scheme, forecasts = f"{scheme}, {in_all}", Forecasts.join(done)
        fit_all = replace(self, refits=None)._fit_all  # the result need not carry the sums
        oos = OutOfSample(
            self.model, self.panel, self.horizon, skipped, scheme, forecasts, fit_all, rerun
        )
        return with_fit(oos, self.model, self.refits.fit) if self.refits else oos

    def _fit_all(self) -> Any:
        return self._fit_to(self.panel)

    def _fit_to(self, panel: Panel) -> Any:
        # A copy, because a learner's model may keep what it learns on itself.
        fit = copy.deepcopy(self.model).fit(panel)
        if not hasattr(fit, "predict"):
            raise DataError("fit(panel) must return an object with predict, such as self.")
        return fit

    def _predict(self, window: _Periods | _Fold) -> _Result:
        test = window.rows_to_predict(self.panel)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                found = forecast(self._fit(window), self.panel, test, self.horizon)
            except (DataError, FitError) as problem:
                return _Result(None, len(test), problem, [])
        return _Result(found, len(test), None, [(str(w.message), w.category) for w in caught])

    def _fit(self, window: _Periods | _Fold) -> Any:
        if self.refits and isinstance(window, _Periods):
            quick = self.refits.without(window.first, int(window.resume), self.min_defaults)
            if quick is not None:
                return quick
        train, known = window.training(self.panel)
        defaults = known.censored_at(self.horizon).n_defaults
        if defaults < self.min_defaults:
            raise FitError(
                f"The training rows hold {counted(defaults, 'default')}, fewer than "
                f"min_defaults={self.min_defaults}.",
                "Start later, or use a longer window.",
                argument="min_defaults",
            )
        rows = self.panel.frame.take(train).reset_index(drop=True)
        return self._fit_to(self.panel.with_rows(rows, known))
