"""PDs and losses along stated, stepping and simulated covariates, against chaining by hand."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import pdlab
from pdlab import DataError, expected_loss

H, SEASONING = 8, "cr(age, df=3) + C(kind) + ltv"
JOBLESS = [5.0, 6.5, 8.0, 8.0, 7.0, 6.0, 5.5, 5.0]
FUTURE = {"age": lambda now, s: now["age"] + s, "jobless": JOBLESS}


@pytest.fixture(scope="module")
def rows():
    """Mortgages of many vintages. `x` follows an AR(1), and `state` a Markov chain."""
    rng, n, parts = np.random.default_rng(0), 2500, []
    loans = pd.DataFrame({"loan": range(n), "age": rng.integers(-25, 25, n), "late": False})
    loans = loans.assign(
        kind=rng.integers(3, size=n), ltv=rng.uniform(size=n), x=rng.normal(size=n)
    )
    for t in range(30):
        size, jobless = len(loans), 6 + 2 * np.sin(t / 3)
        score = -4.5 + np.sin(loans.age / 12) + loans.ltv + 0.3 * loans.x**2 + loans.late
        default = (rng.random(size) < expit(score + 0.2 * (jobless - 6))) & (loans.age >= 0)
        prepaid = (rng.random(size) < expit(-3 + loans.age / 40 - jobless / 9)) & ~default
        now = loans.assign(
            t=t, jobless=jobless, default=default, prepaid=prepaid & (loans.age >= 0)
        )
        parts.append(now[now.age >= 0])
        loans = loans.assign(
            age=loans.age + 1,
            x=0.8 * loans.x + 0.6 * rng.normal(size=size),
            late=rng.random(size) < np.where(loans.late, 0.7, 0.1),
        )[~(now.default | now.prepaid)]
    frame = pd.concat(parts, ignore_index=True)
    back = expit(frame.age / 30 - frame.jobless / 6 + rng.normal(size=len(frame)))
    return frame.assign(
        recovery=back, state=np.where(frame.late, "late", "current"), area=frame.loan % 12
    )


@pytest.fixture(scope="module")
def panel(rows):
    return pdlab.Panel(rows, "loan", "t", "default", "prepaid")


@pytest.fixture(scope="module")
def loans(panel):
    return panel.frame.query("t == 29").iloc[::60]


@pytest.fixture(scope="module")
def fits(panel, rows):
    return (
        pdlab.DiscreteHazard(f"{SEASONING} + jobless + jobless:ltv").fit(panel),
        pdlab.Recovery("bs(age, df=3) + jobless", "linear").fit(panel),
        pdlab.DiscreteHazard("log(age + 1) + jobless").fit(
            pdlab.Panel(rows, "loan", "t", "prepaid")
        ),
    )


def ageing(loans, s):
    return loans.assign(age=loans["age"] + s)


def stressed(loans, s):
    return ageing(loans, s).assign(jobless=JOBLESS[s])


def by_hand(move, loans, default, recovery=None, exit=None):
    """The cumulative loss by loan and period. Without `recovery` it is the PD."""
    there, steps = 1, []
    for s in range(H):
        loans_then = move(loans, s)
        hazard = default.predict(loans_then, 1)[1]
        steps.append(there * hazard * (1 - recovery.predict(loans_then) if recovery else 1))
        there = there * (1 - hazard) * (1 - exit.predict(loans_then, 1)[1] if exit else 1)
    return np.cumsum(steps, axis=0).T


def test_predict_chains_the_hazards(fits, loans):
    found = fits[0].predict(loans.drop(columns="jobless"), [3, H], future=FUTURE)
    assert_allclose(found, by_hand(stressed, loans, fits[0])[:, [2, -1]])
    assert found.index.equals(loans.index)
    assert fits[0].predict(loans.head(0), H, future=FUTURE).shape == (0, 1)


def test_a_category_may_be_stated_and_a_function_cannot_change_the_rows(panel, loans):
    def one_more(now, s):
        now["age"] += s
        return now["age"]

    fit, states = pdlab.DiscreteHazard("state + age + C(kind)").fit(panel), ["late", "current"] * 4
    future = {"state": states, "age": one_more, "kind": lambda now, s: s % 3}
    expected = by_hand(lambda f, s: ageing(f, s).assign(state=states[s], kind=s % 3), loans, fit)
    assert_allclose(fit.predict(loans, range(1, H + 1), future=future), expected)


def test_the_loss_with_prepayment_and_a_moving_recovery(fits, loans):
    loss = expected_loss(*fits[:2], loans, maturity=H, future=FUTURE, exit=fits[2])
    assert_allclose(loss.by_obligor, by_hand(stressed, loans, *fits))
    assert_allclose(loss.pds, by_hand(stressed, loans, fits[0], exit=fits[2]))
    assert all(text in repr(loss) for text in ["age, jobless", "kind, ltv", "without loss"])
    assert "if_independent" not in repr(loss)


def test_a_history_moves_what_is_not_stated(fits, loans, rows):
    history = pdlab.Panel(rows.drop(columns="jobless"), "loan", "t", "default")
    options = {"history": history, "future": {"jobless": JOBLESS}, "exit": fits[2], "paths": 16}
    loss = expected_loss(*fits[:2], loans, maturity=H, **options)
    assert_allclose(loss.by_obligor, by_hand(stressed, loans, *fits))
    assert "age by +1 a period" in repr(loss)


@pytest.mark.parametrize(
    "formula", [SEASONING, "log(age + 1)", "age*ltv + I(age**2) + I(age > 20)"]
)
@pytest.mark.parametrize("dynamics", ["covariates", "score"])
def test_age_is_followed_exactly_without_being_stated(panel, loans, formula, dynamics):
    fit = pdlab.DiscreteHazard(formula, "cloglog").fit(panel)
    forecast = pdlab.CovariateForecast(formula, H, dynamics, paths=16).fit(panel)
    forecast, expected = pickle.loads(pickle.dumps(forecast)), by_hand(ageing, loans, fit)
    assert_allclose(forecast.predict(loans), expected)
    assert_allclose(forecast.probabilities(loans)["default"], expected)
    assert_allclose(
        1 - np.exp(-np.exp(forecast.score_paths(loans[:1])).sum(axis=1)), expected[0, -1]
    )
    assert forecast.dynamics.loc["age"].tolist() == [1, 1, 0]
    assert forecast.predict(loans.head(0)).shape == (0, H)
    for default in (fit, forecast):
        loss = expected_loss(default, 0, loans, maturity=H, history=panel, paths=16)
        assert_allclose(loss.by_obligor, expected)


@pytest.mark.parametrize(
    ("age", "step"),
    [
        (lambda f: (f.age / 12).round(2), 1 / 12),
        (lambda f: (f.age / 12).round(1), 1 / 12),
        (lambda f: f.age // 12, 1 / 12),
        (lambda f: (30.44 * f.age).round(), 30.44),
        (lambda f: 360 - f.age, -1),
        (lambda f: f.age.where(f.index % 200 > 0, 0), 1),
    ],
)
def test_other_ways_to_write_an_age(panel, age, step):
    fit = pdlab.CovariateForecast("cr(a, df=3)", 2, paths=16).fit(panel.assign(a=age))
    assert_allclose(fit.dynamics.loc["a"], [step, 1, 0], rtol=0.02)


def test_a_step_of_each_loans_own_must_be_stated(panel):
    panel = panel.assign(owed=lambda f: 100 - f.ltv * f.age)
    fit, loans = pdlab.DiscreteHazard("owed").fit(panel), panel.frame.tail(5)
    with pytest.raises(DataError, match=r"'owed'.*future="):
        expected_loss(fit, 0, loans, H, history=panel)
    future = {"owed": lambda now, s: now.owed - now.ltv * s}
    assert_allclose(
        expected_loss(fit, 0, loans, maturity=H, history=panel, future=future).by_obligor,
        by_hand(lambda f, s: f.assign(owed=f.owed - f.ltv * s), loans, fit),
    )


@pytest.mark.parametrize(
    "formula", ["cr(x, df=4)", "x + I(x**2)", "I(x**2):age + age", "I(abs(x) > 1)", "state + age"]
)
def test_derived_terms_follow_their_variables(panel, loans, formula):
    """The witness moves `x` and `state` by their true laws."""
    rng, loan = np.random.default_rng(1), loans.head(1).assign(x=2.0, state="late")
    copies, paths = loan.iloc[[0] * 20_000].reset_index(drop=True), []
    for s in range(H):
        paths.append(ageing(copies, s))
        late = rng.random(len(copies)) < np.where(copies.state == "late", 0.7, 0.1)
        x = 0.8 * copies.x + 0.6 * rng.normal(size=len(copies))
        copies = copies.assign(x=x, state=np.where(late, "late", "current"))
    fit = pdlab.DiscreteHazard(formula, "cloglog").fit(panel)
    expected = by_hand(lambda _, s: paths[s], None, fit).mean(axis=0)
    forecast = pdlab.CovariateForecast(formula, H, paths=4096).fit(panel).predict(loan)
    loss = expected_loss(fit, 0, loan, maturity=H, history=panel, paths=4096)
    # The history holds only survivors, so its laws differ a little from the true ones.
    assert_allclose(forecast.iloc[0], expected, rtol=0.04)
    assert_allclose(loss.by_obligor, forecast)
    assert forecast.iloc[0, 0] == pytest.approx(expected[0])


def test_a_heavy_tailed_variable_moves_by_its_ranks(panel, loans):
    """Its normal score is `x`, so the same curve in it must give the same PD."""
    wild = panel.assign(y=lambda f: np.exp(3 * f.x))
    ranked = pdlab.CovariateForecast("cr(log(y), df=4)", H).fit(wild)
    plain = pdlab.CovariateForecast("cr(x, df=4)", H).fit(wild)
    assert list(ranked.dynamics.index) == ["normal score of y"]
    assert_allclose(ranked.predict(wild.frame.loc[loans.index]), plain.predict(loans), rtol=0.03)


def test_sector_frailty_along_stated_paths(rows, loans):
    risky = rows.assign(default=rows.default & ((rows.area < 6) | (rows.loan % 5 < 2)))
    panel = pdlab.Panel(risky, "loan", "t", "default", "prepaid")
    fit = pdlab.SectorFrailty("cr(age, df=3) + jobless", "area", exits=False).fit(panel)
    scores = [fit.coef @ fit.design.terms_of(stressed(loans, s)) for s in range(H)]
    seen = fit.frailties.loc[loans.area]
    shape, rate = (1 / fit.variance + seen[name].to_numpy() for name in ("events", "expected"))
    expected = 1 - (1 + np.exp(scores).sum(axis=0) / rate) ** -shape
    assert_allclose(fit.predict(loans, H, future=FUTURE)[H], expected)
    assert_allclose(expected_loss(fit, 0, loans, H, future=FUTURE).by_obligor[H], expected)
    net = pdlab.SectorFrailty("cr(age, df=3) + jobless", "area").fit(panel)
    loss = expected_loss(net, 0, loans, H, history=panel, future={"jobless": JOBLESS}, paths=16)
    assert_allclose(net.predict(loans, H, future=FUTURE), loss.by_obligor)
    assert (loss.by_obligor[H] < expected).all()


def test_fits_with_their_own_term_structures_may_be_joined(panel, rows, loans):
    default = pdlab.Cox("ltv", H).fit(panel)
    exit = pdlab.Cox("age", H).fit(pdlab.Panel(rows, "loan", "t", "prepaid"))
    stays = ((1 - default.hazard(loans)) * (1 - exit.hazard(loans))).cumprod(axis=1)
    expected = (stays.shift(axis=1, fill_value=1) * default.hazard(loans)).cumsum(axis=1)
    assert_allclose(expected_loss(default, 0, loans, maturity=H, exit=exit).by_obligor, expected)


@pytest.mark.parametrize(
    ("future", "words"),
    [
        ({"jobless": JOBLESS[:3]}, "covers 3 periods, but 8"),
        ({"jobles": JOBLESS}, "'jobles', which no formula reads"),
        ({"jobless": 8.0}, "a value for each period"),
        ({"jobless": [5.0] * 7 + [np.nan]}, "jobless"),
        ({"jobless": ["high"] * 8}, "held numbers"),
        ({"kind": [0] * 7 + [5]}, "never saw"),
        ({"age": lambda now, s: [1, 2]}, "one for each"),
        ({"age": lambda now, s: now["age"].iloc[::-1]}, "in their order"),
        (JOBLESS, "must be a dict"),
    ],
)
def test_bad_paths(fits, loans, future, words):
    for call in (
        fits[0].predict,
        lambda *given, **named: expected_loss(fits[0], 0, *given, **named),
    ):
        with pytest.raises(DataError, match=words) as raised:
            call(loans, H, future=future)
        assert raised.value.argument == "future"


def test_a_path_far_from_the_training_values_warns_once(fits, loans):
    with pytest.warns(pdlab.ExtrapolationWarning, match="'jobless'.*650") as caught:
        fits[0].predict(loans, 3, future={"jobless": [6, 500, 650]})
    assert len(caught) == 1


def test_fits_that_cannot_use_a_future_say_so(panel, fits, loans):
    cox, future = pdlab.Cox("jobless", H).fit(panel), {"jobless": JOBLESS}
    repaired = pdlab.recalibrate(pdlab.holdout(fits[0], panel, 1), "logit")
    forecast = pdlab.CovariateForecast("jobless", H, paths=16).fit(panel)
    calls = [
        *(
            lambda fit=fit: fit.predict(loans, 1, future=future)
            for fit in (cox, repaired, forecast)
        ),
        *(
            lambda fit=fit: expected_loss(fit, 0, loans, 1, future=future)
            for fit in (cox, repaired)
        ),
        lambda: expected_loss(fits[0], 0, loans, H, future=future, exit=cox),
    ]
    for call in calls:
        with pytest.raises(DataError, match="cannot use future="):
            call()


def test_exits_are_not_counted_twice(panel, fits, loans):
    net = pdlab.SectorFrailty("jobless", "area").fit(panel)
    for default, exit in [(net, fits[2]), (fits[0], fits[0]), (fits[0], 0.02), (fits[0], fits[1])]:
        with pytest.raises(DataError) as raised:
            expected_loss(default, 0, loans, H, history=panel, exit=exit)
        assert raised.value.argument == "exit"
