"""The exercises of lesson 02."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from pdlab.course.exercise import Answers, Choice, Inputs, Number, task
from pdlab.course.exercises.samples import sample_panel
from pdlab.course.real_data import yearly_firms
from pdlab.data.panel import Panel
from pdlab.errors import ExtrapolationWarning
from pdlab.models.discrete_hazard import DiscreteHazard


def _rows() -> Inputs:
    rng = np.random.default_rng(2)
    return [([-2.0, -1.0, 0.5], [0, 0, 1])] + [
        (rng.normal(-2, 1, size), (np.arange(size) % 5 == 0).astype(int)) for size in (10, 50)
    ]


@task("02.1", _rows)
def log_likelihood(score: np.ndarray, default: np.ndarray) -> Answers:
    signed = np.where(default == 1, score, -score)
    terms = np.log(expit(signed))
    yield terms.sum(), "This is the function that DiscreteHazard maximises."

    yield -terms.sum(), "That is minus the log-likelihood. Logs of probabilities are negative."
    yield terms.mean(), "That is the mean over the rows. The log-likelihood is their sum."
    yield terms, "Those are the rows' own terms. Add them up."
    partial = terms[default == 1].sum()
    yield partial, "Only the defaults were counted. Each period survived adds log(1 − hazard)."
    flipped = np.log(expit(-signed)).sum()
    yield flipped, "The score's sign is flipped: the hazard is 1/(1 + exp(−score))."
    yield np.exp(terms.sum()), "That is the likelihood itself. Take its logarithm."


def _panels() -> Inputs:
    first, second = sample_panel(1), sample_panel(2)
    return [
        (first, second, "tlta + ret", 0.1),
        (second, first, "nita + tlta + gro + vola", 0.05),
        (first, second, "nita + gro + ret + sector", 0.25),
    ]


@task("02.2", _panels)
def caught(train: Panel, test: Panel, formula: str, share: float) -> Answers:
    def capture(score: pd.Series, share: float = share, panel: Panel = test) -> float:
        return panel.frame["default"][score > score.quantile(1 - share)].sum() / panel.n_defaults

    fit = DiscreteHazard(formula).fit(train)
    score = fit.risk_score(test.frame)
    right = capture(score)
    yield right, "You can now compare any two formulas on data that neither has seen."

    yield capture(-score), "Those are the safest rows. A larger score means more risk."
    leaked = DiscreteHazard(formula).fit(test).risk_score(test.frame)
    yield capture(leaked), "The model was fitted to the test panel. Fit it to train."
    in_sample = capture(fit.risk_score(train.frame), panel=train)
    yield in_sample, "The training rows were scored. Score and count the rows of test."
    yield right * test.n_defaults, "That is a count. Divide it by the number of defaults in test."
    most = capture(score, 1 - share)
    yield most, "The cut is at the wrong quantile: the riskiest 10% lie above the 90% quantile."
    rate = test.frame["default"][score > score.quantile(1 - share)].mean()
    yield rate, "That is the default rate of the riskiest rows. Divide by all defaults instead."
    yield capture(score, 0.1), "The share is fixed at a tenth. Use the function's argument."


verdict = Choice(
    "02.3",
    right="c",
    a="An unbiased sample is not enough. Over what length of time did those 9% default, and on "
    "what date could you have known each firm's last row?",
    b="The firms were watched for different lengths of time, and the defaulters' covariates come "
    "from just before default. No single divisor undoes either.",
    c="The static output has no horizon, and its rows were picked with knowledge of the future. "
    "One row for each firm-year gives a one-year PD directly.",
    d="Winsorising limits extreme values. It does not give a probability a horizon.",
)


debt_coefficient = Number(
    "02.4",
    (np.log(3.6), "The hazards are 2/7 and 1/10, so high debt multiplies the odds by 3.6."),
    (3.6, "That is the ratio of the odds. The coefficient is its natural logarithm."),
    (np.log10(3.6), "That is the logarithm to base 10. Use the natural one, np.log."),
    (np.log(20 / 7), "That compares the hazards. The score is the log of the odds."),
    (20 / 7, "That is the ratio of the hazards. Take the ratio of their odds, and then its log."),
    (np.log(4), "You used only each firm's last row. The hazard model uses every firm-year."),
    (np.log(2 / 5), "That is the whole score of a high-debt firm. Subtract the intercept."),
    (np.log(4.5), "You left out firm 4's last year. It survived that year, so the year counts."),
)


def _applications() -> Inputs:
    def case(seed: int, formula: str, **applicants: list[float]) -> tuple[object, ...]:
        panel = sample_panel(seed)
        train = panel.assign(tlta=panel.frame["tlta"] * np.where(panel.frame.index % 200, 1, 100))
        fit = DiscreteHazard(formula).fit(train.winsorize("tlta", 0.01, 0.99))
        return fit, train, pd.DataFrame(applicants)

    return [
        case(1, "tlta + vola", tlta=[0.5, 65.0, 0.8, 0.01], vola=[0.1, 0.08, 0.2, 0.29]),
        case(2, "tlta + ret", tlta=[0.01, 0.9, 40.0], ret=[-0.9, -0.15, 0.1]),
    ]


@task("02.5", _applications)
def applicant_pds(fit: Any, train: Panel, applicants: pd.DataFrame) -> Answers:
    def clipped_at(low: float | None, high: float | None) -> pd.DataFrame:
        with warnings.catch_warnings():  # the mistakes leave far values in, as they should
            warnings.simplefilter("ignore", ExtrapolationWarning)
            return fit.predict(applicants.assign(tlta=applicants["tlta"].clip(low, high)))

    leverage = train.frame["tlta"]
    low, high = leverage.quantile([0.01, 0.99])
    yield clipped_at(low, high), "The limits are part of the model, so new rows need them too."

    yield clipped_at(None, None), "The applicants are still scored on their unclipped leverage."
    yield (
        clipped_at(*applicants["tlta"].quantile([0.01, 0.99])),
        "You clipped the applicants at their own percentiles, so each PD depends on the others. "
        "Use the limits of the training rows.",
    )
    yield clipped_at(None, high), "She clipped the low values too. Use both of her limits."
    yield clipped_at(0.01, 0.99), "0.01 and 0.99 are her percentiles. Find the leverage at each."
    yield (
        clipped_at(*leverage.quantile([0.05, 0.95])),
        "That clips 5% at each end. Keep her percentiles, 0.01 and 0.99.",
    )


@task("02.6", lambda: [(yearly_firms(900, 1), 0.05), (yearly_firms(900, 2), 0.2)])
def later_fit(panel: Panel, clip: float) -> Answers:
    ratios, later = ["nita", "tlta", "log_mvtl", "log_assets"], panel.frame["year"] >= 2008

    def model(clip: float) -> DiscreteHazard:
        return DiscreteHazard(" + ".join(f"winsorize({x}, {clip}, {1 - clip})" for x in ratios))

    def terms(model: DiscreteHazard, train: Panel, test: Panel = panel) -> np.ndarray:
        rows = test.frame[later]
        hazard = model.fit(train).predict(rows)[1]
        return np.log(np.where(rows["default"] == 1, hazard, 1 - hazard))

    earlier = panel.before(2008)
    right = terms(model(clip), earlier)
    yield right.sum(), "The log-likelihood of later rows judges both the ranking and the level."

    yield right.mean(), "That is the mean over the rows. The log-likelihood is their sum."
    own = model(clip).fit(earlier).log_likelihood
    yield own, "That is the log-likelihood of the training rows. Compute it on the later ones."
    yield terms(model(clip), panel).sum(), "The fit has seen the later years. Use panel.before."
    yield terms(model(clip), panel.before(2009)).sum(), "The fit has seen 2008, a test year."
    clipped = panel.winsorize(ratios, clip, 1 - clip)
    yield (
        terms(DiscreteHazard(" + ".join(ratios)), clipped.before(2008), clipped).sum(),
        "The limits were learnt from all the years. Learn them from the training rows only.",
    )
    yield terms(model(0.05), earlier).sum(), "The share is fixed at 5%. Use the argument clip."
    yield terms(model(clip / 2), earlier).sum(), "Clip the whole share at each end, not half of it."
