import numpy as np
import scipy.optimize
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig
from tests.oracles import fitted_cdf, problem, relation_of_rows, seeds


def mean_crps(X, y, weights, order=None):
    scores = ig.scores.crps(
        ig.fit(X, y, weights=weights, order=order or ig.Componentwise()).fitted(), y
    )
    return np.average(scores, weights=weights)


@given(seeds)
def test_cdfs_are_monotone_and_end_at_one(seed):
    X, y, weights = problem(seed, 60)
    model = ig.fit(X, y, weights=weights, order=ig.Componentwise())
    for cdf in fitted_cdf(model), model.predict(X[::-1, ::-1] + 0.3).cdf(model.thresholds):
        assert (np.diff(cdf, axis=1, prepend=0) >= 0).all()
        assert (cdf[:, -1] == 1).all()


@given(seeds)
def test_fits_are_threshold_calibrated(seed):
    X, y, weights = problem(seed, 40)
    weights = np.ones(len(y)) if weights is None else weights
    model = ig.fit(X, y, weights=weights, order=ig.Componentwise())
    for z, cdf in zip(model.thresholds, fitted_cdf(model).T, strict=True):
        values, group = np.unique(cdf, return_inverse=True)
        frequencies = np.bincount(group, weights * (y <= z)) / np.bincount(group, weights)
        assert_allclose(frequencies, values, atol=1e-12)


@given(seeds)
def test_increasing_transforms_change_no_fit(seed):
    X, y, weights = problem(seed, 60)
    models = [
        ig.fit(each, y, weights=weights, order=ig.Componentwise()) for each in (X, np.log1p(X) - 7)
    ]
    assert_array_equal(*map(fitted_cdf, models))


@given(seeds)
def test_a_further_covariate_never_raises_the_crps(seed):
    X, y, weights = problem(seed, 60, columns=3)
    scores = np.array([mean_crps(X[:, :d], y, weights) for d in (1, 2, 3)])
    assert (np.diff(scores) <= 1e-12 * scores[0]).all()


@given(seeds)
def test_componentwise_implies_stochastic_implies_increasing_convex(seed):
    X, y, weights = problem(seed, 40, columns=3)
    orders = ig.Componentwise(), ig.Stochastic(), ig.IncreasingConvex()
    relations = np.array([relation_of_rows(ig.order_graph(X, order)) for order in orders])
    assert (relations[:-1] <= relations[1:]).all()
    scores = np.array([mean_crps(X, y, weights, order) for order in orders])
    assert (np.diff(scores) >= -1e-12 * scores[-1]).all()


@given(seeds)
def test_a_binary_outcome_gives_scipys_isotonic_regression(seed):
    _, y, weights = problem(seed, 200)
    x, events = np.arange(len(y)), y > 0
    expected = scipy.optimize.isotonic_regression(events, weights=weights).x
    assert_allclose(
        1 - ig.fit(x, events, weights=weights, order=ig.Componentwise()).fitted().cdf(0),
        expected,
        atol=1e-12,
    )
    assert_allclose(ig.isotonic_regression(x, events, weights=weights), expected, atol=1e-12)
