"""What lesson 00 says about its results."""

from unittest.mock import patch

import numpy as np
import pandas as pd
from prose import moved, near, on_real_data, said_in

import pdlab
from pdlab_widgets import TermStructureExplorer


@on_real_data
@said_in("00-05")
def us_defaults_are_rare(us):
    assert near(us.data.n_defaults, 600, 0.05)
    assert 75_000 < len(us.data) < 80_000


@on_real_data
@said_in("00-10")
def weak_and_strong_us_firms_have_the_stated_pds(by_group):
    assert near(by_group.loc[[1, 5], "Weak"], np.array([0.035, 0.14]), 0.07)
    assert near(by_group.loc[[1, 5], "Strong"], np.array([0.002, 0.024]), 0.1)


@on_real_data
@said_in("00-11", "00-12")
def the_us_hazards_converge(hazards):
    change = hazards.loc[5] / hazards.loc[1]
    assert change["Strong"] > 3
    assert near(change["Weak"], 0.75, 0.07)


@on_real_data
@said_in("00-12")
def firms_that_stay_in_their_group_do_not_converge(us, hazards):
    rows = us.data.lag("log_mvtl", 4).dropna("log_mvtl_lag4").frame
    then, now = (
        pd.cut(np.exp(rows[name]), [0, 0.5, 2, np.inf], labels=["Weak", "Middle", "Strong"])
        for name in ("log_mvtl_lag4", "log_mvtl")
    )
    unchanged = rows[then == now].groupby(now, observed=True)["default"].mean()
    assert unchanged["Strong"] < 1.4 * hazards.loc[1, "Strong"]
    assert unchanged["Weak"] > hazards.loc[1, "Weak"]
    assert (now[then == "Weak"] != "Weak").mean() > 0.4


@on_real_data
@said_in("00-14")
def the_shortcut_errs_both_ways(five_years):
    ratio = five_years["Shortcut"] / five_years["Counted"]
    assert ratio["Strong"] < 0.5
    assert ratio["Weak"] > 1.1


@on_real_data
@said_in("00-28")
def the_shortcut_fails_for_profitable_firms(us_ratios):
    assert near(us_ratios[0], 1, 0.1)
    assert us_ratios[1] < 0.5


@said_in("00-28")
def firms_join_late_and_leave_early(panel):
    rows = panel.frame
    assert (rows.groupby("firm")["month"].min() > 1).mean() > 0.5
    assert rows["exit"].sum() > 500


@said_in("00-32")
def the_signs_are_as_expected(fit):
    assert (fit.coef[["tlta", "vola"]] > 0).all()
    assert (fit.coef[["nita", "ret", "size"]] < 0).all()


@said_in("00-36")
def the_curves_rise_with_the_distressed_on_top(curves):
    assert (curves.diff()[1:] > 0).all(axis=None)
    assert (curves.idxmax(axis=1) == "Distressed").all()


@said_in("00-37")
def the_model_gives_the_counted_pattern(curves):
    shortcut = 1 - (1 - curves.loc[12]) ** 5
    assert shortcut["Safe"] < curves.loc[60, "Safe"]
    assert shortcut["Distressed"] > curves.loc[60, "Distressed"]


@said_in("00-39")
def leverage_multiplies_the_pd_and_brings_the_risk_forward(panel):
    explorer = TermStructureExplorer(panel)
    at_first = moved(explorer)[1]
    assert 1.7 < moved(explorer, tlta=1)[1] / at_first < 2.7
    moved(explorer, vola=0.3, ret=-1)
    assert np.argmax([bar.get_height() for bar in explorer.right.containers[0]]) == 0


@said_in("00-30")
def the_economy_would_matter_if_it_changed_slowly(panel, model, SEED):
    with patch("pdlab.data.simulation._macro_cycle", lambda _, n: np.linspace(-3, 3, n)):
        slow = pdlab.simulate_panel(seed=SEED)
    with_macro = pdlab.LogLogistic(f"{model.formula} + macro", horizon=60)
    quickly, slowly = (
        with_macro.fit(p).coef["macro"] / pdlab.TRUE_COEFFICIENTS["macro"] for p in (panel, slow)
    )
    assert abs(quickly) < 0.5 < slowly


@on_real_data
@said_in("00-07")
def the_first_failed_firm_looked_healthy(firms, failed_firm):
    shown = firms[firms["firm"] == failed_firm].iloc[-3:]
    assert (shown["nita"] > 0).all()
    assert (shown["tlta"] < firms["tlta"].median()).all()
