import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig
from tests.oracles import gamma_data, problem, seeds


def refits(X, y, new, outcome, z):
    models = (
        ig.fit(np.vstack([X, point]), np.append(y, outcome), order=ig.Componentwise())
        for point in new
    )
    return np.vstack([model.fitted()[-1].cdf(z) for model in models])


@given(seeds)
def test_it_equals_refits(seed):
    X, y, _ = problem(seed, 90)
    rng = np.random.default_rng(seed)
    new = X[rng.integers(len(X), size=12)] + rng.choice([-1, -0.5, 0, 0, 0.5, 1], (12, X.shape[1]))
    z = np.append(y.min() - 0.5, np.unique(y))
    lower, upper = refits(X, y, new, y.max() + 1, z), refits(X, y, new, y.min() - 1, z)
    bands = ig.conformal(X, y, new, n_jobs=1 + seed % 2)
    assert_array_equal(bands.lower(z), lower)
    assert_array_equal(bands.upper(z), upper)
    assert_array_equal(bands.gap, (upper - lower).max(axis=1))
    single = upper - upper**2 / 2 + lower**2 / 2
    single[:, 0], single[:, -1] = 0, 1
    assert_allclose(bands.forecast.cdf(z), single, atol=1e-15)


@pytest.mark.parametrize(("n", "d", "slope"), [(1500, 1, 0), (300, 2, 1), (300, 5, 1)])
def test_many_new_points_on_larger_fits(rng, n, d, slope):
    X, y = gamma_data(rng, n, d)
    y, new = y if slope else rng.permutation(y), rng.uniform(0, 10, (700, d))
    bands = ig.conformal(X, y, new)
    assert_array_equal(bands.upper(y)[::70], refits(X, y, new[::70], -1, y))
    assert_array_equal(bands.lower(y)[::70], refits(X, y, new[::70], 1e9, y))


@pytest.mark.parametrize("d", [1, 2])
@pytest.mark.parametrize("sign", [1, -1])
def test_intervals_cover_even_under_the_wrong_order(rng, d, sign):
    covered = []
    for _ in range(60):
        X, y = gamma_data(rng, 130, d)
        lower, upper = ig.conformal(sign * X[:100], y[:100], sign * X[100:]).interval(0.7)
        covered.append((lower <= y[100:]) & (y[100:] <= upper))
    assert 0.67 < np.mean(covered) < 0.97


def test_an_unrelated_point_has_no_bounds_and_no_points_are_fine():
    bands = ig.conformal([[1, 1]], [5], [[0, 2]])
    assert (np.ravel(bands.interval(0.5)).tolist(), bands.gap[0]) == ([-np.inf, np.inf], 1)
    assert ig.conformal([1], [5], []).lower([1, 2]).shape == (0, 2)
