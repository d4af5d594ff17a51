import ast
import base64
import html
import io
import re
import warnings
import zipfile
from datetime import datetime
from inspect import signature
from pathlib import Path

import ipywidgets as widgets
import pandas as pd
import portfolios
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pdlab
from pdlab.errors import DoubtWarning, Setting, advice
from pdlab.report import figures
from pdlab.report.layouts import LAYOUTS, RATINGS
from pdlab_widgets import PortfolioUploader
from pdlab_widgets.upload_controls import Choice, make_controls
from pdlab_widgets.upload_settings import Settings

BOOK = "Book\nCustomer ID;Date;Status;<b>$x$\n007;03/04/2020;ok;1,234\n007;04/05/2020;<i>;2,345\n"


def upload(form, text, name="<u>.csv", button="upload"):
    content = memoryview(text.encode())
    file = {"name": name, "type": "", "size": len(content), "content": content}
    form.controls[button].value = [file | {"last_modified": datetime(2020, 1, 1)}]


def choose(form, button, **values):
    for name, value in values.items():
        form.controls[name].value = value
    form.controls[button].click()
    return form.message.value


@pytest.fixture
def form():
    form = PortfolioUploader()
    upload(form, BOOK)
    return form


def test_each_doubt_names_the_control_that_settles_it(form):
    assert "Set [Dates: day first] or" in choose(form, "read", columns=["<b>$x$"])
    assert "[Means default]" in choose(form, "read", dayfirst=True)
    assert "[Decimal mark: comma]" in choose(form, "read", default_values=["<i>"])
    assert form.panel is None
    shown = choose(form, "read", decimal=",")
    assert form.panel.frame.astype(str).values.tolist() == [
        ["007", "2020-04", "0", "1.234"],
        ["007", "2020-05", "1", "2.345"],
    ]
    assert not re.search("<[biu]>", shown + form._table.value)
    form.controls["decimal"].value = "."
    assert form.panel is None


def test_a_readers_warning_is_shown_as_text(form):
    upload(form, "firm,year,status\na,2019,ok\na,2020,Default\nb,2019,ok\nb,2020,<i>Written off")
    shown = choose(form, "read", default_values=["Default"])
    assert re.search("Warning:.*&lt;i&gt;Written off.*read as no default", shown)
    assert form.panel.n_defaults == 1


def test_text_of_the_file_that_looks_like_an_argument_is_left_alone(form):
    upload(form, "firm,year,default\na,2019,so Pass gaps=1\na,2020,no")
    assert "so Pass gaps=1" in choose(form, "read")


def test_a_column_with_a_role_is_not_offered_as_a_covariate(form):
    upload(form, "firm,year,default,who,x\na,2018,0,p,1\na,2020,1,p,2")
    covariates = form.controls["columns"]
    assert covariates.options == ("who", "x")
    choose(form, "read", columns=["who", "x"], obligor="who", gaps="bridge")
    assert (covariates.options, covariates.value) == (("firm", "x"), ("x",))
    assert form.panel.lifetimes()["lifetime"].tolist() == [3, 1]


def test_a_file_that_is_announced_and_lost_takes_the_previous_one_with_it(form, monkeypatch):
    monkeypatch.setenv("PDLAB_UPLOAD_MB", "100")
    choose(form, "read", dayfirst=True, default_values=["<i>"])
    assert form.panel is not None
    announcement = form._button.announcement
    announcement.get_state()  # a reconnection alone changes nothing
    assert form.panel is not None
    announcement.set_state({"value": ""})
    assert form.panel is None and form._form.layout.display == "none"
    assert "Receiving the file" in form.message.value
    announcement.get_state()
    assert re.search("did not arrive.*too large.*up to 100 MB.*type its path", form.message.value)
    form.controls["header"].value = False
    assert form._form.layout.display == "none"


def test_a_reconnection_after_a_file_has_arrived_changes_nothing(form):
    form.controls["upload"], announcement = form._button.control, form._button.announcement
    announcement.set_state({"value": ""})
    upload(form, "firm,year,default\na,2019,0\na,2020,1")
    announcement.get_state()
    assert "&lt;u&gt;.csv is open" in form.message.value
    choose(form, "read")
    assert form.panel.n_defaults == 1


