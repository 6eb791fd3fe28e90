"""A Gaussian process's mean, which follows smooth outcomes far closer than trees can.

Each column gets its own length scale, by the marginal likelihood of a few hundred rows. The fit is
then a ridge regression on Matern 5/2 functions around some of the rows.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from idrgraph._learners import kernels
from idrgraph._learners.folds import Folds
from idrgraph._learners.sample import Sample
from idrgraph._learners.trees import CASES_PER_CALL
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices, pieces
from idrgraph._support.blas import one_blas_thread

MOST_COLUMNS = 24
# Each step of tuning costs the cube of its rows, and each fit the square of its centres.
_TUNING_ROWS, _TUNING_STEPS = 350, 25
_MOST_CENTRES = 800
# A length scale cannot be told from fewer rows that depart from a column's usual value. A wrong one
# would put a case with a rare value far from all rows, so such a column is left to the trees.
_FEWEST_DEPARTURES = 10
_LEAST_NOISE = 1e-7
_FARTHEST = 5.0  # In the units of the encoding.


class GaussianProcess(NamedTuple):
    columns: Indices
    scales: Floats
    centres: Floats
    heights: Floats

    def predict(self, X: Floats) -> Floats:
        points, found = _scaled(X, self.columns, self.scales), np.zeros(len(X))
        centres, room = self.centres.T.copy(), np.empty(len(self.centres))
        for part in pieces(len(X), CASES_PER_CALL):
            kernels.add_radial(centres, self.heights, points[part], room, found[part])
        return found

    @classmethod
    def weighted_sum(cls, terms: Sequence[tuple[Self, float]]) -> Self:
        """Of processes with the same scales. A centre that several have is evaluated once."""
        centres = np.concatenate([each.centres for each, _ in terms])
        heights = np.concatenate([weight * each.heights for each, weight in terms])
        centres, places = np.unique(centres, axis=0, return_inverse=True)
        return cls(*terms[0][0][:2], centres, np.bincount(places.ravel(), heights).astype(float))

    def state(self) -> State:
        return {"kind": "radial", **self._asdict()}

    @classmethod
    def from_state(cls, fields: Fields, n_columns: int) -> Self:
        columns = fields.array("columns", np.int32, low=0, high=n_columns - 1)
        heights = fields.array("heights", np.float64, low=-1e100, high=1e100)
        scales = fields.array("scales", np.float64, columns.shape, low=0, high=1e100)
        shape = len(heights), len(columns)
        return cls(
            columns,
            scales,
            fields.array("centres", np.float64, shape, low=-1e100, high=1e100),
            heights,
        )


@one_blas_thread()
def fit_gaussian_processes(
    sample: Sample, folds: Folds, gains: Floats, generator: "np.random.Generator"
) -> list[GaussianProcess]:
    """One for each fold, on the columns that trees have gained most from."""
    from scipy.linalg import cho_factor, cho_solve

    shuffled = generator.permutation(folds.held())
    some = sample.take(shuffled[:_TUNING_ROWS])
    departures = (np.median(some.X, axis=0) != some.X).sum(axis=0)
    is_known = departures >= min(_FEWEST_DEPARTURES, departures.max())
    ranked = (-gains).argsort(kind="stable")
    columns = np.sort(ranked[is_known[ranked]][:MOST_COLUMNS]).astype(np.int32)
    scales, noise = _tune(_scaled(some.X, columns, np.ones(len(columns))), some.y)
    models = []
    for fold, (train, _) in enumerate(folds.splits):
        X, y, weights, *_ = sample.training(fold, train)
        points = _scaled(X, columns, scales)
        if len(train) <= 2 * _MOST_CENTRES:
            centres, target = points, y
            system = _matern(centres, centres)[0] + np.diag(noise / weights)
        else:
            centres = _scaled(sample.X[shuffled[:_MOST_CENTRES]], columns, scales)
            system, target = noise * _matern(centres, centres)[0], np.zeros(len(centres))
            for part in pieces(len(train), CASES_PER_CALL):
                roots = np.sqrt(weights[part])
                basis = _matern(points[part], centres)[0] * roots[:, None]
                system += basis.T @ basis
                target += basis.T @ (roots * y[part])
        # Centres that are alike make the system singular, to rounding.
        system.flat[:: len(system) + 1] *= 1 + 1e-12
        try:
            heights = cho_solve(cho_factor(system, overwrite_a=True), target)
        except np.linalg.LinAlgError:
            heights = np.zeros(len(target))
        models.append(GaussianProcess(columns, scales, centres, heights))
    return models


def _scaled(X: Floats, columns: Indices, scales: Floats) -> Floats:
    return np.ascontiguousarray(X[:, columns].clip(-_FARTHEST, _FARTHEST) * scales)


def _matern(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The kernel, and minus twice its derivative by the squared distance."""
    from scipy.spatial.distance import cdist

    r = cdist(a, b)
    decay = np.exp(-r)
    linear = (1 + r) * decay
    return linear + r * r / 3 * decay, linear / 3


def _tune(X: Floats, y: Floats) -> tuple[Floats, float]:
    """The scales of the columns, and the noise's fraction of the variance."""
    from scipy.optimize import minimize

    start = np.log([*[2 / np.sqrt(X.shape[1])] * X.shape[1], 0.05])
    bounds = [(-6.0, 5.0)] * X.shape[1] + [(np.log(_LEAST_NOISE), 4.0)]
    options = {"maxfun": _TUNING_STEPS, "maxiter": _TUNING_STEPS}
    best = np.exp(minimize(_deviance, start, (X, y), jac=True, bounds=bounds, options=options).x)
    return best[:-1], float(best[-1])


def _deviance(logs: Floats, X: Floats, y: Floats) -> tuple[float, Floats]:
    """Minus twice the log likelihood at the best variance, less a constant; and its gradient."""
    from scipy.linalg import cho_factor, cho_solve

    points, noise = X * np.exp(logs[:-1]), np.exp(logs[-1])
    kernel, slope = _matern(points, points)
    factor = cho_factor(kernel + noise * np.eye(len(y)))
    inverse = cho_solve(factor, np.eye(len(y)))
    heights = inverse @ y
    variance = heights @ y / len(y) + 1e-300
    pull = inverse - np.outer(heights, heights / variance)
    slope *= pull
    by_scale = 2 * (points * (slope @ points) - points**2 * slope.sum(axis=1)[:, None]).sum(axis=0)
    value = len(y) * np.log(variance) + 2 * np.log(factor[0].diagonal()).sum()
    return value, np.append(by_scale, noise * pull.trace())
