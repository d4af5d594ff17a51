"""The warning for a covariate far outside its training range. pytest makes it an error."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import pdlab
from pdlab import ExtrapolationWarning
from pdlab._fitting.inference import amended


def rows(seed, n=6000):
    rng = np.random.default_rng(seed)
    score = np.r_[300, 850, rng.normal(700, 45, n - 2).clip(300, 850).round()]
    return pd.DataFrame(
        {
            "loan": np.arange(n) // 3,
            "t": np.arange(n) % 3,
            "default": (rng.random(n) < expit(-2 - (score - 700) / 80)) & (np.arange(n) % 3 == 2),
            "score": score,
            "ratio": rng.standard_cauchy(n),
            "flag": rng.random(n) < 0.05,
            "sector": rng.integers(12, size=n),
            "recovery": rng.uniform(0.2, 0.8, n),
        }
    )


@pytest.fixture(scope="module")
def panel():
    return pdlab.Panel(rows(0), "loan", "t", "default")


@pytest.mark.parametrize(
    "model",
    [
        *map(pdlab.DiscreteHazard, ["score", "log(score)", "cr(score, df=3)", "score:flag"]),
        pdlab.DiscreteHazard("winsorize(score) + I(score**2)"),
        pdlab.Cox("score", 3),
        pdlab.CovariateForecast("score", 2, paths=16),
        pdlab.CovariateForecast("cr(score, df=3)", 2, paths=16),
        pdlab.SectorFrailty("score"),
        pdlab.Recovery("score"),
    ],
    ids=repr,
)
def test_a_code_for_a_missing_score_warns(panel, model):
    fit, new = model.fit(panel), rows(1, 200).assign(flag=True)
    fit.predict(new)
    new.loc[7, "score"] = 9999
    with pytest.warns(
        ExtrapolationWarning, match=r"'score'.* range of \d+ to \d+ .*9999"
    ) as caught:
        fit.predict(new)
    assert [warning.filename for warning in caught] == [__file__]


def test_the_message_and_other_codes(panel):
    fit, row = pdlab.DiscreteHazard("score + flag").fit(panel), rows(1).tail(1)
    with pytest.warns(ExtrapolationWarning, match=r"300 to 850 in .*5999.* reaches -9999"):
        fit.risk_score(row.assign(score=-9999))
    with pytest.warns(ExtrapolationWarning, match=r"'flag'.* 0 to 1"):
        fit.predict(row.assign(flag=9))


@pytest.mark.parametrize(
    "term", ["winsorize(score)", "bs(score, df=4)", "I(score > 700)", "winsorize(I(ratio/score))"]
)
def test_a_term_that_limits_the_value_does_not_warn(panel, term):
    fit, new = pdlab.DiscreteHazard(term).fit(panel), rows(1, 50)
    far, further = (fit.predict(new.assign(score=value)) for value in (1e14, 1e18))
    np.testing.assert_allclose(far, further, rtol=1e-5)


def test_a_heavy_tail_may_break_its_record(panel):
    new = rows(1, 5).assign(ratio=1000 * panel.frame["ratio"].max())
    assert pdlab.DiscreteHazard("ratio").fit(panel).risk_score(new).notna().all()


def test_a_fit_that_was_stored_without_ranges_still_predicts(panel):
    fit, new = pdlab.DiscreteHazard("score").fit(panel), rows(1, 5).assign(score=9999)
    old = amended(fit, design=replace(fit.design))
    del vars(old.design)["ranges"]
    np.testing.assert_allclose(old.risk_score(new), fit.coef @ [1, 9999])
