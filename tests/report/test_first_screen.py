"""The validation report's ledger, assumptions, advice and delivered fit."""

import html
import io
import pickle
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from advice import answer
from markets import Market, as_panel
from portfolios import actions, durations, loans, start_stop
from scipy.special import expit

import pdlab
from pdlab.cli.report import main
from pdlab.data.panel import Origin, note_origin
from pdlab.errors import DoubtWarning, Setting
from pdlab.report.validate import figures
from pdlab.report.validate.account import account
from pdlab.report.validate.advice import CANNOT_TELL, NOT_YET

KEYS = {"obligor": "firm", "period": "period", "default": "default"}


@pytest.fixture(autouse=True)
def undrawn(monkeypatch):
    for name in ("history", "term_structures", "record", "by_risk_group", "calibration"):
        monkeypatch.setattr(figures, name, lambda *_: "")


@pytest.fixture(scope="module")
def rows():
    book = Market(default_rate=0.03).book(np.random.default_rng(1), 1000, np.zeros(10))
    return book.astype({"default": int, "exit": int}).assign(period=book["period"] + 2010)


def report_on(source, formula="x", horizon=2, **more):
    if isinstance(source, pd.DataFrame):
        source = io.StringIO(source.to_csv(index=False))
        more = more if more.keys() & {"duration", "status", "grade"} else KEYS | more
    return pdlab.validation_report(source, formula, horizon, progress=False, **more)


