"""The function that backtests."""

import inspect
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from idrgraph._forecast import Batches, Forecast
from idrgraph._forecast.joins import Concatenated
from idrgraph._idr import Rows
from idrgraph._input import (
    By,
    Features,
    Labels,
    index_times,
    open_frame,
    pair_training,
    precision_of,
    read_by,
    read_training,
    times_of,
)
from idrgraph._input.labels import listing
from idrgraph._input.libraries import is_a, is_series
from idrgraph._methods.backtest.clocks import RowClock, TimeClock
from idrgraph._methods.backtest.fits import Fits, LineFits, Method, MethodFits
from idrgraph._methods.backtest.schedule import plan
from idrgraph._order import Order, Ranking, read_order
from idrgraph._support.aliases import ColumnLike, Columns, TableLike
from idrgraph._support.arrays import Offsets, pieces, rows_by_group
from idrgraph._support.runner import map_with, worker_count
from idrgraph._support.uncensored import uncensored_only

_TASKS = 64  # Enough to spread evenly over the workers, and to show progress.


@uncensored_only
def backtest(
    X: TableLike,
    y: ColumnLike,
    *,
    start: object,
    window: object = None,
    gap: object = 0,
    every: object = None,
    time: Hashable | ColumnLike | None = None,
    by: Columns | TableLike | None = None,
    method: Callable[..., Any] | None = None,
    order: Order | Mapping[Any, int] | None = None,
    weights: ArrayLike | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Forecast:
    """Forecast each row from ``start`` on by a fit to earlier rows alone.

    Row i is forecast from the ``window`` rows that end just before row ``i - gap``. With ``time``,
    a row at time t is forecast from those at or after ``t - gap - window`` and before ``t - gap``.

    Parameters
    ----------
    X : table or array, shape (n,) or (n, d)
        The covariates. They may have missing values if ``order`` or ``method`` accepts those.
    y : array, shape (n,)
        The outcomes. A row whose outcome is missing is forecast, and never trained on.
    start : int, or a time
        The first row, or the first time, to forecast. Text has the year first, as in "2023-01-31",
        and is in the zone and the calendar of ``time``.
    window : int or duration, optional
        How much of the past each fit learns from; all of it by default. A window of rows must be
        full, and one of time must not be empty. A duration is text such as "6h", "7D" or "2MS"
        (two calendar months), a timedelta or a pandas offset; or a number, if the times are.
    gap : int or duration, default 0
        The lead time: for how long after its own time an outcome is still unknown.
    every : int or duration, optional
        The fit is renewed at ``start`` and then so often. By default, for each row or time.
    time : column name, or array of shape (n,), optional
        Dates, durations or numbers, in any order. A named column is no covariate. By default,
        the dates in the row index, if it has any.
    by : column name, array of shape (n,), or a list of either, optional
        Each group has its own past, and ``window``, ``gap`` and ``every`` count its own rows. Named
        columns are no covariates.
    method : callable, optional
        Any ``(X, y) -> model``, such as `postprocess`. By default it is `fit` under ``order``. It
        gets the rows in time order, in the kind of table that ``X`` is, and ``weights=`` if there
        are any. It gets the columns that ``time`` and ``by`` name only if its own ``time`` or
        ``by`` names them too, as in ``functools.partial(postprocess, time="date")``.
    order : Order or dict of directions, optional
        As for `fit`, if there is no ``method``. Each fit chooses or learns it from its own rows.
    weights : array, shape (n,), optional
        Non-negative weights of the rows.
    n_jobs : int, optional
        The number of workers that share the fits; -1 for all cores.
    progress : bool, default False
        Whether to show a progress bar.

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
    times = None if time is None else read_by(time, "time", X, labels=labels)
    keys = None if by is None else read_by(by, "by", X, labels=labels)
    wanted = [] if method is None else _names_wanted_by(method)
    withheld = [name for own in (times, keys) if own for name in own.names if name not in wanted]
    missing_in = ("y",) if method is None and not read_order(order)._is_learned else ("X", "y")
    rows = Rows.of(read_training(X, y, weights, missing_in=missing_in, without=withheld), order)

    clock, moments = _clock(X, time, times, rows, (start, window, gap, every))
    groups = rows_by_group(np.zeros(len(rows), np.int32) if keys is None else keys.codes())
    name, is_known = partial(_row_name, labels, keys), ~np.isnan(rows.outcomes) & rows.is_present
    schedule = plan(clock, groups.values(), is_known, moments, name)
    if not len(schedule.cases):
        raise ValueError(f"start is {start}, which is after the last row. Make it earlier.")

    fits: Fits
    if method is not None:
        is_flat = len(open_frame(X, "X").shape) == 1
        features, series = Features.of(rows.table, X), y if is_a(y, "pandas", "Series") else None
        fits = MethodFits(rows, schedule, Method(method, features, is_flat, series, withheld, name))
    elif rows.order._is_learned:
        fits = Fits(rows, schedule)
    else:
        ranking = Ranking(rows.table, rows.order)  # Errors then name the user's rows.
        fits = Fits(rows, schedule, chooses_order=order is None)
        if ranking.line is not None and rows.table.columns[ranking.line].fits_floats():
            fits = LineFits(rows, schedule, ranking)
        elif order is not None:
            fits.warn_if_sparse()
    count = len(schedule.begin)
    tasks = [
        range(count)[part] for part in pieces(count, max(count // _TASKS, fits.fewest_in_a_task))
    ]
    found = map_with(_run, fits, tasks, n_jobs, progress, "batch")
    source = Concatenated([part for parts in found for part in parts if len(part)])
    batches = Batches(source, schedule.cases.argsort().astype(np.int32), threads)
    forecast = Forecast(batches, labels and labels[np.sort(schedule.cases)], rows.precision)
    return forecast._in_units(rows.units)


def _run(fits: Fits, task: range) -> list[Batches]:
    return fits.run(task)


def _clock(
    X: Any, time: Any, given: By | None, rows: Rows, timing: tuple[Any, ...]
) -> tuple[RowClock | TimeClock, Offsets]:
    """Also the rank of each row in time."""
    if given is not None:
        if given.table.n_columns > 1:
            raise ValueError("time names several columns. Join them into one, and name that.")
        times = times_of(given.table.columns[0], "time")
        is_in_table = given.names and times.instants.dtype.kind == "f" and not is_series(X)
        precision = precision_of(X[given.names[0]] if is_in_table else time)
        return TimeClock(times, precision, *timing), times.codes()
    if (dates := index_times(rows.labels)) is None:
        return RowClock.read(len(rows), *timing), np.arange(len(rows))
    if (moments := dates.codes()).min() < 0:
        raise ValueError(f"The index has no date in row {moments.argmin()}. Drop or fill it.")
    if isinstance(timing[0], int | np.integer):
        return RowClock.read(len(rows), *timing), moments
    return TimeClock(dates, 64, *timing), moments


def _names_wanted_by(method: Callable[..., Any]) -> list[Any]:
    """The columns that a method names in its own `time` and `by`, as through functools.partial."""
    try:
        given = {name: own.default for name, own in inspect.signature(method).parameters.items()}
    except (TypeError, ValueError):
        return []
    values = map((given | getattr(method, "keywords", {})).get, ("time", "by"))
    items = (item for own in values for item in (own if isinstance(own, list | tuple) else [own]))
    return [item for item in items if isinstance(item, Hashable)]


def _row_name(labels: Labels | None, keys: By | None, row: int) -> str:
    label = row if labels is None or labels.index is None else labels.index[row]
    name = f"Row {row}" if str(label) == str(row) else f"Row {row} ({label})"
    return name if keys is None else f"{name}, in the group {listing(keys.table.row(row))},"
