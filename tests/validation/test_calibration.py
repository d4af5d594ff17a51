import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from builders import from_histories, from_lifetimes
from markets import Market
from numpy.testing import assert_allclose
from pytest import approx
from scipy import optimize, stats
from scipy.special import logit

import pdlab
from pdlab import DataError, FitError, calibration_table, holdout, recalibrate
from pdlab.validation import repairs
from pdlab.validation.calibration import q_statistic

METHODS = ["weibull", "log-logistic", "logit", "buckets", "by-horizon"]


class Quoted:
    """A constant hazard, read from the column `quote`."""

    def predict(self, frame, horizons):
        return pd.DataFrame({h: 1 - (1 - frame.quote) ** h for h in horizons})


def yearly_cohort(n, seed, noise=0):
    """Log-logistic lifetimes seen only to the year, five years long."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    time = stats.fisk(1.3, scale=np.exp(2.6 - 0.8 * x)).rvs(random_state=rng)
    extra = {f"z{k}": rng.normal(size=n) for k in range(noise)}
    return from_lifetimes(np.ceil(time).clip(max=5).astype(int), time <= 5, x=x, **extra)


@pytest.fixture(scope="module")
def oos(small):
    return pdlab.obligor_folds(pdlab.LogLogistic("tlta + vola + size", 12), small, 12, seed=0)


def test_buckets_by_hand():
    quotes = [0.1] * 4 + [0.4] * 4
    result = calibration_table(
        holdout(Quoted(), from_lifetimes([1] * 8, [1, 0, 0, 0, 1, 1, 0, 0], quote=quotes), 1),
        min_defaults=1,
    )
    assert result.table.observed.tolist() == [0.25, 0.5]
    assert result.table.se.tolist() == approx([0.25, np.sqrt(1 / 12)])
    assert result.q == approx(0.36 + 0.12)
    assert result.q_p_value == approx(np.exp(-0.24))
    assert result.hosmer_lemeshow == approx(1 + 1 / 6)
    assert result.hosmer_lemeshow_p_value == approx(np.exp(-7 / 12))  # χ² on 2 df
    assert result.brier == approx((0.81 + 0.03 + 0.72 + 0.32) / 8)


def test_a_leaver_survives_its_last_period():
    panel = from_histories({"a": "D", "b": "X", "c": ".D", "d": ".."}).assign(quote=0.2)
    table = calibration_table(holdout(Quoted(), panel, 2)).table
    assert table.observed.tolist() == approx([1 - (1 - 2 / 6) * (1 - 1 / 2)])


@pytest.mark.parametrize(
    "model",
    [
        pdlab.DiscreteHazard("1"),
        pdlab.StepwiseLag("1", 1),
        pdlab.Cox("1", 1),
        pdlab.LogLogistic("1", 1, shape=1),
        pdlab.Weibull("1", 1, shape=1),
    ],
)
def test_a_model_matches_its_own_sample(model):
    panel = from_histories(dict(enumerate("D" * 40 + "X" * 160 + "." * 800)))
    own = holdout(model.fit(panel), panel, 1)
    result = calibration_table(own)
    assert_allclose(result.table[["predicted", "observed", "expected"]], 0.04, rtol=1e-6)
    assert result.score == approx(0, abs=1e-8)
    assert recalibrate(own, "buckets").coef.tolist() == approx([0.04])


def test_the_expected_rate_allows_for_weak_firms_leaving_first():
    weak, strong = ["D"] * 2 + ["X"] * 2, ["D", ".D"] + [".."] * 8
    panel = from_histories(dict(enumerate(weak + strong)))
    panel = panel.assign(quote=np.where(panel.frame["firm"] < 4, 0.5, 0.1))
    first = holdout(Quoted(), panel.select(panel.frame["t"] == 1), 2)
    row = calibration_table(first, 1).table.iloc[0]
    assert row["predicted"] == approx((4 * 0.75 + 10 * 0.19) / 14)
    assert row["expected"] == approx(1 - (1 - 3 / 14) * (1 - 0.1))
    assert row["observed"] == approx(1 - (1 - 3 / 14) * (1 - 1 / 9))


def test_the_score_test_of_rare_independent_defaults_is_close_to_pearsons():
    quotes, defaulted = np.repeat([0.002, 0.004], 50_000), np.zeros(100_000, dtype=int)
    defaulted[:110] = defaulted[-185:] = 1
    frame = pd.DataFrame({"firm": range(100_000), "t": 1, "default": defaulted, "quote": quotes})
    result = calibration_table(holdout(Quoted(), pdlab.Panel(frame, "firm", "t", "default"), 1))
    assert (result.score, result.score_df) == (approx(10**2 / 100 + 15**2 / 200, rel=0.01), 2)


def test_the_score_test_of_overlapping_lifetimes_by_hand():
    panel = from_histories(dict(enumerate([".D"] * 20 + [".."] * 180))).assign(quote=0.05)
    result = calibration_table(holdout(Quoted(), panel, 2))
    # A firm's lifetimes last 2 + 1 periods. A default ends both, part of the way through a period.
    rate = -np.log(0.95)
    survivor, defaulter = 3 * rate, rate + 2 * (1 - rate / np.expm1(rate))
    seen, due = 20 * 2, 20 * defaulter + 180 * survivor
    phi = (20 * (2 - defaulter * seen / due) ** 2 + 180 * (survivor * seen / due) ** 2) / seen
    assert result.score == approx((seen - due) ** 2 / (phi * (due + (seen - due) / 4)))


@pytest.mark.thorough
def test_the_tests_hold_their_level_on_fifty_defaults():
    rng, market, p_values = np.random.default_rng(0), Market(0.011), []
    for _ in range(400):
        true = market.predictions(rng, 500, 10, 3)
        table = calibration_table(true, 5)
        p_values.append([table.p_value, recalibrate(true).wald_test().p_value, table.q_p_value])
    score, wald, q = (np.array(p_values) < 0.05).mean(axis=0)
    # Three simulation errors on either side of 5%. The benchmark has the finer figures.
    assert 0.017 < score < 0.083
    assert 0.017 < wald < 0.083
    assert q > score


def test_pds_far_too_high_are_rejected_even_if_nobody_defaults():
    spotless = holdout(Quoted(), from_lifetimes([1] * 200, [0] * 200, quote=[0.2] * 200), 1)
    assert calibration_table(spotless).p_value < 1e-9


def test_immature_cohorts_are_counted_and_can_be_left_out(oos):
    old = oos.frame["period"] <= 49
    told = f"11 cohorts with {(~old).sum():,} rows"
    for result in (oos, calibration_table(oos), recalibrate(oos)):
        assert told in repr(result)
        assert "mature_only=True leaves them out" in repr(result)
    table = calibration_table(oos, mature_only=True)
    assert table.table.eval("rows * predicted").sum() == approx(oos.frame["pd"][old].sum())
    assert "are left out" in repr(table)
    assert recalibrate(oos, mature_only=True).se["gamma1"] != recalibrate(oos).se["gamma1"]


def test_q_of_thesis_table_3_8():
    predicted = [0.43, 0.78, 1.14, 1.58, 2.18, 3.11, 4.68, 7.76, 15.70, 50.05]
    observed = [0.54, 0.67, 0.85, 1.16, 1.61, 2.95, 5.52, 9.80, 16.33, 38.75]
    se = [0.21, 0.19, 0.16, 0.19, 0.24, 0.33, 0.51, 0.73, 1.02, 1.83]
    assert q_statistic(*map(pd.Series, (predicted, observed, se))) == approx(63.7, abs=0.05)


def test_the_clustered_variance_against_r(us_panel, reference):
    table = calibration_table(holdout(Quoted(), us_panel.assign(quote=0.01), 5)).table
    assert table.observed[1] == approx(reference["kaplan_meier"]["pd"][-1], rel=1e-6)
    assert table.se[1] == approx(reference["kaplan_meier"]["cluster_se"][-1], rel=1e-3)


def test_a_bucket_without_defaults_is_shown_and_still_tested():
    defaulted = [0] * 100 + [1] * 6 + [0] * 94
    panel = from_lifetimes([1] * 200, defaulted, quote=[0.3] * 100 + [0.31] * 100)
    result = calibration_table(holdout(Quoted(), panel, 1))
    assert result.table[["observed", "se", "group"]].iloc[0].tolist() == [0, 0, 1]
    assert (result.df, result.groups.rows.tolist()) == (1, [200])
    assert result.p_value < 1e-6
    assert "share a group" in repr(result)


def test_no_defaults_at_all():
    predictions = holdout(Quoted(), from_lifetimes([1] * 4, [0] * 4, quote=[0.1, 0.1, 0.2, 0.2]), 1)
    result = calibration_table(predictions)
    assert np.isnan([result.q, result.p_value]).all()
    assert "too few obligors" in repr(result)
    for method in METHODS:
        with pytest.raises(FitError, match="default"):
            recalibrate(predictions, method)


def log_likelihood(pds, lifetime, defaulted):
    """How likely the outcomes are under curves of PDs, with a column for each period."""
    curves, row = np.pad(pds, [(0, 0), (1, 0)]), np.arange(len(pds))  # F(0) = 0
    by_end, by_start = curves[row, lifetime], curves[row, lifetime - 1]
    return np.log(np.where(defaulted, by_end - by_start, 1 - by_end)).sum()


@pytest.mark.parametrize("method", ["weibull", "log-logistic", "logit", "by-horizon"])
def test_the_fast_way_finds_the_maximum_of_the_plain_likelihood(method):
    panel, horizon = yearly_cohort(400, seed=1), 1 if method == "logit" else 3
    fit = pdlab.LogLogistic("x", 5).fit(yearly_cohort(100, seed=2))
    periods, lives = np.arange(1, horizon + 1), panel.lifetimes(horizon)
    pds = fit.predict(panel.frame, periods).to_numpy()
    score = fit.risk_score(panel.frame).to_numpy()[:, None]
    repair = {
        "weibull": lambda g: repairs.weibull_repair(pds, *g),
        "log-logistic": lambda g: repairs.log_logistic_repair(score, *g, fit.shape, periods),
        "logit": lambda g: repairs.logit_repair(pds, *g),
        "by-horizon": lambda g: repairs.horizon_repair(pds, *g),
    }[method]
    fast = recalibrate(holdout(fit, panel, horizon), method)
    plain = optimize.minimize(
        lambda g: -log_likelihood(repair(g), lives.lifetime, lives.defaulted),
        fast.summary().if_calibrated,
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-10, "maxfev": 5000},
    )
    assert_allclose(fast.coef, plain.x, atol=1e-5)
    assert_allclose(fast.predict(panel.frame), repair(plain.x), atol=1e-5)


def test_the_logit_repair_against_statsmodels(oos):
    rows = oos.frame.query("period <= 49 and (defaulted or lifetime == 12)")
    rows = rows.assign(y=rows.defaulted.astype(int), x=logit(rows.pd))
    clustered = {"groups": rows.obligor, "use_correction": False}
    theirs = smf.logit("y ~ x", rows).fit(disp=0, cov_type="cluster", cov_kwds=clustered)
    ours = recalibrate(oos, "logit")
    assert_allclose([ours.coef, ours.se], [theirs.params, theirs.bse], rtol=1e-6)
    wald = theirs.wald_test("Intercept = 0, x = 1", scalar=True)
    assert ours.wald_test().statistic == approx(wald.statistic)


def test_the_log_logistic_repair_is_a_regression_on_the_score(small):
    fit = pdlab.LogLogistic("tlta + size", 12).fit(small.before(30))
    scored = small.assign(score=fit.risk_score(small.frame))
    direct = pdlab.LogLogistic("score", 12, shape=fit.shape).fit(scored)
    repaired = recalibrate(holdout(fit, small, 12), "log-logistic")
    assert_allclose([repaired.coef, repaired.se], [direct.coef, direct.se], rtol=1e-6)
    assert_allclose(repaired.predict(small.frame), direct.predict(scored.frame), rtol=1e-6)


def test_the_weibull_repair_of_a_constant_hazard_is_a_weibull_fit(small):
    repaired = recalibrate(holdout(Quoted(), small.assign(quote=0.01), 12))
    direct, row = pdlab.Weibull("1", 12).fit(small), pd.DataFrame({"quote": [0.01]})
    assert_allclose(repaired.predict(row), direct.predict(row), rtol=1e-6)
    assert repaired.se["gamma1"] == approx(direct.summary().se["shape"])
    # γ₀ = (exp(β)/h)^α for the quoted rate h, so its error follows by the delta method.
    gap = direct.coef["Intercept"] - np.log(-np.log(0.99))
    slope = np.exp(direct.shape * gap) * np.array([direct.shape, gap])
    assert repaired.se["gamma0"] == approx(np.sqrt(slope @ direct.cov.to_numpy() @ slope), rel=1e-5)


def test_the_weibull_repair_is_tested_on_the_log_of_its_level(oos):
    repaired = recalibrate(oos)
    level, slope = repaired.coef
    gap, scale = np.array([np.log(level), slope - 1]), np.array([1 / level, 1])
    cov = repaired.cov.to_numpy() * np.outer(scale, scale)
    assert repaired.wald_test().statistic == approx(gap @ np.linalg.solve(cov, gap))


def test_the_repair_by_horizon_against_statsmodels(small):
    fit = pdlab.LogLogistic("tlta + size", 3).fit(small.before(30))
    lives, rates = small.lifetimes(3), -np.log1p(-fit.hazard(small.frame))
    rows = pd.concat(
        lives.assign(y=1 * (lives.defaulted & (lives.lifetime == s)), h=rates[s], s=s)
        for s in (1, 2, 3)
    ).query("lifetime >= s")
    rows = rows.reset_index(drop=True)
    cloglog = sm.families.Binomial(sm.families.links.CLogLog())
    theirs = smf.glm("y ~ np.log(h) * np.log(s)", rows, family=cloglog).fit(tol=1e-13)
    ours = recalibrate(holdout(fit, small, 3), "by-horizon")
    assert_allclose([np.log(ours.coef.iloc[0]), *ours.coef.iloc[1:]], theirs.params, atol=1e-5)
    second = rows.query("s == 2 and firm == 1")
    assert_allclose(ours.hazard(second, 2)[2], theirs.predict(second), rtol=1e-4)


def test_over_one_period_the_repair_by_horizon_is_the_weibull_repair(small):
    one = holdout(pdlab.DiscreteHazard("size").fit(small.before(30)), small, 1)
    assert_allclose(recalibrate(one, "by-horizon").summary(), recalibrate(one).summary(), rtol=1e-5)


def test_predictions_can_be_pickled(oos, small):
    walked = pdlab.walk_forward(oos.model, small, 12, 40, step=12)
    for record in (oos, walked, holdout(oos.fit, small, 12)):
        restored = pickle.loads(pickle.dumps(record))
        assert restored.frame.equals(record.frame)
        assert (
            recalibrate(restored)
            .predict(small.frame)
            .equals(recalibrate(record).predict(small.frame))
        )


@pytest.mark.parametrize("method", ["weibull", "log-logistic", "logit"])
def test_a_right_model_on_yearly_data_needs_no_repair(method):
    right = pdlab.obligor_folds(pdlab.LogLogistic("x", 5), yearly_cohort(12_000, 0), 5, seed=0)
    table = recalibrate(right, method).summary()
    assert_allclose(table.coef, table.if_calibrated, atol=0.05)
    assert calibration_table(right).p_value > 0.001


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_an_overfitted_model_has_a_slope_below_one_that_the_repair_lifts(seed):
    model = pdlab.LogLogistic(" + ".join(["x", *(f"z{k}" for k in range(30))]), 5)
    record = pdlab.obligor_folds(model, yearly_cohort(250, seed, 30), 5, 10, seed=0)
    new = yearly_cohort(4000, 100 + seed, 30)
    for method in ("weibull", "log-logistic", "logit"):
        repaired = recalibrate(record, method)
        assert repaired.coef["gamma1"] < 0.9
        before, after = (
            calibration_table(holdout(fit, new, 5)).q for fit in (record.fit, repaired)
        )
        assert after < before


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("model", [pdlab.Cox, pdlab.StepwiseLag, pdlab.Weibull, pdlab.LogLogistic])
def test_any_repair_of_any_model_predicts_like_a_fit(small, model, method):
    repaired = recalibrate(
        pdlab.obligor_folds(model("tlta + size", 4), small, 4, 2, seed=0), method
    )
    new = pdlab.simulate_panel(20, 10, seed=9).frame[::-1]
    pds = repaired.predict(new)
    assert pds.index.equals(new.index)
    assert list(pds) == [1, 2, 3, 4]
    assert ((pds[4] > 0) & (pds[4] < 1)).all()
    assert (repaired.hazard(new) >= 0).all(axis=None)
    assert_allclose(1 - (1 - repaired.hazard(new)).cumprod(axis=1), pds, atol=1e-12)
    assert repaired.risk_score(new).rank().equals(pds[4].rank())
    assert method in repr(repaired)
    assert pickle.loads(pickle.dumps(repaired)).predict(new).equals(pds)


def test_a_default_in_a_period_that_cox_gave_no_hazard():
    fit = pdlab.Cox("1", 3).fit(from_lifetimes([2, 2, 3, 3, 3], [1, 0, 0, 0, 0]))
    new = holdout(fit, from_lifetimes([1, 2, 3, 3], [1, 1, 1, 0]), 3)._forecasts
    step = -np.log(1 - 1 / 5)
    assert_allclose([new.hazard_alive, new.hazard_end], [[0, 0, 0, step], [step] * 4])


def test_the_bucket_repair_returns_the_life_table_rates(oos, small):
    groups, repaired = calibration_table(oos).groups, recalibrate(oos, "buckets")
    assert set(repaired.predict(small.frame, 12)[12]) == set(groups.observed)
    assert repaired.wald_test().p_value == calibration_table(oos).p_value
    with pytest.raises(DataError, match="Horizon 13"):
        repaired.predict(small.frame, 13)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.thorough
def test_the_bootstrap_agrees_with_the_sandwich(oos, method):
    drawn = recalibrate(oos, method, buckets=3, errors="bootstrap", replicates=150, seed=0)
    assert_allclose(drawn.se, recalibrate(oos, method, buckets=3).se, rtol=0.25)


def test_the_refitting_bootstrap_repeats_the_scheme_on_resampled_obligors(small):
    def scheme(panel):
        return pdlab.circular_rolling_window(pdlab.Weibull("size", 6), panel, 6, step=20)

    firms, slopes = [rows for _, rows in small.frame.groupby("firm")], []
    for stream in np.random.SeedSequence(1).spawn(3):
        picks = np.random.default_rng(stream).integers(len(firms), size=len(firms))
        frame = pd.concat([firms[k] for k in picks], keys=range(len(picks)), names=["copy", None])
        panel = pdlab.Panel(frame.reset_index("copy"), "copy", "month", "default", exit="exit")
        slopes.append(recalibrate(scheme(panel)).coef["gamma1"])
    found = recalibrate(scheme(small), errors="refit", replicates=3, seed=1, n_jobs=2)
    assert found.se["gamma1"] == approx(np.std(slopes, ddof=1), rel=1e-5)


def test_bad_calls(oos, small):
    with pytest.raises(DataError, match="out-of-sample predictions"):
        calibration_table(oos.frame)
    with pytest.raises(DataError, match="'weibull'"):
        recalibrate(oos, "platt")
    with pytest.raises(DataError, match="errors='bootstrap'"):
        recalibrate(oos, errors="refit")
    backwards = holdout(Quoted(), small.assign(quote=lambda f: np.exp(f["size"])), 12)
    with pytest.raises(FitError, match="ranking"):
        recalibrate(backwards, "log-logistic")
