"""All that a report computes: a fit, its out-of-sample record, a repair and today's PDs."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._calendar.clock import PERIODS_A_YEAR as PERIODS_A_YEAR
from pdlab._calendar.clock import label as label
from pdlab._display import counted
from pdlab._fitting.design import Design, columns_read
from pdlab.data.panel import Panel
from pdlab.errors import DataError, FitError, Setting
from pdlab.models.cox import Cox
from pdlab.models.discrete_hazard import DiscreteHazard
from pdlab.models.log_logistic import LogLogistic
from pdlab.models.stepwise_lag import StepwiseLag
from pdlab.models.weibull import Weibull
from pdlab.reading.finishing import Missing, free_name, treat_missing, unusable
from pdlab.report.validate.periods import by_period, current_rows, in_words
from pdlab.report.validate.pooling import Pooling
from pdlab.report.validate.schedule import FOLDS, SEED, check_folds, judged_horizons, schedule
from pdlab.report.validate.verdicts import Level, Trial, levels, try_repair
from pdlab.validation.calibration import Calibration, calibrate
from pdlab.validation.concordance import Concordance, accuracy_ratio, harrell_c
from pdlab.validation.out_of_sample import OutOfSample, with_fit
from pdlab.validation.recalibration import Recalibrated, recalibrate
from pdlab.validation.record import PredictedCurves
from pdlab.validation.schemes import obligor_folds, walk_forward

MODELS: dict[str, Callable[[str, int], Any]] = {
    "log-logistic": LogLogistic,
    "logit": lambda formula, _: DiscreteHazard(formula),
    "stepwise-lag": StepwiseLag,
    "weibull": Weibull,
    "cox": Cox,
}
REPAIRS = ["auto", "by-horizon", "weibull", "log-logistic", "none"]


@dataclass(frozen=True)
class ValidationResults:
    """The results. `whole` is the panel before rows with missing values were set aside."""

    whole: Panel
    oos: OutOfSample
    refit_every: int | None  # this and the next are None if there is no calendar
    year: int | None  # the periods that are taken to share a shock
    indices: list[Concordance]  # Harrell's C, then the Accuracy Ratio, for each horizon
    levels: list[Level]  # of the model's own PDs
    repair: str  # as asked for
    trial: Trial | None
    trial_levels: list[tuple[Level, Level]]  # before and after the repair
    failure: str  # why the repair could not be estimated or tried, if so
    repaired: Recalibrated | None  # the fit behind the predictions, if they are repaired
    predictions: pd.DataFrame
    warned: list[Warning]  # in the fit and the test
    warned_of_pds: list[Warning]  # in making the predictions

    @property
    def fit(self) -> Any:
        """The model, with any repair, that made the predictions."""
        return self.repaired or self.oos.fit

    @property
    def dated(self) -> bool:
        """Whether the panel has a calendar. If not, the test went across obligors."""
        return self.whole.has_calendar

    @property
    def present(self) -> str:
        """What the obligors that get a PD are called."""
        return "current obligor" if self.dated else "surviving obligor"

    @property
    def delivered_levels(self) -> list[Level]:
        """The tests of the PDs that are delivered: the trial's, if those are repaired."""
        return [after for _, after in self.trial_levels] if self.repaired else self.levels

    def period(self, step: int) -> str:
        """The name of the last period with any rows up to `step`."""
        return in_words(self.whole, self._periods.loc[:step].iloc[-1])

    def cohorts(self, record: PredictedCurves) -> str:
        """The periods that some predictions were made in, in words."""
        ends = (self._periods.loc[: f(record.lives.step)].iloc[-1] for f in (np.min, np.max))
        return in_words(self.whole, *ends)

    def titled(self, title: str, record: PredictedCurves) -> str:
        """A title for some predictions, with their periods if there is a calendar."""
        return f"{title}, {self.cohorts(record)}" if self.dated else title

    @cached_property
    def calibrations(self) -> dict[str, Calibration]:
        """The buckets at the full horizon: before and after the repair, if its trial reached it."""
        records = {"The model's own PDs": self.oos.record}
        if self.trial and self.trial.before.mature.any():
            records = {"Before the repair": self.trial.before, "After the repair": self.trial.after}
        found = {}
        for title, record in records.items():
            mature = record.matured()
            buckets = int(np.clip(mature.lives.n_defaults // 10, 3, 10))
            found[self.titled(title, mature)] = calibrate(mature, buckets)
        return found

    @cached_property
    def _periods(self) -> pd.Series:
        return by_period(self.whole)["period"]


def announce(progress: bool, stage: str) -> None:
    """Say what is being done, if asked to."""
    if progress:
        print(f"{stage} ...", flush=True)


def run_study(
    whole: Panel,
    model: Any,
    horizon: int,
    start: Setting,
    repair: Any,
    missing: Missing,
    progress: bool,
) -> ValidationResults:
    """Do the work, and keep its warnings for the page.

    `start` is the first period to test on, or None, under the name of its argument.
    """
    say = partial(announce, progress)
    panel = _complete(whole, model.formula, missing)
    if panel.has_calendar:
        first, every = schedule(panel, horizon, start)
    else:
        first = every = None
        check_folds(panel, horizon, start)
    year, horizons = judged_horizons(panel, horizon, first)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        say(f"Fitting to {counted(len(panel), 'row')}")
        pooling = Pooling.of(model, panel.frame)
        fit = _fit(pooling, panel)
        if every:
            say(f"Walking forward from {in_words(panel, first)}")
            oos = walk_forward(pooling, panel, horizon, first, step=every, progress=progress)
        else:
            say(f"Testing across {FOLDS} groups of obligors, as there is no calendar")
            oos = obligor_folds(pooling, panel, horizon, FOLDS, seed=SEED, progress=progress)
        oos = with_fit(oos, model, fit)
        _require_defaults(oos, first, start.name)
        say("Measuring the ranking and the level")
        record = oos.record
        repaired, trial, failure = _repair(oos, repair, horizons)
        own = levels(record, horizons, year)
        needed = any(level.wrong for level in own)
        if repair == "auto" and not (
            trial and trial.favours_repair(needed=needed, dated=bool(year))
        ):
            repaired = None
        earlier = len(caught)
        predictions = _predictions(repaired or fit, whole, panel, horizon)
    warned = [warning.message for warning in caught if isinstance(warning.message, Warning)]
    return ValidationResults(
        whole,
        oos,
        every,
        year,
        [index for h in horizons for index in _indices(record.until(h).matured())],
        own,
        repair,
        trial,
        _paired(trial, horizons, year) if trial else [],
        failure,
        repaired,
        predictions,
        warned[:earlier],
        warned[earlier:],
    )


def _require_defaults(oos: OutOfSample, first: Any, start: str) -> None:
    record = oos.record
    if not record.mature.any():
        raise DataError(
            f"No refit early enough to be followed for {counted(oos.horizon, oos.panel.unit)} "
            f"gave a prediction. The last that failed: {oos.skipped['reason'].iloc[-1]}",
            "{Pass} a shorter {}, or another {}.",
            Setting("horizon"),
            Setting("model"),
        )
    if not record.lives.defaulted[record.mature].any():
        if not oos.panel.has_calendar:
            problem = (
                f"Nobody who could be tested defaults within {counted(oos.horizon, 'period')}."
            )
            raise DataError(problem, "{Pass} a longer {}.", Setting("horizon"))
        since = in_words(oos.panel, first)
        problem = f"Nobody defaults from {since} on, so there is nothing to test the model on."
        raise DataError(problem, "{Pass} an earlier {}.", Setting(start))


def _repair(
    oos: OutOfSample, asked: Any, horizons: list[int]
) -> tuple[Recalibrated | None, Trial | None, str]:
    """The repaired fit, its trial, and what prevented either."""
    if asked == "none":
        return None, None, ""
    method: Any = "by-horizon" if asked == "auto" else asked
    repaired, trial, failure = None, None, ""
    try:
        repaired = recalibrate(oos, method)
        bridge, dated = oos.panel.gaps == "bridge", oos.panel.has_calendar
        trial = try_repair(oos.record, method, horizons, bridge=bridge, dated=dated)
    except FitError as error:
        failure = error.problem
    return repaired, trial, failure


def _paired(trial: Trial, horizons: list[int], year: int | None) -> list[tuple[Level, Level]]:
    before = {(old.horizon, old.group): old for old in levels(trial.before, horizons, year)}
    after = {(new.horizon, new.group): new for new in levels(trial.after, horizons, year)}
    return [(before[key], after[key]) for key in after if key in before]


def _complete(panel: Panel, formula: str, missing: Missing) -> Panel:
    names = columns_read(formula, panel.frame)[0]
    checks.require_columns(panel.frame, names)
    holes = {name: int(unusable(panel.frame[name]).sum()) for name in names}
    if missing == "keep" and any(holes.values()):
        counts = ", ".join(f"{name!r} in {counted(n, 'row')}" for name, n in holes.items() if n)
        raise DataError(
            f"Values are missing or infinite: {counts}.",
            "{Pass} {} to set those rows aside, or {} to use each obligor's latest earlier value.",
            Setting("missing", "drop"),
            Setting("missing", "carry"),
            column=max(holes, key=holes.__getitem__),
        )
    return treat_missing(panel, names, missing)


def _fit(model: Pooling, panel: Panel) -> Any:
    """The fit. A reader of the file knows obligors and periods, not places in the panel."""
    try:
        return model.fit(panel)
    except DataError as error:
        if error.rows:  # meet the same fault again, in rows that are labelled for that reader
            frame = panel.frame
            keys = [frame[panel.obligor], frame[panel.period].map(label)]
            Design.learn(model.model.formula, frame.set_axis(pd.MultiIndex.from_arrays(keys)))
        raise


def _indices(record: PredictedCurves) -> list[Concordance]:
    lives = record.lives
    return [
        index(record.pd, lives.lifetime, lives.defaulted, record.horizon, lives.obligor)
        for index in (harrell_c, accuracy_ratio)
        if lives.defaulted.any()
    ]


def _predictions(final: Any, whole: Panel, panel: Panel, horizon: int) -> pd.DataFrame:
    """A curve for each current obligor, blank if its row was set aside."""
    keys = [whole.obligor, whole.period]
    current, rows = current_rows(whole)[keys], current_rows(panel)
    names = [free_name(f"pd_{h}", keys) for h in range(1, horizon + 1)]
    curves = final.predict(rows, range(1, horizon + 1)).set_axis(names, axis=1)
    return current.merge(pd.concat([rows[keys], curves], axis=1), how="left", on=keys)
