"""Baselines. Each function is named after its side."""

from typing import Any

import numpy as np

import idrgraph as ig

from ...data import Data
from ...task import Task, probe
from .ours import digraph, named


def networkx(data: Data, n_jobs: int) -> Task:
    import networkx as nx

    source = digraph(data)
    return Task(lambda: nx.transitive_reduction(source), lambda graph: sorted(graph.edges))


def rustworkx(data: Data, n_jobs: int) -> Task:
    """From the labels and the list of edges, as for us."""
    import rustworkx as rx

    labels, edges = named(data)

    def run() -> Any:
        graph: Any = rx.PyDiGraph()
        number = dict(zip(labels, graph.add_nodes_from(labels), strict=True))
        graph.add_edges_from_no_data([(number[u], number[v]) for u, v in edges])
        return rx.transitive_reduction(graph)

    def answer(result: Any) -> Any:
        old = {new: v for v, new in result[1].items()}
        return sorted((old[u], old[v]) for u, v in result[0].edge_list())

    return Task(run, answer)


def moocore(data: Data, n_jobs: int, question: str) -> Task:
    from moocore import is_nondominated, pareto_rank

    if question == "layers":
        return Task(lambda: pareto_rank(data["X"]), lambda rank: rank - rank.min())
    return Task(lambda: is_nondominated(data["X"]))


def maximum_flow(data: Data, n_jobs: int) -> Task:
    """SciPy's. Each node sends one unit along the edges, and each absorbs at most one."""
    from scipy.sparse import csgraph, csr_array

    n, (lower, upper) = len(data["X"]), data["edges"].T
    nodes, source, sink = np.arange(n), 2 * n, 2 * n + 1
    tails = np.r_[np.full(n, source), nodes + n, lower, nodes + n].astype(np.int32)
    heads = np.r_[nodes, np.full(n, sink), upper + n, nodes].astype(np.int32)
    capacity = np.r_[np.ones(2 * n), np.full(len(lower) + n, n)].astype(np.int32)
    network = csr_array((capacity, (tails, heads)), shape=(sink + 1, sink + 1))
    return Task(lambda: [n - csgraph.maximum_flow(network, source, sink).flow_value])


def scipy_sorted(data: Data, n_jobs: int) -> Task:
    from scipy.optimize import isotonic_regression

    return Task(lambda: isotonic_regression(data["y"]).x)


def scipy(data: Data, n_jobs: int) -> Task:
    from scipy.optimize import isotonic_regression

    def run() -> Any:
        order, fitted = data["X"].argsort(), np.empty(len(data["y"]))
        fitted[order] = isotonic_regression(data["y"][order]).x
        return fitted

    return Task(run)


def apart(data: Data, n_jobs: int, nominal: bool) -> Task:
    """A fit for each group."""
    (group, x), y = data["X"].T, data["y"]
    rows, z = probe(y)

    def answer(models: list[ig.Model]) -> Any:
        return np.where(group[rows, None] == 0, *(m.predict(x[rows]).cdf(z) for m in models))

    return Task(lambda: [ig.fit(x[group == g], y[group == g]) for g in (0, 1)], answer)
