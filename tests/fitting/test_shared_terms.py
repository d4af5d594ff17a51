"""Errors of terms that the obligors of a period share."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter
from scipy.special import expit

import pdlab

PERIODS = 48


def rows(seed=1, periods=PERIODS, places=300):
    """A book of constant size under a persistent shock. `jobless` is shared, and has no effect."""
    rng = np.random.default_rng(seed)
    jobless, shock = lfilter([0.44], [1, -0.9], rng.normal(size=(2, periods)))
    own = rng.normal(size=(places, periods))
    default = rng.random(own.shape) < expit(-3.5 + 0.5 * own + 0.5 * shock)
    exit = ~default & (rng.random(own.shape) < 0.03 * np.exp(-0.5 * shock))
    place, t = np.indices(own.shape)
    columns = {
        "loan": place * periods + (default | exit).cumsum(axis=1) - (default | exit),
        "t": t,
        "default": default,
        "exit": exit,
        "own": own,
        "jobless": 6 + jobless[t],
        "sector": place % 12,
        "recovery": expit(rng.normal(size=own.shape) - shock),
    }
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def book(frame):
    return pdlab.Panel(frame, "loan", "t", "default", "exit")


@pytest.fixture(scope="module")
def panel():
    return book(rows())


def widened(fit):
    """The coefficients whose error in the summary is not the clustered one."""
    se = fit.summary()["se"].iloc[: len(fit.se)]
    return set(se.index[se.to_numpy() != fit.se.to_numpy()].get_level_values(0))


def by_refitting(model, panel, estimates):
    """The jackknife's error from real refits, without stretches of equal time at risk."""
    lives, t = panel.outcomes(getattr(model, "horizon", 1)), panel.frame["t"]
    weight = panel.frame["default"] if isinstance(model, pdlab.Recovery) else lives.lifetime
    at_risk = pd.Series(weight).groupby(t).sum()
    position = t.map((at_risk.cumsum() - at_risk / 2) / at_risk.sum())
    whole, errors = estimates(model.fit(panel)), []
    for count in (4, 12):
        parts = [panel.select(np.floor(position * count) != k) for k in range(count)]
        squares = sum((estimates(model.fit(part)) - whole) ** 2 for part in parts)
        errors.append(np.sqrt(squares * (count - 1) / count) * stats.t.isf(0.025, count - 1) / 1.96)
    return np.max(errors, axis=0)


FORMULA = "own + jobless"


@pytest.mark.parametrize(
    "model",
    [
        pdlab.DiscreteHazard(FORMULA),
        pdlab.StepwiseLag(FORMULA, 3),
        pdlab.Cox(FORMULA, 6, ties="efron"),
        pdlab.LogLogistic(FORMULA, 6),
        pdlab.Weibull(FORMULA, 6, shape=1),
        pdlab.SplineLogLogistic(FORMULA, 6, df=2),
        pdlab.FrailtyLogLogistic(FORMULA, 6),
        pdlab.ForwardIntensity(FORMULA, 2),
        pdlab.CovariateForecast(FORMULA, 1, exits=True, paths=16),
        pdlab.SectorFrailty(FORMULA),
        pdlab.Recovery(FORMULA, link="linear"),
    ],
    ids=lambda model: type(model).__name__,
)
def test_the_error_is_that_of_refitting_without_each_stretch(panel, model):
    def causes(fit):
        return [fit] if getattr(fit, "exit", None) is None else [fit, fit.exit]

    fit = pickle.loads(pickle.dumps(model.fit(panel)))
    expected = by_refitting(
        model, panel, lambda f: np.hstack([c.coef["jobless"] for c in causes(f)])
    )
    shown = np.hstack([cause.summary()["se"]["jobless"] for cause in causes(fit)])
    # One Newton step stands in for each refit.
    np.testing.assert_allclose(shown, expected, rtol=0.15)
    for cause in causes(fit):
        assert widened(cause) - {"Intercept"} == {"jobless"}
        assert "'jobless'" in cause.facts["Shared terms"] and "Shared terms" in repr(cause)


def test_the_interval_the_p_value_and_the_wald_test_agree_and_keep_their_size():
    clustered = allowed = 0
    for seed in range(60):
        fit = pdlab.DiscreteHazard(FORMULA).fit(book(rows(seed)))
        row = fit.summary().loc["jobless"]
        assert (abs(row["z"]) > 1.959964) == (row["p_value"] < 0.05)
        assert fit.wald_test("jobless").p_value == pytest.approx(row["p_value"])
        clustered += abs(row["coef"]) > 1.96 * fit.se["jobless"]
        allowed += row["p_value"] < 0.05
    assert clustered >= 24 and allowed <= 9


