"""Each cell keeps its own model, however its labels are held, ordered, selected and chunked."""

import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from numpy.testing import assert_array_equal

import idrgraph as ig
import idrgraph.xarray as igx
from tests.oracles import seeds

# A perfect forecast: cell c has the outcome x + 100 c.
X = np.tile(np.arange(4.0), (3, 1))
Y = X + 100 * np.arange(3)[:, None]
NAMES, TURN = np.array(["north", "south", "west"]), [2, 0, 1]
MONTHS = pd.period_range("2020-01", periods=3, freq="M")
LOCAL = pd.date_range("2020", periods=4, tz="Europe/Berlin")
INDEXES = {
    "text": pd.Index(NAMES),
    "intervals": pd.IntervalIndex.from_breaks([-np.inf, 0.1, 1, np.inf]),
    "categorical intervals": pd.CategoricalIndex(pd.cut([1, 2, 3], 3)),
    "intervals of dates": pd.IntervalIndex.from_breaks(LOCAL, closed="left"),
    "intervals of durations": pd.IntervalIndex.from_breaks(LOCAL - LOCAL[0]),
    "periods": MONTHS,
    "categorical periods": pd.CategoricalIndex(MONTHS),
    "zoned dates": LOCAL[:3],
    "cftime": xr.date_range("2000", periods=3, calendar="360_day", use_cftime=True),
    "decimals": pd.Index([Decimal("0.1"), Decimal("0.2"), Decimal("0.3")]),
    "with a gap": pd.Index([1, np.nan, np.inf]),
    "text with a gap": pd.Index(["a", None, "b"]),
    "levels": pd.MultiIndex.from_arrays(
        [MONTHS[[0, 0, 1]], pd.cut([1, 2, 1], 2)], names=["m", "b"]
    ),
}


def copies(model, tmp_path):
    model.save(tmp_path / "model")
    loaded = ig.load(tmp_path / "model")
    return model, loaded, pickle.loads(pickle.dumps(loaded))


def on(index, values):
    coords = {"cell": index}
    if index.nlevels > 1:
        coords = xr.Coordinates.from_pandas_multiindex(index, "cell")
    return xr.DataArray(values, dims=["cell", "day"]).assign_coords(coords)


@pytest.mark.parametrize("kind", INDEXES)
def test_cells_are_found_by_their_labels_before_and_after_saving(kind, tmp_path):
    x, y = (pd.DataFrame(values, INDEXES[kind]) for values in (X, Y))
    for models in copies(ig.fit_many(x, y), tmp_path):
        for cells in ([0, 1, 2], TURN, [2, 1]):
            new = x.iloc[cells]
            assert_array_equal(models.quantile(new, 0.5), Y[cells])
            assert_array_equal(models.predict(new).mean(), Y[cells].ravel())
            assert not models.crps(new, y.iloc[cells]).any()
            assert not models.crps(new, Y[cells]).any()
    x, y = (on(INDEXES[kind], values) for values in (X, Y))
    for model in copies(igx.fit(x, y[TURN], "day"), tmp_path):
        for cells in ([0, 1, 2], TURN, [2, 1]):
            xr.testing.assert_equal(model.mean(x[cells]), y[cells])
            assert not model.crps(x[cells], y[cells[::-1]]).any()
        everywhere = model.mean(xr.DataArray(X[0], dims="day")).T
        assert_array_equal(everywhere, Y)
        if "gap" not in kind:
            assert list(map(str, everywhere.get_index("cell"))) == list(map(str, INDEXES[kind]))


@pytest.mark.parametrize("kind", ["intervals", "categorical periods", "cftime", "decimals"])
def test_groups_with_such_keys_can_be_saved(kind, tmp_path):
    table = pd.DataFrame({"key": INDEXES[kind].repeat(4), "x": X.ravel()})
    for models in copies(ig.fit_many(table, Y.ravel(), by="key"), tmp_path):
        assert_array_equal(models.quantile(table[::-1], 0.5), Y.ravel()[::-1])