def test_another_file_starts_afresh(form, tmp_path):
    choose(form, "read", dayfirst=True, default_values=["<i>"], horizon=12)
    upload(form, "%PDF")
    assert "is a PDF" in form.message.value
    assert form.panel is None
    (file := tmp_path / "other.csv").write_text("who,year,default\na,2019,no\na,2020,yes")
    assert "Choose a column under Obligor" in choose(form, "read", path=str(file))
    assert (form.controls["dayfirst"].value, form.controls["horizon"].value) == (None, 1)
    choose(form, "read", obligor="who")
    assert form.panel.n_defaults == 1
    assert "under Covariates" in choose(form, "report")


def test_the_report_is_offered_as_a_download(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = pdlab.simulate_panel(600, 36, seed=1).frame[["firm", "month", "default", "vola", "gro"]]
    name = "x`+open('ran','w')+`y"
    form = PortfolioUploader()
    upload(form, rows.rename(columns={"vola": name}).to_csv(index=False))
    shown = choose(
        form,
        "report",
        columns=form.controls["columns"].options,
        repair="none",
        model="stepwise-lag",
    )
    assert "without a repair" in form.report.html
    assert isinstance(form.report.oos.model, pdlab.StepwiseLag)
    assert len(form.report.oos.fit.coef) == 3
    page, table = map(base64.b64decode, re.findall(r'base64,([^"]+)"', shown))
    assert page.decode() == form.report.html
    assert table.count(b"\n") == len(form.report.predictions) + 1
    assert not list(tmp_path.iterdir())


def shown_controls(form):
    return {name for name, control in form.controls.items() if control.layout.display != "none"}


@pytest.mark.parametrize(
    ("rows", "row", "choices", "formula"),
    [
        (portfolios.loans, "a loan", {"columns": ["ltv"], "default_values": ["bad"]}, "(ltv)"),
        (portfolios.start_stop, "a duration", {"columns": ["ltv"]}, "(ltv)"),
        (portfolios.actions, "a rating action", {"agency": "One", "as_of": "2019-12-31"}, "rating"),
    ],
)
def test_other_layouts_are_recognised_and_reported_on(
    form, monkeypatch, rows, row, choices, formula
):
    for name in ("history", "term_structures", "record", "by_risk_group", "calibration"):
        monkeypatch.setattr(figures, name, lambda *_: "")
    upload(form, (rows := rows()).to_csv(index=False))
    assert form.controls["layout"].label == row
    assert not {"period", "gaps"} & shown_controls(form)
    assert "Download report.html" in choose(form, "report", horizon=6, repair="none", **choices)
    assert form.report.oos.model.formula.endswith(formula)
    assert form.panel.n_defaults == rows.iloc[:, 1:].isin(["bad", "D"]).any(axis=1).sum() + sum(
        rows.get("event", [])
    )
    assert ("no calendar" in form.report.html) == (row == "a duration")


def test_the_doubts_of_other_layouts_name_their_controls(form):
    upload(form, portfolios.actions(5).to_csv(index=False))
    assert "Set [Agency: One]" in choose(form, "read")
    assert "[Observed until]" in choose(form, "read", agency="One", as_of="2001-01-01")
    upload(form, "1,2.5,1\n2,4,0\n3,6,1")
    form.controls["header"].value = False
    form.controls["layout"].label = "a duration"
    assert "[Fractions: round up]" in choose(form, "read", duration="column_2", event="column_3")
    choose(form, "read", round_up=True)
    assert form.panel.lifetimes()["lifetime"].tolist() == [3, 4, 6]


def test_a_file_with_pds_is_reviewed(form):
    upload(form, "account,pd,defaulted\nA,1,0\nB,2,1\nC,3,0\nD,9,1")
    assert not {"layout", "columns", "read"} & shown_controls(form)
    assert "[A PD of 2.5 means 2.5%" in choose(form, "report")
    shown = choose(form, "report", percent=True)
    page, tables = map(base64.b64decode, re.findall(r'base64,([^"]+)"', shown)[:2])
    assert page.decode() == form.report.html
    with zipfile.ZipFile(io.BytesIO(tables)) as archive:
        ranking = pd.read_csv(archive.open("ranking.csv"))
    assert ranking["accuracy_ratio"].tolist() == [0.5]  # three of the four pairs are in order
    form.controls["task"].value = False
    assert {"layout", "columns", "read"} <= shown_controls(form)


def test_a_panel_is_reviewed_at_the_horizons_typed(form, small):
    rows = small.frame[["firm", "month", "default", "rating"]].assign(pd=0.02)
    upload(form, rows.to_csv(index=False))
    assert "Their horizons" in choose(form, "report", task=True, horizons="soon")
    choose(form, "report", horizons="6")
    same = pdlab.monitoring_report(small.assign(pd=0.02), grade="rating", pds="pd", horizons=6)
    assert form.report.tables["ranking"].equals(same.tables["ranking"])


def test_a_stata_file_and_codes_for_no_value(form, tmp_path):
    portfolios.start_stop().to_stata(file := tmp_path / "book.dta", write_index=False)
    choose(form, "read", path=str(file), columns=["ltv"])
    assert form.panel.n_defaults == portfolios.durations().bad.sum()
    assert "for all or for none" in choose(form, "read", na_values="ltv=1; 2")


def said(form):
    """The form's message as it reads on the screen."""
    return html.unescape(re.sub("<[^>]*>", "", form.message.value))


def guessed(form):
    return html.unescape(form._guesses.value)


def follow(form, which=0):
    """Pick or type a piece of the message's advice, exactly as it is shown."""
    label, value = re.findall(r"\[([^:\]]+): ([^\]]*)\]", said(form))[which]
    (control,) = (c for c in form.controls.values() if c.description == label)
    assert control.layout.display != "none" and not control.disabled
    if isinstance(control, widgets.Dropdown):
        control.label = value
    elif isinstance(control, widgets.SelectMultiple):
        control.label = value.split("; ")
    else:
        control.value = value


def workbook(path, **sheets):
    with pd.ExcelWriter(path) as writer:
        for name, rows in sheets.items():
            rows.to_excel(writer, sheet_name=name, index=False)
    return str(path)


TWO_FIRMS = "firm,year,default,x\na,2019,0,1\na,2020,1,2\nb,2019,0,3\nb,2020,0,4\n"


def test_a_new_file_resets_every_control(form):
    upload(form, TWO_FIRMS)
    inputs = {n: c for n, c in form.controls.items() if hasattr(c, "value") and "upload" not in n}
    fresh = {name: control.value for name, control in inputs.items()}
    for name, control in inputs.items():
        if name in ("path", "sheet", "encoding", "header"):
            continue
        if isinstance(control, widgets.Dropdown):
            control.index = (control.index + 1) % len(control.options)
        elif isinstance(control, widgets.SelectMultiple):
            control.index = [0] * bool(control.options)
        else:
            control.value = {str: "7", int: 7, bool: False}[type(control.value)]
    assert all(inputs[name].value != fresh[name] for name in ("model", "repair", "winsorize"))
    upload(form, TWO_FIRMS, "other.csv")
    assert {name: control.value for name, control in inputs.items()} == fresh


def test_a_file_that_changes_on_disk_is_opened_again(form, tmp_path):
    (file := tmp_path / "book.csv").write_text("firm,year,status\na,2019,ok\na,2020,bad\n")
    choose(form, "read", path=str(file), default_values=["bad"])
    file.write_text(file.read_text() + "b,2019,ok\nb,2020,gone\n")
    choose(form, "read")
    assert "'status' now also holds 'gone'" in said(form)
    assert (len(form.panel), form.panel.n_defaults) == (4, 1)
    choose(form, "read", default_values=["bad", "gone"])
    assert form.panel.n_defaults == 2 and "Warning" not in said(form)

    file.write_text(TWO_FIRMS)
    choose(form, "read")
    assert form.panel is None and "other columns now" in said(form)
    assert (form.controls["default"].value, form.controls["default_values"].value) == (
        "default",
        (),
    )
    file.unlink()
    assert "There is no file" in choose(form, "read")


def test_a_drop_down_shows_its_entry_for_none(form):
    for control in form.controls.values():
        entries = dict(control.options) if isinstance(control, Choice) else {}
        if None in entries.values() and control.description != "A row is":
            control.index = len(entries) - 1
            control.value = None
            assert entries[control.label] is None and control.index is not None


def test_warnings_outlive_a_fit_that_fails(form):
    upload(form, "firm,year,status,x\na,2019,ok,1\na,2020,bad,2\nb,2019,ok,3\nb,2020,Written off,1")
    shown = choose(form, "report", default_values=["bad"], columns=["x"], horizon=9)
    assert form.report is None
    assert re.search("Warning:.*Written off.*role=.alert.*too few", shown)


def test_doubts_and_advice_name_controls(form, monkeypatch):
    def doubtful(*_, **__):
        doubt = DoubtWarning("It was assumed.", "{Pass} {}.", Setting("gaps", "bridge"))
        warnings.warn(doubt, stacklevel=1)
        raise pdlab.FitError(advice("Try {}.", Setting("model", "cox")))

    monkeypatch.setattr("pdlab_widgets.upload_reports.validation_report", doubtful)
    upload(form, TWO_FIRMS)
    choose(form, "report", columns=["x"])
    assert said(form) == "Warning: It was assumed. Set [Gaps: read across].Try [Model: cox]."


def settings_in_the_source():
    """The arguments that the readers and the reports name in their messages."""
    package = Path(pdlab.__file__).parent
    files = [f for d in ("reading", "report", "_calendar") for f in (package / d).rglob("*.py")]
    for file in [*files, package / "data" / "keys.py", *(package / "models").glob("*.py")]:
        for call in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(call, ast.Call):
                named = call.args[:1] if getattr(call.func, "id", "") == "Setting" else []
                named += [k.value for k in call.keywords if k.arg == "argument"]
                yield from (name.value for name in named if isinstance(name, ast.Constant))


def test_every_argument_that_a_message_names_has_a_control(form):
    names = set(settings_in_the_source()) - {"out", "tables", "predictions"}  # it writes no file
    assert len(names) > 25
    for task in (False, True):
        form.controls["task"].value = task
        assert {name for name in names if not form._label(Setting(name))} == set()


@pytest.mark.parametrize("layout", [*LAYOUTS, None], ids=lambda k: k.row if k else "review")
def test_every_argument_of_a_reader_has_a_control_in_view(form, layout):
    form.controls["layout"].value, form.controls["task"].value = layout, layout is None
    if layout:
        names = {*signature(layout.reader).parameters, "horizon", "model", "repair"} - {"source"}
    else:
        names = {*signature(pdlab.read_panel).parameters}
        names |= {*signature(pdlab.monitoring_report).parameters}
        names -= {"source", "out", "tables", "reading", "columns", "correlation", "development_ar"}
    in_view = {form.controls[name].description for name in shown_controls(form)}
    for name in names:
        labels = re.findall(r"\[([^:\]]+)", form._label(Setting(name)) or "")
        assert labels and in_view >= set(labels), name


def test_a_control_out_of_view_is_named_with_the_way_to_it(form):
    way = "[PDs] (under [Report on: the file's own grades or PDs])"
    assert form._label(Setting("pds")) == way
    assert form._label(Setting("start")) == "[Start of the test]"


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    name=st.sampled_from(["na_values", "agency", "scale", "sheet", "end"]),
    values=st.lists(st.text("ab1 ;,'\"=-\\", min_size=1), min_size=2, max_size=3, unique=True),
)
def test_a_value_typed_as_it_is_shown_is_that_value(name, values):
    controls = {n: c for group in make_controls().values() for n, c in group.items()}
    controls["layout"].value = RATINGS
    form, value = Settings(controls), values[0] if name in ("sheet", "end") else values
    label, text = form.label(Setting(name, value))[1:-1].split(": ", 1)
    next(c for c in controls.values() if c.description == label).value = text
    assert form.arguments()[name] == value


