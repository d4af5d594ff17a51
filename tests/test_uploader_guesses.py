"""The upload form tests each of its guesses against the data, and asks where they disagree."""

import io
import re

import pandas as pd
import portfolios
import pytest
from uploading import TWO_FIRMS, choose, follow, guessed, said, upload

import pdlab
from pdlab.report.validate import figures
from pdlab_widgets import PortfolioUploader


@pytest.fixture
def form():
    form = PortfolioUploader()
    upload(form, TWO_FIRMS)
    return form


def workbook(path, **sheets):
    with pd.ExcelWriter(path) as writer:
        for name, rows in sheets.items():
            rows.to_excel(writer, sheet_name=name, index=False)
    return str(path)


def terminated(**headers):
    """Loans that all have an end date: for open ones, that of the export."""
    rows = portfolios.loans().replace({"closed": {"": "2019-12"}})
    rows["status"] = (rows["status"] == "bad") * 1
    return rows.rename(columns={"closed": "Termination date"} | headers)


@pytest.mark.parametrize(
    ("rows", "choices"),
    [
        (terminated(), {}),
        (pd.concat([terminated(), terminated().head(3)]), {}),
        (terminated(loan="Vertrag"), {"obligor": "Vertrag"}),
        (terminated(closed="Ende"), {}),
        (
            terminated(loan="Vertrag")
            .assign(customer=lambda rows: rows.Vertrag % 200)
            .drop_duplicates(["customer", "Termination date"]),
            {},
        ),
    ],
    ids=["a row each", "a few twice", "obligor by hand", "no date named", "customers' loans"],
)
def test_loans_are_never_fitted_as_a_panel_without_asking(form, rows, choices):
    upload(form, rows.to_csv(index=False))
    choose(form, "report", columns=["ltv"], **choices)
    assert form.report is form.panel is form.controls["layout"].value is None
    assert re.search(r"not seem to follow obligors.*\[A row is\]", said(form))

    form.controls["layout"].label = "a loan"
    who, _, start, end, status = rows.columns[:5]
    choose(form, "read", obligor=who, end=end)
    same = pdlab.read_loans(rows, who, start, end, status, columns=["ltv"])
    assert (len(form.panel), form.panel.n_defaults) == (len(same), same.n_defaults)


def test_a_panel_that_was_asked_about_is_read_when_it_is_stated(form):
    upload(form, "who,year,default\na,2019,0\nb,2019,0\nc,2020,1\nd,2020,0")
    choose(form, "read", obligor="who")
    form.controls["layout"].label = "an obligor in one period"
    choose(form, "read")
    assert len(form.panel) == 4


@pytest.mark.parametrize(
    "text",
    [
        "id,date,rating,Ausfall\n"
        + "".join(f"{k % 2},2020-0{1 + k // 2},BB,{int(k == 7)}\n" for k in range(8)),
        "id,Stichtag,start,end,status\n"
        + "".join(f"a,2020-0{k},2019-01,2029-01,0\n" for k in "123"),
    ],
    ids=["snapshots of grades", "a panel with the loans' dates"],
)
def test_a_layout_that_the_rows_contradict_is_asked_for(form, text):
    upload(form, text)
    assert form.controls["layout"].label == "choose" and "[A row is]" in said(form)


def test_a_column_is_guessed_by_its_values_too(form):
    header = "Loan amount,Loan type,Loan ID,Origination date,Report date,Default date,Default flag"
    rows = [
        f"{k % 6}.5,{'ab'[k % 2]},L{k % 6},2019-01-05,2020-0{1 + k // 6}-01,"
        + ("2020-02-01,1" if k == 7 else ",0")
        for k in range(12)
    ]
    upload(form, "\n".join([header, *rows]))
    assert (
        "[Obligor: Loan ID], [Period: Report date], [Default or status: Default flag]"
        in guessed(form)
    )
    upload(form, "account,pd,defaulted\nA,none,0\nB,some,1")
    assert form.controls["task"].value is False


