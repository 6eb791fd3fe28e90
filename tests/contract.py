"""What every model and every score owes its users. A new one passes by calling one function.

A new order or stacked member is checked through a model that uses it.
"""

import pickle
import pickletools
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import idrgraph as ig

_rng = np.random.default_rng(0)
_SIGNAL = _rng.normal(size=260)
X = (_SIGNAL[:, None] + 0.5 * _rng.normal(size=(260, 3))).round(2)
Y = np.exp(_SIGNAL / 2 + 0.2 * _rng.normal(size=260)).round(2)
NEW, NAMES, LEVELS = X[:30] + 0.1, ["a", "b", "c"], [0, 0.1, 0.5, 0.9, 1]
TABLES = [
    np.ndarray.tolist,
    lambda rows: pd.DataFrame(rows, columns=NAMES),
    lambda rows: pl.DataFrame(rows, NAMES, orient="row"),
]


def answers(forecast):
    return np.c_[forecast.quantile(LEVELS), forecast.cdf([0.5, 1, 2]), forecast.mean()]


def private_paths(pickled):
    texts = (value for _, value, _ in pickletools.genops(pickled) if isinstance(value, str))
    return [text for text in texts if text.startswith("idrgraph.") and "._" in text]


def check_model(fit):
    """`fit(X, y)` returns a model, and the same one each time. X has three columns of numbers."""
    given = X.copy(), Y.copy()
    model = fit(*given)
    forecast = model.predict(NEW)
    expected = answers(forecast)
    assert (np.diff(expected[:, : len(LEVELS)]) >= 0).all()

    # Input: it is read from any container, left as it was, copied, and checked.
    assert_array_equal(np.c_[given], np.c_[X, Y])
    for array in given:
        array[:] = 0
    assert_array_equal(answers(model.predict(NEW)), expected)
    for table in TABLES:
        assert_array_equal(answers(fit(table(X), Y.tolist()).predict(table(NEW))), expected)
    with pytest.raises(ValueError, match=r"y has 1 missing value.*row 5"):
        fit(X, np.where(np.arange(len(Y)) == 5, np.nan, Y))
    with pytest.raises(ValueError, match="2 columns"):
        model.predict(NEW[:, :2])
    assert len(model.predict(NEW[:0]).mean()) == 0

    # Saving and pickling keep the bits, and name nothing private.
    with tempfile.TemporaryDirectory() as folder:
        model.save(path := Path(folder, "model.idr"))
        assert_array_equal(answers(ig.load(path).predict(NEW)), expected)
    pickles = [pickle.dumps(each) for each in (model, forecast, forecast[3:5])]
    assert [name for each in pickles for name in private_paths(each)] == []
    assert_array_equal(answers(pickle.loads(pickles[0]).predict(NEW)), expected)
    assert_array_equal(answers(pickle.loads(pickles[1])), expected)
    assert_array_equal(answers(pickle.loads(pickles[2])), expected[3:5])

    # Neither threads nor batches change a bit.
    assert_array_equal(answers(model.predict(NEW, n_jobs=2)), expected)
    fresh = pickle.loads(pickles[0])
    with ThreadPoolExecutor(3) as pool:
        parts = list(pool.map(lambda rows: answers(fresh.predict(rows)), np.split(NEW, 6)))
    assert_array_equal(np.vstack(parts), expected)


def check_score(score):
    """`score(forecast, y, missing=...)` returns a number for each case."""
    model, y = ig.fit(X, Y), Y[: len(NEW)]
    forecast = model.predict(NEW)
    expected = score(forecast, y)
    assert expected.shape == y.shape
    for container in (list, pd.Series, pl.Series):
        assert_array_equal(score(forecast, container(y)), expected)
    assert_allclose(score(pickle.loads(pickle.dumps(forecast)), y), expected, rtol=1e-12)
    assert_array_equal(score(model.predict(NEW, n_jobs=2), y), expected)
    assert_array_equal(score(forecast[4:9], y[4:9]), expected[4:9])
    with_gap = np.append(np.nan, y[1:])
    assert_array_equal(score(forecast, with_gap, missing="skip"), np.append(np.nan, expected[1:]))
    with pytest.raises(ValueError, match="missing"):
        score(forecast, with_gap)
    with pytest.raises(ValueError, match="30 cases"):
        score(forecast, y[1:])
