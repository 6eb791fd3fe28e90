"""Isotonic regression of the mean."""

from typing import Any

import numpy as np

from idrgraph._core.solver import solve_mean
from idrgraph._idr.rows import Rows
from idrgraph._order import Order
from idrgraph._support.arrays import NO_FLOATS, Floats, shares_of


def isotonic_regression(
    X: Any, y: Any, *, order: Order | None = None, weights: Any = None
) -> Floats:
    """The least-squares fit to ``y`` that increases with ``X``: a value for each row.

    The arguments are those of `fit`. A row of weight zero has no say. It gets the mean of the
    greatest fit below it and the least above it, or the one that exists, or else the mean of ``y``.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.isotonic_regression([1, 2, 3], [2, 1, 3]).tolist()
    [1.5, 1.5, 3.0]
    """
    rows = Rows.read(X, y, weights, order)
    nodes, present = rows.nodes(1), rows.present()
    dag = None if nodes.is_planar else nodes.dag
    row_weights = NO_FLOATS if present.weights is None else present.weights
    at_node = solve_mean(nodes.poset, dag, present.outcomes, row_weights)
    fitted = at_node[nodes.node_of_row]
    if nodes.kept is not None:
        neighbors = nodes.neighbors(rows.table.take(~nodes.kept), 1)
        low = _extreme(np.maximum, at_node, *neighbors.below)
        high = _extreme(np.minimum, at_node, *neighbors.above)
        low, high = np.fmin(low, high), np.fmax(low, high)
        mean = shares_of(present.weights, len(present)) @ present.outcomes
        fitted[~nodes.kept] = np.where(np.isnan(low), mean, np.clip(low / 2 + high / 2, low, high))
    return fitted


def _extreme(reduce: np.ufunc, values: Floats, start: Any, nodes: Any) -> Floats:
    """Reduce the values of each list of nodes; NaN for an empty list."""
    found = np.full(len(start) - 1, np.nan)
    filled = np.diff(start) > 0
    found[filled] = reduce.reduceat(values[nodes], start[:-1][filled])
    return found