def test_columns_that_suit_a_role_equally_are_asked_about(form):
    rows = [f"{k},{k // 2},0.1,0.2,{k % 4 // 3},0" for k in range(8)]
    upload(form, "\n".join(["account id,client id,pd old,pd new,bad 30,bad 90", *rows]))
    assert re.search("Default or status.*'bad 30', 'bad 90'", said(form))
    choose(form, "report", default="bad 30")
    assert form.report is None
    assert re.search(r"Obligor.*'account id', 'client id'.*'pd old', 'pd new'.*\[PDs\]", said(form))
    choose(form, "report", obligor=None, pds=["pd new"])
    assert form.controls["obligor"].label == "none" and form.report is not None


def test_a_flag_on_most_rows_is_asked_about(form):
    upload(form, "account,pd,status\nA,0.01,1\nB,0.02,1\nC,0.03,1\nD,0.09,0")
    choose(form, "report")
    assert form.report is None and re.search(r"3 of 4 rows.*\[Means default\]", said(form))
    choose(form, "report", default_values=["0"])
    assert form.report.tables["ranking"]["accuracy_ratio"].tolist() == [1]


def test_a_guess_is_listed_until_it_is_stated(form):
    upload(form, TWO_FIRMS)
    for guess in ("[A row is: an obligor", "[Obligor: firm]", "[Means default]", "[Winsorise"):
        assert guess in guessed(form)
    choose(form, "read", default_values=["1"], winsorize=False)
    form.controls["period"].value = "x"
    assert not re.search(r"\[(Period|Means default|Winsorise)", guessed(form))
    assert "[Obligor: firm]" in guessed(form)


def test_the_sheet_is_named_and_a_choice_between_sheets_is_asked_for(form, tmp_path):
    rows, notes = pd.read_csv(io.StringIO(TWO_FIRMS)), pd.DataFrame({"Notes": ["none"]})
    choose(form, "read", path=workbook(tmp_path / "one.xlsx", Notes=notes, Data=rows))
    assert "[Sheet: Data]" in guessed(form) and len(form.panel) == 4
    for other in (rows[:2], rows[:2].assign(more=1)):
        path = workbook(tmp_path / f"{other.shape}.xlsx", North=rows, South=other)
        choose(form, "read", path=path, columns=["x"])
        assert form.panel is None and "'North', 'South'" in said(form)
        follow(form)
        choose(form, "read")
        assert form.panel.frame["x"].tolist() == [1, 2, 3, 4]


def test_winsorising_is_told_and_doubted_where_the_tails_hold_the_defaults(form, monkeypatch):
    for name in ("history", "term_structures", "record", "by_risk_group", "calibration"):
        monkeypatch.setattr(figures, name, lambda *_: "")
    rows = portfolios.durations(3000).assign(event=lambda rows: rows.loan % 30 == 0)
    rows["arrears"] = rows.loan % 47 + 60 * (rows.loan % 60 == 0) + 60 * (rows.loan % 90 == 0)
    upload(
        form, rows.rename(columns={"months": "duration"}).drop(columns="bad").to_csv(index=False)
    )
    choose(form, "report", columns=["ltv", "arrears"], horizon=6, repair="none")
    assert re.search(r"value of 'arrears' outside.*untick \[Winsorise the numbers\]", said(form))
    assert "were winsorised: 'ltv', 'arrears'" in said(form)
    choose(form, "report", winsorize=False)
    assert "insoris" not in said(form) and form.report.oos.model.formula == "ltv + arrears"


@pytest.mark.parametrize(
    "form_of_date", ["%Y-%m-%d", "%m/%d/%Y", "%d.%m.%Y %H:%M", "%Y%m", "%b-%y"]
)
@pytest.mark.parametrize("months", [1, 3, 12])
def test_a_panel_is_taken_for_one_without_asking(form, form_of_date, months):
    """Its obligors come and go, and close their books in different months."""
    rows = [
        (k, (pd.Timestamp("2001-01-01") + pd.DateOffset(months=k % 5 + months * t)), int(t == 6))
        for k in range(30)
        for t in range(k % 3, 3 + k % 5)
    ]
    rows = pd.DataFrame(rows, columns=["id", "date", "default"])
    upload(form, rows.to_csv(index=False, date_format=form_of_date))
    choose(form, "read", dayfirst=form_of_date.startswith("%d"))
    assert len(form.panel) == len(rows)


def test_a_file_without_rows_is_called_so(form):
    upload(form, "id,date,default\n")
    assert "no rows of data" in choose(form, "read")
