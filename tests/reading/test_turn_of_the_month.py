"""Dates that fall on both sides of the turn of a month."""

import numpy as np
import pandas as pd
import pytest

import pdlab
from pdlab import DataError


def book(*histories):
    """Each obligor defaults on its last date."""
    rows = [(k, day, int(day == days[-1])) for k, days in enumerate(histories) for day in days]
    return pd.DataFrame(rows, columns=["id", "date", "bad"])


def read(*histories, **options):
    return pdlab.read_panel(book(*histories), "id", "date", "bad", **options)


def periods(panel):
    return " ".join(panel.frame["date"].astype(str))


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        ("2021-01-31 2021-03-02 2021-03-31", "2021-01 2021-02 2021-03"),
        ("2020-12-31 2021-01-29 2021-03-01", "2020-12 2021-01 2021-02"),
        ("2021-01-01 2021-01-29 2021-03-01", "2021-01 2021-02 2021-03"),
        ("2020-03-28 2020-06-27 2020-10-03", "2020Q1 2020Q2 2020Q3"),
        ("2018-12-29 2019-12-28 2021-01-02", "2018 2019 2020"),
    ],
)
def test_a_date_just_across_the_turn_stays_in_step(days, expected):
    days = days.split()
    frame = book(days).astype({"date": "datetime64[ns]"})
    for panel in read(days), pdlab.Panel(frame, "id", "date", "bad"):
        assert periods(panel) == expected
        assert panel.lifetimes()["lifetime"].tolist() == [3, 2, 1]
        assert "in a month read as" in str(panel)


def test_years_of_53_weeks_with_the_frequency_given():
    panel = read(["2018-12-29", "2019-12-28", "2021-01-02"], frequency="year")
    assert periods(panel) == "2018 2019 2020"


@pytest.mark.parametrize(
    "days",
    [
        "2021-01-31 2021-02-28 2021-03-03",  # a default dated by its own day
        "2021-01-02 2021-02-28 2021-03-31",  # one row in each month already
        "2021-01-01 2021-02-01 2021-04-01",  # a real gap
        "2020-12-22 2021-01-22 2021-03-07",  # six weeks are not one month
    ],
)
def test_other_dates_stay_in_their_months(days):
    panel = read(days.split())
    assert periods(panel) == " ".join(day[:7] for day in days.split())
    assert "in a month read as" not in str(panel)


def test_two_rows_in_one_month_are_still_refused():
    with pytest.raises(DataError, match="appears twice"):
        read(["2021-03-07", "2021-03-22"])


@pytest.mark.parametrize("seed", range(10))
def test_late_snapshots_give_the_lifetimes_of_punctual_ones(seed):
    truth = pdlab.simulate_panel(60, 36, seed=seed)
    rng = np.random.default_rng(seed)
    ends = pd.date_range("2015-01-31", periods=36, freq="ME")
    taken = ends + pd.to_timedelta(rng.integers(-3, 4, 36), "D")
    frame = truth.frame.assign(month=taken[truth.frame["month"] - 1]).sample(frac=1, random_state=0)
    panel = pdlab.Panel(frame, "firm", "month", "default")
    assert np.array_equal(panel.lifetimes()["lifetime"], truth.lifetimes()["lifetime"])


@pytest.mark.parametrize(("mid_month", "expected"), [(1, "2021-02"), (2, "2021-03")])
def test_dates_move_only_if_19_in_20_lie_at_the_turn(mid_month, expected):
    late = ["2020-12-31", "2021-01-29", "2021-03-01"]
    punctual = [["2020-12-31", "2021-01-31", "2021-02-28"]] * 5
    other = ["2021-01-15", "2021-02-15" if mid_month == 2 else "2021-02-28"]
    panel = read(late, *punctual, other)
    assert periods(panel).split()[:3] == ["2020-12", "2021-01", expected]
