import numpy as np
import pandas as pd
import pytest
import scoringrules as sr
import statsmodels.api as sm
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import ndtr

import idrgraph as ig
from idrgraph import scores
from tests.oracles import problem, seeds, step_crps


@pytest.fixture
def ensemble(rng):
    members = rng.normal(size=(200, 10)).round(1)
    return members, ig.Forecast.from_ensemble(members), 2 * rng.normal(size=200).round(1)


def test_agreement_with_scoringrules(ensemble):
    members, forecast, y = ensemble
    lower, upper = np.quantile(members, [0.1, 0.9], axis=1, method="inverted_cdf")
    plain = {"estimator": "nrg", "backend": "numpy"}
    pairs = [
        (scores.crps(forecast, y), sr.crps_ensemble(y, members, **plain)),
        (scores.brier(forecast, y, 0.2), sr.brier_score(1.0 * (y > 0.2), (members > 0.2).mean(1))),
        (scores.quantile_score(forecast, y, 0.9), sr.quantile_score(y, upper, 0.9)),
        (scores.interval_score(forecast, y, 0.8), sr.interval_score(y, lower, upper, 0.2)),
        (
            scores.threshold_weighted_crps(forecast, y, lower=-0.5, upper=1),
            sr.twcrps_ensemble(y, members, -0.5, 1, **plain),
        ),
        (
            scores.threshold_weighted_crps(forecast, y, chain=ndtr),
            sr.twcrps_ensemble(y, members, v_func=ndtr, **plain),
        ),
    ]
    for ours, theirs in pairs:
        assert_allclose(ours, theirs, rtol=0, atol=1e-12)


@given(seeds)
def test_crps_equals_the_kernel_form(seed):
    X, y, weights = problem(seed, 30)
    forecast = ig.fit(X, y, weights=weights, order=ig.Componentwise()).predict(X + 0.5)
    outcomes = 3 * y[::-1] + 1
    expected = [step_crps(*forecast.atoms(i), value) for i, value in enumerate(outcomes)]
    assert_allclose(scores.crps(forecast, outcomes), expected, rtol=1e-9, atol=1e-12)


def test_crps_by_hand():
    assert scores.crps(ig.Forecast.from_ensemble([2]), 5).tolist() == [3]
    m = 100_000
    large = ig.Forecast.from_ensemble(np.arange(1, m + 1))
    assert scores.crps(large, 0)[0] == pytest.approx((m + 1) / 2 - (m * m - 1) / (6 * m), rel=1e-12)
    shifted = ig.Forecast.from_ensemble(1e15 + np.array([[1, 3]] * 3))
    assert scores.crps(shifted, 1e15 + np.array([0, 2, 3])).tolist() == [1.5, 0.5, 0.5]


def test_the_three_mixtures_integrate_to_the_crps(ensemble):
    _, forecast, y = ensemble
    # All three integrands are linear between these cuts, so the midpoint rule is exact.
    levels, z = (np.arange(10) + 0.5) / 10, (np.arange(-100, 100) + 0.5) / 10
    integrals = [
        scores.quantile_score(forecast, y, levels).mean(axis=1),
        sum(scores.elementary_quantile_score(forecast, y, a, z).sum(axis=1) for a in levels) / 100,
        sum(scores.elementary_probability_score(forecast, y, t, levels).sum(axis=1) for t in z)
        / 100,
    ]
    for integral in integrals:
        assert_allclose(2 * integral, scores.crps(forecast, y), atol=1e-12)


@pytest.mark.parametrize(
    ("weight", "function"),
    [
        ("center", lambda a: a * (1 - a)),
        ("tails", lambda a: (2 * a - 1) ** 2),
        ("left", lambda a: (1 - a) ** 2),
        ("right", lambda a: a**2),
        ([1], np.ones_like),
    ],
)
def test_quantile_weighted_crps(ensemble, weight, function):
    _, forecast, y = ensemble
    # Two Gauss points on each atom's levels are exact for cubics.
    levels = (np.arange(10)[:, None] + 0.5 + np.array([-1, 1]) / 12**0.5).ravel() / 10
    expected = 2 * (scores.quantile_score(forecast, y, levels) * function(levels)).mean(axis=1)
    assert_allclose(scores.quantile_weighted_crps(forecast, y, weight), expected, atol=1e-12)


