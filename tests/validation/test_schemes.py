import time

import numpy as np
import pandas as pd
import pytest
from builders import from_histories, rebuilt
from numpy.testing import assert_allclose

import pdlab
from pdlab import DataError, FitError, circular_rolling_window, obligor_folds, walk_forward

MODELS = [
    pdlab.LogLogistic("tlta + size", 6),
    pdlab.Weibull("winsorize(nita) + cr(size, df=3)", 6),
    pdlab.Cox("tlta + size", 6),
    pdlab.StepwiseLag("size", 6),
]


class Spy:
    """A learner's class: it keeps state on itself, and would use any outcome it were shown."""

    def fit(self, panel):
        lives = panel.lifetimes()
        self.rate = lives.defaulted.sum() / lives.lifetime.sum()
        return self

    def predict(self, frame, horizons):
        peek = frame.filter(["default", "exit"]).sum(axis=1) / 2
        peek += (frame.month.nunique() - 1) / 200  # later rows would show who survives
        return pd.DataFrame({h: peek + self.rate * h / 20 for h in horizons})


def scrambled(panel, rows, covariates=None):
    """Flip many of the outcomes in `rows`, and disturb the covariates in `covariates`."""
    frame = panel.frame.copy()
    flip = rows & ((frame.firm + frame.month) % 7 == 0) & ~frame["default"].shift(-1).eq(1)
    frame.loc[flip, ["default", "exit"]] = 1, 0
    if covariates is not None:
        frame.loc[covariates, ["tlta", "size", "nita"]] *= 3
    return rebuilt(frame)


def pds(oos, query):
    return oos.frame.query(query).set_index(["obligor", "period"])["pd"]


@pytest.mark.parametrize("model", [*MODELS, Spy()], ids=lambda m: type(m).__name__)
class TestNoLeak:
    def test_walk_forward(self, small, model):
        month = small.frame.month
        honest, later, earlier = (
            pds(walk_forward(model, panel, 6, 40, end=40), "period == 40")
            for panel in (
                small,
                scrambled(small, month >= 40, month > 40),
                scrambled(small, month == 38),
            )
        )
        assert honest.equals(later)
        assert not np.allclose(honest, earlier)

    @pytest.mark.filterwarnings("ignore:'size' is far outside")  # where it was tripled
    def test_circular(self, small, model):
        month = small.frame.month
        honest, inside, after = (
            pds(circular_rolling_window(model, panel, 6, step=15), "period == 16")
            for panel in (
                small,
                scrambled(small, month.between(16, 35), month.between(17, 35)),
                scrambled(small, month == 36),
            )
        )
        assert_allclose(honest, inside, rtol=1e-8)
        assert not np.allclose(honest, after)

    def test_folds(self, small, model):
        own = small.frame.firm == small.frame.firm.value_counts().idxmax()
        honest, changed = (
            obligor_folds(model, p, 6, 3, seed=1).frame.pd for p in (small, scrambled(small, own))
        )
        assert honest[own].equals(changed[own])
        assert not np.allclose(honest[~own], changed[~own])


def test_windows_by_hand():
    panel = from_histories({"a": "D", "b": ".D", "c": "...D", "d": "....."})
    model, options = pdlab.DiscreteHazard("1"), {"horizon": 1, "min_defaults": 1}

    def by_period(oos):
        return oos.frame.groupby("period").pd.first().tolist()

    assert_allclose(
        by_period(walk_forward(model, panel, start=2, **options)), [1 / 4, 2 / 7, 2 / 9, 3 / 11]
    )
    assert_allclose(
        by_period(walk_forward(model, panel, start=2, step=3, **options)), [1 / 4] * 3 + [3 / 11]
    )
    assert_allclose(
        by_period(walk_forward(model, panel, start=3, window=2, **options)), [2 / 7, 1 / 5, 1 / 4]
    )
    circular = circular_rolling_window(model, panel, block=2, **options)
    assert_allclose(by_period(circular), [1 / 5, 2 / 7, 2 / 8, 2 / 9, 3 / 11])


