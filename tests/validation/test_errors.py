"""Standard errors and paired tests against loops that follow the thesis to the letter."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import pdlab
from pdlab import DataError, accuracy_ratio, harrell_c
from pdlab.validation.pairs import Pairs


def pair_matrices(risk, time, event):
    """Symmetric matrices of concordance scores and of usable pairs."""
    risk, time, event = map(np.asarray, (risk, time, event))
    first = event[:, None] & ((time > time[:, None]) | ((time == time[:, None]) & ~event))
    score = first * np.sign(risk[:, None] - risk)
    return score + score.T, (first | first.T).astype(float)


def jackknife_cov(risks, time, event, cluster):
    """Eq. 2.19 to 2.23."""
    matrices = [pair_matrices(risk, time, event) for risk in risks]

    def taus(keep):
        sums = [m[keep][:, keep].sum() for m in (matrices[0][1], *(m[0] for m in matrices))]
        return np.array(sums) / (keep.sum() * (keep.sum() - 1))

    units, tau = np.unique(cluster), taus(np.ones(len(time), dtype=bool))
    n = len(units)
    pseudo = np.array([(n - 1) * (tau - taus(np.asarray(cluster) != unit)) for unit in units])
    gamma = np.column_stack([-tau[1:] / tau[0] ** 2, np.eye(len(risks)) / tau[0]])
    return gamma @ (pseudo.T @ pseudo / (n * (n - 1))) @ gamma.T


rows = st.lists(
    st.tuples(st.integers(0, 5), st.integers(1, 9), st.booleans(), st.integers(0, 4)),
    min_size=4,
    max_size=25,
)


@given(rows, st.booleans())
def test_the_jackknife_against_leaving_each_unit_out(rows, clustered):
    risk, time, event, cluster = map(np.array, zip(*rows, strict=True))
    units = cluster if clustered else np.arange(len(risk))
    assume(pair_matrices(risk, time, event)[1].any() and np.bincount(units).max() < len(risk) - 1)
    found = harrell_c(risk, time, event, cluster=cluster if clustered else None)
    assert found.se**2 == approx(jackknife_cov([risk], time, event, units)[0, 0], abs=1e-12)


@given(rows)
def test_a_weight_stands_for_copies_of_the_row(rows):
    risk, time, event, copies = map(np.array, zip(*rows, strict=True))
    repeated = pair_matrices(*(np.repeat(column, copies) for column in (risk, time, event)))
    found = Pairs(risk, time, event).totals(copies.astype(float))
    assert [total[0] for total in found] == [matrix.sum() / 2 for matrix in repeated]


@pytest.fixture(scope="module")
def panel():
    whole = pdlab.simulate_panel(900, 30, seed=3)
    return whole.select(
        (whole.frame["size"] < -11.2) & (whole.frame.month <= 14) & (whole.frame.month != 5)
    )


@pytest.fixture(scope="module")
def lives(panel):
    return panel.lifetimes(6)


def test_the_paired_jackknife(panel, lives):
    cov = jackknife_cov([lives.tlta, lives.vola], lives.lifetime, lives.defaulted, lives.firm)
    result = pdlab.compare({"a": "tlta", "b": panel.frame.vola}, panel, 6)
    assert result.se["Harrell's C", 6].tolist() == approx(np.sqrt(np.diag(cov)))
    assert result.tests.se.iloc[0] == approx(np.sqrt(cov[0, 0] + cov[1, 1] - 2 * cov[0, 1]))
    ar = accuracy_ratio(lives.vola, lives.lifetime, lives.defaulted, 6, lives.firm)
    assert result.estimates.loc["b", ("Accuracy Ratio", 6)] == ar.estimate


@pytest.mark.parametrize("weights", ["obligors", "defaults", "equal"])
def test_cohorts_and_the_autocorrelation_formula(lives, weights):
    cohorts = {month: rows for month, rows in lives.groupby("month") if rows.defaulted.any()}
    each = {t: harrell_c(rows.tlta, rows.lifetime, rows.defaulted) for t, rows in cohorts.items()}
    size = {"obligors": len, "defaults": lambda rows: rows.defaulted.sum(), "equal": lambda _: 1}
    w = pd.Series({t: size[weights](rows) for t, rows in cohorts.items()})
    w = w / w.sum()
    index, sigma = (
        pd.Series({t: getattr(c, a) for t, c in each.items()}) for a in ("estimate", "se")
    )
    variance, centred = ((w * sigma) ** 2).sum(), index - index.mean()
    for lag in range(1, 6):
        rho = (centred * centred.rename(lambda t, j=lag: t - j)).mean() / (centred**2).mean()
        variance += 2 * max(rho, 0) * (w * sigma * (w * sigma).rename(lambda t, j=lag: t - j)).sum()
    found = harrell_c(
        lives.tlta, lives.lifetime, lives.defaulted, 6, cohort=lives.month, weights=weights
    )
    assert (found.estimate, found.se) == approx((w @ index, np.sqrt(variance)))


@pytest.mark.parametrize("by_cohort", [False, True])
def test_the_bootstrap_against_resampled_tables(panel, lives, by_cohort):
    firms = [rows for _, rows in lives.groupby("firm")]

    def indices(rows):
        cohort = rows.month if by_cohort else None
        return [
            harrell_c(rows[x], rows.lifetime, rows.defaulted, 6, cohort=cohort).estimate
            for x in ("tlta", "vola")
        ]

    draws = []
    for stream in np.random.SeedSequence(7).spawn(39):
        picks = np.random.default_rng(stream).integers(len(firms), size=len(firms))
        draws.append(indices(pd.concat([firms[k] for k in picks], ignore_index=True)))
    draws, gap = np.array(draws), np.subtract(*indices(lives))
    options = {"errors": "bootstrap", "replicates": 39, "seed": 7}
    result = pdlab.compare({"a": "tlta", "b": "vola"}, panel, 6, by_cohort=by_cohort, **options)
    assert result.se["Harrell's C", 6].tolist() == approx(draws.std(axis=0, ddof=1))
    assert result.p_values.iloc[0, 0] == (1 + (abs(draws @ [1, -1] - gap) >= abs(gap)).sum()) / 40
    alone = harrell_c(
        lives.tlta,
        lives.lifetime,
        lives.defaulted,
        6,
        lives.firm,
        cohort=lives.month if by_cohort else None,
        **options,
    )
    assert alone.se == approx(draws[:, 0].std(ddof=1))


def test_cohorts_that_do_not_overlap_count_as_independent_however_alike_neighbours_are():
    cohort, event = np.divmod(np.arange(8 * 40), 40)
    event, life = event < 10, np.ones(8 * 40)
    risk = np.random.default_rng(0).normal(event * np.where(cohort < 4, 1, -1))
    each = [harrell_c(risk[rows], life[rows], event[rows]).se for rows in np.eye(8)[:, cohort] > 0]
    assert harrell_c(risk, life, event, 1, cohort=cohort).se == approx(np.linalg.norm(each) / 8)


def test_the_interval_is_students_on_fishers_scale(lives):
    c = harrell_c(lives.tlta, lives.lifetime, lives.defaulted, 6, lives.firm)
    centre, slope = np.log((1 + c.estimate) / (1 - c.estimate)) / 2, 1 / (1 - c.estimate**2)
    ends = stats.t.interval(0.8, lives.firm[lives.defaulted].nunique() / 2, centre, slope * c.se)
    assert c.interval(0.8) == approx(np.tanh(ends))


def test_the_interval_covers_a_high_index_with_few_defaults():
    """Normal scores 1.8 apart have AR = 2Φ(1.8/√2) − 1. Estimate ± 1.96 se covers about 88%."""
    rng, truth = np.random.default_rng(1), 2 * stats.norm.cdf(1.8 / 2**0.5) - 1
    event, life = np.arange(300) < 15, np.ones(300)
    low, high = np.transpose(
        [accuracy_ratio(rng.normal(1.8 * event), life, event, 1).interval() for _ in range(1000)]
    )
    assert 0.93 < np.mean((low < truth) & (truth < high)) < 0.97


def test_a_perfect_ranking_is_not_called_precise():
    c = harrell_c(range(30), [1] * 30, np.arange(30) >= 15)
    assert c.interval() == (1, 1)
    assert "no sign of precision" in repr(c)


@pytest.mark.parametrize(
    ("errors", "horizon", "warns"),
    [("autocorrelation", 6, True), ("autocorrelation", 1, False), ("bootstrap", 6, False)],
)
def test_the_display_warns_of_autocorrelation_errors(panel, lives, errors, horizon, warns):
    options = {"errors": errors, "replicates": 9, "seed": 1}
    columns = lives.tlta, lives.lifetime, lives.defaulted, horizon, lives.firm
    for result in (
        harrell_c(*columns, cohort=lives.month, **options),
        accuracy_ratio(*columns, cohort=lives.month, **options),
        pdlab.compare({"a": "tlta", "b": "vola"}, panel, horizon, by_cohort=True, **options),
    ):
        assert ("tests reject too often" in repr(result)) == warns


def test_the_bootstrap_does_not_depend_on_the_workers(lives):
    one, two = (
        harrell_c(
            lives.tlta,
            lives.lifetime,
            lives.defaulted,
            6,
            lives.firm,
            errors="bootstrap",
            replicates=60,
            seed=1,
            n_jobs=n,
        )
        for n in (1, 2)
    )
    assert (one.se, one.interval()) == (two.se, two.interval())


@pytest.mark.parametrize("errors", ["jackknife", "bootstrap"])
def test_a_predictor_does_not_differ_from_itself(panel, errors):
    twins = {"a": "tlta", "b": 2 * panel.frame.tlta}
    result = pdlab.compare(twins, panel, [3, 6], errors=errors, replicates=9, seed=1)
    assert (result.p_values == 1).all(axis=None)


def test_compare_keeps_the_rows_that_all_predictors_cover(small):
    model = pdlab.Cox("size", 6)
    oos = pdlab.walk_forward(model, small, 6, start=41, step=10)
    result = pdlab.compare({"<oos>": oos, "fit": model.fit(small), "agency": "rating"}, small, 6)
    late = small.lifetimes(6).query("month >= 41")
    expected = [
        harrell_c(x, late.lifetime, late.defaulted).estimate
        for x in (oos.frame.pd, -late["size"], late.rating)
    ]
    assert result.estimates["Harrell's C", 6].tolist() == approx(expected)
    assert f"{len(late):,} of the panel's" in repr(result)
    assert "<oos>" not in result._repr_html_()
    assert pdlab.compare({"alone": "rating"}, small, 6).p_values.empty


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cluster": [1, 1, 1]}, "single value"),
        ({"weights": np.ones(3)}, "'obligors'"),
        ({"cluster": "firm"}, "not its name"),
        ({"cluster": [1, None, 2]}, "'cluster' is missing"),
        ({"errors": "autocorrelation"}, "Give cohorts"),
        ({"cohort": [1, 1, 1], "errors": "jackknife"}, "pooled"),
        ({"cohort": [1, 1, 1]}, "horizon="),
        ({"errors": "bootstrap", "replicates": 1}, "replicates"),
        ({"errors": "bootstrap", "n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(DataError, match=message):
        harrell_c([3, 2, 1], [1, 2, 3], [1, 0, 0], **options)
