"""Exports that look tidy, and would give a wrong panel if they were taken at their word."""

import pandas as pd
import pytest
from books import HEADER, ROWS, as_csv, as_workbook, assert_clean, changed, opened, read

import pdlab
from pdlab import DataError

TOTALS = [
    ["Total", "2019-11", "0", "0.715", "1234.5", ""],
    ["Total", "2019-12", "0", "0.55", "-2500.5", ""],
    ["Total", "2020-01", "1", "0.79", "1250012.75", ""],
    ["Total", "2020-02", "0", "0.395", "3999", ""],
]
GRAND = ["Grand total", "2020-02", "1", "0.6", "1252745.75", ""]


def history(*periods, **options):
    return read(as_csv([["a", period, 0] for period in periods], HEADER[:3]), **options)


def loans(*rows, **options):
    text = "\n".join(["id,start,end,status", "a,2019-01-15,2019-03-20,bad", *rows])
    names = ("id", "start", "end", "status")
    return pdlab.read_loans(opened(text), *names, default_values="bad", **options)


def ratings(text, **options):
    return pdlab.read_ratings(opened(text), "id", "date", "rating", **options)


@pytest.mark.parametrize(
    "rows", [sorted(ROWS + TOTALS, key=lambda row: row[1]), [*ROWS, GRAND], [GRAND, *ROWS]]
)
def test_totals_with_a_period_and_a_flag_are_no_obligor(rows):
    commas = changed(rows, income=lambda cell: cell.replace(".", ","))
    typed = [[*row[:4], float(row[4]), row[5]] for row in rows]
    for content in as_csv(rows), as_csv(commas, delimiter=";"), as_workbook(A=[HEADER, *typed]):
        assert_clean(panel := read(content))
        assert panel.set_aside == {"of totals": len(rows) - len(ROWS)}


def test_a_firm_called_total_stays_and_is_counted():
    panel = read(as_csv(changed(firm=lambda firm: "Total" if firm == "7" else firm)))
    assert len(panel) == len(ROWS)
    assert panel.notes == {"rows named like a total, but kept as an obligor's": 3}


def test_joined_exports_must_agree_on_their_columns():
    swapped = [*HEADER[:3], "income", "ltv", "region"]
    with pytest.raises(DataError, match=r"Line 5 .* second header, with 'income' where .* 'ltv'"):
        read(as_csv(ROWS[:3]) + as_csv(ROWS[3:], swapped))
    assert_clean(read(as_csv(ROWS[:3]) + as_csv(ROWS[3:], [name.upper() for name in HEADER])))


@pytest.mark.parametrize("lost", ["NULL", "#N/A"])
def test_a_lost_identifier_is_no_obligor(lost):
    with pytest.raises(DataError, match=rf"'{lost}' in 3 rows \(line 5, 6, 7\)"):
        read(as_csv(changed(firm=lambda firm: lost if firm == "7" else firm)))


def test_an_identifier_too_long_for_a_workbook_is_refused():
    with pytest.raises(DataError, match="has rounded them"):
        read(as_workbook(Data=[HEADER[:3], [12345678901234567890, 2019, 0]]))


def test_doubtful_spellings_are_counted():
    rows = ["ab,2019,0,North,5%", "AB,2020,1,north,7", "7,2019,0,South,0", "7.0,2020,0,South,"]
    panel = read("\n".join(["firm,month,default,region,ltv", *rows]))
    assert panel.n_obligors == 4
    assert panel.notes == {
        "second spellings in firm, as in Ab and AB, kept apart": 2,
        "second spellings in region, as in Ab and AB, kept apart": 1,
        "values in ltv that lack its % sign, so not divided": 1,
        "values missing in ltv": 1,
    }


@pytest.mark.parametrize(("code", "other"), [("-999.0", "1.5"), ("(999,00)", "1,5")])
def test_a_code_for_no_value_counts_in_any_format(code, other):
    text = f"firm;month;default;x\na;2019;0;{code}\nb;2019;0;{other}"
    assert read(text, na_values=-999).frame["x"].fillna(0).tolist() == [0, 1.5]


def test_latin_words_in_a_chinese_code_page():
    text = as_csv(changed(firm=lambda firm: "栋搅惫腐" if firm == "NA" else firm))
    assert read(text.encode("gbk")).frame["region"][0] == "Zürich"