@pytest.mark.parametrize("formula", ["tlta + size", "size + era"])
def test_warm_circular_fits_equal_fits_to_separately_built_panels(small, formula):
    panel = small.assign(
        era=lambda f: np.select([f.month.between(25, 36), f.firm % 2 == 0], ["x", "y"], "z")
    )
    model, frame = pdlab.LogLogistic(formula, 6), panel.frame
    if "era" in formula:  # one window cannot know its own category, and says so
        with pytest.warns(UserWarning, match="category 'x'"):
            oos = circular_rolling_window(model, panel, 6, step=12)
    else:
        oos = circular_rolling_window(model, panel, 6, step=12)
    fit = model.fit(rebuilt(frame[~frame.month.between(13, 29)]))
    assert_allclose(
        pds(oos, "13 <= period <= 24"),
        fit.predict(frame.query("13 <= month <= 24"), 6)[6],
        rtol=1e-7,
    )


class Plainly:
    """The same model, hidden so that every window is fitted from the beginning."""

    def __init__(self, model):
        self.fit = model.fit


@pytest.mark.parametrize("gaps", ["censor", "bridge"])
@pytest.mark.parametrize(
    "model",
    [
        pdlab.LogLogistic("tlta + size + nita", 6),
        pdlab.LogLogistic("tlta + size", 9, timing="exact"),
        pdlab.Weibull("tlta * size", 4),
        pdlab.Weibull("0 + tlta + size", 6, timing="exact", shape=1.2),
    ],
    ids=repr,
)
def test_shared_sums_give_the_estimates_of_plain_refits(small, model, gaps, monkeypatch):
    frame = small.frame
    frame = frame[(frame.default == 1) | ((frame.firm + frame.month) % 23 > 2)]
    panel = pdlab.Panel(frame, "firm", "month", "default", gaps=gaps)
    plain = circular_rolling_window(Plainly(model), panel, 4, block=5, step=7)
    monkeypatch.setattr(pdlab.Panel, "with_rows", None)  # so no window may fall back
    quick = circular_rolling_window(model, panel, 4, block=5, step=7)
    assert_allclose(quick.frame["pd"], plain.frame["pd"], rtol=1e-6)


def test_a_window_that_separates_is_skipped_with_shared_sums_too(small):
    frame = small.frame
    spotless = ~frame.firm.isin(frame.firm[(frame.default == 1) & ~frame.month.between(25, 36)])
    panel = small.assign(x=1.0 * (spotless & (frame.firm % 2 == 0)))
    model = pdlab.LogLogistic("size + x", 3)
    with pytest.warns(UserWarning, match="Skipped 1 of .*separation"):
        oos = circular_rolling_window(model, panel, 3, step=12)
    assert oos.skipped["window"].tolist() == [25]


def test_thin_windows_are_reported_and_skipped(small):
    with pytest.warns(UserWarning, match="Skipped 1 of 3 windows"):
        oos = walk_forward(MODELS[0], small, 6, start=2, step=20)
    assert oos.skipped.window.tolist() == [2]
    assert "min_defaults=5" in oos.skipped.reason[0]
    assert oos.skipped.rows.sum() + len(oos.frame) == (small.frame.month >= 2).sum()
    assert "1 window" in repr(oos)


def test_the_frame_lines_up_with_the_panel(small):
    oos = walk_forward(MODELS[0], small, 6, start=50, step=5)
    lives = small.lifetimes(6).query("month >= 50")
    assert (
        oos.frame.drop(columns="pd").to_numpy().tolist()
        == lives[["firm", "month", "lifetime", "defaulted"]].to_numpy().tolist()
    )
    assert oos.frame.index.equals(lives.index)


def test_an_own_class_sees_one_period_and_may_reorder_its_rows(small):
    fit = MODELS[0].fit(small)

    class Shuffled:
        def predict(self, frame, horizons):
            assert frame.month.nunique() == 1
            return fit.predict(frame.sort_values("size"), horizons)

    assert_allclose(pdlab.holdout(Shuffled(), small, 6).frame.pd, fit.predict(small.frame)[6])


