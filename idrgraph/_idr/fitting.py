"""The functions that fit."""

from typing import Any

import numpy as np

from idrgraph._core.solver import solve_mean
from idrgraph._graph import warn_if_sparse
from idrgraph._idr.model import Model
from idrgraph._idr.problem import SOLVERS, Solver
from idrgraph._idr.rows import Rows
from idrgraph._idr.solution import Solution
from idrgraph._order import Order
from idrgraph._support.arrays import NO_FLOATS, Floats, shares_of
from idrgraph._support.options import check_choice
from idrgraph._support.runner import worker_count


def fit(
    X: Any,
    y: Any,
    *,
    order: Order | None = None,
    weights: Any = None,
    solver: Solver = "auto",
    n_jobs: int | None = None,
    progress: bool = False,
) -> Model:
    """Fit isotonic distributional regression (Henzi, Ziegel and Gneiting 2021).

    The fit is the one set of distributions that minimises the mean CRPS of the training rows
    while growing stochastically with the covariates.

    Parameters
    ----------
    X : array, list, or pandas, Polars or Arrow table, shape (n,) or (n, d)
    y : array or series, shape (n,)
    order : Order, optional
        The order on the rows of ``X``. Componentwise by default.
    weights : array or series, shape (n,), optional
        A row of weight zero counts as absent.
    solver : {"auto", "active-set", "minimum-lower-sets", "pava", "osqp"}
        All but "osqp" are exact, and give the same bits. "pava" needs totally ordered rows.
    n_jobs : int, optional
        Threads: None is one, and -1 is all cores. The result does not depend on it.
    progress : bool
        Whether to show a progress bar.

    Warns
    -----
    SparseOrderWarning
        If the order compares almost none of the rows.

    Examples
    --------
    >>> import idrgraph as ig
    >>> model = ig.fit([1, 2, 3], [2, 1, 3])
    >>> model.fitted().cdf(model.thresholds).tolist()
    [[0.5, 1.0, 1.0], [0.5, 1.0, 1.0], [0.0, 0.0, 1.0]]
    """
    check_choice(solver, "solver", SOLVERS)
    threads = worker_count(n_jobs)
    solution = Solution.solve(Rows.read(X, y, weights, order), solver, threads, progress)
    warn_if_sparse(solution.nodes)
    return Model(solution)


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
