"""Every short route against the route through whole step CDFs."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig
from idrgraph._forecast import Batches, Stored
from tests.oracles import gamma_data, problem, seeds


def check_routes(forecast, rng):
    whole = forecast._batches.steps()
    slow = ig.Forecast(Batches(Stored(whole)))
    atoms = rng.choice(whole.points, 3)
    z = np.r_[atoms, np.nextafter(atoms, -np.inf), -np.inf, np.inf]
    levels = np.r_[0, 1, rng.choice(whole.cdf, 3), rng.random(2)]
    y = rng.choice(whole.points[np.isfinite(whole.points)], len(forecast))
    y += rng.choice([0, 0.5], len(y))
    for some in (*z, z[:3], z):
        assert_array_equal(forecast.cdf(some), slow.cdf(some))
    for some in (*levels, levels[2:4], levels):
        for side in ("lower", "upper"):
            assert_array_equal(forecast.quantile(some, side), slow.quantile(some, side))
    assert_array_equal(forecast.cdf_at(y), slow.cdf_at(y))
    assert_array_equal(ig.scores.pit(forecast, y, seed=0), ig.scores.pit(slow, y, seed=0))
    size = 1e-13 * abs(y).max()
    assert_allclose(forecast.mean(), slow.mean(), rtol=1e-12, atol=size)
    scores = ig.scores.crps(forecast, y)
    assert_allclose(scores, ig.scores.crps(slow, y), rtol=1e-11, atol=size)
    some = rng.integers(len(forecast), size=3)
    assert_array_equal(ig.scores.crps(forecast[some], y[some]), scores[some])
    assert_array_equal(forecast[some].mean(), forecast.mean()[some])
    assert_array_equal(forecast[some].quantile(levels[2]), forecast.quantile(levels[2])[some])


def cases_for(X, rng, count=40):
    return X[rng.integers(len(X), size=count)] + rng.choice(
        [0, 0, 0.3, -0.5, 2000], (count, X.shape[1])
    )


def order_for(seed):
    return ig.Componentwise().reversed() if seed % 3 == 0 else None


@given(seeds)
def test_one_fit(seed):
    (X, y, weights), rng = problem(seed, 300), np.random.default_rng(seed)
    model = ig.fit(X, y, weights=weights, order=order_for(seed))
    check_routes(model.predict(cases_for(X, rng)), rng)
    check_routes(model.fitted()[::3], rng)


@pytest.mark.parametrize("seed", range(12))
def test_long_chains_and_planes(seed):
    rng = np.random.default_rng(seed)
    X, y = gamma_data(rng, 1500, 1 + (seed > 8))
    y = [y, y.round(), 1e9 + y][seed // 3 % 3]
    weights = rng.random(1500) if seed % 2 else None
    model = ig.fit(X, y, weights=weights, order=order_for(seed))
    new = cases_for(X, rng, 600)
    check_routes(model.predict(new, n_jobs=1 + seed % 2), rng)
    bounds = model.bounds(new)
    for side in (bounds.lower, bounds.upper):
        assert_array_equal(side(model.thresholds[7]), side(model.thresholds)[:, 7])


@given(seeds, st.sampled_from([1, 1, 2]))
def test_averages(seed, columns):
    (X, y, weights), rng = problem(seed, 120, columns), np.random.default_rng(seed)
    model = ig.subag(X, y, subsamples=5, seed=seed, weights=weights, order=order_for(seed))
    check_routes(model.predict(cases_for(X, rng)), rng)


def test_index_models_and_forecasts_out_of_bag(rng):
    X, y = gamma_data(rng, 1200, 3)
    check_routes(ig.fit_index(X, y, splits=3, seed=0).predict(X[:99] + 0.1), rng)
    check_routes(ig.subag(X[:, 0], y, subsamples=20, size=100, seed=0).out_of_bag()[:99], rng)


@pytest.mark.parametrize("rows", [50, 2500])
def test_many_models(rng, rows):
    x = rng.normal(size=(2, rows))
    models = ig.fit_many(x, x + rng.normal(size=x.shape))
    check_routes(models.predict(rng.normal(size=(2, 30))), rng)
    check_routes(models.predict(rng.normal(size=(2, 2))), rng)


@given(seeds)
def test_mixtures_maps_and_concatenations(seed):
    (X, y, weights), rng = problem(seed, 40), np.random.default_rng(seed)
    new = cases_for(X, rng, 260 if seed % 8 == 0 else 9)
    a, b = ig.fit(X, y, weights=weights).predict(new), ig.fit(X, y[::-1] / 3).predict(new)
    by = rng.normal(size=len(new)) * 10.0 ** rng.integers(-3, 4)
    options = [
        ig.Forecast.mixture([a, b, a], rng.random(3)),
        ig.Forecast.concatenate([a, b[:0], b[::-1]])[::2],
        a.shift(by),
        b.shift(0.1).scale(1 / 3),
        a.scale(abs(by)),
        b.scale(by.round()),
        a.clip(-abs(by), abs(by)),
        b.clip(upper=0.5).transform(np.arctan),
        a.shift(by).transform(np.floor),
    ]
    check_routes(options[0 if seed % 8 == 0 else rng.integers(len(options))], rng)


def test_a_forecast_is_shared_by_threads_and_pickled(rng):
    X, y = gamma_data(rng, 800, 1)
    forecast = ig.subag(X, y, subsamples=4, seed=0).predict(X).transform(lambda z: z**3)
    levels = np.linspace(0, 1, 16)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(forecast.quantile, levels))
    assert_array_equal(
        found, pickle.loads(pickle.dumps(forecast)).quantile(np.r_[levels, levels]).T[:16]
    )
