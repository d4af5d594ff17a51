"""What the monitoring report takes a file to mean, and that each remedy leads to the truth."""

import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import pdlab
from pdlab import DataError
from pdlab.cli.monitor import main
from pdlab.data.ledger import Ledger
from pdlab.errors import DoubtWarning
from pdlab.report.monitor import page

pytestmark = pytest.mark.filterwarnings("error::pdlab.errors.DoubtWarning")
K = {"obligor": "id", "period": "date", "default": "bad", "pds": "pd"}
A = {"obligor": "id", "grade": "grade", "default": "bad"}
COUNTS = {"period": "date", "default": "bad", "pds": "pd", "count": "n"}


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    for name in ("_grades", "_rates", "_ranking", "_term"):
        monkeypatch.setattr(page, name, lambda *_: "")


def review(frame, **arguments):
    if isinstance(scale := arguments.get("master_scale"), str):
        arguments["master_scale"] = io.StringIO(scale)
    return pdlab.monitoring_report(io.StringIO(frame.to_csv(index=False)), **arguments)


def doubted(frame, **arguments):
    """The report and its first doubt."""
    with pytest.warns(DoubtWarning) as caught:
        report = review(frame, **arguments)
    assert "This file cannot tell." in repr(report)
    assert report.cautions[0] == str(caught[0].message)
    return report, caught[0].message


def refusal(frame, **arguments):
    with pytest.raises(DataError) as caught:
        review(frame, **arguments)
    return caught.value


def following(message, place=0):
    return dict([message.settings[place]])


def latest(report):
    """The obligors and defaults of the latest cohort."""
    tests = report.tables["backtests"].query("grade == 'All grades' and cohort != 'All cohorts'")
    return tests[["obligors", "defaults"]].iloc[-1].tolist()


def order(report):
    return report.tables["distribution"]["grade"].tolist()


def ratio(report):
    return report.tables["ranking"]["accuracy_ratio"].iloc[-1]


def table(rows, columns):
    return pd.DataFrame(rows, columns=columns.split())


def month(t):
    return str(pd.Period("2020-01", "M") + t)


