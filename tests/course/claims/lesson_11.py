"""What lesson 11 says about its results."""

import numpy as np
import pandas as pd
from prose import moved, near, on_real_data, said_in

from pdlab_widgets import LossExplorer


@said_in("cell-04", "7d695608")
def one_loans_loss_matches_the_arithmetic(by_hand, one_loan):
    assert np.allclose(by_hand, one_loan.portfolio["loss"])


@said_in("cell-08")
def the_estimates_find_the_frail_sectors(sectors):
    assert sectors["truth"].corr(sectors["frailty"]) > 0.8


@said_in("0f389659")
def the_formula_and_the_intervals_hold(sectors):
    assert np.allclose(sectors["by_hand"], sectors["frailty"])
    assert sectors["truth"].between(sectors["lower"], sectors["upper"]).mean() > 0.75


@said_in("0f389659")
def the_variance_is_rough(fit, sectors):
    assert fit.variance_se > 0.2 * fit.variance
    assert len(sectors) == 30


@said_in("cell-10")
def seniority_shapes_the_recoveries(fifths, defaults):
    shares = pd.crosstab(fifths, defaults["seniority"], normalize="columns")
    assert shares["subordinated"].iloc[:2].sum() > 0.6
    assert shares["senior secured"].min() > 0.05


@said_in("556bd010")
def losses_rise_with_late_payment_debt_and_a_weak_economy(recovery):
    larger = ["seniority[T.senior unsecured]", "seniority[T.subordinated]", "tlta"]
    assert (recovery.coef[larger] > 0).all()
    assert recovery.coef["macro"] < 0


@said_in("556bd010")
def the_model_beats_the_past_mean(rmse):
    assert 0.75 < rmse["model"] / rmse["past mean"] < 1


@said_in("b2b917c0", "c14788a7", "e8e55d5f")
def years_with_high_pds_recover_less(yearly, no_cycle):
    assert yearly["pd"].corr(yearly["recovery"]) < -0.85
    assert np.ptp(no_cycle["recovery"]) < 0.15 * np.ptp(yearly["recovery"])
    assert len(yearly) == 15


@said_in("c14788a7", "e8e55d5f")
def firms_with_high_pds_recover_less(by_group, group, panel, recovery):
    assert by_group.is_monotonic_decreasing
    assert np.ptp(by_group) > 0.1
    same_debt = recovery.predict(panel.frame.query("month == 180").assign(tlta=0.66))
    assert np.ptp(same_debt.groupby(group, observed=True).mean()) < 0.25 * np.ptp(by_group)


@said_in("a197e1ae")
def independence_misses_nearly_a_fifth(apart, together):
    assert 0.17 < 1 - apart / together < 0.2


@said_in("260423bd")
def the_lifetime_loss_is_over_twice_the_first_years(loss):
    assert loss.portfolio.loc[60, "loss"] > 2 * loss.portfolio.loc[12, "loss"]


@said_in("cell-20", "260423bd")
def independence_misses_more_with_time(loss):
    gap = loss.portfolio["loss"] - loss.portfolio["if_independent"]
    assert gap[60] > gap[36] > gap[12]
    assert (gap[1:] > 0).all()


@said_in("260423bd")
def a_tenth_of_the_loans_carry_half(largest_first):
    assert largest_first[:40].sum() > 0.5 * largest_first.sum()


@said_in("abf57601")
def the_gap_needs_a_link_and_time(SEED):
    explorer = LossExplorer(SEED)
    loss, _, missed, missed_in_first_year = moved(explorer)
    assert missed > missed_in_first_year > 0

    loss_in_parts, _, missed_in_parts, _ = moved(explorer, profile="linear")
    assert loss_in_parts < loss
    assert missed_in_parts < missed

    missed_without_link = moved(explorer, strength=0)[2:]
    assert (missed_without_link == 0).all()


@on_real_data
@said_in("fb564dff", "35090d7c")
def the_banks_link_is_weak(links, worst):
    assert np.round(links, 1).tolist() == [0.4, 0.2]
    assert worst == 1989


@on_real_data
@said_in("35090d7c")
def a_few_losses_are_out_of_range(failures):
    assert 0 < (failures["loss_rate"] < 0).mean() < (failures["loss_rate"] > 1).mean() < 0.03


@on_real_data
@said_in("4344a23f")
def years_are_the_evidence(bank_fit, failures):
    slope, se, naive_se = bank_fit.summary().loc["log_failures", ["coef", "se", "naive_se"]]
    assert 4 < se / naive_se < 5
    assert 4 * naive_se < slope < 1.96 * se
    assert near([len(failures), failures["year"].nunique()], [2600, 30], 0.1)


@on_real_data
@said_in("e7cb97b8")
def the_weights_change_the_average(averages, failures):
    assert np.round(list(averages.values()), 2).tolist() == [0.21, 0.26, 0.15]
    years = failures.groupby("year")["loss_rate"].agg(["size", "mean"])
    assert years["size"].cov(years["mean"]) > 0  # the gap is this covariance over the mean size
    largest = failures.nlargest(26, "assets")
    assert largest["cost"].sum() / largest["assets"].sum() < 0.12
    rest = failures.drop(largest.index)
    assert rest["cost"].sum() / rest["assets"].sum() > 0.21
    assert largest.iloc[0][["year", "cost"]].tolist() == [2008, 0]
