import pickle
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import idrgraph as ig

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


def test_too_few_members_for_the_bins_are_reported(rng):
    few, many = (ig.Forecast.from_ensemble(rng.normal(size=(2000, m))) for m in (3, 30))
    with pytest.warns(UserWarning, match="too few members or levels for 10 bins"):
        ig.scores.pit_histogram(few, Y)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert_allclose(ig.scores.pit_histogram(few, Y, 4), 0.25, atol=0.03)
        assert ig.scores.pit_histogram(many, Y + 99)[-1] == 1
