"""Small models of tables as users have them: zones, calendars, units, text dates and stations.

Each is kept as a file, a pickle and a pickled forecast, with its answers for the same new rows.
Only public names are used. ``python -m tests.saving.tables FOLDER`` writes them as a fixture.
"""

import datetime as dt
import lzma
import pickle
import sys
import tempfile
import warnings
from decimal import Decimal
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import xarray as xr

import idrgraph as ig
import idrgraph.xarray as igx
from idrgraph.sklearn import CrossfitRegressor, IDRRegressor

N, ALL = 240, 264
ROWS = np.arange(ALL)
# NumPy never changes the stream of RandomState. Rounding hides the last bits of its logarithms.
_draw = np.random.RandomState(1)
U, NOISE = _draw.uniform(size=(ALL, 4)).round(2), _draw.normal(size=(ALL, 5)).round(2)
Y = (3 * U[:, 0] + 2 * U[:, 1] * U[:, 2] + 0.5 * NOISE[:, 4] + ROWS % 4 / 3 + 2).round(1)[:N]
RAIN, EVENTS, WEIGHTS = np.maximum(Y - 4, 0).round(1), U[:N, 3] > 0.3, ROWS[:N] % 3 + 0.5
MEMBERS = (3 * U[:, :1] + 0.3 * NOISE[:, :3] + [2.5, 3, 3.5]).round(2)
Z, LEVELS = [0, 0.7, 3, 4.5, 6], [0.01, 0.5, 0.9]

_days = pd.Timestamp("2021-10-01") + pd.to_timedelta(ROWS * 53 % 66 * 9, "D")
_hours = pd.Timestamp("2021-10-29", tz="UTC") + pd.to_timedelta(ROWS * 37 % 101, "h")
_months = xr.date_range("2000-01-30", periods=ALL, freq="30D", calendar="360_day", use_cftime=True)
TABLE = pd.DataFrame(
    {
        **dict(zip("abc", U.T, strict=False)),
        **dict(zip(["m1", "m2", "m3"], MEMBERS.T, strict=True)),
        "gaps": np.where(NOISE[:, 3] > 1, np.nan, MEMBERS[:, 2]),
        "nullable": pd.array(ROWS % 7, "Int64"),
        "float32": U[:, 1].astype(np.float32),
        "flag": U[:, 2] > 0.5,
        "station": np.where(ROWS == ALL - 1, "Ulm", np.array(["Bonn", "Köln", "1", "X"])[ROWS % 4]),
        "code": ROWS % 4 * 10,
        "size": pd.Categorical.from_codes(ROWS % 3, ["S", "M", "L", "XL"], ordered=True),
        "band": pd.cut(U[:, 1], [-1, 0.3, 0.6, 1]),
        "price": [Decimal(int(row % 3)) / 4 for row in ROWS],
        "day": _days,
        "date": _days.date,
        "text day": _days.strftime("%Y-%m-%d"),
        "text hour": _hours.strftime("%Y-%m-%dT%H:%M+01:00"),
        "month": _days.to_period("M"),
        "Berlin": _hours.tz_convert("Europe/Berlin"),
        "offset": _hours.tz_convert(dt.timezone(dt.timedelta(hours=5, minutes=30))),
        "lead": pd.to_timedelta(ROWS % 5 * 6, "h"),
        "cftime": _months[ROWS % 12],
    }
)
_zoned = TABLE[["a", "b"]].set_index(
    pd.date_range("2021-10-25", periods=ALL, freq="h", tz="Europe/Berlin", name="valid")
)
_dated = TABLE[["m1", "m2"]].set_index(pd.date_range("2020-01-01", periods=ALL, freq="3D"))
_panel = TABLE[["a"]].set_index(pd.MultiIndex.from_arrays([TABLE["station"], _zoned.index]))
_polars = pl.DataFrame({"a": U[:, 0], "t": _hours.tz_localize(None).to_numpy()}).with_columns(
    pl.col("t").dt.replace_time_zone("UTC").dt.convert_time_zone("Asia/Tokyo")
)
_series = xr.DataArray(U[:, 0], {"time": _months}, "time", attrs={"units": "m/s"})
_field = xr.DataArray(
    U[:, :4].reshape(ALL, 2, 2),
    {"time": _months, "lat": np.float32([50.1, 50.2]), "lead": pd.to_timedelta([6, 12], "h")},
    ("time", "lat", "lead"),
    attrs={"units": "K"},
)
_sites = xr.DataArray(U[:, :3], {"name": ("site", list("xyz"))}, ("time", "site"))
_A = ig.Componentwise("a")  # Under an order crossfit grows no forests, which are large.
_CHAIN, _BLEND = ig.Learned(strength=1), ig.Learned(strength=0.5)
_GROUPED = ig.Learned(ig.Nominal("station") * ig.Componentwise("b").reversed(), strength=0.75)


