"""The function that cross-fits."""

from collections.abc import Mapping
from typing import Any

from idrgraph._idr import Rows
from idrgraph._input import Features, pair_training, read_training
from idrgraph._learners.directions import Directions
from idrgraph._learners.folds import Folds
from idrgraph._learners.monotone import constrained
from idrgraph._learners.point_model import Work
from idrgraph._learners.regressors import Template
from idrgraph._learners.splits import Groups, read_splits, with_dates_read
from idrgraph._methods.stacked.crossfit.data import Data
from idrgraph._methods.stacked.crossfit.model import CrossfitModel
from idrgraph._methods.stacked.crossfit.stacking import stacked
from idrgraph._methods.stacked.crossfit.stages import Stages
from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._order import Order
from idrgraph._support.aliases import ColumnLike, Regressor, Splits, TableLike
from idrgraph._support.extras import needs_extra
from idrgraph._support.options import Seed, read_seed
from idrgraph._support.runner import worker_count
from idrgraph._support.uncensored import uncensored_only


@uncensored_only
def crossfit(
    X: TableLike,
    y: ColumnLike,
    regressor: Regressor | None = None,
    *,
    order: Order | Mapping[Any, int] | None = None,
    folds: Splits = 5,
    groups: ColumnLike | None = None,
    lower: float | None = None,
    upper: float | None = None,
    weights: ColumnLike | None = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> CrossfitModel:
    """Calibrated distributions from a table of any features.

    A regressor predicts each row from the other folds. That prediction is the *index*. The forecast
    is a mixture, with the weights that score best out of fold, of IDR on the index and of the index
    plus past errors; and of forests or, if there is an ``order``, of fits under `Learned`. With the
    default regressor, the errors are added to ``y``, its root or its logarithm, whichever forecasts
    held-out rows best. An event, or an atom at a bound such as the zeros of claims, gets its chance
    from a logistic index. Print the model to see what was chosen.

    Parameters
    ----------
    X : array or table, shape (n,) or (n, d)
        The features. They may be text, categories or dates, and have missing values, if the
        regressor takes those. The default one does.
    y : array or series, shape (n,)
        The outcomes. If they are grades or whole numbers, forecasts put mass only on those. Neither
        value of an event is ever certain.
    regressor : object, optional
        Any object with scikit-learn's ``fit`` and ``predict``. It is copied, and sees the table as
        given. Of a classifier the probabilities are used. The default blends LightGBM with a
        Gaussian process, needs the ``lightgbm`` extra, and is the only one that can be saved; all
        can be pickled.
    order : dict or Order, optional
        Directions, such as ``{"debt": 1, "income": -1}``; or `Componentwise`, `Stochastic` and
        `IncreasingConvex` factors, reversed or not. If two cases differ only in the values of those
        columns, the higher case has the greater forecast at every level. Other columns are free,
        and `Ignored` ones have no effect. A ``regressor`` must then be trees that take monotone
        constraints.
    folds : int, splitter or list of (train, test) positions
        A number of folds by default. They are stretches of time if the row index or a column has
        dates and there are no ``groups``, and else random. To learn only from the past, use a
        splitter such as scikit-learn's ``TimeSeriesSplit``.
    groups : array, series or name of a column, optional
        Rows of one group stay in one fold. They are also given to a splitter.
    lower, upper : float, optional
        Bounds of the outcome. If omitted, the smallest (largest) ``y`` becomes the bound when at
        least 5% of the rows, and at least 10, equal it, and the outcomes stop abruptly there.
    weights : array or series, shape (n,), optional
        Non-negative weights of the rows. A row of weight zero counts as absent.
    seed : int, numpy.random.Generator or None
        One seed gives one result, on any number of workers.
    n_jobs : int, optional
        The number of workers, or -1 for all cores.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    CrossfitModel
        Its `predict` takes a table with the same columns. Its `out_of_fold` gives forecasts of the
        training rows that can be scored.

    Examples
    --------
    >>> import idrgraph as ig, numpy as np
    >>> X = np.random.default_rng(0).uniform(-2, 2, size=(300, 4))
    >>> model = ig.crossfit(X, X[:, 0] * X[:, 1])
    >>> model.predict([[1, 1, 0, 0], [1, -1, 0, 0]]).quantile(0.5).round(1).tolist()
    [1.0, -1.0]
    """
    worker_count(n_jobs)
    X, y, weights, _ = pair_training(X, y, weights)
    training, generator = read_training(X, y, weights, missing_in=("X",)), read_seed(seed)
    if regressor is None:
        with needs_extra("lightgbm"):
            import lightgbm  # noqa: F401
        training = training._replace(table=with_dates_read(training.table))
        training.table.refuse_numbers_as_text()
    rows, table = Rows.of(training), training.table
    bounds = OutcomeBounds.read(lower, upper, rows, grades=True)
    directions, template = Directions.read(order, table), None
    if regressor is not None:
        if directions.signs.any():
            regressor, signs = constrained(regressor, directions.signs, table)
            directions = directions._replace(signs=signs)
        template = Template(regressor, "regressor", weighted=weights is not None)
    together = Groups.read(groups, X, training)
    splits = read_splits(folds, "folds", X, y, training, generator, together)
    own_folds = Folds.of(splits, rows.is_present, together.codes)
    given = Features(table) if regressor is None else Features.of(table, X)
    data, sample = Data.encoded(rows, given, own_folds, directions, together.codes)
    stages = Stages.learn(data, sample, bounds, template, Work(generator, n_jobs, progress))
    return CrossfitModel(*stacked(stages, sample.weights, generator))
