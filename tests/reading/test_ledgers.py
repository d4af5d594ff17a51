"""Each reader accounts for every row and every default. The truth is counted by plain loops."""

import io
from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import pdlab
from pdlab.data.panel import ledger_of

pytestmark = pytest.mark.filterwarnings("ignore::pdlab.errors.DoubtWarning")
SEEDS = pytest.mark.parametrize("seed", range(25))


def file(rng, header, rows, copies=0):
    """The rows in any order, some of them twice, above a total. Also gives those copied."""
    again = [rows[k] for k in rng.integers(len(rows), size=copies)]
    table = pd.DataFrame(rows + again, columns=header.split()).sample(frac=1, random_state=rng)
    return io.StringIO(table.to_csv(index=False) + "Total\n"), again


def lines(panel):
    closed = ledger_of(panel).leaving("Used", len(panel), panel.n_defaults)
    return {line.what: (line.rows, line.defaults) for line in closed.lines}


@SEEDS
def test_loans(seed):
    rng, first, as_of = np.random.default_rng(seed), pd.Period("2018-01"), pd.Period("2019-06")
    rows = [["first", first, first + 1, "bad", 1.0]]
    for k in range(40):
        start, status = first + int(rng.integers(24)), rng.choice(["bad", "gone", "open"])
        end = "" if status == "open" or rng.random() < 0.1 else start + int(rng.integers(12))
        rows.append([f"L{k}", start, end, status, np.nan if rng.random() < 0.1 else 1.0])
    source, again = file(rng, "id from to status x", rows, copies=3)
    options = {"as_of": str(as_of), "drop_undated": True, "missing": "drop"}
    found = lines(
        pdlab.read_loans(source, 1, 2, 3, 4, default_values="bad", exit_values="gone", **options)
    )

    count, bad = Counter(), Counter()
    for _, start, end, status, x in rows:
        default = status == "bad"
        if start > as_of:
            why = "of loans that start after the last day observed"
        elif end == "" and status != "open":
            why = "of ended loans with no end date"
        else:
            why, seen = "Loans used", end != "" and end <= as_of
            bad["dated after the last day observed"] += default and not seen
            default &= seen
            count["missing x" if np.isnan(x) else "Used"] += (
                (end if seen else as_of) - start
            ).n + 1
            bad["missing x" if np.isnan(x) else "Used"] += default
        count[why] += 1
        bad[why] += default
    assert found["In the file"] == (45, sum(row[3] == "bad" for row in rows + again))
    assert found["repeated exactly"] == (3, sum(row[3] == "bad" for row in again))
    for why in bad:
        assert found.get(why, (0, 0)) == (count[why], bad[why])


@SEEDS
def test_durations(seed):
    rng = np.random.default_rng(seed)
    rows = [[f"L{k}", rng.integers(1, 30), rng.integers(2)] for k in range(30)]
    source, again = file(rng, "id months bad", rows, copies=4)
    found = lines(pdlab.read_durations(source, "months", "bad", "id"))
    assert found["In the file"] == (35, sum(row[2] for row in rows + again))
    assert found["Used"] == (30, sum(row[2] for row in rows))


@SEEDS
@pytest.mark.parametrize("default_on", ["last", "each"])
def test_start_and_stop_rows_with_fractions_and_gaps(seed, default_on):
    rng, rows = np.random.default_rng(seed), []
    for k in range(15):
        stop = 0
        for _ in range(rng.integers(1, 6)):
            start = stop + rng.choice([0, 0, 0, 0.25, 2])
            stop = start + rng.choice([0.25, 0.5, 1, 3])
            rows.append([f"L{k}", start, stop, int(rng.random() < 0.3)])
    source, again = file(rng, "id start stop bad", rows, copies=2)
    options = {"round_up": True, "default_on": default_on, "decimal": "."}
    found = lines(pdlab.read_durations(source, "stop", "bad", "id", "start", **options))
    assert found["In the file"] == (len(rows) + 3, sum(row[3] for row in rows + again))
    periods = sum(np.ceil(stop) - np.ceil(start) for _, start, stop, _ in rows)
    assert found["Periods at risk, a row for each obligor and period"][0] == periods
    ahead = sum(a[0] == b[0] and a[3] and b[3] for a, b in pairwise(rows)) * (default_on == "last")
    assert found.get("that stand ahead of a default", (0, 0)) == (0, ahead)


@SEEDS
def test_rating_actions(seed):
    rng, symbols = np.random.default_rng(seed), ["A", "BB", "B *-", "D", "SD", "NR", "Stable"]
    days = pd.date_range("2020-01-01", periods=30, freq="8D").strftime("%Y-%m-%d")
    rows = [
        [f"F{rng.integers(8)}", rng.choice(days), rng.choice(symbols), agency]
        for agency in ["Ours"] * 100 + ["Theirs"] * 20
    ]
    source, again = file(rng, "id day grade agency", rows, copies=3)
    panel = pdlab.read_ratings(source, 1, 2, 3, agency="Ours", end="2020-07-31")
    found, rows = lines(panel), rows + again

    def counts(rows):
        return len(rows), sum(row[2] in ("D", "SD") for row in rows)

    ours = [row for row in rows if row[3] == "Ours"]
    assert found["In the file"] == (124, counts(rows)[1])
    assert found["of other agencies or kinds"] == counts([r for r in rows if r[3] != "Ours"])
    assert found["dated after the last day observed"] == counts(
        [r for r in ours if r[1] > "2020-08"]
    )
    defaults = 0  # the months with a default, at whose start a grade was in force
    for who, month in {(r[0], r[1][:7]) for r in ours if r[2] in ("D", "SD") and r[1] < "2020-08"}:
        past = [r for r in ours if r[0] == who and r[1] < month and r[2] != "Stable"]
        latest = {r[2] for r in past if r[1] == max(r[1] for r in past)}
        defaults += bool(latest) and not latest & {"D", "SD", "NR"}
    assert found["Periods at risk, a row for each obligor and month"][1] == defaults

    frame = pd.DataFrame(rows, columns=["id", "day", "grade", "agency"])
    same = pdlab.panel_from_ratings(frame, "id", "day", "grade", agency="Ours", end="2020-07-31")
    assert list(lines(same).items())[1:] == list(found.items())[2:]


def test_each_idle_default_has_its_reason():
    actions = """id,day,grade
    a,2020-01-05,B
    a,2020-02-05,SD
    a,2020-02-09,CCC
    a,2020-02-20,D
    a,2020-04-01,D
    b,2020-03-03,D"""
    assert lines(pdlab.read_ratings(io.StringIO(actions), 1, 2, 3)) == {
        "In the file": (6, 4),
        "of obligors already in default": (1, 1),
        "of obligors with no grade when the month began": (1, 1),
        "of a second default in one month": (1, 1),
        "Actions used": (3, 1),
        "Periods at risk, a row for each obligor and month": (1, 1),
        "Used": (1, 1),
    }