def _of(*names):
    return TABLE[list(names)]


def _like(X, units):
    outcomes = np.broadcast_to(Y, X.T.shape).T + X.values
    return X.copy(data=outcomes.round(1)).assign_attrs(units=units)


def _rowless(model):
    with tempfile.TemporaryDirectory() as scratch:
        model.save(path := Path(scratch, "model"), rows=False)
        return ig.load(path)


def _call(function, *arguments, **options):
    return lambda X: function(X, *(arguments or [Y]), **options)


_fit, _many = partial(_call, ig.fit), partial(_call, ig.fit_many)
_subag = partial(_call, ig.subag, subsamples=3, seed=0)
_censored = partial(_call, ig.fit_censored, Y, EVENTS)
_postprocess, _crossfit = partial(_call, ig.postprocess), partial(_call, ig.crossfit, folds=2)
_times = ["day", "date", "month", "Berlin", "offset", "lead"]
_labels = [*_times, "text day", "band", "price", "cftime", "flag", "code", "station"]

# For each model: its covariates, of which the rows past N are new, and how it is fitted.
MODELS = {
    **{f"fit on {name}": (_of(name), _fit()) for name in [*_times, "band", "float32", "nullable"]},
    **{f"fit by {name}": (_of("a", name), _fit(order=ig.Nominal(name))) for name in _labels},
    "fit on a zoned index": (_zoned, lambda X: ig.fit(X, pd.Series(Y, X.index))),
    "fit on a panel": (_panel, _fit()),
    "fit on zoned Polars": (_polars, _fit()),
    "fit on units and cftime": (_series, lambda X: ig.fit(X, _like(X, "mm"))),
    "index on times": (_of("a", "size", "Berlin"), _call(ig.fit_index, splits=2, seed=0)),
    "many by zones": (_of("a", "code", "offset"), _many(by="code")),
    "many by two": (_of("a", "flag", "size"), _many(by=["flag", "size"])),
    "xarray with units": (_field, lambda X: igx.fit(X, _like(X, "kg m-2"), "time")),
    "xarray with names": (_sites, lambda X: igx.fit(X, _like(X, "mm"), "time")),
    "learned": (U, _fit(order=ig.Learned())),
    "learned chain": (_of("a", "b", "size", "Berlin"), _fit(order=_CHAIN, weights=WEIGHTS)),
    "learned blend": (U, _fit(order=_BLEND)),
    "learned weakest": (U[:, :3], _fit(order=ig.Learned(strength=0))),
    "learned groups": (_of("a", "b", "station"), _fit(order=_GROUPED)),
    "learned ensemble": (MEMBERS, _fit(RAIN, order=ig.Learned(ig.IncreasingConvex()))),
    "learned events": (U, _fit(Y > 5, order=ig.Learned())),
    "learned factor": (
        _of("a", "b", "c", "flag"),
        _fit(order=ig.Learned(ig.Componentwise(["a", "b", "c"])) * ig.Nominal("flag")),
    ),
    "learned subag": (U, _subag(order=ig.Learned())),
    "learned subag of chains": (U, _subag(order=_CHAIN)),
    "learned subag of blends": (_of("a", "b", "station"), _subag(order=_GROUPED)),
    "learned many": (_of("a", "b", "c", "flag"), _many(by="flag", order=_BLEND)),
    "learned many chains": (_of("a", "b", "c", "flag"), _many(by="flag", order=_CHAIN)),
    "learned censored": (U[:, :3], _censored(order=_BLEND)),
    "learned censored chain": (U[:, :3], _censored(order=_CHAIN)),
    "learned hazard": (U[:, :3], _call(ig.fit_hazard, order=_CHAIN)),
    "censored line": (_of("a"), _censored(weights=WEIGHTS)),
    "censored plane": (_of("a", "b"), _censored()),
    "censored horizon": (_of("a", "b"), _censored(horizon=5, weights=WEIGHTS)),
    "censored weighted line": (_of("a"), _censored(method="weighted")),
    "censored groups": (_of("a", "station"), _censored(order=ig.Nominal("station"))),
    "censored groups on a plane": (_of("a", "b", "station"), _censored(order=ig.Nominal(2))),
    "censored durations": (_of("a"), _call(ig.fit_censored, (10 * Y).astype("m8[h]"), EVENTS)),
    "hazard": (_of("a"), _call(ig.fit_hazard, weights=WEIGHTS)),
    **{
        f"postprocess in {name}": (_of("m1", "m2", name), _postprocess(time=name))
        for name in ("day", "text day", "month", "Berlin", "cftime")
    },
    "postprocess on a dated index": (_dated, _postprocess()),
    "postprocess of stations": (_of("m1", "m2", "station"), _postprocess(by="station")),
    "postprocess of rain": (
        _of("m1", "m2", "gaps", "day", "station", "lead"),
        _postprocess(RAIN, time="day", by=["station", "lead"], missing="skip", lower=0),
    ),
    "postprocess of grades": (MEMBERS, _postprocess(Y.round(), lower=0, upper=9, weights=WEIGHTS)),
    "postprocess with units": (_series, lambda X: ig.postprocess(X, _like(X, "m s-1"))),
    "crossfit of labels": (_of("a", "gaps", "station", "size", "band", "day"), _crossfit()),
    "crossfit of times": (_of("a", *_times), _crossfit(order=_A)),
    "crossfit of text dates": (_of("a", "text day", "text hour"), _crossfit(order=_A)),
    "crossfit of cftime": (_of("a", "cftime"), _crossfit(order=_A)),
    "crossfit of rain": (U, _crossfit(RAIN, lower=0, groups=ROWS[:N] // 10)),
    "crossfit under an order": (
        _of("a", "b", "gaps", "station", "code"),
        _crossfit(order=ig.Componentwise("a") * ig.Componentwise("b").reversed() * ig.Nominal(4)),
    ),
    "crossfit under all columns": (U[:, :3], _crossfit(order=ig.Componentwise())),
    "crossfit under a learned order": (U[:, :3], _crossfit(order=ig.Learned())),
    "sklearn learned": (_of("a", "b", "c"), lambda X: IDRRegressor(order=_BLEND).fit(X, Y)),
    "sklearn crossfit": (
        _of("a", "station"),
        lambda X: CrossfitRegressor(order=_A, folds=2).fit(X, Y),
    ),
}
FROM_FORMAT_4 = {
    "learned directions": (
        _of("a", "b", "c", "gaps", "station", "size"),
        _fit(order={"a": 1, "b": -1}),
    ),
    "learned subag of directions": (_of("a", "gaps", "station"), _subag(order={"a": 1})),
    "censored hazard": (_of("a"), _call(ig.fit_hazard, observed=EVENTS)),
    "learned without rows": (_of("a", "b", "station"), lambda X: _rowless(_fit(order=_GROUPED)(X))),
    "learned subag without rows": (U, lambda X: _rowless(_subag(order=ig.Learned())(X))),
    "postprocess with predictors": (
        _of("m1", "m2", "b", "gaps", "day", "station"),
        _postprocess(time="day", by="station", predictors=["b", "gaps"], missing="skip"),
    ),
    "postprocess of an unusual station": (
        TABLE[["m1", "m2"]].assign(odd=ROWS % 2),
        _postprocess(np.where(ROWS[:N] % 2, 300 * Y**2, Y), by="odd"),
    ),
}
MODELS |= FROM_FORMAT_4
_hour = pd.Series(_zoned.index[ROWS % 6])
# For each copula: the places of its cases, six of which make a group.
COPULAS = {
    "copula": ROWS % 6,
    "copula at zoned times": _hour,
    "copula at two columns": pd.DataFrame({"shop": np.array(["a", "ü"])[ROWS % 2], "h": ROWS % 3}),
    "copula with a new place": np.where(ROWS == ALL - 1, 9, ROWS % 6),
}


def build(name):
    if name in COPULAS:
        forecast = ig.Forecast.from_ensemble(MEMBERS[:N])
        y = MEMBERS[:N, 1] + NOISE[ROWS[:N] // 6, 0] / 3 + NOISE[:N, 4] * (ROWS[:N] % 6) / 20
        return ig.fit_copula(forecast, y, by=ROWS[:N] // 6, at=COPULAS[name][:N])
    X, fit = MODELS[name]
    return fit(X[:N])


def ask_forecast(forecast):
    return np.c_[forecast.cdf(Z), forecast.quantile(LEVELS), forecast.mean()]


def ask_order(name, order):
    """A fit under an order that has been learned."""
    X = MODELS[name][0]
    return ask_forecast(ig.fit(X[:N], Y, order=order).predict(X[N:]))


def forecast_of(name, model):
    new = MODELS[name][0][N:]
    return model.predict_distribution(new) if name.startswith("sklearn") else model.predict(new)


def ask(name, model):
    """Answers by name, so that a later release may ask for more."""
    if name in COPULAS:
        forecast = ig.Forecast.from_ensemble(MEMBERS[N:])
        draws = model.sample(forecast, 20, by=ROWS[N:] // 6, at=COPULAS[name][N:], seed=0)
        return {"correlation": model.correlation, "sample": draws}
    if name.startswith("xarray"):
        return {"cdf": model.cdf(MODELS[name][0][N:], Z).values}
    found = {"forecast": ask_forecast(forecast_of(name, model))}
    for method in ("fitted", "out_of_fold"):
        if hasattr(model, method) and "without rows" not in name:
            found[method] = ask_forecast(getattr(model, method)()[::20])
    return found


def kept(name):
    """What the fixture holds of one model, as bytes and lists."""
    model = build(name)
    answers = ask(name, model)
    entry = {"pickle": pickle.dumps(model, 4)}
    if hasattr(model, "save"):
        with tempfile.TemporaryDirectory() as scratch:
            model.save(path := Path(scratch, "model"))
            entry["file"] = path.read_bytes()
    if "forecast" in answers:
        entry["forecast"] = pickle.dumps(forecast_of(name, model), 4)
    if name.startswith("learned") and type(model) is ig.Model:
        entry["order"] = pickle.dumps(model.order, 4)
        answers["order"] = ask_order(name, model.order)
    return entry | {"answers": {key: np.asarray(each).tolist() for key, each in answers.items()}}


def read(folder):
    """Bytes and lists only: nothing of the package is unpickled yet."""
    return pickle.loads(lzma.decompress(Path(folder, "tables.xz").read_bytes()))


if __name__ == "__main__":
    warnings.simplefilter("ignore", ig.SparseOrderWarning)
    content = {name: kept(name) for name in [*MODELS, *COPULAS]}
    Path(sys.argv[1], "tables.xz").write_bytes(lzma.compress(pickle.dumps(content, 4), preset=9))
