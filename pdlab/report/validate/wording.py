"""A study's figures and its repair, in words."""

from __future__ import annotations

import numpy as np

from pdlab._display import counted, p_text, rate
from pdlab.report.validate.study import ValidationResults
from pdlab.report.validate.verdicts import ALL, Level
from pdlab.validation.calibration import Calibration
from pdlab.validation.concordance import Concordance
from pdlab.validation.recalibration import Recalibrated

_FORMULAS = {
    "weibull": "A cumulative hazard Λ becomes γ₀·Λ^γ₁",
    "log-logistic": "A score becomes γ₀ + γ₁·score",
    "by-horizon": "The hazard rate h of period s becomes γ₀·s^δ₀·h^(γ₁ + δ₁·log s)",
}


def gap(level: Level) -> float:
    """The size of a gap, in a unit that weighs small and large rates by their uncertainty."""
    return abs(level.predicted**0.5 - level.observed**0.5)


def described(study: ValidationResults, level: Level) -> str:
    """A gap in words, to follow "The PDs were"."""
    side = "below" if level.predicted < level.observed else "above"
    fault = level.verdict if level.wrong else f"{side} the default rate"
    who = "all obligors" if level.group == ALL else f"the {level.group.lower()}"
    return f"{fault} for {who} over {span(study, level.horizon)}: {both_rates(level)}"


def choice(study: ValidationResults) -> tuple[str, str]:
    """Which PDs are delivered, and why."""
    trial, named = study.trial, study.repair != "auto"
    care = ", but see the cautions" * any(level.wrong for level in study.delivered_levels)
    use = f"The repaired PDs{care}." if study.repaired else f"The model's own PDs{care}."
    if study.repair == "none":
        return use, "You asked for no repair."
    if trial is None:
        return use, f"The repair could not be {'tested' if study.repaired else 'estimated'}."
    asked = f"You asked for the {study.repair} repair. " * named
    if study.dated and not trial.over_time:
        return use, f"{asked}The record is too short to try a repair on periods that it never saw."
    before, after = trial.scores
    result = (
        "clearly better" if trial.gain > 1 else "a little better" if trial.gain > 0 else "worse"
    )
    tried = study.cohorts(trial.after) if study.dated else "other obligors"
    return use, (
        f"{asked}Tried on {tried}, which it was not learnt from, "
        f"{'it' if named else 'a repair'} was {result}: the log score, a measure of prediction "
        f"error, {'fell' if trial.gain > 0 else 'rose'} by {abs(after / before - 1):.2%}."
    ) + " That could be chance." * (0 < trial.gain <= 1)


def trial_design(study: ValidationResults) -> str:
    """How the repair was tried, and the result."""
    if (trial := study.trial) is None:
        return "No repair was tested."
    design = "fifth of the obligors was repaired with what the other four fifths showed."
    if trial.over_time:
        design = (
            f"It was tried on the cohorts of {study.cohorts(trial.after)}, in up to five stages. "
            "Each stage used a repair learnt from what was known when the stage began."
        )
    elif study.dated:
        design = (
            f"The record is too short to split in time, so each {design} They share the same "
            "years, so this trial is kinder to the repair than the future will be."
        )
    else:
        design = f"Each {design}"
    unseen = "later periods" if study.dated else "other obligors"
    return (
        f"{design} The log score is minus the log of the probability that the PD curves gave to "
        "what happened, per period and averaged over the horizons tested. "
        "Lower is better. It was {:.5f} without the repair and {:.5f} with it, "
        f"a {'gain' if trial.gain > 0 else 'loss'} of {abs(trial.gain):.1f} standard errors. "
        "Unless you name a repair, one is delivered only if it gains more than one standard "
        f"error on {unseen}, or gains at all where the model's own PDs fail a test."
    ).format(*trial.scores)


def repair_formula(repaired: Recalibrated) -> str:
    """The repair and its parameters."""
    values = zip(["γ₀", "γ₁", "δ₀", "δ₁"], repaired.coef, repaired.se, strict=False)
    method = "weibull" if len(repaired.coef) == 2 and repaired.method == "by-horizon" else None
    return (
        f"{_FORMULAS[method or repaired.method]}, with "
        + ", ".join(f"{name} = {value:.3f} ({error:.3f})" for name, value, error in values)
        + ". Standard errors are in brackets. A slope γ₁ below 1 means that the PDs were too "
        "extreme, and one above 1 that they were too close together."
    )


def bucket_tests(result: Calibration) -> str:
    """Both tests of the buckets, in a line."""
    if not (result.score_df and result.df):
        return "There are too few defaults to test the buckets."
    return (
        f"Score test: {result.score:.1f} on {result.score_df} df, p-value "
        f"{p_text(result.p_value)}. Q = {result.q:.1f} on {result.df} df."
    )


def interval(index: Concordance, digits: int = 3) -> str:
    """The 95% interval."""
    low, high = index.interval()
    return "unknown" if np.isnan(index.se) else f"{low:.{digits}f} to {high:.{digits}f}"


def span(study: ValidationResults, horizon: int) -> str:
    return counted(horizon, study.whole.unit)


def both_rates(level: Level) -> str:
    return f"{rate(level.predicted)} predicted, {rate(level.observed)} observed"
