"""The function that postprocesses."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from idrgraph._idr import Rows
from idrgraph._input import pair_training, read_training
from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._methods.stacked.postprocess.cases import Sample
from idrgraph._methods.stacked.postprocess.choices import Job
from idrgraph._methods.stacked.postprocess.history import History
from idrgraph._methods.stacked.postprocess.layout import Layout, check_size
from idrgraph._methods.stacked.postprocess.model import PostprocessModel
from idrgraph._methods.stacked.postprocess.stations import learn_pools
from idrgraph._methods.stacked.postprocess.strays import find_strays
from idrgraph._support.aliases import ColumnLike, Columns, TableLike
from idrgraph._support.folds import turns_within
from idrgraph._support.options import Seed, check_choice, read_seed
from idrgraph._support.runner import worker_count
from idrgraph._support.uncensored import uncensored_only


@uncensored_only
def postprocess(
    points: TableLike,
    y: ColumnLike,
    *,
    time: Hashable | ColumnLike | None = None,
    by: Columns | ColumnLike | None = None,
    predictors: Columns | None = None,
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
    regression whose bias and spread may depend on the season, the station and any predictors. The
    weights, and the scale on which errors are added (``y``, its root or its logarithm), are those
    that forecast held-out stretches of time best. On few rows the weights stay near fixed ones.
    Beyond the training range, the forecast follows the points. Print the model to see its choices.

    Parameters
    ----------
    points : array or table, shape (n,) or (n, d)
        Forecasts in the units of ``y``: the members of an ensemble, or rival models. Every column
        is one, but for those that ``time``, ``by`` and ``predictors`` name.
    y : array or series, shape (n,)
        The outcomes. Codes for a gap, such as -999, are left out, and the printout says so. If all
        are whole numbers, forecasts put mass only on whole numbers.
    time : column name or array, optional
        Each row's time; by default, an index of dates. Rows of one time stay in one fold. If the
        times are dates that span a year, bias and spread may follow the season. Without times, the
        rows (of each station) are taken to be in time order.
    by : column name, list of names or array, optional
        Each row's station, or any other group. All stations share one fit, and each gets a
        correction, which is smaller the fewer rows it has. A station of 100 rows or more also gets
        a fit of its own, where that helps. One that is new in `predict` gets a wider forecast.
    predictors : column name or list of names, optional
        Columns of numbers that are no forecasts of ``y``, but tell of their error: the last
        observation, the last error, an elevation. They may have gaps, and a useless one fades out.
    missing : {"raise", "skip"}
        With "skip", a row may lack some of its points, here and in `predict`. They are filled in
        from the others, and the forecast widens by what they would have told. A row that lacks all
        of them, or ``y``, is not learned from. A case that lacks all of them is forecast by the
        past outcomes of its station, or of all stations.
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
    points, y, weights, _ = pair_training(points, y, weights, "points")
    layout, history = _read(points, y, weights, time, by, predictors, missing == "skip")
    used = replace(history.rows, weights=history.is_used.astype(np.float64))
    bounds = OutcomeBounds.read(lower, upper, used)
    free = ("lower",) * (lower is None) + ("upper",) * (upper is None)
    job = Job(
        bounds, free, layout.takes_missing, layout.is_indexed, subsample_seed, threads, progress
    )
    return PostprocessModel(layout, history, *learn_pools(history, job))


def _read(
    points: Any, y: Any, weights: Any, time: Any, by: Any, predictors: Any, takes_missing: bool
) -> tuple[Layout, History]:
    layout, others = Layout.of(points, time, by, predictors, takes_missing)
    missing_in = ("X", "y") if takes_missing else ()
    training = read_training(
        points, y, weights, missing_in=missing_in, without=others, name="points"
    )
    rows = Rows.of(training)
    cases, times = layout.read(points, rows.table, time, by)
    has_outcome = ~np.isnan(check_size(rows.outcomes, "y"))
    is_used = has_outcome & ~cases.is_blank() & rows.is_present
    if not is_used.any():
        raise ValueError("No row has both a value of y and one of points. Fitting needs one.")
    rows = replace(rows, outcomes=np.where(has_outcome, rows.outcomes, 0.0))
    is_stray = np.zeros(len(rows), dtype=np.bool_)
    is_stray[is_used] = find_strays(Sample(cases, rows.outcomes, None).take(is_used))
    if times is None:
        turns = np.arange(len(rows)) if cases.station is None else turns_within(cases.station)
        clock = turns.astype(np.float64)
    elif times.are_dates:
        clock, cases = (
            times.days() / times.days_in_year,
            cases._replace(season=times.year_fraction()),
        )
    else:
        clock = times.codes().astype(np.float64)
    history = History(rows, cases, clock, is_used & ~is_stray, is_stray)
    if cases.season is not None and not history.years(np.arange(len(rows), dtype=np.int32)):
        history = history._replace(cases=cases._replace(season=None))
    return layout, history
