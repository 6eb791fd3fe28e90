"""Fill values, valid ranges, packing and units, as the CF conventions have them."""

import itertools
import pickle

import netCDF4
import numpy as np
import pytest
import xarray as xr
import zarr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import netcdf_file

import idrgraph as ig
import idrgraph.xarray as igx
from idrgraph._input import check_units, read_numbers
from idrgraph.sklearn import IDRRegressor

pytestmark = pytest.mark.filterwarnings("ignore:variable .* multiple fill values")
TENTHS = {"scale_factor": np.float32(0.1), "add_offset": np.float32(273.15)}
# The type, the attributes, and stored values of which the last is a gap.
VARIABLES = [
    ("f4", {}, [1, 2, 9.96921e36]),
    ("f8", {}, [1, 1e300, netCDF4.default_fillvals["f8"]]),
    ("i2", {}, [1, 2, -32767]),
    ("i4", {}, [1, 2, -2147483647]),
    ("i2", {"_FillValue": np.int16(-999)}, [-32767, -1000, -999]),
    ("f4", {"missing_value": np.float32([-1, -9.9])}, [1, 2, -9.9]),
    ("f4", {"valid_range": np.float32([0, 0.1])}, [0, 0.1, 0.2]),
    ("f8", {"valid_min": 0.0}, [0, 2, -1]),
    ("i1", {"valid_max": np.int8(100)}, [-126, 100, 101]),
    ("i2", TENTHS, [1, 200, -32767]),
    ("i2", {"scale_factor": -0.1, "valid_range": np.int16([3, 700])}, [3, 700, 701]),
    ("i2", TENTHS | {"valid_min": np.int16(7), "_FillValue": np.int16(0)}, [7, 8, 6]),
    ("i2", {"add_offset": 0.5, "missing_value": np.int16(99)}, [7, 8, 99]),
    ("f4", {"scale_factor": np.float32(2)}, [0.5, 8, 9.96921e36]),
    ("i1", {"_Unsigned": "true", "_FillValue": np.int8(-1)}, [1, -2, -1]),
    ("i2", TENTHS | {"_Unsigned": "true", "valid_range": np.int16([0, -6])}, [1, -6, -5]),
]


@pytest.mark.parametrize(("dtype", "attributes", "stored"), VARIABLES)
def test_every_reader_gives_the_values_of_netcdf4(dtype, attributes, stored, tmp_path):
    path, attributes = tmp_path / "file.nc", dict(attributes)
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as file:
        file.createDimension("t", 3)
        variable = file.createVariable(
            "v", dtype, "t", fill_value=attributes.pop("_FillValue", None)
        )
        variable.setncatts(attributes)
        variable.set_auto_maskandscale(False)
        variable[:] = np.array(stored, dtype)
    with netCDF4.Dataset(path) as file:
        expected = np.array([*file["v"][:2].data, np.nan])
        assert file["v"][:].mask.tolist() == [False, False, True]
        for masks, scales in itertools.product([True, False], repeat=2):
            file.set_auto_mask(masks)
            file.set_auto_scale(scales)
            assert_allclose(read_numbers(file["v"], "v", allow_missing=True), expected, rtol=1e-6)
            assert (file["v"].mask, file["v"].scale) == (masks, scales)
    with netcdf_file(path, mmap=False) as file:
        found = [read_numbers(file.variables["v"], "v", allow_missing=True)]
    x = xr.DataArray([0, 1, 2], dims="t") * np.sign(expected[1] - expected[0])
    is_ambiguous = any("valid" in key for key in attributes) or (
        stored[2] < -999 and dtype[0] == "i"
    )
    for decodes, chunks in itertools.product([True, False], [None, 2]):
        with xr.open_dataset(path, mask_and_scale=decodes, chunks=chunks) as file:
            y = file["v"]
            if is_ambiguous:
                for call in (ig.fit, lambda x, y: igx.potential_crps(x, y, "t").compute()):
                    with pytest.raises(ValueError, match=r"valid range.*\.where.*drop_attrs"):
                        call(x, y)
                assert_allclose(read_numbers(y[:2], "v"), expected[:2], rtol=1e-6)
                continue
            found.append(read_numbers(y, "v", allow_missing=True))
            assert_array_equal(igx.fit(x, y, "t").mean(x[:2]), found[0][:2])
            assert ig.fit_many({"v": y}, x).n_skipped == 1
            assert np.isnan(igx.crps(y, x, y, x, "t").values).tolist() == [False, False, True]
            with pytest.raises(ValueError, match="1 missing value"):
                ig.fit(x, y)
    assert_allclose(found[0], expected, rtol=1e-6)
    assert_array_equal(found, [found[0]] * len(found))


def array(values, dtype=None, **attributes):
    return xr.DataArray(np.array(values, dtype), dims="t", attrs=attributes)


