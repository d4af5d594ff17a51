"""All that a report computes: a fit, its walk-forward record, a repair and today's PDs."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pdlab._display import counted
from pdlab.data import checks
from pdlab.data.panel import Panel
from pdlab.data.reading.finishing import Missing, free_name, treat_missing, unusable
from pdlab.errors import DataError, FitError
from pdlab.models.actuarial import Counts
from pdlab.models.cox import Cox
from pdlab.models.design import columns_read
from pdlab.models.discrete_hazard import DiscreteHazard
from pdlab.models.log_logistic import LogLogistic
from pdlab.models.weibull import Weibull
from pdlab.report.trial import Trial, label, try_repair
from pdlab.validation.calibration import Calibration, calibration_table
from pdlab.validation.concordance import Concordance, accuracy_ratio, harrell_c
from pdlab.validation.out_of_sample import OutOfSample
from pdlab.validation.recalibration import recalibrate
from pdlab.validation.schemes import walk_forward

MODELS: dict[str, Callable[[str, int], Any]] = {
    "log-logistic": LogLogistic,
    "logit": lambda formula, _: DiscreteHazard(formula),
    "weibull": Weibull,
    "cox": Cox,
}
REPAIRS = ["weibull", "log-logistic", "none"]
PERIODS_A_YEAR = {"year": 1, "half-year": 2, "quarter": 4, "month": 12, "week": 52}
_MOST_REFITS = 12


@dataclass(frozen=True)
class Study:
    """The results. `whole` is the panel before rows with missing values were set aside."""

    whole: Panel
    oos: OutOfSample
    start: str
    refit_every: int
    indices: list[Concordance]  # Harrell's C, then the Accuracy Ratio, for each horizon
    calibration: Calibration
    trial: Trial | None
    final: Any  # the fit, repaired if it could be
    predictions: pd.DataFrame
    cautions: list[str]

    @property
    def repaired(self) -> bool:
        """Whether the final PDs went through a repair."""
        return self.final is not self.oos.fit


def announce(progress: bool, stage: str) -> None:
    """Say what is being done, if asked to."""
    if progress:
        print(f"{stage} ...", flush=True)


def run_study(
    whole: Panel,
    model: Any,
    horizon: int,
    start: Any,
    repair: Any,
    missing: Missing,
    progress: bool,
) -> Study:
    """Do the work. Warnings become cautions."""
    say = partial(announce, progress)
    panel = _complete(whole, model.formula, missing)
    first, every = _schedule(panel, horizon, start)
    cautions: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        say(f"Fitting to {counted(len(panel), 'row')}")
        fit = _fit(model, panel)
        say(f"Walking forward from {label(first)}")
        oos = walk_forward(model, panel, horizon, first, step=every, progress=progress)
        oos = replace(oos, _final_fit=lambda: fit)
        if not (defaults := oos._outcomes.n_defaults):
            raise DataError(
                f"Nobody defaults from {label(first)} on, so there is nothing to test the model "
                "on. Pass an earlier start=."
            )
        say("Measuring the ranking and the calibration")
        buckets, indices = int(np.clip(defaults // 10, 3, 10)), _indices(oos)
        final, trial = fit, None
        try:
            if repair != "none":
                final = recalibrate(oos, repair)
                trial = try_repair(oos, repair, buckets)
        except FitError as error:
            failed = "estimated, so the PDs are unrepaired" if final is fit else "tested"
            cautions.append(f"The repair could not be {failed}. {str(error).partition('. ')[0]}.")
        predictions = _predictions(final, whole, panel, horizon)
        calibration = calibration_table(oos, buckets)
    if trial and trial.after.p_value < 0.05 and trial.after.q > trial.before.q:
        cautions.append(
            "The repair made the PDs worse in its test, yet those of current obligors include it. "
            "Compare them with a report whose repair is 'none'."
        )
    cautions += _thin_end(whole)
    cautions += _cautions(oos, predictions, [str(warning.message) for warning in caught])
    since = label(oos.frame["period"].iloc[oos._outcomes.step.argmin()])
    return Study(
        whole, oos, since, every, indices, calibration, trial, final, predictions, cautions
    )


def _complete(panel: Panel, formula: str, missing: Missing) -> Panel:
    names = columns_read(formula, panel.frame)[0]
    checks.require_columns(panel.frame, names)
    holes = {name: int(unusable(panel.frame[name]).sum()) for name in names}
    if missing == "keep" and any(holes.values()):
        counts = ", ".join(f"{name!r} in {counted(n, 'row')}" for name, n in holes.items() if n)
        raise DataError(
            f"Values are missing or infinite: {counts}. Pass missing='drop' to set those rows "
            "aside, or missing='carry' to use each obligor's latest earlier value."
        )
    return treat_missing(panel, names, missing)


def _schedule(panel: Panel, horizon: int, start: Any) -> tuple[Any, int]:
    """The first period to predict from, and how many periods share a fit."""
    steps, rows = np.unique(panel._follow().step, return_index=True)
    periods, span = panel.frame[panel.period].iloc[rows].tolist(), int(np.ptp(steps)) + 1
    possible = np.flatnonzero((steps > steps[0]) & (steps + horizon <= steps[-1] + 1))
    if not len(possible):
        raise DataError(
            f"The data covers {counted(span, panel.unit)}: too few to fit on some and then test "
            f"over {horizon}. "
            + (
                f"The horizon counts {panel.unit}s; try horizon={max(span // 3, 1)}."
                if span > 1
                else "A report needs a history. Check the period column."
            )
        )
    if start is None:
        at = min(max((len(steps) - 1) // 2, 1), possible[-1])
    elif (at := int(np.searchsorted(steps, _step(panel, start)))) not in possible:
        raise DataError(
            f"start= must lie from {label(periods[1])} to {label(periods[possible[-1]])}, not at "
            f"{start}, to leave periods to fit on before it and a whole horizon after it."
        )
    tested = int(steps[-1] - steps[at]) + 1
    return periods[at], 1 if panel.unit == "year" else math.ceil(tested / _MOST_REFITS)


def _step(panel: Panel, start: Any) -> int:
    counts = panel._clock.kind not in ("date", "period")
    if counts and isinstance(start, str) and re.fullmatch(r"-?[0-9]+", start):
        start = int(start)
    return panel._clock.step(start)


def _fit(model: Any, panel: Panel) -> Any:
    """The fit. A reader of the file knows obligors and periods, not places in the panel."""
    try:
        return model.fit(panel)
    except DataError as error:
        if not (found := re.search(r"\(index (\d+)[^)]*\)", str(error))):
            raise
        who, when = panel.frame.loc[int(found[1]), [panel.obligor, panel.period]]
        where = f"(the first is {checks.listed([who])} in {label(when)})"
        raise DataError(str(error).replace(found[0], where)) from None


def _indices(oos: OutOfSample) -> list[Concordance]:
    """At the horizon, and at one year if that is shorter. These models rank alike at both."""
    lives, year = oos._outcomes, PERIODS_A_YEAR.get(oos.panel.unit, oos.horizon)
    sooner = year < oos.horizon and lives.censored_at(year).defaulted.any()
    return [
        index(oos._forecasts.pd, lives.lifetime, lives.defaulted, horizon, lives.obligor)
        for horizon in ([year, oos.horizon] if sooner else [oos.horizon])
        for index in (harrell_c, accuracy_ratio)
    ]


def current_rows(panel: Panel) -> pd.DataFrame:
    """The last period's rows of the obligors that neither default nor leave in it."""
    lives = panel._follow()
    return panel.frame[(lives.step == lives.step.max()) & ~lives.defaulted & ~lives.exited]


