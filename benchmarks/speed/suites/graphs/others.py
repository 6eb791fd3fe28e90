"""Baselines. Each function is named after its side."""

from typing import Any

import numpy as np

import idrgraph as ig

from ...data import Data
from ...task import Task, probe
from .ours import digraph


def networkx(data: Data, n_jobs: int) -> Task:
    import networkx as nx

    source = digraph(data)
    return Task(lambda: nx.transitive_reduction(source), lambda graph: sorted(graph.edges))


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
