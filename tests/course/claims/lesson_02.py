"""What lesson 02 says about its results."""

from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from prose import moved, near, on_real_data, said_in

import pdlab
from pdlab_widgets import OutlierExplorer, StaticLogitExplorer

FIRST, LAST = "Static logit, first row", "Static logit, last row"
OWN = ["nita", "tlta", "gro", "ret", "vola", "size"]


@said_in("ddedea86")
def the_counted_hazards_are_a_third_and_a_twelfth(rows):
    assert np.allclose(rows.groupby("high_debt")["default"].mean(), [1 / 12, 1 / 3])


@said_in("9da6ff56")
def the_library_agrees_with_the_count(small_fit, low, high):
    assert np.allclose(small_fit.coef, [low, high - low], atol=1e-4)


@said_in("b50aca5c")
def the_two_errors_are_alike(fit):
    own = fit.summary().drop(["Intercept", "macro"])
    assert near(own["se"], own["naive_se"], 0.2)
    assert fit.summary().loc["macro", "se"] > fit.naive_se["macro"]


@said_in("b50aca5c")
def leverage_raises_the_hazard_by_over_half(fit):
    assert np.exp(fit.coef["tlta"] / 10) > 1.5


@said_in("c7f83941", "c195cfeb")
def only_the_hazard_model_finds_all_eight(share_of_truth, lowest, highest):
    assert len(share_of_truth) == 8
    assert near(share_of_truth["Hazard model"], 1, 0.2)
    assert ((share_of_truth[[FIRST, LAST]] - 1).abs().max() > 0.2).all()
    assert (highest - lowest)["Hazard model"].idxmax() == "gro"


@said_in("c195cfeb")
def first_rows_fall_short(share_of_truth):
    assert (share_of_truth[FIRST] < 0.85).all()
    assert (share_of_truth.loc[["gro", "ret", "macro"], FIRST] < 0.4).all()


@said_in("c195cfeb")
def first_rows_do_well_if_firms_never_change(panel, static_logit, formula, truth, SEED):
    now = panel.frame[[*OWN, "macro"]]
    kept = now.corrwith(now.groupby(panel.frame["firm"]).shift(-48))
    assert set(kept.nsmallest(3).index) == {"gro", "ret", "macro"}
    with patch("pdlab.data.simulation._PERSISTENCE", 1.0):
        still = [pdlab.simulate_panel(seed=100 * SEED + k) for k in range(4)]
    assert (
        np.mean([static_logit(p, formula, "first").coef["ret"] for p in still]) < 0.8 * truth["ret"]
    )


@said_in("c195cfeb")
def last_rows_get_the_slopes(share_of_truth):
    assert near(share_of_truth.loc[OWN, LAST], 1, 0.25)


@said_in("c195cfeb")
def last_rows_lose_macro_as_they_share_a_month(panel, formula, truth, lowest, highest, SEED):
    spread = (highest - lowest).loc["macro"]
    assert spread[LAST] > 4 * spread["Hazard model"]
    survivors = panel.frame.drop_duplicates("firm", keep="last").query("default == 0")
    assert (survivors["month"] == 180).mean() > 0.5
    # With as many survived rows drawn from all months, the coefficient varies far less.
    shares = []
    for k in range(6):
        rows = pdlab.simulate_panel(seed=100 * SEED + k).frame
        survived = rows.query("default == 0").sample(len(survivors), random_state=k)
        rows = pd.concat([rows.query("default == 1"), survived])
        one_each = pdlab.Panel(rows.assign(firm=rows.index), "firm", "month", "default")
        shares.append(pdlab.DiscreteHazard(formula).fit(one_each).coef["macro"] / truth["macro"])
    assert np.ptp(shares) < spread[LAST] / 2


@said_in("c195cfeb")
def last_rows_miss_the_intercept_by_what_they_drop(by_term, fits, panel):
    assert by_term.max().loc["Intercept", LAST] < 0.95
    # Keeping one survived month in k adds log(k) to the log-odds.
    k = (len(panel) - panel.n_defaults) / (panel.n_obligors - panel.n_defaults)
    scores = {name: fits[name].risk_score(panel.frame).mean() for name in ("Hazard model", LAST)}
    assert near(scores[LAST] - scores["Hazard model"], np.log(k), 0.3)


@said_in("486cacb2")
def only_the_hazard_model_gives_monthly_pds(levels):
    hazard_model, first_row, last_row, observed = levels.values()
    assert near(hazard_model, observed, 1e-6)
    assert first_row > 24 * hazard_model
    assert last_row > 24 * hazard_model


