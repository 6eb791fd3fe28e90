"""Seeded graphs and tables."""

import numpy as np

from ....arrays import Array
from ...data import Data, simulated


def hierarchy(n: int, most_parents: int) -> Data:
    """Each node has random parents among those before it. Outcomes rise with the depth."""
    rng = np.random.default_rng(0)
    children = np.arange(1, n).repeat(rng.integers(1, most_parents + 1, n - 1))
    edges = np.unique(np.c_[rng.integers(0, children), children], axis=0)
    depth = np.zeros(n)
    for parent, child in edges[edges[:, 1].argsort()].tolist():
        depth[child] = max(depth[child], depth[parent] + 1)
    return {"X": np.arange(n), "y": (depth + 2 * rng.normal(size=n)).round(), "edges": edges}


def flagged(n: int) -> Data:
    """A column of 0 and 1 beside one of numbers."""
    data, rng = simulated(n, 1), np.random.default_rng(1)
    flag = rng.integers(0, 2, n)
    return {"X": np.c_[flag, data["X"]], "y": data["y"] + flag}


def rounded(n: int) -> Data:
    data = simulated(n, 2)
    return data | {"y": data["y"].round()}


def lattice(n: int) -> Data:
    side = round(n**0.5)
    X = np.indices((side, side)).reshape(2, -1).T / side
    return {"X": X, "y": X.sum(axis=1) + np.random.default_rng(0).normal(size=len(X))}


def ensembles(n: int) -> Data:
    rng = np.random.default_rng(0)
    centre = rng.normal(size=n)
    return {"X": centre[:, None] + rng.normal(size=(n, 52)), "y": centre + rng.normal(size=n)}


def _dag(n: int, parents: Array, children: Array) -> Data:
    return {"X": np.arange(n), "edges": np.unique(np.c_[parents, children], axis=0)}


def shallow(n: int) -> Data:
    """Label v has one or two parents between v / 12 and v / 6."""
    rng = np.random.default_rng(0)
    children = np.arange(1, n).repeat(rng.integers(1, 3, n - 1))
    return _dag(n, rng.integers(children // 12, children // 6 + 1), children)


def deep(n: int, parents: int, reach: int) -> Data:
    """Each node has its parents among the `reach` nodes before it."""
    rng, children = np.random.default_rng(0), np.arange(1, n).repeat(parents)
    return _dag(n, rng.integers(np.maximum(children - reach, 0), children), children)


def hub(n: int) -> Data:
    """Half of the labels lie below label n, which has no row, and the others above it."""
    X = np.arange(n)
    is_above = n // 2 <= X
    edges = np.c_[np.where(is_above, n, X), np.where(is_above, X, n)]
    return {"X": X, "y": is_above + np.random.default_rng(0).normal(size=n), "edges": edges}


def sorted_chain(n: int) -> Data:
    data = simulated(n, 1)
    order = data["X"].argsort()
    return {"X": data["X"][order], "y": data["y"][order]}
