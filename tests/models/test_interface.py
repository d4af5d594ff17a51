"""What all default models promise alike."""

import dataclasses
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from builders import from_histories, from_lifetimes, rebuilt
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import pdlab
from pdlab import DataError, ExtrapolationWarning, FitError

MAKERS = {
    "logit": lambda f: pdlab.DiscreteHazard(f),
    "cloglog": lambda f: pdlab.DiscreteHazard(f, "cloglog"),
    "stepwise": lambda f: pdlab.StepwiseLag(f, 3),
    "breslow": lambda f: pdlab.Cox(f, 3),
    "efron": lambda f: pdlab.Cox(f, 3, "efron"),
    "log-logistic": lambda f: pdlab.LogLogistic(f, 3),
    "log-logistic exact": lambda f: pdlab.LogLogistic(f, 3, "exact"),
    "weibull": lambda f: pdlab.Weibull(f, 3),
    "weibull fixed": lambda f: pdlab.Weibull(f, 3, "exact", shape=1.2),
}


@pytest.fixture(params=MAKERS)
def make(request):
    return MAKERS[request.param]


def test_row_order_index_and_units_do_not_matter(make, small):
    model = make("tlta + size + sector + tlta:size")
    changed = small.frame.sample(frac=1, random_state=0)
    changed = changed.assign(size=changed["size"] * 1e12 + 5e12, tlta=changed.tlta * 1e-9)
    changed = changed.assign(
        firm="id" + changed.firm.astype(str), sector=changed.sector.astype(str)
    )
    expected = model.fit(small).predict(small.frame).loc[changed.index]
    changed.index = ["same"] * len(changed)
    found = model.fit(rebuilt(changed)).predict(changed)
    assert found.index.equals(changed.index)
    assert_allclose(found, expected, rtol=1e-6)


def test_curves_agree_with_each_other(make, small):
    fit, rows = make("tlta + size").fit(small), small.frame.iloc[::900]
    pds, hazard = fit.predict(rows), fit.hazard(rows)
    assert_allclose(pds, 1 - (1 - hazard).cumprod(axis=1), rtol=1e-8)
    assert fit.risk_score(rows).rank().equals(pds.iloc[:, -1].rank())
    rate = -np.log1p(-hazard)
    assert_allclose(fit.hazard_ratio(rows, rows.head(1)), rate / rate.iloc[0], rtol=1e-8)
    assert fit.predict(rows.head(0)).shape == (0, pds.shape[1])


def test_a_prediction_does_not_depend_on_its_neighbours(make, small):
    fit = make("winsorize(nita) + cr(size, df=3) + C(gro) + sector").fit(small)
    alone = pickle.loads(pickle.dumps(fit)).predict(small.frame.iloc[[700]])
    assert_allclose(alone, fit.predict(small.frame).iloc[[700]])


def test_limits_and_knots_come_from_the_training_rows(small):
    for term, edge in [
        ("winsorize(ret)", small.frame.ret.quantile(0.95)),
        ("bs(ret, df=3)", small.frame.ret.max()),
    ]:
        pds = pdlab.DiscreteHazard(term).fit(small).predict(pd.DataFrame({"ret": [0, edge, 50]}))[1]
        assert pds[0] != pytest.approx(pds[1])
        assert pds[1] == pytest.approx(pds[2])


def test_marginal_effects_run_through_interactions_and_categories(small):
    fit = pdlab.LogLogistic("tlta * size + sector", 12).fit(small)
    row = small.frame.iloc[[5]]
    effects, pd12 = fit.marginal_effects(at=row), fit.predict(row, 12).iloc[0, 0]
    slope = fit.coef["tlta"] + fit.coef["tlta:size"] * row["size"].iloc[0]
    assert effects["tlta"] == pytest.approx(fit.shape * slope * pd12 * (1 - pd12))
    retail, energy = (
        fit.predict(row.assign(sector=s), 12).iloc[0, 0] for s in ("retail", "energy")
    )
    assert effects["sector[retail]"] == pytest.approx(retail - energy)


