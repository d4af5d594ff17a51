"""A period column means the same in a DataFrame and in a file."""

import io

import numpy as np
import pandas as pd
import pytest

import pdlab
from pdlab import DataError


def both(frame, **options):
    """Two functions that make the panel: from the frame, and from its CSV file."""
    return [
        lambda: pdlab.Panel(frame, "f", "t", "d", **options),
        lambda: pdlab.read_panel(io.StringIO(frame.to_csv(index=False)), "f", "t", "d", **options),
    ]


def history(periods):
    return pd.DataFrame({"f": "a", "t": periods, "d": [0] * (len(periods) - 1) + [1]})


@pytest.mark.parametrize(
    ("periods", "unit"),
    [
        ([201950, 201951, 201952, 202001], "week"),
        ([201952, 202001, 202002, 202003], "week"),
        ([202052, 202053, 202101], "week"),
        ([1951, 1952, 2001], "week"),
        ([1910, 1911, 1912, 2001], "month"),
        ([9911, 9912, 1, 2], "month"),
        ([1909, 1912, 2003], "quarter"),
        ([112019, 122019, 12020], "month"),
        ([43799, 43830, 43861], "month"),
        ([30112019, 31122019, 31012020], "month"),
        (["201911", "201912", "202001"], "month"),
    ],
)
def test_numbers_run_on_over_new_year(periods, unit):
    for make in both(history(periods)):
        panel = make()
        assert panel.unit == unit
        assert panel.lifetimes()["lifetime"].tolist() == list(range(len(periods), 0, -1))
        assert panel.lifetimes()["defaulted"].all()
        assert len(panel.before(panel.frame["t"].iloc[-1])) == len(periods) - 1


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        ([202051, 202052, 202101], "lacks week 53 of 2020"),
        ([201952, 201953, 202001], "neither count periods"),
        ([1952, 1953, 2001], "neither count periods"),
        ([1903, 1904, 2001], "quarters or months"),
        ([201903, 201904, 202001], "quarters or months"),
        ([201911, 201912, 201913, 202001], "not a readable date"),
        ([191130, 191231, 200131], "years of two digits"),
        ([2018, 2019, 2190], "far from all the other dates"),
    ],
)
def test_doubtful_numbers_are_refused(periods, message):
    for make in both(history(periods)):
        with pytest.raises(DataError, match=message) as caught:
            make()
        assert caught.value.column == "t"


@pytest.mark.parametrize(
    ("periods", "frequency", "lifetimes"),
    [
        ([202051, 202052, 202101], "week", [2, 1, 1]),
        ([202001, 202002, 202003], "week", [3, 2, 1]),
        ([1903, 1904, 2001], "quarter", [3, 2, 1]),
        ([1911, 1912, 2001], "year", [2, 1, 1]),
    ],
)
def test_the_frequency_settles_a_file(periods, frequency, lifetimes):
    file = io.StringIO(history(periods).to_csv(index=False))
    panel = pdlab.read_panel(file, "f", "t", "d", frequency=frequency)
    assert (panel.unit, panel.lifetimes()["lifetime"].tolist()) == (frequency, lifetimes)


@pytest.mark.parametrize(
    "periods",
    [
        range(1, 301),
        range(1, 2500),
        range(101, 113),
        range(2001, 2013),
        range(1901, 2021),
        [1, 2, 12, 101, 102, 150],
        [1910, 1911, 2005, 2006],
        [24229, 24230, 24233, 24234],
    ],
)
def test_counts_and_years_stay_as_they_are(periods):
    for make in both(history(list(periods))):
        panel = make()
        assert panel.frame["t"].tolist() == panel.outcomes().step.tolist() == list(periods)


UTC = ["2020-12-31T23:00:00Z", "2021-01-31T23:00:00Z", "2021-02-28T23:00:00Z"]
UTC += ["2021-03-31T22:00:00Z", "2021-01-01T00:00:00Z", "2021-02-01T00:00:00Z"]


@pytest.mark.parametrize("stamps", [UTC, pd.to_datetime(UTC)])
def test_local_month_starts_in_utc_keep_their_month(stamps):
    frame = pd.DataFrame({"f": list("aaaabb"), "t": stamps, "d": [0, 0, 0, 1, 0, 0]})
    parquet = io.BytesIO(frame.to_parquet())
    for make in [*both(frame), lambda: pdlab.read_panel(parquet, "f", "t", "d")]:
        panel = make()
        assert panel.frame["t"].astype(str).tolist() == [f"2021-0{k}" for k in (1, 2, 3, 4, 1, 2)]
        assert "UTC times late on a month's last day" in repr(panel)


