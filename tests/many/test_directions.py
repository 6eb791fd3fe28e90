"""Backtests, groups and grids choose and learn their orders as `fit` does."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import idrgraph as ig
import idrgraph.xarray as igx


def test_a_named_order_that_is_sparse_warns_once_in_each_call(rng):
    X = rng.random((2, 80, 8))
    y, order = X.sum(axis=2), ig.Componentwise()
    x, obs = xr.DataArray(X, dims=["site", "t", "k"]), xr.DataArray(y, dims=["site", "t"])
    for call in (
        lambda: ig.backtest(X[0], y[0], start=70, order=order),
        lambda: ig.fit_many(X, y, order=order),
        lambda: igx.fit(x, obs, "t", covariate_dim="k", order=order),
    ):
        with pytest.warns(ig.SparseOrderWarning) as caught:
            call()
        assert len(caught) == 1


def test_with_no_order_each_fit_chooses_as_fit_does(rng, tmp_path):
    X = rng.random((2, 130, 8))
    y = X.sum(axis=2)
    expected = [ig.fit(X[k, :100], y[k, :100]).predict(X[k, 100:]).mean() for k in range(2)]
    assert np.corrcoef(expected[0], y[0, 100:])[0, 1] > 0.9
    assert_allclose(ig.backtest(X[0], y[0], start=100, every=30).mean(), expected[0])
    ig.fit_many(X[:, :100], y[:, :100]).save(tmp_path / "many")
    assert_allclose(ig.load(tmp_path / "many").predict(X[:, 100:]).mean(), np.ravel(expected))
    x, obs = xr.DataArray(X, dims=["site", "t", "k"]), xr.DataArray(y, dims=["site", "t"])
    grid = igx.fit(x[:, :100], obs[:, :100], "t", covariate_dim="k")
    assert_allclose(grid.mean(x[:, 100:]), expected)


def test_a_dict_of_directions_takes_labels_and_gaps(rng, tmp_path):
    table = pd.DataFrame({"debt": rng.random(150), "job": rng.choice(list("abc"), 150)})
    y = (table["debt"] + (table["job"] == "b") + rng.normal(0, 0.1, 150)).to_numpy()
    table.loc[::7, "debt"], table.loc[::11, "job"] = np.nan, None
    past, new, order = table[:120], table[120:], {"debt": 1}
    expected = ig.fit(past, y[:120], order=order).predict(new).mean()
    assert_allclose(ig.backtest(table, y, start=120, every=30, order=order).mean(), expected)
    ig.fit_many(past.assign(site=1), y[:120], by="site", order=order).save(tmp_path / "many")
    forecast = ig.load(tmp_path / "many").predict(new.assign(site=1))
    assert_allclose(pickle.loads(pickle.dumps(forecast)).mean(), expected)
    grid = igx.fit(past.to_xarray(), xr.DataArray(y[:120], dims="index"), "index", order=order)
    assert_allclose(grid.mean(new.to_xarray()), expected)
