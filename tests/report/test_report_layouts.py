import io
import re
from inspect import signature
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from portfolios import actions, durations, loans, start_stop

import pdlab
from pdlab.cli.report import _parser, main
from pdlab.errors import Setting
from pdlab.reading.durations import read_durations
from pdlab.report.validate import figures
from pdlab.report.validate.layouts import LAYOUTS
from pdlab.report.validate.periods import by_period

DURATIONS = {"duration": "months", "event": "bad"}


@pytest.fixture
def undrawn(monkeypatch):
    for name in ("history", "term_structures", "record", "by_risk_group", "calibration"):
        monkeypatch.setattr(figures, name, lambda *_: "")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, undrawn):
    monkeypatch.chdir(tmp_path)

    def command(rows, words, **writing):
        rows.to_csv("book.csv", index=False, **writing)
        status = main(["book.csv", "--predictions", "pds.csv", "--repair", "none", *words.split()])
        out, err = capsys.readouterr()
        assert bool(status) == bool(err)
        return err or out

    return command


def assert_as_the_library(out, oos):
    """The command's Accuracy Ratio and PDs are those of `oos`. Gives who got a PD."""
    rows, written = oos.frame[oos.record.mature], pd.read_csv("pds.csv")
    ratio = pdlab.accuracy_ratio(rows.pd, rows.lifetime, rows.defaulted, oos.horizon).estimate
    assert re.search(rf"Accuracy Ratio, {oos.horizon} \w+ +{ratio:.3f}", out)
    who = oos.panel.frame[oos.panel.obligor].astype(str)
    last = oos.panel.frame.set_index(who).groupby(level=0).tail(1)
    expected = oos.fit.predict(last.loc[written.iloc[:, 0].astype(str)], oos.horizon)
    np.testing.assert_allclose(written.iloc[:, -1], expected[oos.horizon], rtol=1e-6)
    return sorted(written.iloc[:, 0])


def test_loans(run):
    rows = loans()
    words = "--obligor loan --start issued --end closed --status status --default-values bad"
    words += " --as-of 2019-12-31 --formula LTV+Loan_Age --horizon 6 --test-start "
    out = run(rows, words + "2019-01")
    panel = pdlab.read_loans(
        "book.csv", "loan", "issued", "closed", "status", default_values="bad", as_of="2019-12-31"
    )
    oos = pdlab.walk_forward(pdlab.LogLogistic("ltv + loan_age", 6), panel, 6, "2019-01")
    assert assert_as_the_library(out, oos) == rows.query("status == 'open'").loan.tolist()
    assert "--test-start must lie from" in run(rows, words + "2019-12")


def test_rating_actions_of_one_agency(run):
    words = "--obligor issuer --date date --grade rating --formula Rating --horizon 6"
    assert "Pass --agency One to read one of them, or --agency all" in run(actions(), words)
    out = run(actions(), f"{words} --agency One --scale fitch --merge-notches --start 2019-01")
    panel = pdlab.read_ratings(
        "book.csv", "issuer", "date", "rating", agency="One", merge_notches=True
    )
    oos = pdlab.walk_forward(pdlab.LogLogistic("rating", 6), panel, 6, "2019-01")
    assert len(assert_as_the_library(out, oos)) == panel.n_obligors - panel.n_defaults


@pytest.mark.parametrize(
    "words", ["--no-header --formula column_4", "--names a b c ltv --formula ltv"]
)
def test_durations_with_no_header(run, words):
    rows = durations()
    out = run(rows, f"--obligor 1 --duration 2 --event 3 --horizon 12 {words}", header=False)
    formula = words.split()[-1]
    panel = read_durations("book.csv", 2, 3, 1, header=["loan", "months", "bad", formula])
    oos = pdlab.obligor_folds(pdlab.LogLogistic(formula, 12), panel, 12, seed=1)
    assert assert_as_the_library(out, oos) == rows.query("bad == 0").loan.tolist()
    within = ((rows.bad == 1) & (rows.months <= 12)).sum()
    assert f"{within} defaults ({rows.bad.sum() - within} more after the horizon)" in out


def test_start_and_stop_rows(run):
    words = "--obligor loan --start start --duration stop --event event --formula ltv+period"
    out = run(start_stop(), f"{words} --horizon 6")
    panel = read_durations("book.csv", "stop", "event", "loan", "start")
    oos = pdlab.obligor_folds(pdlab.LogLogistic("ltv + period", 6), panel, 6, seed=1)
    assert assert_as_the_library(out, oos) == durations().query("bad == 0").loan.tolist()


def test_without_a_calendar_neither_text_nor_figure_speaks_of_one(monkeypatch):
    drawn = []

    def words_of(ax, alt):
        drawn.extend([ax.get_title("left"), ax.get_title(), ax.get_xlabel(), ax.get_ylabel()])
        drawn.extend(ax.get_legend_handles_labels()[1])
        return alt

    monkeypatch.setattr(figures, "picture", words_of)
    for rows, roles in [
        (durations(), DURATIONS),
        (start_stop(), {"duration": "stop", "event": "event", "obligor": "loan", "start": "start"}),
    ]:
        file = io.StringIO(rows.to_csv(index=False))
        report = pdlab.validation_report(
            file, "ltv", 18, repair="weibull", frequency="month", progress=False, **roles
        )
        said = " ".join([report.html, repr(report), *drawn]).lower()
        calendar = r"cohort|year|current|over time|earlier|later|recent|past|future|walk|test start"
        assert not re.findall(rf".{{20}}\b(?:{calendar}).{{20}}", said)
        assert "no calendar" in report.cautions[-1]
        assert "month of the obligor's life" in said
        assert ("new obligor" in said) == ("start" not in roles)
        assert report.levels.p_years.isna().all()