def text_of(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def first_screen(report):
    return text_of(report.html.partition("<main>")[2].partition("<h2>")[0])


def counts(report):
    return {line.what: (line.rows, line.defaults) for line in report.ledger.itertuples()}


def test_the_ledger_runs_from_the_file_to_the_rows_tested(rows):
    late = rows.query("default == 1 and period < 2019").head(7)
    late = late.assign(period=late["period"] + 1)
    report = report_on(pd.concat([rows, late]), horizon=3, start=2015)
    tested, mature = rows.query("period >= 2015"), rows.query("2015 <= period <= 2017")
    reached = tested["default"][tested["firm"].isin(mature["firm"])].sum()
    assert list(counts(report).values()) == [
        (10_007, rows["default"].sum() + 7),
        (7, 7),
        (10_000, rows["default"].sum()),
        (5000, rows.query("period < 2015")["default"].sum()),
        (5000, tested["default"].sum()),
        (2000, tested["default"].sum() - reached),
        (3000, reached),
    ]
    assert "Set aside: rows still in default \N{MINUS SIGN}7" in first_screen(report)
    assert f"Tested over 3 years 3,000 {reached}" in first_screen(report)


def test_the_ledger_counts_the_rows_of_failed_refits(rows):
    quiet = rows.assign(default=rows["default"] * (rows["period"] > 2011))
    found = counts(report_on(quiet, horizon=1, start=2011))
    assert found["before the test's start"] == (1000, 0)
    assert found["whose refit failed"] == (2000, rows.query("period == 2012")["default"].sum())


@pytest.mark.parametrize("model", ["logit", "cox"])
def test_a_default_whose_own_row_lacks_a_value_counts_where_an_earlier_row_reaches_it(rows, model):
    ended = rows[(rows["default"] == 1) & rows["firm"].duplicated()].query("period == 2017")
    holed = rows.assign(x=rows["x"].mask(rows.index.isin(ended.index)))
    report = report_on(holed, missing="drop", model=model)
    found, total = counts(report), rows["default"].sum()
    assert found["missing x"] == (len(ended), len(ended))
    assert found["Fitted"][1] == total - len(ended) * (model == "logit")
    assert f"{found['Fitted'][1]} defaults" in report.oos.fit.facts["Data"]
    assert found["Tested"][1] == rows.query("period >= 2014")["default"].sum()
    assert "Added back: defaults whose own row" in first_screen(report)


@pytest.mark.parametrize("model", ["logit", "log-logistic"])
@pytest.mark.parametrize("layout", ["loans", "durations", "start and stop", "ratings"])
def test_the_ledger_opens_on_the_file_in_every_layout(layout, model):
    dates = {"obligor": "loan", "start": "issued", "end": "closed", "as_of": "2019-12-31"}
    file, formula, roles = {
        "loans": (loans(), "ltv", dates | {"status": "status", "default_values": "bad"}),
        "durations": (durations(), "ltv", {"duration": "months", "event": "bad"}),
        "start and stop": (
            start_stop(),
            "ltv",
            {"duration": "stop", "event": "event", "obligor": "loan", "start": "start"},
        ),
        "ratings": (
            actions(),
            "rating",
            {"obligor": "issuer", "date": "date", "grade": "rating", "agency": "One"},
        ),
    }[layout]
    report = report_on(file, formula, 6, model=model, repair="none", **roles)
    assert report.ledger["rows"].iloc[0] == len(file)
    assert f"{counts(report)['Fitted'][1]} defaults" in report.oos.fit.facts["Data"]


def test_a_ledger_that_does_not_add_up_stops_the_report(rows):
    oos = pdlab.walk_forward(pdlab.Cox("x", 2), as_panel(rows), 2, 2016, progress=False)
    phantom = pd.DataFrame({"window": [2017], "rows": [1], "reason": [""]})
    with pytest.raises(RuntimeError, match="lost count"):
        account(replace(oos, skipped=phantom))


def test_a_period_without_its_defaults_is_pointed_out(rows):
    assert "far fewer" not in first_screen(report_on(rows))
    lost = rows.assign(default=rows["default"] * (rows["period"] != 2013))
    assert "far fewer defaults in 2013" in first_screen(report_on(lost))


def test_a_doubt_of_a_panel_read_earlier_changes_the_verdict(rows):
    panel = as_panel(rows)
    sound = report_on(panel, model="stepwise-lag")
    assert "right? No fault found." in first_screen(sound)
    assert "use? The model's own PDs." in first_screen(sound)
    doubt = DoubtWarning("<b> was taken as sound.", "{Pass} {}.", Setting("exit_values"))
    note_origin(panel, Origin({}, None, (doubt,)))
    doubted = report_on(pickle.loads(pickle.dumps(panel)), model="stepwise-lag")
    screen = first_screen(doubted)
    assert doubted.cautions[0] == "<b> was taken as sound. Pass exit_values=."
    assert screen.count(doubted.cautions[0]) == 1
    for words in ["rank? In doubt.", "right? In doubt.", f"use? {CANNOT_TELL}"]:
        assert words in screen
    assert "No fault found" not in screen
    assert doubted.html.count("These figures are in doubt") == 3
    assert doubted.predictions.equals(sound.predictions)


@pytest.mark.parametrize("repeated", [0, 5])
def test_loans_taken_for_a_panel_are_in_doubt_and_the_remedy_reads_them(repeated):
    file = loans()
    repaid = (file["status"] == "open") & (file["loan"] % 2 == 0)
    file.loc[repaid, ["closed", "status"]] = (
        file["issued"][repaid].to_frame("closed").assign(status="repaid")
    )
    last = file["closed"].replace("", "2019-12-31")
    flat = file.assign(bad=file["status"] == "bad", month=pd.PeriodIndex(last, freq="M"))
    again = flat.head(repeated).assign(bad=False, month=lambda f: f["month"] - 1)
    panel = pdlab.Panel(pd.concat([flat, again]), "loan", "month", "bad", default_on="first")
    report = report_on(panel, "ltv", 1)
    assert "If a row is a whole loan" in report.cautions[0]
    assert "start=, end= and status=" in report.cautions[0]
    assert not re.search("no fault found|use. The model's own", first_screen(report), re.I)
    roles = {"obligor": "loan", "start": "issued", "end": "closed", "status": "status"}
    roles |= {"default_values": "bad", "exit_values": "repaid", "as_of": "2019-12-31"}
    right = report_on(file, "ltv", 1, **roles)
    assert "whole loan" not in right.html
    assert counts(right)["Fitted"][1] == flat["bad"].sum()


def test_a_fit_that_fails_tells_of_the_doubts():
    file = loans().assign(bad=lambda f: f["status"] == "bad")
    file["month"] = pd.PeriodIndex(file["closed"].replace("", "2020-01"), freq="M")
    with pytest.raises(pdlab.FitError, match=r"every row at risk defaults.*a whole loan"):
        report_on(pdlab.Panel(file, "loan", "month", "bad", default_on="first"), "ltv", 1)


def test_what_was_assumed_names_its_flag_until_that_is_given(rows, tmp_path):
    file, page = tmp_path / "book.csv", tmp_path / "page.html"
    numbered = rows.assign(quarter=rows["period"] - 2000, sector=rows["firm"] % 4)
    numbered.drop(rows.query("period == 2012 and default == 0").index[:30]).to_csv(file)
    words = "--obligor firm --period quarter --default default --horizon 2"

    def screen(more=""):
        given = [*words.split(), *more.split(), "--out", str(page), "--formula", "x + sector"]
        assert not main([str(file), *given])
        return text_of(page.read_text(encoding="utf-8").partition("<h2>")[0])

    guessed = screen()
    stated = screen("--default-on first --gaps censor --frequency month --text sector --as-of 19")
    assert "A period is a quarter, as its column's name suggests" in guessed
    for flag in ["--default-on", "--gaps", "--frequency", "--text", "--as-of"]:
        assert f"({flag}" in guessed
        assert flag not in stated
    assert "the obligors of periods 14 to 19" in guessed
    assert "the obligors of months 14 to 19" in stated


def test_numbered_periods_are_never_bare_numbers(rows):
    cut = rows.drop(rows.query("period == 2019").index[5:]).assign(period=lambda f: f.period - 1962)
    report = report_on(as_panel(cut), horizon=1, start=49)
    said = f"{text_of(report.html.partition('<main>')[2])} {report!r}"
    assert "5 obligors of period 57" in said
    assert not re.findall(r"\b(?:of|from|in|on|for) (?:4[89]|5[0-7])\b(?![.,]?\d|%)", said)


@pytest.mark.parametrize("words", ["", "--period date", "--period period"])
def test_a_file_with_no_history_is_pointed_to_monitor(rows, tmp_path, capsys, words):
    rows.query("period == 2010").to_csv(file := tmp_path / "book.csv", index=False)
    words += " --obligor firm --default default --formula x --horizon 1"
    assert main([str(file), *words.split(), "--out", str(tmp_path / "page.html")]) == 1
    assert "pdlab monitor" in capsys.readouterr().err


def mortgages(seed, cut):
    """Seven years. In the last three, the riskier loans' log odds are lower by `cut` on average."""
    rng = np.random.default_rng(seed)
    x, rows = rng.normal(size=(6000, 1)), []
    firm, eased = np.arange(len(x)), {2014: 0.2, 2015: 1.8, 2016: 1.0}
    for year in range(2010, 2017):
        now = x[firm, 0] + 0.5 * rng.normal(size=len(firm))
        bad = rng.random(len(firm)) < expit(-3 + 1.8 * now - cut * eased.get(year, 0) * (now > 0))
        rows.append(pd.DataFrame({"firm": firm, "period": year, "default": bad * 1, "x": now}))
        x = np.r_[x, rng.normal(size=(bad.sum(), 1))]
        firm = np.r_[firm[~bad], np.arange(len(x) - bad.sum(), len(x))]
    return pdlab.Panel(pd.concat(rows), **KEYS)


@pytest.mark.parametrize(("cut", "expected"), [(1.5, NOT_YET), (0.6, CANNOT_TELL)])
def test_a_large_gap_is_not_cleared_because_the_years_are_few(cut, expected):
    report = report_on(mortgages(1, cut), horizon=3, start=2014, model="logit", repair="none")
    assert set(report.levels["verdict"]) <= {"unclear", "within chance"}
    top = report.levels.loc[(3, "Riskiest tenth")]
    reason = first_screen(report).partition("What should I use? ")[2]
    assert reason.startswith(expected)
    assert f"{top['predicted']:.2%} predicted, {top['observed']:.2%} observed" in reason
    assert expected in repr(report)


def test_a_ranking_that_does_not_beat_guessing_is_not_to_be_used(rows):
    noise = rows.assign(x=np.random.default_rng(1).normal(size=len(rows)))
    for formula in ["x", "1"]:
        assert f"use? {NOT_YET} They rank little" in first_screen(report_on(noise, formula))


def test_a_model_that_ranks_only_the_years_is_not_to_be_used(rows):
    bad_year = rows["period"] % 2
    book = rows.assign(x=bad_year, default=rows["default"] * (bad_year | (rows["firm"] % 3 == 0)))
    screen = first_screen(report_on(book, horizon=1))
    assert "rank? Yes." in screen
    assert f"use? {NOT_YET} They rank nobody" in screen


def test_a_handful_of_defaults_clears_nothing(rows):
    screen = first_screen(report_on(rows.query("firm % 12 == 0")))
    assert re.search(rf"use\? {CANNOT_TELL} The test over 2 years rests on \d+ defaults", screen)
    assert "No fault found" not in screen


def test_a_covariate_that_knows_the_outcome_is_a_caution(rows):
    leak = rows.assign(x=rows["default"] * 4 + np.random.default_rng(1).normal(size=len(rows)))
    assert "recorded after the default" in first_screen(report_on(leak, horizon=1))


@pytest.mark.thorough
def test_right_models_are_rarely_stopped_and_wrong_ones_mostly_are():
    def share(*case):
        return np.mean([answer(*case, seed=[n])["not yet"] for n in range(20)])

    assert share("none", "long", "auto", "lasting") <= 0.1
    assert share("unrecorded", "long", "none", "calm") >= 0.8


@pytest.mark.parametrize("repair", ["none", "auto", "by-horizon", "weibull", "log-logistic"])
def test_the_fit_made_the_delivered_pds(rows, repair):
    book = rows.assign(kind=np.where(rows["firm"] % 2, "b", "c"))
    book.loc[rows.groupby("firm")["default"].transform("max").eq(0) & (rows.x < -2), "kind"] = "a"
    report = report_on(book, "winsorize(x) + kind", 3, repair=repair)
    assert "Pooled" in report.oos.fit.facts
    new = report.predictions.astype({"firm": int}).merge(book)[["x", "kind"]]
    old = pickle.loads(pickle.dumps(report))
    del vars(old)["_fit"], vars(old)["ledger"]  # as an earlier release saved it
    for fit in (report.fit, pickle.loads(pickle.dumps(report.fit)), old.fit):
        np.testing.assert_allclose(fit.predict(new, [1, 2, 3]), report.predictions.iloc[:, 2:])
    assert (report.fit is report.oos.fit) == (report.repair == "none")


def coefficient(report, term):
    row = re.search(rf'<th scope="row">{term}</th>(.*?)</tr>', report.html, re.S)[1]
    return [html.unescape(cell) for cell in re.findall("<td[^>]*>(.*?)</td>", row)]


def test_a_term_that_obligors_share_shows_its_wider_error():
    rng, market = np.random.default_rng(1), Market(default_rate=0.03, correlation=0.1)
    economy = market.economy(rng, 10)
    book = market.book(rng, 3000, economy)
    book["jobless"] = (rng.normal(size=10) - 0.3 * economy)[book["period"]]
    report = report_on(as_panel(book), "x + jobless", 1)
    fit, (effect, _, error, interval, p_value) = report.oos.fit, coefficient(report, "jobless")
    assert fit.facts["Shared terms"] in text_of(report.html.partition("<h2>Coefficients")[2])
    assert float(error) > 2 * fit.se["jobless"]
    low, high = map(float, interval.split(" to "))
    assert (low < 0 < high) == (effect == "unclear") == (float(p_value.lstrip("<")) > 0.05)
    assert coefficient(report, "x")[0] == "raises risk"
    short = report_on(as_panel(book.query("period < 3")), "x + jobless", 1, start=2)
    effect, _, *rest = coefficient(short, "jobless")
    assert [effect, *rest] == ["unclear", "withheld", "", ""]


def test_a_value_far_outside_the_training_range_is_a_caution(rows):
    odd = rows.query("period == 2019 and default == 0").index[0]
    report = report_on(rows.assign(x=rows["x"].mask(rows.index == odd, -9999)), model="logit")
    horizon, far = (caution for caution in report.cautions if "extrapolated" in caution)
    assert horizon.startswith("Some delivered PDs")
    assert far.startswith("Some PDs of the test")
    assert re.search("9,?999", far)
