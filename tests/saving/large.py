"""Models of 1,500 rows, and a pickled forecast from every kind of source, with their answers.

At this size every branch is reached: subagged members, thinned residuals, bounds, and text and
date columns. Only public names are used. A fixture holds those of these that its release had:

    python -m tests.saving.large write FOLDER
    python -m tests.saving.large check FOLDER
"""

import hashlib
import io
import lzma
import pickle
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import polars as pl

import idrgraph as ig

N = 1500
# NumPy never changes the stream of RandomState. Rounding hides the last bits of its logarithms.
_draw = np.random.RandomState(0)
U = _draw.uniform(size=(N + 40, 4)).round(3)
NOISE = _draw.normal(size=(N + 40, 5)).round(3)
Y = (3 * U[:, 0] + 2 * U[:, 1] * U[:, 2] + NOISE[:, 4] * (0.3 + U[:, 0])).round(4)[:N]
RAIN = np.maximum(Y - 1, 0)
WEIGHTS = np.arange(N) % 7 / 2
MEMBERS = (3 * U[:, :1] + 0.4 * NOISE[:, :4] + [0, 0.5, -0.5, 1]).round(3)
_hours = np.datetime64("2021-03-01T00", "ms") + (np.arange(N + 40) * 7919 % 9000).astype("m8[h]")
TABLE = pl.DataFrame(
    {
        "a": U[:, 0],
        "b": np.where(U[:, 3] < 0.1, np.nan, U[:, 1]),
        "shop": [f"shop {int(15 * u)}" for u in U[:, 2]],
        "flag": ["yes" if u > 0.5 else "no" for u in U[:, 1]],
        "size": pl.Series(["SML"[int(2.99 * u)] for u in U[:, 0]], dtype=pl.Enum(list("SML"))),
        "day": _hours.astype("datetime64[D]"),
        "text day": np.datetime_as_string(_hours, "M").tolist(),
        "time": pl.Series(_hours).dt.replace_time_zone("UTC").dt.convert_time_zone("Asia/Tokyo"),
        "year": np.where(np.arange(N + 40) < N, 2023, 2024),
    }
)
GRADES = [("S", "M"), ("M", "L"), ("S", "XL")]
Z, LEVELS = [-1, 0, 0.7, 2, 3.5, 9], [0.001, 0.1, 0.5, 0.9, 0.999]

