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


def with_edges(graph: ig.OrderGraph) -> ig.OrderGraph:
    """A graph builds its cover edges only when it is first asked about them."""
    _ = graph.n_edges
    return graph


def named(data: Data) -> tuple[list[str], list[tuple[str, str]]]:
    """The labels and the edges, as text."""
    labels = [f"label {v}" for v in data["X"]]
    return labels, [(labels[u], labels[v]) for u, v in data["edges"].tolist()]


def _edges(graph: ig.OrderGraph) -> Any:
    return sorted(graph.node_of_row.argsort()[graph.edges].tolist())


def reduce_text(data: Data, n_jobs: int) -> Task:
    labels, edges = named(data)
    return Task(
        lambda: with_edges(ig.order_graph(labels, ig.FromGraph(edges), n_jobs=n_jobs)), _edges
    )


def fronts(data: Data, n_jobs: int, question: str) -> Task:
    """The answer is each row's layer, or whether it is minimal."""

    def run() -> Any:
        graph = ig.order_graph(data["X"], n_jobs=n_jobs)
        return graph, graph.layers() if question == "layers" else graph.minimal_nodes()

    def answer(result: Any) -> Any:
        graph, found = result
        if question != "layers":
            return np.isin(graph.node_of_row, found)
        layer = np.arange(len(found)).repeat([len(nodes) for nodes in found])
        return layer[np.concatenate(found).argsort()][graph.node_of_row]

    return Task(run, answer)


def width_alone(data: Data, n_jobs: int) -> Task:
    """Of a graph that has its edges. It is made to forget its width before each run."""
    graph = with_edges(ig.order_graph(data["X"], ig.FromGraph(data["edges"])))

    def run() -> list[int]:
        vars(graph._nodes).pop("dilworth", None)
        return [graph.width()]

    return Task(run)


def reduce(data: Data, n_jobs: int) -> Task:
    source = digraph(data)
    return Task(
        lambda: with_edges(ig.order_graph(data["X"], ig.FromGraph(source), n_jobs=n_jobs)), _edges
    )


def fit(data: Data, n_jobs: int, nominal: bool = False) -> Task:
    """The error is from `isotonic_regression`, which takes another solver, at the median."""
    X, y, weights = data["X"], data["y"], data.get("weights")
    (rows, z), source = probe(y), digraph(data) if "edges" in data else None

    def order() -> Any:
        return ig.FromGraph(source) if source else ig.Nominal(0) if nominal else ig.Componentwise()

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
    return Task(
        lambda: with_edges(ig.order_graph(data["X"], n_jobs=n_jobs)), lambda g: g.edges[:999]
    )


def width(data: Data, n_jobs: int) -> Task:
    """With the graph, since a graph remembers its width."""

    def run() -> ig.OrderGraph:
        graph = ig.order_graph(data["X"], n_jobs=n_jobs)
        graph.width()
        return graph

    return Task(run, lambda g: [g.width()], lambda g: abs(g.width() - len(g.chain_cover())))


def verify(data: Data, n_jobs: int) -> Task:
    model = ig.fit(data["X"], data["y"], order=ig.Componentwise())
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
