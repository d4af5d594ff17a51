"""What lesson 15 says about its results."""

import numpy as np
from prose import moved, near, on_real_data, said_in
from scipy import special, stats

import pdlab
from pdlab.grades.capital import asset_correlation
from pdlab_widgets import ScenarioExplorer


def _error(**settings):
    """The explorer's loss at the mean scenario against its weighted loss, in percent."""
    explorer = ScenarioExplorer()
    size = moved(explorer, **settings)[-1]
    return -size if explorer.sentence.endswith("too low.") else size


@said_in("15-04", "15-05")
def five_years_are_not_the_long_run(long_run, last_five, rates):
    assert round(long_run, 6) == 0.010457
    assert (round(last_five.min(), 3), round(last_five.max(), 3)) == (0.004, 0.019)
    assert (rates.idxmax(), rates.loc[2004:].idxmax()) == (2001, 2009)


@said_in("15-05")
def the_shift_meets_the_long_run_rate(book, rates, long_run):
    before, after = np.average(book[["before", "pdlab"]], axis=0, weights=book["obligors"])
    assert near(before, rates.loc[2004:2007].mean(), 0.05)
    assert np.isclose(after, long_run)
    assert np.allclose(book["by hand"], book["pdlab"])
    assert np.ptp(special.logit(book["pdlab"]) - special.logit(book["before"])) < 1e-9


@said_in("15-13")
def the_typical_year_is_better_than_the_average(point_in_time, by_hand):
    assert np.allclose(point_in_time, by_hand)
    assert point_in_time[["Boom", "Base"]].round(3).tolist() == [0.005, 0.014]
    every_year = stats.norm.ppf(np.arange(0.5, 10_000) / 10_000)
    assert near(pdlab.conditional_pd(0.02, every_year, 0.12).mean(), 0.02, 0.001)


@said_in("15-18", "15-19")
def the_us_cycle_is_persistent_and_worst_in_2001(us_z, rho, rates, long_run):
    assert np.allclose(pdlab.conditional_pd(long_run, us_z, rho), rates)
    assert (us_z.idxmin(), round(us_z.min(), 1)) == (2001, -2)
    assert round(rho, 2) == asset_correlation(1.0) / 2 == 0.06
    assert round(us_z.autocorr(), 1) == 0.7
    assert list(us_z.index[us_z > 0]) == [*range(1991, 1998), *range(2004, 2008)]


@said_in("15-21")
def twenty_years_are_few(trust, simulated, true_z, read_cycle):
    assert near(trust.loc[20].iloc[:2], np.array([0.005, 0.016]), 0.1)
    assert near(trust.loc[[20, 5], "RMSE of z"], np.array([0.6, 0.9]), 0.08)
    all_good = (true_z[:5] > 0).all(axis=0)
    assert abs(read_cycle(simulated[:5])[0][:, all_good].mean()) < 0.1


@said_in("15-21")
def capital_adds_the_recession():
    stressed = pdlab.conditional_pd(0.02, stats.norm.ppf(0.001), asset_correlation(0.02))
    assert np.isclose(pdlab.irb_capital(0.02, lgd=1, maturity=1), stressed - 0.02)


@said_in("15-21", "15-23")
def the_weights_are_the_published_ones(risk_weights):
    assert (100 * risk_weights).round(2).tolist() == [17.47, 17.47, 26.36, 43.97, 82.06]


@said_in("15-25")
def point_in_time_capital_is_procyclical(moving):
    assert 1994 <= moving.idxmin() <= 1996
    assert 2 < moving[2001] / moving.min() < 3


@said_in("15-31", "15-33")
def the_mean_scenario_is_too_low(scenarios, weights, z, losses_at):
    assert scenarios.loc["Weighted"].round(2).tolist() == [1003.07, 2730.41]
    assert np.isclose(weights @ z, -0.1)
    assert round(losses_at(0 * z - 0.1)["lifetime"].iloc[0], 2) == 1892.98
    assert moved(ScenarioExplorer()).tolist() == [2.73, -0.1, 1.89, 30.7]
    rise, fall = (losses_at(0 * z + step) - losses_at(0 * z) for step in (-1, 1))
    assert (rise > -fall).all(axis=None)


@said_in("15-33")
def the_error_is_largest_for_safe_borrowers():
    safe, middle, risky, riskiest = (_error(long_run=p) for p in (0.001, 0.02, 0.1, 0.3))
    assert safe < -50 < middle < risky < 0 < riskiest < -risky
    assert _error(correlation=0.24) < middle < _error(correlation=0.03)
    assert _error(recession=-3) < middle < _error(recession=-1)


@said_in("15-39")
def the_stage_measures_change(five, ratio):
    assert five.loc[["Birch", "Fir"], "PD(3) today"].tolist() == [0.025, 0.3]
    assert ratio["Fir"] < 2 <= ratio["Birch"]


@said_in("15-39")
def the_colleague_moves_safe_borrowers(pd_ratio):
    hazards = np.array([0.002, 0.004, 0.005, 0.006, 0.007])
    at_start, today = 1 - np.cumprod(1 - hazards), 1 - np.cumprod(1 - hazards[3:])
    assert today[-1] / at_start[len(today) - 1] > 2
    assert np.isclose(pd_ratio(at_start, today), 1)


@said_in("15-43")
def the_loans_are_two_years_old(then, now, curves):
    assert then.index.equals(now.index)
    assert np.allclose(then, curves.loc[[(year - 2, firm) for year, firm in now.index]])


@said_in("15-46")
def the_library_gives_the_same_losses(library, loans):
    assert np.allclose(library.by_obligor, loans[["12-month", "lifetime"]])


@on_real_data
@said_in("15-48", "15-49")
def stages_make_provisions_jump(by_year, rise):
    in_stage_2, provision = by_year["stage 2"], by_year["provision"]
    assert round(in_stage_2[2006], 2) == 0.1
    assert 1 / 3 < in_stage_2[2008] == in_stage_2.max() < 0.4
    assert rise[["12-month loss", "Lifetime loss"]].between(1.8, 2).all()
    assert 2.7 < rise["IFRS 9, by stage"] < 3
    assert provision[2008] - provision[2007] > 0.8 * (provision[2008] - provision[2006])


@on_real_data
@said_in("15-54")
def an_earlier_warning_is_costly(loans, warning, then):
    failed, (limit, factor) = loans["default"] == 1, warning
    assert round(loans.loc[failed, "stage 2"].mean(), 1) == 0.4
    assert round(limit, 1) == 1
    assert 1.4 < factor < 1.5
    weak = then[5].groupby("year").rank(pct=True) > 0.75
    assert weak[failed & ~loans["stage 2"]].mean() > 0.6
