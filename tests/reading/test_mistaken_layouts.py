"""Ordinary files and arguments that could be taken for something else."""

import io

import pandas as pd
import pytest

from pdlab import DataError, read_durations, read_loans, read_panel, read_ratings
from pdlab.report.validate.layouts import no_values

SPELLS = "id,start,stop,bad 1,0,4,0 1,4,5,1 2,0,9,0 3,0,3,0 3,3,12,1"
ACTIONS = "id,day,grade A,2020-01-05,BBB- A,2020-03-05,BB+"


def file(lines):
    return io.StringIO(lines.replace(" ", "\n"))


def test_start_and_stop_rows_are_no_panel_and_no_durations():
    with pytest.raises(DataError, match=r"start and stop times.*read_durations"):
        read_panel(file(SPELLS), "id", "stop", "bad")
    with pytest.raises(DataError, match="start='start'"):
        read_durations(file(SPELLS), "stop", "bad")
    assert len(read_durations(file(SPELLS), "stop", "bad", "id", "start").frame) == 26
    assert len(read_panel(file(SPELLS), "id", "stop", "bad", default_on="first").frame) == 5


def test_start_and_stop_rows_of_one_period_each_are_a_panel():
    rows = file("id,start,stop,bad 1,0,1,0 1,1,2,1 2,0,1,0")
    assert read_panel(rows, "id", "stop", "bad").lifetimes()["lifetime"].tolist() == [2, 1, 1]


def test_long_durations_are_no_periods():
    with pytest.raises(DataError, match="read_durations"):
        read_panel(file("id,days,bad A,2300,1 B,1950,0 C,2700,1"), "id", "days", "bad")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("1,1,4,0 1,5,6,1 2,1,3,0", "Subtract 1"),
        ("1,201911,202002,1 2,201910,201912,0", "For dates"),
        ("1,0,4+,0 2,0,6,1", "Write a plain number"),
    ],
)
def test_times_that_count_otherwise_are_refused(rows, words):
    with pytest.raises(DataError, match=words):
        read_durations(file(f"id,start,stop,bad {rows}"), "stop", "bad", "id", "start")


def test_an_event_on_every_row_needs_its_meaning():
    rows = "id,start,stop,bad 1,2,5,1 1,0,2,1 2,0,2,0 3,0,1,2 3,1,2,2"
    names, values = ("stop", "bad", "id", "start"), {"default_values": 1, "exit_values": 2}
    with pytest.raises(DataError, match=r"default_on='last'.*default_on='each'"):
        read_durations(file(rows), *names, **values)
    last = read_durations(file(rows), *names, **values, default_on="last")
    assert last.lifetimes()["lifetime"].tolist() == [5, 4, 3, 2, 1, 2, 1, 2, 1]
    assert (last.n_defaults, last.n_exits) == (1, 1)
    assert read_durations(file(rows), *names, **values, default_on="each").n_defaults == 2


def test_a_censoring_flag_needs_its_meaning():
    rows = "months,Censored 3,1 4,0 5,0"
    with pytest.raises(DataError, match="default_values=0"):
        read_durations(file(rows), "months", "censored")
    assert read_durations(file(rows), "months", "censored", default_values=0).n_defaults == 2


@pytest.mark.parametrize("status", ["Closed/Charged_Off", "Written-off", "Foreclosure"])
def test_a_loss_is_never_inferred_to_be_an_exit(status):
    rows = f"id,a,b,s A,2020-01,2020-05,Bad B,2020-01,2020-04,{status} C,2020-09,,Current"
    names = "id", "a", "b", "s"
    with pytest.raises(DataError, match="sounds like a default"):
        read_loans(file(rows), *names, default_values="Bad")
    assert read_loans(file(rows), *names, default_values=["Bad", status]).n_defaults == 2
    assert read_loans(file(rows), *names, default_values="Bad", exit_values=status).n_exits == 1


@pytest.mark.parametrize("by_column", [False, True])
def test_na_values_may_be_an_iterator_and_match_padded_codes(by_column):
    rows = file("id,m,bad,score,code A,1,0,99,012 A,2,1,5,099")
    given = {"score": iter([99]), "code": iter([99])} if by_column else iter([99])
    frame = read_panel(rows, "id", "m", "bad", na_values=given).frame
    assert frame[["score", "code"]].isna().to_numpy().tolist() == [[True, False], [False, True]]


def test_typed_na_values_are_not_joined_by_commas():
    with pytest.raises(DataError, match="separately"):
        no_values(["999,-1"])
    assert no_values(["-99,9"]) == ["-99,9"]


@pytest.mark.parametrize(
    "given", [{"merge_notches": "no"}, {"scale": {"BBB-", "BB+"}}, {"scale": None}, {"end": [1]}]
)
def test_rating_arguments_of_another_type_are_refused(given):
    with pytest.raises(DataError, match=next(iter(given))):
        read_ratings(file(ACTIONS), "id", "day", "grade", **given)


@pytest.mark.parametrize("who", [["JCR", "R&I"], ["Scope", "CRISIL"], ["Issuer", "Senior Secured"]])
def test_smaller_agencies_and_kinds_of_rating_are_told_apart(who):
    actions = pd.read_csv(file(ACTIONS)).assign(who=who)
    with pytest.raises(DataError, match="would jump"):
        read_ratings(actions, "id", "day", "grade")
