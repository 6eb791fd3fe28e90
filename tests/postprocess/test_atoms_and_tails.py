"""A forecast puts mass only where the outcome can be, and invents no ceiling."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig


def test_counts_keep_to_the_whole_numbers_past_the_largest_seen(rng):
    mean = rng.uniform(0.1, 4, 1000)
    model = ig.postprocess(mean, rng.poisson(mean), lower=0)
    forecast = model.predict([0.5, 2, 30])
    assert_allclose(forecast.cdf(0)[:2], np.exp([-0.5, -2]), atol=0.06)
    assert_array_equal(forecast.cdf([0, 1, 29]), forecast.cdf([0.99, 1.99, 29.99]))
    atoms = pickle.loads(pickle.dumps(forecast)).atoms(2)[0]
    assert (atoms % 1 == 0).all() and atoms.max() > 30


def test_ties_from_rounding_are_no_ceiling(rng):
    for _ in range(10):
        y = rng.integers(27, 33, 56)
        found = ig.postprocess(y + rng.normal(0, 0.4, 56), y).predict([36]).quantile(0.5)
        assert_allclose(found, 36, atol=1)


@pytest.mark.parametrize("rows", [100, 600])
def test_real_spikes_keep_their_mass_and_codes_do_not(rng, rows):
    points = rng.normal(10, 2, rows)
    y = points + rng.normal(size=rows)
    y[50::100], y[[3, 4, 5]] = rng.uniform(80, 150, rows // 100), -999
    forecast = ig.postprocess(points, y).predict(points[:100])
    assert_allclose(forecast.sf(50).mean(), 0.01, atol=0.005)
    assert forecast.cdf(-200).max() == 0
    assert_allclose(np.median(forecast.quantile(0.9) - points[:100]), 1.28, atol=0.4)


def test_a_wet_forecast_at_a_dry_station_is_not_blown_up(rng):
    found = []
    for _ in range(20):
        amount = rng.gamma(0.3, 1, 120)
        points = amount[:, None] * rng.lognormal(0, 0.3, (120, 3))
        y = np.where(amount > 0.1, 1.4 * amount * rng.lognormal(0, 0.4, 120), 0)
        found += ig.postprocess(points, y, lower=0).predict([[10] * 3]).quantile(0.5).tolist()
    assert 8 < min(found) < max(found) < 25


def test_a_record_forecast_has_a_tail_beyond_the_record_outcome(rng):
    points = rng.uniform(0, 10, 400)
    y = points + rng.normal(0, 1, 400)
    assert_allclose(
        ig.postprocess(points, y).predict([12]).quantile([0.1, 0.9]), [[10.7, 13.3]], atol=0.4
    )


def test_smoothing_keeps_the_bounds(rng):
    points = rng.normal(size=100)
    model = ig.postprocess(points.clip(0), (points + rng.normal(size=100)).clip(0), lower=0)
    assert model.predict([0, 1]).smooth(bandwidth=0.3).cdf(-1e-9).max() == 0


def test_a_record_amount_has_room_for_a_flood(rng):
    points = rng.uniform(0, 3, 400) ** 2
    model = ig.postprocess(points, (np.sqrt(points) + rng.normal(0, 0.2, 400)).clip(0) ** 2)
    assert "scale: root" in repr(model)
    inside, record = model.predict([8.9, 9.1]).quantile(0.99)
    assert record > 1.1 * inside


def test_a_wide_spread_on_the_log_scale_stays_of_a_sane_size(rng):
    table = {"m": rng.lognormal(0, 2, 500), "storm": rng.random(500) < 0.1}
    errors = rng.standard_t(2, 500).clip(-25, 25) * np.where(table["storm"], 0.5, 0.03)
    model = ig.postprocess(table, table["m"] * np.exp(errors.clip(-2, 2)), predictors="storm")
    assert "scale: logarithm" in repr(model)
    assert model.predict({"m": [1], "storm": [True]}).quantile(1) < 25
