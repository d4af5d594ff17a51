"""What a report says first: the answers on its page, and the figures that the command prints."""

from __future__ import annotations

import numpy as np

from pdlab._display import counted, rate
from pdlab.data.panel import set_aside_facts
from pdlab.report.validate.account import fitted_defaults
from pdlab.report.validate.advice import FEWEST_DEFAULTS, advise
from pdlab.report.validate.assumptions import doubts
from pdlab.report.validate.periods import from_beginning
from pdlab.report.validate.schedule import FOLDS
from pdlab.report.validate.study import ValidationResults
from pdlab.report.validate.verdicts import ALL, Level
from pdlab.report.validate.wording import both_rates, choice, described, gap, interval, span
from pdlab.validation.concordance import ACCURACY_RATIO

_FEWEST_TO_RANK = 10  # defaults; with fewer, the Accuracy Ratio's interval is unreliable


def headline(study: ValidationResults) -> dict[str, str]:
    """The few figures that the command prints."""
    panel, record = study.oos.panel, study.oos.record
    used = len(fitted_defaults(panel, study.oos.model))
    data = [(len(panel), "row"), (panel.n_obligors, "obligor"), (used, "default")]
    within = len(fitted_defaults(study.whole, study.oos.model))
    lost, later = within - used, study.whole.n_defaults - within
    scheme = f"across {FOLDS} groups of obligors, as there is no calendar"
    if study.dated:
        scheme = f"from {study.period(record.lives.step.min())}"
    mature = record.matured()
    facts = {
        "Data": ", ".join(counted(*count) for count in data)
        + f" ({lost:,} more in rows set aside)" * (lost > 0)
        + f" ({later:,} more after the horizon)" * (later > 0),
        **set_aside_facts(panel),
        "Tested": f"out of sample {scheme}, on " + counted(record.lives.n_defaults, "default"),
    }
    if immature := len(record.pd) - len(mature.pd):
        facts["Cohorts"] = (
            f"{study.cohorts(mature)} over {span(study, record.horizon)}; "
            f"{counted(immature, 'later row')} cannot be judged that far yet"
        )
    for index in study.indices:
        name = f"{index.measure}, {span(study, index.horizon or 0)}"
        facts[name] = f"{index.estimate:.3f} (95% interval {interval(index)})"
    for level in study.levels:
        name = f"{level.group}, {span(study, level.horizon)}"
        facts[name] = f"{both_rates(level)}: {level.verdict}"
    if advice := advise(study):
        facts["Verdict"] = " ".join(advice)
    return facts | {"PDs delivered": " ".join(choice(study))}


def answers(study: ValidationResults) -> dict[str, tuple[str, str]]:
    """For each question of a reader with one minute, a short answer and its reason."""
    use, reason = choice(study)
    if advice := advise(study):
        whose = "repaired" if study.repaired else "the model's own"
        use, reason = advice.answer, f"{advice.reason} The PDs below are {whose}. {reason}"
    if len(pds := study.predictions.iloc[:, -1].dropna()):
        whom = f"the {counted(len(pds), study.present)}"
        if from_beginning(study.whole):
            whom = f"new obligors like {whom}"
        reason += (
            f" For {whom}, these PDs average "
            f"{rate(pds.mean())} over {span(study, study.oos.horizon)}, which makes "
            f"{pds.sum():,.1f} expected defaults if none leaves early."
        )
    found = {"Does it rank?": _ranking(study), "Is the level right?": _level(study)}
    if doubts(study.whole):
        found = {
            question: ("In doubt.", f"What follows holds only if the data was read rightly. {why}")
            for question, (_, why) in found.items()
        }
    return found | {"What should I use?": (use, reason)}


def _ranking(study: ValidationResults) -> tuple[str, str]:
    ratios = [index for index in study.indices if index.measure == ACCURACY_RATIO]
    last, sooner = ratios[-1], ratios[-2:-1]
    reason = (
        f"Take one obligor that defaulted within {span(study, study.oos.horizon)} and one that "
        f"survived. The first had the higher PD in {last.concordance:.0%} of such pairs, where "
        f"guessing gives 50%. That is an Accuracy Ratio of {last.estimate:.2f} (95% interval "
        f"{interval(last, 2)})."
    ) + "".join(f" Over {span(study, r.horizon or 0)} it is {r.estimate:.2f}." for r in sooner)
    if last.interval()[0] > 0:
        few = study.oos.record.matured().lives.n_defaults < _FEWEST_TO_RANK
        return "There are too few defaults to tell." if few else "Yes.", reason
    return "The ranking cannot be shown to beat guessing.", reason


def _level(study: ValidationResults) -> tuple[str, str]:
    answer, reason = _judged(study, study.levels, "The model's own PDs")
    if study.repaired and study.trial_levels:
        after, why = _judged(study, study.delivered_levels, "In their trial, the repaired PDs")
        if after != answer:
            answer = f"Unrepaired: {answer[0].lower()}{answer[1:]} Repaired: {after.lower()}"
        reason += f" {why}"
    return answer, reason


def _judged(study: ValidationResults, levels: list[Level], subject: str) -> tuple[str, str]:
    """The worst of some verdicts, and the figures behind it."""
    few = study.oos.record.matured().lives.n_defaults < FEWEST_DEFAULTS
    if wrong := [level for level in levels if level.wrong]:
        worst = max(wrong, key=gap)
        others = f" {len(wrong)} of the {len(levels)} tests fail." * (len(wrong) > 1)
        return "No.", f"{subject} were {described(study, worst)}.{others}"
    if unclear := [level for level in levels if level.verdict == "unclear"]:
        worst = max(unclear, key=gap)
        doubt = "a few good or bad years could explain it"
        if not study.dated:
            doubt = "the rates and the number of defaults point different ways"
        elif np.isnan(worst.p_years):  # type: ignore[arg-type]
            doubt = "the record is too short to tell a wrong model from a good or bad year"
        reason = f"{subject} were {described(study, worst)}. That is more than chance, but {doubt}."
        return "Unclear.", reason
    last = [level for level in levels if level.group == ALL][-1]
    figures = f"{subject} over {span(study, last.horizon)} gave {both_rates(last)}."
    if last.verdict == "too few defaults" or few:
        return "There are too few defaults to tell.", figures
    return "No fault found.", f"{figures} No gap that was tested is larger than chance."
