import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from pdlab import DataError, bayes_pd, clopper_pearson, pluto_tasche, scaled_pd
from pdlab.errors import DoubtWarning


def test_thesis_section_4_2():
    bound = clopper_pearson(100, 0, confidence=0.5)
    assert round(bound, 4) == 0.0069
    assert round(scaled_pd(bound, 1, to=12), 4) == 0.0798


@given(st.integers(1, 500), st.integers(0, 20), st.floats(0.5, 0.999))
def test_clopper_pearson_against_scipy(survivors, defaults, confidence):
    test = stats.binomtest(defaults, survivors + defaults, alternative="less")
    assert clopper_pearson(survivors + defaults, defaults, confidence) == approx(
        test.proportion_ci(confidence).high
    )


def test_each_grade_is_pooled_with_the_worse_ones():
    obligors = pd.Series([100, 400, 300], list("ABC"))
    found = pluto_tasche(obligors, [0, 2, 1], 0.75)
    assert found.index.equals(obligors.index)
    assert stats.binom.cdf([3, 3, 1], [800, 700, 300], found) == approx(0.25)
    assert pluto_tasche(obligors, [0, 2, 1], 0.75, correlation=1e-9).tolist() == approx(
        found.tolist()
    )


@pytest.mark.parametrize(("n", "d", "rho"), [(300, 0, 0.12), (700, 3, 0.24), (200_000, 900, 0.5)])
def test_the_correlated_bound_against_simulated_years(n, d, rho):
    rng, (bound,) = np.random.default_rng(0), pluto_tasche([n], [d], 0.9, rho)
    pds = stats.norm.cdf(
        (stats.norm.ppf(bound) + np.sqrt(rho) * rng.normal(size=400_000)) / np.sqrt(1 - rho)
    )
    assert (rng.binomial(n, pds) <= d).mean() == approx(0.1, abs=4 * 0.3 / np.sqrt(400_000))
    assert bound > clopper_pearson(n, d)


@pytest.mark.parametrize("rho", [0, 0.2])
def test_empty_and_fully_defaulted_grades(rho):
    assert pluto_tasche([3, 0], [3, 0], correlation=rho, periods=4).tolist() == [1, 1]
    assert pluto_tasche([1, 3, 0], [0, 3, 0], correlation=rho)[1:].tolist() == [1, 1]
    assert pluto_tasche([1], [0], correlation=rho) == approx(0.9)


def test_priors_against_scipy():
    assert bayes_pd([50, 0], [2, 0]).tolist() == approx([stats.beta.mean(2.5, 48.5), 0.5])
    assert bayes_pd(50, 2, "uniform") == approx(stats.beta.mean(3, 49))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 1], [10, 10]), "more defaults"),
        (([10, 10], [0, 0, 0]), "numbers of values differ"),
        (([10], [0.02]), "whole counts"),
        (([10], [-1]), "at least 0"),
        (([10], [np.nan]), "missing"),
        (([10], [0], 90), "fraction"),
        ((pd.Series([9, 9], ["B", "BB"]), [1, 0]), r"\['BB', 'B'\]"),
        ((10, 0), "each grade"),
        ((pd.Series([9, 9]), pd.Series([0, 1], [1, 0])), "different indexes"),
    ],
)
def test_bad_counts(arguments, message):
    with pytest.raises(DataError, match=message):
        pluto_tasche(*arguments)


def test_independent_periods_by_hand():
    found = pluto_tasche([100, 400, 300], [0, 0, 0], periods=5, persistence=0.5)
    assert found == approx(1 - 0.1 ** (1 / (5 * np.array([800, 700, 300]))))
    found = pluto_tasche([100, 400, 300], [0, 2, 1], periods=5, cohort=True)
    assert stats.binom.cdf([3, 3, 1], [800, 700, 300], 1 - (1 - found) ** 5) == approx(0.1)
    assert pluto_tasche([800], [3], 0.9, 1e-9, periods=5, cohort=True) == approx(found[0], rel=1e-4)


@pytest.mark.parametrize(
    ("n", "d", "rho", "periods", "phi", "confidence"),
    [
        (800, 0, 0.12, 5, 0.3, 0.9),
        (300, 1, 0.24, 10, 0.9, 0.5),
        (20_000, 900, 0.5, 8, 0.0, 0.99),
        (40, 30, 0.12, 24, 0.6, 0.75),
    ],
)
def test_the_bound_over_several_periods_against_simulated_cohorts(
    n, d, rho, periods, phi, confidence
):
    (bound,) = pluto_tasche(
        [n], [d], confidence, rho, periods=periods, persistence=phi, cohort=True
    )
    rng, cohorts = np.random.default_rng(0), 200_000
    alive, factor = np.full(cohorts, n), rng.normal(size=cohorts)
    for _ in range(periods):
        pds = stats.norm.cdf((stats.norm.ppf(bound) - np.sqrt(rho) * factor) / np.sqrt(1 - rho))
        alive -= rng.binomial(alive, pds)
        factor = phi * factor + np.sqrt(1 - phi**2) * rng.normal(size=cohorts)
    error = np.sqrt(confidence * (1 - confidence) / cohorts)
    assert (n - alive > d).mean() == approx(confidence, abs=4 * error)


