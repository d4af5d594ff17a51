"""What lesson 08 says about its results."""

import numpy as np
from prose import moved, near, on_real_data, said_in

import pdlab
from pdlab_widgets import NoDefaultsExplorer


@said_in("08-00", "08-13")
def no_good_sovereign_has_defaulted(published):
    assert (published["sovereign"].loc[:"BBB", 1] == 0).all()
    assert (published["sovereign"].loc[:"A"] == 0).all(axis=None)


@said_in("08-05", "08-07")
def the_life_table_matches_the_arithmetic(lives, small_table, by_hand):
    assert (lives["rating"] == "B").sum() == 9
    assert np.allclose(small_table["pd"][:3], by_hand)


@said_in("08-07")
def a_pd_of_one_rests_on_one_lifetime(small_table):
    assert small_table["pd"].iloc[2] == 1
    assert small_table["at_risk"].iloc[2] == 1


@said_in("08-07")
def nobody_at_risk_gives_no_pd(small_table):
    assert np.isnan(small_table["pd"].iloc[3])


@said_in("08-13")
def companies_rated_a_do_default(published):
    assert published["corporate"].loc["A", 1] > 0


@said_in("08-13")
def no_true_pd_is_zero(five_years):
    assert (five_years["truth"] > 0).all()


@said_in("08-15")
def greenwoods_error_is_too_small(five_years):
    assert (five_years["se"] / five_years["naive_se"]).min() > 2


@said_in("08-15")
def without_overlap_the_two_errors_agree(sovereigns):
    first_rows = sovereigns.select(~sovereigns.frame["obligor"].duplicated())
    last = pdlab.life_table(first_rows, 120).iloc[-1]
    assert near(last["se"], last["naive_se"], 0.05)


@said_in("08-15")
def the_derivation_gives_the_clustered_error(sovereigns, five_years):
    lives = sovereigns.lifetimes(60).query("rating == 'B'")
    lifetime, periods = lives[["lifetime"]].to_numpy(), np.arange(1, 61)
    n, d = lifetime >= periods, (lifetime == periods) & lives[["defaulted"]].to_numpy()
    hazard = d.sum(0) / n.sum(0)
    by_row = ((d - hazard * n) / (n.sum(0) - d.sum(0))).sum(1)
    u = lives.assign(u=by_row).groupby("obligor")["u"].sum()
    variance = np.prod(1 - hazard) ** 2 * len(u) / (len(u) - 1) * (u**2).sum()
    assert np.isclose(variance, five_years.loc["B", "se"] ** 2)


@said_in("08-15")
def a_clean_grade_claims_certainty(five_years):
    clean = five_years.query("pd == 0")
    assert len(clean) > 0
    assert (clean[["se", "naive_se"]] == 0).all(axis=None)


@said_in("08-17")
def good_grades_are_nearly_always_too_low(too_low):
    assert too_low.loc[:"A", 12].min() > 0.88


@said_in("08-17")
def low_grades_are_too_low_half_the_time(too_low):
    assert near(too_low.loc["BB":], 0.5, 0.15)


@said_in("08-18")
def the_life_table_is_nearly_right_on_average(mean_over_truth):
    assert mean_over_truth["BBB":].between(0.95, 1.05).all()
    assert mean_over_truth[:"A"].between(0.8, 1.2).all()


@said_in("08-18")
def the_best_grades_are_mostly_zero(summary, at_five):
    for grade in ("AAA", "AA"):
        assert summary.loc[grade, "Median"] == 0
        assert at_five[grade][at_five[grade] > 0].mean() > 3 * summary.loc[grade, "Truth"]


@said_in("08-20")
def clean_years_are_the_rule():
    explorer = NoDefaultsExplorer()
    percent_clean = 2  # its place among the numbers of the explorer's sentence
    assert moved(explorer)[percent_clean] == 82
    assert moved(explorer, obligors=1000)[percent_clean] == 14


@said_in("08-20")
def correlation_makes_more_clean_years():
    explorer = NoDefaultsExplorer()
    independent = moved(explorer)[2]
    assert moved(explorer, correlation=0.24)[2] > independent


@said_in("08-20")
def the_bound_matches_its_formula(answers):
    assert np.isclose(answers["90% bound, by hand"], answers["90% bound, pdlab"])