_graded = ig.Nominal("shop") * ig.FromGraph(GRADES, "size")
_events = U[:N, 3] > 0.3
# For each model: its covariates, of which the rows past N are new, and how it is fitted.
MODELS = {
    "line": (U[:, 0], lambda X: ig.fit(X, Y, weights=WEIGHTS)),
    "plane": (U[:, :2], lambda X: ig.fit(X, Y.astype(np.float32))),
    "ensemble": (MEMBERS, lambda X: ig.fit(X, RAIN.round(1), order=ig.IncreasingConvex())),
    "table": (TABLE["a", "shop", "size", "day"], lambda X: ig.fit(X, Y, order=_graded)),
    "subagged": (U[:, :3], lambda X: ig.subag(X, Y.round(1), subsamples=3, seed=0)),
    "subagged line": (U[:, 0], lambda X: ig.subag(X, Y, subsamples=3, seed=0)),
    "index": (U, lambda X: ig.fit_index(X, Y, splits=2, seed=0)),
    "groups": (TABLE["a", "flag"], lambda X: ig.fit_many(X, Y, by="flag")),
    "recursive": (U[:, 0].round(2), lambda X: ig.fit_censored(X, Y.round(1) + 5, _events)),
    "weighted": (
        U[:, :2],
        lambda X: ig.fit_censored(X, Y.round(1) + 5, _events, method="weighted"),
    ),
    "hazard": (U[:, 0].round(2), lambda X: ig.fit_hazard(X, Y.round(1))),
    "postprocess": (MEMBERS, lambda X: ig.postprocess(X, Y)),
    "postprocess rain": (MEMBERS, lambda X: ig.postprocess(X, RAIN, upper=20, weights=WEIGHTS)),
    "postprocess one": (MEMBERS[:, 0], lambda X: ig.postprocess(X, Y, seed=1)),
    "crossfit": (TABLE, lambda X: ig.crossfit(X, RAIN, folds=2, weights=WEIGHTS)),
    "crossfit ordered": (U, lambda X: ig.crossfit(X, Y, order=ig.Componentwise([0, 1]), folds=3)),
    "crossfit grades": (
        U,
        lambda X: ig.crossfit(
            X, Y.round(), order=ig.Componentwise(0), folds=[(range(900), range(900, N))]
        ),
    ),
}
# From format 3 on.
NETWORK = TABLE["day", "shop"].with_columns(
    pl.DataFrame(np.where(NOISE[:, :4] > 1.3, np.nan, np.exp(MEMBERS / 2)), list("abcd"))
)
_by_shop = np.exp(Y / 2 + U[:N, 2] + np.cos(_hours[:N].astype("M8[D]").astype(int) / 58.13)).round(
    3
)
_blended = {"order": ig.Learned(ig.Nominal("flag"), strength=0.5)}
MODELS |= {
    "learned": (TABLE["a", "size", "day", "flag"], lambda X: ig.fit(X, Y.round(1), **_blended)),
    "learned halves": (U, lambda X: ig.subag(X, Y.round(1), order=ig.Learned(), subsamples=2)),
    "postprocess network": (
        NETWORK,
        lambda X: ig.postprocess(X, _by_shop, time="day", by="shop", missing="skip"),
    ),
    "crossfit ensemble": (
        np.c_[MEMBERS, U],
        lambda X: ig.crossfit(
            X, np.exp(Y).round(2), order=ig.IncreasingConvex(range(4)) * ig.Ignored(7), folds=2
        ),
    ),
    "durations": (
        TABLE["a", "flag"],
        lambda X: ig.fit_censored(X, (10 * Y + 50).astype("m8[h]"), _events, order=ig.Nominal(1)),
    ),
}
_DAY_AND_HOUR = {"by": np.arange(N) // 4, "at": np.arange(N) % 4}


def fitted_models():
    return {name: fit(X[:N]) for name, (X, fit) in MODELS.items()}


def other_objects(models):
    """Forecasts and the other results that are pickled, but have no `save`."""
    from sklearn.linear_model import Ridge

    forecasts = {name: model.predict(MODELS[name][0][N:]) for name, model in models.items()}
    line, ensemble = forecasts["line"], ig.Forecast.from_ensemble(MEMBERS[N:])
    plane, each = models["plane"], U[N:, 3]
    grid = ig.fit_many(U[:N, 0].reshape(3, -1), Y.reshape(3, -1))
    forecasts |= {
        "fitted": plane.fitted()[100:140],
        "out of bag": models["subagged"].out_of_bag(_never_drawn(models["subagged"])),
        "out of fold": models["crossfit ordered"].out_of_fold()[:40],
        "own regressor": ig.crossfit(U[:60], Y[:60], Ridge(), folds=2).predict(U[N:]),
        "own index": ig.fit_index(U[:N], Y, Ridge(), splits=2, seed=0).predict(U[N:]),
        "grid": grid.predict(U[N : N + 39, 0].reshape(3, -1)),
        "members": ensemble,
        "weighted members": ig.Forecast.from_ensemble(MEMBERS[N:], [1, 2, 3, 4]),
        "quantiles": ig.Forecast.from_quantiles(np.sort(MEMBERS[N:]), [0.1, 0.4, 0.6, 0.9]),
        "cdf": ig.Forecast.from_cdf(Z[:3], [[0.25, 0.5, 1], [0, 1, 1]]),
        "mixture": ig.Forecast.mixture([ensemble, line], [1, 3]),
        "concatenated": ig.Forecast.concatenate([ensemble[::2], line[5:25]]),
        "mapped": line.shift(each).scale(each - 0.5).clip(-1, each + 1),
        "relabelled": line.transform(np.floor),
        "transformed": ensemble.transform(np.floor),
        "smooth": line.smooth(bandwidth=0.3, df=5),
        "smooth bounded": forecasts["postprocess rain"].smooth(bandwidth=0.2, df=4, lower=0),
        "backtest line": ig.backtest(U[:N, 0], Y, start=N - 40, window=300),
        "backtest plane": ig.backtest(U[:N, :2], Y, start=N - 40, every=20),
        "backtest postprocess": ig.backtest(
            MEMBERS[:N], Y, start=N - 4, window=56, method=ig.postprocess
        ),
        "conformal": ig.conformal(U[:N, 0], Y, U[N : N + 5, 0]).forecast,
    }
    return {f"forecast: {name}": each for name, each in forecasts.items()} | {
        "bounds": plane.bounds(U[N:, :2]),
        "bounds: conformal": ig.conformal(U[:200, :2], Y[:200], U[N : N + 5, :2]),
        "graph": models["table"].graph,
        "graph: alone": ig.order_graph(MEMBERS[:N], ig.Stochastic()),
        "text: explanation": plane.explain([0.3, 0.6]),
        "text: verification": models["line"].verify(),
        "bounds: confidence": plane.confidence(U[N : N + 5, :2]),
        "copula": ig.fit_copula(models["line"].fitted(), Y, **_DAY_AND_HOUR),
        "test": ig.check_order(U[:300, :2] * [-1, 1], Y[:300], draws=99),
    }


def _never_drawn(model):
    return np.setdiff1d(np.arange(N), model.subsamples[0])[:40]


def ask(forecast):
    y = Y[: len(forecast)]
    crps = ig.scores.crps(forecast, y)
    return np.c_[forecast.cdf(Z), forecast.quantile(LEVELS), forecast.mean(), crps]


def ask_model(name, model):
    found = [ask(model.predict(MODELS[name][0][N:]))]
    if name.startswith("crossfit") or name == "postprocess network":
        found.append(ask(model.out_of_fold()[::30]))
    return np.vstack(found)


def ask_object(name, it):
    if name.startswith("forecast"):
        return ask(it)
    if name.startswith("bounds"):
        return np.c_[it.lower(Z), it.upper(Z)]
    if name.startswith("graph"):
        return np.r_[it.edges.ravel()[:500], it.node_of_row, it.n_edges, it.width()]
    if name == "copula":
        return it.correlation
    if name == "test":
        return np.r_[it.p_value, it.violations[0].rows_below, len(repr(it)) > 0]
    if name.endswith("explanation"):
        return np.r_[it.rows_below, it.rows_above, it.gap, ask(it.forecast)[0], len(repr(it)) > 0]
    return np.array([it.ok, it.n_thresholds])


def arithmetic():
    """A fingerprint of the functions whose last bits depend on the platform."""
    x = U.ravel()
    values = np.r_[np.exp(x), np.log1p(x), np.sin(9 * x), np.arccos(x), (U.T @ U).ravel()]
    return np.frombuffer(hashlib.sha256(values.tobytes()).digest(), np.uint8)


def algebra():
    """The same for what the regression of `postprocess` uses, from format 3 on."""
    gram = np.einsum("ij,ik->jk", *[np.c_[U, NOISE]] * 2)
    values = np.r_[np.linalg.solve(gram, U[:9, 0]), np.linalg.inv(gram).ravel(), np.tanh(Y)]
    return np.frombuffer(hashlib.sha256(values.tobytes()).digest(), np.uint8)


def tolerance(answers):
    """None where the arithmetic is that of the machine that wrote the answers."""
    ours = {"arithmetic": arithmetic(), "algebra": algebra()}
    return 0 if all(np.array_equal(answers.get(k, own), own) for k, own in ours.items()) else 1e-9


def write(folder):
    models = fitted_models()
    objects = other_objects(models)
    files = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name, model in models.items():
            model.save(path := Path(scratch, "model"))
            files[name] = path.read_bytes()
    answers = {name: ask_model(name, model) for name, model in models.items()}
    answers |= {name: ask_object(name, it) for name, it in objects.items()}
    np.savez(packed := io.BytesIO(), arithmetic=arithmetic(), algebra=algebra(), **answers)
    # In one stream, so that what the files and the pickles share is stored once.
    content = {
        "files": files,
        "models": {name: pickle.dumps(model, 4) for name, model in models.items()},
        "objects": {name: pickle.dumps(it, 4) for name, it in objects.items()},
        "answers": packed.getvalue(),
    }
    Path(folder, "large.xz").write_bytes(lzma.compress(pickle.dumps(content, 4), preset=9))


def read(folder):
    """Bytes only: nothing of the package is unpickled yet."""
    content = pickle.loads(lzma.decompress(Path(folder, "large.xz").read_bytes()))
    return content | {"answers": dict(np.load(io.BytesIO(content["answers"])))}


def differences(content):
    """The names of what answers otherwise than when it was written."""
    found = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name, data in content["files"].items():
            (path := Path(scratch, "model")).write_bytes(data)
            found[name, "file"] = ask_model(name, model := ig.load(path))
            model.save(path)
            found[name, "saved again"] = ask_model(name, ig.load(path))
    for name, data in content["models"].items():
        found[name, "pickle"] = ask_model(name, pickle.loads(data))
    for name, data in content["objects"].items():
        found[name, "pickle"] = ask_object(name, it := pickle.loads(data))
        found[name, "pickled again"] = ask_object(name, pickle.loads(pickle.dumps(it)))
    answers = content["answers"]
    room = dict.fromkeys(answers, tolerance(answers))
    # The last digits of Student's distribution differ between releases of SciPy.
    room |= {name: max(room[name], 1e-12) for name in answers if "smooth" in name}
    return [
        (name, way)
        for (name, way), answer in found.items()
        if not np.allclose(answer, answers[name], room[name], room[name], equal_nan=True)
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1] == "write":
        write(sys.argv[2])
    elif changed := differences(read(sys.argv[2])):
        sys.exit(f"These have changed: {changed}")
