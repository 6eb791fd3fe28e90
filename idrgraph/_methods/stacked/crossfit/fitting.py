"""The function that cross-fits."""

from typing import Any

import numpy as np

from idrgraph._forecast.stacking import stack
from idrgraph._idr import Rows
from idrgraph._input import Features, pair_training, read_training
from idrgraph._learners.folds import Folds
from idrgraph._learners.forest import Forest
from idrgraph._learners.monotone import constrained, read_signs
from idrgraph._learners.point_model import PointModel
from idrgraph._learners.regressors import Template
from idrgraph._learners.sample import Sample, Units
from idrgraph._learners.splits import read_splits
from idrgraph._methods.stacked.crossfit.members import Forests, beside
from idrgraph._methods.stacked.crossfit.model import CrossfitModel
from idrgraph._methods.stacked.crossfit.stages import Data, Stages, presence
from idrgraph._methods.stacked.outcome_bounds import OutcomeBounds
from idrgraph._order import Order
from idrgraph._support.arrays import Floats
from idrgraph._support.extras import needs_extra
from idrgraph._support.options import Seed, read_seed
from idrgraph._support.runner import worker_count

_MOST_STACKED = 3000  # A few weights need no more rows.


def crossfit(
    X: Any,
    y: Any,
    regressor: Any = None,
    *,
    order: Order | None = None,
    folds: Any = 5,
    groups: Any = None,
    lower: float | None = None,
    upper: float | None = None,
    weights: Any = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> CrossfitModel:
    """Calibrated distributions from a table of any features.

    A regressor's predictions for rows that it has not seen are an index. The forecast mixes IDR on
    that index, the index plus errors that depend on the case, and a forest's local weights, in the
    shares that score best out of fold.

    Parameters
    ----------
    X : array or table, shape (n,) or (n, d)
        It may have text, categories, dates and missing values, if the regressor takes them.
    y, weights, progress
        As for `fit`.
    regressor : optional
        Any object with scikit-learn's ``fit`` and ``predict``. It is copied, and sees the table as
        given. The default blends LightGBM with a Gaussian process, needs the ``lightgbm`` extra,
        and is the only one that can be saved; all can be pickled.
    order : Order, optional
        `Componentwise` factors, reversed or not. Of two cases that differ only in their columns,
        the higher one then has the greater forecast, at every level. Other columns stay free.
    folds : int, splitter or list of (train, test) positions
        For rows in time order, use a splitter such as scikit-learn's ``TimeSeriesSplit``.
    groups : array or series, shape (n,), optional
        Rows of one group stay in one fold. They are also given to a splitter.
    lower, upper : float, optional
        Bounds of the outcome. By default an extreme is one if 5% of the rows, and ten, have it.
    seed : int, numpy.random.Generator or None
        One seed gives one result, on any number of workers.
    n_jobs : int, optional
        As for `subag`.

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
    rows, table = Rows.of(training), training.table
    bounds, signs = OutcomeBounds.read(lower, upper, rows), read_signs(order, table)
    splits = Folds.of(
        read_splits(folds, "folds", X, y, training, generator, groups), presence(rows)
    )

    if regressor is None:
        with needs_extra("lightgbm"):
            import lightgbm  # noqa: F401
        table.refuse_misread_numbers()
        data = Data(rows, Features(table), splits, signs)
        centre = PointModel.by_default(
            data.sample, data.units, splits, signs, generator, n_jobs, progress
        )
    else:
        regressor = constrained(regressor, signs, table) if signs.any() else regressor
        template = Template(regressor, "regressor", weighted=weights is not None)
        data = Data(rows, Features.of(table, X), splits, signs)
        centre = PointModel.by_user(
            template, data.features, rows, splits, generator, n_jobs, progress
        )
    parts = [
        centre.of_fold(fold, data.features.take(test), data.sample.X[test])
        for fold, (_, test) in enumerate(splits.splits)
    ]
    index = splits.by_row(parts, len(rows))
    # Whatever else depends on the case could undo the order.
    forests = None if signs.any() else _grow_forests(data, index, generator, n_jobs)
    stages = Stages(data, bounds, centre, index, forests)
    return CrossfitModel(stages, _mixing_weights(stages, generator))


def _grow_forests(
    data: Data, index: Floats, generator: "np.random.Generator", n_jobs: int | None
) -> Forests:
    sample, held = data.sample, data.folds.held()
    least = 1 + len(held) // 5000  # Rows in a leaf
    outcomes = Forest.grow(sample, data.rows.outcomes, data.folds, least, generator, n_jobs)
    errors = np.where(sample.weights > 0, data.rows.outcomes - index, 0)
    scaled = Units.of(errors[held]).into(errors)
    sample = Sample(beside(sample.X, index, data.units), scaled, sample.weights)
    least = round(8 * (len(held) / 1000) ** 0.4) + 2
    return Forests(
        outcomes, Forest.grow(sample, errors, data.folds, least, generator, n_jobs), data.units
    )


def _mixing_weights(stages: Stages, generator: "np.random.Generator") -> Floats:
    held = stages.data.folds.held()
    some = np.sort(generator.permutation(len(held))[:_MOST_STACKED])
    rows = stages.data.rows.take(held[some])
    members = [member.take(some) for member in stages.members_out_of_fold()]
    return stack(members, rows.outcomes, rows.weights)
