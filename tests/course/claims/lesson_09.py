"""What lesson 09 says about its results."""

import numpy as np
from prose import moved, near, on_real_data, said_in
from scipy import stats

import pdlab
from pdlab_widgets import BorrowingExplorer, PosteriorExplorer


@said_in("09-03")
def the_estimate_is_a_weighted_average(weight, mu, rate, n):
    from_pdlab = pdlab.empirical_bayes_hazard(rate, n, iterate=False)
    assert np.allclose(weight * mu + (1 - weight) * rate, from_pdlab)


@said_in("09-06")
def only_the_small_portfolio_moves(weight, mu):
    firms, sovereigns = weight
    assert firms < 0.1
    assert round(sovereigns * mu, 3) == 0.008
    assert round(sovereigns, 1) == 0.4


@said_in("09-06")
def the_refined_estimate_matches_the_thesis(rate, n):
    assert np.allclose(pdlab.empirical_bayes_hazard(rate, n), [0.03875106, 0.01130409])


@said_in("09-03")
def the_prior_acts_like_extra_obligors(mu, tau):
    extra, grid = 1 / tau - 1, np.linspace(1e-7, 0.5, 200_000)
    prior = stats.beta(extra * mu, extra * (1 - mu))
    assert np.allclose([prior.mean(), prior.var()], [mu, tau * mu * (1 - mu)])
    posterior_mean = np.average(grid, weights=prior.pdf(grid) * stats.binom.pmf(3, 100, grid))
    weight = (1 - tau) / (1 + tau * 99)
    assert np.isclose(posterior_mean, weight * mu + (1 - weight) * 0.03)


@said_in("09-12")
def the_prior_lets_go_of_a_large_portfolio():
    explorer = PosteriorExplorer()
    percent_on_prior = 3  # its place among the numbers of the explorer's sentence
    assert 50 < moved(explorer)[percent_on_prior] < 70
    assert moved(explorer, obligors=10_000)[percent_on_prior] < 3


@said_in("09-18")
def borrowing_is_usually_nearer(nearer):
    assert near((nearer >= 4).mean(), 0.75, 0.05)
    assert 0 < (nearer == 0).mean() < 0.01


@said_in("09-18")
def the_histories_are_chosen_by_the_rule(nearer, chosen):
    assert abs(nearer[chosen["Middle history"]] - nearer.median()) <= 0.5
    assert nearer[chosen["Worst history"]] == nearer.min()


@said_in("09-21")
def borrowing_trades_bias_for_variance(errors):
    assert len(errors) == 7
    assert (errors["bias"]["Empirical Bayes"] > 0.03).all()
    assert (errors["rmse"]["Empirical Bayes"] < errors["rmse"]["Life table"]).all()


@said_in("09-22")
def the_life_table_has_little_bias(errors):
    assert (errors["bias"]["Life table"].abs() < 0.12 * errors["rmse"]["Life table"]).all()


@said_in("09-22", "09-30")
def an_equal_donor_brings_less_bias(SEED, errors, market):
    equal = pdlab.simulation_study(2000, k=1, seed=SEED, progress=False)
    bias = equal.pds().loc[1, "Empirical Bayes"].xs(60, level="horizon")["bias"]
    assert (bias < errors["bias"]["Empirical Bayes"]).all()
    assert (bias[:"AA"] > 0.2).all()
    own, borrowed = market["Capital: bias"]
    assert own + 0.1 < equal.capital().loc[(1, "Empirical Bayes"), "bias"] < borrowed - 0.1


@said_in("09-22")
def borrowing_fills_most_zeros(zeros):
    assert near(zeros.loc["Life table", ["AAA", "AA"]], [0.9, 0.8], 0.06)
    assert near(zeros.loc["Empirical Bayes", "AAA"], 1 / 3, 0.1)
    assert zeros.loc["Empirical Bayes", "AA"] < 0.02


@said_in("09-22")
def zeros_remain_only_where_nobody_defaults(SEED):
    world = pdlab.simulate_ratings(130, 500, seed=SEED)
    both = pdlab.empirical_bayes(world, 60, "rating").groupby(["rating", "period"], observed=True)
    no_default_in_either = both["own_pd"].max() == 0
    assert no_default_in_either.any()
    assert (both["pd"].min() == 0).eq(no_default_in_either).all()


@said_in("09-22")
def the_best_grades_stay_uncertain(errors, miss):
    assert near((miss["Empirical Bayes"] < miss["Life table"])["AAA"].mean(), 1 / 3, 0.18)
    assert (errors["rmse"]["Empirical Bayes"][:"AA"] > 1).all()


@said_in("09-28")
def noisy_pds_halve_the_capital():
    assert near(pdlab.irb_capital([0, 0, 0, 0.008]).mean() / pdlab.irb_capital(0.002), 0.5, 0.05)


@said_in("09-30")
def the_life_table_gives_too_little_capital(market):
    pd_bias, capital_bias, too_little = market.loc["Life table"]
    assert abs(pd_bias) < 0.06
    assert -0.42 < capital_bias < -1 / 3
    assert too_little > 0.9