def test_advice_adds_to_what_a_box_holds_already(form):
    cells = ["k.A.", "<=5", *map(str, range(8))]
    rows = [f"a;{2010 + k};0;{cell};{cells[-k]}" for k, cell in enumerate(cells)]
    for typed in ("", "y=7"):
        upload(form, "\n".join(["firm;year;default;x;y", *rows]))
        choose(form, "read", columns=["x", "y"], na_values=typed)
        for _ in range(4 if typed else 2):
            follow(form)
            choose(form, "read")
        assert form.panel.frame[["x", "y"]].sum().tolist() == [28, 21 if typed else 28]


@pytest.mark.parametrize(
    ("text", "choices", "which", "defaults"),
    [
        ("id,duration,event censored\na,3,Yes\nb,4,No\nc,5,No", {}, 0, 2),
        ("id,year,bad\na,2019,\na,2020,Yes\nb,2019,\nb,2020,\nb,2021,No", {}, 0, 1),
        ("id,year,bad\na,2019,1\na,2020,1\nb,2019,0\nb,2020,0", {}, 0, 1),
        (portfolios.actions(5).to_csv(index=False), {}, 0, 3),
        (
            "id,start,end,status\na,2019-01-05,2019-06-05,bad\nb,2019-02-05,2059-02-05,Current",
            {"default_values": ["bad"]},
            0,
            1,
        ),
    ],
    ids=["censored", "blank flags", "repeated status", "agencies", "maturities"],
)
def test_advice_that_is_followed_as_shown_reads_the_file(form, text, choices, which, defaults):
    upload(form, text)
    choose(form, "read", **choices)
    assert form.panel is None
    follow(form, which)
    choose(form, "read")
    assert form.panel.n_defaults == defaults


