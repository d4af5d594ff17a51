import csv
import io
import os
import pickle
import re
import subprocess
import sys
from functools import partial
from html.parser import HTMLParser
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import pdlab
from pdlab.cli.report import main
from pdlab.report import files
from pdlab.report.validate import figures
from pdlab.report.validate.layouts import with_headers

KEYS = {"obligor": "firm", "period": "year", "default": "default"}


@pytest.fixture(scope="module")
def frame():
    """Simulated firms seen once a year, from 2001 to 2012."""
    lives = pdlab.simulate_panel(2000, 144, seed=1).lifetimes(12).query("month % 12 == 1")
    rows = lives.assign(year=2001 + lives["month"] // 12, default=lives["defaulted"].astype(int))
    return rows[["firm", "year", "default", "tlta", "vola", "gro"]].reset_index(drop=True)


@pytest.fixture(scope="module")
def panel(frame):
    return pdlab.Panel(frame, **KEYS)


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing takes most of a small report's time."""
    for name in ("history", "term_structures", "record", "by_risk_group", "calibration"):
        monkeypatch.setattr(figures, name, lambda *_: "")


@pytest.fixture
def run(frame, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(*more, rows=frame, file="book.csv"):
        rows.to_csv(file, index=False)
        words = "--obligor firm --period year --default default --formula tlta+vola --horizon 2"
        return main([file, *words.split(), *more]), *capsys.readouterr()

    return command


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


def test_the_command_writes_what_the_library_computes(run, panel):
    status, out, err = run("--predictions", "pds.csv", "--start", "2007", "--repair", "weibull")
    assert (status, err) == (0, "")
    oos = pdlab.walk_forward(pdlab.LogLogistic("tlta + vola", 2), panel, 2, 2007)
    mature = oos.frame.query("period <= 2011")
    outcome = [mature[name] for name in ("pd", "lifetime", "defaulted")]
    page = Page(Path("report.html").read_text(encoding="utf-8"))
    for index in (pdlab.harrell_c, pdlab.accuracy_ratio):
        found = index(*outcome, 2, mature["obligor"])
        for figure in (f"{found.estimate:.3f}", "{:.3f} to {:.3f}".format(*found.interval())):
            assert figure in out
            assert figure in page.text
    for words in [f"{oos.fit.coef['vola']:.3f}", f"pdlab {pdlab.__version__}", "After the repair"]:
        assert words in page.text
    assert "Walking forward from 2007" in out

    sources = [value for name, value in page.attributes if name in ("src", "href")]
    assert len(sources) == 10
    assert all(source.startswith("data:image/png") for source in sources)
    assert not plt.get_fignums()

    current = panel.frame.query("year == 2012 and default == 0")
    written = pd.read_csv("pds.csv").sort_values("firm")
    assert written["firm"].tolist() == current["firm"].tolist()
    expected = pdlab.recalibrate(oos).predict(current)
    np.testing.assert_allclose(written[["pd_1", "pd_2"]], expected, rtol=1e-6)
    assert sorted(os.listdir()) == ["book.csv", "pds.csv", "report.html"]


@pytest.mark.usefixtures("undrawn")
def test_a_report_can_be_pickled(panel):
    report = pdlab.validation_report(panel, "tlta + vola", 2, progress=False)
    restored = pickle.loads(pickle.dumps(report))
    assert (repr(restored), restored.html) == (repr(report), report.html)
    assert restored.oos.fit.coef.equals(report.oos.fit.coef)


@pytest.mark.usefixtures("undrawn")
def test_a_monthly_report_judges_a_month_a_year_and_the_horizon(small):
    report = pdlab.validation_report(small, "tlta + vola", 18, start=25, progress=False)
    assert report.levels.index.unique("horizon").tolist() == [1, 12, 18]
    assert re.findall(r"Accuracy Ratio, (\d+)", repr(report)) == ["1", "12", "18"]
    assert "25 to 43 over 18 periods" in repr(report)


@pytest.mark.usefixtures("undrawn")
def test_a_default_whose_rows_are_all_set_aside_is_not_in_the_headline(frame):
    firm = frame.query("default == 1")["firm"].iloc[0]
    rows = pdlab.Panel(frame.assign(vola=frame["vola"].mask(frame["firm"] == firm)), **KEYS)
    report = pdlab.validation_report(rows, "vola", 2, missing="drop", progress=False)
    assert f"{rows.n_defaults - 1} defaults (1 more in rows set aside)" in repr(report)


@pytest.mark.usefixtures("undrawn")
def test_a_repair_that_fails_its_trial_is_delivered_only_by_name():
    shocked = pdlab.simulate_panel(3000, 120, seed=6, frailty_sd=0.15, frailty_persistence=0.97)
    given = shocked, "nita + tlta + vola + size", 12
    report = pdlab.validation_report(*given, progress=False)
    rows = report.predictions.merge(shocked.frame)
    own = report.oos.fit.predict(rows, 12)[12]
    np.testing.assert_allclose(report.predictions["pd_12"], own)
    assert report.repair == "none"
    assert re.search("The model's own PDs.*a repair was worse", repr(report))
    named = pdlab.validation_report(*given, repair="weibull", progress=False)
    assert named.repair == "weibull"
    assert not np.allclose(named.predictions["pd_12"], own)
    assert any("The repair made the PDs worse" in caution for caution in named.cautions)


@pytest.mark.usefixtures("undrawn")
def test_a_grade_without_defaults_is_pooled_and_the_report_goes_on(small):
    report = pdlab.validation_report(small, "rating", 3, repair="none", progress=False)
    assert any(re.search("'AAA'.* pooled with", caution) for caution in report.cautions)
    assert report.oos.skipped.empty
    assert (report.predictions["pd_3"] > 0).all()


@pytest.mark.usefixtures("undrawn")
@pytest.mark.parametrize("model", ["logit", "stepwise-lag", "weibull", "cox"])
def test_other_models_without_a_repair(panel, model):
    report = pdlab.validation_report(panel, "vola", 2, model=model, repair="none", progress=False)
    rows = report.predictions.merge(panel.frame)
    np.testing.assert_allclose(report.predictions["pd_1"], report.oos.fit.predict(rows, 1)[1])
    assert any("extrapolated" in caution for caution in report.cautions) == (model == "logit")


def test_a_model_that_cannot_rank_still_gets_its_page(panel):
    report = pdlab.validation_report(panel, "1", 1, start=2012, progress=False)
    assert "cannot be shown to beat guessing" in report.html
    assert "PDs are unrepaired" in repr(report)


@pytest.mark.usefixtures("undrawn")
def test_missing_values_and_extremes(run, frame):
    last = frame.query("year == 2012 and default == 0").index[0]
    rows = frame.assign(
        vola=frame["vola"].mask(frame.index == last), junk=["1,5", "x"] + ["1.5"] * (len(frame) - 2)
    )
    rows.loc[0, "tlta"] = -500
    status, _, err = run(rows=rows)
    assert status == 1
    assert "'vola' in 1 row. Pass --missing drop to" in err
    for missing, blanks in [("drop", 1), ("carry", 0)]:
        status, out, _ = run("--missing", missing, "--predictions", "pds.csv", rows=rows)
        assert pd.read_csv("pds.csv")["pd_2"].isna().sum() == blanks
        assert ("1 row missing vola" in out) == ("No PD can be given" in out) == bool(blanks)
        assert "tlta has extreme values" in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--obligor frim", "Did you mean 'firm'"),
        ("--formula tlta+vol", "Did you mean 'vola'"),
        ("--formula tlta+(", "cannot be read"),
        ("--formula tlta+default", "is an outcome"),
        ("--formula nosuch(tlta)", "cannot be evaluated"),
        ("--formula log(gro)", r"firm and year \('1', '20\d\d'\)"),
        ("--formula tlta+I(2*tlta)", "tlta"),
        ("--horizon 12", "covers 12 years.*try --horizon 4"),
        ("--horizon 0", "at least 1"),
        ("--start 2012", "--start must lie from 2002 to 2011"),
        ("--start June", "not a period"),
        ("--default-values bad", "Choose --default-values from"),
        ("--out book.csv", "is the file being read"),
        ("--predictions ./book.csv", "is the file being read"),
        ("--predictions report.html", "same file"),
        ("--predictions no/pds.csv", "does not exist"),
        ("--out .", "is a folder"),
    ],
)
def test_bad_input_gives_one_message_and_no_file(run, frame, words, message):
    status, _, err = run("--predictions", "pds.csv", *words.split())
    assert status != 0
    assert re.fullmatch(rf"pdlab report: .*{message}.*\n", err)
    assert os.listdir() == ["book.csv"]
    assert Path("book.csv").read_text() == frame.to_csv(index=False, lineterminator="\n")


