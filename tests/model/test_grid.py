"""The thresholds of learned fits, and their doubt about events."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from scipy.optimize import isotonic_regression

import idrgraph as ig
from idrgraph._idr import Model, Solution
from idrgraph._idr.problem import Problem
from tests.oracles import seeds


def table(n, noise=0.5, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.uniform(size=(n, 4))
    return X, X.sum(axis=1) + rng.normal(0, noise, n)


def unrounded(model):
    problem = Problem(model._solution.nodes)
    return Model(Solution(model._rows, problem, problem.solve("auto", 1, False), "auto"))


@pytest.mark.parametrize("noise", [0.5, 0.02])
@pytest.mark.parametrize("shape", [np.positive, lambda y: np.exp(3 * y), lambda y: y.clip(2)])
def test_rounding_costs_under_a_thousandth_of_the_crps(noise, shape):
    X, y = table(14_000, noise)
    y = shape(y)
    model = ig.fit(X[:4000], y[:4000], order=ig.Learned(strength=1))
    ours, exact = (ig.scores.crps(m.predict(X[4000:]), y[4000:]) for m in (model, unrounded(model)))
    assert ours.mean() < 1.001 * exact.mean()
    assert noise < 0.1 or len(model.thresholds) < 300
    assert model.verify()


@settings(max_examples=15)
@given(seeds)
def test_extremes_and_atoms_keep_their_mass(seed):
    rng = np.random.default_rng(seed)
    X, y = table(1500, seed=seed)
    y = np.where(rng.random(1500) < 0.05, 2.0, y).clip(1.2) * 10.0 ** rng.integers(-200, 200)
    weights = rng.integers(0, 4, 1500)
    model = ig.fit(X, y, weights=weights, order=ig.Learned(strength=1))
    present, fitted = y[weights > 0], model.fitted()
    assert np.isin(model.thresholds, present).all()
    values, counts = np.unique(present, return_counts=True)
    for z in [*values[counts > 20], values[-1]]:
        for point in (z, np.nextafter(z, 0)):
            fraction = np.average(y <= point, weights=weights)
            assert np.average(fitted.cdf(point), weights=weights) == pytest.approx(fraction)


def test_few_values_and_named_orders_are_not_rounded():
    X, y = table(1000)
    counts = np.round(40 * y)
    assert np.array_equal(ig.fit(X, counts, order=ig.Learned()).thresholds, np.unique(counts))
    assert len(ig.fit(X[:, :2], y, order=ig.Componentwise()).thresholds) == 1000


def test_members_share_their_thresholds_and_files_keep_them():
    X, y = table(2000)
    model = ig.subag(X, y, subsamples=4, seed=0, order=ig.Learned(strength=1))
    assert len(model.thresholds) < 300
    copy = pickle.loads(pickle.dumps(model))
    assert np.array_equal(copy.predict(X).mean(), model.predict(X).mean())


@pytest.mark.parametrize("solver", ["auto", "osqp"])
def test_an_event_is_added_at_the_bottom_and_a_non_event_at_the_top(solver):
    X, y = table(400, noise=0.1)
    model = ig.fit(X, y > 2, order=ig.Learned(strength=1), solver=solver)
    blocks = model.blocks(0)
    rows = blocks["n_rows"].to_numpy(dtype=float, copy=True)
    assert rows.sum() == 400
    events = np.array([(y[list(own)] > 2).sum() for own in blocks["rows"]], dtype=float)
    events[0] += 1
    rows[[0, -1]] += 1
    expected = isotonic_regression(events / rows, weights=rows).x
    assert 1 - blocks["probability"].to_numpy() == pytest.approx(expected, abs=1e-5)
    assert pickle.loads(pickle.dumps(model)).verify()


@pytest.mark.parametrize("scale", [None, 1e-200, 1e3, 1e200])
@pytest.mark.parametrize("strength", [1, 0.3])
def test_no_event_is_certain(scale, strength):
    X, y = table(300, noise=0.01)
    X = pd.DataFrame(X, columns=list("abcd")).assign(shop=np.arange(300) % 3)
    events = (y > 2) & (X["shop"] > 0)
    weights = None if scale is None else scale * (1 + np.arange(300) % 5)
    arguments = {"order": ig.Learned(strength=strength) * ig.Nominal("shop"), "weights": weights}
    cases = pd.concat([X, X * [99, 99, 99, 99, 1], X * [-1, -1, -1, -1, 1], X.assign(shop=7)])
    for model in (
        ig.fit(X, events, **arguments),
        ig.subag(X, events, subsamples=3, seed=0, **arguments),
    ):
        chance = model.predict(cases).sf(0)
        assert 0 < chance.min() < chance.max() < 1


def test_counts_are_doubted_as_their_repeated_rows_are():
    X = np.repeat([[0, 0], [1, 1], [2, 2]], 2, axis=0)
    counts = [1000, 0, 700, 300, 0, 1000]
    model = ig.fit(X, [0, 1] * 3, weights=counts, order=ig.Learned(strength=0))
    assert model.predict(X[::2]).sf(0) == pytest.approx([1 / 1001, 0.3, 1000 / 1001])
