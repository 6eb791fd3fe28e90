"""Many correlated columns, where a node has dozens of cover edges, against the definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig
from tests.oracles import at_most, fitted_cdf
from tests.queries.test_routes import check_routes


def correlated(rng, n, d=8):
    X = 2 * rng.normal(size=(n, 1)) + rng.normal(size=(n, d))
    return X, X.mean(axis=1) + 2 * rng.normal(size=n)


def dense_problem(seed, n):
    rng = np.random.default_rng(seed)
    X, y = correlated(rng, n)
    y = [y, y.round(1), -y][seed % 3]
    return rng, X, y, rng.lognormal(size=n) if seed % 2 else None


@pytest.mark.parametrize("seed", range(6))
def test_fits_pass_the_certificate_and_equal_cold_solves(seed):
    _, X, y, weights = dense_problem(seed, 700)
    model = ig.fit(X, y, weights=weights, n_jobs=1 + seed % 2, order=ig.Componentwise())
    assert model.graph.n_edges > 20 * len(y)
    assert model.verify().ok
    for z in np.quantile(y, [0.1, 0.5, 0.8]):
        cold = 1 - ig.isotonic_regression(X, y > z, weights=weights)
        assert_allclose(model.fitted().cdf(z), cold, rtol=0, atol=1e-15)


@pytest.mark.parametrize("seed", range(4))
def test_forecasts_are_the_mean_of_the_bounds_over_all_comparable_rows(seed):
    rng, X, y, weights = dense_problem(seed, 900)
    model, new = ig.fit(X, y, weights=weights, order=ig.Componentwise()), correlated(rng, 40)[0]
    fitted, z = fitted_cdf(model), model.thresholds
    below, above = at_most(X, new).T, at_most(new, X)
    inner = np.flatnonzero(below.any(axis=1) & above.any(axis=1))
    expected = [(fitted[below[i]].min(axis=0) + fitted[above[i]].max(axis=0)) / 2 for i in inner]
    assert_array_equal(model.predict(new[inner]).cdf(z), expected)
    assert_array_equal(model.predict(new[inner[:1]]).cdf(z), expected[:1])
    check_routes(model.predict(np.r_[new, X[:2], [[99, -99] * 4]]), rng)


@pytest.mark.parametrize("seed", range(3))
def test_short_routes_of_averages(seed):
    rng, X, y, weights = dense_problem(seed, 1200)
    model = ig.subag(
        X, y, subsamples=4, size=700, seed=seed, weights=weights, order=ig.Componentwise()
    )
    check_routes(model.predict(correlated(rng, 30)[0]), rng)
    left_out = np.setdiff1d(range(1200), model.subsamples[0])
    check_routes(model.out_of_bag(rows=left_out[:30]), rng)


def test_a_graph_a_little_past_the_limit_is_refused_and_one_at_it_is_not(rng, monkeypatch):
    X = correlated(rng, 9000, 4)[0]
    edges = ig.order_graph(X).n_edges
    monkeypatch.setattr(ig.limits, "max_edges", edges)
    assert ig.order_graph(X).n_edges == edges
    for limit in (edges - 1, edges // 2):
        monkeypatch.setattr(ig.limits, "max_edges", limit)
        with pytest.raises(ig.LimitError, match="max_edges"):
            ig.fit(X, X[:, 0], order=ig.Componentwise())


@pytest.mark.parametrize("seed", range(4))
def test_a_hub_without_rows_is_fitted_without_listing_its_edges(seed, monkeypatch):
    rng, labels = np.random.default_rng(seed), np.arange(720)
    edges = [(v, -1) for v in range(350)] + [(-2, v) for v in range(350, 700)] + [(-1, -2)]
    edges += [(v, v + 1) for v in range(0, 720, 2)]
    order = ig.FromGraph(edges).reversed() if seed == 3 else ig.FromGraph(edges)
    y = (labels / 300 + rng.normal(size=720)).round(seed)
    weights = rng.lognormal(size=720) if seed % 2 else None
    with monkeypatch.context() as patch:
        patch.setattr(ig.limits, "max_edges", 10_000)
        model = ig.fit(labels, y, order=order, weights=weights)
    assert model.graph.n_edges > 30_000
    assert model.verify().ok
    for question in (ig.OrderGraph.minimal_nodes, ig.OrderGraph.maximal_nodes):
        assert_array_equal(question(ig.order_graph(labels, order)), question(model.graph))
    cold = 1 - ig.isotonic_regression(labels, y > 1, order=order, weights=weights)
    assert_allclose(model.fitted().cdf(1), cold, rtol=0, atol=1e-15)
