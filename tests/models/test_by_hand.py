"""Cases small enough to solve on paper."""

from dataclasses import replace
from math import log, sqrt

import numpy as np
import pandas as pd
from builders import from_histories, from_lifetimes
from pytest import approx

import pdlab

BOTH = pd.DataFrame({"x": [0, 1]})


def test_a_hazard_model_on_one_dummy_returns_the_two_default_rates():
    panel = from_histories({"a": "..D", "b": ".....", "c": "D", "d": "..."})
    panel = panel.assign(x=panel.frame.firm.isin(["c", "d"]))
    fit = pdlab.DiscreteHazard("x").fit(panel)  # 1 default in 8 periods, and 1 in 4
    assert fit.coef.tolist() == approx([log(1 / 7), log(7 / 3)])
    assert fit.naive_se.tolist() == approx([sqrt(8 / 7), sqrt(8 / 7 + 4 / 3)])
    # Firms a and b have scores of ±5/8, and the information is 7/8.
    assert fit.se["Intercept"] == approx(sqrt(2) * 5 / 7)
    cloglog = pdlab.DiscreteHazard("x", "cloglog").fit(panel)
    assert cloglog.predict(BOTH)[1].tolist() == approx([1 / 8, 1 / 4])


def test_cox_with_two_tied_defaults():
    """One risk set: x = 1, 0 default and x = 1, 0, 0 survive. Write r for exp(β)."""
    panel = from_lifetimes([1] * 5, [1, 1, 0, 0, 0], x=[1, 0, 1, 0, 0])

    breslow = pdlab.Cox("x", 1).fit(panel)  # L = r/(2r + 3)², largest at r = 3/2
    assert breslow.coef["x"] == approx(log(1.5))
    assert breslow.log_likelihood == approx(log(1.5 / 36))
    assert breslow.naive_se["x"] == approx(sqrt(2))
    # The score residuals are 1/4, −1/3, −1/4, 1/6 and 1/6.
    assert breslow.se["x"] == approx(2 * sqrt(2 / 16 + 1 / 9 + 2 / 36))

    efron = pdlab.Cox("x", 1, ties="efron").fit(panel)  # L = r/((2r + 3)(1.5r + 2.5))
    assert efron.coef["x"] == approx(log(sqrt(2.5)))


def test_the_baseline_with_single_defaults():
    """Without ties, α = (1 − w/Σw)^(1/w), where w is the defaulter's weight."""
    panel = from_lifetimes([1, 2, 3], [1, 1, 0], x=[1, 0, 1])
    fit = pdlab.Cox("x", 3).fit(panel)
    r = 1 / sqrt(2)  # maximises r/((2r + 1)(r + 1))
    first, second = (1 - r / (2 * r + 1)) ** (1 / r), 1 - 1 / (r + 1)
    survival = np.array([first, first * second, first * second])
    np.testing.assert_allclose(fit.predict(BOTH), [1 - survival, 1 - survival**r])


def test_weibull_with_shape_one_is_defaults_over_exposure():
    panel = from_lifetimes([2, 3, 1, 4], [1, 0, 1, 0])
    exact = pdlab.Weibull("1", 4, "exact", shape=1).fit(panel)
    assert exact.coef["Intercept"] == approx(log(2 / 10))
    assert exact.naive_se["Intercept"] == approx(sqrt(1 / 2))
    assert pdlab.Weibull("1", 4, shape=1).fit(panel).predict(BOTH, 1).iloc[0, 0] == approx(2 / 10)


def test_two_periods_and_two_parameters_reproduce_the_observed_rates():
    panel = from_lifetimes([1, 2, 2, 2, 2], [1, 1, 1, 0, 0])  # PDs of 1/5 and 3/5
    for model in (pdlab.LogLogistic, pdlab.Weibull, pdlab.StepwiseLag, pdlab.Cox):
        assert model("1", 2).fit(panel).predict(BOTH).iloc[0].tolist() == approx([0.2, 0.6])
    fit = pdlab.LogLogistic("1", 2).fit(panel)
    assert fit.shape == approx(log(6) / log(2))  # the odds go from 1/4 to 3/2


def test_marginal_effects_of_thesis_table_3_4(small):
    """Table 3.3's coefficients, at the means in table 1 of Orth (2011)."""
    fit = pdlab.LogLogistic("nita + tlta + gro + ret + vola + size", 12).fit(small)
    published = [-11.992, -6.804, 2.311, 0.184, -0.813, 6.062, -0.336, 1.255]
    fit = replace(fit, _parameters=pd.Series(published, fit.summary().index), _longest=60)
    means = pd.DataFrame([[0.0072, 0.636, 0.5, -0.0291, 0.11, -8.994]], columns=fit.coef.index[1:])
    assert fit.marginal_effects(60, at=means).tolist() == approx(
        [-0.2782, 0.0945, 0.0075, -0.0332, 0.2478, -0.0137], abs=0.0005
    )


def test_the_stepwise_risk_score_is_that_of_the_pd_at_the_horizon(small):
    fit, rows = pdlab.StepwiseLag("tlta + ret", 3).fit(small), small.frame.head()
    assert (1 - np.exp(-np.exp(fit.risk_score(rows)))).tolist() == approx(
        fit.predict(rows)[3].tolist()
    )


def test_a_fit_counts_both_defaults_of_an_obligor_that_was_cured():
    panel = from_histories({"a": ".D.D", "b": "....", "c": "..D"})
    assert panel.outcomes(2).n_defaults == 3
