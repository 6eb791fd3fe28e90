import numpy as np
import pytest
from numpy.testing import assert_array_equal

import idrgraph as ig


@pytest.mark.parametrize(
    ("groups", "columns"), [([0], 2), ([1], 2), ([1], 3), ([0, 2], 4), ([0, 1], 2), ([3], 4)]
)
def test_large_graphs_of_groups_equal_those_of_each_group(rng, groups, columns):
    X, new = rng.integers(0, 9000, (5000, columns)) * 2, rng.integers(0, 18_000, (4200, columns))
    X[:, groups], new[:, groups] = X[:, groups] % 6, new[:, groups] % 5  # 1 and 3 are unseen.
    order = ig.Componentwise(0) if 0 not in groups else ig.Nominal(0).reversed()
    for j in range(1, columns):
        order *= ig.Nominal(j) if j in groups else ig.Componentwise(j)
    graph = ig.order_graph(X, order, n_jobs=2)
    found, edges = graph.neighbors(new), []
    is_seen = np.zeros(len(new), dtype=bool)
    for key in np.unique(X[:, groups], axis=0):
        rows, cases = ((A[:, groups] == key).all(axis=1) for A in (X, new))
        alone = ig.order_graph(X[rows])
        node = np.unique(graph.node_of_row[rows])
        edges += node[alone.edges].tolist()
        is_seen |= cases
        for side, expected in zip(found, alone.neighbors(new[cases]), strict=True):
            assert [side[i].tolist() for i in np.flatnonzero(cases)] == [
                node[nodes].tolist() for nodes in expected
            ]
    assert_array_equal(graph.edges.tolist(), sorted(edges))
    assert not any(len(side[i]) for side in found for i in np.flatnonzero(~is_seen))