@said_in("09-30")
def borrowing_removes_the_average_shortfall(market):
    _, capital_bias, too_little = market.loc["Empirical Bayes"]
    assert 0 < capital_bias < 0.15
    assert near(too_little, 0.5, 0.15)


@said_in("09-36")
def the_spread_protects_only_in_part(SEED):
    table = pdlab.empirical_bayes(pdlab.simulate_ratings(130, 1000, k=3, seed=SEED), 60, "rating")
    ours = table.query("portfolio == 'sovereign' and rating in ['AAA', 'AA']")
    assert (ours.groupby("rating", observed=True)["weight"].mean() > 0.5).all()


@said_in("09-36")
def the_donor_decides_the_gain(SEED):
    explorer = BorrowingExplorer(SEED)
    own_error, like_error = moved(explorer)[1:3]
    unlike_error = moved(explorer, k=2)[2]
    assert like_error < own_error < unlike_error

    donor_over_ours, _, break_even_error = moved(explorer, k=1.5)[:3]
    assert near(donor_over_ours, 2, 0.15)
    assert near(break_even_error, own_error, 0.25)

    percent_of_true_capital = moved(explorer, k=0.5)[4]
    assert percent_of_true_capital < 75

    large_own_error, large_like_error = moved(explorer, k=1.25, sovereigns=400)[1:3]
    assert large_like_error / large_own_error > like_error / own_error


@said_in("09-36")
def eighty_banks_cannot_show_a_difference():
    pds = pdlab.empirical_bayes_hazard(np.array([0, 0.001]), np.array([80, 20_000]))
    assert np.allclose(pds, 20 / 20_080)  # both get the pooled rate


@said_in("09-40")
def scaling_fills_the_aa_zero(own, borrowed, filled):
    assert own.loc["AA", 3] == 0
    assert borrowed.loc["AA", 1] == 0
    assert filled["AA"] > 0


@said_in("09-42")
def the_life_table_asks_no_capital_for_good_grades(capital):
    assert (capital.loc[:"BBB", "Life table"] == 0).all()


@said_in("09-42")
def borrowing_lands_near_the_standardised_figures(capital):
    grades = capital.loc["A":"BBB"]
    assert near(grades["Empirical Bayes"], grades["Standardised"], 0.15)


@said_in("09-42")
def defaults_cut_the_bonds_return(own, borrowed):
    earned = [pdlab.expected_return(1.0, 0.065, pds.loc["BB"], 0.55) for pds in (own, borrowed)]
    assert 0.065 > earned[0] > earned[1]


@on_real_data
@said_in("09-46")
def size_matters_within_a_us_grade(by_size):
    own = by_size["own_pd"]
    assert own.loc["G1", "large"] == 0
    assert near(by_size["pd"].loc["G1", "large"], 0.01, 0.1)
    assert (own.loc[:"G3"].idxmax(axis=1) == "small").all()
    assert (2 * own["small"] < own[["medium", "large"]].min(axis=1))["G5":].all()


@on_real_data
@said_in("09-46")
def small_firms_explain_the_tie(graded, by_size):
    small = graded.frame["portfolio"] == "small"
    assert near(small[graded.frame["grade"] == "G6"].mean(), 0.9, 0.03)
    others = pdlab.life_table(graded.select(~small), 5, "grade").query("period == 5")
    fifth, sixth = others["pd"].iloc[-2:]
    assert sixth > 2 * fifth
    larger = by_size["own_pd"][["medium", "large"]]
    assert (larger.loc["G6"] > 1.9 * larger.loc["G5"]).all()


@on_real_data
@said_in("09-49")
def borrowing_helps_two_sizes_of_three(gaps, rmse_in):
    good, bad = (rmse_in(gaps, grades) for grades in (["G1", "G2", "G3"], ["G5", "G6"]))
    helps = good["Empirical Bayes"] < good["Life table"]
    assert helps.to_dict() == {"small": True, "medium": True, "large": False}
    assert bad.loc["small", "Empirical Bayes"] > bad.loc["small", "Life table"]


@on_real_data
@said_in("09-49")
def with_equal_donors_every_group_gains(by_size, graded, gaps_of_ten_lenders, rmse_in, SEED):
    assert (by_size["own_pd"].loc[:"G3"].idxmin(axis=1) == "large").all()
    shuffled = np.random.default_rng(SEED).permutation(graded.frame["portfolio"].astype(str))
    good = rmse_in(gaps_of_ten_lenders(graded.assign(portfolio=shuffled)), ["G1", "G2", "G3"])
    assert (good["Empirical Bayes"] < good["Life table"]).all()


@on_real_data
@said_in("09-54")
def borrowing_raises_the_large_firms_capital(ratios, table):
    assert ratios["large"] > 1.1
    assert near([ratios["small"], ratios["medium"]], 1, 0.1)
    assert not table.query("portfolio == 'large' and period == 1 and grade <= 'G3'")["own_pd"].any()


@said_in("09-54")
def the_formula_misbehaves_at_its_pole():
    pds = np.array([2.9, 2.95, 3.5]) / 1e6
    below, just_above, further = pdlab.irb_capital(pds, guard=False)
    assert below < 0 < further < just_above
    assert (np.diff([0, *pdlab.irb_capital(pds)]) > 0).all()
