import numpy as np
import pytest
from pytest import approx
from scipy.stats import ks_2samp

import pdlab


@pytest.mark.parametrize("column", ["vola", "rating"])
def test_areas_give_the_accuracy_ratio(small, column):
    lives = small.lifetimes()
    given = lives[column], lives.lifetime, lives.defaulted, 12
    ar, cap, roc = pdlab.accuracy_ratio(*given), pdlab.cap_curve(*given), pdlab.roc_curve(*given)
    default_rate = (lives.defaulted & (lives.lifetime <= 12)).sum() / ar.rows_used
    assert 2 * np.trapezoid(roc, roc.index) - 1 == approx(ar.estimate)
    assert (2 * np.trapezoid(cap, cap.index) - 1) / (1 - default_rate) == approx(ar.estimate)


def test_kolmogorov_smirnov_against_scipy(small):
    lives = small.lifetimes(12)
    bad, good = lives[lives.defaulted], lives[~lives.defaulted & (lives.lifetime == 12)]
    theirs = ks_2samp(good.vola, bad.vola, alternative="greater", method="asymp").statistic
    assert pdlab.kolmogorov_smirnov(lives.vola, lives.lifetime, lives.defaulted) == approx(theirs)


def test_a_tie_spreads_its_defaults_over_its_deciles():
    capture = pdlab.decile_capture([2] * 4 + [1] * 6, [1] * 10, [1, 0, 0, 0, 1] + [0] * 5, 1)
    assert capture.tolist() == approx([1 / 8] * 4 + [1 / 12] * 6)


def test_no_defaults():
    with pytest.raises(pdlab.DataError, match="no defaults"):
        pdlab.cap_curve([1, 2], [1, 1], [0, 0], 1)
