import dask
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig
import idrgraph.xarray as igx


@pytest.fixture
def arrays(rng):
    coords = {"time": np.arange(40), "lat": [10, 20, 30], "lead": [1, 2]}
    x = xr.DataArray(rng.normal(size=(40, 3, 2)), coords).assign_coords(
        day=("time", np.arange(40) % 7)
    )
    y = x.mean("lead") + rng.normal(size=(40, 3))
    y[:5, 0] = np.nan
    return x[:30], y[:30], x[30:], y[30:]


def results(x, y, x_new, y_new):
    return [
        igx.potential_crps(x, y, "time"),
        igx.crps(x, y, x_new, y_new, "time"),
        igx.quantile(x, y, x_new, [0.1, 0.9], "time"),
        igx.cdf(x, y, x_new, 0.5, "time"),
    ]


def test_values_and_coordinates(arrays):
    potential, crps, quantiles, cdf = (each.sel(lat=10, lead=2) for each in results(*arrays))
    x, y, x_new, y_new = (each.sel(lat=10) for each in arrays)
    model = ig.fit(x.sel(lead=2)[5:], y[5:])
    forecast = model.predict(x_new.sel(lead=2))
    assert_allclose(potential, [*[np.nan] * 5, *ig.scores.crps(model.fitted(), y[5:])])
    assert_array_equal(crps, ig.scores.crps(forecast, y_new))
    assert_array_equal(quantiles.sel(quantile=0.9), forecast.quantile(0.9))
    assert_array_equal(cdf, forecast.cdf(0.5))
    assert results(*arrays)[2].dims == ("time", "lat", "lead", "quantile")
    assert crps.day.equals(x_new.sel(lead=2).day)
    assert potential.day.equals(x.sel(lead=2).day)


def test_dask_arrays_stay_lazy(arrays):
    def refuse(*args, **kwargs):
        raise AssertionError("computed too early")

    with dask.config.set(scheduler=refuse):
        lazy = results(*(each.chunk(lat=1, time=7) for each in arrays))
    for found, expected in zip(lazy, results(*arrays), strict=True):
        assert found.chunksizes["lat"] == (1, 1, 1)
        xr.testing.assert_identical(found.compute(), expected)


def test_several_covariates(arrays):
    x, y, x_new, _ = arrays
    found = igx.quantile(x, y, x_new, 0.5, "time", covariate_dim="lead", order=ig.Stochastic())
    model = ig.fit(x[:, 1], y[:, 1], order=ig.Stochastic())
    assert_array_equal(found[:, 1], model.predict(x_new[:, 1]).quantile(0.5))


def test_coordinates_must_agree(arrays):
    x, y, x_new, y_new = arrays
    with pytest.raises(ValueError, match="align"):
        igx.potential_crps(x, y[1:], "time")
    with pytest.raises(ValueError, match="align"):
        igx.crps(x, y, x_new, y_new[1:], "time")
    with pytest.raises(ValueError, match="no dimension 'step'"):
        igx.potential_crps(x, y, "step")
