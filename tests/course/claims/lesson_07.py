"""What lesson 07 says about its results."""

import numpy as np
import pandas as pd
from prose import moved, near, on_real_data, said_in

import pdlab
from pdlab_widgets import ShrinkageExplorer


@said_in("07-07")
def six_firms_prove_nothing(small_check):
    assert np.isclose(small_check.q, 0.98)
    assert small_check.q_p_value > 0.5


@said_in("07-09")
def the_vendors_slope_is_a_third(by_hand, from_pdlab):
    assert np.isclose(by_hand, from_pdlab)
    assert near(by_hand, 1 / 3, 0.1)


@said_in("07-19")
def the_safest_bucket_has_few_defaulters(calibration):
    assert calibration.table["defaulters"][1] < 10


@said_in("07-19")
def predictions_span_a_hundredfold(calibration):
    predicted = calibration.table["predicted"]
    assert predicted.max() > 100 * predicted.min()


@said_in("07-19")
def the_riskiest_buckets_are_within_a_fifth(calibration):
    table = calibration.table
    assert table["observed"].tail(2).sum() > 0.6 * table["observed"].sum()
    assert near((table["observed"] / table["predicted"]).tail(2), 1, 0.2)


@said_in("07-19")
def the_small_model_passes(calibration):
    assert calibration.p_value > 0.05


@said_in("07-19")
def hosmer_lemeshow_rejects_only_with_overlap(calibration, Vendor, SEED):
    assert calibration.hosmer_lemeshow_p_value < 0.05
    rng, quote = np.random.default_rng(SEED), np.repeat([0.01, 0.02, 0.04], 200)
    rejects = []
    for _ in range(60):  # histories in which the vendor's PDs are true, and no firm leaves
        lifetime = rng.geometric(quote)
        firm, t = np.nonzero(np.arange(24) < lifetime[:, None])
        rows = {"firm": firm, "t": t, "quote": quote[firm], "default": t + 1 == lifetime[firm]}
        every_row = pdlab.Panel(pd.DataFrame(rows), "firm", "t", "default")
        tables = [
            pdlab.calibration_table(pdlab.holdout(Vendor(), starts, 12), 3, mature_only=True)
            for starts in (every_row, every_row.select(every_row.frame["t"] % 12 == 0))
        ]
        rejects.append([table.hosmer_lemeshow_p_value < 0.05 for table in tables])
    with_overlap, without = np.mean(rejects, axis=0)
    assert with_overlap > 0.6
    assert without < 0.15


@said_in("07-22", "07-23")
def the_slope_is_one_only_in_sample(slopes):
    in_sample, in_folds, on_hidden = slopes.to_numpy().T
    assert near(in_sample, 1, 1e-3)
    assert max(*in_folds, *on_hidden) < 1
    assert near(on_hidden.mean(), 2 / 3, 0.15)
    assert near(in_folds.mean(), on_hidden.mean(), 0.2)


@said_in("07-23")
def shrinkage_needs_many_coefficients_and_few_defaults(slopes, slope, model, greedy, banks, hidden):
    without_noise, with_more_firms = [], []
    for bank, others in zip(banks, hidden, strict=True):
        without_noise.append(slope(pdlab.holdout(model.fit(bank), others, 36)))
        with_more_firms.append(slope(pdlab.holdout(greedy.fit(others), bank, 36)))
    assert np.mean(without_noise) > slopes["Hidden firms"].mean() + 0.15
    assert np.mean(with_more_firms) > slopes["Hidden firms"].mean() + 0.15


@said_in("07-25")
def the_first_bank_needs_a_repair(records):
    assert pdlab.recalibrate(records[0], method="weibull").wald_test().p_value < 0.05


@said_in("07-32", "07-33")
def the_repairs_help_but_mostly_fail(scorecard):
    unrepaired, repaired = scorecard.iloc[0], scorecard.iloc[1:]
    assert unrepaired["banks_passing_score_test"] == 0
    assert repaired["median_q"].between(8, unrepaired["median_q"] * 2 / 3).all()
    assert repaired["banks_passing_score_test"].mean() < 5


@said_in("07-30")
def the_hidden_firms_are_a_fair_test(model, hidden, judged):
    # A fit to the hidden firms themselves has no error of estimation against them. If it failed,
    # the fault would lie in the model's form or in the test, and no repair could be blamed.
    best = pd.DataFrame(judged(model.fit(firms), firms) for firms in hidden)
    assert near(best["Q"].median(), 8, 0.5)
    assert best["passes"].sum() >= 8


@said_in("07-33")
def the_banks_disagree_on_the_best_repair(q):
    repaired = q.drop("No repair")
    assert (repaired.max(axis=1) > 3 * repaired.min(axis=1)).all()
    assert repaired.idxmin().nunique() > 1