def test_marginal_effects_of_a_logged_variable_that_spans_many_magnitudes(small):
    panel = small.assign(z=lambda f: np.exp(3 * f["size"]))
    fit, rows = pdlab.DiscreteHazard("log(z)").fit(panel), panel.frame
    p = fit.predict(rows)[1]
    expected = (fit.coef["log(z)"] * p * (1 - p) / rows.z).mean()
    assert fit.marginal_effects(at=rows)["z"] == pytest.approx(expected, rel=1e-4)


def test_few_defaults_are_pointed_out(small):
    assert "Caution" in repr(pdlab.Cox("1", 2).fit(from_histories({"a": ".D", "b": ".."})))
    assert "Caution" not in repr(pdlab.Cox("1", 2).fit(small))


def test_hazard_ratios_converge_only_under_proportional_odds(small):
    risky, safe = pd.DataFrame({"size": [-12]}), pd.DataFrame({"size": [-9]})
    odds, cox, weibull = (
        model("size", 24).fit(small).hazard_ratio(risky, safe).iloc[0]
        for model in (pdlab.LogLogistic, pdlab.Cox, pdlab.Weibull)
    )
    assert (np.diff(odds) < 0).all()
    assert_allclose(cox, cox[1])
    assert_allclose(weibull, weibull[1])


@pytest.mark.parametrize(
    ("column", "error", "message"),
    [
        (lambda f: f.ret.mask(f.index == 7), DataError, r"'x' is missing.*index 7.*dropna"),
        (lambda f: f.ret.mask(f.index == 7, np.inf), DataError, r"'x' is infinite.*index 7"),
        (lambda f: f.sector.mask(f.index == 7), DataError, "'x' is missing"),
        (lambda f: f.ret.astype(str), DataError, "pd.to_numeric"),
        (lambda f: pd.Timestamp("2020-01-01"), DataError, "dates"),
        (lambda f: 0.1, FitError, "'x' is constant"),
        (lambda f: 0, FitError, "'x' is constant"),
        (lambda f: "a", FitError, "'x' is constant"),
        (lambda f: 3 - 1e9 * f.tlta, FitError, "'x' is collinear with 'tlta'"),
        (lambda f: f.groupby("firm")["default"].transform("max"), FitError, "'x'.*separation"),
        (lambda f: f.index == 0, FitError, "'x'.*separation"),
        (lambda f: np.where(f.index < 2, "a", "b"), FitError, "no defaults in the category 'a'"),
    ],
)
def test_bad_covariates(make, small, column, error, message):
    with pytest.raises(error, match=message):
        make("tlta + x").fit(small.assign(x=column))


@pytest.mark.parametrize("link", ["logit", "cloglog"])
@pytest.mark.parametrize("blur", [0, 0.1, 3])
def test_a_column_that_gives_the_default_away(small, link, blur):
    panel = small.assign(x=lambda f: f["default"] + blur * f.vola)
    with pytest.raises(FitError, match=r"'x'.*separation"):
        pdlab.DiscreteHazard("tlta + x", link).fit(panel)


def test_a_wild_outlier_is_not_taken_for_separation(make, small):
    clean = make("size").fit(small)
    wild = make("size").fit(small.assign(size=lambda f: f["size"].mask(f.index == 0, 1e6)))
    assert_allclose(wild.coef, clean.coef, rtol=1e-2)


def test_bad_panels(make, small):
    with pytest.raises(FitError, match="no defaults"):
        make("tlta").fit(rebuilt(small.frame.assign(default=0)))
    with pytest.raises(DataError, match="needs a Panel"):
        make("tlta").fit(small.frame)
    with pytest.raises(FitError, match="single obligor"):
        make("1").fit(from_histories({"a": "...D"}))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("nitta", "Did you mean 'nita'"),
        ("log(nitta)", "Did you mean 'nita'"),
        ("default ~ nita", "only the covariates"),
        ("nita +", "cannot be read"),
        ("", "must be text"),
        (["nita"], "must be text"),
        ("log(nita)", "logarithm"),
        ("spline(nita)", "cannot be evaluated"),
        ("lag(nita)", "panel.lag"),
        ("I(nita - nita.mean())", "depends on the other rows"),
        ("nita + exit", "is an outcome"),
    ],
)
def test_bad_formulas(small, formula, message):
    with pytest.raises(DataError, match=message):
        pdlab.Cox(formula, 3).fit(small)


