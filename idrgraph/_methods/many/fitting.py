"""The function that fits each cell of a grid, or each group of a table."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from idrgraph._forecast.arguments import Missing, skips
from idrgraph._graph.groups import Groups
from idrgraph._graph.sparse import is_sparse, warn_if_sparse
from idrgraph._idr import Rows, Solution
from idrgraph._idr.learning import learned, with_default_order
from idrgraph._input import Grid, pair_training, read_by, read_training
from idrgraph._methods.many.cells import Cells, usable
from idrgraph._methods.many.layout import Layout, first_place, rows_by_cell
from idrgraph._methods.many.model import ManyModels
from idrgraph._order import Order, Ranking
from idrgraph._support.aliases import ColumnLike, Columns, TableLike
from idrgraph._support.arrays import starts_of
from idrgraph._support.runner import map_with, worker_count
from idrgraph._support.uncensored import uncensored_only


@uncensored_only
def fit_many(
    X: TableLike,
    y: ColumnLike,
    *,
    by: Columns | TableLike | None = None,
    order: Order | Mapping[Any, int] | None = None,
    weights: ArrayLike | None = None,
    missing: Missing = "skip",
    n_jobs: int | None = None,
    progress: bool = False,
) -> ManyModels:
    """Fit each cell of a grid, or each group of a table, on its own.

    A cell is one position along the leading axes of ``y``, such as a station or a pair of latitude
    and longitude. Its training rows lie along the last axis of ``y``.

    Parameters
    ----------
    X : array, shape (*cells, n) or (*cells, n, d); or a table of shape (rows, d), with ``by``
        The covariates. A dict of arrays of shape (*cells, n), or an xarray Dataset, gives them
        names.
    y : array, shape (*cells, n); or shape (rows,), with ``by``
        The outcomes.
    by : column name, array of shape (rows,), or a list of either, optional
        What tells the groups apart. Named columns are no covariates.
    order : Order or dict of directions, optional
        As for `fit`. Each cell chooses or learns it from its own rows. A learned order takes rows
        with missing covariates.
    weights : array, shaped like ``y``, or shape (n,) for all cells alike, optional
        Non-negative weights. A row of weight zero counts as absent.
    missing : {"skip", "raise"}, default "skip"
        With "skip", a row with a missing value is left out of its cell, and counted in
        ``n_skipped``. A cell with no row left gives NaN. A row with no key is in no group.
    n_jobs : int, optional
        The number of workers, now and for all later work on the result; -1 for all cores.
    progress : bool, default False
        Whether to show a progress bar.

    Returns
    -------
    ManyModels
        The fits. With one numeric covariate it keeps only the rows, and fits the cells in a native
        loop each time they are used, which is about as quick as reading stored fits.

    Examples
    --------
    >>> import idrgraph as ig
    >>> models = ig.fit_many([[1, 2, 3], [1, 2, 3]], [[2, 1, 3], [1, None, 3]])
    >>> models.potential_crps().tolist(), models.n_skipped.tolist()
    ([[0.25, 0.25, 0.0], [0.0, nan, 0.0]], [0, 1])
    """
    threads, may_skip = worker_count(n_jobs), skips(missing)
    layout: Layout
    keys = None
    if by is None:
        layout, X, y, weights = Grid.of(X, y, weights)
    else:
        X, y, weights, labels = pair_training(X, y, weights)
        keys = read_by(by, "by", X, labels=labels, allow_missing=True)
        layout = Groups.of(keys.table)
    without = () if keys is None else keys.names
    data = read_training(X, y, weights, missing_in=("X", "y", "weights"), without=without)
    rows, count = Rows.of(data._replace(labels=None), order), math.prod(layout.shape)
    if keys is not None and isinstance(layout, Groups):
        cell = layout.numbers(keys.table)
    else:
        cell = np.arange(count, dtype=np.int32).repeat(len(rows) // count)
    complete = usable(rows.table, rows.order) & ~np.isnan(rows.outcomes) & (cell >= 0)
    if rows.weights is not None:
        complete &= ~np.isnan(rows.weights)
    if not may_skip and not complete.all():
        shape = (*layout.shape, len(rows) // count) if by is None else cell.shape
        raise ValueError(
            f"X, y or weights has missing values (first at {first_place(~complete, shape)}). Fill "
            "them, or pass missing='skip'."
        )

    used = complete & rows.is_present
    skipped = np.bincount(cell[~complete] + 1, minlength=count + 1)[1:]
    if (sorting := rows_by_cell(cell, used)) is None:
        cells = Cells(rows, cell.searchsorted(np.arange(count + 1, dtype=np.int32)), threads)
    else:
        start = starts_of(np.bincount(cell[used], minlength=count))
        cells = Cells(rows.take(sorting), start, threads)
    if not cells.is_line:
        if not rows.order._is_learned:  # Errors then speak of all rows, not of one cell's.
            Ranking(rows.table.take(rows.table.complete()), rows.order)
        solve = partial(_solve, order is None)
        cells.solutions = map_with(solve, cells, range(count), n_jobs, progress, "cell")
        if sparse := next((own for own in cells.solutions if own and is_sparse(own.nodes)), None):
            warn_if_sparse(sparse.nodes)
    return ManyModels(layout, cell, used, skipped, cells)


def _solve(chooses_order: bool, cells: Cells, cell: int) -> Solution | None:
    if not len(rows := cells[cell]):
        return None
    return Solution.solve(learned(with_default_order(rows) if chooses_order else rows))
