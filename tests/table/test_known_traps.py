"""Small inputs on which labels, masks, types or rounding could give a wrong number."""

import datetime as dt
import subprocess
import sys

import dask.array as da
import matplotlib.pyplot as plt
import netCDF4
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sklearn
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

import idrgraph as ig
import idrgraph.xarray as igx
from idrgraph.sklearn import CrossfitRegressor, IDRRegressor, crps_scorer

T = pd.DataFrame({"x": [1, 2, 3]}, index=[7, 8, 9])
Y = pd.Series([10, 20, 30], index=[7, 8, 9])
M = np.ma.masked_equal([1.0, 2, -999, 4], -999)
Ensemble = ig.Forecast.from_ensemble


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def along_time(values):
    return xr.DataArray(values, {"time": [7, 8, 9]}, "time")


class TestLabels:
    def test_series_in_another_order(self):
        assert ig.scores.crps(ig.fit(T, Y).fitted(), Y[::-1]).tolist() == [0, 0, 0]
        assert ig.fit({"x": T.x}, Y[::-1]).fitted().mean().tolist() == [10, 20, 30]
        assert ig.fit(along_time(T.x), along_time(Y)[::-1]).fitted().mean().tolist() == [10, 20, 30]
        assert ig.fit(T, Y.set_axis(Y.index.astype("Int64"))).fitted().mean().tolist() == [
            10,
            20,
            30,
        ]

    def test_grids_in_another_order(self, rng):
        x = xr.DataArray(rng.random((2, 2, 9)), dims=["lat", "lon", "t"])
        turned = x.transpose("lon", "lat", "t")
        models = ig.fit_many(x, turned)
        assert not models.potential_crps().any()
        assert not models.crps(turned, x).any()
        assert_array_equal(models.quantile(turned, 0.5), x)
        table = pd.DataFrame(x[0].values, index=["a", "b"], columns=list("ABCDEFGHI"))
        models = ig.fit_many(table, table.iloc[:, ::-1])
        assert not models.potential_crps().any()
        assert_array_equal(models.quantile(table[::-1], 0.5), table[::-1])

    def test_columns_in_another_order(self):
        table, y = pd.DataFrame({"a": [0, 1], "b": [1, 0]}), [0, 5]
        assert ig.fit_many(table, y).predict(table[["b", "a"]]).mean().tolist() == y
        assert ig.fit(table, y).predict([pd.Series({"b": 1, "a": 0})]).mean() == 0
        assert (
            Ensemble(pd.DataFrame({"a": [0], "b": [10]}), pd.Series({"b": 3, "a": 1})).mean() == 7.5
        )

    def test_weights_of_a_scorer_and_the_axis_of_a_fan(self):
        estimator, weights = IDRRegressor().fit(T, Y), pd.Series([0, 0, 1], index=[9, 8, 7])
        with pytest.raises(ValueError, match="indexes"):
            crps_scorer(estimator, T, Y * [2, 1, 1], weights)
        x, medians = ig.plot.fan(ig.fit(T, Y).predict(T), T.x[::-1]).lines[0].get_data()
        assert (x.tolist(), medians.tolist()) == ([1, 2, 3], [10, 20, 30])

    def test_xarray(self):
        x = along_time([1, 2, 3]) * xr.DataArray(
            [1, 10], {"lat": ("lat", [0, 1], {"units": "degrees"})}, "lat"
        )
        assert not igx.crps(x, x, x, x[::-1], "time").any()
        assert igx.cdf(x, x, x, x.median("time"), "time").values.tolist() == [
            [1, 1],
            [1, 1],
            [0, 0],
        ]
        assert igx.potential_crps(x, x, "time")["lat"].attrs == {"units": "degrees"}