def test_rates_by_age_are_those_of_the_life_table():
    panel = read_durations(io.StringIO("t,e\n3,1\n1,0\n3,0\n2,1\n4,0"), "t", "e")
    table = by_period(panel)
    assert table.obligors.tolist() == [5, 4, 3, 1]
    assert table.rate.tolist() == [0, 1 / 4, 1 / 3, 0]


@pytest.mark.usefixtures("undrawn")
def test_without_a_calendar_a_wrong_shape_fails_and_is_repaired():
    rng = np.random.default_rng(1)
    x = rng.normal(size=4000)
    life = np.ceil(30 * np.exp(-x / 3) * rng.weibull(3, len(x)))  # a hazard that rises steeply
    rows = pd.DataFrame({"months": life.clip(max=24), "bad": (life <= 24) * 1, "x": x})
    panel = read_durations(io.StringIO(rows.to_csv(index=False)), **DURATIONS, frequency="month")
    flat = pdlab.validation_report(panel, "x", 24, model="logit", progress=False)
    assert flat.levels.loc[(12, "All obligors"), "verdict"] == "too high"
    assert flat.repair == "by-horizon"
    right = pdlab.validation_report(panel, "x", 24, model="weibull", progress=False)
    assert right.levels.loc[(12, "All obligors"), "verdict"] == "within chance"


@pytest.mark.parametrize("model", ["logit", "stepwise-lag", "weibull", "cox"])
@pytest.mark.parametrize("horizon", [1, 3])
def test_every_model_takes_durations(run, model, horizon):
    words = f"--duration months --event bad --formula ltv --horizon {horizon} --model {model}"
    out = run(durations(), f"{words} --repair auto")
    assert ("across 5 groups" in out) != (model == "weibull" and horizon == 1)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (
            "",
            "--obligor, --period and --default if.*--date and --grade if a row is a rating action",
        ),
        ("--duration months", "with --duration and --event if a row is a duration.$"),
        ("--duration months --event bad --gaps bridge", "Leave out --gaps"),
        ("--duration months --event bad --test-start 3", "no calendar.*Leave out --test-start"),
        ("--duration months --event bad --horizon 99", "survive for 99 periods.*--horizon 12"),
        ("--duration ltv --event bad", "Pass --round-up"),
        ("--duration months --event bad --formula ltv+months", "no column 'months'"),
        ("--duration months --event bad --formula ltv/loan", r"I\(ltv/loan\)"),
    ],
)
def test_refusals_name_the_flag(run, words, message):
    assert re.search(message, run(durations(), f"--formula ltv --horizon 6 {words}"))
    assert not Path("report.html").exists()


def test_every_argument_of_every_reader_has_a_flag():
    arguments = {name for layout in LAYOUTS for name in signature(layout.reader).parameters}
    assert arguments - {action.dest for action in _parser().flags} == {"columns", "source"}


def test_a_stata_file_with_a_code_for_no_value(run, capsys):
    rows = durations()
    rows.assign(ltv=rows.ltv.mask(rows.loan == 9, 9)).to_stata("book.dta", write_index=False)
    words = "book.dta --duration months --event bad --formula ltv+loan --horizon 6 --missing drop"
    assert main([*words.split(), "--na-values", "ltv=9"]) == 0
    assert re.search("599 rows.*\n.*Set aside +1 row missing ltv\n", capsys.readouterr().out)


def test_a_readers_warning_is_on_the_page_and_printed_once(undrawn, tmp_path, capsys):
    rows, page = durations(), tmp_path / "page.html"
    rows["bad"] = np.where(rows["bad"] == 1, "Default", "Current")
    rows.loc[0, "bad"] = "Written off"
    rows.to_csv(book := tmp_path / "book.csv", index=False)
    words = "--duration months --event bad --default-values Default --formula ltv --horizon 6"
    assert not main([str(book), *words.split(), "--quiet", "--out", str(page)])
    assert "".join(capsys.readouterr()).count("'bad' holds 'Written off'") == 1
    assert page.read_text().partition("<h2>")[0].count("Written off") == 1
    # Where no report follows, the warning may explain the error.
    assert main([str(book), *words.split(), "--quiet", "--horizon", "99"])
    warning, error = capsys.readouterr().err.splitlines()
    assert warning.startswith("pdlab report: warning: 'bad' holds 'Written off'")
    assert error.startswith("pdlab report: Nobody")


def test_following_a_remedy_with_several_columns_or_no_value_reads_the_loans(run):
    rows = loans()
    words = "--obligor loan --start issued --end closed --status status --default-values bad"
    words += " --as-of 2019-12-31 --formula ltv --horizon 6"
    right = run(rows, words)
    split = rows.assign(
        closed=rows.closed.where(rows.loan % 3 == 0, ""),
        sold=rows.closed.where(rows.loan % 3 == 1, ""),
        lost=rows.closed.where(rows.loan % 3 == 2, ""),
    )
    assert "pass --other-end sold lost." in run(split, words)
    assert run(split, f"{words} --other-end sold lost") == right
    assert _parser().spell(Setting("exit_values", [])) == "--exit-values (with no value)"
    assert run(rows, f"{words} --exit-values") == right
