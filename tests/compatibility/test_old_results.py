"""The releases' pickles open whole, and today's code gives the releases' numbers."""

import dataclasses
import functools
import io
import pickle
import re
from pkgutil import resolve_name

import numpy as np
import old_release
import pandas as pd
import pytest
from old_examples import EXAMPLES, FITS, MADE_BY, RECORDS, UNPICKLED, made, observe
from old_release import RELEASES

import pdlab

# By release and example, the members that today's code makes differently on purpose. Old pickles
# keep theirs.
CHANGED = {}
CHANGED["0.2.0"] = {
    # The pages have gained a ledger and new verdicts.
    "report": ["html"],
    "report with its own choice": ["html"],
    "monitoring report": ["html"],
    "monitoring report of counts": ["html"],
    # A covariate that all obligors share has only as many observations as there are periods.
    "shared covariate": ["summary", "wald_test", "term_tests"],
}
CHANGED["0.1.0"] = {
    "report": ["html", "cautions"],  # its wording
    "calibration": ["p_value"],  # Q rejected right PDs too often,
    "bucket repair": ["wald_test"],  # here too
    "bootstrapped repair": ["cov", "se", "summary"],  # resampled on the scale of log γ₀
    # The bands ignored the errors of the parameters.
    **{name: ["filtered", "smoothed"] for name in ("dynamic", "dynamic slope", "dynamic counts")},
}
# Methods that were corrected, for old pickles too, each with its line of the display.
CORRECTED = {"0.2.0": {}}
CORRECTED["0.1.0"] = {
    # The test of γ₀ rejected too often, and that of log γ₀ does not.
    **dict.fromkeys(
        ["weibull repair", "bootstrapped repair", "repair with exits"], ("wald_test", "Test of no")
    ),
    # The interval covered too seldom.
    **dict.fromkeys(["harrell", "accuracy ratio"], ("interval", "95% interval")),
}
CLOSE = {"rtol": 1e-7, "atol": 1e-12}


@functools.cache
def old(release):
    return old_release.record("old_examples", release)


def load(release, name):
    return pickle.loads(old(release)[name]["pickles"][0])


def each(names, pickled=True):
    """Run a test on these examples, for each release that made them."""
    cases = [
        (release, name)
        for release in RELEASES
        for name in names
        if name in MADE_BY[release] and not (pickled and name in UNPICKLED[release])
    ]
    return pytest.mark.parametrize(("release", "name"), cases)


def assert_same(now, before, where):
    """A table may gain columns, and a dict keys."""
    if isinstance(before, dict):
        assert set(before) <= set(now), where
        for key in before:
            assert_same(now[key], before[key], f"{where}.{key}")
    elif isinstance(before, bytes):  # a CSV file
        assert_same(pd.read_csv(io.BytesIO(now)), pd.read_csv(io.BytesIO(before)), where)
    elif isinstance(before, pd.DataFrame):
        kept = now.loc[:, now.columns.isin(before.columns)]
        pd.testing.assert_frame_equal(kept, before, obj=where, **CLOSE)
    elif isinstance(before, pd.Series):
        pd.testing.assert_series_equal(now, before, obj=where, **CLOSE)
    elif np.asarray(before).dtype.kind in "fiu":
        assert np.shape(now) == np.shape(before), where
        np.testing.assert_allclose(now, before, err_msg=where, **CLOSE)
    else:
        assert np.array_equal(now, before), where


def without(seen, members):
    return {key: value for key, value in seen.items() if key not in members} if members else seen


def figures(text):
    return set(re.findall(r"\d[\d,.]*\d|\d", text))


class FieldChecker(pickle.Pickler):
    """Visits every part of an object. A field newer than its pickle needs a default."""

    def persistent_id(self, part):
        if dataclasses.is_dataclass(part) and not isinstance(part, type):
            for field in dataclasses.fields(part):
                assert hasattr(part, field.name), f"{type(part).__name__}.{field.name}"


@each(EXAMPLES)
def test_a_pickle_loads_displays_and_answers_as_it_did(release, name):
    before, (member, line) = old(release)[name], CORRECTED[release].get(name, (None, None))
    seen = without(before["seen"], member and [member])
    display = re.sub(f"{line}.*", "", before["display"]) if line else before["display"]
    for stored in before["pickles"]:
        thing = pickle.loads(stored)
        assert type(thing) is type(made(name))
        FieldChecker(io.BytesIO()).dump(thing)
        assert figures(display) <= figures(repr(thing))
        if hasattr(made(name), "_repr_html_"):
            assert "</" in thing._repr_html_()
        assert_same(observe(name, thing, seen), seen, name)
        # What has been added since must work on it too.
        for member in dir(made(name)):
            assert member.startswith("_") or hasattr(thing, member), member


@each(EXAMPLES, pickled=False)
def test_no_number_has_changed(release, name):
    meant = [*CHANGED[release].get(name, []), *CORRECTED[release].get(name, [])[:1]]
    before = without(old(release)[name]["seen"], meant)
    assert isinstance(made(name), resolve_name(old(release)[name]["class"]))
    assert_same(observe(name, made(name), before), before, name)


@each(FITS)
def test_an_old_model_fits_an_old_panel(release, name):
    fit = load(release, name).model.fit(load(release, FITS[name][0]))
    before = {key: old(release)[name]["seen"][key] for key in ("coef", "se", "predict")}
    assert_same(observe(name, fit, before), before, name)


@each(["simulated", "dated", "bridged", "quarters", "months as numbers", "trimmed", "file"])
def test_an_old_panel_serves_as_a_new_one(release, name):
    def uses(panel):
        start = panel.frame["month"].drop_duplicates().sort_values().iloc[-2]
        oos = pdlab.walk_forward(pdlab.Cox("tlta", 2), panel, 2, start, progress=False)
        return {"table": pdlab.life_table(panel, 3), "predictions": oos.frame}

    assert_same(uses(load(release, name)), uses(made(name)), name)


@each(RECORDS)
def test_old_predictions_serve_as_new_ones(release, name):
    def uses(oos):
        found = {
            "calibration": pdlab.calibration_table(oos, 3).table.drop(columns="expected"),
            "counts": pdlab.counts_by_period(oos),
            "comparison": pdlab.compare({"a": oos, "b": "tlta"}, oos.panel, [1]).estimates,
        }
        for method in ["weibull", "log-logistic", "logit", "buckets"]:
            repaired = pdlab.recalibrate(oos, method, buckets=3)
            found[method] = repaired.predict(oos.panel.frame.tail(3), oos.horizon)
        return found

    assert_same(uses(load(release, name)), uses(made(name)), name)


def test_predictions_of_0_1_0_say_that_they_lack_their_curves():
    assert pdlab.calibration_table(load("0.1.0", "circular"), 3).table["expected"].isna().all()
    with pytest.raises(pdlab.DataError, match="Make them again"):
        pdlab.recalibrate(load("0.1.0", "circular"), "by-horizon")


@pytest.mark.parametrize("release", RELEASES)
def test_old_predictions_can_be_made_again_for_a_bootstrap(release):
    options = {"errors": "refit", "replicates": 20, "seed": 1, "progress": False}
    then, now = (
        pdlab.recalibrate(oos, **options) for oos in (load(release, "circular"), made("circular"))
    )
    assert_same(then.cov, now.cov, "cov")
