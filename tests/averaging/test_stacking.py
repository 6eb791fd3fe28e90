import numpy as np
import pytest
from scipy.optimize import minimize

import idrgraph as ig
from idrgraph._forecast.stacking import convex_weights, crps_form, stack


def rivals(rows, centres, unit=1.0):
    rng = np.random.default_rng(0)
    members = [rng.normal(centre, 1, (rows, 7)) * unit for centre in centres]
    return [ig.Forecast.from_ensemble(part) for part in members], rng.normal(size=rows) * unit


def stacked(forecasts, y):
    return stack([forecast._batches for forecast in forecasts], y)


def form_of(forecasts, y, weights):
    return crps_form([forecast._batches for forecast in forecasts], y, weights / weights.sum())


def test_the_weights_minimise_the_weighted_crps_of_the_mixture():
    forecasts, y = rivals(300, [-1, 0.5, 1, 4])
    weights = np.random.default_rng(1).exponential(size=300)

    def loss(w):
        scores = ig.scores.crps(ig.Forecast.mixture(forecasts, abs(w)), y)
        return np.average(scores, weights=weights)

    found = convex_weights(form_of(forecasts, y, weights), 0)
    searched = minimize(loss, np.full(4, 0.25), bounds=[(0, 1)] * 4, tol=1e-12)
    assert loss(found) <= searched.fun + 1e-12
    np.testing.assert_allclose(found, searched.x / searched.x.sum(), atol=1e-3)


def test_caution_draws_towards_the_prior_but_gives_a_wild_member_nothing():
    forecasts, y = rivals(20, [0, 0.3, 1e12])
    found = convex_weights(form_of(forecasts, y, np.ones(20)), 500, np.array([1.0, 3, 4]))
    np.testing.assert_allclose(found, [0.25, 0.75, 0], atol=2e-3)
    assert found[2] < 1e-8


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_units_do_not_matter(unit):
    expected = stacked(*rivals(50, [-1, 0, 2]))
    np.testing.assert_allclose(stacked(*rivals(50, [-1, 0, 2], unit)), expected, atol=1e-9)


def test_perfect_members_share_all_the_weight_and_so_do_twins():
    assert convex_weights(np.diag([0.0, 1, 0]), 0.1).tolist() == [0.5, 0, 0.5]
    np.testing.assert_allclose(convex_weights(np.ones((2, 2)), 0.1), 0.5)
