"""The test of a covariate that all obligors share, in books with a hidden common shock.

The covariate and the shock are independent AR(1) series with the same persistence. The shock
moves every obligor's log-odds with a standard deviation of 0.4. Each replicate draws a new
economy. "Clustered" is the z test from `fit.se`, which ignores the shock.
"""

import warnings

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit
from trials._market import Rows, Tally

import pdlab

PLACES = 300  # in the book; a new obligor takes the place of each defaulter
#: The unit, the periods, the horizon and the persistence from one period to the next.
SETTINGS = [
    ("month", 60, 1, 0.97),
    ("month", 60, 12, 0.97),
    ("month", 120, 1, 0.97),
    ("month", 120, 12, 0.97),
    ("month", 120, 60, 0.97),
    ("month", 240, 1, 0.97),
    ("month", 240, 12, 0.97),
    ("month", 240, 60, 0.97),
    ("year", 10, 1, 0.7),
    ("year", 20, 1, 0.7),
    ("year", 20, 5, 0.7),
]


def book(
    unit: str, periods: int, persistence: float, effect: float, rng: np.random.Generator
) -> pdlab.Panel:
    noise = rng.normal(size=(2, periods))
    noise[:, 1:] *= np.sqrt(1 - persistence**2)
    jobless, shock = lfilter([1], [1, -persistence], noise)
    own = rng.normal(size=(PLACES, periods))
    level = -4.5 if unit == "month" else -2.5
    default = rng.random(own.shape) < expit(level + 0.5 * own + effect * jobless + 0.4 * shock)
    place, period = np.indices(own.shape)
    loan = place * periods + default.cumsum(axis=1) - default
    columns = {"loan": loan, "t": period, "default": default, "own": own, "u": jobless[period]}
    frame = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
    return pdlab.Panel(frame, "loan", "t", "default")


def with_frailty(replicates: int) -> Rows:
    """`DynamicFrailty` models the shock, and its own error is the one that `fit_counts` shows."""
    rng, tally = np.random.default_rng(22), Tally()
    model = pdlab.DynamicFrailty("own + u", particles=100, seed=1, progress=False)
    for _ in range(int(np.ceil(0.3 * replicates))):
        with warnings.catch_warnings(action="ignore"):  # of slow convergence
            fit = model.fit(book("year", 20, 0.7, 0.0, rng))
        own, setting = abs(fit.coef["u"] / fit.se["u"]) > 1.96, "20 years, DynamicFrailty"
        tally["shared term, own error: size at 5%", setting].append(own)
        tally["shared term: size at 5%", setting].append(fit.wald_test("u").p_value <= 0.05)
    return tally.rows()


def trials(replicates: int) -> Rows:
    return without_frailty(replicates) + with_frailty(replicates)


def without_frailty(replicates: int) -> Rows:
    rng, tally = np.random.default_rng(21), Tally()
    for unit, periods, horizon, persistence in SETTINGS:
        setting = f"{periods} {unit}s, horizon {horizon}"
        model = pdlab.DiscreteHazard("own + u")
        if horizon > 1:
            model = pdlab.LogLogistic("own + u", horizon)
        for _ in range(int(np.ceil(0.5 * replicates))):
            fit = model.fit(book(unit, periods, persistence, 0.0, rng))
            clustered = abs(fit.coef["u"] / fit.se["u"]) > 1.96
            tally["shared term, clustered: size at 5%", setting].append(clustered)
            tally["shared term: size at 5%", setting].append(fit.wald_test("u").p_value <= 0.05)
            fit = model.fit(book(unit, periods, persistence, 0.4, rng))
            tally["shared term: power at 5%", setting].append(fit.wald_test("u").p_value <= 0.05)
    others = [
        pdlab.DiscreteHazard("own + cr(u, df=3)"),
        pdlab.Cox("own + u", 12),
        pdlab.StepwiseLag("own + u", 12),
    ]
    for _ in range(int(np.ceil(0.5 * replicates))):
        panel = book("month", 120, 0.97, 0.0, rng)
        for model in others:
            test = model.fit(panel).term_tests().iloc[-1]
            setting = f"120 months, {type(model).__name__}, df {test['df']:.0f}"
            tally["shared term: size at 5%", setting].append(test["p_value"] <= 0.05)
    return tally.rows()
