import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig
from benchmarks.rain import LEADS, rain_file, read_rain

LEVELS = np.linspace(0, 1, 21)


def rivals(rng, n, noise=(1, 1, 1), bias=0):
    signal = rng.normal(0, 5, n)
    return signal[:, None] + bias + rng.normal(size=(n, len(noise))) * noise, signal + rng.normal(
        size=n
    )


@pytest.mark.parametrize(
    ("rows", "bias", "most"), [(56, 0, 1.15), (56, 10, 1.35), (1500, 10, 1.04)]
)
def test_it_nears_the_ideal_forecast(rng, rows, bias, most):
    points, y = rivals(rng, rows + 3000, bias=bias)
    forecast = ig.postprocess(points[:rows], y[:rows]).predict(points[rows:])
    assert ig.scores.crps(forecast, y[rows:]).mean() < most * np.sqrt(4 / 3 / np.pi)


def test_it_shows_its_members_and_drops_a_useless_column(rng):
    points, y = rivals(rng, 1000, noise=(0.5, 0.5, 50))
    model = ig.postprocess(pd.DataFrame(points, columns=["a", "b", "junk"]), y)
    assert model.columns["junk"] < 0.02
    assert_allclose(sum(model.members.values()), 1)
    assert all(name in repr(model) for name in model.members)
    assert model.predict({"junk": [99], "a": [99], "b": [99]}).quantile(1) > 95


def test_bounds_threads_weights_and_units(rng):
    points, y = rivals(rng, 300)
    y, kept = y.clip(-4, 6), np.arange(300) % 7 > 0
    expected = (
        ig.postprocess(points[kept], y[kept], lower=-4, upper=6).predict(points).quantile(LEVELS)
    )
    assert (expected.min(), expected.max()) == (-4, 6)
    found = ig.postprocess(points, y, weights=kept, n_jobs=2).predict(points)
    assert_allclose(
        found.quantile(0.37),
        ig.postprocess(points[kept], y[kept]).predict(points).quantile(0.37),
        atol=0.1,
    )
    scaled = ig.postprocess(points[kept] * 2**40, y[kept] * 2**40, n_jobs=2).predict(points * 2**40)
    assert_array_equal(scaled.quantile(LEVELS), expected * 2**40)


@pytest.mark.parametrize("rows", [1, 2, 9])
def test_few_and_perfect_rows(rows):
    y = np.arange(rows) * 1.0
    assert_array_equal(ig.postprocess(np.c_[y, y], y).fitted().quantile([0, 1]), np.c_[y, y])


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([1, None], "points has 1 missing"),
        (["a", "b"], "points holds text"),
        (np.arange(2).astype("M8[D]"), "forecasts of y"),
        ([1e308, 0], "overflow"),
    ],
)
def test_refusals(points, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ig.postprocess(points, [1, 2])


def test_rain_is_forecast_better_than_by_the_best_published_method(data_folder):
    scores = []
    for lead in LEADS:
        days, n = read_rain(rain_file(data_folder, lead))
        model = ig.postprocess(days.members[:n], days.y[:n], lower=0)
        scores.append(ig.scores.crps(model.predict(days.members[n:]), days.y[n:]).mean())
    assert np.mean(scores) < 0.8045
