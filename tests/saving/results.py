"""Every small result, and every way in which labels get into a pickle, each with what it says.

Only public names are used, and a fixture holds those of these that its release had.
``python -m tests.saving.results FOLDER`` writes them.
"""

import lzma
import pickle
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge

import idrgraph as ig

ROWS = np.arange(24)
Y = (ROWS * 7 % 11 + ROWS // 4) / 2
TABLE = pd.DataFrame({"a": ROWS * 5 % 13 / 4, "b": ROWS % 7}, index=[f"row {k}" for k in ROWS])
Z = [2, 3.5, 5]
FUNCTIONS = ["fit", "subag", "fit_index", "fit_many", "select_order", "conformal", "load"]
FUNCTIONS += ["isotonic_regression", "backtest", "crossfit", "postprocess", "fit_censored"]


def _loaded(model):
    with tempfile.TemporaryDirectory() as scratch:
        model.save(path := Path(scratch, "model"))
        return ig.load(path)


def objects():
    model, scores = ig.fit(TABLE, pd.Series(Y, TABLE.index)), ig.scores
    graph, forecast, new = model.graph, model.fitted(), TABLE + 0.1
    orders = [ig.Componentwise(), ig.Ignored("b")]
    mixed = TABLE.assign(
        shop=np.where(ROWS % 2, "north", "süd"),
        size=pd.Categorical.from_codes(ROWS // 8, ["S", "M", "L"], ordered=True),
        hour=pd.Timestamp("2021-10-30", tz="Europe/Berlin") + pd.to_timedelta(ROWS // 6, "D"),
    )
    return {
        "forecast, labelled": model.predict(new),
        "forecast, loaded": _loaded(model).fitted(),
        "forecast, smooth": model.predict(new).smooth(bandwidth=1, df=5),
        "forecast, mixed": ig.fit(mixed, Y, order=ig.Nominal("shop")).predict(mixed[::-1]),
        "forecast, columns": ig.subag(TABLE, Y, subsamples=3, columns=1, seed=0).predict(new),
        "forecast, own index": ig.fit_index(TABLE, Y, Ridge(), splits=2, seed=0).predict(new),
        "forecast, groups": ig.fit_many(mixed[["a", "b", "shop"]], Y, by="shop").predict(mixed),
        "model, own index": ig.fit_index(TABLE, Y, Ridge(), splits=2, seed=0),
        "selection": ig.select_order(TABLE, Y, orders, seed=0),
        "explanation": model.explain([1.1, 3]),
        "verification": model.verify(),
        "summary": graph.summary(new),
        "tuple, neighbors": graph.neighbors(new[:3]),
        "tuple, coverage": graph.coverage(new),
        "tuple, share": graph.comparability(),
        "tuple, effect": graph.factor_effects()[0],
        "tuple, growth": graph.width_growth(),
        "tuple, decomposition": scores.decompose_crps(forecast, Y),
        "tuple, reliability": scores.reliability(forecast, Y, 3, seed=0),
        "tuple, thresholds": scores.threshold_calibration(forecast, Y, Z),
        "tuple, marginal": scores.marginal_calibration(forecast, Y, Z),
        "tuple, intervals": scores.interval_coverage(forecast, Y, 0.8),
        "tuple, comparison": scores.diebold_mariano(Y, Y[::-1] ** 2),
        "functions": [getattr(ig, name) for name in FUNCTIONS if hasattr(ig, name)],
    }


def _plain(value):
    if hasattr(value, "_asdict"):
        return {name: _plain(each) for name, each in value._asdict().items()}
    return list(map(_plain, value)) if type(value) is list else np.asarray(value).tolist()


def _forecast(it):
    index = it.to_pandas([0.5]).index.tolist() if hasattr(it, "to_pandas") else None
    return {"cdf": it.cdf(Z).tolist()} | ({"index": index} if index else {})


def answer(name, it):
    """Plain values by name. A later release may have more names."""
    ask = {
        "forecast": lambda: _forecast(it),
        "model": lambda: _forecast(it.predict(TABLE + 0.1)),
        "selection": lambda: {
            "cdf": it.model.fitted().cdf(Z).tolist(),
            "candidates": [[repr(each.order), each.crps] for each in it.candidates],
        },
        "explanation": lambda: {
            "rows": [it.case, it.gap, it.rows_below.tolist(), it.rows_above.tolist()],
            "cdf": [it.forecast.cdf(Z).tolist(), it.bounds.lower(Z).tolist()],
        },
        "verification": lambda: {"ok": bool(it.ok), "thresholds": it.n_thresholds},
        "summary": lambda: {"first lines": str(it).split()[:12]},
        "tuple": lambda: _plain(it),
        "functions": lambda: {each.__name__: each is getattr(ig, each.__name__) for each in it},
    }
    return ask[name.partition(",")[0]]()


def read(folder):
    """Bytes and plain values only: nothing of the package is unpickled yet."""
    return pickle.loads(lzma.decompress(Path(folder, "results.xz").read_bytes()))


if __name__ == "__main__":
    warnings.simplefilter("ignore", ig.SparseOrderWarning)
    found = {name: (pickle.dumps(it, 4), answer(name, it)) for name, it in objects().items()}
    Path(sys.argv[1], "results.xz").write_bytes(lzma.compress(pickle.dumps(found, 4)))