def test_bad_rows_to_predict(make, small):
    fit, rows = make("tlta + sector + C(gro)").fit(small), small.frame.head(3)
    for bad, message in [
        (rows.assign(sector="mining"), "'sector' has the category 'mining'"),
        (rows.assign(gro=2), "'gro' has the category 2"),
        (rows.assign(tlta=np.nan), "'tlta' is missing"),
        (rows.assign(tlta="high"), "held numbers"),
        (rows.drop(columns="tlta"), "no column 'tlta'"),
        (rows.iloc[0], "double brackets"),
        (small, r"panel\.frame"),
    ]:
        with pytest.raises(DataError, match=message):
            fit.predict(bad)


@pytest.mark.parametrize("horizons", [0, -1, 1.5, [], "12", [1, None], np.nan, True])
def test_bad_horizons(small, horizons):
    with pytest.raises(DataError, match="horizon"):
        pdlab.Cox("tlta", 3).fit(small).predict(small.frame, horizons)


def test_beyond_the_horizon(make, small):
    model = make("tlta")
    fit, refuses = model.fit(small), isinstance(model, pdlab.Cox | pdlab.StepwiseLag)
    for method in (fit.predict, fit.hazard):
        expect = (
            pytest.raises(DataError, match="Horizon 4")
            if refuses
            else pytest.warns(ExtrapolationWarning)
        )
        with expect as caught:
            method(small.frame.head(), [4])
        assert refuses or caught[0].filename == __file__


def test_a_horizon_that_the_data_never_reaches(small):
    with pytest.raises(DataError, match="longest lifetime"):
        pdlab.Cox("tlta", 100).fit(small).predict(small.frame, 61)
    with pytest.raises(FitError, match=r"period 3.*horizon=2"):
        pdlab.StepwiseLag("1", 3).fit(from_histories({"a": ".D", "b": "...."}))


def test_one_period_cannot_give_a_shape(small):
    with pytest.raises(FitError, match="shape=1"):
        pdlab.LogLogistic("tlta", 1).fit(small)
    fixed = pdlab.LogLogistic("tlta", 1, shape=1).fit(small)
    assert_allclose(fixed.coef, pdlab.DiscreteHazard("tlta").fit(small).coef)


@given(
    st.lists(
        st.tuples(st.integers(1, 4), st.booleans(), st.integers(-2, 2)), min_size=2, max_size=9
    ),
    st.sampled_from(list(MAKERS)),
)
def test_tiny_samples_give_valid_pds_or_a_clear_error(firms, name):
    lifetime, defaulted, x = zip(*firms, strict=True)
    panel = from_lifetimes(lifetime, defaulted, x=x)
    try:
        fit = MAKERS[name]("x").fit(panel)
    except FitError:
        return
    pds = fit.predict(panel.frame).to_numpy()
    assert ((pds >= 0) & (pds <= 1)).all()
    assert (np.diff(pds) >= 0).all()
    assert (fit.naive_se < 100).all()


def test_models_are_immutable(make):
    with pytest.raises(dataclasses.FrozenInstanceError):
        make("x").formula = "y"


def test_the_display_escapes_names_and_counts_rows_set_aside(small):
    panel = (
        small.assign(x=lambda f: np.where(f.ret > 0, "<a>", "<script>"))
        .lag("ret")
        .dropna("ret_lag1")
    )
    html = pdlab.Cox("x + ret_lag1", 3).fit(panel)._repr_html_()
    assert "&lt;script&gt;" in html
    assert "<script>" not in html
    assert "1,200 rows missing ret_lag1" in html


def test_importing_pdlab_loads_no_plotting_or_jupyter():
    heavy = "{'matplotlib', 'lifelines', 'IPython', 'ipywidgets', 'nbformat', 'pyreadstat'}"
    code = f"import sys, pdlab; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