@said_in("07-33")
def repairs_from_more_defaults_differ_less(records, hidden, judged):
    counts = [record.frame.query("defaulted")["obligor"].nunique() for record in records]
    assert 24 <= np.mean(counts) <= 72
    own, from_more = [], []
    for record, firms in zip(records, hidden, strict=True):
        learn, test = (firms.select(firms.frame["firm"] % 2 == half) for half in (0, 1))
        for found, source in [(own, record), (from_more, pdlab.holdout(record.fit, learn, 36))]:
            found.append(judged(pdlab.recalibrate(source, method="log-logistic"), test)["Q"])
    assert np.std(from_more) < 0.6 * np.std(own)
    assert np.mean(from_more) < np.mean(own)


@said_in("07-33")
def only_buckets_change_the_ranking(scorecard):
    unrepaired, log_logistic, weibull, buckets = scorecard["mean_c"]
    assert near([log_logistic, weibull], unrepaired, 1e-4)
    assert buckets < unrepaired


@said_in("07-33")
def fewer_buckets_rank_worse(records, hidden, judged, scorecard):
    five = [pdlab.recalibrate(record, "buckets", buckets=5) for record in records]
    mean_c = np.mean([found["C"] for found in map(judged, five, hidden)])
    assert mean_c < scorecard.loc["Buckets", "mean_c"]


@said_in("07-23")
def dropping_censored_rows_raises_the_level(model, hidden):
    firms = hidden[0]
    record = pdlab.holdout(model.fit(firms), firms, 36)
    logit, weibull = (
        pdlab.holdout(pdlab.recalibrate(record, method), firms, 36).frame["pd"].mean()
        for method in ("logit", "weibull")
    )
    assert near(weibull, record.frame["pd"].mean(), 0.02)
    assert logit > 1.05 * weibull


@said_in("07-33")
def no_repair_restores_the_ranking(model, banks, hidden, judged, scorecard):
    without_noise = map(judged, map(model.fit, banks), hidden)
    assert np.mean([found["C"] for found in without_noise]) > scorecard["mean_c"].max()


@said_in("07-35")
def less_noise_or_more_firms_raise_the_slope(SEED):
    explorer = ShrinkageExplorer(SEED)
    at_first = moved(explorer)[2]
    without_noise = moved(explorer, noise=0)[2]
    with_more_firms, repaired = moved(explorer, noise=20, firms=3000)[2:4]
    assert at_first < 0.95
    assert without_noise > at_first
    assert with_more_firms > at_first
    assert abs(repaired - with_more_firms) < 0.15


@on_real_data
@said_in("07-41", "07-42")
def the_five_year_model_halves_the_highest_one_year_pds(us_levels):
    predicted, observed = us_levels["Log-logistic"], us_levels["Observed"]
    assert near([predicted[10], observed[10]], [0.026, 0.065], 0.03)
    assert (predicted.head(5) > observed.head(5)).all()


@on_real_data
@said_in("07-42")
def a_one_year_model_closes_part_of_the_gap(one_year, us, us_formula, us_record):
    riskiest = one_year["Hazard model"].loc[10]
    assert near(riskiest[["expected", "observed"]], [0.037, 0.065], 0.03)
    known = us.data.before(2013)

    def spread(fit):
        hazards = fit.predict(known.frame, range(1, 6)).to_numpy()
        return np.log(np.diff(-np.log1p(-hazards), prepend=0)).std(axis=0)[[0, 4]]

    first, fifth = spread(pdlab.StepwiseLag(us_formula, 5).fit(known))
    assert first > 1.4 * fifth
    assert first > spread(us_record.fit)[0] > fifth


@on_real_data
@said_in("07-44")
def the_slope_falls_with_the_horizon(us_versions):
    gamma0, gamma1, _, delta1 = us_versions["By horizon"].coef
    assert near([gamma1, gamma1 + delta1 * np.log(5)], [1.7, 1], 0.06)
    assert gamma0 > 10


@on_real_data
@said_in("07-46")
def the_repair_by_horizon_mends_the_first_year(us_tests):
    one = us_tests.loc[1]
    unrepaired, weibull, by_horizon = one["PD, %"]
    assert near(weibull, unrepaired, 0.1)
    assert round(by_horizon) == 6
    assert near(by_horizon, one.loc["By horizon", "observed, %"], 0.1)
    assert list(one["p-value"] > 0.05) == [False, False, True]


@on_real_data
@said_in("07-46")
def every_version_fails_at_five_years(us_tests):
    five = us_tests.loc[5]
    assert five["p-value"].max() < 0.05
    assert list(five.loc["By horizon"].iloc[:2].round()) == [17, 21]
    assert five["PD, %"].idxmax() == "By horizon"
    extended = pdlab.scaled_pd(us_tests.loc[(1, "By horizon"), "PD, %"] / 100, 1, to=5)
    assert round(extended, 2) == 0.28  # the reply to option d of exercise 07.6


@on_real_data
@said_in("07-51", "07-56")
def the_early_years_are_the_second_cause(us, shortfall):
    rates = us.data.frame.groupby("year")["default"].mean()
    assert rates[1999] < 0.001
    assert near(rates.loc[2004:].mean(), 0.01, 0.1)
    assert shortfall(us.data, 1999) > 1.5
    assert near(shortfall(us.data, 2004), 1, 0.1)
