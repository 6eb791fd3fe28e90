"""Every entry point on every container gives the answer of plain arrays, or names what is wrong."""

import inspect
from types import SimpleNamespace

import dask.array as da
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from sklearn.neighbors import KNeighborsRegressor

import idrgraph as ig
import idrgraph.sklearn as igs
import idrgraph.xarray as igx

N = 24
RNG = np.random.default_rng(0)
X = np.c_[RNG.permutation(N), RNG.integers(0, 5, N)].astype(float)
Y, W, OBSERVED = (
    X @ [1, 2] + RNG.integers(0, 9, N),
    RNG.integers(1, 4, N) * 1.0,
    np.arange(N) % 4 > 0,
)
INDEX, NAMES, SHUFFLE = np.arange(N) + 100, ["a", "b"], RNG.permutation(N)


def frame(matrix):
    return pd.DataFrame(matrix, INDEX, NAMES)


def series(values):
    return pd.Series(values, INDEX)


def array(values):
    return xr.DataArray(
        values, dict(zip(("row", "column")[: values.ndim], (INDEX, NAMES), strict=False))
    )


def gap(values):
    """A mask over a fill value in row 3."""
    values = values * 1.0
    values[3] = -999
    return np.ma.masked_equal(values, -999)


def columns(matrix):
    return dict(zip(NAMES, matrix.T, strict=True))


def days(matrix):
    return frame(matrix).apply(lambda column: pd.Timestamp("2020") + pd.to_timedelta(column, "D"))


def same(values):
    return values