def _predictions(final: Any, whole: Panel, panel: Panel, horizon: int) -> pd.DataFrame:
    """A curve for each current obligor, blank if its row was set aside."""
    keys = [whole.obligor, whole.period]
    current, rows = current_rows(whole)[keys], current_rows(panel)
    names = [free_name(f"pd_{h}", keys) for h in range(1, horizon + 1)]
    curves = final.predict(rows, range(1, horizon + 1)).set_axis(names, axis=1)
    return current.merge(pd.concat([rows[keys], curves], axis=1), how="left", on=keys)


def _thin_end(panel: Panel) -> list[str]:
    """An export cut in mid-period, or one mistyped date, leaves most obligors without a PD."""
    before, last = by_period(panel).iloc[-2:].itertuples()
    if last.obligors >= before.obligors / 2:
        return []
    return [
        f"The last {panel.unit}, {last.period}, has {counted(last.obligors, 'obligor')} against "
        f"{before.obligors:,} in {before.period}, and only they count as current. If it is "
        "incomplete, remove its rows."
    ]


def _cautions(oos: OutOfSample, predictions: pd.DataFrame, warned: list[str]) -> list[str]:
    found = []
    if (defaults := oos._outcomes.n_defaults) < 30:
        found.append(
            f"The test rests on {counted(defaults, 'default')}, so all its figures are rough."
        )
    if len(oos.skipped):
        found.append(
            f"{counted(int(oos.skipped['rows'].sum()), 'row')} could not be tested, because "
            f"{counted(len(oos.skipped), 'refit')} failed. The first, for "
            f"{label(oos.skipped['window'][0])}: {oos.skipped['reason'][0].partition('. ')[0]}."
        )
    if beyond := [message for message in warned if message.startswith("Horizon")]:
        found.append(f"Some PDs are extrapolated. {beyond[0]}")
    found += dict.fromkeys(m for m in warned if not m.startswith(("Horizon", "Skipped")))
    if blank := int(predictions.iloc[:, -1].isna().sum()):
        found.append(
            f"No PD can be given for {counted(blank, 'current obligor')}: a value is missing."
        )
    if predictions.empty:
        found.append("Every obligor of the last period defaults or leaves, so none is current.")
    design = oos.fit._design
    for name, values in zip(design.names, design.matrix(oos.panel.frame), strict=True):
        low, high = np.quantile(values, [0.01, 0.99])
        if np.ptp(values) > 20 * (high - low) > 0 and "[" not in name:
            found.append(
                f"The term {name} has extreme values, from {values.min():.4g} to "
                f"{values.max():.4g}, which can decide the fit. Try it inside winsorize()."
            )
    return found


