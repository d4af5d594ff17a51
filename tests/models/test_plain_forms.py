"""The equation at the top of each model's file predicts, and the solver fits that same model.

The PDs here are written as the papers write them. The log-likelihoods are the slow, plain ones that
version 0.2.0 offered, which now rest on the equations that predict.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tools.numdiff import approx_fprime, approx_hess

import pdlab
from pdlab._fitting.links import LINKS
from pdlab.models import cox, discrete_hazard, log_logistic, stepwise_lag, weibull

FORMULA, HORIZON = "tlta + ret", 4
HAZARD = {"logit": lambda z: 1 / (1 + np.exp(-z)), "cloglog": lambda z: 1 - np.exp(-np.exp(z))}


def covariates(lives):
    return np.column_stack([np.ones(len(lives)), lives.tlta, lives.ret])


# Each of these takes a fit, and its parameters in the order of the fit's summary. It gives the
# plain log-likelihood, and as functions of the horizon the paper's PDs and those of 0.2.0's call.


def plain_hazard(fit, theta, x, lifetime, defaulted):
    score, link = x @ theta, fit.model.link
    return (
        discrete_hazard.log_likelihood(score, defaulted, link),
        lambda h: 1 - (1 - HAZARD[link](score)) ** h,
        lambda h: discrete_hazard.cumulative_pd(score, h, link),
    )


def plain_stepwise(fit, theta, x, lifetime, defaulted):
    scores, link = x @ theta.reshape(-1, HORIZON), fit.model.link
    return (
        stepwise_lag.log_likelihood(scores, lifetime, defaulted, link),
        lambda h: 1 - (1 - HAZARD[link](scores[:, :h])).prod(axis=1),
        lambda h: stepwise_lag.cumulative_pd(scores, h, link),
    )


def plain_cox(fit, theta, x, lifetime, defaulted):
    score = x[:, 1:] @ theta
    return (
        cox.log_likelihood(score, lifetime, defaulted, fit.model.ties),
        lambda h: 1 - (1 - fit.baseline["pd"][h]) ** np.exp(score - score.mean()),
        lambda h: cox.cumulative_pd(score - score.mean(), fit.baseline["pd"][h]),
    )


def plain_lifetime(fit, theta, x, lifetime, defaulted):
    file = {pdlab.LogLogistic: log_logistic, pdlab.Weibull: weibull}[type(fit.model)]
    score, shape = x @ theta[:3], fit.model.shape or theta[3]
    pds = {log_logistic: lambda u: u / (1 + u), weibull: lambda u: 1 - np.exp(-u)}[file]
    return (
        file.log_likelihood(score, shape, lifetime, defaulted, fit.model.timing),
        lambda h: pds((np.exp(score) * h) ** shape),
        lambda h: file.cumulative_pd(score, shape, h),
    )


CASES = [
    *[(pdlab.DiscreteHazard(FORMULA, link), plain_hazard) for link in LINKS],
    *[(pdlab.StepwiseLag(FORMULA, HORIZON, link), plain_stepwise) for link in LINKS],
    *[(pdlab.Cox(FORMULA, HORIZON, ties), plain_cox) for ties in ["breslow", "efron"]],
    *[
        (kind(FORMULA, HORIZON, timing, shape), plain_lifetime)
        for kind in [pdlab.LogLogistic, pdlab.Weibull]
        for timing in ["interval", "exact"]
        for shape in [None, 1.3]
    ],
]


@pytest.fixture(scope="module", params=CASES, ids=lambda case: repr(case[0]))
def case(request, small):
    """A fit, its parameters, and its plain form as a function of them."""
    model, plain = request.param
    panel = small.select(small.frame.month % 2 == 0)
    fit, lives = model.fit(panel), panel.lifetimes(model.horizon)
    data = covariates(lives), lives.lifetime.to_numpy(), lives.defaulted.to_numpy()
    return fit, panel, fit.summary().coef.to_numpy(), lambda theta: plain(fit, theta, *data)


@pytest.mark.filterwarnings("ignore::pdlab.ExtrapolationWarning")
def test_the_predictions_and_the_log_likelihood_are_the_plain_ones(case):
    fit, panel, theta, plain = case
    log_likelihood, *forms = plain(theta)
    assert_allclose(fit.log_likelihood, log_likelihood, rtol=1e-10)
    for horizon, predicted in fit.predict(panel.frame, range(1, HORIZON + 1)).items():
        for pds in forms:
            assert_allclose(predicted, pds(horizon), rtol=1e-9)


@pytest.mark.parametrize(("link", "file"), [("logit", log_logistic), ("cloglog", weibull)])
def test_the_solvers_form_equals_the_equation_far_into_the_tails(link, file):
    for z in (np.linspace(-700, 29, 500), np.linspace(-700, 900, 500)):
        solver = LINKS[link].cumulative(z)[0]
        assert_allclose(discrete_hazard.intensity(z, link), solver, rtol=1e-14)
        assert_allclose(file.cumulative_hazard(z / 2 - np.log(3), 2, 3), solver, rtol=1e-12)


@pytest.mark.parametrize(
    ("model", "owner", "equation"),
    [
        (pdlab.DiscreteHazard("tlta"), discrete_hazard, "intensity"),
        (pdlab.DiscreteHazard("tlta"), discrete_hazard, "cumulative_hazard"),
        (pdlab.StepwiseLag("tlta", 2), stepwise_lag, "cumulative_hazard"),
        (pdlab.Cox("tlta", 2), cox, "cumulative_hazard"),
        (pdlab.LogLogistic("tlta", 2), pdlab.LogLogistic, "cumulative_hazard"),
        (pdlab.Weibull("tlta", 2), pdlab.Weibull, "cumulative_hazard"),
    ],
)
def test_a_change_to_the_equation_changes_the_pds(model, owner, equation, small, monkeypatch):
    fit, rows, original = model.fit(small), small.frame.head(), getattr(owner, equation)
    before = fit.predict(rows)
    monkeypatch.setattr(owner, equation, staticmethod(lambda *given: 2 * original(*given)))
    assert_allclose(fit.predict(rows), 1 - (1 - before) ** 2)


def test_the_fit_maximises_the_plain_likelihood(case):
    fit, _, theta, plain = case
    se = fit.summary().naive_se.to_numpy()

    def moved(shift):
        """The log-likelihood, some standard errors away from the estimate."""
        return plain(theta + se * shift)[0]

    here = np.zeros(len(theta))
    slope, curvature = (
        approx_fprime(here, moved, 1e-4, centered=True),
        approx_hess(here, moved, 1e-3),
    )
    assert_allclose(np.linalg.solve(curvature, slope), 0, atol=1e-5)  # Newton's next step
    assert (np.linalg.eigvalsh(curvature) < 0).all()
    assert_allclose(np.diag(np.linalg.inv(-curvature)), 1, rtol=1e-3)  # so naive_se is right too
