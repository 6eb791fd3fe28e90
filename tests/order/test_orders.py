import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import idrgraph as ig
from tests.oracles import B_X, B_Y, relation_of_rows


def top_sums(row):
    return np.sort(row)[::-1].cumsum()


DEFINITIONS = {
    ig.Componentwise: lambda a, b: (a <= b).all(),
    ig.Stochastic: lambda a, b: (np.sort(a) <= np.sort(b)).all(),
    ig.IncreasingConvex: lambda a, b: (top_sums(a) <= top_sums(b)).all(),
    ig.Lexicographic: lambda a, b: list(a) <= list(b),
    ig.Nominal: lambda a, b: (a == b).all(),
    ig.Ignored: lambda a, b: True,
}
RELATIONS = {(True, True): "equal", (True, False): "below", (False, True): "above"}


@pytest.mark.parametrize("kind", DEFINITIONS)
@pytest.mark.parametrize("is_reversed", [False, True])
def test_products_follow_the_definitions(rng, kind, is_reversed):
    X = 2.0 * rng.integers(0, 3, (40, 4))
    new = rng.integers(-1, 6, (25, 4)).astype(float)
    factor = kind([2, 0, 3])
    graph = ig.order_graph(X, factor.reversed() if is_reversed else factor)

    def at_most(a, b):
        pair = a[[2, 0, 3]], b[[2, 0, 3]]
        return bool(a[1] <= b[1] and DEFINITIONS[kind](*pair[:: -1 if is_reversed else 1]))

    assert_array_equal(relation_of_rows(graph), [[at_most(a, b) for b in X] for a in X])
    for a, b in zip(new, [*new[1:], new[-1]], strict=True):
        below = np.isin(graph.node_of_row, graph.predecessors(point=a, direct=False))
        above = np.isin(graph.node_of_row, graph.successors(point=a, direct=False))
        assert_array_equal([below, above], [[at_most(x, a) for x in X], [at_most(a, x) for x in X]])
        assert graph.compare(a, b) == RELATIONS.get((at_most(a, b), at_most(b, a)), "incomparable")


def test_orders_are_values():
    order = ig.Componentwise("a") * ig.Stochastic(["b", "c"]).reversed()
    assert order == pickle.loads(pickle.dumps(order)) == copy.deepcopy(order)
    assert len({order, order.reversed(), order.reversed().reversed()}) == 2


def test_columns_by_name_or_position(rng):
    X = pd.DataFrame(rng.random((30, 3)), columns=["a", "b", "c"])
    by_name, by_position = ig.Stochastic(["a", "c"]), ig.Stochastic([0, -1])
    assert_array_equal(ig.order_graph(X, by_name).edges, ig.order_graph(X, by_position).edges)
    with pytest.raises(ValueError, match=r"no column 'd'.*'a', 'b', 'c'"):
        ig.order_graph(X, ig.Stochastic(["a", "d"]))
    with pytest.raises(TypeError, match="order must be"):
        ig.order_graph(X, "componentwise")


def test_nominal_fits_each_group_alone_and_gives_an_unseen_one_the_marginal(rng):
    X = pd.DataFrame({"shop": rng.choice(["a", "b"], 60), "x": rng.random(60)})
    y = rng.integers(0, 5, 60)
    model = ig.fit(X, y, order=ig.Nominal("shop"))
    rows = (X["shop"] == "a").to_numpy()
    alone = ig.fit(X["x"][rows], y[rows])
    assert_array_equal(model.fitted()[rows].cdf(range(5)), alone.fitted().cdf(range(5)))
    assert model.predict({"shop": ["c"], "x": [0.5]}).cdf(2).tolist() == [(y <= 2).mean()]


def test_one_column_among_ignored_ones_interpolates():
    model = ig.fit(np.c_[[5, 0, 2], B_X], B_Y, order=ig.Ignored(0))
    assert model.predict([[9, 2.25]]).cdf(1).tolist() == [0.375]


def test_running_sums_do_not_overflow_silently():
    big = np.array([[2**62, 2**62, 2**62], [0, 0, 1]])
    assert ig.order_graph(big, ig.IncreasingConvex()).node_of_row.tolist() == [1, 0]
    with pytest.raises(ValueError, match="overflow in row 1"):
        ig.order_graph([[0, 0], [1e308, 1e308]], ig.IncreasingConvex())