def by_period(panel: Panel) -> pd.DataFrame:
    """Obligors at risk, defaults and their ratio in each period, under the panel's steps."""
    groups = panel.frame.groupby(panel._follow().step)
    table = pd.DataFrame(
        {
            "period": groups[panel.period].first().map(label).astype(str),
            "obligors": groups.size(),
            "defaults": groups[panel.default].sum(),
        }
    )
    return table.assign(rate=table["defaults"] / table["obligors"])


def by_cohort(oos: OutOfSample) -> pd.DataFrame:
    """The mean PD and the life-table rate of each period that was followed to the horizon."""
    lives = oos._outcomes
    cohorts = pd.Series(oos._forecasts.pd).groupby(lives.step)
    observed = {
        step: Counts.of(lives.take(rows), oos.horizon).pd[-1]
        for step, rows in cohorts.indices.items()
    }
    table = pd.DataFrame({"Predicted": cohorts.mean(), "Observed": pd.Series(observed)})
    return table[table.index + oos.horizon <= lives.step.max() + 1].dropna()


def level(oos: OutOfSample) -> tuple[float, float]:
    """The mean predicted PD, and the life-table rate of the same rows."""
    return float(oos._forecasts.pd.mean()), float(Counts.of(oos._outcomes, oos.horizon).pd[-1])
