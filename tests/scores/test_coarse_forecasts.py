import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import stats

import idrgraph as ig
from tests.oracles import seeds

Y = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)


def exact(levels):
    return ig.Forecast.from_quantiles(np.tile(stats.norm.ppf(levels), (len(Y), 1)), levels)


@pytest.mark.parametrize("levels", [[0.05, 0.25, 0.5, 0.75, 0.95], [0.5], [0.9, 0, 0.2, 1]])
@pytest.mark.parametrize("bins", [7, 10])
def test_exact_quantiles_have_a_flat_histogram(levels, bins):
    forecast = exact(levels)
    for each, y in (
        (forecast, Y),
        (pickle.loads(pickle.dumps(forecast)), Y),
        (ig.Forecast.concatenate([forecast[:5], forecast[5:]]), Y),
        (forecast.shift(1).transform(np.exp), np.exp(Y + 1)),
        (forecast.scale(-2), -2 * Y),
    ):
        assert_allclose(ig.scores.pit_histogram(each, y, bins), 1 / bins)
    assert stats.kstest(ig.scores.pit(forecast, Y, seed=0), "uniform").pvalue > 0.05
    assert_allclose([bar.get_height() for bar in ig.plot.pit_histogram(forecast, Y).patches], 1)
    plt.close("all")


def test_biased_quantiles_do_not():
    found = ig.scores.pit_histogram(exact([0.25, 0.5, 0.75]), Y + 1, 4)
    edges = stats.norm.cdf(stats.norm.ppf([0, 0.25, 0.5, 0.75, 1]) - 1)
    assert_allclose(found, np.diff(edges), atol=1e-3)


@given(seeds)
def test_an_outcome_that_is_any_one_of_its_members_has_an_exactly_flat_histogram(seed):
    rng = np.random.default_rng(seed)
    size, bins = rng.integers(2, 13, 2)
    values = rng.integers(0, rng.choice([3, 1000]), size).astype(float)
    values[0] = -1  # One outcome that no member equals
    others = np.array([np.delete(values, k) for k in range(size)])
    forecast = ig.Forecast.from_ensemble(others)
    gapped = ig.Forecast.from_ensemble(np.c_[others, values * np.nan], missing="skip")
    pair = ig.Forecast.from_ensemble([[1], [0]])
    for each, y in (
        (forecast, values),
        (gapped, values),
        (ig.Forecast.from_ensemble(others, np.full(size - 1, 0.1)), values),
        (pickle.loads(pickle.dumps(forecast))[::-1], values[::-1]),
        (forecast.scale(-2).shift(3).clip(lower=0), (3 - 2 * values).clip(0)),
        (ig.Forecast.concatenate([pair, forecast]), [0, 1, *values]),
        (ig.Forecast.concatenate([pair, forecast]), [np.nan, np.nan, *values]),
    ):
        assert_allclose(ig.scores.pit_histogram(each, y, bins, missing="skip"), 1 / bins)


def test_calibrated_ensembles_are_flat_when_pooled_or_weighted(rng):
    members, y = rng.normal(size=(20_000, 11)), rng.normal(size=20_000)
    forecast = ig.Forecast.from_ensemble(members)
    halves = map(ig.Forecast.from_ensemble, (members[:, :5], members[:, 5:10]))
    weighted = ig.Forecast.from_ensemble(members, rng.uniform(1, 2, 11))
    for each in (forecast, ig.Forecast.mixture(halves), weighted):
        assert_allclose(ig.scores.pit_histogram(each, y), 0.1, atol=0.007)
    assert stats.kstest(ig.scores.pit(forecast, y, seed=0), "uniform").pvalue > 0.01
    ranks = np.bincount((members < 2 * y[:, None]).sum(axis=1)) / len(y)
    assert_allclose(ig.scores.pit_histogram(forecast, 2 * y, 12), ranks)


def test_an_ensemble_that_lists_the_true_distribution_is_flat():
    forecast = ig.Forecast.from_ensemble([[0, 1]] * 10, [0.7, 0.3])
    assert_allclose(ig.scores.pit_histogram(forecast, [0] * 7 + [1] * 3), 0.1)


@pytest.mark.parametrize(
    ("score", "given_level", "other"),
    [
        (ig.scores.quantile_score, 0.75, [0.5, 0.9]),
        (ig.scores.interval_score, 0.5, 0.95),
        (ig.scores.weighted_interval_score, [0.5], [0.5, 0.95]),
        (ig.scores.interval_coverage, 0.5, 0.95),
        (lambda f, y, level: ig.scores.elementary_quantile_score(f, y, level, 0), 0.25, 0.3),
    ],
)
def test_a_level_that_was_not_given_is_refused(score, given_level, other):
    few, more = exact([0.25, 0.5, 0.75]), exact([0.025, 0.25, 0.3, 0.5, 0.75, 0.9, 0.975])
    for each in (
        few,
        few.shift(1).scale(-1).scale(-1).shift(-1),
        ig.Forecast.from_quantiles(few.quantile([0.25, 0.5, 0.75]), np.float32([0.25, 0.5, 0.75])),
        ig.Forecast.concatenate([more[:5], few[5:]]),
        ig.Forecast.mixture([few, few]),
    ):
        assert_allclose(score(each, Y, given_level), score(more, Y, given_level), atol=1e-12)
        with pytest.raises(ValueError, match=r"no quantile at level .* \[0.25, 0.5, 0.75\]"):
            score(each, Y, other)