@given(seeds)
def test_no_isotonic_competitor_wins_on_any_elementary_score(seed):
    X, y, _ = problem(seed, 40)
    rng = np.random.default_rng(seed)
    fitted, z, levels = ig.fit(X, y, order=ig.Componentwise()).fitted(), np.unique(y), rng.random(4)
    rivals = [
        ig.fit(X, y, weights=rng.random(len(y)) + 0.1, order=ig.Componentwise()).fitted(),
        ig.fit(X.sum(axis=1), y).fitted(),
        ig.Forecast.from_ensemble(X.max(axis=1, keepdims=True) + y),
    ]

    def means(forecast):
        return np.concatenate(
            [scores.elementary_quantile_score(forecast, y, a, z).mean(axis=0) for a in levels]
            + [scores.elementary_probability_score(forecast, y, t, levels).mean(axis=0) for t in z]
        )

    assert all((means(fitted) <= means(rival) + 1e-12).all() for rival in rivals)


@pytest.mark.parametrize(
    ("score", "arguments"),
    [
        (scores.crps, ()),
        (scores.brier, ([0, 1],)),
        (scores.quantile_score, (0.3,)),
        (scores.interval_score, (0.5,)),
        (scores.elementary_quantile_score, (0.3, 0)),
        (scores.elementary_probability_score, (0, [0.3, 0.6])),
        (scores.threshold_weighted_crps, ()),
        (scores.quantile_weighted_crps, ("tails",)),
    ],
)
def test_a_missing_outcome_is_refused_or_skipped(ensemble, score, arguments):
    _, forecast, y = ensemble
    expected = score(forecast, y, *arguments)
    y[3] = expected[3] = np.nan
    with pytest.raises(ValueError, match=r"row 3.*missing='skip'"):
        score(forecast, y, *arguments)
    assert_array_equal(score(forecast, y, *arguments, missing="skip"), expected)


def test_bad_arguments(ensemble):
    members, forecast, y = ensemble
    with pytest.raises(TypeError, match="from_ensemble"):
        scores.crps(members, y)
    with pytest.raises(ValueError, match="chain decreases"):
        scores.threshold_weighted_crps(forecast, y, chain=np.negative)
    with pytest.raises(ValueError, match="weight is negative"):
        scores.quantile_weighted_crps(forecast, y, [0.2, -1, 1])
    with pytest.raises(ValueError, match="strictly between"):
        scores.interval_score(forecast, y, 1)


def test_skill_counts_only_common_cases():
    assert scores.skill([1, 2], [2, 4]) == 0.5
    assert scores.skill([1, np.nan, 9], [4, 100, np.nan], missing="skip") == 0.75
    with pytest.raises(ValueError, match="positive mean"):
        scores.skill([1], [0])


def test_diebold_mariano_equals_a_hac_regression(rng):
    a, b = np.convolve(rng.random(303), np.ones(4), "valid"), 4 * rng.random(300)
    test = scores.diebold_mariano(a, b, lags=5)
    fit = sm.OLS(a - b, np.ones(300)).fit(cov_type="HAC", cov_kwds={"maxlags": 5}, use_t=True)
    assert (test.statistic, test.p_value) == pytest.approx((fit.tvalues[0], fit.pvalues[0]))
    assert scores.diebold_mariano(a, a).p_value == 1


def test_diebold_mariano_takes_its_times_from_a_date_index(rng):
    day = rng.permutation(np.arange(30).repeat(20))
    first, second = rng.normal(size=(2, 30))[:, day] + rng.normal(size=(2, 600))
    dated = pd.Series(first, pd.DatetimeIndex(day.astype("M8[D]")))
    daily = (pd.Series(each).groupby(day).mean() for each in (first, second))
    assert scores.diebold_mariano(dated, second) == pytest.approx(scores.diebold_mariano(*daily))
    with pytest.raises(ValueError, match="lacks a date"):
        scores.diebold_mariano(dated.set_axis([pd.NaT, *dated.index[1:]]), second)


def test_diebold_mariano_holds_its_size_under_serial_correlation(rng):
    series = [np.convolve(rng.normal(size=500), np.ones(5), "valid") for _ in range(400)]

    def size(lags):
        return np.mean([scores.diebold_mariano(d, 0 * d, lags=lags).p_value < 0.05 for d in series])

    assert size(None) < 0.1 < 0.3 < size(0)
