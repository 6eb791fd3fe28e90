"""Fitted grids, from files to files."""

import pickle

import dask
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig
import idrgraph.xarray as igx
from idrgraph.xarray import _tiles as tiles


@pytest.fixture
def data(rng):
    coords = {
        "time": xr.date_range("2020", periods=40),
        "lat": ("lat", [50.0, 51, 52], {"units": "degrees_north"}),
        "site": ["a", "b"],
    }
    x = xr.DataArray(rng.normal(size=(40, 3, 2)), dims=list(coords)).assign_coords(coords)
    y = (x + rng.normal(size=x.shape)).assign_attrs(units="K", long_name="observed")
    y[:, 2, 1] = np.nan
    return x[:30], y[:30], x[30:], y[30:]


def test_every_question_is_that_of_the_cells_own_model(data):
    x, y, x_new, y_new = data
    model, forecast = igx.fit(x, y, "time"), ig.fit(x[:, 1, 0], y[:, 1, 0]).predict(x_new[:, 1, 0])
    terciles = y.isel(site=0, drop=True).quantile([1 / 3, 2 / 3], "time")
    outcomes, z = y_new[:, 1, 0], terciles.values[:, 1]
    for found, expected, units in [
        (model.quantile(x_new, [0.1, 0.9]), forecast.quantile([0.1, 0.9]), "K"),
        (model.mean(x_new), forecast.mean(), "K"),
        (model.crps(x_new, y_new), ig.scores.crps(forecast, outcomes), "K"),
        (model.cdf(x_new, terciles), forecast.cdf(z), None),
        (model.sf(x_new, [0, 1]), forecast.sf([0, 1]), None),
        (model.cdf(x_new, y_new), forecast.cdf_at(outcomes), None),
        (model.brier(x_new, y_new, terciles), ig.scores.brier(forecast, outcomes, z), None),
        (model.brier(x_new, y_new, 0), ig.scores.brier(forecast, outcomes, 0), None),
    ]:
        assert found.dims[:3] == x_new.dims
        assert_allclose(found[:, 1, 0], expected)
        assert found[:, 2, 1].isnull().all()
        assert (found.attrs.get("units"), found["lat"].attrs) == (units, {"units": "degrees_north"})


def test_one_day_some_cells_and_another_order(data):
    x, y, x_new, _ = data
    model = igx.fit(x, y, "time")
    whole, part = model.quantile(x_new, 0.5), {"lat": [52.0, 50.0], "time": "2020-02-03"}
    xr.testing.assert_identical(model.quantile(x_new.sel(part).T, 0.5), whole.sel(part).T)
    with pytest.raises(ValueError, match="'lat' differ"):
        model.mean(x_new.assign_coords(lat=[1, 2, 3]))
    with pytest.raises(ValueError, match="Select with a list"):
        model.mean(x_new.sel(site="a"))


def test_datasets_several_sample_dimensions_and_weights(data):
    x, y, x_new, _ = data
    both = igx.fit(xr.Dataset({"t": x, "u": -x}), xr.Dataset({"u": y, "t": y}), "time")
    found = both.mean(xr.Dataset({"t": x_new, "u": -x_new}))
    assert_array_equal(
        found["u"], igx.fit(x, y, "time", order=ig.Componentwise().reversed()).mean(x_new)
    )
    weights, order = 1.0 + x["time"].dt.day, ig.Componentwise("u").reversed()
    named = igx.fit(
        xr.Dataset({"t": x, "u": y * x}), y, ["time", "site"], order=order, weights=weights
    )
    table = {"t": x[:, 0].values.ravel(), "u": (y * x)[:, 0].values.ravel()}
    expected = ig.fit(table, y[:, 0].values.ravel(), order=order, weights=weights.values.repeat(2))
    new = {"u": x_new[:, 0, 0].values, "t": x_new[:, 0, 0].values}
    assert_array_equal(
        named.mean(xr.Dataset({"u": x_new, "t": x_new}))[:, 0, 0], expected.predict(new).mean()
    )


@pytest.mark.filterwarnings("ignore:.*Zarr format 3")
@pytest.mark.parametrize(("engine", "write"), [("netcdf4", "to_netcdf"), ("zarr", "to_zarr")])
def test_from_files_to_files(data, tmp_path, monkeypatch, engine, write):
    x, y, x_new, _ = data
    expected, fits, fit_many = igx.quantile(x, y, x_new, [0.2, 0.8], "time"), [], tiles.fit_many
    monkeypatch.setattr(tiles, "fit_many", lambda *a, **k: fits.append(1) or fit_many(*a, **k))
    getattr(xr.Dataset({"x": x, "y": y}), write)(tmp_path / "past")
    getattr(xr.Dataset({"x": x_new}), write)(tmp_path / "new")
    with xr.open_dataset(tmp_path / "past", engine=engine) as past:
        model = igx.fit(past["x"].chunk(lat=2), past["y"].chunk(time=7), "time")
        model.save(tmp_path / "model")
    with xr.open_dataset(tmp_path / "new", engine=engine, chunks={}) as new:
        for k, again in enumerate(
            [model, ig.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))]
        ):
            with dask.config.set(scheduler=lambda *a, **k: pytest.fail("computed too early")):
                lazy = again.quantile(new["x"], [0.2, 0.8])
            getattr(lazy.to_dataset(name="q"), write)(tmp_path / f"out{k}")
            with xr.open_dataset(tmp_path / f"out{k}", engine=engine) as out:
                assert_array_equal(out["q"], expected)
                assert out["q"].attrs["units"] == "K"
            assert_array_equal(again.quantile(x_new, [0.2, 0.8]), expected)
    assert len(fits) == 2
