"""The monitoring report against reference values, cases by hand and simulated truth."""

import csv
import io
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.special import logit

import pdlab
from pdlab import DataError, monitoring_report
from pdlab.cli.monitor import main
from pdlab.report.monitor import page, wording

SIX = (
    "account,pd,defaulted\nA1,0.010,0\nA2,0.020,0\nA3,0.050,1\nA4,0.050,0\nA5,0.200,1\nA6,0.030,0\n"
)
ACCOUNTS = {"obligor": "account", "pds": "pd", "default": "defaulted"}
PANEL = {"obligor": "firm", "period": "year", "default": "default"}
N, D, PDS, NAMES = [400, 300, 200, 100], [1, 6, 8, 15], [0.005, 0.01, 0.04, 0.1], list("wzxy")
JEFFREYS = [0.739347, 0.052933, 0.477608, 0.054231, 0.074422]
SCALE = "Grade;PD;At development\nx;4%;450\nw;0,5%;600\nz;1%;700\ny;10%;250\nTotal;;2000\n"


@pytest.fixture(autouse=True)
def quick_pictures(request, monkeypatch):
    """Drawing takes most of the time, so only the tests that ask for `tmp_path` do it."""
    if "tmp_path" not in request.fixturenames:
        for name in ("_grades", "_rates", "_ranking", "_term"):
            monkeypatch.setattr(page, name, lambda *_: "")


def report(source, scale=None, **arguments):
    text = source.to_csv(index=False) if isinstance(source, pd.DataFrame) else source
    scale = None if scale is None else io.StringIO(scale)
    return monitoring_report(io.StringIO(text), master_scale=scale, **arguments)


def four_grades():
    flags = np.concatenate([np.arange(n) < d for n, d in zip(N, D, strict=True)])
    columns = {"grade": np.repeat(NAMES, N), "pd": np.repeat(PDS, N), "defaulted": flags * 1}
    return pd.DataFrame(columns).rename_axis("account").reset_index()


def histories(**firms):
    """A letter is a year in that grade, in capitals unless the firm defaults during it."""
    rows = [
        (firm, 2001 + k, grade.upper(), int(grade.islower()))
        for firm, grades in firms.items()
        for k, grade in enumerate(grades)
        if grade != "."
    ]
    return pd.DataFrame(rows, columns=["firm", "year", "grade", "default"])


def test_one_row_an_account_through_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "six.csv").write_text(SIX)
    assert main(["six.csv", "--obligor", "account", "--pd", "pd", "--default", "defaulted"]) == 0
    assert "Accuracy Ratio of 0.875" in capsys.readouterr().out
    assert "0.875" in (tmp_path / "monitoring.html").read_text("utf-8")
    assert pd.read_csv("monitoring_tables/ranking.csv")["accuracy_ratio"].tolist() == [0.875]


@pytest.mark.parametrize(
    ("named", "scale"),
    [
        ({"grade": "grade", "pds": "pd"}, None),
        ({"pds": "pd"}, None),
        ({"grade": "GRADE"}, SCALE),
        ({"pds": "pd"}, SCALE),
        ({"pds": 3}, "rating,max PD\nw,0.005\nz,0.01\nx,0.04\ny,1\n"),
        ({"grade": 2}, "class,lower,upper\nW,.25%,1%\nZ,1%,1%\nX,1%,16%\nY,16%,16%\n"),
    ],
)
def test_grades_or_pds_or_both_give_the_reference_values(named, scale):
    found = report(four_grades(), scale, default="defaulted", development_ar=0.7, **named).tables
    tests, ranking = found["backtests"], found["ranking"].iloc[0]
    assert tests["obligors"].tolist() == [*N, 1000]
    exact = 3 if named == {"grade": 2} else 5  # geometric means give 0.5%, 1% and 4%
    assert tests["jeffreys"].tolist()[:exact] == approx(JEFFREYS[:exact], abs=5e-7)
    assert tests.loc[1, ["binomial", "correlated"]].tolist() == approx([0.082904, 0.165318], 1e-5)
    assert [ranking["auc"], ranking["se"] / 2] == approx([0.814433, 0.034937], abs=5e-7)
    assert ranking["p_development"] == approx(stats.norm.sf((0.85 - 0.814433) / 0.034937), 1e-4)
    stability = found["stability"].iloc[-1]
    assert stability["concentration"] == approx(0.131517, abs=5e-7)
    if scale == SCALE:
        assert [stability["index"], stability["critical"]] == approx([0.044999, 0.011722], 1e-4)


