"""A small model of every kind, from data that no random generator can change.

``python -m tests.saving.models FOLDER`` writes them as the fixtures of a new format.
"""

import json
import pickle
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import xarray as xr

import idrgraph as ig
import idrgraph.xarray as igx

ROWS = np.arange(24)
Y = (ROWS * 7 % 11 + ROWS // 4) / 2
NUMBERS = np.c_[ROWS * 5 % 13, ROWS % 7, ROWS // 3] / 4
GRADES = nx.DiGraph([("d", "b"), ("d", "c"), ("b", "a"), ("c", "a"), ("a", "A"), ("A", "a")])


def mixed_table():
    import pandas as pd

    sizes = ["small", "medium", "large"]
    return pd.DataFrame(
        {
            "shop": np.where(ROWS % 2, "north", "süd"),
            "grade": np.array(list("Adcba"))[ROWS % 5],
            "size": pd.Categorical.from_codes(ROWS // 8, sizes, ordered=True),
            "day": np.datetime64("2020-01-01", "s") + (ROWS // 6).astype("m8[D]"),
            7: ROWS // 12 + 2**60,
            ("m", 1): ROWS % 3 * 0.5,
            ("m", 2): ROWS // 5 * 0.5,
            "note": ROWS,
        }
    )


def inputs(name):
    if name in ("line", "recursive", "hazard"):
        return NUMBERS[:, 0]
    if name == "grid":
        return NUMBERS[:, 0].reshape(2, 12)
    if name == "xarray":
        return xr.DataArray(inputs("grid"), {"site": ["a", "b"]}, ["site", "day"])
    if name == "groups":
        return mixed_table()[["shop", "day", "note"]]
    return mixed_table() if name in ("table", "sums", "crossfit") else NUMBERS


def build(name):
    X, members = inputs(name), [("m", 1), ("m", 2)]
    labels = ig.Nominal("shop") * ig.FromGraph(GRADES, "grade") * ig.Ignored("note")
    return {
        "line": lambda: ig.fit(X, Y, weights=ROWS % 5 / 3),
        "table": lambda: ig.fit(X, Y, order=labels * ig.Stochastic(members).reversed()),
        "sums": lambda: ig.fit(
            X, Y, order=labels * ig.IncreasingConvex(members) * ig.Lexicographic(["size", 7])
        ),
        "subagged": lambda: ig.subag(X, Y, subsamples=3, columns=2, seed=0),
        "index": lambda: ig.fit_index(X, Y, splits=2, seed=0),
        "grid": lambda: ig.fit_many(X, np.where(ROWS == 3, np.nan, Y).reshape(2, 12)),
        "groups": lambda: ig.fit_many(X, Y, by="shop"),
        "recursive": lambda: ig.fit_censored(X, Y, ROWS % 3 > 0),
        "weighted": lambda: ig.fit_censored(X, Y, ROWS % 3 > 0, method="weighted"),
        "self-consistent": lambda: ig.fit_censored(X, Y, ROWS % 3 > 0),
        "hazard": lambda: ig.fit_hazard(X, Y),
        "postprocess": lambda: ig.postprocess(X, Y, lower=0),
        "crossfit": lambda: ig.crossfit(
            X.assign(note=ROWS / np.where(ROWS % 9, 1, np.nan)), Y, folds=2
        ),
        "xarray": lambda: igx.fit(X, X.copy(data=Y.reshape(2, 12)).assign_attrs(units="mm"), "day"),
    }[name]()


NAMES = ["line", "table", "sums", "subagged", "index", "grid", "groups"]
NAMES += ["recursive", "weighted", "self-consistent", "hazard", "postprocess", "crossfit", "xarray"]


def answers(model, name):
    X = inputs(name)
    if name == "xarray":
        return model.cdf(X[::-1] + 0.1, [2, 3.5, 5]).values.reshape(-1, 3).tolist()
    return (
        model.predict(X + 0.1 if isinstance(X, np.ndarray) else X[::-1]).cdf([2, 3.5, 5]).tolist()
    )


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    models = {name: build(name) for name in NAMES}
    for name, model in models.items():
        model.save(folder / f"{name}.idr")
    (folder / "models.pickle").write_bytes(pickle.dumps(models, protocol=4))
    (folder / "answers.json").write_text(json.dumps({k: answers(m, k) for k, m in models.items()}))
