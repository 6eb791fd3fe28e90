"""Backtests, groups and grids choose and learn their orders as `fit` does."""

import pytest
import xarray as xr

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
