"""What lesson 06 says about its results."""

import numpy as np
import pandas as pd
from prose import moved, near, on_real_data, said_in

import pdlab
from pdlab_widgets import PairedTestExplorer

_HIS = "Neighbours, k = 30"


@said_in("06-00", "06-09")
def the_colleagues_results_are_confirmed(results):
    neighbours, log_logistic = results["Random rows"]
    assert near(neighbours, 0.9, 0.06)
    assert neighbours > log_logistic + 0.08


@said_in("06-09")
def the_neighbours_beat_the_truth(results, true_c):
    assert results.loc[_HIS, "Random rows"] > true_c + 0.08


@said_in("06-11")
def the_leak_comes_from_the_same_firm(same_firm, Neighbours, columns, train, test, c_of, true_c):
    assert same_firm.mean() > 0.4
    fit = Neighbours(columns, 36, 30).fit(train.select(train.frame["firm"] % 2 == 0))
    known, strangers = (
        c_of(pdlab.holdout(fit, test.select(test.frame["firm"] % 2 == side), 36).frame).estimate
        for side in (0, 1)
    )
    assert strangers < true_c < known


@said_in("06-11")
def the_log_logistic_model_has_seven_parameters(tested):
    assert len(tested["Log-logistic"].fit.summary()) == 7


@said_in("06-13")
def the_walk_counts_only_earlier_rows(by_hand, walked):
    rates = list(by_hand.values())
    assert np.allclose(rates, [1 / 6, 2 / 11, 3 / 15])
    assert np.allclose(rates, walked.frame.groupby("period")["pd"].first())


@said_in("06-16")
def the_pencil_answer_is_the_librarys(six, known_share):
    assert np.isclose(six.before(3).lifetimes(3)["defaulted"].mean(), known_share)


@said_in("06-21")
def the_neighbours_lose_the_walk(results):
    neighbours, log_logistic = results["Walk-forward"]
    assert neighbours < log_logistic - 0.1


@said_in("06-22")
def thirty_neighbours_are_few_firms(Neighbours, columns, panel, walks):
    known = panel.before(97)
    near_rows = Neighbours(columns, 36, 30).fit(known).nearest(panel.frame.query("month == 97"))
    assert pd.DataFrame(known.frame["firm"].to_numpy()[near_rows]).nunique(axis=1).median() < 15
    assert (walks[_HIS].frame["pd"] == 0).mean() > 0.5


@said_in("06-22")
def the_leak_rewards_a_small_k(Neighbours, columns, train, test, c_of, results):
    more = pdlab.holdout(Neighbours(columns, 36, 150).fit(train), test, 36)
    assert c_of(more.frame).estimate < results.loc[_HIS, "Random rows"]


@said_in("06-23", "06-24")
def enough_neighbours_come_close(tuning):
    gap = tuning["Log-logistic"] - tuning["Neighbours"]
    assert gap[10] > 0.12
    assert abs(gap[500]) < 0.05


@said_in("06-30")
def adjacent_cohorts_are_alike(monthly):
    assert len(monthly) == 48
    assert monthly.autocorr() > 0.6


@said_in("06-31")
def cohorts_of_different_firms_are_not_alike(oos, c_of, monthly):
    halves = oos[oos["obligor"] % 2 == oos["period"] % 2]
    apart = pd.Series([c_of(rows).estimate for _, rows in halves.groupby("period")])
    assert apart.autocorr() < monthly.autocorr() - 0.3


@said_in("06-31")
def pooling_and_averaging_agree(c_of, oos, averaged):
    assert abs(c_of(oos).estimate - averaged.estimate) < 0.02


@said_in("06-31")
def the_loop_agrees_with_pdlab(looped, c_of, part):
    assert near(looped, c_of(part, cluster=part["obligor"]).se, 0.1)


@said_in("06-40")
def the_naive_error_is_far_too_small(errors):
    naive, jackknife, bootstrap, _ = errors.values()
    assert near(bootstrap, jackknife, 0.15)
    assert min(jackknife, bootstrap) > 3 * naive


@said_in("06-40")
def the_autocorrelation_formula_is_too_low(errors):
    naive, jackknife, _, autocorrelation = errors.values()
    assert 2 * naive < autocorrelation < jackknife