def test_a_mistyped_flag_exits_with_one_line(run, capsys):
    with pytest.raises(SystemExit, match="2"):
        run("--horizon", "soon")
    assert re.fullmatch(r"pdlab report: .*--horizon.*'soon'.*\n", capsys.readouterr().err)
    assert os.listdir() == ["book.csv"]


@pytest.mark.usefixtures("undrawn")
def test_the_page_gives_the_settings_as_given_and_categories_in_words(frame):
    last = frame["year"] == frame.groupby("firm")["year"].transform("max")
    status = np.select([frame["default"] == 1, last & (frame["year"] < 2012)], ["bad", "out"], "ok")
    rows = frame.assign(default=status, growth=frame["gro"].map({0: "calm", 1: "wild"}))
    file = io.StringIO(rows.to_csv(index=False))
    values = {"default_values": "bad", "exit_values": "out"}
    report = pdlab.validation_report(file, "tlta + growth", 2, progress=False, **KEYS, **values)
    text = Page(report.html).text
    assert "default='default', default_values='bad', exit_values='out', gaps='censor'" in text
    assert "growth: wild" in text
    assert "The shape is no covariate" in text


@pytest.mark.usefixtures("undrawn")
def test_an_incomplete_last_period_is_a_caution(run, frame):
    assert "count as current" not in run()[1]
    cut = frame.drop(frame.query("year == 2012").index[5:])
    out = run(rows=cut)[1]
    assert "Only the 5 obligors of 2012, the last year, count as current" in out
    assert "far fewer obligors in 2012 than in 2011: 5 against" in out