@said_in("1003526a")
def the_hazard_settles_and_the_static_figure_climbs(panel):
    explorer = StaticLogitExplorer(panel)
    _, static, hazard, truth = moved(explorer, years=15)
    assert near(hazard, truth, 0.2)
    assert static > moved(explorer, years=9)[1] > moved(explorer, years=6)[1]


@said_in("8575b630")
def typing_errors_erase_leverage(response):
    unguarded = response["Hazard model, mistyped"]
    assert near(unguarded.iloc[-1], unguarded.iloc[0], 0.1)


@said_in("8575b630")
def a_thousand_wild_rows_decide_the_fit(mistyped, dirty, raw):
    assert near(mistyped.sum(), 1000, 0.2)
    assert near(dirty.frame["tlta"][mistyped].mean(), 65, 0.05)
    assert abs(raw.coef["tlta"]) < 0.1


@said_in("8575b630")
def winsorising_restores_the_curve(response):
    clean = response["Hazard model, clean data"]
    assert near(response["Hazard model, mistyped, winsorised"], clean, 0.15)


@said_in("b029e462")
def clip_more_than_the_errors_but_not_far_more(panel, SEED):
    explorer = OutlierExplorer(panel, SEED)
    coefficient = 3  # its place among the numbers of the explorer's sentence
    assert moved(explorer)[coefficient] < 0.5
    assert moved(explorer, clip=0.025)[coefficient] > 3.5
    assert moved(explorer, clip=0.25)[coefficient] > 6.5
    assert moved(explorer, errors=0)[coefficient] > 6.5


@said_in("c46ecba7")
def her_model_condemns_a_mistyped_applicant(dirty):
    hers = pdlab.DiscreteHazard("tlta + vola").fit(dirty.winsorize("tlta", 0.01, 0.99))
    with pytest.warns(pdlab.ExtrapolationWarning):
        assert hers.predict(pd.DataFrame({"tlta": [50], "vola": [0.05]})).iloc[0, 0] > 0.999


@on_real_data
@said_in("1b88b835")
def the_us_ratios_have_outliers(extremes):
    assert near(extremes.loc[0.5, "tlta"], 0.5, 0.1)
    assert extremes.loc[1, "tlta"] > 1000


@on_real_data
@said_in("ff86c19c")
def outliers_erase_two_us_effects(us_coef):
    assert (us_coef.loc[["nita", "tlta"], "not winsorised"].abs() < 0.02).all()
    assert (us_coef.loc[["nita", "tlta", "log_mvtl"], "winsorised"] * [-1, 1, -1] > 0.3).all()


@on_real_data
@said_in("95aa8f02")
def all_three_rank_the_us_firms_alike(capture):
    assert near(capture.loc[1], 0.7, 0.05)


@on_real_data
@said_in("95aa8f02")
def only_the_hazard_model_is_near_the_us_level(us_levels, train, test, us_formula):
    hazard_model, first_row, last_row, observed = us_levels.values()
    assert min(first_row, last_row) > 3 * observed
    assert 0.6 * observed < hazard_model < 0.8 * observed
    from_2003 = pdlab.DiscreteHazard(us_formula).fit(train.select(train.frame["year"] >= 2003))
    assert from_2003.predict(test.frame)[1].mean() > observed


@on_real_data
@said_in("f9d3978f")
def five_to_ten_percent_is_the_best_clip(by_clip):
    assert abs(by_clip[0.05] - by_clip[0.1]) < 5
    assert max(by_clip[0.001], by_clip[0.01], by_clip[0.25]) < by_clip[0.05] - 15


@said_in("3ea04244")
def no_aaa_firm_defaults(panel):
    assert panel.frame.query("rating == 'AAA'")["default"].sum() == 0


@said_in("1003526a")
def the_static_figure_settles_if_its_outcome_has_a_horizon(SEED):
    histories = [pdlab.simulate_panel(seed=100 * SEED + k) for k in range(6)]

    def mean_pd(years, horizon):
        firsts = pd.concat(
            h.before(12 * years + 1).lifetimes(horizon).drop_duplicates("firm") for h in histories
        )
        if horizon:
            firsts = firsts[firsts["month"] <= 12 * years + 1 - horizon]
        return firsts["defaulted"].mean()  # which any logit on these rows reproduces

    assert mean_pd(15, None) / mean_pd(6, None) > 1.3
    assert near(mean_pd(15, 36), mean_pd(6, 36), 0.2)
