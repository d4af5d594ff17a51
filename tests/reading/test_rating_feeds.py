import io

import numpy as np
import pandas as pd
import pytest

import pdlab
from pdlab import DataError

AGENCIES = """issuer,agency,date,rating
Northland,One,2015-01-10,BBB
Northland,Two,2015-02-12,BB+
Northland,One,2015-04-20,BBB-
Northland,Two,2015-06-03,BB
Southland,One,2015-01-15,B
Southland,One,2015-05-08,D
"""
OUTLOOKS = """issuer,date,rating,outlook,sector
Northland,2015-01-10,BBB,Stable,oil
Northland,2015-03-02,,Negative,
Northland,2015-04-20,BBB *-,,oil
Northland,2015-06-11,BB+,Stable,oil
Southland,2015-01-02,,Stable,gas
Southland,2015-01-15,(P)B,Stable,gas
Southland,2015-02-15,Bu,Stable,gas
Southland,2015-05-08,SD,,gas
Southland,2015-05-20,,Developing,gas
"""


def from_file(text, **options):
    return pdlab.read_ratings(io.StringIO(text), "issuer", "date", "rating", **options)


def from_frame(text, **options):
    frame = pd.read_csv(io.StringIO(text))
    return pdlab.panel_from_ratings(frame, "issuer", "date", "rating", **options)


both = pytest.mark.parametrize("read", [from_file, from_frame])


def story(panel):
    rows = panel.frame.itertuples()
    return " ".join(f"{r.issuer[0]}{r.date.month}:{r.rating}{'!' * r.default}" for r in rows)


@both
def test_two_agencies_are_refused_until_one_is_picked(read):
    with pytest.raises(DataError, match=r"'One'.* 'Two' for 'Northland'.*agency='One'") as caught:
        read(AGENCIES)
    assert (caught.value.column, caught.value.argument) == ("agency", "agency")
    one = read(AGENCIES, agency="one")
    assert story(one) == "N2:BBB N3:BBB N4:BBB N5:BBB- S2:B S3:B S4:B S5:B!"
    assert one.notes["actions of other agencies or kinds, left out"] == 2
    assert story(read(AGENCIES, agency="all")).startswith("N2:BBB N3:BB+ N4:BB+ N5:BBB- N6:BBB-")
    with pytest.raises(DataError, match=r"No column holds 'Three'.*'One'.*'Two'"):
        read(AGENCIES, agency="Three")


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("RatingAgencyName", "x", "y"),
        ("Agentur", "1", "2"),
        ("by", "S&P", "Fitch Ratings"),
        ("kind", "Foreign currency", "Local currency"),
    ],
)
def test_the_column_is_known_by_its_header_or_values_even_if_it_is_no_covariate(
    header, first, second
):
    text = AGENCIES.replace("agency", header).replace("One", first).replace("Two", second)
    with pytest.raises(DataError) as caught:
        from_file(text, columns=[])
    assert caught.value.column == header
    assert story(from_file(text, columns=[], agency=second)) == "N3:BB+ N4:BB+ N5:BB+ N6:BB+"


@both
def test_an_agency_and_a_kind_of_rating(read):
    header, *lines = AGENCIES.splitlines()
    rows = [f"{line},LT" for line in lines] + ["Northland,One,2015-02-02,B,ST"]
    text = "\n".join([f"{header},term", *rows])
    with pytest.raises(DataError, match=r"'term' has 'LT'.*agency=\['One', 'LT'\]"):
        read(text, agency="One")
    assert story(read(text, agency=["One", "LT"])) == story(read(AGENCIES, agency="One"))


@both
def test_one_agency_for_each_obligor_is_no_mixture(read):
    text = AGENCIES.replace("Two", "One").replace("Southland,One", "Southland,Two")
    assert read(text).n_obligors == 2


@both
def test_outlooks_and_marks(read):
    panel = read(OUTLOOKS)
    assert story(panel) == "N2:BBB N3:BBB N4:BBB N5:BBB N6:BBB S2:B S3:B S4:B S5:B!"
    assert panel.frame.outlook[:3].tolist() == ["Stable", "Stable", "Negative"]
    assert panel.frame.sector.tolist() == ["oil"] * 5 + ["gas"] * 4
    assert panel.notes["changing only an outlook or a watch"] == 3
    assert panel.notes["grades whose mark, such as *-, (P) or u, was ignored"] == 3