def test_a_value_may_be_typed_in_the_quotes_of_a_message(form):
    upload(form, portfolios.actions(5).to_csv(index=False))
    choose(form, "read", agency="'One'", as_of="'2019-12-31'")
    assert form.panel.n_defaults == 3


def test_exits_are_picked_from_their_own_column(form):
    upload(form, "firm,year,default,exit\na,2019,0,stays\na,2020,0,sold\nb,2019,0,stays")
    assert "[Means exit]" in choose(form, "read")
    choose(form, "read", exit_values=["sold"])
    assert form.panel.frame["exit"].tolist() == [0, 1, 0]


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


def test_a_file_of_counts_is_reviewed(form):
    counts = pd.DataFrame({"grade": ["A", "B"], "pd": [0.02, 0.1], "n": [500, 200], "bad": [9, 22]})
    upload(form, counts.to_csv(index=False))
    assert "[Obligors in a row]" in choose(form, "report")
    choose(form, "report", count="n")
    same = pdlab.monitoring_report(counts, grade="grade", pds="pd", count="n", default="bad")
    assert form.report.tables["ranking"].equals(same.tables["ranking"])


def test_a_master_scale_is_uploaded_or_typed(form, tmp_path):
    rows = "".join(f"{k},{'AB'[k % 2]},{int(k in (1, 2, 3))}\n" for k in range(40))
    (file := tmp_path / "scale.csv").write_text("grade,pd\nB,0.01\nA,0.2")
    upload(form, f"id,grade,bad\n{rows}")

    def ratio(**choices):
        choose(form, "report", **choices)
        return form.report.tables["ranking"]["accuracy_ratio"].item()

    by_name = ratio(task=True)
    upload(form, file.read_text(), "scale.csv", "upload_scale")
    assert by_name > 0 and ratio() == ratio() == pytest.approx(-by_name)
    assert ratio(master_scale="") == by_name
    assert ratio(master_scale=f'"{file}"') == pytest.approx(-by_name)

    form._scale_button.announcement.set_state({"value": ""})
    assert form.controls["master_scale"].value == "" and form.report is None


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