# How to wrap a table, and a vector; and, if it differs, the table of new rows.
CLEAN = {
    "lists": (np.ndarray.tolist, np.ndarray.tolist),
    "integers in Fortran order": (
        lambda m: np.asfortranarray(m, np.int16),
        lambda v: v.astype(np.int16),
    ),
    "masked": (np.ma.array, np.ma.array),
    "dict": (columns, same),
    "pandas": (frame, series),
    "nullable": (lambda m: frame(m).convert_dtypes(), lambda v: series(v).convert_dtypes()),
    "pandas on Arrow": (
        lambda m: frame(m).convert_dtypes(dtype_backend="pyarrow"),
        lambda v: series(v).convert_dtypes(dtype_backend="pyarrow"),
    ),
    "Polars": (lambda m: pl.DataFrame(columns(m)), pl.Series),
    "Arrow": (lambda m: pa.table(columns(m)), pa.array),
    "xarray": (array, array),
    "Dask": (da.from_array, da.from_array),
}
REARRANGED = {
    "shuffled series": (frame, lambda v: series(v).iloc[SHUFFLE]),
    "shuffled xarray": (array, lambda v: array(v)[SHUFFLE]),
    "swapped columns": (frame, series, lambda m: frame(m)[NAMES[::-1]]),
    "swapped Polars columns": (
        lambda m: pl.DataFrame(columns(m)),
        same,
        lambda m: pl.DataFrame(columns(m))[NAMES[::-1]],
    ),
    "transposed and swapped xarray": (array, array, lambda m: array(m)[:, ::-1].T),
}
KINDS = {
    "dates": (days, series),
    "time zones": (
        lambda m: days(m).apply(lambda c: c.dt.tz_localize("UTC")),
        series,
        lambda m: days(m).apply(lambda c: c.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")),
    ),
    "ordered categories": (
        lambda m: frame(-m).astype(pd.CategoricalDtype(-np.arange(N * 1.0), ordered=True)),
        series,
    ),
}
GAPS = {
    "masked table": (gap, same),
    "masked vector": (same, gap),
    "nullable vector": (frame, lambda v: series(gap(v)).convert_dtypes()),
    "Arrow table": (lambda m: pa.table({k: pa.array(v) for k, v in columns(gap(m)).items()}), same),
    "Dask vector": (same, lambda v: da.from_array(gap(v))),
    "undecoded xarray": (array, lambda v: array(gap(v).data).assign_attrs(_FillValue=-999)),
}


def arguments(table, vector, new=None):
    d = SimpleNamespace(
        X=table(X), new=(new or table)(X), y=vector(Y), w=vector(W), observed=vector(OBSERVED)
    )
    d.forecast = lambda: ig.fit(d.X, Y).predict(d.new)
    return d


def asked(fit):
    return lambda d: fit(d).predict(d.new).quantile([0.2, 0.7])


def scored(score, *rest, **keywords):
    return lambda d: score(d.forecast(), d.y, *rest, **keywords)


def drawn(plot):
    def run(d):
        ax = plot(d)
        return [
            *(line.get_xydata() for line in ax.lines),
            *(c.get_offsets() for c in ax.collections),
            [p.get_height() for p in ax.containers[0]] if ax.containers else [],
        ]

    return run


def beside(d, values):
    """A plain vector, with the labels of the table's rows."""
    return (
        array(values)
        if isinstance(d.X, xr.DataArray)
        else series(values)
        if isinstance(d.X, pd.DataFrame)
        else values
    )


def on_grid(function):
    def run(d):
        return function(d.X, d.y, d.new, {"dim": "row", "covariate_dim": "column"}).transpose(
            "row", ...
        )

    return run


S, P, LEXICAL = ig.scores, ig.plot, ig.Lexicographic()
ENTRIES = {
    "fit": asked(lambda d: ig.fit(d.X, d.y, weights=d.w)),
    "subag": asked(lambda d: ig.subag(d.X, d.y, subsamples=2, seed=0, weights=d.w)),
    "fit_index": asked(lambda d: ig.fit_index(d.X, d.y, splits=2, seed=0, weights=d.w)),
    "fit_many": asked(lambda d: ig.fit_many(d.X, d.y, weights=d.w, missing="raise")),
    "fit_censored": asked(lambda d: ig.fit_censored(d.X, d.y, d.observed, weights=d.w)),
    "fit_hazard": asked(lambda d: ig.fit_hazard(d.X, d.y, order=LEXICAL, weights=d.w)),
    "postprocess": asked(lambda d: ig.postprocess(d.X, d.y, weights=d.w)),
    "crossfit": asked(lambda d: ig.crossfit(d.X, d.y, KNeighborsRegressor(3), folds=2)),
    "select_order": asked(lambda d: ig.select_order(d.X, d.y, cv=2, weights=d.w).model),
    "backtest": lambda d: ig.backtest(d.X, d.y, start=20, weights=d.w).mean(),
    "isotonic_regression": lambda d: ig.isotonic_regression(d.X, d.y, weights=d.w),
    "conformal": lambda d: ig.conformal(d.X, d.y, d.new).gap,
    "fit_copula": lambda d: (
        ig.fit_copula(d.forecast(), d.y, by=np.arange(N) // 3, at=np.arange(N) % 3).correlation
    ),
    "order_graph": lambda d: tuple(vars_of(ig.order_graph(d.X).coverage(d.new))),
    "check_order": lambda d: ig.check_order(d.X, d.y, LEXICAL.reversed(), draws=19).p_value,
    "Model.confidence": lambda d: ig.fit(d.X, d.y, weights=d.w).confidence(d.new).upper(15),
    "Model.bounds": lambda d: ig.fit(d.X, d.y).bounds(d.new).upper(15),
    "ManyModels.crps": lambda d: ig.fit_many(d.X, d.y, missing="raise").crps(d.new, d.y),
    "Forecast.from_ensemble": lambda d: S.crps(ig.Forecast.from_ensemble(d.X), d.y),
    "Forecast.from_quantiles": lambda d: S.crps(
        ig.Forecast.from_quantiles(d.X, [0.3, 0.6], sort=True), d.y
    ),
    "Forecast.cdf_at": lambda d: d.forecast().cdf_at(d.y),
    "Forecast.shift": lambda d: d.forecast().shift(d.y).mean(),
    "Forecast.scale": lambda d: d.forecast().scale(d.w).mean(),
    "Forecast.clip": lambda d: d.forecast().clip(d.y).mean(),
    "SmoothForecast.log_score": lambda d: d.forecast().smooth(bandwidth=1, df=3).log_score(d.y),
    **{
        f"scores.{f.__name__}": scored(f)
        for f in (
            S.crps,
            S.pit_histogram,
            S.decompose_crps,
            S.marginal_calibration,
            S.threshold_calibration,
        )
    },
    **{
        f"scores.{f.__name__}": scored(f, 0.5)
        for f in (
            S.quantile_score,
            S.interval_score,
            S.interval_coverage,
            S.weighted_interval_score,
        )
    },
    "scores.pit": scored(S.pit, seed=0),
    "scores.brier": scored(S.brier, 15),
    "scores.reliability": scored(S.reliability, 15, seed=0, resamples=2),
    "scores.threshold_weighted_crps": scored(S.threshold_weighted_crps, lower=15),
    "scores.quantile_weighted_crps": scored(S.quantile_weighted_crps, "left"),
    "scores.elementary_quantile_score": scored(S.elementary_quantile_score, 0.5, 15),
    "scores.elementary_probability_score": scored(S.elementary_probability_score, 15, 0.5),
    "scores.censored_brier": lambda d: S.censored_brier(d.forecast(), d.y, d.observed, 15),
    "scores.censored_crps": lambda d: S.censored_crps(d.forecast(), d.y, d.observed, 15),
    **{
        f"scores.{f.__name__}": lambda d, f=f: f(beside(d, X[:, 0]), d.y)
        for f in (S.skill, S.diebold_mariano, S.potential_crps, S.potential_skill)
    },
    "plot.fan": drawn(lambda d: P.fan(d.forecast(), d.w, d.y)),
    "plot.pit_histogram": drawn(scored(P.pit_histogram)),
    "plot.pit_ecdf": drawn(scored(P.pit_ecdf)),
    "plot.reliability": drawn(scored(P.reliability, 15)),
    "plot.murphy": drawn(scored(P.murphy, level=0.5)),
    "sklearn.IDRRegressor": lambda d: igs.IDRRegressor().fit(d.X, d.y, d.w).predict(d.new),
    "sklearn.CrossfitRegressor": lambda d: (
        igs.CrossfitRegressor(KNeighborsRegressor(3), folds=2).fit(d.X, d.y).predict(d.new)
    ),
    "sklearn.crps_scorer": lambda d: igs.crps_scorer(
        igs.IDRRegressor().fit(d.X, Y), d.new, d.y, d.w
    ),
    "xarray.fit": on_grid(lambda x, y, new, k: igx.fit(x, y, **k).mean(new)),
    "xarray.potential_crps": on_grid(lambda x, y, new, k: igx.potential_crps(x, y, **k)),
    "xarray.crps": on_grid(lambda x, y, new, k: igx.crps(x, y, new, y, **k)),
    "xarray.quantile": on_grid(lambda x, y, new, k: igx.quantile(x, y, new, 0.5, **k)),
    "xarray.cdf": on_grid(lambda x, y, new, k: igx.cdf(x, y, new, 15, **k)),
}
TAKE_NO_ROWS = {
    "load",
    *(
        f"plot.{name}"
        for name in ("cdf", "survival", "decomposition", "hasse", "regions", "width_growth")
    ),
    *("plot.effects", "plot.surface", "plot.violations"),
}
NEED_NUMBERS = ("postprocess", "Forecast.from_ensemble", "Forecast.from_quantiles")
TAKE_NO_TABLE = (
    "scores.skill",
    "scores.diebold_mariano",
    "scores.potential_crps",
    "scores.potential_skill",
)


def vars_of(record):
    return record if isinstance(record, tuple) else vars(record).values()


def flat(found):
    if isinstance(found, list | tuple):
        return np.concatenate([[], *map(flat, found)])
    return np.asarray(found, dtype=float).ravel()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_no_public_function_is_left_out():
    public = set()
    for prefix, module in [
        ("", ig),
        ("scores.", S),
        ("plot.", P),
        ("sklearn.", igs),
        ("xarray.", igx),
    ]:
        found = {name: getattr(module, name) for name in module.__all__}
        public |= {
            prefix + name for name, it in found.items() if inspect.isfunction(it) or module is igs
        }
    assert public - TAKE_NO_ROWS - set(ENTRIES) == {"sklearn.IDRClassifier"}  # It needs classes.


@pytest.mark.filterwarnings("ignore:X .*feature names")
@pytest.mark.parametrize("name", ENTRIES)
def test_every_container_gives_the_same_answer(name):
    run, is_grid = ENTRIES[name], name.startswith("xarray.")
    expected = flat(run(arguments(array, array) if is_grid else arguments(same, same)))
    assert len(expected)
    for form, wrappers in (CLEAN | REARRANGED | KINDS).items():
        refusal = None
        if is_grid and "xarray" not in form:
            refusal = "must be an xarray"
        elif form == "shuffled series" and name != "order_graph":
            refusal = "indexes .* differ"
        elif form.startswith("swapped") and name.startswith("sklearn."):
            refusal = "feature names"
        elif form in KINDS and name in NEED_NUMBERS:
            refusal = "holds (dates|ordered)"
        if form in KINDS and (
            "rossfit" in name or (form == "ordered categories" and name in NEED_NUMBERS[1:])
        ):
            continue  # These read them as other numbers.
        if name == "select_order" and form in ("dates", "time zones"):
            continue  # Its folds are then stretches of time.
        if refusal:
            with pytest.raises((TypeError, ValueError), match=refusal):
                run(arguments(*wrappers))
        else:
            assert_allclose(flat(run(arguments(*wrappers))), expected, atol=1e-12, err_msg=form)


@pytest.mark.parametrize("name", ENTRIES)
def test_no_fill_value_is_ever_read(name):
    for form, wrappers in GAPS.items():
        in_table = form.endswith("table")
        if (name in TAKE_NO_TABLE and in_table) or (name == "order_graph" and not in_table):
            continue
        if name.startswith("xarray.") or (name == "plot.fan" and not in_table):
            if "xarray" in form:  # These skip what is missing.
                expected = ENTRIES[name](arguments(array, lambda v: array(gap(v).filled(np.nan))))
                assert_allclose(flat(ENTRIES[name](arguments(*wrappers))), flat(expected))
            continue
        with pytest.raises(ValueError, match=r"missing|NaN"):
            ENTRIES[name](arguments(*wrappers))