def test_predictions_for_another_panel_are_refused(small):
    oos = pdlab.holdout(MODELS[0].fit(small), small, 6)
    with pytest.raises(DataError, match="other data"):
        pdlab.compare({"a": oos}, pdlab.simulate_panel(1200, 60, seed=5), 6)


def test_dates_as_periods(small):
    dates = pd.Timestamp("2010-01-01") + pd.to_timedelta(30.44 * (small.frame.month - 1) + 10, "D")
    oos = walk_forward(MODELS[0], rebuilt(small.frame.assign(month=dates)), 6, "2014-01", step=6)
    assert oos.frame.pd.equals(walk_forward(MODELS[0], small, 6, 49, step=6).frame.pd)


def test_a_models_warning_is_given_once(small):
    with pytest.warns(pdlab.ExtrapolationWarning) as caught:
        walk_forward(pdlab.DiscreteHazard("size"), small, 6, start=57)
    assert len(caught) == 1


def test_the_result_does_not_depend_on_the_workers(small):
    one, two = (circular_rolling_window(MODELS[0], small, 6, step=10, n_jobs=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one.frame, two.frame, rtol=1e-12)


def test_progress_shows_and_an_interrupt_stops_the_loop(small, monkeypatch, capsys):
    calls = []

    class Interrupted(Spy):
        def fit(self, panel):
            calls.append(1)
            if len(calls) == 2:
                raise KeyboardInterrupt
            time.sleep(1.1)  # a bar appears after a second
            return super().fit(panel)

    monkeypatch.delenv("TQDM_DISABLE")
    with pytest.raises(KeyboardInterrupt):
        walk_forward(Interrupted(), small, 6, start=50)
    assert len(calls) == 2
    assert "1/11" in capsys.readouterr().err


class Percent(Spy):
    def predict(self, frame, horizons):
        return 1e6 * super().predict(frame, horizons)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda p: walk_forward(MODELS[0], p, 6, 99), DataError, "runs from 1 to 60"),
        (lambda p: walk_forward(MODELS[0], p.frame, 6, 50), DataError, "needs a Panel"),
        (lambda p: walk_forward(MODELS[0].fit(p), p, 6, 50), DataError, "holdout"),
        (lambda p: walk_forward(pdlab.Cox("sise", 6), p, 6, 59), DataError, "Did you mean 'size'"),
        (lambda p: walk_forward(MODELS[2], p, 12, 59), DataError, "Horizon 12"),
        (lambda p: walk_forward(Percent(), p, 6, 59), DataError, "fractions"),
        (lambda p: walk_forward(MODELS[0], p, 6, 59, min_defaults=999), FitError, "No window"),
        (lambda p: circular_rolling_window(MODELS[0], p, 6, block=5), DataError, "block"),
        (lambda p: obligor_folds(MODELS[0], p, 6, folds=1), DataError, "folds"),
        (lambda p: pdlab.holdout(MODELS[0], p, 6), DataError, "fitted model"),
    ],
)
def test_bad_calls(small, call, error, message):
    with pytest.raises(error, match=message):
        call(small)


def test_the_us_panel_walks_forward(us_panel, reference):
    oos = walk_forward(pdlab.DiscreteHazard(reference["formula"]), us_panel, 1, start=2008).frame
    ratio = pdlab.accuracy_ratio(oos.pd, oos.lifetime, oos.defaulted, 1, oos.obligor)
    assert ratio.estimate == pytest.approx(0.78, abs=0.01)


def test_when_every_window_fails_the_error_keeps_the_last_ones_fields(small):
    with pytest.raises(pdlab.FitError, match="No window") as error:
        pdlab.walk_forward(pdlab.Cox("size", 6), small, 6, start=58, min_defaults=10_000)
    assert error.value.argument == "min_defaults"
    assert error.value.remedy == "Start later, or use a longer window."
