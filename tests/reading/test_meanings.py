"""What a file is taken to mean, and whether each remedy leads to the right number."""

import io

import numpy as np
import pandas as pd
import pytest
from books import HEADER, ROWS, as_workbook, opened, read

import pdlab
from pdlab import DataError
from pdlab.data.panel import doubts_of
from pdlab.errors import DoubtWarning, spelt_as

pytestmark = pytest.mark.filterwarnings("error::pdlab.errors.DoubtWarning")


def file(lines):
    return io.StringIO(lines.replace("|", "\n"))


def stated(message):
    """The arguments whose values a remedy spells out."""
    return {name: value for name, value in message.settings if value is not ...}


def lives(panel):
    first = panel.lifetimes().groupby(panel.obligor).first()
    return list(zip(first["lifetime"], first["defaulted"], strict=True))


REPAID = (
    "loan,approved,status,paid,lost|L1,2010-01-15,CHGOFF,,2011-12-15|L2,2010-01-15,PIF,2010-12-15,"
    "|L3,2018-01-15,CHGOFF,,2019-12-15"
)


def loans(rows, end="lost", **options):
    options = {"default_values": "CHGOFF"} | options
    return pdlab.read_loans(file(rows), "loan", "approved", end, "status", **options)


@pytest.mark.parametrize("status", ["PIF", "getilgt", "0", ""])
def test_a_repaid_loan_that_is_dated_in_another_column(status):
    rows = REPAID.replace("PIF", status) + "|L4,2019-10-02,Current,,"
    with pytest.warns(DoubtWarning, match=f"'{status}'.*taken to mean an open loan.*'paid'"):
        (doubt,) = doubts_of(loans(rows))
    panel = loans(rows, **stated(doubt))
    assert lives(panel) == [(24, True), (12, False), (24, True), (3, False)]
    assert panel.n_exits == 1
    assert "paid" not in panel.frame  # as a covariate, it would give the outcome away


@pytest.mark.parametrize("end", ["lost", "paid"])
def test_the_column_of_missing_ends_is_named_and_no_loan_is_offered_for_dropping(end):
    with pytest.raises(DataError, match="is missing") as caught:
        loans(REPAID, end, exit_values="PIF")
    panel = loans(REPAID, end, exit_values="PIF", **stated(caught.value))
    assert lives(panel) == [(24, True), (12, False), (24, True)]


def test_a_status_with_no_date_anywhere():
    rows = REPAID.replace("2010-12-15", "")
    with pytest.warns(DoubtWarning, match="'PIF'.*no loan is ever repaid"):
        (doubt,) = doubts_of(loans(rows))
    assert lives(loans(rows, **stated(doubt)))[1] == (120, False)
    assert not doubts_of(loans(rows.replace("PIF", "Performing")))
    assert loans(rows + "|L4,2012-01-15,getilgt,,2013-01-15").n_exits == 1


@pytest.mark.parametrize("day", ["2020-01-15", "2019-12-01", "2009-03-01"])
def test_other_dates_of_open_loans_are_no_ends(day):
    rows = REPAID.replace("PIF,2010-12-15", f"ok,{day}") + "|L4,2012-01-15,gone,,2013-01-15"
    assert not doubts_of(loans(rows))


def test_defaults_that_are_dated_by_their_maturity():
    starts = pd.period_range("2015-01", periods=12, freq="M")
    rows = [f"L{k},{m},CHGOFF,{m + 5 + k},{m + 36}" for k, m in enumerate(starts)]
    rows = "|".join(["loan,approved,status,lost,due", *rows])
    with pytest.warns(DoubtWarning, match="12 of 12 defaults fall whole years"):
        assert loans(rows, "due", as_of="2017-12").n_defaults == 0
    assert loans(rows, as_of="2017-12").n_defaults == 12


def test_the_suggested_last_day_is_no_repaid_loans_maturity():
    rows = (
        "loan,approved,status,lost|A,2019-01-15,CHGOFF,2019-12-15|B,2019-02-15,Repaid,2022-02-15"
        "|C,2019-03-15,Current,2023-03-15|D,2019-04-15,Current,2024-04-15"
    )
    with pytest.raises(DataError, match="maturities") as caught:
        loans(rows)
    assert stated(caught.value) == {"as_of": "2019-12-15"}


def test_rows_that_differ_only_in_a_column_that_is_not_read():
    rows = (
        "loan,approved,lost,status,rate,score|A,2020-01,2020-06,CHGOFF,2,4|B,2020-02,,Current,1,7"
    )
    assert loans(rows + "|B,2020-02,,Current,1,8", columns=["rate"]).n_obligors == 2
    for other in "2020-02,2020-03,Current,1,7", "2020-02,,Current,2,7", "2020-02,,Late,1,7":
        with pytest.raises(DataError, match="repeats 'B'"):
            loans(f"{rows}|B,{other}", columns=["rate"])
    with pytest.raises(DataError, match="repeats 'L2'"):
        loans(REPAID + "|L2,2010-01-15,PIF,2011-12-15,", other_end="paid", columns=[])

    rows = "id,start,stop,bad,score|A,0,4,0,7|A,4,6,1,7|A,{},6,1,8"
    roles = "stop", "bad", "id", "start"
    assert len(pdlab.read_durations(file(rows.format(4)), *roles, columns=[])) == 6
    with pytest.raises(DataError, match="may not overlap"):
        pdlab.read_durations(file(rows.format(5)), *roles, columns=[])


