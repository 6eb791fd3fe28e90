"""The function that fits IDR."""

from idrgraph._graph import warn_if_sparse
from idrgraph._idr.learning import learned
from idrgraph._idr.model import Model
from idrgraph._idr.problem import SOLVERS, Solver
from idrgraph._idr.rows import Rows
from idrgraph._idr.solution import Solution
from idrgraph._order import Order
from idrgraph._support.aliases import ColumnLike, TableLike
from idrgraph._support.options import check_choice
from idrgraph._support.runner import worker_count


def fit(
    X: TableLike,
    y: ColumnLike,
    *,
    order: Order | None = None,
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
        The covariates, with no missing value.
    y : array or series, shape (n,)
        The outcomes.
    order : Order, optional
        Which rows of ``X`` are below which. By default a row is below another if it is so in every
        column. With more than three or four columns, pass `Learned`.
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
    rows = learned(Rows.read(X, y, weights, order), threads)
    solution = Solution.solve(rows, solver, threads, progress)
    warn_if_sparse(solution.nodes)
    return Model(solution)
