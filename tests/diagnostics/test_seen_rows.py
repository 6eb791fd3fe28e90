"""A guarantee is refused on rows from which the order was chosen."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import idrgraph as ig
from idrgraph._order import Order
from idrgraph._order.provenance import without_rows

CALLS = [
    lambda X, y, order: ig.conformal(X, y, X[:1], order=order),
    lambda X, y, order: ig.check_order(X, y, order, draws=1),
]


def table(rng, n=200):
    X = pd.DataFrame(rng.random((n, 2)), columns=["a", "b"])
    return X, X.sum(axis=1) + rng.normal(size=n)


def learned(X, y):
    return ig.fit(X, y, order=ig.Learned()).order


def selected(X, y):
    return ig.select_order(X, y, [ig.Componentwise(), ig.Lexicographic()], cv=2).model.order


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.integers(1, 60), st.sampled_from([learned, selected]))
def test_any_overlap_is_refused_and_other_rows_are_taken(seed, overlap, choose):
    rng = np.random.default_rng(seed)
    X, y = table(rng)
    order, rows = choose(X[:60], y[:60]), rng.permutation(np.arange(60 - overlap, 200))
    for call in CALLS:
        with pytest.raises(ValueError, match=rf"same rows \({overlap} of them"):
            call(X.iloc[rows], y.iloc[rows], order)
        call(X[60:], y[60:], order)


@pytest.mark.parametrize("choose", [learned, selected])
def test_the_rows_are_known_by_any_route(rng, tmp_path, choose):
    X, y = table(rng, 60)
    order = choose(X, y)
    ig.fit(*table(rng), order=order).save(tmp_path / "model")
    for route in [
        (X[["b", "a"]], y, order),
        (X.assign(c=1.0), y, order),
        (X.astype("float32"), y.astype("float32"), order),
        (X * 2, y, order),
        (X, np.exp(y), order),
        (X, y > 1, order),
        (X, -y, order.reversed()),
        (X.assign(c="g"), y, ig.Nominal("c") * order) if choose is learned else (X, y, order),
        (X, y, pickle.loads(pickle.dumps(order))),
        (X, y, ig.load(tmp_path / "model").order),
        (X, y, ig.fit(*table(rng), order=ig.Learned(order)).order),
    ]:
        with pytest.raises(ValueError, match="same rows"):
            CALLS[0](*route)


@pytest.mark.parametrize(("n", "levels", "grades"), [(60, 4, 2), (2000, 4, 2), (300, 12, 5)])
def test_fresh_rows_of_a_discrete_table_are_taken(rng, n, levels, grades):
    for _ in range(5):
        X, y = rng.integers(0, levels, (2 * n, 2)), rng.integers(0, grades, 2 * n)
        order = learned(X[:n], y[:n])
        assert len(CALLS[0](X[n:], y[n:], order)) == 1
        with pytest.raises(ValueError, match="same rows"):
            CALLS[0](X[: n + 1], y[: n + 1], order)


def test_a_design_may_be_run_again(rng):
    X, y = table(rng)
    assert len(CALLS[0](X, X.sum(axis=1) + rng.normal(size=200), learned(X, y))) == 1


@pytest.mark.parametrize("choose", [learned, selected])
def test_an_order_without_its_record_is_refused(rng, choose):
    order = choose(*table(rng))
    bare = Order._from_state(without_rows(order._state()))
    assert bare == order
    with pytest.raises(ValueError, match="no record"):
        CALLS[0](*table(rng), bare)
    with pytest.raises(ValueError, match="would be learned"):
        CALLS[0](*table(rng), ig.Learned())
