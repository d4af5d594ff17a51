"""What lesson 14 says about its results."""

import numpy as np
from prose import moved, near, on_real_data, said_in

from pdlab_widgets import TrafficLightExplorer


@said_in("cell-14-08")
def the_p_value_matches_the_arithmetic_and_all_grades_are_green(backtest, by_hand):
    table = backtest.table
    assert np.isclose(table.loc["B", "binomial"], by_hand)
    assert (table["jeffreys"] < table["binomial"]).all()
    assert (table["jeffreys"] > 0.05).all()
    assert (table["jeffreys"] < 0.95).all()
    assert np.isclose(table.loc["B", "rate"], 2 * table.loc["B", "pd"])


@said_in("cell-14-16")
def a_right_pd_fails_in_recessions(shared, red_shares):
    assert near(shared["defaults"].mean(), 10, 0.05)
    assert 1 / 7.5 < red_shares.loc["ρ = 12%, all years", "Independent test"] < 1 / 6.2
    assert red_shares.loc["ρ = 12%, recessions", "Independent test"] > 0.9


@said_in("cell-14-16")
def each_test_is_right_under_its_own_assumption(red_shares):
    assert red_shares.loc["ρ = 0, all years", "Independent test"] < 0.01
    assert near(red_shares.loc["ρ = 12%, all years", "Correlated test"], 0.01, 0.35)


@said_in("cell-14-16")
def the_explorer_agrees_with_the_simulation(limits, red_shares):
    _, first, independent, second, correlated = moved(TrafficLightExplorer())
    assert [first, second] == list(limits.values())
    simulated = 100 * red_shares.loc["ρ = 12%, all years"]
    assert np.allclose([independent, correlated], simulated, atol=1.2)


@said_in("cell-14-18")
def more_obligors_do_not_help_the_correlated_test():
    explorer = TrafficLightExplorer()
    assert round(moved(explorer, multiple=2)[-1]) == 6
    assert round(moved(explorer, obligors=10_000)[-1]) == 6
    assert moved(explorer, correlation=0)[-1] > 99


@said_in("cell-14-21b", "cell-14-21c")
def a_right_pd_often_looks_too_high(gap_statistics, histories, gap_statistic, shared):
    assert np.isclose(gap_statistic(1000, 1000 * histories[0], 0.01), gap_statistics[0])
    assert (gap_statistics > 2).mean() < 0.015
    assert (gap_statistics < -2).mean() > 0.1
    assert (shared["defaults"] < shared["defaults"].mean()).mean() > 0.6
    assert 0.005 < (gap_statistics < -6).mean() < 0.015


@said_in("cell-14-24")
def the_two_rules_disagree(stability, index_of, at_development, today):
    assert np.isclose(index_of(at_development, today), stability.estimate)
    assert stability.estimate < 0.1
    assert np.allclose(stability.table.loc["A", ["expected", "actual"]], [0.3, 0.4])
    assert 3.7 < stability.estimate / stability.critical_value < 4


@said_in("cell-14-26")
def the_customary_rule_ignores_the_size(unchanged, changed):
    assert near(unchanged.loc[50, "Above 0.10"], 0.5, 0.08)
    assert changed.loc[5000, "Above 0.10"] == 0


@said_in("cell-14-26")
def the_critical_value_allows_for_the_size(unchanged, changed):
    assert unchanged["Above the critical value"].between(0.04, 0.07).all()
    assert changed.loc[1000:, "Above the critical value"].min() > 0.97


@on_real_data
@said_in("cell-14-35", "cell-14-37")
def no_us_light_is_red(latest_test, tests):
    assert latest_test.table["jeffreys"].min() > 0.05
    assert latest_test.table["jeffreys"].max() < 0.95
    assert tests["jeffreys"].min() > 0.01


@on_real_data
@said_in("cell-14-39")
def the_us_pds_are_too_high(by_year, long_run, gap_statistic, in_use):
    assert (by_year["pd"] > by_year["default"]).sum() == 11
    assert by_year.mean().round(4).tolist() == [0.0093, 0.0135]
    assert round(long_run.loc["All grades", "z"]) == -7
    years = in_use.frame.groupby("year")["default"]
    by_exercise = gap_statistic(years.size(), years.sum(), by_year["pd"])
    assert np.isclose(by_exercise, long_run.loc["All grades", "z"])


@on_real_data
@said_in("cell-14-39", "cell-14-60")
def the_middle_grades_are_furthest_off(by_grade, tests):
    largest = (by_grade["mean_pd"] / by_grade["long_run_rate"]).nlargest(3)
    assert set(largest.index) == {"G3", "G4", "G5"}
    assert largest.min() > 2
    assert by_grade.loc["G3", "long_run_rate"] < by_grade.loc["G2", "long_run_rate"]
    assert tests.query("grade in ['G2', 'G3']")["defaults"].sum() < 10


@on_real_data
@said_in("cell-14-41")
def the_us_ranking_holds(first_ar, ranking):
    assert near(first_ar, 0.66, 0.02)
    assert ranking["p_development"].min() > 0.1
    assert ranking["defaults"].between(20, 60).all()


@on_real_data
@said_in("cell-14-40", "cell-14-41")
def only_the_crisis_passes_the_rule(shifts, in_use, scale, ranking, first_ar):
    crisis, *later = shifts["index"]
    assert near(crisis, 0.28, 0.05)
    assert max(later) < 0.1
    assert (shifts["index"] > shifts["critical"])[1:].mean() > 0.7
    before = scale.loc["G7", "development"] / scale["development"].sum()
    assert near((in_use.frame.query("year == 2008")["grade"] == "G7").mean(), 3 * before, 0.1)
    assert ranking["accuracy_ratio"].iloc[0] > first_ar


@on_real_data
@said_in("cell-14-41")
def market_values_moved_the_grades(us, fit):
    rows = us.data.frame.set_index("firm")
    before, crisis = rows.query("year == 2007").align(rows.query("year == 2008"), "inner", axis=0)
    held = crisis.assign(log_mvtl=before["log_mvtl"])
    first, without, actual = (
        (fit.predict(firms, [1])[1] > 0.04).mean() for firms in (before, held, crisis)
    )
    assert without - first < (actual - first) / 3


@on_real_data
@said_in("cell-14-43", "cell-14-60")
def us_firms_move_and_leave(migration):
    moves, worst = migration.counts.to_numpy()[:, :7], migration.table.loc["G7"]
    movers = moves.sum() - moves.trace()
    assert near(movers / moves.sum(), 0.5, 0.05)
    assert moves.trace(1) + moves.trace(-1) > movers / 2
    assert near([worst["left"], worst["left"] / worst["default"]], [0.2, 3], 0.1)
    assert near(migration.counts["left"].sum() / migration.counts.sum().sum(), 0.1, 0.1)


@said_in("cell-14-45")
def the_two_rates_start_equal(rates, rule):
    first = rates.xs(1, level=1)
    assert np.allclose(first[rule], first["Life table"])


@on_real_data
@said_in("cell-14-45")
def leavers_lower_the_supervisors_rate(rates, rule):
    gaps = 1 - rates[rule] / rates["Life table"]
    assert near(gaps["G7", 5], 0.25, 0.12)
    assert gaps["G7"].is_monotonic_increasing
    assert gaps.xs(5, level=1).min() > 0.1


@on_real_data
@said_in("cell-14-54")
def few_hidden_defaults_would_close_the_gap(needed, built_on):
    assert 0.04 < needed < 0.05
    assert near(built_on["model_pd"].mean(), built_on["default"].mean(), 0.01)
