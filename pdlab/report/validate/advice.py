"""Decide whether a report may recommend its PDs. benchmarks/advice.py measures these limits."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from pdlab._display import counted
from pdlab.report.validate.assumptions import doubts
from pdlab.report.validate.study import ValidationResults
from pdlab.report.validate.verdicts import Level
from pdlab.report.validate.wording import described, gap, interval, span

NOT_YET, CANNOT_TELL = "Do not use these PDs yet.", "This file cannot tell."
FEWEST_DEFAULTS = 30  # that a test needs in order to clear any PDs
_FIRM, _FIRM_BY_YEAR = 0.001, 0.005  # p-values that leave little room for chance
_SLIGHT, _LARGE, _HUGE = 1.2, 1.5, 3  # factors between the predicted and the observed odds
_HUGE_POINTS = 0.2  # a huge gap is also this large between the rates themselves
_MANY = 30  # obligors, who do not all get the same PD by chance
_USEFUL_RATIO = 0.3  # an Accuracy Ratio


class Advice(NamedTuple):
    """One of the two answers that hold PDs back, and why."""

    answer: str
    reason: str


def advise(study: ValidationResults) -> Advice | None:
    """Why the delivered PDs should not be relied on, if there is a reason."""
    doubted = ["What the data means is in doubt: settle that first."] * bool(doubts(study.whole))
    if faults := list(_faults(study)):
        return Advice(NOT_YET, " ".join(faults + doubted))
    if unknown := doubted + list(_unknowns(study)):
        return Advice(CANNOT_TELL, " ".join(unknown))
    return None


def _faults(study: ValidationResults) -> Iterator[str]:
    """What the test shows to be wrong."""
    ratio = study.indices[-1]
    enough = study.oos.record.matured().lives.n_defaults >= FEWEST_DEFAULTS
    low, high = ratio.interval()
    if enough and low <= 0 and high < _USEFUL_RATIO:
        yield (
            f"They rank little or no better than guessing over {span(study, study.oos.horizon)}: "
            f"the Accuracy Ratio is {ratio.estimate:.2f} (95% interval {interval(ratio, 2)}). "
            "Try other covariates."
        )
    elif len(pds := study.predictions.iloc[:, -1].dropna()) >= _MANY and pds.nunique() == 1:
        yield f"They rank nobody: every {study.present} gets the same PD. Try other covariates."
    firm = [level for level in study.delivered_levels if level.p_obligors < _FIRM]
    wrong = [level for level in firm if level.wrong and _factor(level) > _SLIGHT]
    if not enough:  # the test by year is rough on few defaults
        wrong = [level for level in wrong if (level.p_years or 0) < _FIRM_BY_YEAR]
    huge = [
        level
        for level in firm
        if _factor(level) > _HUGE and abs(level.predicted - level.observed) > _HUGE_POINTS
    ]
    if worst := max(wrong + huge * enough, key=gap, default=None):
        why = "That is more than chance can explain."
        if not worst.wrong:
            why = "A gap so large is too costly to put down to the economy."
        elif study.dated:
            why = "That is more than chance and ordinary good and bad years can explain."
        remedy = "Try other covariates, another model or a shorter horizon."
        yield f"{_subject(study)} were {described(study, worst)}. {why} {remedy}"


def _unknowns(study: ValidationResults) -> Iterator[str]:
    """What the test leaves open."""
    horizon, trial, levels = span(study, study.oos.horizon), study.trial, study.delivered_levels
    if (defaults := study.oos.record.matured().lives.n_defaults) < FEWEST_DEFAULTS:
        yield (
            f"The test over {horizon} rests on {counted(defaults, 'default')}, and it takes "
            f"{FEWEST_DEFAULTS} to clear a model."
        )
    elif not study.indices[-1].interval()[0] > 0:
        yield f"The ranking over {horizon} may be useful, or no better than guessing."
    if study.repaired and not (
        trial and trial.after.mature.any() and (trial.over_time or not study.dated)
    ):
        yield f"The repair could not be tested over {horizon} on data that it had not seen."
    gaps = [level for level in levels if level.wrong or level.verdict == "unclear"]
    large = [level for level in gaps if _factor(level) > _LARGE]
    if large or sum(not level.wrong for level in gaps) > len(levels) / 2:
        worst = max(large or gaps, key=gap)
        cause = "chance" if worst.wrong or not study.dated else "good or bad years"
        yield (
            f"{_subject(study)} were {described(study, worst)}. The test cannot tell whether that "
            f"is a fault of the model, or {cause}. More data could."
        )


def _subject(study: ValidationResults) -> str:
    return "In their trial, the repaired PDs" if study.repaired else "The PDs"


def _factor(level: Level) -> float:
    """By how many times the predicted odds of default are off, in either direction."""
    return float(np.exp(abs(logit(level.predicted) - logit(level.observed))))
