"""Extreme weights and outcomes, through every native fit: each gives proper CDFs or a refusal."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import isotonic_regression

import idrgraph as ig
from tests.oracles import at_most, fitted_cdf, seeds

pytestmark = pytest.mark.filterwarnings("ignore::idrgraph.SparseOrderWarning")


def extreme(seed, columns):
    """The weights span up to 22 orders of magnitude, which every fit must accept."""
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 120)
    X = (2 * rng.normal(size=(n, 1)) + rng.normal(size=(n, columns))).round(rng.integers(3))
    y = rng.choice([-3, 0, 3]) * X[:, 0] + rng.normal(size=n)
    y = [
        y,
        y * 1e-320,
        y / abs(y).max() * 1.7e308,
        1 + y.round() * 2.0**-52,
        np.sign(y) * 10 ** rng.uniform(-300, 300, n),
    ][rng.integers(5)]
    decay = np.geomspace(1, 1e-22, n)
    weights = [decay, decay[y.argsort().argsort()], decay[(-y).argsort().argsort()]]
    weights += [rng.choice([1, 1e-22], n), np.ones(n)]
    return rng, X, y, weights[rng.integers(5)] * rng.choice([1, 1e-280, 1e305])


def check_cdfs(cdf, X=None):
    assert (cdf[:, 0] >= 0).all()
    assert (np.diff(cdf, axis=1) >= 0).all()
    assert (cdf[:, -1] == 1).all()
    if X is not None:
        lower, upper = np.nonzero(at_most(X, X))
        assert (cdf[lower] >= cdf[upper] - 1e-9).all()


@given(seeds, st.sampled_from([1, 2, 3, 8]))
def test_exact_fits(seed, columns):
    _, X, y, weights = extreme(seed, columns)
    model = ig.fit(X, y, weights=weights)
    check_cdfs(fitted_cdf(model), X)
    assert model.verify().ok
    for solver in ("active-set", "minimum-lower-sets"):
        other = ig.fit(X, y, weights=weights, solver=solver)
        assert_array_equal(fitted_cdf(other), fitted_cdf(model))
    bands = ig.conformal(X, y, X[:3] + 0.05)
    assert (bands.lower(model.thresholds) <= bands.upper(model.thresholds)).all()


@given(seeds, st.sampled_from([1, 2, 3]))
def test_means(seed, columns):
    _, X, y, weights = extreme(seed, columns)
    fitted = ig.isotonic_regression(X, y, weights=weights)
    lower, upper = np.nonzero(at_most(X, X))
    assert (fitted[lower] <= fitted[upper]).all()
    slack = 1e-11 * abs(y).max()
    assert y.min() - slack <= fitted.min()
    assert fitted.max() <= y.max() + slack


@given(seeds)
def test_survival_fits(seed):
    rng, X, y, weights = extreme(seed, 1)
    check_cdfs(fitted_cdf(ig.fit_hazard(X, y, weights=weights)), X)
    observed = rng.random(len(y)) < 0.7
    observed[0], ends = True, np.r_[np.unique(y), np.inf]
    check_cdfs(ig.fit_hazard(X, y, observed=observed, weights=weights).fitted().cdf(ends), X)
    for method in ("recursive", "weighted", "self-consistent"):
        model = ig.fit_censored(X, y, observed, weights=weights, method=method)
        check_cdfs(model.fitted().cdf(ends), X)


@given(seeds, st.integers(2, 3))
def test_self_consistent_fits(seed, columns):
    rng, X, y, weights = extreme(seed, columns)
    observed = rng.random(len(y)) < rng.random()
    observed[0] = True
    model = ig.fit_censored(X, y, observed, weights=weights, order=ig.Componentwise())
    check_cdfs(model.fitted().cdf(np.r_[np.unique(y), np.inf]), X)


@given(seeds)
def test_many_fits(seed):
    _, X, y, weights = extreme(seed, 1)
    models, z = ig.fit_many(X.T, y[None], weights=weights[None]), np.unique(y)
    expected = ig.fit(X, y, weights=weights).predict([0.25]).cdf(z)
    assert_array_equal(models.predict([[0.25]]).cdf(z), expected)


@pytest.mark.parametrize("slope", [0, 1, -1])
def test_hazard_fits_with_weights_that_decay(rng, slope):
    x = rng.normal(size=3000)
    model = ig.fit_hazard(x, slope * x + rng.normal(size=3000), weights=0.99 ** np.arange(3000))
    check_cdfs(model.predict(x[:60]).cdf(model.thresholds), x[:60, None])


@given(seeds)
def test_means_on_a_line_equal_scipy_and_the_route_through_ranks(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 2000)
    x = np.sort(rng.normal(size=n)) if seed % 2 else rng.normal(size=n)
    y = (rng.choice([-9, 0, 1, 99]) * x + rng.normal(size=n)).round(rng.choice([0, 9]))
    weights = rng.lognormal(size=n) if seed % 3 else None
    order, fitted = x.argsort(), ig.isotonic_regression(x, y, weights=weights)
    expected = isotonic_regression(y[order], weights=None if weights is None else weights[order])
    assert_allclose(fitted[order], expected.x, rtol=1e-11, atol=1e-11)
    tied = x.round(2)
    assert_array_equal(
        ig.isotonic_regression(tied, y, weights=weights),
        ig.isotonic_regression(np.c_[tied, tied], y, weights=weights),
    )
