"""Slow definitions, written apart from the package, and random problems to try them on."""

from itertools import product

import networkx as nx
import numpy as np
from hypothesis import strategies as st

B_X, B_Y = [1, 2, 3], [2, 1, 3]
B_CDF = [[0.5, 1, 1], [0.5, 1, 1], [0, 0, 1]]

seeds = st.integers(0, 2**32 - 1)


def at_most(A, B):
    """Whether row i of A is componentwise at most row j of B."""
    return (A[:, None, :] <= B[None, :, :]).all(axis=2)


def min_max_fit(below, values, weights):
    """The decreasing least-squares fit: the max over lower sets of the min over upper sets."""
    subsets = np.array(list(product([False, True], repeat=len(below))))
    lower = subsets[[not below[~s][:, s].any() for s in subsets]]
    both = lower[:, None, :] & ~lower[None, :, :]
    with np.errstate(invalid="ignore"):
        means = (both @ (weights * values)) / (both @ weights)
    return np.array([means[inside][:, ~inside].min(axis=1).max() for inside in lower.T])


def min_max_cdf(X, y, weights=None):
    weights = np.ones(len(y)) if weights is None else weights
    return np.array([min_max_fit(at_most(X, X), y <= z, weights) for z in np.unique(y)]).T


def closure(below):
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(below)))
    graph.add_edges_from(np.argwhere(below & ~below.T).tolist())
    return graph


def node_points(graph, X):
    return X[np.unique(graph.node_of_row, return_index=True)[1]]


def relation_of_rows(graph):
    """Whether row i is at or below row j, going by the graph's cover edges."""
    reach = np.eye(graph.n_nodes, dtype=bool)
    for u, v in graph.edges[::-1]:
        reach[u] |= reach[v]
    return reach[np.ix_(graph.node_of_row, graph.node_of_row)]


def step_crps(points, masses, y):
    return masses @ abs(points - y) - masses @ abs(points[:, None] - points) @ masses / 2


def problem(seed, most_rows, columns=None):
    """Covariates, outcomes and weights, with or without ties, signal and weights."""
    rng = np.random.default_rng(seed)
    n, d = rng.integers(1, most_rows + 1), columns or rng.choice([1, 2, 2, 3, 5])
    X = rng.integers(0, rng.choice([2, 5, 1000]), (n, d)).astype(float)
    signal = X.mean(axis=1) / (X.max() + 1)
    y = rng.choice([4, 1, 0, -4]) * signal + rng.normal(size=n)
    y = np.round(y * rng.choice([0.7, 3, 1e6]))
    weights = [None, rng.integers(1, 5, n) * 1.0, rng.random(n) + 0.01, 10 ** rng.uniform(-6, 6, n)]
    return X, y, weights[rng.integers(4)]


def gamma_data(rng, n, d):
    X = rng.uniform(0, 10, (n, d))
    s = X.mean(axis=1)
    return X, rng.gamma(np.sqrt(s), s.clip(1, 6))


def fitted_cdf(model):
    return model.fitted().cdf(model.thresholds)