@pytest.mark.parametrize(
    "term",
    [
        "log(jobless)",
        "cr(jobless, df=3)",
        "own:jobless",
        "I(own * jobless)",
        "regime",
        "local",
        "t",
    ],
)
def test_whatever_is_made_from_a_shared_covariate_is_shared(panel, term):
    frame = panel.frame
    more = panel.assign(
        regime=np.where(frame["t"] % 10 < 4, "slump", "boom"),
        local=frame["jobless"] + 0.03 * frame["sector"],
    )
    fit = pdlab.DiscreteHazard(f"own + {term}").fit(more)
    assert f"share '{term}', so the evidence is 48 periods" in fit.facts["Shared terms"]
    assert "own" not in widened(fit)
    assert fit.wald_test(term).caution and not fit.wald_test("own").caution


def test_a_fit_without_such_a_term_is_left_alone(panel):
    # The last period holds one obligor, with an extreme value.
    lone = rows().iloc[[-1]].assign(loan=-1, t=PERIODS, own=-1e3, default=False)
    for data in (panel, book(pd.concat([rows(), lone]))):
        fit = pdlab.DiscreteHazard("own + C(sector)").fit(data)
        assert not widened(fit) and "Shared terms" not in fit.facts


def test_age_is_shared_in_a_single_vintage_that_runs_off_but_not_among_many():
    frame = rows().assign(age=lambda f: f.groupby("loan").cumcount())
    model = pdlab.DiscreteHazard("own + age")
    assert "Shared terms" not in model.fit(book(frame)).facts
    assert "age" in widened(model.fit(book(frame[frame["age"] == frame["t"]])))


def test_age_is_not_shared_without_a_calendar():
    lives = rows().groupby("loan").agg(months=("t", "size"), default=("default", "max"))
    panel = pdlab.read_durations(lives.reset_index(), "months", "default")
    assert "Shared terms" not in pdlab.DiscreteHazard(panel.period).fit(panel).facts


@pytest.mark.parametrize(
    ("model", "periods"), [(pdlab.DiscreteHazard(FORMULA), 7), (pdlab.Cox(FORMULA, 12), 20)]
)
def test_a_short_history_withholds_the_error(model, periods):
    panel = book(rows(periods=periods))
    fit = model.fit(panel)
    assert fit.summary().loc["jobless", ["se", "z", "p_value"]].isna().all()
    assert fit.summary().loc["own"].notna().all() and fit.se.notna().all()
    assert "too little" in fit.facts["Shared terms"] and "nan" not in repr(fit)
    assert np.isnan(fit.wald_test("jobless").p_value) and "withheld" in repr(
        fit.wald_test("jobless")
    )
    # `own` is one of two parts of the joint test, and the only one that can refute "no effect".
    clustered = stats.chi2.sf(
        fit.coef[-2:] @ np.linalg.solve(fit.cov.iloc[-2:, -2:], fit.coef[-2:]), 2
    )
    assert fit.wald_test().p_value == pytest.approx(
        max(clustered, 2 * fit.wald_test("own").p_value)
    )
    assert fit.partial_effect(panel.frame, "jobless")["upper"].isna().all()


@pytest.mark.parametrize("model", [pdlab.DiscreteHazard, lambda formula: pdlab.Cox(formula, 3)])
def test_one_crisis_is_one_observation(panel, model):
    crisis = panel.assign(crisis=panel.frame["t"].between(14, 17))
    fit = model("own + jobless + crisis").fit(crisis)
    assert (
        fit.summary()["p_value"].isna().to_dict().items()
        >= {"crisis": True, "jobless": False}.items()
    )
    assert "withheld for 'crisis'" in fit.facts["Shared terms"]


def test_a_cox_fit_whose_defaults_all_fall_in_one_stretch():
    frame = rows().assign(default=lambda f: f["default"] & f["t"].between(13, 15))
    fit = pdlab.Cox(FORMULA, 1).fit(book(frame))
    assert np.isnan(fit.summary().loc["jobless", "p_value"])


def test_period_dummies_keep_their_errors(panel):
    short = panel.before(12)
    fit = pdlab.DiscreteHazard("own + C(t)").fit(short)
    assert not widened(fit) and "these very periods" in fit.facts["Shared terms"]
    crossed = pdlab.DiscreteHazard("own + C(t) + own:jobless").fit(short)
    assert crossed.summary()["p_value"].drop("Intercept").notna().all()


def test_the_band_of_a_partial_effect_is_widened_alike(panel):
    fit = pdlab.DiscreteHazard(FORMULA).fit(panel)
    for name in ("own", "jobless"):
        band, row = fit.partial_effect(panel.frame, name).iloc[-1], fit.summary().loc[name]
        assert band["effect"] / (band["upper"] - band["effect"]) == pytest.approx(
            row["z"] / 1.959964
        )


def test_a_dynamic_frailty_has_the_plain_jackknife_as_a_floor(panel):
    fit = pdlab.DynamicFrailty(FORMULA, particles=100, seed=1, progress=False).fit(panel)
    plain = pdlab.DiscreteHazard(FORMULA, "cloglog").fit(panel).summary()["se"]["jobless"]
    assert plain > fit.se["jobless"]
    assert fit.summary()["se"]["jobless"] == pytest.approx(plain)
    assert "Shared terms" in repr(fit) and "own" not in widened(fit)
