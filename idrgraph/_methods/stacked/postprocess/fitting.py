"""The function that postprocesses."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Literal

import numpy as np

from idrgraph._idr import Rows
from idrgraph._input import pair_training, read_training
from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._methods.stacked.postprocess.folds import fold_of_rows, span_in_years, turns_within
from idrgraph._methods.stacked.postprocess.history import History
from idrgraph._methods.stacked.postprocess.layout import Layout, check_size
from idrgraph._methods.stacked.postprocess.model import PostprocessModel
from idrgraph._methods.stacked.postprocess.recipe import Recipe
from idrgraph._methods.stacked.postprocess.strays import find_strays
from idrgraph._support.aliases import ColumnLike, Columns, TableLike
from idrgraph._support.options import Seed, check_choice, read_seed
from idrgraph._support.runner import worker_count

# Over a shorter span, a season cannot be told from a trend. A few missing days are allowed for.
_YEARS_FOR_A_SEASON = 0.98


def postprocess(
    points: TableLike,
    y: ColumnLike,
    *,
    time: Hashable | None = None,
    by: Columns | None = None,
    missing: Literal["raise", "skip"] = "raise",
    lower: float | None = None,
    upper: float | None = None,
    weights: ColumnLike | None = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> PostprocessModel:
    """Calibrated distributions from one or several point forecasts of ``y``.

    The forecast is a mixture of IDR on the points, the points plus their past errors, and a
    regression whose bias and spread may depend on the season and the station. The weights, and the
    scale on which errors are added (``y``, its root or its logarithm), are those that forecast
    held-out stretches of time best. On few rows the weights stay near fixed ones. Beyond the range
    of the training rows, the forecast follows the points. Print the model to see what was chosen.

    Parameters
    ----------
    points : array or table, shape (n,) or (n, d)
        Forecasts in the units of ``y``: the members of an ensemble, or rival models. Every column
        is one, but for those that ``time`` and ``by`` name.
    y : array or series, shape (n,)
        The outcomes. A few whose errors are out of all proportion, such as -999 for a gap, are
        left out, and the printout says so.
    time : column name, optional
        The column that holds each row's time. Rows of one time stay in one fold. If the times are
        dates that span a year, bias and spread may follow the season. Without it, the rows (of
        each station) are taken to be in time order.
    by : column name or list of names, optional
        The column that holds each row's station, or any other group. All stations share one fit,
        and each gets a correction of its own, which is smaller the fewer rows it has. A station
        that is new in `predict` gets none, and a wider forecast.
    missing : {"raise", "skip"}
        With "skip", a row may lack some of its points, here and in `predict`; they are filled in
        from the others. A row that lacks all of them, or ``y``, is not learned from. A case that
        lacks all of them is forecast by the past outcomes of its station, or of all stations.
    lower, upper : float, optional
        Bounds of the outcome, such as ``lower=0`` for rain. If omitted, the smallest (largest)
        ``y`` becomes the bound when at least 5% of the rows, and at least 10, equal it, and the
        outcomes stop abruptly there. An infinite value asks for no bound.
    weights : array or series, shape (n,), optional
        Non-negative weights of the rows. Only their ratios matter.
    seed : int, numpy.random.Generator or None
        Of the random subsamples.
    n_jobs : int, optional
        The number of threads, or -1 for all cores. The result does not depend on it.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    PostprocessModel
        Its `predict` takes a table with the same columns. Its `out_of_fold` gives forecasts of the
        training rows that can be scored.

    See Also
    --------
    crossfit : For columns that are any features, and not forecasts of ``y``.
    backtest : To fit again as time passes.

    Examples
    --------
    >>> import idrgraph as ig, numpy as np
    >>> rng = np.random.default_rng(0)
    >>> y = rng.normal(10, 5, 500)
    >>> model = ig.postprocess(y[:, None] + rng.normal(3, 1, (500, 4)), y)
    >>> model.predict([[13, 13, 13, 13]]).quantile(0.5).round().tolist()
    [10.0]

    At one of two stations the forecasts are 4 too high:

    >>> site = np.tile(["coast", "hill"], 250)
    >>> table = {"site": site, "model": y + 4 * (site == "hill") + rng.normal(0, 0.5, 500)}
    >>> model = ig.postprocess(table, y, by="site")
    >>> model.predict({"site": ["coast", "hill"], "model": [12, 12]}).quantile(0.5).round().tolist()
    [12.0, 8.0]
    """
    check_choice(missing, "missing", ("raise", "skip"))
    threads, subsample_seed = worker_count(n_jobs), int(read_seed(seed).integers(2**31))
    layout = Layout.of(points, time, by, missing == "skip")
    history = _read_history(layout, points, y, weights)
    rows, is_used = history.rows, history.is_used
    bounds = OutcomeBounds.read(lower, upper, replace(rows, weights=is_used.astype(np.float64)))
    recipe = Recipe.learn(
        *history.training(), history.fold_of_row[is_used], bounds, subsample_seed, threads, progress
    )
    return PostprocessModel(layout, history, recipe)


def _read_history(
    layout: Layout, points: TableLike, y: ColumnLike, weights: ColumnLike | None
) -> History:
    if layout.other_columns:  # They must come in the order in which the rows are paired.
        points, y, weights, _ = pair_training(points, y, weights, "points")
    missing_in = ("X", "y") if layout.takes_missing else ()
    rows = Rows.of(
        read_training(
            points, y, weights, missing_in=missing_in, without=layout.other_columns, name="points"
        )
    )
    times, cases = layout.times(points, "points"), layout.cases(points, "points", rows.table, None)
    has_outcome = ~np.isnan(check_size(rows.outcomes, "y"))
    is_used = has_outcome & ~cases.is_blank() & rows.is_present
    if not is_used.any():
        raise ValueError("No row has both a value of y and one of points. Fitting needs one.")
    rows = replace(rows, outcomes=np.where(has_outcome, rows.outcomes, 0.0))
    is_stray = np.zeros(len(rows), dtype=np.bool_)
    is_stray[is_used] = find_strays(cases.points[is_used], rows.outcomes[is_used])
    is_used &= ~is_stray

    years = 0.0
    if times is not None and times.are_dates:
        years = span_in_years(times.days()[is_used], times.days_in_year)
        if years >= _YEARS_FOR_A_SEASON:
            cases = cases._replace(season=times.year_fraction())
    if times is not None:
        moments = times.codes()
    else:
        moments = np.arange(len(rows)) if cases.station is None else turns_within(cases.station)
    folds = fold_of_rows(moments, is_used, 0 if cases.season is None else years)
    return History(rows, cases, is_used, is_stray, folds)
