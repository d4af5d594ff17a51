"""Durations, start and stop rows, and panels that have no calendar."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from books import opened
from test_misreadings import case, refusal

import pdlab
from pdlab.data.panel import every_period
from pdlab.reading import limits, read_durations


def test_a_duration_is_a_lifetime():
    panel = read_durations(case(1), "months", "bad")
    assert panel.lifetimes()["lifetime"].tolist() == [3, 12, 7, 5, 12, 9]
    assert (panel.n_obligors, panel.n_defaults, panel.has_calendar) == (6, 3, False)
    assert pdlab.life_table(panel, horizon=12)["pd"].iloc[-1] == pytest.approx(5 / 9)


def test_start_and_stop_rows():
    panel = read_durations(case(10), "stop", "event", obligor="id", start="start")
    assert (len(panel), panel.n_defaults) == (19, 1)
    first = panel.lifetimes().query("id == '1'")
    assert first["restructured"].tolist() == [0, 0, 0, 0, 1, 1]
    assert first["lifetime"].tolist() == [6, 5, 4, 3, 2, 1]


def test_rounding_up():
    text = "t;e\n2,5;1\n0;1\n3;0"
    assert refusal(read_durations, opened(text), "t", "e").argument == "round_up"
    panel = read_durations(opened(text), "t", "e", round_up=True)
    assert panel.lifetimes()["lifetime"].tolist() == [3, 1, 3]
    # The second row of a lies inside period 3, and b is never at risk when a period begins.
    text = "id,s,t,e,x\na,0,2.2,0,7\na,2.2,2.5,1,8\nb,1.1,1.9,1,9"
    panel = read_durations(opened(text), "t", "e", "id", "s", round_up=True)
    assert panel.frame[["period", "e", "x"]].values.tolist() == [[1, 0, 7], [2, 0, 7], [3, 1, 7]]
    assert panel.set_aside == {"that begin and end inside one period": 1}


@pytest.mark.parametrize(
    ("rows", "start", "column", "line"),
    [
        ("a,0,0,1", None, "t", 2),
        ("a,0,-1,1", None, "t", 2),
        ("a,0,1e15,1", None, "t", 2),
        ("a,0,2020-03-31,1", None, "t", 2),
        ("a,0,3,2", None, "e", 2),
        ("a,0,3,0\na,3,5,1", None, "id", 3),
        ("a,0,3,0\na,2,5,1", "s", "s", 3),
        ("a,0,3,0\na,3,3,1", "s", "t", 3),
    ],
)
def test_bad_rows(rows, start, column, line):
    error = refusal(read_durations, opened(f"id,s,t,e\n{rows}"), "t", "e", "id", start)
    assert (error.column, error.rows) == (column, (line,))


def test_the_rows_that_durations_would_make_are_limited():
    text = f"s,t,e\n0,{limits.ROWS},1\n0,{limits.ROWS},0"
    assert "limit" in refusal(read_durations, opened(text), "t", "e", start="s").problem
    assert "limit" in refusal(every_period, read_durations(opened(text), "t", "e")).problem


def test_without_identifiers_equal_rows_are_obligors_and_a_total_is_none():
    text = "quality,t,e\nAverage,3,1\nAverage,3,1\n\nGood,4,0\nTotal,10,2"
    panel = read_durations(opened(text), "t", "e", default_values=1)
    assert (panel.n_obligors, panel.set_aside) == (3, {"of totals": 1})


@pytest.fixture(scope="module")
def loans():
    rng = np.random.default_rng(1)
    x = rng.normal(size=1500)
    failure = rng.geometric(1 - np.exp(-0.03 * np.exp(0.7 * x)))
    censoring = rng.integers(1, 25, len(x))
    return pd.DataFrame({"t": np.minimum(failure, censoring), "e": failure <= censoring, "x": x})


def test_fits_and_life_tables_are_those_of_lifelines(loans):
    lifelines = pytest.importorskip("lifelines")
    panel = read_durations(loans, "t", "e")
    survival = lifelines.KaplanMeierFitter().fit(loans["t"], loans["e"]).predict(range(1, 25))
    np.testing.assert_allclose(pdlab.life_table(panel, horizon=24)["pd"], 1 - survival)
    theirs = lifelines.CoxPHFitter().fit(loans, "t", "e").params_["x"]
    assert pdlab.Cox("x", horizon=24, ties="efron").fit(panel).coef["x"] == pytest.approx(
        theirs, rel=1e-4
    )


def test_every_period_gives_the_rows_of_a_start_at_zero(loans):
    long = every_period(read_durations(loans, "t", "e"))
    other = read_durations(loans.assign(s=0), "t", "e", start="s")
    pd.testing.assert_frame_equal(long.lifetimes(), other.lifetimes())
    assert (len(long), long.n_defaults) == (loans["t"].sum(), loans["e"].sum())


@pytest.mark.parametrize("start", [None, "s"])
def test_validation_across_obligors(loans, start):
    panel = read_durations(loans.assign(s=0), "t", "e", start=start)
    oos = pdlab.obligor_folds(pdlab.Cox("x", horizon=12), panel, 12, seed=1)
    assert len(oos.frame) == len(panel)
    assert oos.record.mature.all()
    truth = 1 - np.exp(-0.36 * np.exp(0.7 * panel.frame["x"]))
    assert np.abs(oos.frame["pd"] - truth).mean() < 0.03
    table = pdlab.calibration_table(oos, 3, mature_only=True).table
    assert (np.abs(table["observed"] - table["expected"]) < 3 * table["se"]).all()
    assert "Immature" not in repr(pdlab.compare({"Cox": oos}, panel, [12]))
    for call in [
        lambda: pdlab.walk_forward(oos.model, panel, 12, start=5),
        lambda: pdlab.circular_rolling_window(oos.model, panel, 12),
        lambda: pdlab.compare({"Cox": oos}, panel, [12], by_cohort=True),
        lambda: pdlab.counts_by_period(oos),
        lambda: panel.before(5),
    ]:
        assert "needs a calendar" in refusal(call).problem


def test_a_one_period_model_learns_from_every_period_at_risk(loans):
    rows = loans.loc[loans.index.repeat(loans["t"])]
    event = rows["e"] & ~rows.index.duplicated(keep="last")
    theirs = sm.Logit(event.to_numpy(float), sm.add_constant(rows["x"].to_numpy())).fit(disp=0)
    ours = pdlab.DiscreteHazard("x", "logit").fit(read_durations(loans, "t", "e"))
    np.testing.assert_allclose(ours.coef, theirs.params, rtol=1e-6)


def test_defaults_beyond_the_horizon_are_not_called_missing():
    rows = pd.DataFrame({"months": [1, 2, 3, 4], "bad": [0, 1, 0, 1]})
    with pytest.raises(pdlab.FitError, match=r"within the horizon of 1 .*longer horizon"):
        pdlab.StepwiseLag("1", 1).fit(pdlab.read_durations(rows, "months", "bad"))


def test_defaults_in_adjacent_start_and_stop_rows_all_count():
    rows = pd.DataFrame({"id": 1, "start": [0, 1, 5], "stop": [1, 2, 6], "bad": 1})
    panel = pdlab.read_durations(
        rows, "stop", "bad", obligor="id", start="start", default_on="each"
    )
    assert panel.n_defaults == 3