@pytest.mark.parametrize(("form", "percent"), [("{:g}", True), ("{:g}%", True), ("{:g}%", False)])
def test_percentages_are_divided_once(form, percent):
    frame = four_grades().assign(pd=lambda f: (100 * f["pd"]).map(form.format))
    tests = report(frame, **ACCOUNTS, percent=percent).tables["backtests"]
    assert tests["pd"].tolist() == approx([*PDS, 0.023])


def test_pds_in_the_wrong_unit_get_a_caution():
    assert not report(four_grades(), **ACCOUNTS).cautions
    assert "fractions or percentages" in report(four_grades(), **ACCOUNTS, percent=True).cautions[0]


def test_the_chance_of_a_red_light_by_enumeration_and_simulation():
    tests = report(four_grades(), **ACCOUNTS).tables["backtests"].iloc[:-1]
    rng = np.random.default_rng(1)
    for row in tests.itertuples():
        n, d = row.obligors, np.arange(row.obligors + 1)
        red = stats.beta.cdf(row.pd, d + 0.5, n - d + 0.5) <= 0.01
        assert row.chance_of_red == approx(stats.binom.pmf(d, n, row.pd)[red].sum())
        years = rng.binomial(n, pdlab.conditional_pd(row.pd, rng.normal(size=100_000), 0.12))
        assert row.chance_of_red_correlated == approx(red[years].mean(), abs=0.005)


def test_a_few_defaults_give_no_test_against_development():
    found = report(SIX, **ACCOUNTS, development_ar=0.99)
    assert found.tables["ranking"]["p_development"].isna().all()
    assert "too few defaults" in repr(found)


def test_lights():
    p_values = [0.01, 0.011, 0.05, 0.051]
    assert [wording.light(p) for p in p_values] == ["red", "amber", "amber", "green"]
    # Jeffreys' p-value is small for a tiny PD even without a default.
    found = report("account,pd,defaulted\nA,0.000001,0\nB,0.000001,0\n", **ACCOUNTS)
    assert found.tables["backtests"]["jeffreys"].max() < 0.01
    assert "light red" not in found.html and "red in 0 of 1 test" in repr(found)


@pytest.mark.parametrize(
    ("defaults", "verdict"),
    [
        ((10, 10), "agrees with the default rate."),
        ((18, 18), "too low, or it was a bad year"),
        ((50, 50), "too low, even allowing for a bad year"),
        ((2, 2), "too high"),
        ((0, 21), "not every grade's does"),
    ],
)
def test_the_verdict_on_the_level(defaults, verdict):
    text = "grade,n,d,pd\na,1000,{},0.01\nb,1000,{},0.01\n".format(*defaults)
    assert verdict in repr(report(text, grade="grade", count="n", default="d", pds="pd"))


def test_yearly_counts_give_the_normal_test_and_the_long_run_rate():
    sizes, defaults = [1000, 1000, 2000, 1000, 1000], [15, 22, 62, 27, 24]
    frame = pd.DataFrame({"year": range(2001, 2006), "n": sizes, "d": defaults, "pd": 0.02})
    found = report(frame, period="year", count="n", default="d", pds="pd").tables
    row = found["long_run"].iloc[-1]
    assert [row["z"], row["long_run_rate"]] == approx([1.422114, 0.0238], abs=5e-7)
    gaps = np.divide(defaults, sizes) - 0.02
    assert row["over_years"] == approx(stats.ttest_1samp(gaps, 0, alternative="greater").pvalue)
    pooled = found["backtests"].iloc[-1]
    assert pooled["rate"] == 0.025 and np.isnan(pooled["correlated"])


