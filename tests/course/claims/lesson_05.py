"""What lesson 05 says about its results."""

import numpy as np
import pandas as pd
from prose import moved, near, on_real_data, said_in

import pdlab
from pdlab_widgets import AccuracyRatioExplorer


def _gap(explorer, **values):
    """The Accuracy Ratio less Harrell's C."""
    accuracy_ratio, c = moved(explorer, **values)[1:3]
    return accuracy_ratio - c


@said_in("05-07")
def five_of_six_pairs_are_right(signs, ar):
    assert np.isclose(signs.mean(axis=None), ar.estimate)
    assert round(ar.estimate, 3) == 0.667


@said_in("05-15")
def the_models_curves_lie_above_the_ratings(caps, rocs):
    shares = [0.1, 0.3, 0.5, 0.7]
    for curves in (caps, rocs):
        model, rating = (np.interp(shares, curve.index, curve) for curve in curves.values())
        assert (model > rating).all()


@said_in("05-18")
def areas_and_pairs_agree(summaries):
    table = pd.DataFrame(summaries)
    assert np.allclose(table.loc["2 × AUROC − 1"], table.loc["Accuracy Ratio, from pairs"])


@said_in("05-19", "05-20")
def the_worst_tenth_holds_half_the_defaulters(deciles):
    model, rating = deciles.iloc[0]
    assert model > rating
    assert near(model, 0.5, 0.15)


@said_in("05-20")
def the_model_beats_the_agency(summaries):
    table = pd.DataFrame(summaries)
    assert (table["Log-logistic"] > table["Agency rating"]).all()


@said_in("05-22")
def two_years_leave_five_pairs(firms):
    c = pdlab.harrell_c(firms["risk"], firms["lifetime"], firms["defaulted"], 2)
    assert c.usable_pairs == 5


@said_in("05-24")
def ten_pairs_give_a_lower_c(pair_signs, c):
    assert (np.mean(pair_signs), len(pair_signs)) == (0.4, 10)
    assert (c.estimate, c.usable_pairs) == (0.4, 10)


@said_in("05-25")
def the_pencil_answer_is_the_librarys(pencil_c):
    c = pdlab.harrell_c([7, 9, 5, 8, 2, 5], [1, 1, 2, 2, 4, 5], [1, 0, 1, 1, 1, 0], 3)
    assert np.isclose(pencil_c, c.estimate)


@said_in("05-33")
def there_are_hundreds_of_millions_of_pairs(scores, outcome):
    assert 2e8 < pdlab.harrell_c(scores["Log-logistic"], *outcome, 60).usable_pairs < 1e9


@said_in("05-36")
def both_measures_fall_with_the_horizon(by_horizon):
    assert by_horizon.diff().max(axis=None) < 0
    assert by_horizon.stack().between(0.65, 0.92).all()  # or a line would leave the figure


@said_in("05-37")
def a_gap_opens_with_the_horizon(by_horizon):
    gap = by_horizon["Accuracy Ratio"] - by_horizon["Harrell's C"]
    assert abs(gap[6]) < 0.006 < gap[60]


@said_in("05-37", "05-41")
def late_defaults_are_harder_to_predict(stayers):
    year = (stayers["lifetime"] - 1) // 12
    rank = stayers["risk"].rank(pct=True)[stayers["defaulted"]].groupby(year).mean()
    assert rank[0] > rank[2] > rank[4]


@said_in("05-39")
def the_gap_comes_from_the_timing(causes):
    as_above, no_exits, no_timing = causes["Gap"]
    assert abs(no_exits - as_above) < 0.008 < no_exits
    assert abs(no_timing) < 1e-12


@said_in("05-39")
def ordering_the_defaulters_is_harder(stayers, causes):
    rows = stayers[stayers["defaulted"]]
    among_defaulters = pdlab.harrell_c(rows["risk"], rows["lifetime"], rows["defaulted"])
    assert among_defaulters.estimate < causes.loc["No exits", "Accuracy Ratio"] - 0.2