class TestMasksAndTypes:
    @pytest.mark.parametrize(
        "call",
        [
            lambda: IDRRegressor().fit(M[:, None], M.data),
            lambda: IDRRegressor().fit(M.data[:, None], M),
            lambda: IDRRegressor().fit(pd.DataFrame(M.data), M),
            lambda: IDRRegressor().fit(M.data[:, None], M.data).predict(M[:, None]),
            lambda: CrossfitRegressor(folds=2).fit(M.data[:, None], M),
            lambda: ig.fit(M.data, da.from_array(M)),
        ],
    )
    def test_a_mask_is_refused(self, call):
        with pytest.raises(ValueError, match="1 missing value"):
            call()

    def test_a_mask_is_skipped(self, tmp_path):
        y = np.ones((2, 4))
        assert ig.fit_many([M, M], y).n_skipped.tolist() == [1, 1]
        with netCDF4.Dataset(tmp_path / "file", "w") as file:
            dims = file.createDimension("cell", 2), file.createDimension("time", 4)
            variable = file.createVariable("x", "f4", dims, fill_value=-999)
            variable[:] = np.ma.stack([M, M])
            assert ig.fit_many(variable, y).n_skipped.tolist() == [1, 1]

    def test_fit_many_reads_as_fit_does(self):
        sizes = pd.Categorical(["S", "M", "L"], ["S", "M", "L"], ordered=True)
        for X, order in [
            ({"x": [3, 2, 1]}, ig.Componentwise("x").reversed()),
            (pd.Series(sizes), None),
            ([3, 2, 1], ig.Ignored() * ig.Componentwise(0).reversed()),
        ]:
            assert not ig.fit_many(X, [1, 2, 3], order=order).potential_crps().any()
        grid = pd.DataFrame({day: sizes[[day, day]] for day in range(3)})
        assert not ig.fit_many(grid, [[1, 2, 3]] * 2).potential_crps().any()

    @pytest.mark.parametrize(
        "site",
        [
            ["a", "b", None],
            pd.array([2**53, 2**53 + 1, None], "Int64"),
            pa.array(["a", "b", None], pa.string_view()),
        ],
    )
    def test_missing_keys(self, site):
        table = {"site": site, "x": [0, 0, 0]}
        table = pa.table(table) if isinstance(site, pa.Array) else pd.DataFrame(table)
        assert_array_equal(
            ig.fit_many(table, [1, 2, 3], by="site").quantile(table, 0.5), [1, 2, np.nan]
        )

    @pytest.mark.parametrize(
        "keys", [list(pd.period_range("2020", periods=2, freq="M")), [dt.time(6), dt.time(18)]]
    )
    def test_keys_of_time(self, keys):
        models = ig.fit_many(pd.DataFrame({"key": keys, "x": 0}), [1, 2], by="key")
        assert [models[key].thresholds[0] for key in (*keys, *models.keys)] == [1, 2, 1, 2]

    def test_arrow_chunks_and_names_that_are_floats(self):
        chunks = [
            pa.DictionaryArray.from_arrays(range(len(c)), c, ordered=True)
            for c in (["low", "high"], ["low", "mid", "high"])
        ]
        y = [0, 2, 0, 1, 2]
        assert ig.fit(pa.chunked_array(chunks), y).fitted().mean().tolist() == y
        table = pd.DataFrame({1.0: [2, 1], 2.0: [1, 2]})
        assert ig.fit(table, [1, 2], order=ig.Ignored(1.0)).fitted().mean().tolist() == [1, 2]

    def test_outcomes_in_float32(self):
        y, x = np.float32([0, 0.1, 0.1, 0.3]), np.zeros(4)
        model = ig.fit(x, y)
        assert (
            model.predict([0]).cdf(0.1)
            == Ensemble(y).cdf(0.1)
            == model.bounds([0]).upper(0.1)
            == 0.75
        )
        assert ig.fit_many([x], [y]).cdf([[0]], 0.1) == 0.75
        assert ig.scores.brier(model.fitted(), y, 0.1).tolist() == [1 / 16] * 3 + [9 / 16]

    def test_small_shapes_and_decimal_commas(self):
        assert Ensemble(pd.Series([1, 2, 3])).to_pandas().shape == (1, 5)
        assert not ig.scores.potential_crps(T, Y.to_frame()).any()
        with pytest.raises(TypeError, match="decimal comma"):
            ig.select_order({"x": ["0,5", "1,5"] * 5}, range(10))