@pytest.mark.parametrize(
    "dates", [["2019-03-17", "2019-11-02", "2020-01-31"], [201903, 201911, 202001]]
)
def test_dated_accounts_are_judged_by_calendar_year(dates):
    frame = pd.read_csv(io.StringIO(SIX)).assign(opened=dates * 2)
    ranking = report(frame, **ACCOUNTS, period="opened").tables["ranking"]
    assert ranking["cohort"].tolist() == ["2019", "2020", "All cohorts"]
    assert ranking["obligors"].tolist() == [4, 2, 6]


def test_a_panel_by_hand():
    frame = histories(p="AAAAA", q="AABb", r="BB", s="BBAAA", t="Bb", u="...Bb", v="AAAAa")
    scale = "grade,pd 1y,pd 2y\nA,0.1,0.2\nB,0.3,0.5\n"
    found = report(frame, scale, **PANEL, grade="grade", horizons=[1, 2]).tables
    tests = found["backtests"].query("horizon == 2").set_index(["cohort", "grade"])
    # The two-year cohorts are 2004 and 2002. In 2002, r leaves and t defaults.
    assert tests.index.unique("cohort").tolist() == ["2002", "2004", "All cohorts"]
    columns = ["obligors", "defaults", "left", "pd", "rate", "life_table_rate"]
    assert tests.loc[("2002", "B"), columns].tolist() == approx([3, 1, 1, 0.5, 1 / 3, 1 / 3])
    assert tests.loc[("2004", "All grades"), columns[:4]].tolist() == approx([5, 3, 0, 0.32])
    moves = found["migration"].query("obligors > 0").set_index(["dates", "from", "to"])["obligors"]
    assert moves["2004 to 2005"].to_dict() == {("A", "A"): 3, ("B", "B"): 1, ("B", "default"): 1}
    assert moves["2001 to 2005"]["B"].to_dict() == {"A": 1, "B": 5, "default": 2, "left": 1}
    assert found["bandwidth"].iloc[-1][["obligors", "default", "left"]].tolist() == [21, 2, 1]


def firms_that_leave(leavers):
    """Of 100 firms in 2001, one defaults and `leavers` have no row in 2002."""
    lives = ["a"] + ["A"] * leavers + ["AA"] * (99 - leavers)
    return histories(**{f"f{k}": life for k, life in enumerate(lives)})


@pytest.mark.parametrize(
    ("stated", "leavers", "warns"), [(0.1, 20, True), (0.1, 2, False), (0.01, 20, False)]
)
def test_leavers_get_a_caution_if_they_could_make_a_high_pd_right(stated, leavers, warns):
    found = report(firms_that_leave(leavers).assign(pd=stated), **PANEL, pds="pd")
    assert any("20.00% of the obligors left within 1 year" in c for c in found.cautions) == warns
    assert any("hide no defaults" in caution for caution in found.cautions) == warns
    assert f"Another 1 defaulted, and {leavers} left." in found.html


def test_the_longest_observed_horizon_is_tabulated_without_a_verdict_on_its_pd():
    html = report(firms_that_leave(20).assign(pd=0.1), **PANEL, pds="pd").html
    first, longest = html.split("The PD is</th>")[1].split("</table>")[0].split("<td>2 years</td>")
    assert "above the band" in first and "band" not in longest


@pytest.mark.parametrize(
    ("defaults", "verdict"),
    [([4, 5, 6], "too high on average, or these were good years"), ([24, 25, 26], "too low on")],
)
def test_the_verdict_on_the_long_run(defaults, verdict):
    frame = pd.DataFrame({"year": [2001, 2002, 2003], "n": 1000, "d": defaults, "pd": 0.01})
    found = report(frame, period="year", count="n", default="d", pds="pd")
    assert verdict in repr(found).partition("Long-run level")[2]


