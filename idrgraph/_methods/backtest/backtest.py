"""The function that backtests."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from idrgraph._forecast import Batches, Forecast
from idrgraph._forecast.batches import pieces
from idrgraph._forecast.joins import Concatenated
from idrgraph._graph.groups import Groups
from idrgraph._idr import Rows
from idrgraph._input import (
    Features,
    Labels,
    Table,
    open_frame,
    pair_training,
    read_apart,
    read_column,
    read_training,
)
from idrgraph._input.libraries import is_a
from idrgraph._input.moments import localized
from idrgraph._methods.backtest.fits import Fits, LineFits, Method, MethodFits
from idrgraph._methods.backtest.schedule import Clock
from idrgraph._order import Order, Ranking
from idrgraph._support.arrays import Indices, groups_of
from idrgraph._support.runner import map_with, worker_count

_TASKS = 64  # Enough to share out evenly, and to show progress.


def backtest(
    X: Any,
    y: Any,
    *,
    start: Any,
    window: Any = None,
    gap: Any = 0,
    every: Any = None,
    time: Any = None,
    by: Any = None,
    method: Callable[..., Any] | None = None,
    order: Order | None = None,
    weights: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Forecast:
    """Forecast each row from ``start`` on by a fit to earlier rows alone.

    Row i is forecast from the ``window`` rows that end just before row ``i - gap``. With ``time``,
    a row at time t is forecast from those at or after ``t - gap - window`` and before ``t - gap``.

    Parameters
    ----------
    X, y, order, weights, progress
        As for `fit`. A row whose ``y`` is missing is forecast, and never trained on.
    start : int, or a time
        The first row, or the first time, to forecast.
    window : int or duration, optional
        By default the window grows. A window of rows must be full; one of time, not empty.
    gap : int or duration
        For a lead time: how long after its own an outcome is still unknown.
    every : int or duration, optional
        The fit is renewed at ``start`` and then so often. By default, for each row or time.
    time : column name, or array of shape (n,), optional
        Dates, durations or numbers, in any order. A named column is no covariate.
    by : column name, list of names, or array of shape (n,), optional
        Each group has its own past, and ``window``, ``gap`` and ``every`` count its own rows. Named
        columns are no covariates.
    method : callable, optional
        Any ``(X, y) -> model``, such as `postprocess`. It gets the rows in time order, and
        ``weights=`` if there are any. By default it is `fit` under ``order``.
    n_jobs : int, optional
        As for `subag`.

    Returns
    -------
    Forecast
        Of the rows from ``start`` on, in the order of the rows and with their labels.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.backtest([1, 2, 3, 3, 1], [1, 2, 4, 6, None], start=2, window=2).mean().tolist()
    [2.0, 4.0, 5.0]
    """
    threads = worker_count(n_jobs)
    if method is not None and (order is not None or not callable(method)):
        raise TypeError(
            "method must be a function of X and y that returns a model, and takes the place of "
            "order. Give an order to it, as in functools.partial(idrgraph.subag, order=...)."
        )
    X, y, weights, labels = pair_training(X, y, weights)
    times, keys = (_named(X, value, name) for name, value in (("time", time), ("by", by)))
    start = localized(start, "start", X[time] if times and isinstance(time, str) else time)
    named = [label for table in (times, keys) if table for label in table.labels]
    missing_in = ("y",) if method is None else ("X", "y")
    rows = Rows.of(read_training(X, y, weights, missing_in=missing_in, without=named), order)
    times, keys = _beside(times, time, "time", rows), _beside(keys, by, "by", rows)

    groups = None if keys is None else Groups.of(keys)
    group = (
        np.zeros(len(rows), np.int32) if keys is None or groups is None else groups.numbers(keys)
    )
    name = partial(_row_name, labels, group, None if groups is None else groups.keys)
    is_known = ~np.isnan(rows.outcomes) & (True if rows.kept is None else rows.kept)
    clock = Clock.read(
        None if times is None else times.columns[0], len(rows), start, window, gap, every
    )
    schedule = clock.schedule(groups_of(group), is_known, name)

    fits: Fits
    if method is not None:
        is_flat = len(open_frame(X, "X").shape) == 1
        features, series = Features.of(rows.table, X), y if is_a(y, "pandas", "Series") else None
        fits = MethodFits(rows, schedule, Method(method, features, is_flat, series, name))
    else:
        ranking = Ranking(rows.table, rows.order)  # Errors then name the user's rows.
        is_line = ranking.line is not None and rows.table.columns[ranking.line].fits_floats()
        fits = LineFits(rows, schedule, ranking) if is_line else Fits(rows, schedule)
    count = len(schedule.begin)
    tasks = [
        range(count)[part] for part in pieces(count, max(count // _TASKS, fits.fewest_in_a_task))
    ]
    found = map_with(_run, fits, tasks, n_jobs, progress, "batch")
    source = Concatenated([part for parts in found for part in parts if len(part)])
    batches = Batches(source, schedule.cases.argsort().astype(np.int32), threads)
    return Forecast(batches, labels and labels[np.sort(schedule.cases)], rows.precision)


def _run(fits: Fits, task: range) -> list[Batches]:
    return fits.run(task)


def _named(X: Any, value: Any, name: str) -> Table | None:
    """The columns of X that an argument names, unless it holds values of its own."""
    if value is None:
        return None
    if isinstance(value, list | tuple):
        is_names = len(value) != open_frame(X, "X").shape[0]
    else:
        is_names = isinstance(value, str) or not hasattr(value, "__len__")
    return read_apart(X, value, name) if is_names else None


def _beside(found: Table | None, value: Any, name: str, rows: Rows) -> Table | None:
    if value is None:
        return None
    if found is None:
        return Table([read_column(value, name, len(rows), rows.labels)], None, name)
    if name == "time" and found.n_columns != 1:
        raise ValueError("time names several columns. Join them into one, and name that.")
    if not (complete := found.complete()).all():
        raise ValueError(
            f"{name} has missing values (first at row {complete.argmin()}). Drop or fill them."
        )
    return found


def _row_name(labels: Labels | None, group: Indices, keys: list[Any] | None, row: int) -> str:
    label = row if labels is None or labels.index is None else labels.index[row]
    name = f"Row {row}" if str(label) == str(row) else f"Row {row} ({label})"
    return name if keys is None else f"{name}, in the group {keys[group[row]]!r},"