class TestRegressorsAndSplitters:
    @pytest.mark.parametrize("library", [pd, pl])
    def test_a_pipeline_sees_the_table(self, library):
        table, y = library.DataFrame({"shop": ["a", "b"] * 20}), [0, 5] * 20
        columns = (
            make_column_selector(dtype_include=[object, "string"]) if library is pd else ["shop"]
        )
        pipeline = make_pipeline(make_column_transformer((OneHotEncoder(), columns)), Ridge())
        model = ig.fit_index(table, y, pipeline, splits=2, seed=0, weights=np.arange(40) + 1)
        assert model.predict(table[:2]).mean().tolist() == [0, 5]

    def test_an_undeclared_grade_and_weights_in_a_pipeline(self):
        grades = pd.DataFrame({"g": pd.Categorical(["a", "b"] * 9, ordered=True)})
        with pytest.raises(ValueError, match="no place in the order"):
            ig.fit_index(grades, range(18), seed=0).predict(pd.DataFrame({"g": ["c"]}))
        x, weights = np.arange(40.0), np.tile([1, 1e-9], 20)
        pipeline = make_pipeline(StandardScaler(), LinearRegression())
        model = ig.fit_index(x, x * np.tile([1, -9], 20), pipeline, weights=weights, seed=0)
        assert np.diff(model.predict([5, 35]).quantile(0.5)) > 20

    def test_a_bootstrap_counts_its_repeats(self):
        selection = ig.select_order(
            [0, 0, 0], [0, 4, 0], [ig.Componentwise()], cv=[([0, 0, 0, 1], [2])]
        )
        assert selection.candidates[0].crps == 4 / 16

    @pytest.mark.parametrize("routing", [False, True])
    def test_a_weighted_search(self, rng, routing):
        X, y, weights = rng.random((30, 1)), rng.random(30), rng.random(30) ** 4
        train, test = next(KFold(2).split(X))
        forecast = ig.fit(X[train], y[train], weights=weights[train]).predict(X[test])
        with sklearn.config_context(enable_metadata_routing=routing):
            estimator = (
                IDRRegressor().set_fit_request(sample_weight=True) if routing else IDRRegressor()
            )
            scoring = {"crps": crps_scorer, "other": crps_scorer if routing else "r2"}
            search = GridSearchCV(estimator, {}, scoring=scoring, refit=False, cv=2)
            found = search.fit(X, y, sample_weight=weights).cv_results_["split0_test_crps"]
        assert_allclose(
            found, -np.average(ig.scores.crps(forecast, y[test]), weights=weights[test])
        )


class TestRounding:
    def test_probabilities_that_differ_by_rounding_are_tied(self):
        halves = [ig.Forecast.from_cdf([0, 1], [[p, 1], [q, 1]]) for p, q in ((0.1, 0.3), (0.2, 0))]
        mixed = ig.Forecast.mixture(halves)
        assert ig.scores.decompose_crps(mixed, [0, 1]).dsc == 0
        assert ig.scores.reliability(mixed, [0, 1], 0).dsc == 0
        assert not ig.scores.elementary_probability_score(mixed, [0, 0], 0, 0.1 + 0.05).any()

    def test_scores_that_differ_by_rounding_are_equal(self, rng):
        one, y = Ensemble(rng.normal(size=(300, 10))), rng.normal(size=300)
        scores = (ig.scores.crps(each, y) for each in (one, ig.Forecast.mixture([one] * 3)))
        assert ig.scores.diebold_mariano(*scores).p_value == 1

    @pytest.mark.parametrize(
        "chain",
        [
            lambda z: z * stats.norm.cdf(z) + stats.norm.pdf(z),
            lambda z: z - z * stats.norm.cdf(z) - stats.norm.pdf(z),
        ],
    )
    def test_a_chain_may_dip_by_rounding(self, chain):
        members = np.arange(700, 900) / 100
        found = ig.scores.threshold_weighted_crps(Ensemble(members), 0, chain=chain)
        assert_allclose(found, ig.scores.crps(Ensemble(chain(members)), chain(0)))