@pytest.mark.parametrize("time", ["00:00:00Z", "12:00:00Z", "23:59:59Z", "23:00:00-05:00", "23:00"])
def test_month_ends_stay_in_their_month(time):
    stamps = [f"{day}T{time}" for day in ("2020-12-31", "2021-01-31")]
    for make in both(history(stamps)) + both(history(pd.to_datetime(stamps))):
        assert str(make().frame["t"][0]).startswith("2020-12")


def days(steps, months=1):
    return pd.PeriodIndex.from_ordinals(steps * months, freq="M").to_timestamp()


def digits(form, months=1):
    return lambda steps: days(steps, months).strftime(form).astype(int)


def weeks(form):
    return lambda steps: pd.to_datetime(7 * (steps + 2000), unit="D").strftime(form).astype(int)


def in_utc(zone):
    return lambda steps: days(steps).tz_localize(zone).tz_convert("UTC")


#: Ways to write the steps 330 to 630, and the unit that each must be given.
WRITERS = {
    "count": (lambda steps: steps - 329, {"period"}),
    "year": (lambda steps: steps - steps.min() + 1940, {"period", "year"}),
    "201903": (digits("%Y%m"), {"month"}),
    "1903": (digits("%y%m"), {"month"}),
    "32019": (digits("%m%Y"), {"month"}),
    "20190301": (digits("%Y%m%d"), {"month"}),
    "1032019": (digits("%d%m%Y"), {"month"}),
    "20191": (lambda steps: (steps // 4 + 1860) * 10 + steps % 4 + 1, {"quarter"}),
    "201950": (weeks("%G%V"), {"week"}),
    "1950": (weeks("%g%V"), {"week"}),
    "excel": (lambda steps: (days(steps) - pd.Timestamp("1899-12-30")).days, {"month"}),
    "date": (days, {"month"}),
    "quarterly date": (lambda steps: days(steps - 450, 3), {"quarter"}),
    "half-yearly date": (lambda steps: days(steps - 560, 6), {"half-year"}),
    "pandas": (lambda steps: days(steps).to_period("M"), {"month"}),
    "Mar-19": (lambda steps: days(steps).strftime("%b-%y"), {"month"}),
    **{
        zone: (in_utc(zone), {"month"})
        for zone in ["Europe/London", "Australia/Sydney", "Canada/Central"]
    },
}


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("seed", range(5))
def test_random_panels_are_read_as_the_steps_that_they_were_written_from(form, seed):
    rng, (write, units) = np.random.default_rng(seed), WRITERS[form]
    first = rng.integers(330, 570)
    # One obligor is seen throughout, and so over a New Year. The others come, go and have gaps.
    rows = [("a", step) for step in range(first, first + 60)]
    for firm in "bcde":
        start, stop = np.sort(rng.integers(first, first + 60, 2))
        rows += [(firm, step) for step in range(start, stop) if rng.random() < 0.9]
    frame = pd.DataFrame(rows, columns=["f", "t"]).sample(frac=1, random_state=seed)
    frame["d"] = (rng.random(len(frame)) < 0.05).astype(int)
    truth = pdlab.Panel(frame, "f", "t", "d").outcomes()
    for make in both(frame.assign(t=write(frame["t"].to_numpy()))):
        panel = make()
        found = panel.outcomes()
        assert panel.unit in units
        assert np.ptp(found.step - truth.step) == 0
        assert (found.lifetime == truth.lifetime).all()
        assert (found.defaulted == truth.defaulted).all()


@pytest.mark.parametrize("seed", range(150))
def test_any_numbers_get_the_same_answer_or_the_same_refusal(seed):
    rng = np.random.default_rng(seed)
    start = rng.choice([1, 95, 1900, 1945, 2010, 20190, 43800, 112019, 201900, 202045, 20191125])
    steps = rng.choice([1, 1, 1, 1, 3, 7, 31, 49, 89, 97], size=5)
    answers = []
    # Without default_on, only the reader refuses counts that look like durations.
    for make in both(history(start + rng.integers(12) + steps.cumsum()), default_on="first"):
        try:
            answers.append(np.diff(make().outcomes().step).tolist())
        except DataError as error:
            answers.append((error.column, len(error.rows)))
    assert answers[0] == answers[1]
