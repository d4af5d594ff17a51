"""Agreement with R's survival and glm on the US bankruptcy panel."""

import pandas as pd
import pytest
from pytest import approx

import pdlab

MODELS = {
    "hazard_logit": lambda f: pdlab.DiscreteHazard(f),
    "hazard_cloglog": lambda f: pdlab.DiscreteHazard(f, link="cloglog"),
    "cox_breslow": lambda f: pdlab.Cox(f, 5),
    "cox_efron": lambda f: pdlab.Cox(f, 5, ties="efron"),
    "loglogistic_exact": lambda f: pdlab.LogLogistic(f, 5, timing="exact"),
    "loglogistic_interval": lambda f: pdlab.LogLogistic(f, 5),
    "weibull_exact": lambda f: pdlab.Weibull(f, 5, timing="exact"),
    "weibull_interval": lambda f: pdlab.Weibull(f, 5),
}


def test_the_panel(us_panel, reference):
    lives = us_panel.lifetimes(reference["horizon"])
    assert len(us_panel) == reference["rows"]
    assert us_panel.n_obligors == reference["obligors"]
    assert us_panel.n_defaults == reference["defaults"]
    assert lives.defaulted.sum() == reference["lifetimes_ending_in_default"]
    assert lives.lifetime.sum() == reference["sum_of_lifetimes"]


@pytest.mark.parametrize("name", MODELS)
def test_the_fits(us_panel, reference, name):
    fit = MODELS[name](reference["formula"]).fit(us_panel)
    for key, expected in reference[name].items():
        if key == "mean_pd":
            found = fit.predict(us_panel.frame, [1, 5]).mean().rename(str)
        else:
            found = getattr(fit, key)
        found = found.to_dict() if isinstance(found, pd.Series) else found
        assert found == approx(expected, rel=1e-4 if key.endswith("se") else 1e-6), key


def test_the_empty_cox_model_is_kaplan_meier(us_panel, reference):
    baseline = pdlab.Cox("1", 5).fit(us_panel).baseline
    assert baseline["pd"].tolist() == approx(reference["kaplan_meier"]["pd"], rel=1e-6)


def test_the_indices(us_panel, reference):
    lives = us_panel.lifetimes(5)
    c = pdlab.harrell_c(lives.tlta, lives.lifetime, lives.defaulted, cluster=lives.firm)
    ar = pdlab.accuracy_ratio(lives.tlta, lives.lifetime, lives.defaulted, 5, lives.firm)
    assert c.estimate == approx(reference["harrell_c"]["estimate"], rel=1e-6)
    assert c.usable_pairs == reference["harrell_c"]["usable_pairs"]
    assert ar.estimate == approx(reference["accuracy_ratio"]["estimate"], rel=1e-6)
    assert ar.rows_used == reference["accuracy_ratio"]["rows_used"]
    assert c.se == approx(reference["harrell_c"]["cluster_se"], rel=0.01)
    assert ar.se == approx(reference["accuracy_ratio"]["cluster_se"], rel=0.01)
