import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit, logit, ndtr, ndtri

import pdlab
from pdlab import DataError, FitError, Recovery


@pytest.fixture(scope="module")
def bonds():
    rng = np.random.default_rng(0)
    firm, x = rng.integers(60, size=300), rng.normal(size=300)
    recovery = (0.4 + 0.2 * x + 0.2 * rng.normal(size=60)[firm] + 0.1 * rng.normal(size=300)).clip(
        0
    )
    return pd.DataFrame({"firm": firm, "year": 2000 + firm % 6, "x": x, "recovery": recovery})


@pytest.mark.parametrize(("link", "g"), [("linear", None), ("logit", logit), ("probit", ndtri)])
def test_against_statsmodels(bonds, link, g):
    fit, loss = Recovery("x", link).fit(bonds, cluster="firm"), 1 - bonds.recovery.clip(0, 1)
    model = sm.OLS(g(loss.clip(0.01, 0.99)) if g else loss, sm.add_constant(bonds.x))
    plain = model.fit()
    clustered = model.fit(
        cov_type="cluster", cov_kwds={"groups": bonds.firm, "use_correction": False}
    )
    assert_allclose(
        np.c_[fit.coef, fit.se, fit.naive_se], np.c_[plain.params, clustered.bse, plain.bse]
    )
    assert (fit.sigma**2, fit.log_likelihood) == pytest.approx((plain.scale, plain.llf))


@pytest.mark.parametrize(("link", "inverse"), [("logit", expit), ("probit", ndtr)])
def test_the_expected_recovery_is_the_integral(bonds, link, inverse):
    fit = Recovery("x", link).fit(bonds)
    mean = stats.norm(fit.coef @ [1, 1.5], fit.sigma).expect(inverse)
    assert fit.predict(pd.DataFrame({"x": [1.5]}))[0] == pytest.approx(1 - mean, abs=1e-6)


def test_the_simulated_truth_is_recovered():
    panel = pdlab.simulate_panel(5000, 96, seed=0, recoveries=True)
    fit, truth = (
        Recovery("seniority + tlta + macro").fit(panel),
        pd.Series(dict(pdlab.TRUE_RECOVERY)),
    )
    assert (abs(fit.coef - truth.drop("sigma")) < 3.5 * fit.se).all()
    assert fit.sigma == pytest.approx(truth["sigma"], rel=0.1)
    assert (fit.predict(panel.frame) - panel.frame.true_recovery).abs().mean() < 0.04
    rmse = fit.model.rolling_rmse(panel, start=49, step=12)
    assert rmse["model"] < rmse["past mean"]


def test_odd_values_are_counted():
    rows = pd.DataFrame({"recovery": [0, 0, 1, 1.04, None, 0.5, 0.005]})
    fit = Recovery("1").fit(rows)
    assert list(fit.counts.values()) == [2, 1, 1, 1, 5]
    assert "2 exactly 0; 1 exactly 1; 1 above 1; 1 missing and set aside; 5 moved" in repr(fit)
    assert Recovery("1", "linear").fit(rows).predict(rows)[0] == pytest.approx(2.505 / 6)


@pytest.mark.filterwarnings("ignore:The recoveries are biased")
@pytest.mark.parametrize("link", ["linear", "logit", "probit"])
def test_losses_beyond_the_claim_are_fitted_and_counted(link):
    rows = pd.DataFrame({"recovery": 1 - np.array([0, 0.15, 1.08, -0.02, 0.55, 1])})
    fit = Recovery("1", link).fit(rows)
    assert "1 above 1; 1 below 0" in repr(fit)
    if link == "linear":  # the loss of 108% counts in full, and the gain of 2% as no loss
        assert fit.coef.iloc[0] == pytest.approx((0.15 + 1.08 + 0.55 + 1) / 6)
    else:
        assert fit.coef.equals(Recovery("1", link).fit(rows.clip(0, 1)).coef)


@pytest.mark.filterwarnings("ignore:The recoveries are biased")
@given(
    st.lists(st.sampled_from([0, 0.3, 1, 1.5]), min_size=2, max_size=9),
    st.sampled_from(["logit", "probit"]),
)
def test_predictions_are_shares(values, link):
    rows = pd.DataFrame({"recovery": values})
    assert Recovery("1", link).fit(rows).predict(rows).between(0, 1, "neither").all()


def test_rolling_error_by_brute_force(bonds):
    model, squares = Recovery("x"), 0
    for year in (2002, 2004):
        due = bonds[bonds.year.isin([year, year + 1])]
        squares += len(due) * model.fit(bonds[bonds.year < year]).rmse(due) ** 2
    found = model.rolling_rmse(bonds, 2002, step=2, period="year")["model"]
    assert found == pytest.approx(np.sqrt(squares / (bonds.year >= 2002).sum()))