class TestNumbersAndPictures:
    def test_osqp_is_right_or_fails_its_check(self):
        model = ig.fit([1, 2, 3, 4], [2, 1, 3, 4], weights=[1, 3, 1e9, 1e9], solver="osqp")
        assert model.verify().ok == (abs(model.fitted().cdf(1)[0] - 0.75) < 1e-4)

    def test_an_association_of_twin_columns(self):
        x = np.arange(30)
        assert not any(
            e.association >= 0 for e in ig.fit(np.c_[x, 2 * x], -x).graph.factor_effects()
        )

    def test_the_grid_of_a_murphy_diagram_spans_the_forecasts(self):
        both = {"good": Ensemble([[0], [1]]), "bad": Ensemble([[-50], [1]])}
        good, bad = (
            line.get_ydata().max() for line in ig.plot.murphy(both, [0, 1], level=0.5).lines
        )
        assert (good, bad) == (0, 0.25)

    def test_lines_of_equal_score_have_their_values(self, rng):
        y = 1e-5 * rng.normal(size=50)
        parts = ig.scores.decompose_crps(Ensemble(y[:, None] + 1e-5 * rng.normal(size=(50, 3))), y)
        values = [float(text.get_text()) for text in ig.plot.decomposition(parts).texts]
        assert_allclose(np.median(values), parts.crps, rtol=0.3)

    @pytest.mark.parametrize(
        "x",
        [
            pd.to_timedelta([6, 12, 18], "h"),
            pd.period_range("2020", periods=3, freq="M"),
            ["a$_$", "b", "c"],
        ],
    )
    def test_a_fan(self, x):
        ax = ig.plot.fan(
            ig.fit(T, Y).fitted(), x, Y.rename("cost_$_per_$"), coverages=[0.975, 0.995]
        )
        ax.figure.canvas.draw()
        assert [text.get_text() for text in ax.get_legend().get_texts()][:2] == ["99.5%", "97.5%"]
        assert ax.lines[0].get_ydata().tolist() == [10, 20, 30]

    def test_names_stay_text_and_smooth_forecasts_are_drawn(self):
        smooth = Ensemble([[0, 1]] * 3).smooth(bandwidth=1)
        ax = ig.plot.pit_ecdf({"_raw": smooth, "$_$": smooth}, [0, 1, 2])
        ax.figure.canvas.draw()
        assert [text.get_text() for text in ax.get_legend().get_texts()][1:] == ["_raw", "$_$"]
        z, values = ig.plot.cdf(smooth).lines[0].get_data()
        assert_array_equal(values, smooth.cdf(z)[0])


