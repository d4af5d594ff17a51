"""Several histories of one obligor are found from the grades, whatever their column is called."""

import io

import numpy as np
import pandas as pd
import pytest

from pdlab import DataError, RatingScale, panel_from_ratings, read_ratings
from pdlab.data.panel import doubts_of
from pdlab.data.rating_scales import SCALES
from pdlab.errors import DoubtWarning

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
GRADES = [*SCALES["sp"].grades, "D"]
CURRENCIES = """Country,Agency,Currency,Date,Rating
Northland,Fitch,Foreign,2020-01-10,BB
Northland,Fitch,Local,2020-02-10,A
Northland,Fitch,Foreign,2020-04-10,RD
Northland,Fitch,Local,2020-05-10,BBB
Northland,Fitch,Foreign,2020-07-10,RD
Northland,Fitch,Local,2020-09-10,BBB
"""


def history(rng, obligors):
    """One history each, with the columns that feeds have beside the grade."""
    rows = []
    for who in range(obligors):
        place, day, move = rng.integers(3, 17), pd.Timestamp("2000-01-10"), None
        for _ in range(rng.integers(3, 12)):
            day += pd.Timedelta(days=int(rng.integers(60, 500)))
            action = "new" if move is None else ["affirm", "down", "up"][np.sign(move)]
            outlook, analyst = rng.choice(["Stable", "Negative"]), rng.choice([*"pq"])
            band = round(place / 2 + rng.normal(0, 0.2))
            facts = action, outlook, analyst, band, place, place < 10, place // 3
            rows.append((who, day, GRADES[place], *facts))
            move = np.clip(place + rng.choice([-2, -1, -1, 0, 1, 1, 2]), 0, 21) - place
            place += move
    names = "id day grade action outlook analyst band number safe letter"
    return pd.DataFrame(rows, columns=names.split())


def read(frame, **options):
    return read_ratings(frame, "id", "day", "grade", **options)


@pytest.mark.parametrize(
    ("header", "values"), [("Currency", ["Foreign", "Local"]), ("x", ["7", "8"]), ("x", ["y", ""])]
)
def test_two_currencies(header, values):
    text = CURRENCIES.replace("Currency", header).replace("Foreign", values[0])

    def of(agency):
        file = io.StringIO(text.replace("Local", values[1]))
        return read_ratings(file, "Country", "Date", "Rating", "fitch", agency=agency)

    with pytest.raises(DataError, match=f"'{header}' has") as caught:
        of("Fitch")
    one, merged = (of(setting.value) for setting in caught.value.settings)
    assert (one.n_defaults, one.frame["Rating"].tolist()) == (1, ["BB"] * 3)
    assert merged.n_defaults == 2


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("notches", "days"), [(1, 0), (3, 0), (3, 20)])
def test_a_second_history_beside_the_first(seed, notches, days):
    first = history(np.random.default_rng(seed), 30)
    better = [GRADES[max(place - notches, 0)] for place in first["number"]]
    second = first.assign(grade=better, day=first["day"] + pd.Timedelta(days=days))
    both = pd.concat([first.assign(z="FX"), second.assign(z="home")])
    with pytest.raises(DataError, match="'z' has") as caught:
        read(both)
    found = read(both, agency=caught.value.settings[0].value).frame
    pd.testing.assert_frame_equal(found.drop(columns="z"), read(first).frame)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("obligors", [1, 5, 150])
def test_ordinary_columns_part_no_histories(seed, obligors):
    actions = history(np.random.default_rng(seed), obligors)
    for rows in actions, actions[actions["action"] != "affirm"]:
        assert not doubts_of(read(rows))


def test_one_history_of_all_kinds_keeps_to_the_chosen_agency():
    text = CURRENCIES + "Northland,S&P,Local,2020-10-10,D\n"
    roles = "Country", "Date", "Rating", "fitch"
    with pytest.raises(DataError) as caught:
        read_ratings(io.StringIO(text), *roles, agency="Fitch")
    panel = read_ratings(io.StringIO(text), *roles, agency=caught.value.settings[1].value)
    assert panel.n_defaults == 2


def test_two_grades_a_day_that_no_column_explains():
    first = history(np.random.default_rng(0), 5)[["id", "day", "grade"]]
    both = pd.concat([first, first.assign(grade="AAA")])
    with pytest.warns(DoubtWarning, match="two different grades"):
        assert len(doubts_of(panel_from_ratings(both, "id", "day", "grade"))) == 1
    assert read(both, agency="all").frame.equals(read(first).frame)


def letters(*histories):
    rows = [(k, f"{2010 + t}-06-15", g) for k, h in enumerate(histories) for t, g in enumerate(h)]
    return pd.DataFrame(rows, columns=["id", "day", "grade"])


def test_a_live_grade_d_is_not_taken_for_default_in_silence():
    actions = letters("ABCDC", "CDDB")
    with pytest.warns(DoubtWarning, match="'D' is taken to mean default") as caught:
        read(actions)
    assert read(actions, scale=caught[0].message.settings[0].value).n_defaults == 2
    assert read(actions, scale=RatingScale([*"ABCD"], default=[])).n_defaults == 0
    assert read(letters("ABCD", "CD")).n_defaults == 2


def test_a_default_among_the_listed_grades():
    actions = letters("12X", "21X", "2XX")
    with pytest.warns(DoubtWarning, match="nobody ever moves on from 'X'"):
        read(actions, scale=[*"12X"])
    assert read(actions, scale=RatingScale([*"12"], default="X")).n_defaults == 3
    assert read(letters("12X2", "21X", "2XX"), scale=[*"12X"]).n_defaults == 0


def test_the_public_file_raises_no_doubt(data_folder):
    assert not doubts_of(read_ratings(data_folder / "rating_actions.csv", 1, 2, 3))
