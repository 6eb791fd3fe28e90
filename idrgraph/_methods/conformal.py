"""Conformal isotonic distributional regression."""

import numpy as np

from idrgraph._forecast import Batches, Forecast, Steps, Stored
from idrgraph._forecast.arguments import central_levels, read_points
from idrgraph._forecast.pickling import packed, rebuilt
from idrgraph._graph import warn_if_sparse
from idrgraph._idr import Rows
from idrgraph._idr.learning import refuse_seen_rows
from idrgraph._idr.problem import Problem
from idrgraph._input import as_stored, case_labels, read_like
from idrgraph._order import Order
from idrgraph._saving import Fields, State, pickled_as
from idrgraph._support.aliases import ColumnLike, Outcomes, TableLike
from idrgraph._support.arrays import Floats, frozen
from idrgraph._support.runner import progress_bar, worker_count
from idrgraph._support.uncensored import uncensored_only


@pickled_as("conformal bands")
class ConformalBands:
    """For each of n new cases, a band of CDFs that holds a calibrated one, from `conformal`.

    The band runs from `lower` to `upper`. It is immutable and picklable.
    """

    __slots__ = ("_forecast", "_gap", "_lower", "_upper")

    def __init__(self, lower: Batches, upper: Batches, forecast: Forecast, gap: Floats) -> None:
        self._lower = lower
        self._upper = upper
        self._forecast = forecast
        self._gap = frozen(gap)

    def __len__(self) -> int:
        return len(self._forecast)

    def __repr__(self) -> str:
        return f"<ConformalBands of {len(self):,} cases>"

    def lower(self, z: Outcomes) -> Floats:
        """The lower CDF: the fit at the case, had it joined the rows with the greatest outcome.

        Parameters
        ----------
        z : float or array of shape (k,)
            The thresholds, which are the same for all cases.

        Returns
        -------
        ndarray, shape (n,) or (n, k)
            A row for each case, and a column for each of k values.
        """
        return self._lower.cdf(as_stored(read_points(z), self._forecast._precision))

    def upper(self, z: Outcomes) -> Floats:
        """The upper CDF: the fit at the case, had it joined the rows with the least outcome.

        Parameters
        ----------
        z : float or array of shape (k,)
            The thresholds, which are the same for all cases.

        Returns
        -------
        ndarray, shape (n,) or (n, k)
            A row for each case, and a column for each of k values.
        """
        return self._upper.cdf(as_stored(read_points(z), self._forecast._precision))

    @property
    def gap(self) -> Floats:
        """The largest distance between `lower` and `upper` for each case; shape (n,)."""
        return self._gap

    @property
    def forecast(self) -> Forecast:
        """One forecast within the band: ``U - U**2 / 2 + L**2 / 2``, for the CDFs U and L.

        What it puts beyond the training outcomes is moved to the least and the greatest of them.
        """
        return self._forecast

    def interval(self, coverage: float) -> tuple[Floats, Floats]:
        """Closed intervals that hold the outcome with probability at least ``coverage``.

        The guarantee is on average over cases, and needs only exchangeable rows. An end is infinite
        where the data cannot bound it.

        Parameters
        ----------
        coverage : float
            The probability inside the interval, such as 0.9.

        Returns
        -------
        lower : ndarray, shape (n,)
            The lower ends.
        upper : ndarray, shape (n,)
            The upper ends.
        """
        low, high = map(np.array, central_levels(coverage))
        return self._upper.quantile(low), self._lower.quantile(high)

    def _state(self) -> State:
        sides = [packed(side, is_smoothable=False) for side in (self._lower, self._upper)]
        return {"sides": sides, "forecast": self._forecast, "gap": self._gap}

    @classmethod
    def _from_state(cls, state: State) -> "ConformalBands":
        fields = Fields(state, "band")
        lower, upper = map(rebuilt, fields.states("sides"))
        return cls(lower, upper, fields.value("forecast"), fields.array("gap", np.float64))


@uncensored_only
def conformal(
    X: TableLike,
    y: ColumnLike,
    X_new: TableLike,
    *,
    order: Order | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> ConformalBands:
    """Conformal IDR: forecasts whose calibration is guaranteed for new cases.

    If the training rows and a new case are exchangeable, as independent draws from one population
    are, its band holds a calibrated CDF. That is so even if the order is wrong. The result is
    exact, and needs no refits.

    Parameters
    ----------
    X : array or table, shape (n,) or (n, d)
        The covariates of the training rows.
    y : array or series, shape (n,)
        The outcomes.
    X_new : array or table, shape (m,) or (m, d)
        The covariates of the new cases.
    order : Order, optional
        Componentwise by default. An order that is learned or selected must be so from other rows,
        since the guarantee fails otherwise: pass the ``order`` of a fit to those.
    n_jobs : int, optional
        Threads: None is one, and -1 is all cores. The result does not depend on it.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    ConformalBands
        For the m new cases.

    Raises
    ------
    ValueError
        If the order was, or would be, chosen from any of these rows.

    References
    ----------
    Allen and others (2025). arXiv:2503.03841.

    Examples
    --------
    >>> import idrgraph as ig
    >>> bands = ig.conformal([1, 2, 3], [2, 1, 3], [1.5])
    >>> bands.lower([1, 2, 3]).round(2).tolist(), bands.upper([1, 2, 3]).round(2).tolist()
    ([[0.33, 0.5, 0.67]], [[0.67, 1.0, 1.0]])
    """
    threads = worker_count(n_jobs)
    rows = Rows.read(X, y, None, order)
    refuse_seen_rows(rows, "conformal")
    nodes = rows.nodes(threads)
    neighbors = nodes.neighbors(read_like(X_new, rows.table, "X_new"), threads)
    dag = None if nodes.poset.is_chain else nodes.dag
    warn_if_sparse(nodes, "Learn an order from other rows with fit, and pass that model's order")
    with progress_bar(progress, 2 * (len(neighbors.below[0]) - 1), "bound") as report:
        *parts, gap = Problem(nodes).native.conformal(dag, neighbors, threads, report)
    lower, upper, single = (Batches(Stored(Steps(*part)), threads=threads) for part in parts)
    forecast = Forecast(single, case_labels(X_new, rows.table), rows.precision)._in_units(
        rows.units
    )
    return ConformalBands(lower, upper, forecast, gap)