def test_a_panel_that_is_read_as_durations():
    rows = [(who, t, int(t == 6 and who < 2)) for who in range(5) for t in range(1, 7)]
    frame = pd.DataFrame(rows, columns=["id", "t", "bad"])
    with pytest.warns(DoubtWarning, match="rises by 1"):
        pdlab.read_durations(frame, "t", "bad")
    assert lives(pdlab.read_panel(frame, "id", "t", "bad")) == [(6, k < 2) for k in range(5)]
    assert not doubts_of(pdlab.read_durations(frame.sort_values("t"), "t", "bad"))


def test_start_and_stop_rows_with_no_obligor():
    rows = "id,a,b,bad|A,0,4,0|A,4,6,1|B,0,2,0|B,2,9,0"
    with pytest.warns(DoubtWarning, match="cut into pieces"):
        pdlab.read_durations(file(rows), "b", "bad", start="a")
    assert lives(pdlab.read_durations(file(rows), "b", "bad", "id", "a")) == [(6, True), (9, False)]
    assert not doubts_of(pdlab.read_durations(file("a,b,bad|0,4,0|2,6,1|3,9,0"), 2, 3, start=1))


def test_the_values_offered_for_a_column_of_censoring_are_in_it():
    rows = "t,censored|3,no|5,yes|6,yes"
    with pytest.raises(DataError) as caught:
        pdlab.read_durations(file(rows), "t", "censored")
    values = [setting.value for setting in caught.value.settings]
    found = [pdlab.read_durations(file(rows), 1, 2, default_values=v).n_defaults for v in values]
    assert found == [1, 2]


def periods(values, **options):
    frame = pd.DataFrame({"id": 1, "t": values, "bad": 0})
    return pdlab.read_panel(frame, 1, 2, 3, **options).frame["t"].astype(str).tolist()


@pytest.mark.parametrize("kind", [str, int])
@pytest.mark.parametrize("start", ["1993-07-05", "1999-11-28", "2019-11-01", "2021-03-09"])
def test_yymmdd(start, kind):
    days = pd.date_range(start, periods=5, freq=pd.DateOffset(months=1))
    written = days.strftime("%y%m%d").map(kind)
    with pytest.raises(DataError):
        periods(written)
    assert periods(written, yearfirst=True) == days.strftime("%Y-%m").tolist()
    frame = pd.DataFrame({"id": [1], "a": written[0], "b": written[-1], "s": 1})
    assert lives(pdlab.read_loans(frame, 1, 2, 3, 4, yearfirst=True)) == [(5, True)]


@pytest.mark.parametrize("months", [["2010-11", "2010-12", "2011-01"], ["2019-01", "2019-02"]])
def test_months_stay_months_when_the_year_is_said_to_be_first(months):
    assert periods([month.replace("-", "") for month in months], yearfirst=True) == months


def monitored(dates, **options):
    k = np.arange(len(dates))
    frame = pd.DataFrame({"id": k, "date": dates, "grade": k % 2, "bad": 1 * (k % 4 == 1)})
    roles = {"obligor": "id", "period": "date", "grade": "grade", "default": "bad"}
    return pdlab.monitoring_report(file(frame.to_csv(index=False)), **roles, **options)


def test_dated_accounts_as_yymmdd_or_as_excels_numbers():
    days = pd.date_range("1993-01-01", "1995-12-31")
    expected = repr(monitored(days))
    with pytest.raises(DataError) as caught:
        monitored(days.strftime("%y%m%d"))
    assert repr(monitored(days.strftime("%y%m%d"), **stated(caught.value))) == expected
    assert repr(monitored((days - pd.Timestamp("1899-12-30")).days)) == expected


@pytest.mark.parametrize("start", ["1993-01-31", "2012-12-31", "2019-10-31", "2021-01-31"])
def test_the_day_numbers_of_sas_are_refused_by_name(start):
    def numbers(freq, count):
        return (pd.date_range(start, periods=count, freq=freq) - pd.Timestamp("1960-01-01")).days

    frame = pd.DataFrame({"id": range(8), "a": numbers("ME", 8), "b": numbers("YE", 8), "s": 1})
    for reading in [
        lambda: periods(numbers("ME", 8)),
        lambda: periods(numbers("YE", 3)),
        lambda: monitored(numbers("D", 800)),
        lambda: monitored(numbers("QE", 8)),
        lambda: pdlab.read_loans(frame, 1, 2, 3, 4),
    ]:
        with pytest.raises(DataError, match="day numbers of SAS"):
            reading()


