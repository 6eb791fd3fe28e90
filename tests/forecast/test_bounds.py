"""What a forecast remembers through its operations, and smoothing within its bounds."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import idrgraph as ig
from idrgraph import Forecast

SHARES = Forecast.from_ensemble([[-1, 0.2, 0.7, 3, 3]]).clip(0, 1)


@pytest.mark.parametrize("df", [2, 5, math.inf])
def test_a_smooth_forecast_between_two_bounds(df):
    smooth, kernel = SHARES.smooth(bandwidth=0.3, df=df), stats.t(df, [0.2, 0.7], 0.3)

    def cdf(z):
        return 0.2 + 0.2 * kernel.cdf(z).sum()

    def area(f, low=0, high=1):
        return integrate.quad(f, low, high)[0]

    assert smooth.cdf([-1e-9, 0, 0.5, 1, 2])[0] == pytest.approx([0, cdf(0), cdf(0.5), 1, 1])
    assert smooth.sf([0.5, 1])[0] == pytest.approx([1 - cdf(0.5), 0])
    assert smooth.quantile([0, cdf(0.5), 0.7, 1])[0] == pytest.approx([0, 0.5, 1, 1])
    mean = area(lambda z: 1 - cdf(z))
    assert smooth.mean() == pytest.approx(mean)
    assert smooth.var() == pytest.approx(area(lambda z: 2 * z * (1 - cdf(z))) - mean**2)
    inside = area(lambda z: cdf(z) ** 2, 0, 0.4) + area(lambda z: (1 - cdf(z)) ** 2, 0.4)
    beyond = area(lambda z: cdf(z) ** 2) + 2
    assert smooth[[0, 0]].crps([0.4, 3]) == pytest.approx([inside, beyond])
    scores = -np.log([cdf(0), 0.2 * kernel.pdf(0.5).sum(), 1 - cdf(1)])
    assert smooth[[0] * 4].log_score([0, 0.5, 1, 1.1]) == pytest.approx([*scores, np.inf])
    draws = pickle.loads(pickle.dumps(smooth)).sample(20_000, seed=0)
    assert [(draws == 0).mean(), (draws == 1).mean()] == pytest.approx(
        [cdf(0), 1 - cdf(1)], abs=0.015
    )


@pytest.mark.parametrize(
    ("operation", "bounds"),
    [
        (lambda f: f[0], [0, 1]),
        (lambda f: f.shift(2), [2, 3]),
        (lambda f: f.scale(-4), [-4, 0]),
        (lambda f: f.transform(np.exp), [1, np.e]),
        (lambda f: Forecast.mixture([f, f.shift(1)]), [0, 2]),
        (lambda f: Forecast.concatenate([f, f.scale(3)]), [0, 3]),
        (lambda f: pickle.loads(pickle.dumps(f)), [0, 1]),
        (lambda f: Forecast.mixture([f, Forecast.from_ensemble([[0]])]), [-np.inf, np.inf]),
    ],
)
def test_operations_carry_the_bounds(operation, bounds):
    assert operation(SHARES).smooth(bandwidth=1).quantile([0, 1])[0] == pytest.approx(bounds)


def test_a_case_that_is_sure_of_a_bound_has_a_finite_log_score_off_it():
    sure = Forecast.from_ensemble([[0, 0], [1, 1], [0, 1]]).clip(0, 1).smooth(bandwidth=0.1)
    assert np.isfinite(sure[:2].log_score([0.5, 0.5])).all()
    assert sure.cdf(0.5) == pytest.approx([1, 0, 0.5], abs=1e-3)

    rng = np.random.default_rng(0)
    x = rng.uniform(0, 10, 1500)
    y = np.maximum(rng.gamma(np.sqrt(x), x.clip(1, 6)) - 2, 0)
    smooth = ig.fit(x[:1000], y[:1000]).predict(x[1000:]).smooth(lower=0)
    assert np.isfinite(smooth.log_score(y[1000:])).all()


def test_the_effective_members_of_ensembles():
    plain = Forecast.from_ensemble([[1, 2, 3, 4], [1, 2, np.nan, 4]], missing="skip")
    weighted = Forecast.from_ensemble([[1, 2]] * 2, [1, 3])
    other = Forecast.from_cdf([0], [[1]] * 2)
    joined = Forecast.concatenate([plain.shift(1)[::-1], other, weighted])
    assert pickle.loads(pickle.dumps(joined))._traits.members == pytest.approx(
        [3, 4, np.inf, np.inf, 1.6, 1.6]
    )
    assert Forecast.mixture([plain, plain])._traits.members == pytest.approx([8, 6])
    assert Forecast.mixture([plain, other])._traits.members is None


def test_joined_quantiles_keep_only_their_common_levels():
    first = Forecast.from_quantiles([[1, 2, 3]] * 2, [0.1, 0.5, 0.8])
    second = Forecast.from_quantiles([[1, 2]] * 2, [0.5, 0.9])
    for joined in (
        Forecast.concatenate([first, second]),
        Forecast.mixture([first, second]),
        first.scale([1, -1]),
    ):
        assert joined._levels.tolist() == [0.5]