@both
@pytest.mark.parametrize("outlook", ["", "Withdrawn", "NR"])
def test_a_blank_grade_that_no_outlook_explains_is_refused(read, outlook):
    with pytest.raises(DataError, match="'rating' is missing in 1 row"):
        read(OUTLOOKS.replace("Negative", outlook))


@both
@pytest.mark.parametrize(
    "unknown", ["AA(mex)", "BBB/BB+", "BBB (-)", "BB (high)", "Caa2-PD/LD", "u"]
)
def test_a_suffix_that_may_change_the_meaning_is_refused(read, unknown):
    with pytest.raises(DataError, match="which the scale does not know"):
        read(OUTLOOKS.replace("Bu", unknown))


def test_a_scale_of_ones_own_keeps_symbols_that_look_marked():
    text = "issuer,date,rating\nN,2015-01-10,A*\nN,2015-02-10,A\nN,2015-03-10,D"
    assert story(from_file(text, scale=["A*", "A"])) == "N2:A* N3:A!"


MARKS = ["{}", "{} *-", "{}*+", "{} /*", "(P){}", "{}u", "(P){}u *-", "{}pi", "{} (sf)", "{}(EXP)"]
MARKS += ["{}/Stable", "{}/Watch Neg/A-2", "{} (Negative)", "{} RWN"]


@pytest.mark.parametrize("seed", range(15))
def test_a_random_panel_written_as_a_vendor_would_is_read_back(seed):
    rng, grades = np.random.default_rng(seed), ["AA", "A+", "BBB", "BBB-", "B-", "C"]
    months = pd.period_range("2018-01", periods=24, freq="M")
    expected, rows = [], []

    def act(issuer, month, rating, outlook="", agency="Ours"):
        rows.append((issuer, agency, f"{months[month]}-{rng.integers(1, 29):02}", rating, outlook))

    for issuer in "abcdefgh":
        first, grade = rng.integers(20), rng.choice(grades)
        act(issuer, first, rng.choice(MARKS).format(grade))
        for month in range(first + 1, 24):
            event = rng.choice(
                ["none", "move", "outlook", "D", "NR"], p=[0.5, 0.2, 0.2, 0.05, 0.05]
            )
            expected.append((issuer, months[month], grade, event == "D", event == "NR"))
            act(issuer, month, rng.choice(["Baa1", "D", ""]), agency="Theirs")
            if event == "move":
                act(issuer, month, rng.choice(MARKS).format(grade := rng.choice(grades)))
            elif event == "outlook":
                act(issuer, month, rng.choice(["", "Watch Neg"]), "Negative")
            elif event != "none":
                act(issuer, month, event)
                break
    table = pd.DataFrame(rows, columns=["issuer", "agency", "date", "rating", "outlook"])
    text = table.sample(frac=1, random_state=seed).to_csv(index=False)
    found = from_file(text, agency="Ours", end="2019-12-31").frame
    columns = found[["issuer", "date", "rating", "default", "exit"]]
    assert list(columns.itertuples(index=False, name=None)) == expected


@both
@pytest.mark.parametrize(
    ("first", "last", "options"),
    [
        ("8-Jan", "8-Apr", {"yearfirst": True}),
        ("2008-01-15T09:00Z", "2008-03-31T22:30Z", {"timezone": "Europe/Berlin"}),
    ],
)
def test_dates_that_need_an_argument(read, first, last, options):
    panel = read(f"issuer,date,rating\nN,{first},B\nN,{last},D", **options)
    assert (story(panel), panel.frame.date[0].year) == ("N2:B N3:B N4:B!", 2008)


def test_a_file_with_no_header():
    lines = io.StringIO(AGENCIES.partition("\n")[2])
    panel = pdlab.read_ratings(lines, 1, 3, 4, header=False, agency="One")
    assert panel.frame.values.tolist() == from_file(AGENCIES, agency="One").frame.values.tolist()
