import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import idrgraph as ig
from tests.oracles import B_CDF, B_X, B_Y, fitted_cdf

GRADES = ["low", "mid", "high"]
DAYS = np.array(["2020-01-01", "2020-01-02", "2020-01-03"], dtype="M8[D]")


def read_only(array):
    array.flags.writeable = False
    return array


NUMBERS = {
    "list": list,
    "tuple": tuple,
    **{t: lambda v, t=t: np.array(v, t) for t in ("f2", "f4", "g", "i1", "u8", ">f8", ">i4", "O")},
    "read-only": lambda v: read_only(np.array(v, float)),
    "strided": lambda v: np.repeat(v[::-1], 2)[::-2],
    "column": lambda v: np.array(v)[:, None],
    "unmasked": lambda v: np.ma.array(v),
    "decimal": lambda v: list(map(Decimal, v)),
    "pandas": pd.Series,
    "pandas frame": lambda v: pd.DataFrame({7: v}),
    "nullable": lambda v: pd.Series(v, dtype="Int32"),
    "nullable float": lambda v: pd.Series(v, dtype="Float64"),
    "pandas on arrow": lambda v: pd.Series(v, dtype="int64[pyarrow]"),
    "polars": pl.Series,
    "polars frame": lambda v: pl.DataFrame({"a": v}),
    "arrow": pa.array,
    "arrow chunks": lambda v: pa.chunked_array([v[:1], v[1:]]),
    "arrow table": lambda v: pa.table({"a": v}),
}
COVARIATES = {
    "range": range(3),
    "fortran": np.asfortranarray(np.c_[B_X, B_X]),
    "booleans": [[False, False], [True, False], [True, True]],
    "pandas category": pd.Categorical(GRADES, GRADES, ordered=True),
    "polars enum": pl.Series(GRADES, dtype=pl.Enum(GRADES)),
    "arrow dictionary": pa.DictionaryArray.from_arrays([0, 1, 2], GRADES, ordered=True),
    **{unit: DAYS.astype(f"M8[{unit}]") for unit in ("D", "h", "s", "ns")},
    "months": np.arange(3).astype("M8[M]"),
    "durations": DAYS - DAYS[0],
    "python dates": DAYS.tolist(),
    "python durations": [dt.timedelta(hours=k) for k in B_X],
    "zoned": pd.Series(pd.date_range("2020", periods=3, tz="Europe/Berlin")),
    "polars dates": pl.Series(DAYS),
    "nanoseconds": np.datetime64("2020-01-01", "ns") + np.arange(3).astype("m8[ns]"),
    "large integers": np.arange(3) + 2**53,
    "large unsigned": [2**64 - 3, 2**64 - 2, 2**64 - 1],
    "large beside floats": pd.DataFrame({"a": np.arange(3) + 2**53, "b": 0.5}),
    "subnormal": [0, 5e-324, 1e-323],
    "huge": [-1.7e308, 0, 1.7e308],
}


@pytest.mark.parametrize("kind", NUMBERS)
def test_every_container_of_numbers_gives_the_same_fit(kind):
    make = NUMBERS[kind]
    model = ig.fit(make(B_X), make(B_Y), weights=make([2, 2, 2]))
    assert model.predict(make(B_X)).cdf([1, 2, 3]).tolist() == B_CDF
    assert ig.scores.crps(model.fitted(), make(B_Y)).tolist() == [0.25, 0.25, 0]


@pytest.mark.parametrize("kind", COVARIATES)
def test_every_ordered_type_gives_the_same_fit_and_can_be_saved(kind, tmp_path):
    ig.fit(COVARIATES[kind], B_Y).save(tmp_path / "model")
    model = ig.load(tmp_path / "model")
    assert model.graph.n_nodes == 3
    assert model.predict(COVARIATES[kind]).cdf([1, 2, 3]).tolist() == B_CDF


def test_time_compares_and_interpolates_across_units():
    new = np.array(["2020-01-02T06"], dtype="M8[ns]")
    assert ig.fit(DAYS, B_Y).predict(new).cdf(1).tolist() == [0.375]
    with pytest.raises(TypeError, match="held dates"):
        ig.fit(DAYS, B_Y).predict([1.0])


def test_categories_are_matched_by_label():
    model = ig.fit(pd.Categorical(["low", "high"], GRADES, ordered=True), [1, 2])
    other_codes = pd.Categorical(GRADES, sorted(GRADES))
    assert model.predict(other_codes).cdf(1).tolist() == [1, 0.5, 0]
    assert model.predict(GRADES).cdf(1).tolist() == [1, 0.5, 0]
    with pytest.raises(ValueError, match=r"'top'.*row 1.*Declare it"):
        model.predict(["low", "top"])


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table, dict])
def test_columns_are_found_by_name(table):
    model = ig.fit(table({"a": [0, 1], "b": [1, 0]}), [1, 2])
    assert model.predict(table({"note": ["?"], "b": [1], "a": [0]})).cdf(1).tolist() == [1]
    with pytest.raises(ValueError, match=r"missing 1 column.*'b'"):
        model.predict(table({"a": [0], "c": [1]}))