def test_labels_count_on_whichever_argument_has_them():
    x, y = pd.DataFrame(X, NAMES), pd.DataFrame(Y, NAMES)
    for own in (X, xr.DataArray(X), [row for _, row in x.iterrows()]):
        assert_array_equal(ig.fit_many(own, y).quantile(x.iloc[TURN], 0.5), Y[TURN])
    models = ig.fit_many({"a": x, "b": -x.iloc[TURN]}, y, order=ig.Componentwise("b").reversed())
    assert_array_equal(models.quantile({"b": -x.iloc[TURN], "a": x}, 0.5), Y[TURN])
    assert not models.crps({"a": X, "b": -X}, y.iloc[TURN]).any()


def test_cells_that_only_partly_agree_are_refused():
    x, y = on(pd.Index(NAMES), X), on(pd.Index(NAMES), Y)
    shifted = ["south", "west", "east"]
    for call in (
        lambda: ig.fit_many(x, y).quantile(pd.DataFrame(X, shifted), 0.5),
        lambda: ig.fit_many(x, y.assign_coords(cell=shifted)),
        lambda: igx.fit(named(X), named(Y, name=shifted), "day"),
        lambda: igx.fit(named(X), named(Y), "day").mean(named(X, name=shifted)),
        lambda: igx.fit(named(X), named(Y), "day").mean(named(X, name=list("abc"))),
    ):
        with pytest.raises(ValueError, match="cannot be aligned"):
            call()
    assert_array_equal(ig.fit_many(x, y).quantile(pd.DataFrame(X, list("abc")), 0.5), Y)


def named(values, **coordinates):
    coordinates = {name: ("cell", own) for name, own in (coordinates or {"name": NAMES}).items()}
    return xr.DataArray(values, coordinates, ["cell", "day"])


@pytest.mark.parametrize(
    "label",
    [
        named,
        lambda v: named(v).chunk(cell=2),
        lambda v: named(v, name=NAMES.astype("S")),
        lambda v: named(v, number=[7, 3, 5]),
        lambda v: named(v, lat=[50, 50, 51], lon=[8, 9, 8]),
        lambda v: named(v, height=v[:, 1] + [1, 2, 3], region=list("aab"), name=NAMES),
        lambda v: named(v).set_xindex("name"),
        lambda v: named(v, cell=NAMES).drop_indexes("cell"),
    ],
)
def test_a_coordinate_that_is_no_index_names_the_cells(label, tmp_path):
    x, y = label(X), label(Y)
    for model in copies(igx.fit(x, y[TURN], "day"), tmp_path):
        for cells in (TURN, [2, 1]):
            assert_array_equal(model.mean(x[cells]), Y[cells])
            assert not model.brier(x[cells], y[cells[::-1]], y[cells].max("day") - 2).any()
    for models in copies(ig.fit_many(x, y[TURN]), tmp_path):
        assert_array_equal(models.quantile(x[TURN], 0.5), Y[TURN])
        assert not models.crps(x[TURN], y).any()
    model = ig.fit(y[:, 0], y[TURN, 1])
    assert not ig.scores.crps(pickle.loads(pickle.dumps(model.fitted()))[::-1], y[:, 1]).any()


def test_names_beat_a_renumbering_and_find_an_index():
    x, y = named(X).assign_coords(cell=range(3)), named(Y)[TURN].assign_coords(cell=range(3))
    assert_array_equal(igx.fit(x, y, "day").mean(x), Y)
    assert_array_equal(
        ig.fit_many(pd.DataFrame(X, NAMES), Y).quantile(named(X)[TURN], 0.5), Y[TURN]
    )
    with pytest.raises(ValueError, match="Select with a list"):
        igx.fit(named(X), named(Y), "day").mean(named(X)[1])