@pytest.mark.parametrize(
    ("rho", "periods", "phi", "confidence"),
    [(0.12, 5, 0.3, 0.9), (0.12, 10, 0.9, 0.999), (0.24, 60, 0.0, 0.999), (0.6, 20, 0.5, 0.5)],
)
def test_a_bound_without_defaults_is_good_to_a_hundredth(rho, periods, phi, confidence):
    """With no default, the chance of the record is an exact recursion over a grid of factors."""
    z = np.linspace(-8, 8, 401)
    step = stats.norm.pdf(z, phi * z[:, None], np.sqrt(1 - phi**2)) * 0.04

    def chance_of_none(probability):
        clean = stats.norm.sf((stats.norm.ppf(probability) - rho**0.5 * z) / (1 - rho) ** 0.5)
        mass = stats.norm.pdf(z) * 0.04
        for _ in range(periods):
            mass = (mass * clean**300) @ step
        return mass.sum()

    (bound,) = pluto_tasche([300], [0], confidence, rho, periods=periods, persistence=phi)
    assert chance_of_none(1.01 * bound) < 1 - confidence < chance_of_none(0.99 * bound)


@pytest.mark.parametrize(
    ("options", "argument"),
    [
        ({"periods": 0}, "periods"),
        ({"periods": 2.5}, "periods"),
        ({"periods": 601, "correlation": 0.1}, "periods"),
        ({"periods": 5, "persistence": 1}, "persistence"),
        ({"periods": 5, "persistence": np.nan}, "persistence"),
    ],
)
def test_bad_periods(options, argument):
    with pytest.raises(DataError) as raised:
        pluto_tasche([10], [0], **options)
    assert raised.value.argument == argument


@pytest.mark.parametrize("labels", [["1", "2", "10"], ["G 1", "G 2a", "G 11"], ["-2", "-1", "0"]])
def test_numbered_grades_that_were_sorted_as_text(labels):
    book = pd.DataFrame({"n": [300, 200, 50], "d": [0, 1, 2]}, labels)
    mixed = book.sort_index()
    with pytest.raises(DataError, match="sorted as text") as raised:
        pluto_tasche(mixed["n"], mixed["d"])
    assert f".loc[{labels}]" in raised.value.remedy
    expected = clopper_pearson([550, 250, 50], [3, 3, 2])
    assert pluto_tasche(book["n"], book["d"]).tolist() == approx(expected)
    assert pluto_tasche(book["n"].set_axis(labels[::-1]), [0, 1, 2]).tolist() == approx(expected)


@pytest.mark.parametrize("options", [{}, {"periods": 5, "cohort": True}, {"correlation": 0.01}])
def test_a_bound_below_the_rate_of_a_misplaced_grade_is_refused(options):
    with pytest.raises(DataError, match=r"grade 2 would lie below its own default rate of 20\.00%"):
        pluto_tasche([1000, 100, 1000], [1, 20, 5], **options)


def test_a_small_good_grade_may_be_unlucky():
    assert pluto_tasche([20, 400, 300], [1, 1, 2])[0] == approx(clopper_pearson(720, 4))
    refused, obligors = 0, [50, 400, 300, 100]
    for defaults in np.random.default_rng(0).binomial(obligors, 0.02, (1000, 4)):
        try:
            pluto_tasche(obligors, defaults)
        except DataError:
            refused += 1
    assert refused <= 10


def test_counts_that_were_summed_over_the_periods():
    n, d = np.array([15_000, 10_000, 7_000]), np.array([6, 23, 400])
    with pytest.raises(DataError, match=r"below the observed rate.*periods=1.*cohort=True"):
        pluto_tasche(n, d, periods=20)
    assert (pluto_tasche(n, d, periods=1) > d / n).all()
    assert 1 - (1 - pluto_tasche(n, d, periods=20, cohort=True)) ** 20 == approx(pluto_tasche(n, d))
    with pytest.raises(DataError, match="cohort=True"):
        pluto_tasche([100, 400, 300], [0, 2, 1], periods=20)
    with pytest.warns(DoubtWarning, match="cohort=True"):
        found = pluto_tasche([100, 400, 300], [0, 2, 1], periods=10)
    assert 1 - (1 - found) ** 10 == approx(clopper_pearson([800, 700, 300], [3, 3, 1]))
