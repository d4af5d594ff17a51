"""The shortcuts that large samples take lead to the answers of the long way."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import pdlab
from pdlab._fitting.sample import Sample
from pdlab.models.cox import PartialLikelihood

KINDS = [pdlab.LogLogistic, pdlab.Weibull, pdlab.Cox]


@pytest.fixture(scope="module")
def large():
    """With a category whose only lifetime that ends in default is lost in thinning."""
    panel = pdlab.simulate_panel(1800, 72, seed=2)
    row, defaulted = np.arange(len(panel)), panel.lifetimes(24).defaulted
    only = np.flatnonzero(defaulted & (row % 16 > 0))[0]
    return panel.assign(rare=(row == only) | (~defaulted & (row % 80 == 0)))


def test_a_large_sample_is_solved_twice_and_a_small_one_once(large, small):
    def sizes(sample, near):
        return [*(near or []), len(sample.lifetime)]

    assert Sample.of(large, "size", 24).solve_from_subsample(sizes) == [
        -(-len(large) // 16),
        len(large),
    ]
    assert Sample.of(small, "size", 24).solve_from_subsample(sizes) == [len(small)]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("formula", ["tlta + size", "tlta + rare"])
def test_a_thinned_start_changes_no_result(large, kind, formula, monkeypatch):
    quick = kind(formula, 24).fit(large)
    monkeypatch.setattr(Sample, "solve_from_subsample", lambda sample, solve: solve(sample, None))
    plain = kind(formula, 24).fit(large)
    assert_allclose(quick.coef, plain.coef, rtol=1e-9)
    assert_allclose(quick.se, plain.se, rtol=1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_separation_in_a_large_sample_is_still_named(large, kind):
    leaky = large.assign(leak=large.lifetimes(24).defaulted)
    with pytest.raises(pdlab.FitError, match="leak"):
        kind("size + leak", 24).fit(leaky)


@pytest.mark.parametrize("spread", [0.1, 3, 30])
def test_the_cox_baseline_against_a_bracketed_root(spread):
    rng = np.random.default_rng(0)
    x, life = spread * rng.normal(size=200), rng.integers(1, 9, 200)
    event = (life == 8) | ((life != 3) & (rng.random(200) < 0.6))
    found = PartialLikelihood(x[None], life, event, efron=False).baseline(np.ones(1))
    assert (found[2], found[7]) == (0, np.inf)  # nobody defaults; everybody does
    for t in (1, 2, 4, 5, 6, 7):
        ends = event & (life == t)
        w, rest = np.exp(x[ends]), np.exp(x[(life >= t) & ~ends]).sum()

        def excess(log_h, w=w, rest=rest):
            return (w / np.expm1(np.minimum(np.exp(log_h) * w, 700))).sum() - rest

        assert_allclose(np.log(found[t - 1]), brentq(excess, -200, 200), atol=1e-9)
