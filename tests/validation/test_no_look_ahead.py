"""The models with exits, paths and frailties predict from the past alone."""

import pytest
from builders import rebuilt
from numpy.testing import assert_array_equal

import pdlab

FORMULA = "winsorize(tlta) + vola + nonlinear(vola)"


@pytest.mark.filterwarnings("ignore::pdlab.ExtrapolationWarning")
@pytest.mark.parametrize(
    "model",
    [
        pdlab.ForwardIntensity(FORMULA, 4, smooth=True, intervention=20),
        pdlab.CovariateForecast(FORMULA, 4, paths=16),
        pdlab.SectorFrailty(FORMULA),
        pdlab.DynamicFrailty(FORMULA, particles=100, seed=1),
        pdlab.SplineLogLogistic(FORMULA, 4, df=2),
        pdlab.FrailtyLogLogistic(FORMULA, 4),
    ],
    ids=lambda model: type(model).__name__,
)
def test_another_future_changes_no_pd(small, model):
    rows = small.frame.query("month <= 49")
    now = rows["month"] == 49
    crisis = rows.assign(
        default=rows["default"] | (now & (rows["firm"] % 3 == 0)), exit=rows["exit"] * ~now
    )
    calm, stormy = (
        pdlab.walk_forward(model, panel, 4, start=49, end=49).frame
        for panel in (small, rebuilt(crisis))
    )
    assert stormy["defaulted"].sum() > 10 * calm["defaulted"].sum()
    assert_array_equal(calm["pd"], stormy["pd"])
