from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import mannwhitneyu

from pdlab import DataError, accuracy_ratio, harrell_c

samples = st.lists(
    st.tuples(st.integers(0, 5), st.integers(1, 12), st.booleans()), min_size=2, max_size=30
)


def assert_matches(measure, rows, horizon, signs):
    columns = zip(*rows, strict=True)
    if not signs:
        with pytest.raises(DataError):
            measure(*columns, horizon)
    else:
        result = measure(*columns, horizon)
        assert (result.usable_pairs, result.estimate) == (len(signs), pytest.approx(np.mean(signs)))


@given(samples)
def test_the_fast_way_equals_the_definition(rows):
    columns = list(zip(*rows, (3, 1, True), (2, 1, False), strict=True))  # one pair is usable
    signs = [
        np.sign(r - s)
        for (r, t, d), (s, u, e) in permutations(zip(*columns, strict=True), 2)
        if d and (t < u or (t == u and not e))
    ]
    assert harrell_c(*columns).estimate == pytest.approx(np.mean(signs))


@given(samples, st.integers(1, 12))
def test_harrell_c_against_every_pair(rows, horizon):
    signs = [
        np.sign(r - s)
        for (r, t, d), (s, u, e) in permutations(rows, 2)
        if d and t <= horizon and (t < u or (t == u and not e))
    ]
    assert_matches(harrell_c, rows, horizon, signs)


@given(samples, st.integers(1, 12))
def test_accuracy_ratio_against_every_pair(rows, horizon):
    signs = [
        np.sign(r - s)
        for (r, t, d), (s, u, e) in permutations(rows, 2)
        if d and t <= horizon and (u > horizon or (u == horizon and not e))
    ]
    assert_matches(accuracy_ratio, rows, horizon, signs)


def test_against_lifelines_with_ordered_grades(small):
    concordance_index = pytest.importorskip("lifelines.utils").concordance_index
    lives = small.lifetimes(24)
    theirs = concordance_index(lives.lifetime, -lives.rating.cat.codes, lives.defaulted)
    assert harrell_c(lives.rating, lives.lifetime, lives.defaulted).concordance == pytest.approx(
        theirs
    )


def test_the_display_warns_of_short_data_and_few_defaults():
    shown = repr(harrell_c([2, 1], [1, 2], [1, 0], horizon=36))
    assert "no lifetime is longer than 2; fewer than 10 default" in shown


def test_against_mann_whitney(small):
    lives = small.lifetimes(12)
    bad, good = lives[lives.defaulted].vola, lives[~lives.defaulted & (lives.lifetime == 12)].vola
    result = accuracy_ratio(lives.vola, lives.lifetime, lives.defaulted)
    assert result.concordance == pytest.approx(mannwhitneyu(bad, good)[0] / (len(bad) * len(good)))
    assert result.rows_dropped == len(lives) - len(bad) - len(good)
    assert f"{result.rows_dropped:,} rows censored" in repr(result)


@pytest.mark.parametrize(
    ("risk", "lifetime", "defaulted", "message"),
    [
        ([1, np.nan], [1, 2], [1, 0], "'risk' is missing"),
        ([1, 2, 3], [1, 2], [1, 0], "differ in length"),
        (["A", "B"], [1, 2], [1, 0], "ordered=True"),
        ([[1], [2]], [1, 2], [1, 0], "pick one horizon"),
        ([1, 2], [0, 2], [1, 0], "at least 1"),
        ([1, 2], [1, 2], [2, 0], "0 and 1"),
        ([1, 2], [1, 2], [0, 0], "no defaults"),
        (pd.Series([1, 2], [1, 0]), pd.Series([1, 2]), [1, 0], "different indexes"),
    ],
)
def test_bad_input(risk, lifetime, defaulted, message):
    with pytest.raises(DataError, match=message):
        harrell_c(risk, lifetime, defaulted)


def test_an_error_names_its_column_rows_and_argument():
    with pytest.raises(DataError) as short:
        harrell_c([1, 2], pd.Series([1, 0], ["a", "b"]), [1, 0])
    assert (short.value.column, short.value.rows) == ("lifetime", ("b",))
    with pytest.raises(DataError) as long:
        accuracy_ratio([1, 2], [1, 2], [1, 0], horizon=3)
    assert long.value.argument == "horizon"
