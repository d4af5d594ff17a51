"""What lesson 10 says about its results."""

import numpy as np
from prose import moved, near, on_real_data, said_in

from pdlab_widgets import ExitExplorer

OWN_COVARIATES = ["tlta", "vola", "ret", "size"]


@said_in("7b2e96fd")
def far_more_firms_leave_than_default(rates):
    assert (rates["exits"] > 3 * rates["defaults"]).all()


@said_in("801c8f6c")
def six_firms_give_two_answers(cannot_leave, can_leave, from_pdlab):
    assert np.allclose([cannot_leave, can_leave], [4 / 9, 2 / 6])
    assert np.allclose(from_pdlab, [4 / 9, 2 / 6])


@said_in("b115de1f")
def nine_percent_leave_each_year(panel):
    assert near(12 * panel.n_exits / len(panel), 0.09, 0.15)


@said_in("d5e9bf26")
def covariates_say_more_about_default(fit):
    of_default = fit.coef.unstack().loc[OWN_COVARIATES, 1]
    of_exit = fit.exit.coef.unstack().loc[OWN_COVARIATES, 1]
    assert (of_exit.abs() < 0.35 * of_default.abs()).all()


@said_in("d5e9bf26", "cell-12")
def coefficients_fade_at_different_speeds(smooth):
    kept = smooth.coef.unstack()[36] / smooth.coef.unstack()[1]
    assert (kept[OWN_COVARIATES].abs() < 1).all()
    assert kept["tlta"] > 0.35
    assert kept["ret"] < min(0.4, kept["tlta"])


@said_in("a942869e")
def the_factor_grows_with_exits_and_time(panel):
    explorer = ExitExplorer(panel)
    at_first = moved(explorer)[-1]
    with_more_exits = moved(explorer, rate=0.3)[-1]
    at_six_months = moved(explorer, rate=0.1, horizon=6)[-1]
    assert abs(at_first - 1.15) < 0.025
    assert at_six_months < 1.04 < at_first < with_more_exits


@said_in("a942869e")
def the_factor_is_larger_for_a_safe_firm(panel):
    explorer = ExitExplorer(panel)
    safe_and_risky = explorer.firms.iloc[[len(explorer.firms) * k // 100 for k in (10, 99)]]
    pds = explorer.fit.predict(safe_and_risky, [18, 36])
    safe, risky = pds[18] / pds[36]
    assert safe < 0.5 < risky
    assert moved(explorer, rank=0.1)[-1] > moved(explorer, rank=0.99)[-1]


@said_in("a942869e")
def the_default_intensities_are_the_same(fit, censoring):
    assert np.allclose(fit.coef, censoring.coef)


@said_in("cell-18")
def ignoring_exits_always_predicts_more(counts):
    assert (counts["Forward intensity, exits as censoring"] > counts["Forward intensity"]).all()


@said_in("e75fe71d")
def ignoring_exits_adds_nearly_a_fifth(counts):
    observed, with_exits, without_exits = counts.mean()
    assert 1.15 < without_exits / with_exits < 1.22
    assert abs(with_exits - observed) < without_exits - observed


@said_in("2d7a2f1a", "624a9adf")
def one_decay_fits_neither_year(one_decay, own_decays, years, truth, loans):
    assert 0.115 < one_decay.decay < 0.4
    assert near(own_decays.decay, [0.5, 0.1], 0.25)
    misses = [(fit.hazard(years) - truth).abs().mean() for fit in (own_decays, one_decay)]
    assert (2 * misses[0] < misses[1]).all()
    assert loans.frame.query("year > 6")["default"].sum() > 2000


@said_in("b3a964ea", "e2e4c6ee")
def a_few_futures_carry_most_of_the_risk(futures, share):
    assert futures.iloc[-1].mean() > 2 * futures.iloc[-1].median()
    assert near(share[25], 2 / 3, 0.12)


@said_in("e2e4c6ee")
def bad_futures_add_more_risk_than_good_ones_remove(rival, firm):
    score = rival.score_paths(firm)[36]  # without the exponential, the mean is the median
    assert abs(score.mean() - score.median()) < 0.2 * score.std()


@said_in("aabca85e")
def the_simulated_race_is_a_draw(race):
    assert np.ptp(race["C"]) < 0.01


@on_real_data
@said_in("2b4782fd")
def a_tenth_leave_and_some_return(firms):
    assert near(firms.query("year < 2018")["exit"].mean(), 0.1, 0.05)
    returns = firms["year"] < firms.groupby("firm")["year"].transform("max")
    assert near(returns[firms["exit"] == 1].mean(), 0.25, 0.1)


@on_real_data
@said_in("633e0490", "a70ece92")
def only_forward_intensities_get_the_total_on_all_years(real_race):
    with_exits, censoring, *rivals = real_race["predicted"] / real_race["observed"] - 1
    assert abs(with_exits) < 0.05
    assert near([censoring, *rivals], [0.25, -0.2, -0.2], 0.15)


@on_real_data
@said_in("5f28097d")
def only_the_ranking_survives_the_audit(race_from_2003):
    direct, rival = race_from_2003["predicted"] / race_from_2003["observed"]
    assert 1.3 < rival < direct < 1.1 * rival
    assert race_from_2003["C"].diff().iloc[1] < -0.02


@on_real_data
@said_in("a70ece92")
def the_rival_ranks_worse(real_race):
    gaps = real_race.loc["Forward intensity", "C"] - real_race["C"]
    assert gaps.iloc[2:].round(2).between(0.02, 0.03).all()
    assert gaps["Forward intensity, exits as censoring"] <= 0


@said_in("a70ece92")
def the_first_year_is_the_same(walks):
    direct, rival = walks["Forward intensity"].fit, walks["Covariate forecast"].fit
    assert np.allclose(direct.coef.xs(1, level="period"), rival.coef)
    assert np.allclose(direct.exit.coef.xs(1, level="period"), rival.exit.coef)


@on_real_data
@said_in("51c20482")
def small_firms_leave_more_often(factors, firms, walks):
    assert np.allclose(factors, [1.35, 1.15], atol=0.025)
    last = firms.query("year == 2018")
    large = last["log_assets"] >= last["log_assets"].median()
    fit = walks["Forward intensity"].fit
    leaves = fit.probabilities(last, 5)["exit", 5].groupby(large).mean()
    assert leaves[False] > 1.5 * leaves[True]
    # With the same exit intensities for all firms, most of the difference goes.
    default = -np.log1p(-fit.hazard(last).to_numpy())
    there = np.exp(default - default.cumsum(axis=1)) * -np.expm1(-default)
    stay, leave = there.sum(axis=1), there @ 0.9 ** np.arange(5)
    alike = [stay[group].sum() / leave[group].sum() for group in (~large, large)]
    assert abs(np.diff(alike)[0]) < 0.25 * np.ptp(factors)


@said_in("1b93cb91")
def averaging_the_hazards_first_is_too_high(simulated_pd, rival, today, fit):
    risky = today.loc[[fit.risk_score(today).idxmax()]]
    hazards = -np.expm1(-np.exp(rival.score_paths(risky).T.to_numpy()))
    assert simulated_pd(hazards.mean(axis=1, keepdims=True), 0.008) > 1.05 * simulated_pd(
        hazards, 0.008
    )
