"""The function that cross-fits."""

from dataclasses import replace
from typing import Any

import numpy as np

from idrgraph._forecast.stacking import stack
from idrgraph._idr import Rows
from idrgraph._input import Features, pair_training, read_training
from idrgraph._learners.directions import Directions
from idrgraph._learners.encoding import Settings, with_dates_read
from idrgraph._learners.folds import Folds
from idrgraph._learners.monotone import constrained
from idrgraph._learners.point_model import PointModel
from idrgraph._learners.regressors import Template
from idrgraph._learners.splits import group_codes, read_splits
from idrgraph._methods.stacked.crossfit import members
from idrgraph._methods.stacked.crossfit.data import Data
from idrgraph._methods.stacked.crossfit.forests import Forests
from idrgraph._methods.stacked.crossfit.learned_fits import LearnedFits
from idrgraph._methods.stacked.crossfit.members import Cases, Evidence
from idrgraph._methods.stacked.crossfit.model import CrossfitModel
from idrgraph._methods.stacked.crossfit.pilot import choose_scale
from idrgraph._methods.stacked.crossfit.stages import Stages
from idrgraph._methods.stacked.members import Stack
from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._methods.stacked.scales import OutcomeScale
from idrgraph._order import Order
from idrgraph._support.aliases import ColumnLike, Regressor, Splits, TableLike
from idrgraph._support.arrays import Floats
from idrgraph._support.extras import needs_extra
from idrgraph._support.options import Seed, read_seed
from idrgraph._support.runner import worker_count

_MOST_STACKED = 3000  # A few weights need no more rows.
# Outcomes are taken to have no other values if they have at most so many, each value has so many
# rows on average, and at most one row in so many has a value of its own. By Good and Turing's
# estimate, that is also the chance that the next outcome is new.
_FEW_VALUES, _ROWS_PER_VALUE, _ROWS_PER_LONE_VALUE = 64, 3, 30


def crossfit(
    X: TableLike,
    y: ColumnLike,
    regressor: Regressor | None = None,
    *,
    order: Order | None = None,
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
    held-out rows best. Print the model to see what was chosen.

    Parameters
    ----------
    X : array or table, shape (n,) or (n, d)
        The features. They may be text, categories or dates, and have missing values, if the
        regressor takes those. The default one does.
    y : array or series, shape (n,)
        The outcomes. If they take at most 64 distinct values, such as grades, forecasts put mass
        only on those.
    regressor : object, optional
        Any object with scikit-learn's ``fit`` and ``predict``. It is copied, and sees the table as
        given. The default blends LightGBM with a Gaussian process, needs the ``lightgbm`` extra,
        and is the only one that can be saved; all can be pickled.
    order : Order, optional
        `Componentwise`, `Stochastic` and `IncreasingConvex` factors, reversed or not. If two cases
        differ only in the columns of those, the higher case has the greater forecast at every
        level. Columns that it does not name may act in any way, and `Ignored` ones have no effect.
        A ``regressor`` must then be trees that take monotone constraints.
    folds : int, splitter or list of (train, test) positions
        A number of random folds by default. For rows in time order, use a splitter such as
        scikit-learn's ``TimeSeriesSplit``.
    groups : array or series, shape (n,), optional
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
    threads = worker_count(n_jobs)
    X, y, weights, _ = pair_training(X, y, weights)
    training, generator = read_training(X, y, weights, missing_in=("X",)), read_seed(seed)
    if regressor is None:
        with needs_extra("lightgbm"):
            import lightgbm  # noqa: F401
        training.table.refuse_misread_numbers()
        training = training._replace(table=with_dates_read(training.table))
    rows, table = Rows.of(training), training.table
    bounds, directions = OutcomeBounds.read(lower, upper, rows), Directions.read(order, table)
    codes, signs = group_codes(groups, training), directions.signs
    splits = read_splits(folds, "folds", X, y, training, generator, groups)
    given = Features(table) if regressor is None else Features.of(table, X)
    own_folds, values = Folds.of(splits, rows.is_present, codes), _few_values(rows)
    data = Data(rows, given, own_folds, directions, OutcomeScale(), Settings())

    work: Any = generator, n_jobs, progress
    if regressor is None:
        if values is None:
            data = replace(data, scale=choose_scale(data, generator, threads))
        sample = data.sample()
        points = PointModel.by_default(sample, data.units, own_folds, signs, *work)
    else:
        regressor = constrained(regressor, signs, table) if signs.any() else regressor
        template = Template(regressor, "regressor", weighted=weights is not None)
        sample = data.sample()
        points = PointModel.by_user(template, data.features, rows, own_folds, signs, *work)
    parts = [
        points.of_fold(fold, data.features.take(test), data.X[test])
        for fold, (_, test) in enumerate(own_folds.splits)
    ]
    index = own_folds.by_row(parts, len(rows))
    # A forest could undo the order.
    forests = None if signs.any() else Forests.grow(data, sample, index, generator, n_jobs)
    fits = LearnedFits.learn(data, generator, n_jobs) if signs.any() else None
    stages = Stages(data, bounds, values, points, index, forests, fits)
    return CrossfitModel(stages, _stack(stages, generator))


def _few_values(rows: Rows) -> Floats | None:
    """The distinct outcomes, if a new one is unlikely."""
    y = rows.present().outcomes
    values, counts = np.unique(y, return_counts=True)
    are_few = len(values) <= min(_FEW_VALUES, len(y) / _ROWS_PER_VALUE)
    return values if are_few and (counts == 1).sum() <= 1 + len(y) / _ROWS_PER_LONE_VALUE else None


def _stack(stages: Stages, generator: "np.random.Generator") -> Stack[Evidence, Cases]:
    """The weights of least CRPS out of fold, drawn toward the prior ones."""
    prior = members.UNDER_ORDER if stages.forests is None else members.WITHOUT_ORDER
    held = stages.data.folds.held()
    some = np.sort(generator.permutation(len(held))[:_MOST_STACKED])
    rows = stages.data.rows.take(held[some])
    forecasts = [stages.out_of_fold(member).take(some) for member in prior]
    found = stack(forecasts, rows.outcomes, rows.weights, np.array(list(prior.values())))
    return Stack(list(prior), found)