def test_true_pds_of_simulated_ratings():
    panel = pdlab.simulate_ratings(n_sovereigns=2000, n_firms=1, n_periods=73, seed=1)
    scale = pdlab.migration_pds([12, 36]).add_prefix("pd ").reset_index()
    arguments = {"grade": "rating", "horizons": [12, 36], "master_scale": scale}
    found = monitoring_report(panel, **arguments).tables
    terms, table = found["term_structures"], pdlab.life_table(panel, 36, by="rating")
    assert terms["observed"].tolist() == approx(table["pd"].tolist())
    some, p = terms[table["pd"] > 0], table.loc[table["pd"] > 0, "pd"]
    se = (logit(some["upper"]) - logit(some["lower"])) / (2 * 1.96) * p * (1 - p)
    assert se.tolist() == approx(table.loc[p.index, "se"].tolist())
    assert (terms["upper"] > 0).all()  # also where nobody defaulted
    dots = terms.dropna(subset="pd")
    assert dots["pd"].tolist() == approx(pdlab.migration_pds([12, 36]).to_numpy().ravel())
    assert found["stability"]["date"].astype(int).diff().dropna().eq(12).all()
    assert found["backtests"]["correlated"].min() > 0.01


@pytest.mark.parametrize("shown_as", ["D", None])
def test_snapshots_that_show_a_default_afterwards(shown_as):
    frame = histories(p="AAAA", q="ABd", r="BBBd", s="BBBB", t="Bdd", u="AAAA")
    frame["grade"] = frame["grade"].replace({"D": shown_as})
    found = report(frame, "grade,pd\nA,0.1\nB,0.3\n", **PANEL, grade="grade")
    tests = found.tables["backtests"].query("grade == 'B'")
    assert tests["cohort"].tolist() == ["2001", "2002", "2003", "All cohorts"]
    assert tests[["obligors", "defaults"]].to_numpy().tolist() == [[3, 1], [3, 1], [2, 1], [8, 3]]
    assert found.tables["term_structures"].query("grade == 'B'")["observed"].iloc[0] == 3 / 8
    last = found.tables["migration"].query("dates == '2003 to 2004' and obligors > 0")
    assert last["to"].tolist() == ["A", "B", "default"]
    assert "period before" in found.cautions[0]


def test_rows_that_cannot_be_judged_are_counted():
    text = "account,grade,pd,defaulted\n1,a,.1,0\n2,A,.1,1\n3,NR,.2,1\n4,B,,0\n5,B,1,1\n6,B,.3,0\n"
    found = report(text + "6,B,.3,0\nTotal,,,3\n", **ACCOUNTS, grade="grade")
    assert found.tables["backtests"]["obligors"].tolist() == [2, 1, 3]
    assert found.cautions == [
        "The tests leave out 1 row already in default, with 1 default.",
        "The tests leave out 2 rows without a grade or a PD, with 1 default.",
    ]
    assert "repeated exactly" in found.html and "of totals" in found.html


@pytest.mark.parametrize("obligor", ["account", None])
def test_a_grade_called_average_is_no_total(obligor):
    rows = "account,grade,bad\n1,Good,0\n2,Average,0\naccount,grade,bad\n3,Below average,1\n"
    scale = "grade,pd\nGood,.01\nAverage,.02\nBelow average,.1\n"
    found = report(rows + ",Total,1\n", scale, obligor=obligor, grade="grade", default="bad")
    assert found.tables["backtests"]["obligors"].tolist() == [1, 1, 1, 3]


