"""What lesson 13 says about its results."""

import numpy as np
from prose import moved, near, on_real_data, said_in

import pdlab
from pdlab_widgets import BacktestExplorer


@said_in("13-05")
def the_sample_holds_two_borrowers(tiny):
    assert (tiny.n_obligors, len(tiny), tiny.n_defaults) == (2, 5, 1)


@said_in("13-05")
def brackets_mean_a_loss(tiny):
    assert tiny.frame["Profit"][1] == -340


@said_in("13-13")
def the_marked_share_is_several_times_too_high(marked, panel):
    assert marked.mean() > 3 * panel.n_defaults / len(panel)


@said_in("13-13")
def a_failed_firm_goes_on_filing(export, one_firm):
    assert (export["firm"] == one_firm).sum() > 5


@said_in("13-17")
def the_last_years_look_safer(rates):
    naive = rates["Every marked row"]
    assert naive.iloc[-2:].mean() < 0.6 * naive.iloc[:10].mean()


@said_in("13-17")
def the_first_mark_gives_the_right_count_and_a_peak(rates, wrong, panel, us):
    assert wrong.n_defaults == panel.n_defaults == us.data.n_defaults
    by_year = rates["First marked row"]
    assert by_year[1999] > 2 * by_year.iloc[1:].max()


@on_real_data
@said_in("13-32")
def ten_us_firms_leave_for_each_default(endings):
    gone, gap, default = endings.mean()
    assert (round(100 * gone), round(100 * gap), round(gone / default)) == (8, 2, 10)


@on_real_data
@said_in("13-33", "13-34")
def the_first_us_years_show_few_failures(history, other_rates):
    assert {history.idxmax() + 1, other_rates.loc[2004:].idxmax()} <= {2008, 2009}
    assert other_rates.idxmax() == 2001
    assert set(history.nsmallest(4).index) == {1999, 2000, 2001, 2002}


@said_in("13-34")
def another_source_has_bad_early_years(other_rates):
    assert other_rates.loc[2000:2003].min() > 2 * other_rates.loc[2004:2007].max()


@on_real_data
@said_in("13-42")
def safer_firms_do_not_explain_it(missing, us):
    recorded = us.data.before(2003).n_defaults
    assert near(recorded, 40, 0.1)
    assert missing + recorded > 250


@on_real_data
@said_in("13-44")
def some_us_ratios_are_absurd(spread, panel):
    assert spread.loc["nita", "lowest"] < -100
    assert spread.loc["tlta", "highest"] > 1000
    assert panel.frame.query("tlta > 100")["log_assets"].median() < spread.loc["log_assets", "5%"]
    assert panel.frame.notna().all(axis=None)


@on_real_data
@said_in("13-46")
def exits_matter_and_gaps_do_not(sensitivity):
    recorded, bridged, hidden = sensitivity
    assert near(bridged, recorded, 0.03)
    assert hidden > 1.5 * recorded


@on_real_data
@said_in("13-48", "13-59")
def the_early_years_cause_the_shortfall(totals):
    assert (totals["All years"] < 0.85 * totals["Observed"]).all()
    early, late = totals["From 2003"] / totals["Observed"]
    assert 1 < late < 1.15
    assert near(early, 1.5, 0.07)


@on_real_data
@said_in("13-50")
def single_years_disagree(yearly):
    errors = yearly.drop(columns="Observed").sub(yearly["Observed"], axis=0).abs()
    assert errors.idxmin(axis=1)[[2009, 2014]].tolist() == ["All years", "From 2003"]


@said_in("13-50")
def one_year_says_little(yearly, panel, records):
    assert near(yearly["Observed"].median() ** -0.5, 0.2, 0.25)
    explorer = BacktestExplorer(panel, records)
    all_years = moved(explorer)[-2:]
    assert np.ptp(moved(explorer, length=1, first=2012)[-2:]) > 1.5 * np.ptp(all_years)


@said_in("13-50")
def the_formula_is_that_of_the_repair(own, repaired, repairs):
    s = np.arange(1, 6)
    for name, repair in repairs.items():
        gamma0, gamma1, delta0, delta1 = repair.coef[["gamma0", "gamma1", "delta0", "delta1"]]
        rate = np.diff(-np.log1p(-own[name].to_numpy()), prepend=0)
        mended = gamma0 * s**delta0 * rate ** (gamma1 + delta1 * np.log(s))
        assert np.allclose(1 - np.exp(-mended.cumsum(axis=1)), repaired[name], rtol=1e-4)


@on_real_data
@said_in("13-59")
def one_us_repair_spreads_the_pds_and_the_other_lowers_them(effects):
    assert (effects["All years"]["Riskiest tenth"] > 1).all()
    assert effects["All years"]["Riskiest tenth"].idxmax() == 1
    assert (effects["All years"]["Safer half"] < 1).all()
    assert (effects["From 2003"] < 1).all(axis=None)


@on_real_data
@said_in("13-60", "13-62")
def the_us_repairs_fail_at_five_years(trials):
    whole, clean = (trial.sub(trial["Observed"], axis=0).abs() for trial in trials.values())
    assert clean.loc[5, "Own PDs"] < whole.loc[5, "Own PDs"] < whole.loc[5, "Repaired"]
    assert clean.loc[5, "Own PDs"] < clean.loc[5, "Repaired"]
    assert whole.loc[1, "Repaired"] < whole.loc[1, "Own PDs"]


@said_in("13-62")
def one_cohort_is_complete_in_2013(known):
    assert set(known["From 2003"].frame.query("lifetime == 5")["period"]) == {2008}


@on_real_data
@said_in("13-64")
def two_errors_cancel(whole_test, final):
    ratio = whole_test.loc["predicted"] / whole_test.loc["observed"]
    assert near(ratio["All years"], 1, 0.1)
    assert ratio["From 2003"] > 1.25
    clean = final["From 2003"]
    crisis = clean.panel.select(clean.panel.frame["year"].between(2008, 2012))
    observed = pdlab.life_table(crisis, 5)["pd"].iloc[-1]
    assert clean.frame.query("period <= 2012")["pd"].mean() > 1.4 * observed


@on_real_data
@said_in("13-69")
def the_us_report_rejects_the_repair(report):
    assert report.repair in (None, "none")
    for group in ["Riskiest tenth", "Safer half"]:
        assert report.levels.loc[5, group]["verdict"] == "too high"


@on_real_data
@said_in("13-69")
def the_us_report_says_not_to_use_the_pds_yet(report):
    assert "Do not use these PDs yet" in str(report)


@on_real_data
@said_in("13-59")
def one_estimate_for_all_firms_is_too_low(later, observed):
    assert pdlab.life_table(later, 5)["pd"].iloc[-1] < observed[5]
