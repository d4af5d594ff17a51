import numpy as np
import pandas as pd
import pytest
from builders import from_lifetimes
from markets import Market, as_panel
from pytest import approx
from scipy import stats

import pdlab
from pdlab.report.validate.verdicts import Trial, levels, log_scores, try_repair


class Quoted:
    """A constant hazard, read from the column `quote`."""

    def predict(self, frame, horizons):
        return pd.DataFrame({h: 1 - (1 - frame.quote) ** h for h in horizons})


@pytest.fixture(scope="module")
def panel():
    return as_panel(Market().book(np.random.default_rng(0), 2000, np.zeros(12)))


@pytest.mark.parametrize("method", ["weibull", "by-horizon"])
def test_each_stage_is_repaired_with_what_was_known_when_it_began(panel, method):
    model = pdlab.LogLogistic("x", 2)
    oos = pdlab.walk_forward(model, panel, 2, 6)
    trial = try_repair(oos.record, method, [1, 2], bridge=False)
    assert trial.over_time
    assert np.unique(trial.after.lives.step).tolist() == [8, 9, 10, 11]
    for cut in range(8, 12):
        repair = pdlab.recalibrate(pdlab.walk_forward(model, panel.before(cut), 2, 6), method)
        fit = model.fit(panel.before(cut))
        by_hand = type(repair)(**vars(repair) | {"base": fit})
        expected = by_hand.predict(panel.frame.query("period == @cut"), 2)[2]
        assert trial.after.pd[trial.after.lives.step == cut] == approx(expected, rel=1e-4)


def test_a_short_record_is_split_by_obligor_and_never_favours_a_repair(panel):
    oos = pdlab.walk_forward(pdlab.DiscreteHazard("x"), panel, 1, 11)
    trial = try_repair(oos.record, "weibull", [1], bridge=False)
    assert len(trial.after.pd) == len(oos.frame)
    assert trial.scores[0] != trial.scores[1]
    assert not trial.over_time
    assert not trial.favours_repair(needed=True)


@pytest.mark.parametrize(
    ("gain", "if_needed", "otherwise"),
    [(-0.5, False, False), (0.5, True, False), (1.5, True, True)],
)
def test_a_repair_must_win_clearly_unless_the_pds_fail_a_test(gain, if_needed, otherwise):
    trial = Trial(before=None, after=None, over_time=True, scores=(1, 1), gain=gain)
    assert trial.favours_repair(needed=True) == if_needed
    assert trial.favours_repair(needed=False) == otherwise


def test_the_log_score_by_hand():
    book = from_lifetimes([1, 2, 2, 1], [1, 1, 0, 0], quote=[0.1] * 4)
    first, both = np.array([0.1, 0.9, 0.9, 0.9]), np.array([0.1, 0.09, 0.81, 0.9])
    found = log_scores(pdlab.holdout(Quoted(), book, 2).record, [1, 2])
    assert found == approx(-(np.log(first) + np.log(both) / 2) / 2, rel=1e-6)


def yearly(defaults, size=1000, quote=0.02):
    """One row for each obligor, with the given number of defaults in each year."""
    flags = np.concatenate([np.arange(size) < count for count in defaults])
    columns = {"year": np.repeat(range(len(defaults)), size), "default": flags, "quote": quote}
    book = pdlab.Panel(pd.DataFrame(columns).reset_index(), "index", "year", "default")
    return levels(pdlab.holdout(Quoted(), book, 1).record, [1], year=1)[0]


def test_the_test_by_year_by_hand():
    """The years of the example for Working Paper 14's normal test, whose z is 1.422114."""
    rates = np.array([0.015, 0.022, 0.031, 0.027, 0.024])
    error = stats.sem(rates)
    assert (rates.mean() - 0.02) / error == approx(1.422114)
    level = yearly(rates * 10_000 - 0.5, size=10_000)
    independent = 1 / (rates.sum() * 10_000)
    variance = independent + 4 * ((error / rates.mean()) ** 2 - independent)
    z = np.log(rates.mean() / 0.02) / np.sqrt(variance)
    assert (level.predicted, level.observed) == approx((0.02, rates.mean()))
    assert level.p_years == approx(2 * stats.t(4).sf(z), rel=1e-3)


@pytest.mark.parametrize(
    ("defaults", "verdict"),
    [
        ([18, 22, 20, 25, 17], "within chance"),
        ([40, 44, 38, 41, 43], "too low"),
        ([8, 9, 7, 10, 8], "too high"),
        ([0, 0, 0], "too high"),
        ([20, 18, 120, 22, 25], "unclear"),  # one recession
        ([60, 60], "unclear"),  # too few years to tell
    ],
)
def test_verdicts(defaults, verdict):
    assert yearly(defaults).verdict == verdict


def test_a_handful_of_obligors_gets_no_verdict():
    assert yearly([0, 1, 0], size=10).verdict == "too few defaults"


def share_called_wrong(market, factor):
    rng = np.random.default_rng(0)
    records = (market.predictions(rng, 2000, 10, 3, factor).record for _ in range(100))
    return np.mean([any(level.wrong for level in levels(r, [1, 3], 1)) for r in records])


def test_the_verdict_spares_true_pds_under_common_shocks_and_catches_low_ones():
    assert share_called_wrong(Market(correlation=0.05), 1) <= 0.1
    assert share_called_wrong(Market(), 2 / 3) >= 0.94  # three simulation errors under 98%


def test_the_groups_are_the_riskiest_tenth_and_the_safer_half():
    book = from_lifetimes([1] * 100, [0] * 100, quote=np.arange(1, 101) / 1000)
    found = levels(pdlab.holdout(Quoted(), book, 1).record, [1], year=None)
    assert [level.predicted for level in found] == approx([0.0505, 0.0955, 0.0255])