def test_an_ambiguity_names_the_flag(run, frame):
    rows = frame.assign(year=frame["year"].map("03/04/{}".format))
    assert "Pass --dayfirst or --monthfirst" in run(rows=rows)[2]


def test_the_input_is_known_under_any_name(frame, tmp_path):
    file, link = tmp_path / "book.csv", tmp_path / "link.html"
    frame.head(50).to_csv(file, index=False)
    os.link(file, link)
    with file.open("rb") as binary, file.open() as text:
        for source, keys in [(binary, KEYS), (text, KEYS), (pdlab.read_panel(file, **KEYS), {})]:
            with pytest.raises(pdlab.DataError, match="is the file being read"):
                pdlab.validation_report(source, "tlta", 1, link, **keys)


def test_a_failed_write_leaves_the_old_files(tmp_path):
    (old := tmp_path / "report.html").write_text("old")
    with pytest.raises(pdlab.DataError, match="cannot be written"):
        files.write_all({old: b"new", tmp_path / "gone" / "pds.csv": b"new"})
    assert (os.listdir(tmp_path), old.read_text()) == (["report.html"], "old")


def test_text_from_the_file_stays_text(run, frame):
    code, markup = "open('ran','w').write('x')", "<img src=x onerror=alert(1)> $\\frac{$ {{7*7}}"
    starts = ["=1+", "+", "-", "@SUM(", "<b>", "a,=", "é"]
    rows = pd.DataFrame(
        {
            "=who": [f"{starts[firm % 7]}{firm}" for firm in frame["firm"]],
            "$\\when{$": frame["year"],
            "<i>bad": frame["default"].map({0: "</td><script>ok", 1: "<s>"}),
            code: frame["tlta"],
            f"a`+{code}+`b": frame["vola"],
            markup: frame["gro"].map({0: "<a>", 1: f"<u>{code}"}),
        }
    )
    obligor, period, default, *covariates = rows
    status, _, err = run(
        *("--obligor", obligor, "--period", period, "--default", default),
        *("--default-values", "<s>", "--predictions", "pds.csv"),
        *("--formula", f"{code} + winsorize(`{covariates[1]}`) + {markup}"),
        rows=rows,
        file="a&amp;$x$.csv",
    )
    assert (status, err) == (0, "")
    assert not Path("ran").exists()
    page = Page(Path("report.html").read_text(encoding="utf-8"))
    assert not page.tags & {"script", "i", "s", "u", "a", "b"}
    assert "onerror" not in dict(page.attributes)
    for text in (markup, f"<u>{code}", "a&amp;$x$.csv", "</td><script>ok"):
        assert text in page.text
    with open("pds.csv", encoding="utf-8-sig", newline="") as file:
        table = list(csv.reader(file))
    assert not [cell for row in table for cell in row if cell[0] in "=+-@"]
    assert {row[0].removeprefix("'") for row in table[1:]} <= set(rows[obligor])


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("debt/assets + debt/size", "`Debt/Assets` + Debt/size"),
        ("net_income + net income (eur)", "`Net income` + `Net income (EUR)`"),
        ("log(log) + C(c) + cr(size, df=2)", "log(log) + C(c) + cr(size, df=2)"),
        ("`2` + I(`SIZE`**2) + sizeable", "`2` + I(size**2) + sizeable"),
        ("I(c == 'debt') + class", "I(c == 'debt') + `class`"),
    ],
)
def test_headers_are_found_in_a_formula(formula, expected):
    names = ["Debt", "Debt/Assets", "size", "Net income", "Net income (EUR)", "log", "c", "DF", "2"]
    assert with_headers(formula, [*names, "class"], "") == expected