@pytest.mark.parametrize("january", ["012020", "12020"])
def test_months_before_their_year(january):
    months = history("112019", "122019", january).frame["month"]
    assert months.tolist() == list(pd.period_range("2019-11", "2020-01", freq="M"))
    assert history("062018", "062019").frame["month"].tolist() == [2018, 2019]


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        ([201952, 201953, 202001], "neither count periods"),
        ([191130, 191231, 200131], "yearfirst=True"),
        ([1575072000, 1577750400], "neither count periods"),
        ([2018, 2019, 20200], "holds years, but also 20200"),
        ([2018, 2019, 2190], r"falls in 2190 in 1 row \(line 4\)"),
        (["2019-11", "2019-12", "2191-01"], r"falls in 2191 in 1 row \(line 4\)"),
        (["1900-01-01", "2019-11-01", "2019-12-01"], r"falls in 1900 in 1 row \(line 2\)"),
    ],
)
def test_periods_that_would_become_gaps(periods, message):
    with pytest.raises(DataError, match=message):
        history(*periods)


def test_counts_and_projections_are_still_periods():
    assert history(1, 2, 3000, frequency="year").lifetimes()["lifetime"].tolist() == [2, 1, 1]
    assert history(2189, 2190, 2191).lifetimes()["lifetime"].tolist() == [3, 2, 1]


def test_periods_side_by_side_are_explained():
    with pytest.raises(DataError, match="periods in one column"):
        read("firm,2019,2020\na,0,1")


@pytest.mark.parametrize("end", ["1900-01-01", "30.12.1899", "0001-01-01 00:00:00", "running"])
def test_further_ways_to_write_no_end(end):
    panel = loans(f"b,2019-02-15,{end},open", na_values="Running")
    assert panel.frame.query("id == 'b'")["exit"].tolist() == [0, 0]


def test_a_few_past_maturities_are_not_taken_for_survival():
    with pytest.raises(DataError, match=r"maturities.*as_of='2019-03-20'"):
        loans("b,2019-02-15,2022-02-15,open", "c,2019-02-15,2024-02-15,open")
    assert len(loans("b,2019-02-15,2020-12-31,open", "c,2019-02-15,2020-12-31,open")) == 3 + 2 * 23


def test_one_mistyped_year_does_not_stretch_every_history():
    for row in ["b,2019-02-15,2191-03-20,bad", "b,1900-01-01,,open"]:
        with pytest.raises(DataError, match=r"line 3\), far from all the other dates"):
            loans(row)
    actions = "id,date,rating\na,2019-01-15,A\nb,2191-01-15,B"
    with pytest.raises(DataError, match=r"falls in 2191 in 1 row \(line 3\)"):
        ratings(actions)
    assert len(ratings(actions, end="2019-03-31")) == 2


def test_rating_actions_with_a_default_column_of_their_own():
    actions = "id,date,rating,default\na,2019-01-15,A,0\na,2019-03-15,D,1"
    with pytest.raises(DataError, match=r"column 'default'.*columns="):
        ratings(actions)
    assert ratings(actions, columns=[]).n_defaults == 1


@pytest.mark.parametrize(("unit", "word"), [("s", "seconds"), ("ns", "nanoseconds")])
def test_timedeltas_are_never_counted_in_silence(unit, word, tmp_path):
    ages = pd.to_timedelta([1, 30], "D").as_unit(unit)
    frame = pd.DataFrame({"id": "a", "year": [2001, 2002], "bad": [0, 1], "age": ages})
    frame.to_parquet(tmp_path / "book.parquet")
    for source in frame, tmp_path / "book.parquet":
        with pytest.raises(DataError, match=r"'age' holds timedeltas\. .*dt\.days"):
            pdlab.read_durations(source, "age", "bad", frequency="day")
        with pytest.raises(DataError, match="'age' holds timedeltas"):
            pdlab.read_panel(source, "id", "age", "bad")
        with pytest.warns(UserWarning, match=f"'age' holds timedeltas, which are read as {word}"):
            panel = pdlab.read_panel(source, "id", "year", "bad")
        assert panel.frame["age"].tolist() == ages.asi8.tolist()


def test_a_name_over_two_columns_is_pointed_out():
    rows = [["id", "year", "bad", "LTV", None], [None, None, None, "first", "now"]]
    content = as_workbook(A=[*rows, ["a", 2001, 0, 0.5, 0.6], ["a", 2002, 1, 0.5, 0.9]])
    with pytest.warns(UserWarning, match="two rows.*'now' in line 2 is named 'column 5'"):
        panel = pdlab.read_panel(opened(content), "id", "year", "bad")
    assert panel.frame["LTV"].tolist() == [0.5, 0.5]


@pytest.mark.filterwarnings("error")
def test_repaid_loans_that_show_their_maturity_are_pointed_out():
    rows = "b,2019-06-15,,Current", "c,2019-12-15,2024-12-15,Fully Paid"
    with pytest.warns(UserWarning, match="until 2024-12-15.*defaults after 2019-12-15.*as_of"):
        loans(*rows)
    assert len(loans(*rows, as_of="2019-12-31")) == 3 + 7 + 1
    assert len(loans(rows[1])) == 3 + 61  # with no open loan, nothing is stretched