class TestRowsAndOverlaps:
    TABLE = pd.DataFrame({"size": [1.0, 2, 3, 1], "town": list("aaab"), "note": None})
    MODEL = ig.fit(
        TABLE[["size", "town"]],
        [10, 20, 30, 40],
        order=ig.Nominal("town") * ig.Componentwise("size"),
    )

    @pytest.mark.parametrize(
        "row",
        [
            TABLE.iloc[1],
            TABLE.iloc[1].to_dict(),
            next(TABLE[1:].itertuples()),
            TABLE.to_records()[1],
            TABLE.to_xarray().isel(index=1),
            (2, "a"),
            TABLE[["size", "town"]].to_numpy()[1],
        ],
    )
    def test_each_usual_form_of_one_row(self, row):
        assert self.MODEL.predict(row).mean().tolist() == [20]
        assert len(self.MODEL.predict(row).to_pandas()) == 1

    def test_one_row_of_one_column_or_of_a_group(self):
        size = self.TABLE[["size"]][:3]
        model = ig.fit(size, [10, 20, 30])
        assert model.predict(self.TABLE.iloc[1]).mean().tolist() == [20]
        assert model.predict(size["size"]).mean().tolist() == [10, 20, 30]
        many = ig.fit_many(self.TABLE[["size", "town"]], [10, 20, 30, 40], by="town")
        assert many.predict(self.TABLE.iloc[3]).mean().tolist() == [40]

    def test_a_row_of_floats_is_copied_and_checked(self):
        model, row = ig.fit(np.eye(3), [1, 2, 3]), np.array([0, 1.0, 0])
        forecasts = model.predict(row), model.predict(row[None]), model.predict(np.eye(3)[:, ::-1])
        row[1] = np.inf
        assert [own.mean().tolist() for own in forecasts] == [[2], [2], [3, 2, 1]]
        with pytest.raises(ValueError, match="1 infinite value in column 1"):
            model.predict(row)

    @pytest.mark.parametrize(
        "labels",
        [pd.date_range("2023", periods=6), np.arange(6), np.arange(6) / 10, list("abcdef")],
    )
    def test_labels_that_overlap_in_part_are_refused(self, labels):
        series = xr.DataArray(np.arange(6.0), {"time": labels}, "time")
        x, y = series[:5], series[1:]
        for call in (
            lambda: ig.fit(x, y),
            lambda: ig.fit(x.drop_indexes("time") if x.time.dtype.kind in "MU" else x, y),
            lambda: ig.fit({"x": x.to_series()}, y.to_series()),
            lambda: ig.scores.crps(ig.fit(x, x).predict(x), y),
            lambda: ig.fit_many(x.expand_dims(site=2), y.expand_dims(site=2)),
        ):
            with pytest.raises(ValueError, match="cannot be aligned"):
                call()

    def test_a_declared_order_holds_in_xarray_or_is_refused(self):
        grades = pd.Categorical([3, 2, 1], [3, 2, 1], ordered=True)
        data = pd.DataFrame({"grade": grades, "y": [1.0, 2, 3]}).to_xarray()
        for X in (data["grade"], data[["grade"]]):
            assert ig.fit(X, data["y"]).fitted().mean().tolist() == [1, 2, 3]
            with pytest.raises(TypeError, match=r"ordered categories.*cat\.codes"):
                igx.fit(X, data["y"], "index")
        with pytest.raises(TypeError, match="list of ordered categories"):
            ig.fit_many([pd.Series(grades)] * 2, [[1, 2, 3]] * 2)

    def test_by_takes_names_or_values(self):
        table, y = self.TABLE[["size", "town"]], [10, 20, 30, 40]
        sizes, towns = table[["size"]], table["town"].to_numpy()
        for X, by in [(table, "town"), (sizes, table["town"]), (table.set_index("town"), "town")]:
            assert ig.fit_many(X, y, by=by).quantile(table, 0.5).tolist() == y
        assert ig.fit_many(table, y, by=table.columns[1:]).keys == ["a", "b"]
        models = ig.fit_many(sizes, y, by=towns)
        assert models.keys == ["a", "b"]
        assert models.quantile(sizes, 0.5, by=towns).tolist() == y
        with pytest.raises(ValueError, match="Pass by here too"):
            models.predict(sizes)


def test_a_fit_of_arrays_imports_no_library_of_tables():
    code = (
        "import sys, numpy, idrgraph; x = numpy.arange(40.0).reshape(20, 2);"
        "idrgraph.fit(x, x[:, 0]).predict(x).mean(); idrgraph.backtest(x, x[:, 0], start=18);"
        "sys.exit(bool({'pandas', 'narwhals', 'xarray'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_column_may_have_the_name_of_an_attribute():
    names = ["name", "shape", "column_names", "_fields", "toarray", "dtype", "attrs", "index"]
    table = pd.DataFrame(dict.fromkeys(names, (1, 2, 3)))
    model = ig.fit(table, [1, 2, 3])
    assert model.predict(table).mean().tolist() == [1, 2, 3]
    assert model.predict(table.iloc[1]).mean().tolist() == [2]