def test_importing_the_command_loads_no_heavy_library():
    heavy = "{'matplotlib', 'lifelines', 'IPython', 'jinja2'}"
    code = f"import sys, pdlab.cli.report; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.usefixtures("undrawn")
def test_the_us_panel_has_its_known_accuracy_ratio(data_folder, tmp_path, capsys):
    ratios = ["X6/X10", "X17/X10", "log(X8/X17)", "log(X10)"]
    words = "--obligor company_name --period year --default status_label --default-values failed"
    words += " --default-on last --horizon 1 --start 2008 --quiet --formula "
    words += "+".join(f"winsorize({ratio})" for ratio in ratios)
    file = data_folder / "us_bankruptcy.csv.gz"
    assert main([str(file), *words.split(), "--out", str(tmp_path / "us.html")]) == 0
    assert re.search(r"Accuracy Ratio, 1 year +0\.78", capsys.readouterr().out)


@pytest.mark.usefixtures("undrawn")
@pytest.mark.parametrize("model", ["log-logistic", "stepwise-lag"])
@pytest.mark.thorough
def test_the_us_reports_at_one_and_five_years_agree(data_folder, model):
    panel = pdlab.datasets.us_bankruptcy(data_folder)
    formula = " + ".join(f"winsorize({x})" for x in ["nita", "tlta", "log_mvtl", "log_assets"])
    report = partial(pdlab.validation_report, panel, formula, start=2008, progress=False)
    one, five = report(1), report(5, model=model)
    short, long = (r.predictions["pd_1"].nlargest(len(r.predictions) // 10) for r in (one, five))
    assert long.mean() == pytest.approx(short.mean(), rel=0.25)
    assert (np.diff(five.predictions.iloc[:, 2:]) > 0).all()
    assert five.levels.loc[(1, "Riskiest tenth"), "verdict"] == "too low"
    if model == "log-logistic":
        assert re.search(r"C, 5 years +0\.570.*\n.*Ratio, 5 years +0\.577", repr(five))
        assert any("riskiest tenth over 1 year" in c for c in report(5, repair="none").cautions)


def test_a_file_needs_its_columns_named():
    with pytest.raises(pdlab.DataError, match="obligor=, period= and default=") as caught:
        pdlab.validation_report(io.StringIO("a,b\n1,2\n"), "b", 1, progress=False)
    assert caught.value.argument == "obligor"
