"""Each kind of work, done by idrgraph."""

import warnings
from typing import Any

import numpy as np

import idrgraph as ig

from ...data import Data
from ...task import Task, probe

warnings.simplefilter("ignore", ig.SparseOrderWarning)


def digraph(data: Data) -> Any:
    import networkx as nx

    return nx.DiGraph(data["edges"].tolist())


def reduce(data: Data, n_jobs: int) -> Task:
    source = digraph(data)

    def edges(graph: ig.OrderGraph) -> Any:
        return sorted(graph.node_of_row.argsort()[graph.edges].tolist())

    return Task(lambda: ig.order_graph(data["X"], ig.FromGraph(source), n_jobs=n_jobs), edges)


def fit(data: Data, n_jobs: int, nominal: bool = False) -> Task:
    """The error is from `isotonic_regression`, which takes another solver, at the median."""
    X, y, weights = data["X"], data["y"], data.get("weights")
    (rows, z), source = probe(y), digraph(data) if "edges" in data else None

    def order() -> Any:
        return ig.FromGraph(source) if source else ig.Nominal(0) if nominal else None

    def error(model: ig.Model) -> float:
        cold = 1 - ig.isotonic_regression(X, y > z[12], order=order(), weights=weights)
        return abs(model.fitted().cdf(z[12]) - cold).max()

    return Task(
        lambda: ig.fit(X, y, order=order(), weights=weights, n_jobs=n_jobs),
        lambda model: model.fitted()[rows].cdf(z),
        error,
        lambda model: model,
    )


def graph(data: Data, n_jobs: int) -> Task:
    return Task(lambda: ig.order_graph(data["X"], n_jobs=n_jobs), lambda graph: graph.edges[:999])


def width(data: Data, n_jobs: int) -> Task:
    """With the graph, since a graph remembers its width."""

    def run() -> ig.OrderGraph:
        graph = ig.order_graph(data["X"], n_jobs=n_jobs)
        graph.width()
        return graph

    return Task(run, lambda g: [g.width()], lambda g: abs(g.width() - len(g.chain_cover())))


def verify(data: Data, n_jobs: int) -> Task:
    model = ig.fit(data["X"], data["y"])
    return Task(model.verify, lambda report: [report.ok], lambda r: r.optimality_violation)


def mean(data: Data, n_jobs: int) -> Task:
    """A least-squares fit is orthogonal to its residuals."""
    X, y = data["X"], data["y"]
    return Task(
        lambda: ig.isotonic_regression(X, y), error=lambda fit: abs(np.mean((y - fit) * fit))
    )


def decompose(data: Data, n_jobs: int) -> Task:
    X, y = data["X"], data["y"]

    def error(parts: Any) -> float:
        best = ig.scores.crps(ig.fit(X, y, order=ig.Stochastic()).fitted(), y).mean()
        return abs(parts.crps - parts.mcb - best)

    return Task(lambda: ig.scores.decompose_crps(ig.Forecast.from_ensemble(X), y), error=error)