def test_the_order_of_grades():
    def order(grades, pds=None, scale=None):
        frame = pd.DataFrame(
            {"grade": grades, "pd": pds or 0.1, "bad": [1] + [0] * (len(grades) - 1)}
        )
        found = report(frame, scale, grade="grade", default="bad", pds="pd" if pds else None)
        return found.tables["distribution"]["grade"].tolist(), " ".join(found.cautions)

    assert order([10, 9, 1])[0] == ["1", "9", "10"]
    assert "from 'AA', the best, to 'B'" in order(["B", "AA", "BBB", "NR"])[1]
    assert order([1, 2, 3], [0.3, 0.2, 0.1])[0] == ["3", "2", "1"]
    assert order([1, 2, 3, 4, 5, 6], [0.1, 0.3, 0.29, 0.4, 0.5, 0.6])[0] == list("123456")
    assert order(["01", "02"], scale="grade,name\n3,good\n2,fair\n1,poor\n")[0] == list("321")
    assert "In 1 row, the master" in order(["a", "b"], [0.01, 0.01], "grade,pd\na,.01\nb,.2\n")[1]


class Elements(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.filterwarnings("error")
def test_users_text_stays_text(tmp_path):
    names = {"A": "<script>x</script>", "B": "=1+1", "C": "$\\oops$ 等级", "E": "left"}
    frame = histories(p="AAB", q="BCc", r="CEE", s="Ee", t="EAA").replace({"grade": names})
    frame = frame.rename(columns={"grade": "<u>"}).assign(pd=0.1)
    out, folder = tmp_path / "page.html", tmp_path / "tables"
    found = report(frame, **PANEL, grade="<u>", pds="pd", out=out, tables=folder)
    elements = Elements(out.read_text("utf-8"))
    assert not elements.tags & {"script", "u", "link"}
    assert all(name in elements.text for name in names.values())
    assert {link[:22] for link in elements.links} == {"data:image/png;base64,"}
    assert "nan" not in elements.text.split() and "<script>" not in found._repr_html_()
    files = list(folder.iterdir())
    assert len(files) == 9
    lines = [line for file in files for line in file.read_text("utf-8-sig").splitlines()]
    cells = {cell for row in csv.reader(lines) for cell in row}
    assert "'=1+1" in cells and "=1+1" not in cells
    assert {"left", "left_"} <= set(found.tables["migration"]["to"])


FIRMS = histories(p="AAB", q="Bb").assign(pd=0.1, pd3=0.2).to_csv(index=False)
GRADED = PANEL | {"grade": "grade"}


@pytest.mark.parametrize(
    ("text", "arguments", "words", "argument"),
    [
        (SIX, {}, "has the columns 'account', 'pd', 'defaulted'", "default"),
        (SIX, ACCOUNTS | {"pds": "pdd"}, "Did you mean 'pd'", None),
        (SIX, ACCOUNTS | {"grade": "pd"}, "different columns", None),
        (SIX, ACCOUNTS | {"formula": "x"}, "no argument 'formula'", None),
        (SIX, ACCOUNTS | {"horizons": [1, 2]}, "only one horizon", "obligor"),
        (SIX, ACCOUNTS | {"development_ar": 70}, "as a fraction", "development_ar"),
        (SIX.replace("0.200", "20"), ACCOUNTS, r"above 1 in 1 row \(line 6\)", "percent"),
        (SIX.replace("0.200", "20%"), ACCOUNTS, "percent signs, but not in 5 rows", None),
        (SIX.replace("0.200", "-1"), ACCOUNTS, "must hold PDs", "grade"),
        (SIX.replace("A2", "A1"), ACCOUNTS, "repeats 'A1'", "period"),
        (SIX.replace("0.020,0", "0.020,"), ACCOUNTS, "is blank in 1 row", "default_values"),
        ("account,pd,defaulted\nA,1,0\nB,1,1\n", ACCOUNTS, "No row outside default", None),
        ("pd,n,d\n.1,5,6\n", {"pds": "pd", "count": "n", "default": "d"}, "more than the", None),
        (FIRMS, PANEL | {"pds": "grade"}, r"firm and year \('p', 2001\)", "grade"),
        (FIRMS, PANEL | {"pds": ["pd", "pd3"]}, "2 columns of PDs", "horizons"),
        (FIRMS, PANEL | {"pds": ["pd", "pd3"], "horizons": [3, 1]}, "shortest", "horizons"),
        (FIRMS, GRADED | {"horizons": 12}, "followed for 12 years", "horizons"),
        (FIRMS, GRADED | {"scale": "grade,pd\nA,.1\nC,.2\n"}, "'B' in 3 rows", "na_values"),
        (FIRMS, GRADED | {"scale": "grade,pd\nA,1\nB,2\n"}, "^In the master scale", "percent"),
        (FIRMS, GRADED | {"scale": "grade,pd\nA,.1\na,.2\n"}, "repeats 'a'", None),
        (FIRMS, GRADED | {"scale": "grade,pd\nA,.1\nB,\n"}, "missing in 1 row", None),
        (FIRMS, PANEL | {"pds": "pd", "scale": "grade,x\nA,1\nB,2\n"}, "no PDs or limits", "grade"),
    ],
)
def test_bad_input_is_refused(text, arguments, words, argument):
    with pytest.raises(DataError, match=words) as caught:
        report(text, **arguments)
    assert caught.value.argument == argument


def test_the_command_spells_flags_and_overwrites_no_input(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    inputs = {
        "ranking.csv": SIX,
        "scale.csv": "grade,pd\na,1%\nb,9%\n",
        "in_percent.csv": SIX + "B,5,0",
    }
    for name, text in inputs.items():
        (tmp_path / name).write_text(text)
    words = ["--pd", "pd", "--default", "defaulted", "--master-scale", "scale.csv"]
    for more, told in [
        (["in_percent.csv"], "pass --percent."),
        (["ranking.csv", "--out", "scale.csv"], "is the file being read. Pass another --out."),
        (["ranking.csv", "--tables", "."], "is the file being read. Pass another --tables."),
        (["ranking.csv", "--tables", "scale.csv"], "cannot be made"),
    ]:
        assert main(more + words) == 1
        assert told in capsys.readouterr().err
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == inputs


def test_stability_against_the_first_date_and_the_one_before():
    sizes = {2001: (500, 500), 2002: (700, 300), 2003: (700, 300)}
    rows = [(year, g, n, 10) for year in sizes for g, n in zip("AB", sizes[year], strict=True)]
    frame = pd.DataFrame(rows, columns=["year", "grade", "n", "d"])
    named = {"period": "year", "grade": "grade", "count": "n", "default": "d"}
    found = report(frame, **named)
    last = found.tables["stability"].iloc[-1]
    assert [last["index"], last["index_previous"]] == approx([0.2 * np.log(7 / 3), 0])
    assert "has shifted since 2001" in repr(found)
    assert "no clear shift since 2002" in repr(report(frame[2:], **named))


@pytest.mark.parametrize(
    ("defaults", "development", "verdict"),
    [
        ((9, 11), None, "not clearly better than guessing"),
        ((5, 45), None, "It is better than guessing"),
        ((5, 45), 0.6, "worse than at development"),
        ((5, 45), 0.4, "no clear fall"),
    ],
)
def test_the_verdict_on_the_ranking(defaults, development, verdict):
    text = "grade,n,d\nA,1000,{}\nB,1000,{}\n".format(*defaults)
    named = {"grade": "grade", "count": "n", "default": "d", "development_ar": development}
    assert verdict in repr(report(text, **named))


def test_an_exit_in_the_last_period_of_the_horizon_has_left():
    frame = histories(p="AA", q="A", r="Aa").assign(exit=lambda rows: (rows["firm"] == "q") * 1)
    tests = report(frame, **PANEL, grade="grade", exit="exit").tables["backtests"]
    assert tests.query("cohort == '2001'")["left"].tolist() == [1, 1]
