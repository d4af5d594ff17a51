import numpy as np
import pytest
from builders import from_histories, from_lifetimes
from numpy.testing import assert_allclose
from statsmodels.duration.survfunc import SurvfuncRight
from statsmodels.tools.numdiff import approx_fprime

import pdlab
from pdlab import life_table


def test_by_hand_with_an_exit_and_beyond_the_data():
    table = life_table(from_histories({"a": ".D", "b": ".X", "c": ".."}), 3)
    assert table.at_risk.tolist() == [5.5, 2.5, 0]
    assert table.defaults.tolist() == [1, 1, 0]
    assert_allclose(table.pd, [2 / 11, 1 - 9 / 11 * 3 / 5, np.nan])
    assert table.iloc[2, 3:].isna().all()


def test_without_exits_it_is_kaplan_meier_with_greenwood_errors():
    rng = np.random.default_rng(0)
    lifetime, defaulted = rng.integers(1, 6, 200), rng.random(200) < 0.4
    table, theirs = (
        life_table(from_lifetimes(lifetime, defaulted), 5),
        SurvfuncRight(lifetime, defaulted),
    )
    assert_allclose([table.pd, table.naive_se], [1 - theirs.surv_prob, theirs.surv_prob_se])
    assert_allclose(table.se, table.naive_se * np.sqrt(200 / 199))  # one lifetime an obligor


def test_the_clustered_error_is_the_derivative_in_each_obligors_weight():
    histories = ["..D", ".X", "....", "D", ".D..X", "...D", "..X"]
    panel = from_histories(dict(enumerate(histories)))
    lives = panel.lifetimes()
    left = np.array([histories[r.firm][r.t + r.lifetime - 2] == "X" for r in lives.itertuples()])

    def pds(weights):
        w, hazards = weights[lives.firm], []
        for s in (1, 2, 3):
            ends = lives.lifetime == s
            hazards.append(
                w @ (ends & lives.defaulted) / (w @ ((lives.lifetime >= s) - (ends & left) / 2))
            )
        return 1 - np.cumprod(1 - np.array(hazards))

    pulls = approx_fprime(np.ones(7), pds, centered=True)
    assert_allclose(life_table(panel, 3).se, np.sqrt(7 / 6 * (pulls**2).sum(axis=1)), rtol=1e-6)


def test_against_r(us_panel, reference):
    table = life_table(us_panel, 5)
    assert_allclose(table.pd, reference["kaplan_meier"]["pd"], rtol=1e-6)
    assert_allclose(table.se, reference["kaplan_meier"]["cluster_se"], rtol=1e-3)


@pytest.mark.parametrize("as_text", [False, True])
def test_grades_keep_their_order(small, as_text):
    panel = small.assign(rating=small.frame.rating.astype(str)) if as_text else small
    table = life_table(panel, 12, by="rating")
    wide = table.pivot(index="period", columns="rating", values="pd")
    assert (
        list(wide) == table.rating.unique().tolist() == ["AAA", "AA", "A", "BBB", "BB", "B", "CCC"]
    )
    assert_allclose(wide["B"], life_table(small.select(small.frame.rating == "B"), 12).pd)


def test_bad_groups(small):
    for panel, by, message in [
        (small, "ratng", "Did you mean"),
        (small, "tlta", "over 1,000"),
        (small.assign(pd=1), "pd", "Rename"),
        (small.lag("rating"), "rating_lag1", "missing"),
    ]:
        with pytest.raises(pdlab.DataError, match=message):
            life_table(panel, 3, by)


def test_an_exit_beyond_the_horizon_leaves_a_whole_row_at_risk():
    panel = from_histories({"a": "..X", "b": "D"})
    short, long = (pdlab.life_table(panel, horizon) for horizon in (1, 3))
    # Of four rows, only the one in the period of the exit counts as a half.
    assert short.at_risk[0] == long.at_risk[0] == 3.5
