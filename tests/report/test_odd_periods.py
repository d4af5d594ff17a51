import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri

from pdlab.report.odd_periods import odd_periods


def said(obligors, defaults):
    table = pd.DataFrame({"obligors": obligors, "defaults": defaults})
    return odd_periods(table.assign(period=(2000 + table.index).astype(str)))


@pytest.mark.parametrize("length", [3, 5, 40])
@pytest.mark.parametrize("place", [0, 1, -1])
@pytest.mark.parametrize(
    ("obligors", "defaults", "words"),
    [
        (1000, 0, "fewer defaults"),
        (1000, 300, "more defaults"),
        (400, 16, "fewer obligors"),
        (2000, 80, "more obligors"),
    ],
)
def test_one_odd_period_is_named_wherever_it_stands(length, place, obligors, defaults, words):
    counts = np.tile([1000, 40], (length, 1))
    counts[place] = obligors, defaults
    (sentence,) = said(*counts.T)
    assert f"far {words} in {2000 + place % length} than" in sentence


def test_a_run_of_periods_without_defaults_is_found_and_the_sentences_are_few():
    assert len(said(1000, [40] * 10 + [0, 0])) == 2
    sentences = said(1000, ([5] * 11 + [200]) * 5)
    assert len(sentences) == 3
    assert sentences[-1].endswith("also odd in 2 other periods.")


def test_a_book_that_halves_for_good_or_lacks_a_period_is_pointed_out():
    assert said([900] * 4 + [400] * 4, 0) == [
        "There are far fewer obligors in 2004 than in 2003: 400 against 900."
    ]
    assert said([900, 900, 0, 900], [9, 9, 0, 9]) == [
        "There are far fewer obligors in 2002 than in 2001: 0 against 900."
    ]


@pytest.mark.parametrize(
    "obligors", [500 * np.arange(1, 9), 100 * 2 ** np.arange(8), 500 * np.arange(8, 0, -1), [700]]
)
def test_steady_growth_and_run_off_are_not_odd(obligors):
    assert said(obligors, np.array(obligors) // 50) == []


def test_a_recession_that_triples_the_rate_is_not_odd():
    assert said(10_000, [100, 90, 110, 200, 320, 150, 100, 95]) == []


@pytest.mark.parametrize(
    ("obligors", "periods", "correlation", "most"),
    [(60, 10, 0, 0.02), (300, 120, 0, 0.02), (5000, 15, 0.03, 0.05), (5000, 15, 0.12, 0.15)],
)
@pytest.mark.thorough
def test_noise_and_the_economy_are_rarely_odd(obligors, periods, correlation, most):
    rng, hits = np.random.default_rng(1), []
    for _ in range(100):
        economy = [rng.normal()]
        for shock in rng.normal(size=periods - 1):
            economy.append(0.6 * economy[-1] + 0.8 * shock)
        rates = ndtr(
            (ndtri(0.02) + correlation**0.5 * np.array(economy)) / (1 - correlation) ** 0.5
        )
        hits.append(bool(said(obligors, rng.binomial(obligors, rates))))
    assert np.mean(hits) <= most