def test_coordinates_in_two_precisions_large_integers_and_those_of_y():
    latitudes = np.array([50.1, 50.2, 50.5])
    x, y = on(pd.Index(latitudes), 2**60 + X.astype(int)), on(pd.Index(latitudes), Y)
    new = x.assign_coords(cell=latitudes.astype(np.float32))
    assert_array_equal(ig.fit_many(x, y).quantile(new[TURN], 0.5), Y[TURN])
    assert_array_equal(igx.fit(x, y, "day").mean(new[[2, 1]]), Y[[2, 1]])
    scores = igx.potential_crps(x, y.assign_coords(name=("cell", NAMES))[TURN], "day")
    assert_array_equal(scores["name"], NAMES)


def test_stacked_dimensions(rng, tmp_path):
    coords = {"lat": [50, 51], "lon": [8, 9, 10], "year": [1, 2], "day": range(4)}
    x = xr.DataArray(rng.normal(size=(2, 3, 2, 4)), coords, list(coords))
    y = x + rng.normal(size=x.shape)
    expected = igx.quantile(x, y, x, [0.3, 0.6], ["year", "day"])
    stack = {"cell": ["lat", "lon"], "time": ["year", "day"]}
    for model in copies(igx.fit(x.stack(stack), y.stack(stack).chunk(cell=4), "time"), tmp_path):
        for own in (stack, {"cell": ["lon", "lat"], "time": ["day", "year"]}):
            some = {"cell": [4, 1], "time": [5, 0, 2]}
            found = model.quantile(x.stack(own).isel(some), [0.3, 0.6])
            xr.testing.assert_equal(found, expected.stack(own).isel(some).transpose(*found.dims))
        with pytest.raises(ValueError, match="Stack it likewise"):
            model.mean(x)


def test_one_case_of_a_lazy_series():
    x, y = (xr.DataArray(values[1], {"day": range(4)}).chunk(day=3) for values in (X, Y))
    for model in (igx.fit(x, y, "day"), igx.fit(x.compute(), y.compute(), "day")):
        xr.testing.assert_equal(model.mean(x[2]), y[2])
        assert model.quantile(x[2], [0.1, 0.9]).values.tolist() == [102, 102]
        assert model.crps(x[2], y[3].drop_vars("day")) == model.brier(x[2], y[2] + 1, 102.5) == 1


@settings(max_examples=12)
@given(seeds)
def test_no_chunking_or_selection_changes_a_result(seed):
    rng = np.random.default_rng(seed)
    coords = {"lat": [1, 2, 3], "site": ["a", "b"], "day": range(6), "member": [0, 1]}
    x = xr.DataArray(rng.normal(size=(3, 2, 6, 2)), coords, list(coords))
    y = (x.sum("member") + rng.normal(size=(3, 2, 6))).where(rng.random((3, 2, 6)) > 0.2)

    def chunked(array):
        cuts = {dim: np.sort(rng.integers(0, n + 1, 2)) for dim, n in array.sizes.items()}
        sizes = {dim: tuple(np.diff([0, *own, array.sizes[dim]])) for dim, own in cuts.items()}
        array = array.chunk(sizes) if rng.random() < 0.7 else array
        return array.transpose(*map(str, rng.permutation(array.dims)))

    some = {
        "lat": rng.permutation(3)[: rng.integers(4)],
        "day": [3, slice(0), slice(2, 5)][rng.integers(3)],
    }
    whole = igx.fit(x, y, "day", covariate_dim="member")
    model = igx.fit(chunked(x), chunked(y), "day", covariate_dim="member")
    x_new, y_new = (chunked(own.isel(some)) for own in (x, y))
    for found, expected in [
        (model.quantile(x_new, [0.2, 0.7]), whole.quantile(x, [0.2, 0.7])),
        (model.brier(x_new, y_new, 0.5), whole.brier(x, y, 0.5)),
    ]:
        xr.testing.assert_identical(
            found.compute().transpose(*expected.isel(some).dims), expected.isel(some)
        )
