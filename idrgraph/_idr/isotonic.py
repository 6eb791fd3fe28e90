"""Isotonic regression of the mean."""

from typing import Any

import numpy as np

from idrgraph._core.solver import solve_mean, solve_mean_on_line
from idrgraph._idr.learning import learned
from idrgraph._idr.rows import Rows
from idrgraph._order import OrderLike, Ranking
from idrgraph._support.aliases import ColumnLike, TableLike
from idrgraph._support.arrays import NO_FLOATS, Floats, normalised_weights
from idrgraph._support.uncensored import uncensored_only


@uncensored_only
def isotonic_regression(
    X: TableLike,
    y: ColumnLike,
    *,
    order: OrderLike | None = None,
    weights: ColumnLike | None = None,
) -> Floats:
    """Fit a mean that increases with the covariates, by weighted least squares.

    The result minimises ``sum(weights * (y - fitted) ** 2)`` subject to ``fitted[i] <= fitted[j]``
    whenever row i is below row j in the order. Sums are exact, so the order holds to the last bit.

    Parameters
    ----------
    X : array, list or table, shape (n,) or (n, d)
        The covariates, with no missing value.
    y : array or series, shape (n,)
        The outcomes, which must be finite.
    order : Order, optional
        Which rows of ``X`` are below which. By default a row is below another if it is so in every
        column.
    weights : array or series, shape (n,), optional
        Non-negative weights of the rows. A row of weight zero does not affect the fit. Its own
        value is the mean of the greatest fitted value below it and the least above it, or the one
        of those that exists, or else the weighted mean of ``y``.

    Returns
    -------
    numpy.ndarray, shape (n,)
        The fitted value of each row.

    See Also
    --------
    fit : Fits whole distributions, and forecasts new cases.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.isotonic_regression([1, 2, 3], [2, 1, 3]).tolist()
    [1.5, 1.5, 3.0]
    """
    rows = learned(Rows.read(X, y, weights, order))
    present = rows.present()
    row_weights = NO_FLOATS if present.weights is None else present.weights
    if rows.kept is None and (x := _along_line(rows)) is not None:
        return solve_mean_on_line(x, rows.outcomes, row_weights)
    nodes = rows.nodes(1)
    dag = None if nodes.is_planar else nodes.dag
    at_node = solve_mean(nodes.poset, dag, present.outcomes, row_weights)
    fitted = at_node[nodes.node_of_row]
    if nodes.kept is not None:
        neighbors = nodes.neighbors(rows.table.take(~nodes.kept), 1)
        low = _extreme(np.maximum, at_node, *neighbors.below)
        high = _extreme(np.minimum, at_node, *neighbors.above)
        low, high = np.fmin(low, high), np.fmax(low, high)
        mean = normalised_weights(present.weights, len(present)) @ present.outcomes
        fitted[~nodes.kept] = np.where(np.isnan(low), mean, np.clip(low / 2 + high / 2, low, high))
    return fitted


def _along_line(rows: Rows) -> Floats | None:
    """The one column of numbers that orders the rows, if there is one. It needs no ranks."""
    if rows.table.n_columns > 1 or not rows.table.columns[0].fits_floats():
        return None
    ranking = Ranking(rows.table.take(slice(1)), rows.order)
    if ranking.line is None or len(ranking.factors) > 1:
        return None
    x = np.asarray(rows.table.columns[0].values, dtype=np.float64)
    return -x if ranking.is_falling else x


def _extreme(reduce: np.ufunc, values: Floats, start: Any, nodes: Any) -> Floats:
    """Reduce the values of each list of nodes; NaN for an empty list."""
    found = np.full(len(start) - 1, np.nan)
    filled = np.diff(start) > 0
    found[filled] = reduce.reduceat(values[nodes], start[:-1][filled])
    return found
