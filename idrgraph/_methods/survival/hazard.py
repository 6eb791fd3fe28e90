"""The fit under the hazard-rate order."""

import numpy as np

from idrgraph._idr.learning import with_default_order
from idrgraph._methods.survival.learning import with_learned_order
from idrgraph._methods.survival.model import TimesModel
from idrgraph._methods.survival.solutions import by_hazard, require_chain
from idrgraph._methods.survival.times import Times, read_rows
from idrgraph._order import OrderLike
from idrgraph._support.aliases import ColumnLike, TableLike
from idrgraph._support.runner import worker_count


class HazardModel(TimesModel):
    """A fit under the hazard-rate order, from `fit_hazard`.

    It has everything that a `Model` has, but for a working `verify`.
    """

    __slots__ = ()
    _kind = "hazard"
    _method = "hazard-rate"


def fit_hazard(
    X: TableLike,
    y: ColumnLike,
    *,
    observed: ColumnLike | None = None,
    order: OrderLike | None = None,
    weights: ColumnLike | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> HazardModel:
    """Fit distributions that grow with one covariate in the hazard-rate order.

    Of two cases that have both lasted until some time, the one with the greater covariate is the
    less likely to end next. That is stronger than the stochastic order of `fit`. The estimator is
    that of El Barmi and Mukerjee, and is computed in floating point.

    Parameters
    ----------
    X : array or table, shape (n,) or (n, d)
        The covariates of the training rows.
    y : array or series, shape (n,)
        The outcomes. Durations are counted in days, and the forecasts then read durations too.
    observed : array or series, shape (n,), optional
        True or 1 for an event, and False or 0 for a row that is censored at ``y``. Such a row hands
        its weight to later times, as its own fitted distribution says, so the censoring may depend
        on ``X``. Past their follow-up, rows take the hazard of their neighbours in the chain.
    order : Order or dict, optional
        As for `fit`, but it must order the rows totally. A learned order does: here its strength is
        1 by default.
    weights : array or series, shape (n,), optional
        A row of weight zero counts as absent.
    n_jobs : int, optional
        Threads for ordering the rows. The fit itself takes one.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    HazardModel
        A `Model`. The hazard-rate order holds at the training rows; between them a forecast is a
        mixture of its two neighbours.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.fit_hazard([1, 2, 3], [2, 1, 3]).fitted().cdf([1, 2]).tolist()
    [[0.5, 1.0], [0.5, 1.0], [0.0, 0.0]]
    """
    threads = worker_count(n_jobs)
    rows, unit = read_rows(X, y, weights, order)
    rows = with_default_order(rows) if order is None else rows
    times = Times.read(rows, np.ones(len(rows)) if observed is None else observed, unit)
    times = with_learned_order(times, threads, needs_chain=True)
    nodes = times.as_rows().nodes(threads)
    other = "fit" if observed is None else "fit_censored"
    require_chain(nodes, "fit_hazard", f"pass order=idrgraph.Learned(), or use idrgraph.{other}")
    return HazardModel(by_hazard(times, nodes, progress), times)