@said_in("05-41")
def any_exits_raise_both_measures(worlds, by_leavers):
    everyone, remaining = (
        worlds[name].query("defaulted")["lifetime"] for name in ("Nobody", "Any firm alike")
    )
    assert remaining.mean() < everyone.mean() - 3
    ratio, c = by_leavers.loc["Any firm alike"] - by_leavers.loc["Nobody"]
    assert 0 < ratio < c


@said_in("05-37", "05-41")
def with_shuffled_dates_neither_horizon_nor_exits_help(stayers, both, SEED):
    rng, rows = np.random.default_rng(SEED), stayers.copy()
    rows.loc[rows["defaulted"], "lifetime"] = rng.permutation(rows["lifetime"][rows["defaulted"]])
    leaves = rng.geometric(0.02, len(rows))
    seen = rows.assign(
        lifetime=np.minimum(rows["lifetime"], leaves),
        defaulted=rows["defaulted"] & (rows["lifetime"] <= leaves),
    )
    whole, short, with_exits = (
        pd.Series(both(*case)) for case in [(rows, 60), (rows, 6), (seen, 60)]
    )
    assert (short < whole + 0.01).all()
    assert (with_exits < whole + 0.01).all()


@said_in("05-41")
def few_survivors_with_a_bad_score_remain(worlds):
    bad = worlds["Nobody"]["risk"].quantile(0.8)
    alike, weak = (
        (worlds[name].query("lifetime == 60 and not defaulted")["risk"] > bad).mean()
        for name in ("Any firm alike", "Mostly weak firms")
    )
    assert weak < alike / 2


@said_in("05-40", "05-41")
def who_leaves_moves_both_measures(by_leavers):
    nobody, _, weak, strong = by_leavers.to_numpy()
    assert (weak > nobody).all()
    assert (strong < nobody).all()
    assert weak[0] - weak[1] > 1.5 * (nobody[0] - nobody[1])
    assert strong[0] < strong[1]
    assert all(abs(case - nobody)[0] > abs(case - nobody)[1] for case in (weak, strong))


@said_in("05-43")
def the_measure_matters_most_at_five_years(SEED):
    explorer = AccuracyRatioExplorer(SEED)
    short, medium, long = (_gap(explorer, rate=0.03, horizon=h) for h in (6, 24, 60))
    assert long > max(medium, 2 * abs(short))


@on_real_data
@said_in("05-52", "05-54")
def immature_cohorts_lift_both_measures(us_indices):
    table = pd.DataFrame(us_indices).T
    assert np.allclose(table, [[0.62, 0.63], [0.58, 0.57], [0.78, 0.78]], atol=0.006)


@on_real_data
@said_in("05-53", "05-54")
def short_follow_up_explains_most_of_the_rise(by_cohort, us_indices):
    assert by_cohort.iloc[-1, 0] > 0.8
    rises = by_cohort.dropna() - us_indices["Five years, mature cohorts"]["Harrell's C"]
    immature, cut_short = rises.mean()
    assert cut_short > 0.6 * immature > 0


@said_in("05-50", "05-54")
def immature_cohorts_have_no_survivors(us_rows):
    assert us_rows.query("lifetime == 5")["period"].max() == 2014


@on_real_data
@said_in("05-54")
def the_measures_agree_on_the_us_firms(us_indices, us_mature, causes):
    ratio, c = us_indices["Five years, mature cohorts"].values()
    assert c < causes.loc["As above", "Harrell's C"]
    assert abs(ratio - c) < 0.01
    assert near((~us_mature["defaulted"] & (us_mature["lifetime"] < 5)).mean(), 1 / 3, 0.1)


@on_real_data
@said_in("05-60")
def earlier_reports_were_too_optimistic(then_and_now, us_rows):
    then, now = np.transpose([then_and_now(us_rows, last) for last in (2012, 2013, 2014)])
    assert (then > now).all()
    assert np.round([then[0], now[0]], 2).tolist() == [0.63, 0.56]
