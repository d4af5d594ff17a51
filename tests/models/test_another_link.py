"""A model with another link needs only that link."""

import pickle

import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy.special import erfcx
from scipy.stats import norm

import pdlab
from pdlab._fitting.links import LINKS
from pdlab._fitting.parametric import LifetimeModel
from pdlab.models.discrete_hazard import HazardModel


class Normal:
    def cumulative(self, z):
        rate = np.sqrt(2 / np.pi) / erfcx(z / np.sqrt(2))  # the density over the upper tail
        return -norm.logsf(z), rate, rate * (rate - z)


class Probit(HazardModel):
    _link = Normal()


def test_a_probit_against_statsmodels(small):
    fit = pickle.loads(pickle.dumps(Probit("tlta + size").fit(small)))
    clustered = {"groups": small.frame.firm, "use_correction": False}
    theirs = smf.probit("default ~ tlta + size", small.frame).fit(
        disp=0, cov_type="cluster", cov_kwds=clustered
    )
    assert_allclose(fit.coef, theirs.params, rtol=1e-6)
    assert_allclose(fit.se, theirs.bse, rtol=1e-5)
    assert_allclose(fit.aic, theirs.aic)
    assert_allclose(fit.predict(small.frame)[1], theirs.predict(), rtol=1e-5)
    assert repr(fit).startswith("Probit(formula='tlta + size')")


def test_it_refuses_separation_and_can_be_validated(small):
    with pytest.raises(pdlab.FitError, match=r"'x'.*separation"):
        Probit("tlta + x").fit(small.assign(x=small.frame["default"]))
    pds = pdlab.walk_forward(Probit("tlta"), small, horizon=1, start=57).frame["pd"]
    assert pds.between(0, 1, inclusive="neither").all()


def test_expected_loss_follows_the_link(small):
    fit, loans = Probit("tlta + size").fit(small), small.frame.head(20)
    loss = pdlab.expected_loss(fit, 0.4, loans, 1, history=small, paths=16)
    assert_allclose(loss.by_obligor[1], 0.6 * fit.predict(loans)[1])


@pytest.mark.parametrize("parent", [LifetimeModel, pdlab.LogLogistic])
def test_a_lifetime_model_that_states_only_its_link_predicts_with_it(parent, small):
    class Own(parent):
        _link = LINKS["cloglog"]

    own, weibull = (kind("tlta", 3).fit(small) for kind in (Own, pdlab.Weibull))
    assert_allclose(own.predict(small.frame), weibull.predict(small.frame))


def test_a_link_that_replaces_the_logit_makes_the_predictions(small):
    class Own(pdlab.DiscreteHazard):
        _link = Normal()

    own, probit = (kind("tlta").fit(small) for kind in (Own, Probit))
    assert_allclose(own.predict(small.frame), probit.predict(small.frame))
