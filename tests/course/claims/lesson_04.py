"""What lesson 04 says about its results."""

from unittest.mock import patch

import numpy as np
import pandas as pd
from prose import moved, near, on_real_data, said_in

import pdlab
from pdlab_widgets import HazardRatioExplorer

WILD = ["nita", "tlta", "vola"]


def _misses(table):
    return table[["Log-logistic", "Cox"]].sub(table["Observed"], axis=0).abs()


@said_in("1dbfd9fd")
def the_hazards_approach_each_other(hazards):
    assert hazards["Risky"][5] < hazards["Risky"][1]
    assert hazards["Middle"].idxmin() == 1


@said_in("a1425ebc")
def the_observed_ratio_falls(ratio):
    assert ratio[5] < ratio[1] / 2


@said_in("a1425ebc")
def the_ratio_falls_less_if_firms_never_change(ratio, formula, yearly_hazard, SEED):
    with patch("pdlab.data.simulation._PERSISTENCE", 1.0):
        still = pdlab.simulate_panel(4000, 120, seed=SEED)
    lives = still.lifetimes(60)
    one_month = pdlab.DiscreteHazard(formula).fit(still)
    hazard, ends = one_month.predict(lives)[1], np.arange(12, 61, 12)
    rank = hazard.rank(pct=True)
    # A firm that never changes keeps its hazard, so a group's PD needs no noisy count.
    high, low = (
        yearly_hazard(pd.Series([1 - ((1 - hazard[rows]) ** h).mean() for h in ends]))
        for rows in (rank > 0.9, rank.between(0.5, 0.9))
    )
    kept = (high[5] / low[5]) / (high[1] / low[1])
    assert np.sqrt(ratio[5] / ratio[1]) < kept < 0.9


