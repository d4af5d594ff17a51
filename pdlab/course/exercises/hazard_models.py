"""The exercises of lesson 02."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import expit

from pdlab.course.exercise import Choice, Task
from pdlab.course.exercises.samples import sample_panel
from pdlab.data.panel import Panel
from pdlab.models.discrete_hazard import DiscreteHazard


def _rows() -> list[dict[str, Any]]:
    rng = np.random.default_rng(2)
    first = {"score": np.array([-2.0, -1.0, 0.5]), "default": np.array([0, 0, 1])}
    return [first] + [
        {"score": rng.normal(-2, 1, n), "default": (np.arange(n) % 5 == 0).astype(int)}
        for n in (10, 50)
    ]


def _terms(score: np.ndarray, default: np.ndarray) -> np.ndarray:
    return np.log(expit(np.where(default == 1, score, -score)))


def _capture(train: Panel, test: Panel, formula: str, share: float, sign: int = 1) -> float:
    score = sign * DiscreteHazard(formula).fit(train).risk_score(test.frame)
    return test.frame["default"][score > score.quantile(1 - share)].sum() / test.n_defaults


def _default_rate_of_the_worst(train: Panel, test: Panel, formula: str, share: float) -> float:
    score = DiscreteHazard(formula).fit(train).risk_score(test.frame)
    return test.frame["default"][score > score.quantile(1 - share)].mean()


EXERCISES: dict[str, Task | Choice] = {
    "02.1": Task(
        _rows,
        lambda s, d: _terms(s, d).sum(),
        {
            "That is minus the log-likelihood. Logs of probabilities are negative.": (
                lambda s, d: -_terms(s, d).sum()
            ),
            "That is the mean over the rows. The log-likelihood is their sum.": (
                lambda s, d: _terms(s, d).mean()
            ),
            "Those are the rows' own terms. Add them up.": _terms,
            "Only the defaults were counted. Each period survived adds log(1 − hazard).": (
                lambda s, d: _terms(s, d)[d == 1].sum()
            ),
            "The score's sign is flipped: the hazard is 1/(1 + exp(−score)).": (
                lambda s, d: _terms(-s, d).sum()
            ),
            "That is the likelihood itself. Take its logarithm.": (
                lambda s, d: np.exp(_terms(s, d).sum())
            ),
        },
        "This is the function that DiscreteHazard maximises.",
    ),
    "02.2": Task(
        lambda: [
            {"train": sample_panel(a), "test": sample_panel(b), "formula": formula, "share": share}
            for a, b, formula, share in [
                (1, 2, "tlta + ret", 0.1),
                (2, 1, "nita + tlta + gro + vola", 0.05),
                (1, 2, "nita + gro + ret + sector", 0.25),
            ]
        ],
        _capture,
        {
            "Those are the safest rows. A larger score means more risk.": (
                lambda a, b, f, s: _capture(a, b, f, s, sign=-1)
            ),
            "The model was fitted to the test panel. Fit it to train.": (
                lambda a, b, f, s: _capture(b, b, f, s)
            ),
            "The training rows were scored. Score and count the rows of test.": (
                lambda a, b, f, s: _capture(a, a, f, s)
            ),
            "That is a count. Divide it by the number of defaults in test.": (
                lambda a, b, f, s: _capture(a, b, f, s) * b.n_defaults
            ),
            "The cut is at the wrong quantile: the riskiest 10% lie above the 90% quantile.": (
                lambda a, b, f, s: _capture(a, b, f, 1 - s)
            ),
            "That is the default rate of the riskiest rows. Divide by all defaults instead.": (
                _default_rate_of_the_worst
            ),
            "The share is fixed at a tenth. Use the function's argument.": (
                lambda a, b, f, s: _capture(a, b, f, 0.1)
            ),
        },
        "You can now compare any two formulas on data that neither has seen.",
    ),
    "02.3": Choice(
        "c",
        {
            "a": "An unbiased sample is not enough. Over what stretch of time did those 9% "
            "default, and on what date could you have known each firm's last row?",
            "b": "The firms were watched for different lengths of time, and the defaulters' "
            "covariates come from just before default. No single divisor undoes either.",
            "c": "The static output has no horizon, and its rows were picked with hindsight. "
            "One row for each firm-year gives a one-year PD directly.",
            "d": "Winsorising tames outliers. It does not give a probability a horizon.",
        },
    ),
}