@said_in("08-22")
def the_answers_differ_fourfold(answers):
    assert answers["90% bound, pdlab"] > 4 * answers["Jeffreys' prior"]


@said_in("08-28")
def pooling_restores_the_order(bounds):
    assert bounds["Each grade alone"].idxmax() == "AA"
    assert (bounds.drop(columns="Each grade alone").diff()[1:] > 0).all(axis=None)


@said_in("08-28")
def correlation_raises_every_bound(bounds):
    assert (bounds["Most prudent, 12% asset correlation"] > bounds["Most prudent"]).all()


@said_in("08-29")
def the_real_aa_rate_is_zero(published):
    assert published["corporate"].loc["AA", 1] == 0


@said_in("08-35", "08-36")
def chained_bounds_depend_on_the_period(chained):
    each, once = (column for _, column in chained.items())
    assert list(each.round(3)[["Yearly", "Monthly", "Weekly"]]) == [0.007, 0.08, 0.303]
    assert (once.round(4) == 0.0069).all()


@said_in("08-36")
def chained_priors_fail_too():
    for prior in ("uniform", "jeffreys"):
        each_period = pdlab.bayes_pd(100, 0, prior)
        assert pdlab.scaled_pd(each_period, 1, to=12) > 10 * each_period


@said_in("08-29")
def the_loans_are_the_invented_portfolio(loans, book):
    counts = loans.groupby("rating")["default"].agg(["size", "sum"]).loc[book.index]
    assert (counts.to_numpy() == book.to_numpy()).all()


@said_in("08-43")
def the_bounds_at_ten_years_are_far_above_the_truth(long_run):
    assert long_run.loc[10, "AA"].round(3).tolist() == [0.011, 0.063, 0.077, 0.12]
    assert long_run.loc[10, "BB"].round(2).tolist() == [0.14, 0.18, 0.18, 0.24]


@said_in("08-42", "08-43")
def pooling_helps_only_at_first(long_run):
    best = long_run.xs("AA", level=1)
    assert (best["Most prudent"] < best["The grade alone"]).loc[:5].all()
    assert (best["Most prudent"] - best["Truth"]).is_monotonic_increasing


@said_in("08-43")
def more_data_does_not_undo_the_pooling(cohort_bounds, book, true_pds):
    best = cohort_bounds(1000 * book["obligors"], 10).loc["AA"]
    assert best[["The grade alone", "Most prudent"]].round(3).tolist() == [0.011, 0.066]
    assert near(best["Most prudent"], np.average(true_pds[10], weights=book["obligors"]), 0.01)


@said_in("08-43")
def only_more_aa_obligors_bring_the_bound_down(cohort_bounds, book, true_pds):
    obligors = book["obligors"]
    more_aa, more_others = (
        cohort_bounds(obligors * factors, 10).loc["AA", "Most prudent"]
        for factors in ([1000, 1, 1, 1], [1, 1000, 1000, 1000])
    )
    at_half = pdlab.pluto_tasche(obligors, (obligors * true_pds[10]).round(), 0.5)["AA"]
    monthly = pdlab.pluto_tasche(obligors, 0 * obligors, 0.9)["AA"]  # even with no default
    assert more_aa < 0.02 < min(more_others, at_half, pdlab.scaled_pd(monthly, 1, to=120))


@on_real_data
@said_in("08-51")
def the_best_us_grade_has_no_default(first_year):
    best = first_year.loc["G1"]
    assert best["Defaults"] == 0
    assert near(best[["Firm-years", "Bound alone", "Most prudent"]], [1800, 0.0013, 0.01], 0.06)


@on_real_data
@said_in("08-50", "08-51")
def two_pairs_of_us_grades_tie(us_pds):
    assert near(us_pds.loc[1, "G2"], us_pds.loc[1, "G3"], 0.15)
    assert near(us_pds.loc[5, "G5"], us_pds.loc[5, "G6"], 0.05)


@on_real_data
@said_in("08-50", "08-56")
def the_good_us_grades_hazards_rise(us_hazards):
    assert (us_hazards.loc[5, :"G4"] > 1.5 * us_hazards.loc[1, :"G4"]).all()


@on_real_data
@said_in("08-56")
def a_compounded_bound_is_too_low_for_good_grades(ratios):
    assert [name for name, ratio in ratios.items() if ratio < 1] == ["G1", "G2", "G3", "G4"]
    assert ratios["G3"] < 0.5