@said_in("bb7160aa")
def constant_odds_give_a_falling_hazard_ratio(pair):
    assert np.allclose(pair["ratio", "of odds"], 25)
    assert list(pair["ratio", "of hazards"].iloc[[0, -1]] // 1) == [20, 11]


@said_in("efe951b6")
def the_small_fit_matches_the_arithmetic(small_fit, intercept, shape):
    assert np.allclose(small_fit.summary()["coef"], [intercept, shape], atol=1e-4)


@said_in("f26c60c3")
def the_shape_is_a_little_above_one(fit):
    assert 1 < fit.shape < 1.25


@said_in("f26c60c3", "87bae5fc")
def both_models_have_eight_parameters(fit, formula, histories):
    assert len(fit.summary()) == len(pdlab.Weibull(formula, 60).fit(histories[0]).summary()) == 8


@said_in("96c7c94d")
def the_ratio_falls_only_for_a_risky_firm(panel):
    explorer = HazardRatioExplorer(panel)
    start, _, end = moved(explorer, first=50, second=10)[:3]
    assert near(end, start, 0.05)
    start, _, end = moved(explorer, first=99, second=50)[:3]
    assert end < 0.7 * start


@said_in("afccaed8")
def the_overall_mean_hides_the_difference(average):
    overall = average.xs(60, level="horizon").mul([0.5, 0.4, 0.09, 0.01], axis=0).sum()
    assert near(overall["Cox"], overall["Log-logistic"], 0.02)


@said_in("87bae5fc")
def cox_starts_low_and_ends_high(average):
    top = average.loc["Riskiest 1%"]
    observed = top["Observed"]
    assert (observed[60] - observed[48]) / (1 - observed[48]) < observed[12] / 2
    assert top.loc[12, "Cox"] < observed[12] - 0.04
    assert top.loc[60, "Cox"] > observed[60] + 0.04


@said_in("87bae5fc")
def log_logistic_bends_like_the_data(average):
    top = average.loc["Riskiest 1%"]
    assert (_misses(top).loc[[6, 12, 60]].idxmin(axis=1) == "Log-logistic").all()
    errors = top.sub(top["Observed"], axis=0)
    assert np.ptp(errors["Log-logistic"]) < np.ptp(errors["Cox"]) / 2


@said_in("87bae5fc")
def log_logistic_is_nearer_in_the_first_year(first_year):
    assert first_year.loc["Safer half", "Cox"] > 2 * first_year.loc["Safer half", "Observed"]
    assert (_misses(first_year).idxmin(axis=1) == "Log-logistic").all()


@said_in("87bae5fc")
def cox_is_right_early_if_it_need_not_serve_later_months(histories, formula, levels):
    safe = sum(
        levels({"Cox": pdlab.Cox(formula, 12).fit(h)}, h.lifetimes(12), [6, 12]).loc["Safer half"]
        for h in histories
    )
    assert near(safe.loc[12, "Cox"], safe.loc[12, "Observed"], 0.4)


@said_in("87bae5fc")
def log_logistic_does_not_win_everywhere(average):
    nearer = _misses(average.xs(60, level="horizon")).idxmin(axis=1)
    assert nearer["Safer half"] == nearer["Next 9%"] == "Cox"
    assert average.loc[("Riskiest 1%", 12)].idxmax() == "Observed"


@said_in("16bc7645")
def proportional_odds_fits_better(wins):
    assert wins >= 19


@said_in("7ea10efa", "f306b8e2")
def only_outliers_separate_the_rankings(lead):
    assert (lead.mean().drop("Outliers").abs() < 0.001).all()
    assert lead["Outliers"].mean() > max(0.005, 2 * lead["Outliers"].sem())


@said_in("f306b8e2")
def outliers_harm_cox_more(c):
    harm = c.mean().xs("Clean", level=1) - c.mean().xs("Outliers", level=1)
    assert harm["Cox"] > harm["Log-logistic"] > 0


@said_in("0f0e3472")
def the_two_errors_are_usually_alike(histories, normal, wild):
    mild, huge = ((x[0].frame["tlta"] - histories[0].frame["tlta"]).abs() for x in (normal, wild))
    assert near(huge.median(), mild.median(), 0.05)
    assert huge.max() > 10 * mild.max()


@said_in("f306b8e2")
def outliers_that_look_safe_make_no_gap(histories, wild, formula, models, c_elsewhere, lead):
    def safe_side_only(k):
        clean, riskier = histories[k].frame[WILD], np.array([-1, 1, 1])
        errors = (wild[k].frame[WILD] - clean) * riskier
        return wild[k].assign(**(clean + errors.clip(upper=clean.std() / 2, axis=1) * riskier))

    gaps = []
    for k in range(3):
        train, test = safe_side_only(k), safe_side_only(k + 1)
        odds, cox = (c_elsewhere(model(formula, 60), train, test) for model in models.values())
        gaps.append(odds - cox)
    assert np.mean(gaps) < lead["Outliers"].mean() / 5


@said_in("f306b8e2")
def a_surviving_outlier_costs_cox_more():
    row = np.log([0.5 * 200]), 1.0, np.array([1]), np.array([False])
    assert near(pdlab.models.log_logistic.log_likelihood(*row), -4.6, 0.01)
    row = np.log([0.5 * 20]), *row[1:]  # a tenth, as a survival of exp(−100) rounds to zero
    assert near(pdlab.models.weibull.log_likelihood(*row), -100 / 10, 0.01)


@said_in("f306b8e2")
def cox_shrinks_the_affected_coefficients_more(wild, formula, models):
    odds, cox = (
        sum(model(formula, 60).fit(h).coef[["tlta", "vola", "size"]] for h in wild[:4])
        for model in models.values()
    )
    assert (cox / odds)[["tlta", "vola"]].max() < 0.85 < (cox / odds)["size"]


@said_in("7dfa0d60")
def size_and_leverage_matter_most(effects):
    assert set(effects["Average firm"].abs().nlargest(2).index) == {"size", "tlta"}


@said_in("7dfa0d60")
def effects_are_larger_for_risky_firms(effects):
    assert (effects["Risky group"] / effects["Average firm"] > 4).all()


@said_in("7dfa0d60")
def sector_adds_five_idle_coefficients(with_sector):
    assert with_sector.wald_test("sector").df == 5
    assert "sector" not in pdlab.TRUE_COEFFICIENTS


@said_in("04-24")
def the_band_widens(band):
    width = band["upper"] - band["lower"]
    assert (width.diff(axis=1).iloc[:, 1:] > 0).all(axis=None)


@on_real_data
@said_in("93f41a7e")
def the_us_ratio_falls_from_seven_to_two(us_ratios):
    observed = us_ratios["Observed"]
    assert list(observed[[1, 5]].round()) == [7, 2]
    assert observed[1] - observed[2] > observed[2] - observed[5]
    assert near(us_ratios["Stepwise lag"], observed, 0.3)
    kept = us_ratios.loc[5] / us_ratios.loc[1]
    assert 0.8 < kept["Log-logistic"] < 0.9 < 0.95 < kept["Cox"]


@on_real_data
@said_in("93f41a7e")
def larger_pds_would_make_the_ratio_fall(high, low, observed_pds, us_fits, yearly_hazard):
    assert near(observed_pds(high, 5), 0.17, 0.06)
    pds = [us_fits["Log-logistic"].predict(group) for group in (high, low)]

    def fall(k):
        # The same model, with every firm's odds k times as large.
        risky, middle = (yearly_hazard((k * p / (1 + (k - 1) * p)).mean()) for p in pds)
        return 1 - (risky[5] / middle[5]) / (risky[1] / middle[1])

    assert 5 * fall(1 / 20) < fall(1) < fall(20) / 2


@on_real_data
@said_in("ac248d35")
def the_us_lead_is_small_but_significant(us_lead):
    lead = us_lead[["In sample", "Out of sample"]]
    assert near(lead.loc["difference"], [0.002, 0.0014], 0.2)
    assert (lead.loc["difference"] > 2 * lead.loc["se"]).all()


@on_real_data
@said_in("ac248d35")
def stepwise_lags_rank_best(us_c):
    assert (us_c[["In sample", "Out of sample"]].idxmax() == "Stepwise lag").all()


@on_real_data
@said_in("ac248d35")
def robustness_has_a_limit(us, us_c, us_lead):
    assert us.data.frame["tlta"].max() > 1000
    assert -0.005 < us_lead.loc["difference", "In sample, not winsorised"] < 0
    assert (us_c["In sample"] > us_c["In sample, not winsorised"]).all()


@on_real_data
@said_in("06b70a64")
def the_riskiest_small_firms_vanish(found, us_fits, us_lives):
    assert found[0] > 3 * found[1] > 4
    score = us_fits["Log-logistic"].risk_score(us_lives)
    top = us_lives[score > score.quantile(0.99)]
    assert round(np.exp(top["log_assets"].median())) == 2
    small = top[top["log_assets"] <= top["log_assets"].median()]
    last = us_lives.drop_duplicates("firm", keep="last").set_index("firm").loc[small["firm"]]
    soon = last["year"].to_numpy() < np.minimum(small["year"].to_numpy() + 5, 2018)
    assert (soon & (last["default"] == 0)).mean() > 0.5


@said_in("65789b3c")
def timing_hardly_matters_with_months(formula, histories):
    interval, exact = (
        pdlab.LogLogistic(formula, 60, timing=timing)
        .fit(histories[0])
        .predict(histories[0].frame, 12)
        for timing in ["interval", "exact"]
    )
    assert near(exact[12].mean(), interval[12].mean(), 0.15)


@said_in("23bc0b90")
def exact_timing_inflates_the_shape(timed):
    assert timed["Log-logistic, exact"].shape > 1.3 * timed["Log-logistic, interval"].shape


@on_real_data
@said_in("23bc0b90")
def exact_timing_halves_the_one_year_pd(share_of_observed):
    assert 0.4 < share_of_observed.loc[1, "Log-logistic, exact"] < 0.5
    assert 1.15 < share_of_observed.loc[5, "Log-logistic, exact"] < 1.25
    assert near(share_of_observed["Log-logistic, interval"], 1, 0.12)


@said_in("87bae5fc")
def cox_follows_the_riskiest_with_a_baseline_of_their_own(cox, lives, observed_pds):
    top = lives[cox.risk_score(lives).rank(pct=True) > 0.99]
    observed, shared = observed_pds(top, [12, 60]), cox.predict(top, [12, 60]).mean()
    # Breslow's baseline from these rows alone, with the coefficients unchanged.
    weight, months = np.exp(cox.risk_score(top)).to_numpy(), np.arange(1, 61)[:, None]
    lifetime, defaulted = top["lifetime"].to_numpy(), top["defaulted"].to_numpy()
    baseline = ((lifetime == months) & defaulted).sum(axis=1) / ((lifetime >= months) @ weight)
    own = 1 - np.exp(-np.outer(baseline.cumsum()[[11, 59]], weight)).mean(axis=1)
    assert np.ptp(own - observed) < np.ptp(shared - observed) / 2