@said_in("06-38", "06-40")
def a_short_series_hides_its_autocorrelation():
    # Sums of 36 consecutive shocks have a correlation of exactly a half at a distance of 18.
    total = np.random.default_rng(1).normal(size=(200, 4836)).cumsum(axis=1)
    series = total[:, 36:] - total[:, :-36]

    def estimate(length):
        x = series[:, :length] - series[:, :length].mean(axis=1, keepdims=True)
        return ((x[:, 18:] * x[:, :-18]).mean(axis=1) / x.var(axis=1)).clip(0).mean()

    assert estimate(48) < 0.1
    assert near(estimate(4800), 0.5, 0.05)


@said_in("06-40")
def the_error_is_several_hundredths(errors):
    assert 0.02 < errors["Cluster\njackknife"] < 0.06


@said_in("06-40", "06-42")
def shared_luck_cancels_in_the_difference(SEED):
    explorer = PairedTestExplorer(SEED)
    error_of_a, difference, error_of_difference = moved(explorer)[3:6]
    assert 2 * error_of_difference < difference < 3 * error_of_a
    assert error_of_difference < error_of_a / 2
    assert moved(explorer, firms=250)[5] > 2 * error_of_difference
    assert abs(moved(explorer, firms=4000, without="gro")[4]) < 0.003


@said_in("06-45")
def the_tuned_neighbours_are_close(comparison):
    between, *over_agency = comparison.tests.loc["Harrell's C"].itertuples()
    assert all(test.difference > 3 * test.se for test in over_agency)
    assert abs(between.difference) < min(test.difference for test in over_agency) / 2


@said_in("06-45")
def an_interaction_helps_the_neighbours(
    SEED, walk, c_of, log_logistic, Neighbours, columns, rivals, by_k
):
    other = pdlab.simulate_panel(6000, seed=SEED, interaction=3)
    other = other.select(other.frame["month"] % 12 == 1)
    models = log_logistic, Neighbours(columns, 36, by_k.idxmax())
    theirs, neighbours = (c_of(walk(model, other).frame).estimate for model in models)
    before = [c_of(rivals[name].frame).estimate for name in ("Log-logistic", "Neighbours")]
    assert theirs - neighbours < before[0] - before[1]


@on_real_data
@said_in("06-53")
def the_us_intervals_overlap(us_c, us_se):
    assert us_c.between(0.565, 0.595).all()
    assert (us_c - 1.96 * us_se).max() < us_c.min()  # every interval holds every estimate
    assert (us_c + 1.96 * us_se).min() > us_c.max()


@on_real_data
@said_in("06-53")
def the_lead_over_cox_is_tiny_and_significant(against):
    assert round(against.loc["Cox", "difference"], 3) == 0.001
    assert against.loc["Cox", "p_value"] < 0.05


@on_real_data
@said_in("06-53")
def stepwise_lags_lead_the_regressions(us_c, against):
    assert us_c.drop("Neighbours").idxmax() == "Stepwise lags"
    assert round(against.loc["Stepwise lags", "difference"], 3) == -0.002
    assert against.loc["Stepwise lags", "p_value"] > 0.05


@on_real_data
@said_in("06-53")
def the_neighbours_lead_could_be_chance(us_c, against):
    difference, se, _ = against.loc["Neighbours"]
    assert us_c.idxmax() == "Neighbours"
    assert round(difference, 2) == -0.02
    assert near(-difference, se, 0.25)


@on_real_data
@said_in("06-53")
def similar_orders_give_precise_gaps(us_walks, against):
    pds = pd.DataFrame({name: oos.frame["pd"] for name, oos in us_walks.items()})
    likeness = pds.corr("spearman")["Log-logistic"].drop("Log-logistic")
    assert likeness["Cox"] > 0.99
    assert likeness["Neighbours"] < 0.9
    assert list(likeness.sort_values().index) == list(against["se"].nlargest(3).index)


@on_real_data
@said_in("06-59")
def retained_earnings_lower_c(found):
    difference, se = found
    assert (round(difference, 3), round(difference / se)) == (-0.005, -2)
