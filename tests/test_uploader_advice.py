"""The upload form's messages name controls, and work if they are followed as shown."""

import ast
import re
import warnings
from inspect import signature
from pathlib import Path

import pandas as pd
import portfolios
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from uploading import TWO_FIRMS, choose, follow, said, shown_controls, upload

import pdlab
from pdlab.errors import DoubtWarning, Setting, advice
from pdlab.report.validate.layouts import LAYOUTS, RATINGS
from pdlab_widgets import PortfolioUploader
from pdlab_widgets.upload_controls import make_controls
from pdlab_widgets.upload_settings import Settings


@pytest.fixture
def form():
    form = PortfolioUploader()
    upload(form, TWO_FIRMS)
    return form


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


@pytest.mark.parametrize("odd", ["<=5", "k.A.; later", "1,-2"])
def test_an_odd_value_is_set_aside_as_advised(form, odd):
    rows = [f'a,{2010 + k},0,"{cell}"' for k, cell in enumerate([odd, *range(8)])]
    upload(form, "\n".join(["firm,year,default,x", *rows]))
    choose(form, "read", columns=["x"])
    follow(form)
    choose(form, "read")
    assert form.panel.frame["x"].sum() == 28


def test_values_that_a_message_lists_are_added_as_listed(form):
    rows = [f"a,{2010 + k},0,{cell}" for k, cell in enumerate(["k.A.", "open", *range(8)])]
    upload(form, "\n".join(["firm,year,default,x", *rows]))
    choose(form, "read", columns=["x"], na_values="7")
    listed = re.search(r"add (.*) to \[Means no value\]", said(form))[1]
    choose(form, "read", na_values=f"7; {listed}")
    assert form.panel.frame["x"].sum() == 21


def test_a_wrong_decimal_mark_is_named(form):
    upload(form, "firm;year;default;x\na;2019;0;1,5\na;2020;1;2,25")
    choose(form, "read", columns=["x"], decimal=".")
    assert "no value" not in said(form)
    follow(form)
    choose(form, "read")
    assert form.panel.frame["x"].tolist() == [1.5, 2.25]


REPAID = """loan,approved,status,paid_in_full,charged_off
L1,2010-01-15,CHGOFF,,2011-12-15
L2,2010-01-15,PIF,2010-12-15,
L3,2018-01-15,CHGOFF,,2019-12-15"""


def test_the_advice_of_a_warning_settles_it(form):
    upload(form, REPAID)
    form.controls["layout"].label = "a loan"
    choose(form, "read", start="approved", end="charged_off", default_values=["CHGOFF"])
    follow(form, 0, 1)
    choose(form, "read")
    assert len(form.panel) == 24 + 12 + 24 and "Warning" not in said(form)
    assert form.controls["columns"].options == ()

    upload(form, REPAID.replace("2010-12-15", ""))
    form.controls["layout"].label = "a loan"
    choose(form, "read", start="approved", end="charged_off", default_values=["CHGOFF"])
    assert "Warning" in said(form)
    follow(form)  # that no status means an exit
    choose(form, "read")
    assert len(form.panel) == 24 + 120 + 24 and "Warning" not in said(form)


@pytest.mark.parametrize(
    ("text", "choices", "defaults"),
    [
        ("id,duration,event censored\na,3,Yes\nb,4,No\nc,5,No", {}, 2),
        ("id,year,bad\na,2019,\na,2020,Yes\nb,2019,\nb,2020,\nb,2021,No", {}, 1),
        ("id,year,bad\na,2019,1\na,2020,1\nb,2019,0\nb,2020,0", {}, 1),
        (portfolios.actions(5).to_csv(index=False), {}, 3),
        (
            "id,start,end,status\na,2019-01-05,2019-06-05,bad\nb,2019-02-05,2059-02-05,Current",
            {"default_values": ["bad"]},
            1,
        ),
    ],
    ids=["censored", "blank flags", "repeated status", "agencies", "maturities"],
)
def test_advice_that_is_followed_as_shown_reads_the_file(form, text, choices, defaults):
    upload(form, text)
    choose(form, "read", **choices)
    assert form.panel is None
    follow(form)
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


def yearly():
    """Each year 50 of 1,000 obligors default and are replaced. The fourth year is not over."""
    rows = [
        (k, 2018 + t, 0.05, int(k // 50 == t) if t < 3 else "")
        for t in range(4)
        for k in range(50 * t, 50 * t + 1000)
    ]
    return pd.DataFrame(rows, columns=["id", "year", "pd", "bad"])


def test_a_review_is_told_until_when_outcomes_are_known(form):
    upload(form, yearly().to_csv(index=False))
    choose(form, "report", task=True)
    assert form.report is None
    follow(form)
    choose(form, "report")
    assert "Of the 1,000 obligors of 2020, 50 defaulted" in said(form)


def test_a_flag_that_comes_late_is_stated_in_both_reports(form):
    upload(form, "firm,year,default,x\n" + "".join(f"a,{2018 + t},{t // 2},1\n" for t in range(3)))
    form.controls["default_on"].label = "a default came in the period before"
    choose(form, "read")
    assert form.panel.frame["default"].tolist() == [0, 1]
    assert "every row counts" not in dict(form.controls["default_on"].options)
    form.controls["task"].value = True
    assert form.controls["default_on"].value == "next"


def test_accounts_that_share_a_customer_are_reviewed_as_advised(form):
    rows = [
        (k * (k != 200), f"2020-{1 + k // 200:02}", 0.05, int(k % 20 == 1)) for k in range(2400)
    ]
    upload(form, pd.DataFrame(rows, columns=["id", "date", "pd", "bad"]).to_csv(index=False))
    choose(form, "report", task=True)
    follow(form)
    choose(form, "report")
    assert "Of the 2,400 accounts of 2020, 120 defaulted" in said(form)


@pytest.mark.parametrize(("which", "found"), [(0, "150 accounts, 15"), (1, "160 accounts, 25")])
def test_a_caution_on_a_grade_is_settled_either_way(form, which, found):
    counts = [(1, 100, 5), (2, 50, 10), (3, 10, 10)]
    rows = [f"{grade}-{k},{grade},{int(k < bad)}" for grade, n, bad in counts for k in range(n)]
    upload(form, "\n".join(["id,grade,bad", *rows]))
    choose(form, "report", task=True)
    follow(form, which)
    choose(form, "report")
    assert f"Of the {found} defaulted" in said(form)
    assert not any("[Already in default" in caution for caution in form.report.cautions)