def test_large_numbers_that_count_periods_or_are_excels_month_ends():
    assert periods([12_001, 12_002, 12_003]) == ["12001", "12002", "12003"]
    assert periods([12_001, 12_031], frequency="day", gaps="bridge") == ["12001", "12031"]
    assert periods([23_773, 23_801, 23_832]) == ["1965-01", "1965-02", "1965-03"]


@pytest.mark.parametrize("form", ["{} €", "€{}", "£{}", "{} £", "¥{}", "{}\xa0€"])
@pytest.mark.parametrize("name", ["Acme", "Nestlé", "Søren"])
def test_amounts_in_the_western_code_page(form, name):
    rows = [f"{k};2020;0;{name};{form.format(100 + 7 * k)}" for k in range(40)]
    frame = read("\n".join(["firm;month;default;name;x", *rows]).encode("cp1252")).frame
    assert (sorted(frame["x"]), set(frame["name"])) == (list(range(100, 380, 7)), {name})


@pytest.mark.parametrize(("mark", "wrong"), [(".", ","), (",", ".")])
def test_a_wrong_decimal_mark_is_named_as_the_cause(mark, wrong):
    text = "firm;month;default;x\n1;1;0;0.25\n1;2;0;3\n1;3;1;1.5".replace(".", mark)
    with pytest.raises(DataError, match="decimal") as caught:
        read(text, decimal=wrong)
    assert stated(caught.value) == {"decimal": mark}
    assert read(text, **stated(caught.value)).frame["x"].tolist() == [0.25, 3, 1.5]


def test_a_number_with_the_other_mark_is_not_offered_as_missing():
    text = "firm;month;default;x\n1;1;0;0.25\n1;2;0;0,5\n1;3;0;1.5\n1;4;0;tbc\n1;5;0;2.5"
    with pytest.raises(DataError, match="'tbc'") as caught:
        read(text)
    with pytest.raises(DataError, match="one decimal mark") as second:
        read(text, na_values=stated(caught.value)["na_values"])
    assert "na_values" not in str(second.value)


def test_a_further_code_for_no_value_does_not_replace_the_first():
    text = "firm,month,default,x\n1,1,0,-999\n1,2,0,tbc\n1,3,0,1\n1,4,0,2"
    with pytest.raises(DataError, match="add 'tbc' to na_values") as caught:
        read(text, na_values=-999)
    assert stated(caught.value) == {}
    assert read(text, na_values=[-999, "tbc"]).frame["x"].sum() == 3


def test_a_second_sheet_with_nearly_the_same_columns():
    book = as_workbook(Old=[HEADER, *ROWS], New=[[*HEADER[:2], "bad", *HEADER[3:]], *ROWS])
    roles = {"obligor": "firm", "period": "month", "default": "default"}
    with pytest.warns(DoubtWarning, match="data on 'New' too"):
        (doubt,) = doubts_of(read(book))
    assert not doubts_of(read(book, **stated(doubt)))
    with pytest.warns(DoubtWarning) as caught:
        pdlab.monitoring_report(opened(book), **roles, grade="region", horizons=1)
    assert any("data on 'New' too" in str(warning.message) for warning in caught)


def test_a_second_sheet_with_another_table():
    accounts = [["id", "grade", "bad"], *([k, k % 2, int(k % 4 == 1)] for k in range(40))]
    book = as_workbook(Accounts=accounts, Scale=[["grade", "pd"], [0, 0.01], [1, 0.5]])
    report = pdlab.monitoring_report(opened(book), obligor="id", grade="grade", default="bad")
    assert "not 'Scale'" in report.html.replace("&#39;", "'")
    with pytest.raises(DataError, match=r"no column 'pd'.*also has 'Scale'"):
        pdlab.monitoring_report(opened(book), obligor="id", pds="pd", default="bad")
    with pytest.warns(DoubtWarning, match="data on 'Scale' too"), pytest.raises(DataError):
        pdlab.monitoring_report(opened(book))


def test_doubts_and_guesses_name_no_argument_of_python_in_a_form():
    with spelt_as(lambda setting: "CONTROL"), pytest.warns(DoubtWarning) as caught:
        loans(REPAID)
        loans("loan,approved,status,lost|A,2020-01,CHGOFF,2020-04|B,2020-02,Current,2025-02")
        panel = read("firm,month,default,x,y\n1,1,0,999%,Köln".encode("cp1252"), na_values=999)
    said = [str(warning.message) for warning in caught] + [repr(panel).partition("Rows")[0]]
    assert len(said) == 4
    assert all("CONTROL" in text and "_" not in text and "=" not in text for text in said)


def test_the_us_panel_counts_years(data_folder):
    assert pdlab.datasets.us_bankruptcy(data_folder).unit == "year"
