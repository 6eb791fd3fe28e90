"""The function that fits IDR."""

from idrgraph._idr.learning import learned, with_default_order
from idrgraph._idr.model import Model
from idrgraph._idr.problem import SOLVERS, Solver
from idrgraph._idr.rows import Rows
from idrgraph._idr.solution import Solution
from idrgraph._order import OrderLike
from idrgraph._support.aliases import ColumnLike, TableLike
from idrgraph._support.options import check_choice
from idrgraph._support.runner import worker_count
from idrgraph._support.uncensored import uncensored_only


@uncensored_only
def fit(
    X: TableLike,
    y: ColumnLike,
    *,
    order: OrderLike | None = None,
    weights: ColumnLike | None = None,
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
        The covariates. Under a dict of directions they may have labels, dates and gaps.
    y : array or series, shape (n,)
        The outcomes.
    order : Order or dict, optional
        Which rows of ``X`` are below which. A dict such as ``{"debt": 1, "income": -1}`` says which
        columns raise or lower the outcome, and leaves the others `Free`; the order is then
        `Learned`. By default every column raises it. The order is then `Componentwise`, or
        learned if there are at least 30 rows, and four columns or over 35% of one-sided rows.
    weights : array or series, shape (n,), optional
        Non-negative weights of the rows. A row of weight zero counts as absent.
    solver : {"auto", "active-set", "minimum-lower-sets", "pava", "osqp"}
        All but "osqp" are exact, and give the same bits. "pava" needs totally ordered rows.
    n_jobs : int, optional
        Threads: None is one, and -1 is all cores. The result does not depend on it.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    Model
        Its `predict` gives a whole distribution for each new case.

    Warns
    -----
    SparseOrderWarning
        If the order compares too few of the rows to forecast well.

    Examples
    --------
    >>> import idrgraph as ig
    >>> model = ig.fit([1, 2, 3], [2, 1, 3])
    >>> model.fitted().cdf(model.thresholds).tolist()
    [[0.5, 1.0, 1.0], [0.5, 1.0, 1.0], [0.0, 0.0, 1.0]]
    """
    check_choice(solver, "solver", SOLVERS)
    threads = worker_count(n_jobs)
    rows = Rows.read(X, y, weights, order)
    rows = learned(with_default_order(rows) if order is None else rows, threads)
    solution = Solution.solve(rows, solver, threads, progress)
    solution.warn_if_sparse()
    return Model(solution)
