"""What lesson 03 says about its results."""

from unittest.mock import patch

import numpy as np
import pandas as pd
from prose import moved, near, on_real_data, said_in

import pdlab
from pdlab_widgets import OverlapExplorer

FROZEN = "Hazard model, frozen"


@said_in("b6ce9949")
def freezing_starts_well(risky_pds, safe_pds):
    for pds in (risky_pds, safe_pds):
        miss = (pds[FROZEN] - pds["Observed"]).abs()
        assert miss[6] < 0.1 * miss[60]


@said_in("b6ce9949")
def freezing_errs_in_opposite_directions(risky_pds, safe_pds):
    assert risky_pds.loc[60, FROZEN] / risky_pds.loc[60, "Observed"] > 1.1
    assert safe_pds.loc[60, FROZEN] / safe_pds.loc[60, "Observed"] < 0.5


@said_in("b6ce9949")
def freezing_is_right_if_firms_never_change(formula, observed_and_frozen, SEED):
    with patch("pdlab.data.simulation._PERSISTENCE", 1.0):
        still = pdlab.simulate_panel(8000, 90, seed=SEED, exit_rate=0)
    fit, lives = pdlab.DiscreteHazard(formula).fit(still), still.lifetimes(60).query("month <= 30")
    rank = fit.risk_score(lives).rank(pct=True)
    risky, rest = (
        observed_and_frozen(lives[rows], fit, 60).loc[60] for rows in (rank > 0.95, rank <= 0.9)
    )
    assert near(risky[FROZEN], risky["Observed"], 0.1)
    assert near(rest[FROZEN], rest["Observed"], 0.25)