def test_integer_labels_are_names():
    X = pd.DataFrame({1: B_X, 0: [3, 2, 1]})
    model = ig.fit(X, B_Y, order=ig.Componentwise(0).reversed())
    assert model.predict(X[[0, 1]]).cdf([1, 2, 3]).tolist() == B_CDF


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (
            pd.DataFrame({"HRES": [1, None, None]}),
            r"X has 2 missing values in column 'HRES' \(first at row 1\)",
        ),
        ([1, np.inf, 2], r"X has 1 infinite value \(first at row 1\)"),
        ([1, None, 2], "missing value"),
        (np.ma.array(B_X, mask=[0, 1, 0]), "missing value"),
        (pd.Series([1, pd.NA, 2], dtype="Int64"), "missing value"),
        (pl.Series([1, None, 2]), "missing value"),
        (pa.array([1.0, None, 2.0]), "missing value"),
        (np.array(["2020", "NaT", "2021"], "M8[D]"), "missing value"),
        (pd.Categorical(["low", None, "mid"], GRADES, ordered=True), "missing value"),
        (pd.DataFrame({"size": GRADES}), r"Column 'size'.*ordered category.*Nominal"),
        (pd.DataFrame({"size": pd.Categorical(GRADES)}), "ordered category"),
        (pl.DataFrame({"mm": ["1,5", "2,0", "3,1"]}), r"'mm'.*numbers as text.*decimal comma"),
        (["1", "2", "n/a"], "numbers mixed with text"),
        ([1j, 2, 3], "complex"),
        ([[1, 2], [3], [4, 5]], "different lengths"),
        (np.zeros((3, 0)), "no columns"),
        (np.zeros((3, 1, 1)), "must have shape"),
        ([1, 2], "y has 3 values, but the data has 2 rows"),
        (pd.DataFrame(np.eye(3), columns=["a", "b", "a"]), "duplicate column names: 'a'"),
        (None, "must be an array"),
    ],
)
def test_bad_covariates(X, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ig.fit(X, B_Y)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": [1, np.nan, 2]}, r"y has 1 missing value \(first at row 1\)"),
        ({"y": np.ma.array(B_Y, mask=[0, 0, 1])}, "y has 1 missing value"),
        ({"y": [1, -np.inf, 2]}, "y has 1 infinite"),
        ({"y": ["1", "2", "3"]}, "y holds numbers as text"),
        ({"y": np.eye(3)}, "y must be one-dimensional"),
        ({"y": [2**53, 2**53 + 1, 0]}, "y has integers"),
        ({"X": [], "y": []}, "empty"),
        ({"weights": [1, -1, 1]}, r"weights has 1 negative value \(first at row 1\)"),
        ({"weights": [0, 0, 0]}, "all zero"),
        ({"weights": [1, np.inf, 1]}, "weights has 1 infinite"),
        ({"weights": [1, 1]}, "weights has 2 values"),
        ({"X": pd.Series(B_X), "y": pd.Series(B_Y, [2, 1, 0])}, "indexes of X and y differ"),
        ({"y": pd.Series(B_Y), "weights": pd.Series(B_X, [2, 1, 0])}, "y and weights differ"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_other_bad_arguments(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ig.fit(**{"X": B_X, "y": B_Y} | arguments)


def test_a_forecast_refuses_outcomes_with_another_index():
    days = pd.DataFrame({"x": B_X, "y": B_Y}, index=list("abc"))
    forecast = ig.fit(days[["x"]], days["y"]).predict(days)
    assert ig.scores.crps(forecast[1:], days["y"].iloc[1:]).tolist() == [0.25, 0]
    with pytest.raises(ValueError, match="indexes of the forecast and y differ"):
        ig.scores.crps(forecast, days["y"].sort_values())


@pytest.mark.parametrize("wrap", [np.asarray, lambda a: pd.DataFrame(a, copy=False)])
def test_the_callers_arrays_are_neither_changed_nor_shared(rng, wrap):
    arrays = X, y, weights, new = (
        rng.random((30, 3)),
        rng.random(30),
        rng.random(30),
        rng.random((5, 3)),
    )
    copies = [array.copy() for array in arrays]
    model = ig.fit(wrap(X), y, weights=weights, order=ig.Stochastic())
    forecasts = model.predict(wrap(new)), ig.Forecast.from_ensemble(wrap(X))
    before = [fitted_cdf(model), *(forecast.mean() for forecast in forecasts)]
    for array, original in zip(arrays, copies, strict=True):
        assert_array_equal(array, original)
        array[:] = 0
    after = [fitted_cdf(model), *(forecast.mean() for forecast in forecasts)]
    assert all(map(np.array_equal, before, after))
    assert model.verify().ok