def test_packed_values_are_scaled_by_every_call_and_left_unchanged():
    y, x = array([1, 2, 3], "i2", scale_factor=np.float32(0.1), units="mm"), array([1, 2, 3])
    means = [
        ig.fit(x, y).fitted().mean(),
        ig.fit(y, y).predict([0.1, 0.2, 0.3]).mean(),
        ig.fit_many([x], [y]).quantile([x], 0.5)[0],
        IDRRegressor().fit([[1], [2], [3]], y).predict([[1], [2], [3]]),
        igx.fit(x, y.chunk(), "t").mean(x),
        ig.scores.crps(ig.Forecast.from_ensemble([[0]] * 3), y),
    ]
    assert_allclose(means, [[0.1, 0.2, 0.3]] * 6, rtol=1e-6)
    assert (
        ig.fit(x, y).fitted().cdf(0.1).tolist()
        == igx.cdf(x, y, x, 0.1, "t").values.tolist()
        == [1, 0, 0]
    )
    assert y.values.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (array([1, 9.96921e36]), [1, np.nan]),
        (array([1, 1e20], "f4", missing_value=1e20), [1, np.nan]),
        (array([1, -99], missing_value="-99"), [1, np.nan]),
        (array([1, -127], "i1"), [1, -127]),
        (array([1, 65535], "u2"), [1, 65535]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_attributes_as_people_write_them(values, expected):
    assert_array_equal(read_numbers(values, "y", allow_missing=True), expected)


@pytest.mark.parametrize(
    "values",
    [
        array([1, 2, 2.5, 3.5], scale_factor=0.1),
        array([1, 2, 3, 4], float, add_offset=273.15),
        array([290.5, 300, 1, 2], valid_range=np.uint16([7500, 65535])),
        array([-1, -1.5, 1, 1.5], valid_min=0),
        array([3, -99, 4, 5], "i2", valid_range=np.int16([0, 100])).astype(float),
        array([4, 40, 4, 4], "i2", scale_factor=0.5, valid_max=9.0),
    ],
)
def test_attributes_that_arithmetic_may_have_outdated_are_refused(values):
    y = array([1, 2, 3, 4])
    model, grid = ig.fit(y, y), igx.fit(y, y, "t")
    for call in (
        lambda: ig.fit(y, values),
        lambda: model.predict(values[:2]),
        lambda: grid.mean(values.chunk(t=2)).compute(),
        lambda: IDRRegressor().fit([[1], [2], [3], [4]], values),
    ):
        with pytest.raises(ValueError, match="drop_attrs"):
            call()
    assert_array_equal(read_numbers(values.drop_attrs(), "y"), values)


SPELLINGS = [
    ["K", "kelvin", "degK", "Kelvin "],
    ["degC", "°C", "degrees_Celsius", "celsius", "degree_C"],
    ["degF", "Fahrenheit"],
    ["mm", "millimetres", "kg m-2", "kg/m^2", "kg m**-2", "l/m²", "0.001 m"],
    ["m", "meters", "metre"],
    ["cm"],
    ["in", "inches"],
    ["m/s", "m s-1", "m s**-1", "m.s-1", "meters per second"],
    ["km/h", "km h-1"],
    ["knots", "kt"],
    ["mm/s", "kg m-2 s-1", "kg/m2/s"],
    ["mm/day", "kg m-2 d-1"],
    ["Mg"],
    ["mg"],
    ["J kg-1", "m2 s-2"],
    ["(0 - 1)"],
    ["gpm"],
    ["days since 2000-01-01", "days since 2000-1-1 00:00"],
    ["days since 2001-01-01"],
    ["Pa"],
    ["hPa", "mbar", "millibars"],
    ["W m-2", "W/m2", "J m-2 s-1"],
    ["J m-2"],
    ["MW"],
    ["kW"],
    ["%", "percent"],
    ["1", "kg kg-1", "kg/kg"],
    ["g/kg", "1e-3"],
]


@pytest.mark.filterwarnings("error")
def test_which_units_are_known_to_differ():
    for one, other in itertools.product(SPELLINGS, repeat=2):
        for a, b in itertools.product(one, other if one is other else other[:1]):
            if one is other:
                check_units(a, "y", b, "X")
            else:
                with pytest.raises(ValueError, match=r"y is in .*, but X is in"):
                    check_units(a, "y", b, "X")
    check_units("", "y", "K", "X")


def test_other_units_are_refused_before_and_after_saving(tmp_path):
    cold = xr.DataArray([[1.0, 2, 3]], dims=["site", "t"], attrs={"units": "degC"})
    same, hot = cold.assign_attrs(units="Celsius"), (cold + 273.15).assign_attrs(units="K")

    def table(values):
        return xr.Dataset({"t2m": values})

    for model, asks in [
        (
            igx.fit(cold, cold, "t"),
            [
                lambda m, v: m.mean(v),
                lambda m, v: m.crps(cold, v),
                lambda m, v: m.cdf(cold, v),
                lambda m, v: m.brier(cold, v, 2),
                lambda m, v: m.sf(cold, v[0, 0]),
            ],
        ),
        (igx.fit(table(cold), cold, "t"), [lambda m, v: m.mean(table(v))]),
        (ig.fit_many(cold, cold), [lambda m, v: m.predict(v), lambda m, v: m.crps(cold, v)]),
        (ig.fit_many(table(cold), cold), [lambda m, v: m.crps(table(v), cold)]),
        (ig.fit(cold[0], cold[0]), [lambda m, v: m.predict(v[0])]),
        (ig.subag(table(cold[0]), cold[0], subsamples=2), [lambda m, v: m.predict(table(v[0]))]),
    ]:
        model.save(tmp_path / "model")
        copies = model, ig.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))
        for again, ask in itertools.product(copies, asks):
            ask(again, same)
            with pytest.raises(ValueError, match=r"is in 'K', but the training .* is in 'degC'"):
                ask(again, hot)


def test_forecasts_know_the_units_of_their_outcomes():
    y = array([1.0, 2, 3], units="degC")
    for forecast in (
        ig.fit([1, 2, 3], y).fitted()[1:],
        ig.backtest([1, 2, 3], y, start=1),
        ig.fit_many([1, 2, 3], y).predict([2, 3]),
    ):
        with pytest.raises(ValueError, match="y is in 'K', but the forecast is in 'degC'"):
            ig.scores.crps(forecast, y[1:].assign_attrs(units="K"))


def test_an_array_of_zarr():
    stored = zarr.array(np.int16([1, 2, -9]))
    stored.attrs.update(scale_factor=0.5, missing_value=-9)
    assert_array_equal(read_numbers(stored, "y", allow_missing=True), [0.5, 1, np.nan])