def test_real_losses_rise_with_the_default_rate(data_folder):
    years = pd.read_csv(data_folder / "altman_nyu.csv")
    years["recovery"] = 1 - years["LGD.mean"] / 100
    fit = Recovery("PD", "linear").fit(years)
    assert fit.coef["PD"] * years.PD.std() / years.recovery.std() == pytest.approx(0.746, abs=5e-4)
    # Lesson 11 quotes what independence misses on these years.
    loss = 1 - years.recovery
    assert round(1 - years.PD.mean() * loss.mean() / (years.PD * loss).mean(), 2) == 0.07


@pytest.mark.parametrize("bad", [40, -1, -8, "n/a", np.inf])
def test_a_recovery_that_is_no_share(bad):
    with pytest.raises(DataError, match=r"index 1\).*0.4 for 40%"):
        Recovery("1").fit(pd.DataFrame({"recovery": [0.3, bad, 0.5]}))


def test_errors(bonds, small):
    with pytest.raises(DataError, match="no column 'recovery'"):
        Recovery("1").fit(small)
    with pytest.raises(FitError, match="shorter formula"):
        Recovery("x").fit(bonds.head(2))
    with pytest.raises(DataError, match="is the outcome"):
        Recovery("recovery").fit(bonds)
    with pytest.raises(DataError, match="Move start"):
        Recovery("x").rolling_rmse(bonds, 2000, period="year")


def test_piles_that_bias_the_mean_are_pointed_out(bonds):
    piled = pd.DataFrame({"recovery": [0] * 10 + [1] * 90})
    with pytest.warns(UserWarning, match="average 14.0% and the actual ones 10.0%"):
        assert "average 14.0% and the actual ones 10.0%" in repr(Recovery("1").fit(piled))
    assert "Biased" not in repr(Recovery("1", "linear").fit(piled))
    assert "Biased" not in repr(Recovery("x").fit(bonds))


@pytest.mark.parametrize("link", ["probit", "logit"])
@pytest.mark.parametrize("term", ["kind", "C(code)", "flag"])
def test_a_bias_within_a_class_is_pointed_out_though_the_mean_is_right(link, term):
    rng = np.random.default_rng(0)
    secured = np.arange(2000) < 100
    loss = np.where(secured, np.arange(2000) < 20, ndtr(0.3 + 0.4 * rng.normal(size=2000)))
    claims = pd.DataFrame({"recovery": 1 - loss, "flag": 1 * secured, "code": 7 * secured})
    claims["kind"] = np.where(secured, "secured", "junior")
    with pytest.warns(UserWarning, match=r"where \w+ is (secured|7|1),.* actual ones 20.0%"):
        fit = Recovery(term, link).fit(claims)
    fitted = 1 - fit.predict(claims)
    assert fitted.mean() == pytest.approx(loss.mean(), rel=0.05)
    assert f"average {fitted[0]:.1%}" in repr(fit)


@pytest.mark.filterwarnings("ignore:The recoveries are biased")
def test_small_classes_of_a_right_model_raise_few_alarms():
    alarms = 0
    for rng in map(np.random.default_rng, range(100)):
        kind = np.arange(80) % 8
        claims = pd.DataFrame({"kind": kind, "recovery": ndtr(0.1 * kind + rng.normal(size=80))})
        alarms += "Biased" in repr(Recovery("C(kind)", margin=1e-6).fit(claims))
    assert alarms <= 5


def test_few_clusters_are_pointed_out(bonds):
    assert "with 6 clusters" in repr(Recovery("x").fit(bonds, cluster="year"))
    assert "15 clusters for 2 coefficients" in repr(Recovery("x").fit(bonds.head(15)))
    assert "Caution" not in repr(Recovery("x").fit(bonds, cluster="firm"))


def test_a_window_that_cannot_be_predicted_is_named(bonds):
    late = bonds.assign(kind=np.where(bonds.year == 2004, 2, bonds.firm // 30))
    with pytest.raises(DataError, match=r"defaults from 2004.*start later.*never saw"):
        Recovery("C(kind)").rolling_rmse(late, 2002, period="year")


@pytest.mark.parametrize(("odd", "kind"), [(-1.02, "below 0"), (-3.5, "below 0"), (2.6, "above 1")])
def test_one_extreme_recovery_is_fitted_and_counted(odd, kind):
    claims = pd.DataFrame({"recovery": np.r_[np.linspace(0.1, 0.9, 1499), odd]})
    fit = pdlab.Recovery("1", link="linear").fit(claims)
    assert fit.counts[kind] == 1 and f"1 {kind}" in repr(fit)
    assert fit.predict(claims).iloc[0] == pytest.approx(claims["recovery"].clip(upper=1).mean())


def test_small_percentages_are_told_by_the_typical_value_among_many_zeros():
    claims = pd.DataFrame({"recovery": [0] * 20 + [0.5, 3, 4, 4.5]})
    with pytest.raises(pdlab.DataError, match="percentage"):
        pdlab.Recovery("1", link="linear").fit(claims)
    assert pdlab.Recovery("1", link="linear").fit(claims / 100).counts["above 1"] == 0
