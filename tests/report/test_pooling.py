import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pdlab
from pdlab.report.validate.pooling import Pooling, PoolingWarning


def book(groups, **columns):
    """One row an obligor, from each group's obligors and defaults."""
    rows = [(name, k < bad) for name, (size, bad) in groups.items() for k in range(size)]
    frame = pd.DataFrame(rows, columns=["group", "default"]).assign(year=1, **columns)
    return pdlab.Panel(frame.reset_index(), "index", "year", "default")


def pooled(formula, panel, said, whole=None):
    pooling = Pooling.of(pdlab.DiscreteHazard(formula), (whole or panel).frame)
    with pytest.warns(PoolingWarning, match=said):
        fit = pickle.loads(pickle.dumps(pooling.fit(panel)))
    frame = (whole or panel).frame
    return fit.predict(frame, 1)[1].groupby(frame["group"]).mean().to_dict()


@pytest.mark.parametrize(
    ("groups", "said", "pds"),
    [
        (
            {"AAA": (100, 0), "BBB": (100, 4), "B": (100, 2)},
            "'AAA' is pooled with 'BBB'",
            [0.02, 0.02, 0.02],
        ),
        (
            {"A": (100, 1), "BBB": (100, 0), "BB": (100, 8)},
            "'BBB' is pooled with 'BB'",
            [0.01, 0.04, 0.04],
        ),
        (
            {"A": (100, 1), "B": (90, 10), "CCC": (10, 10)},
            "'CCC' is pooled with 'B'",
            [0.01, 0.2, 0.2],
        ),
        (
            {"state": (300, 0), "bank": (100, 2), "shop": (100, 10)},
            "'state' is pooled with 'bank'",
            [0.005, 0.005, 0.1],
        ),
        (
            {"rare": (2, 0), "bank": (100, 1), "shop": (498, 50)},
            "'rare' is pooled with 'shop'",
            [0.1, 0.01, 0.1],
        ),
        ({"state": (100, 0), "shop": (100, 10)}, "the term group is left out", [0.05, 0.05]),
    ],
)
def test_a_category_joins_its_nearest(groups, said, pds):
    assert pooled("group", book(groups), said) == approx(dict(zip(groups, pds, strict=True)))


@pytest.mark.parametrize("term", ["`is state`", "I(group == 'state')", "C(code)"])
def test_a_flag_without_defaults_is_left_out_and_the_other_terms_stay(term):
    groups = {"state": (100, 0), "bank": (100, 2), "shop": (100, 10)}
    panel = book(groups)
    kind = panel.frame["group"]
    columns = {"is state": 1 * (kind == "state"), "is shop": 1 * (kind == "shop")}
    panel = panel.assign(**columns, code=7 * (kind == "state"))
    found = pooled(f"{term} + I(2 * `is shop`)", panel, "is left out")
    assert found == approx({"state": 0.01, "bank": 0.01, "shop": 0.1})


def test_a_category_that_comes_later_gets_a_pd():
    early = {"bank": (100, 1), "shop": (500, 50)}
    found = pooled("group", book(early), "'new' is pooled", book(early | {"new": (5, 5)}))
    assert found["new"] == approx(0.1)


def test_stepwise_lags_need_defaults_in_every_period(small):
    model = pdlab.StepwiseLag("rating", 6)
    with pytest.raises(pdlab.FitError):
        model.fit(small)
    with pytest.warns(PoolingWarning):
        fit = Pooling.of(model, small.frame).fit(small)
    assert (np.diff(fit.predict(small.frame)) > 0).all()


def test_a_fault_that_pooling_cannot_mend_is_still_an_error():
    panel = book({"a": (50, 5), "b": (50, 5)}, x=np.arange(100.0))
    with pytest.raises(pdlab.FitError, match="collinear"):
        Pooling.of(pdlab.DiscreteHazard("group + x + I(2 * x)"), panel.frame).fit(panel)


def test_codes_whose_order_says_nothing_of_risk_are_pooled_by_their_rates():
    def pooled(defaults):
        flags = np.concatenate([np.arange(500) < count for count in defaults])
        rows = pd.DataFrame({"code": np.repeat(range(len(defaults)), 500), "bad": flags, "t": 1})
        panel = pdlab.Panel(rows.reset_index(), "index", "t", "bad")
        with pytest.warns(PoolingWarning):
            fit = Pooling.of(pdlab.DiscreteHazard("C(code)"), panel.frame).fit(panel)
        return fit.design.merged["code"]

    assert pooled([3, 90, 0, 80, 5]) == {2: 0}
    assert pooled([2, 0, 9, 40, 90]) == {1: 2}
    assert pooled([90, 40, 9, 0, 2]) == {3: 2}
