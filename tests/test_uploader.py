import base64
import io
import re
import zipfile

import ipywidgets as widgets
import pandas as pd
import portfolios
import pytest
from uploading import TWO_FIRMS, choose, said, shown_controls, upload

import pdlab
from pdlab.report.validate import figures
from pdlab_widgets import PortfolioUploader
from pdlab_widgets.upload_controls import Choice

BOOK = "Book\nCustomer ID;Date;Status;<b>$x$\n007;03/04/2020;ok;1,234\n007;04/05/2020;<i>;2,345\n"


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
