"""Each of many fits learns its order from its own training rows, and from no others."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import TimeSeriesSplit

import idrgraph as ig
import idrgraph.xarray as igx

LEVELS = [0.1, 0.5, 0.9]
ORDERS = [
    ig.Learned(),
    ig.Learned(ig.Componentwise([0, 1]), strength=0.5) * ig.Componentwise(2).reversed(),
]


@pytest.fixture
def data(rng):
    """Two cells whose outcomes follow different columns, with weights of which some are zero."""
    X = rng.uniform(size=(2, 70, 3))
    y = np.einsum("cnd,cd->cn", X, [[4, 1, 0], [1, 4, 1]]) + 0.3 * rng.normal(size=(2, 70))
    return X, y, rng.integers(0, 4, (2, 70)) * 1.0, rng.uniform(size=(2, 9, 3))


def copies(model, tmp_path):
    model.save(tmp_path / "model")
    return model, ig.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))


@pytest.mark.parametrize("order", ORDERS)
def test_cells_and_groups_equal_a_loop(data, order, tmp_path):
    X, y, weights, new = data
    y[0, :5] = np.nan
    loop = [
        ig.fit(X[c, k:], y[c, k:], order=order, weights=weights[c, k:]) for c, k in [(0, 5), (1, 0)]
    ]
    expected = [model.predict(own).quantile(LEVELS) for model, own in zip(loop, new, strict=True)]
    assert loop[0].order != loop[1].order
    for models in copies(ig.fit_many(X, y, order=order, weights=weights, n_jobs=2), tmp_path):
        assert [models[0].order, models[1].order] == [model.order for model in loop]
        assert_array_equal(models.quantile(new, LEVELS), expected)
        forecast = pickle.loads(pickle.dumps(models.predict(new)))
        assert_array_equal(forecast.quantile(LEVELS), np.vstack(expected))
        used = weights[1] > 0
        assert_allclose(
            models.potential_crps()[1, used], ig.scores.crps(loop[1].fitted(), y[1])[used]
        )

    def table(values):
        return pd.DataFrame(np.vstack(values)).assign(site=np.repeat(["a", "b"], values.shape[1]))

    groups = ig.fit_many(table(X), y.ravel(), by="site", order=order, weights=weights.ravel())
    for models in copies(groups, tmp_path):
        assert_array_equal(models.quantile(table(new), LEVELS), np.vstack(expected))

    x, y, weights, x_new = (xr.DataArray(v, dims=["site", "day", "k"][: v.ndim]) for v in data)
    for own in (x, x.chunk(site=1)):
        grid = igx.fit(own, y, "day", covariate_dim="k", order=order, weights=weights)
        for model in copies(grid, tmp_path):
            assert_array_equal(model.quantile(x_new, LEVELS), expected)


@pytest.mark.parametrize("columns", [0, slice(None)])
def test_empty_cells_and_one_column(data, columns, tmp_path):
    X, y, _, new = data
    X, new, y[1] = X[..., columns], new[..., columns], np.nan
    expected = ig.fit(X[0], y[0], order=ig.Learned()).predict(new[0]).quantile(0.5)
    for models in copies(ig.fit_many(X, y, order=ig.Learned()), tmp_path):
        assert_array_equal(models.quantile(new, 0.5), [expected, [np.nan] * 9])
    found = ig.backtest(X[0], y[0], order=ig.Learned(), start=60, every=10)
    expected = ig.fit(X[0, :60], y[0, :60], order=ig.Learned()).predict(X[0, 60:])
    np.testing.assert_allclose(found.mean(), expected.mean(), rtol=1e-12)


@pytest.mark.parametrize("order", ORDERS)
def test_a_backtest_learns_nothing_from_the_future(data, order):
    X, y, weights = (values[0] for values in data[:3])

    def run(X, y, weights):
        timing = {"start": 50, "gap": 2, "window": 40, "every": 10, "n_jobs": 2}
        return ig.backtest(X, y, order=order, weights=weights, **timing)

    found = run(X, y, weights)
    for first in (50, 60):
        past = slice(first - 42, first - 2)
        model = ig.fit(X[past], y[past], order=order, weights=weights[past])
        expected = model.predict(X[first : first + 10]).quantile(LEVELS)
        assert_array_equal(found[first - 50 : first - 40].quantile(LEVELS), expected)
    assert_array_equal(pickle.loads(pickle.dumps(found)).mean(), found.mean())
    rows = np.arange(70)
    late = np.where(rows[:, None] >= 60, 9 * X, X), np.where(rows >= 48, 50 * X[:, 1], y)
    changed = run(*late, np.where(rows >= 48, 7, weights)).mean()
    assert_array_equal(changed[:10], found.mean()[:10])
    assert (changed[10:] != found.mean()[10:]).all()


def test_a_selection_learns_in_each_fold(data, tmp_path):
    X, y, weights = (values[0] for values in data[:3])
    splitter = TimeSeriesSplit(2)
    selection = ig.select_order(X, y, ORDERS, cv=splitter, weights=weights, n_jobs=2)
    for order, crps, _, _ in selection.candidates:
        scores, held = [], []
        for train, test in splitter.split(X):
            model = ig.fit(X[train], y[train], order=order, weights=weights[train])
            scores += list(ig.scores.crps(model.predict(X[test]), y[test]))
            held += list(weights[test])
        assert_allclose(crps, np.average(scores, weights=held))
    best = ig.fit(X, y, order=selection.candidates[0].order, weights=weights)
    again = pickle.loads(pickle.dumps(selection))
    assert again.candidates == selection.candidates
    for model in (again.model, *copies(selection.model, tmp_path)):
        assert model.order == best.order
        assert_array_equal(model.predict(X).mean(), best.predict(X).mean())