@said_in("b6ce9949")
def the_risky_revert_and_a_few_safe_firms_decay(lives, one_month, rank):
    now = one_month.predict(lives)[1]
    later = now.groupby(lives["firm"]).shift(-36)
    assert (later < now)[(rank > 0.95) & later.notna()].mean() > 0.7
    change = (later - now)[rank <= 0.5].dropna()
    assert change.nlargest(len(change) // 20).sum() > -3 * change[change < 0].sum()


@said_in("97d04fa2")
def her_hazard_falls_almost_to_zero(panel, hazard_ahead):
    flags, ccc = panel.frame.groupby("firm")["default"], panel.frame["rating"] == "CCC"
    assert flags.shift(-59).fillna(0)[ccc].mean() < hazard_ahead(panel, "CCC", 1) / 8


@said_in("88018525", "a15413b4")
def stepwise_lags_come_down_to_counting(by_hand, from_pdlab):
    assert np.allclose(pd.DataFrame(by_hand), from_pdlab)
    assert np.allclose(from_pdlab, [[1 / 12, 1 / 9], [1 / 3, 1 / 3]])


@said_in("b1661eea")
def the_return_fades_more_than_size(paths):
    kept = paths.loc[49:].mean() / paths.loc[1]
    assert kept["ret"] < kept["size"] < 0.9


@said_in("b1661eea")
def stepwise_lags_take_420_numbers(stepwise):
    assert len(stepwise.coef) == 420


@said_in("a15413b4")
def cox_settles_between_three_and_four(best, small_cox):
    assert abs(best - small_cox.coef["high_debt"]) < 0.005
    assert 3 < np.exp(best) < 4


@said_in("a15413b4")
def efrons_rule_changes_little(formula, panel, cox):
    efron = pdlab.Cox(formula, 60, ties="efron").fit(panel)
    assert near(efron.coef["tlta"], cox.coef["tlta"], 0.02)


@said_in("a740fb89")
def direct_models_beat_freezing(risky_pds, safe_pds):
    for pds in (risky_pds, safe_pds):
        assert (pds.loc[60] / pds.loc[60, "Observed"] - 1).abs().idxmax() == FROZEN


@said_in("a740fb89")
def stepwise_lags_follow_the_risky_group(risky_pds):
    miss = risky_pds.drop(columns="Observed").sub(risky_pds["Observed"], axis=0).abs().mean()
    assert miss.idxmin() == "Stepwise lag"


@said_in("a740fb89")
def cox_is_too_timid_at_one_year(risky_pds, safe_pds):
    assert risky_pds.loc[12, "Cox"] < risky_pds.loc[12, "Observed"]
    assert safe_pds.loc[12, "Cox"] > safe_pds.loc[12, "Observed"]


@said_in("76bd4d81")
def a_default_ends_some_thirty_lifetimes(lives, panel):
    assert near(lives["defaulted"].sum() / panel.n_defaults, 30, 0.25)


@said_in("76bd4d81")
def the_errors_differ_sixfold(cox):
    assert near((cox.se / cox.naive_se).mean(), 6, 0.15)


@said_in("e68b1c97")
def the_clustered_error_is_the_right_one(spread):
    actual, clustered, naive = spread.values()
    assert near(clustered, actual, 0.35)
    assert naive < 0.3 * actual


@said_in("e3a1d060")
def overlap_sets_the_ratio_of_the_errors(panel):
    explorer = OverlapExplorer(panel)
    times_counted, _, ratio = moved(explorer)[2:5]
    assert near(ratio, np.sqrt(times_counted), 0.25)
    assert near(moved(explorer, every=12)[4], 1, 0.2)
    assert near(moved(explorer, horizon=1, every=1)[4], 1, 0.2)


@said_in("b1661eea")
def size_lasts_longer_than_the_return(panel):
    now = panel.frame[["ret", "size"]]
    kept = now.corrwith(now.groupby(panel.frame["firm"]).shift(-48))
    assert kept["ret"] < 0.5 < 0.7 < kept["size"]


@said_in("76bd4d81")
def copies_change_only_the_naive_error(six):
    once = six.frame.query("firm != 'E'")  # copies of E would read as one long default
    # Four spells of each firm, far apart in time, hold four copies of its rows.
    copies = pd.concat([once.assign(year=once["year"] + 10 * k) for k in range(4)])
    one, four = (
        pdlab.DiscreteHazard("high_debt").fit(pdlab.Panel(rows, "firm", "year", "default"))
        for rows in (once, copies)
    )
    assert np.allclose(four.se, one.se, rtol=1e-4)
    assert np.allclose(four.naive_se, one.naive_se / 2, rtol=1e-4)


@said_in("e3a1d060")
def removing_the_overlap_gains_nothing(panel):
    explorer = OverlapExplorer(panel)
    with_overlap = moved(explorer)[3]
    assert moved(explorer, every=12)[3] > 0.95 * with_overlap


@on_real_data
@said_in("b2d85ae2")
def freezing_fails_for_the_us_firms(us_pds):
    risky, safe = us_pds.values()
    assert near(risky.loc[5, [FROZEN, "Observed"]], [0.25, 0.21], 0.04)
    assert near(safe.loc[5, [FROZEN, "Observed"]], [0.006, 0.02], 0.08)
    for pds in (risky, safe):
        assert near(pds.loc[5, ["Stepwise lag", "Cox"]], pds.loc[5, "Observed"], 0.1)
    assert near(risky.loc[1, "Cox"] / risky.loc[1, "Observed"], 0.5, 0.1)


@said_in("e5ad2427")
def yearly_rows_overlap_less(us_cox, cox):
    assert (us_cox.se / us_cox.naive_se).max() < 2.5 < (cox.se / cox.naive_se).min()


@on_real_data
@said_in("e5ad2427")
def the_us_errors_nearly_double(us_cox, us):
    assert (us_cox.se / us_cox.naive_se).between(1.5, 2).all()
    z = (us_cox.coef / us_cox.se).abs()
    assert min(z["winsorize(nita)"], z["winsorize(log_mvtl)"]) > 5
    assert z["winsorize(tlta)"] < 1
    without = pdlab.Cox("winsorize(nita) + winsorize(tlta) + winsorize(log_assets)", 5).fit(us.data)
    assert (without.coef / without.se)["winsorize(tlta)"] > 5


@on_real_data
@said_in("ec46b342")
def safe_us_firms_become_weak_first(found):
    assert near(found, 0.6, 0.06)


@said_in("a740fb89")
def cox_is_right_at_one_year_if_it_fits_only_that_year(formula, panel, risky, risky_pds):
    observed = risky_pds.loc[12, "Observed"]
    one_year = pdlab.Cox(formula, 12).fit(panel).predict(risky)[12].mean()
    assert abs(one_year - observed) < abs(risky_pds.loc[12, "Cox"] - observed) / 2


@said_in("76bd4d81")
def overlap_does_not_move_the_coefficients(formula, panel):
    model = pdlab.Cox(formula, 12)
    apart = [model.fit(panel.select(panel.frame["month"] % 12 == k)).coef for k in range(12)]
    overlapping = model.fit(panel)
    assert ((sum(apart) / 12 - overlapping.coef).abs() < overlapping.se / 4).all()