def steady(months, flag="event"):
    """1,200 obligors. Five default each month and are replaced, so the one-year rate is 5%."""
    rows = [
        (i, month(t), "A", 0.05, int(i // 5 == t if flag == "event" else i // 5 < t + 12))
        for t in range(months)
        for i in range(5 * t, 5 * t + 1200)
    ]
    return table(rows, "id date grade pd bad")


def yearly(years=4):
    rows = [
        (i, 2018 + t, 0.05, int(i // 50 == t))
        for t in range(years)
        for i in range(50 * t, 50 * t + 1000)
    ]
    return table(rows, "id date pd bad")


def accounts(*counts):
    rows = [(grade, int(i < bad)) for grade, n, bad in counts for i in range(n)]
    return table([(k, *row) for k, row in enumerate(rows)], "id grade bad")


def opened_monthly(months, known_until=99):
    """240 new accounts a month. One defaults in each of their first twelve months."""
    rows = [
        (f"{t}-{i}", month(t), 0.05, int(i < 12 and t + i <= known_until))
        for t in range(months)
        for i in range(240)
    ]
    return table(rows, "id date pd bad")


THREE = accounts((1, 400, 2), (2, 200, 8), (3, 50, 15))


@pytest.mark.parametrize("pds", [{"pds": "pd"}, {}])
def test_a_live_grade_d_keeps_its_place(pds):
    rows = [
        (f"{first}{i}", year, grade, 0.01 * 2 ** "ABCDE".index(grade), int(year == 2023 and i < k))
        for k, first in enumerate("ABCDE")
        for i in range(20)
        for year, grade in [(2022, first), (2023, first.replace("D", "E"))]
    ]
    report = review(table(rows, "id date grade pd bad"), **A, period="date", **pds)
    assert order(report) == list("ABCDE")
    assert report.tables["bandwidth"][["downgraded", "upgraded"]].iloc[0].tolist() == [20, 0]


def test_negative_grades_are_numbers():
    report = review(
        accounts((-2, 100, 2), (-1, 100, 4), (0, 100, 10), (1, 100, 30), (2, 100, 60)), **A
    )
    assert order(report) == ["-2", "-1", "0", "1", "2"] and ratio(report) == approx(0.680, abs=5e-4)
    subgrades = ["2.1", "2.2", "2.10"]
    assert (
        order(review(accounts(*zip(subgrades, [50] * 3, [1, 5, 9], strict=True)), **A)) == subgrades
    )


def test_a_worst_grade_that_defaults_whole_is_counted_until_it_is_said_to_be_in_default():
    frame = accounts((1, 100, 5), (2, 50, 10), (3, 10, 10))
    report, doubt = doubted(frame, **A)
    assert latest(report) == [160, 25] and ratio(report) == approx(0.622, abs=5e-4)
    assert latest(review(frame, **A, **following(doubt))) == [150, 15]
    assert latest(review(frame, **A, **following(doubt, 1))) == [160, 25]
    assert refusal(frame, **A, default_grades="4").argument == "default_grades"


@pytest.mark.parametrize("flagged", [0, 40])
def test_a_grade_for_default_is_not_tested(flagged):
    frame = accounts(("AA", 100, 2), ("BB", 100, 30), ("D", 40, flagged))
    stated = {} if flagged else following(refusal(frame, **A))
    assert latest(review(frame, **A, **stated)) == [200, 32]


def test_a_small_grade_d_before_e_is_live_although_it_defaults_whole():
    frame = accounts(*zip("ABCDE", [50, 50, 50, 2, 20], [1, 2, 5, 2, 9], strict=True))
    assert latest(review(frame, **A)) == [172, 19]


@pytest.mark.parametrize(
    "names", [[3, 2, 1], ["Good", "Average", "Poor"], ["L", "M", "H"], [1, 2, 0]], ids=str
)
def test_an_order_that_the_defaults_contradict_is_refused(names):
    frame = accounts(*zip(names, [400, 400, 200], [2, 30, 60], strict=True))
    assert refusal(frame, **A).argument == "master_scale"
    report = review(frame, **A, master_scale="\n".join(map(str, ["grade", *names])))
    assert order(report) == [*map(str, names)] and ratio(report) > 0.5


def test_words_that_the_defaults_cannot_order_put_the_ranking_in_doubt():
    doubt = doubted(accounts(("Good", 50, 1), ("Fair", 50, 2), ("Poor", 50, 3)), **A)[1]
    assert doubt.argument == "master_scale"


def test_words_are_ordered_by_their_pds_even_if_the_alphabet_nearly_agrees():
    names = ["Best", "Good", "Fine", "Medium", "Poor", "Weak"]
    frame = accounts(*((name, 50, k) for k, name in enumerate(names)))
    frame["pd"] = frame["grade"].map(lambda name: 0.02 * (1 + names.index(name)))
    assert order(review(frame, **A, pds="pd")) == names


@pytest.mark.parametrize("months", [13, 14, 24, 30])
def test_flags_that_look_ahead_point_past_the_end(months):
    frame, arguments = steady(months, "ahead"), K | {"default_on": "last"}
    if months == 13:  # too short to show how far the flag looks
        assert "default_on='last'" in review(frame, **K).cautions[0]
        arguments |= following(refusal(frame, **arguments))
    else:
        assert K | following(refusal(frame, **K)) == arguments
    assert latest(review(frame, **arguments)) == [1200, 60]
    assert latest(review(frame, **K, default_on="each")) == [1200, 60]
    del arguments["pds"]
    panel = pdlab.read_panel(frame, **arguments)
    assert panel.frame.groupby("date")["bad"].sum().eq(5).all()


def test_a_flag_that_looks_ahead_in_a_frame():
    panel = pdlab.Panel(steady(24, "ahead"), "id", "date", "bad", default_on="last")
    assert panel.n_defaults == 120


def test_a_flag_that_was_made_from_the_file_itself_loses_no_default():
    frame = steady(24, "ahead").assign(bad=lambda rows: rows["bad"] * (rows["id"] < 120))
    frame = pd.concat([frame, table([(-1, month(23), "A", 0.05, 1)], "id date grade pd bad")])
    assert pdlab.read_panel(frame, "id", "date", "bad", default_on="last").n_defaults == 121


def test_the_last_flagged_row_is_no_default_of_an_obligor_in_default():
    rows = [
        (i, 2010 + t, 1 if t > i % 5 and i < 40 else 0.05, int(t > i % 5 and i < 40))
        for i in range(200)
        for t in range(8 if i >= 40 else i % 5 + 4)
    ]
    frame = table(rows, "id date pd bad")
    stated = following(refusal(frame, **K, default_on="last")) | {"as_of": 2017}
    assert review(frame, **K, **stated).tables["ledger"]["defaults"].iloc[-1] == 40


def test_monthly_counts_of_one_portfolio_are_not_added():
    groups = steady(36, "ahead").groupby("date")["bad"]
    frame = groups.agg(n="size", bad="sum").reset_index().assign(pd=0.045)
    error = refusal(frame, **COUNTS)
    report = review(frame, **COUNTS, **following(error))
    assert latest(report) == [1200, 60]
    assert report.tables["backtests"]["jeffreys"].iloc[0] == approx(0.20, abs=0.005)
    assert latest(review(frame, **COUNTS, **following(error, 1))) == [14400, 720]


def test_monthly_counts_of_new_business_are_added():
    rng = np.random.default_rng(1)
    n = rng.integers(800, 1600, 24)
    frame = pd.DataFrame({"date": map(month, range(24)), "n": n, "bad": rng.binomial(n, 0.05)})
    report, doubt = doubted(frame.assign(pd=0.05), **COUNTS)
    stated = review(frame.assign(pd=0.05), **COUNTS, **following(doubt))
    assert latest(report) == latest(stated) == frame[["n", "bad"]][12:].sum().tolist()


@pytest.mark.parametrize(("returning", "after"), [(1, 1), (1, 5), (100, 1), (100, 7)])
def test_customers_who_return_do_not_make_a_panel(returning, after):
    frame = opened_monthly(12)
    assert latest(review(frame, **K)) == [2880, 144]
    frame.iloc[240 * after : 240 * after + returning, 0] = frame["id"][:returning]
    assert latest(review(frame, **K, **following(refusal(frame, **K)))) == [2880, 144]


def test_a_period_that_is_missing_for_everybody_is_no_exit():
    frame = steady(13).query("date != '2020-05'")
    report = doubted(frame, **K, grade="grade")[0]
    assert latest(report) == [1200, 55] and "The PDs are too high" not in repr(report)
    assert report.tables["bandwidth"]["unchanged"].iloc[0] == 1140
    with pytest.warns(DoubtWarning):
        panel = pdlab.Panel(frame, "id", "date", "bad")
        assert latest(pdlab.monitoring_report(panel, pds="pd")) == [1200, 55]


def test_an_obligor_that_returns_has_not_left():
    frame = steady(12).query("date != '2020-05' or id % 2 == 0 or id < 25")
    report = review(frame, **K)
    assert latest(report) == [1200, 60] and "gaps='censor'" in repr(report)
    assert any("far fewer obligors in 2020-05" in caution for caution in report.cautions)
    assert latest(review(frame, **K, gaps="censor")) == [1200, 42]


@pytest.mark.parametrize("written", ["", "0"])
@pytest.mark.parametrize("stated", [{}, {"default_values": 1}])
@pytest.mark.parametrize("layout", ["panel", "accounts"])
def test_a_last_year_that_is_not_over(written, stated, layout):
    frame = yearly().astype({"bad": str})
    frame.loc[frame["date"] == 2021, "bad"] = written
    frame = frame if layout == "panel" else frame.assign(id=range(len(frame)))
    error = refusal(frame, **K, **stated)
    assert following(error) == {"as_of": 2020} or following(error) == {"as_of": "2020"}
    for as_of in [2020, "2020", "2020-12-31", "2021-06-30"]:
        tables = review(frame, **K, **stated, as_of=as_of).tables
        assert tables["long_run"][["cohorts", "long_run_rate"]].iloc[-1].tolist() == approx(
            [3, 0.05]
        )
        assert tables["ledger"]["rows"].tolist() == [4000, 1000, 3000]
    if written:
        assert latest(review(frame, **K, **stated, **following(error, 1))) == [1000, 0]


def test_accounts_cut_in_mid_year():
    frame = opened_monthly(42, known_until=41)
    tables = review(frame, **K, **following(refusal(frame, **K))).tables
    assert tables["backtests"]["rate"].eq(0.05).all()
    report, doubt = doubted(opened_monthly(42), **K)
    assert (
        latest(report)
        == latest(review(opened_monthly(42), **K, **following(doubt, 1)))
        == [1440, 72]
    )


@pytest.mark.parametrize("marker", [1, 0.9999, 0.999, 0.5, 0])
def test_a_pd_that_was_given_after_the_default(marker):
    rows = [
        (i, 2018 + t, marker if i // 50 == t - 1 else 0.05, int(i // 50 == t - 1))
        for t in range(4)
        for i in range(max(50 * t - 50, 0), 50 * t + 1000)
    ]
    frame = table(rows, "id date pd bad")
    report = review(frame, **K, **({} if marker > 0.9 else following(refusal(frame, **K))))
    assert report.tables["backtests"][["pd", "rate"]].to_numpy() == approx(0.05)
    assert ratio(report) == 0


def test_a_default_that_was_never_flagged_is_pointed_out():
    frame = yearly()
    frame.loc[(frame["date"] == 2020) & frame["id"].between(500, 519), "pd"] = 1
    assert "20 obligors got a PD" in str(doubted(frame, **K)[1])


def test_accounts_whose_defaulters_lost_their_pd():
    frame = THREE.assign(pd=np.where(THREE["bad"] & (THREE["id"] % 5 > 0), np.nan, 0.04))
    assert "without a grade or a PD" in str(doubted(frame, **A, pds="pd")[1])
    frame["pd"] = np.where(THREE["bad"], 1, 0.04)
    assert "All 25 defaults" in str(refusal(frame, **A, pds="pd"))


@pytest.mark.parametrize(
    "header",
    [
        "grade,PD floor,PD ceiling,PD",
        "grade,PD_LB,PD_UB,PD",
        "Klasse,PD Untergrenze,PD Obergrenze,mittlere PD",
        "Klasse,von,bis,PD",
    ],
)
@pytest.mark.parametrize("start", ["0.01", "0.0101"])
def test_limits_are_told_by_their_numbers(header, start):
    scale = f"{header}\n1,0,0.01,0.005\n2,{start},0.1,0.04\n3,0.1,1,0.3\n"
    tests = review(THREE, **A, master_scale=scale).tables["backtests"]
    assert tests["pd"].tolist()[:3] == approx([0.005, 0.04, 0.3])
    frame = THREE.assign(pd=THREE["grade"].map({1: 0.009, 2: 0.011, 3: 0.101}))
    tests = review(frame, pds="pd", default="bad", obligor="id", master_scale=scale).tables
    assert tests["backtests"]["obligors"].tolist() == [400, 200, 50, 650]


def test_one_horizon_has_one_column_of_pds():
    scale = "grade,old PD,new PD\n1,.005,.006\n2,.04,.05\n3,.3,.4\n"
    assert "'old PD', 'new PD' all look like PDs" in str(refusal(THREE, **A, master_scale=scale))


@pytest.mark.parametrize(
    ("in_file", "in_scale", "header"),
    [(1, 100, "PD (%)"), (1, 100, "PD"), (100, 1, "PD"), (100, 100, "PD")],
)
def test_each_table_has_its_own_unit(in_file, in_scale, header):
    pds = {1: 0.005, 2: 0.04, 3: 0.3}
    frame = THREE.assign(pd=THREE["grade"].map(pds) * in_file)
    scale = f"Grade,{header}\n" + "".join(f"{k},{p * in_scale}\n" for k, p in pds.items())
    arguments = A | {"pds": "pd", "master_scale": scale}
    stated = {} if "%" in header else following(refusal(frame, **arguments))
    for more in (stated, {"percent": True}):
        report = review(frame, **arguments, **more)
        assert report.tables["backtests"]["pd"].tolist()[:3] == approx([*pds.values()])
        assert not report.cautions


def test_a_safe_book_in_percent_stays_in_percent_beside_its_scale():
    frame = accounts((1, 900, 0), (2, 100, 1)).assign(
        pd=lambda f: f["grade"].map({1: 0.05, 2: 0.4})
    )
    scale = "grade,pd\n1,0.05\n2,0.4\n3,30\n"
    report = review(frame, **A, pds="pd", master_scale=scale, percent=True)
    assert report.tables["backtests"]["pd"].tolist()[:2] == approx([0.0005, 0.004])


def test_one_stray_pd_does_not_make_the_others_percentages():
    frame = THREE.assign(pd=np.where(THREE["id"] == 7, 99, 0.04))
    report = review(frame, **A, pds="pd", **following(refusal(frame, **A, pds="pd")))
    assert report.tables["backtests"]["pd"].to_numpy() == approx(0.04)


@pytest.mark.parametrize("top", [90, 3000])
def test_basis_points_are_named(top):
    frame = THREE.assign(pd=THREE["grade"].map({1: 5, 2: 40, 3: top}))
    assert "basis points" in str(refusal(frame, **A, pds="pd")).lower()


def test_facilities_that_agree_on_every_column_used_are_one_obligor():
    frame = pd.concat([THREE.assign(amount=1), THREE.head(5).assign(amount=2)])
    ledger = review(frame, **A).tables["ledger"]
    assert ledger[["rows", "defaults"]].to_numpy().tolist() == [[655, 27], [5, 2], [650, 25]]


def test_pds_three_times_too_high_are_marked():
    frame = THREE.assign(pd=THREE["grade"].map({1: 0.03, 2: 0.12, 3: 0.9}))
    report = review(frame, **A, pds="pd")
    tests = report.tables["backtests"]
    n, d, p = (tests[name] for name in ("obligors", "defaults", "pd"))
    assert tests["binomial_high"].tolist() == approx(stats.binom.cdf(d, n, p).tolist())
    years = pdlab.conditional_pd(0.12, np.random.default_rng(1).normal(size=200_000), 0.12)
    assert tests["correlated_high"][1] == approx(stats.binom.cdf(8, 200, years).mean(), abs=0.003)
    assert report.html.count('class="light blue"') >= 8 and "too high" in repr(report)
    right = review(frame.assign(pd=frame["pd"] / 3), **A, pds="pd")
    assert "light blue" not in right.html and "too high" not in repr(right)


def test_numbered_periods_are_called_periods():
    text = repr(review(yearly().assign(date=lambda f: f["date"] - 1964), **K, horizons=1))
    assert "obligors of period 57" in text and "period 56 to period 57" in text


def test_the_ledger_of_a_panel_by_hand():
    frame = steady(14)
    late_comer = table(
        [(-1, month(5), "A", 0.05, 0), (-1, month(6), "A", 0.05, 1)], "id date grade pd bad"
    )
    report = review(pd.concat([frame, late_comer, frame.head(1)]), **K)
    assert report.tables["ledger"].iloc[:, 1:].to_numpy().tolist() == [
        ["In the file", 14 * 1200 + 3, 72],
        ["repeated exactly", 1, 1],
        ["before the first cohort", 2400, 10],
        ["between the cohorts' dates", 11 * 1200 + 2, 0],
        ["of obligors that joined, returned or recovered after their cohort's date", 0, 1],
        ["Tested over 12 months", 1200, 60],
    ]
    assert report.html.index("In the file") < report.html.index("<h2>")


def test_a_panel_of_selected_rows_adds_up():
    panel = pdlab.Panel(steady(36), "id", "date", "bad")
    january = panel.select(panel.frame["date"].dt.month == 1)
    report = pdlab.monitoring_report(january, pds="pd", as_of="2022-12")
    assert latest(report) == [1200, 60] and not report.cautions


def test_a_ledger_that_does_not_add_up_is_an_error():
    with pytest.raises(RuntimeError, match="lost count"):
        Ledger.of("In the file", 10, 3).less("odd", 2, 1).leaving("Used", 8, 3)


def test_the_command_names_flags_in_doubts_and_takes_them(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    accounts((1, 100, 5), (2, 50, 10), (3, 10, 10)).to_csv("a.csv", index=False)
    words = ["a.csv", "--obligor", "id", "--grade", "grade", "--default", "bad"]
    assert main(words) == 0 and "--default-grades none" in capsys.readouterr().out
    assert main([*words, "--default-grades", "none"]) == 0
    assert "cannot tell" not in capsys.readouterr().out


@pytest.mark.parametrize("layout", ["panel", "accounts"])
@pytest.mark.parametrize("as_of", ["2021-12-31", "2022-06-30", "2020"])
def test_the_year_after_31_december_is_the_next_one(layout, as_of):
    frame = yearly().assign(date=lambda rows: rows["date"].astype(str) + "-12-31")
    frame = frame if layout == "panel" else frame.assign(id=range(len(frame)))
    cohorts = review(frame, **K, as_of=as_of).tables["ranking"]["cohort"]
    assert cohorts.tolist() == ["2018", "2019", "2020", "All cohorts"]


def test_a_very_good_last_year_is_judged():
    frame = table(
        [(2001 + k, 2000, d, 0.04) for k, d in enumerate([80, 100, 90, 35])], "date n bad pd"
    )
    assert "or it was a good year" in repr(review(frame, **COUNTS))


@pytest.mark.parametrize(("name", "years"), [("Total", 1), ("Portfolio", 2)])
def test_a_row_that_sums_the_grades_is_no_grade(name, years):
    grades = [("A", 500, 5, 0.01), ("B", 300, 9, 0.03), (name, 800, 14, 0.0175)]
    frame = table([(2020 + t, *row) for t in range(years) for row in grades], "date grade n bad pd")
    report = review(frame, **COUNTS, grade="grade")
    assert latest(report) == [800, 14] and order(report) == ["A", "B"]


def test_a_first_period_without_defaults_suggests_late_flags():
    frame = yearly(5).assign(bad=lambda rows: (rows["id"] // 50 == rows["date"] - 2019) * 1)
    late = table([(i, 2019 + i // 50, 0.05, 1) for i in range(200)], "id date pd bad")
    frame = pd.concat([frame, late])
    report = review(frame, **K, **following(doubted(frame, **K)[1]))
    assert report.tables["backtests"]["rate"].eq(0.05).all()


@pytest.mark.parametrize("lasts", [3, 12])
@pytest.mark.parametrize("late", [False, True])
def test_a_fixed_time_in_default_is_no_flag_that_looks_ahead(lasts, late):
    frame = steady(30)
    frame["bad"] *= not late
    after = [
        (i, month(t), "X", np.nan, 1)
        for i in range(150)
        for t in range(i // 5 + 1, min(i // 5 + lasts + late, 30))
    ]
    frame = pd.concat([frame, table(after, "id date grade pd bad")])
    assert latest(review(frame, **K, grade="grade")) == [1200, 60]


def test_a_code_for_unrated_is_not_taken_for_the_worst_grade():
    frame = accounts((1, 500, 3), (2, 500, 10), (3, 300, 60), (99, 100, 4))
    assert doubted(frame, **A)[1].argument == "master_scale"


@pytest.mark.parametrize(
    "names", [["AA", "A", "B", "C", "D"], ["A", "AB", "B", "BC", "C"], ["A*", "B", "C", "D", "E"]]
)
def test_names_whose_order_the_defaults_confirm_raise_no_doubt(names):
    assert (
        order(review(accounts(*zip(names, [300] * 5, [2, 6, 15, 35, 70], strict=True)), **A))
        == names
    )


def test_undated_accounts_may_share_a_customer():
    frame = THREE.assign(id=THREE["id"] // 2, loan=THREE["id"])
    assert latest(review(frame, **A, **following(refusal(frame, **A), 1))) == [650, 25]


def test_a_short_file_of_complete_outcomes():
    frame, arguments = steady(6, "ahead"), K | {"default_on": "last", "as_of": month(4)}
    assert latest(review(frame, **K, **following(refusal(frame, **arguments), 1))) == [1200, 60]
