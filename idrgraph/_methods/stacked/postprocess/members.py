"""What a member of `postprocess` is, and the parts that members are made of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from idrgraph._forecast import Batches, Block, Source, Steps
from idrgraph._forecast.sources import Mixture, normalised
from idrgraph._idr.univariate import UnivariateIDR
from idrgraph._methods.stacked.members import Member
from idrgraph._methods.stacked.postprocess.cases import Summary
from idrgraph._methods.stacked.postprocess.evidence import Evidence
from idrgraph._support.arrays import Floats, Indices

Forecaster = Callable[[Summary], Batches]

_LARGEST_COUNT = 2**12  # Of atoms or subsamples. A damaged file could ask for any number.


@dataclass(frozen=True)
class PointMember(Member[Evidence, Summary]):
    """A member of `postprocess`. Its forecasts are of the outcome; the model adds the bounds.

    To be used in new fits, it is listed in `weighing.CANDIDATES`.
    """

    follows: ClassVar[bool] = True  # Whether its forecasts go on beyond the training range.

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if type(value) is int and not 1 <= value <= _LARGEST_COUNT:
                raise ValueError(f"{name} must be from 1 to {_LARGEST_COUNT}, not {value}.")
            if type(value) is float and value != 0 and not 1e-3 <= value <= 1e3:
                raise ValueError(f"{name} must be 0, or from 0.001 to 1000, not {value}.")


class Dressed(Source):
    """Each column of points plus each of its own sorted errors, with the column's weight."""

    def __init__(self, points: Floats, errors: Floats, weights: Floats) -> None:
        self._points, self._errors = points, errors
        self._masses = weights.repeat(errors.shape[1])

    def __len__(self) -> int:
        return len(self._points)

    def block(self, cases: Indices) -> Block:
        size = len(self._masses)

        def steps(part: slice) -> Steps:
            atoms = (self._points[cases[part], :, np.newaxis] + self._errors).reshape(-1, size)
            start = np.arange(len(atoms) + 1, dtype=np.int64) * size
            if len(self._errors) == 1:
                totals = np.tile(self._masses.cumsum(), len(atoms))
            else:
                totals = self._masses[atoms.argsort(axis=1, kind="stable")].cumsum(axis=1)
                atoms.sort(axis=1)
            return normalised(Steps(start, atoms.ravel(), totals.ravel()))

        return Block(np.full(len(cases), size, dtype=np.int64), steps)


def subagged_idr(
    x: Floats, evidence: Evidence, splits: int, fewest_rows: int
) -> Callable[[Floats], Batches]:
    """IDR of the outcomes on x: the mean of fits on both halves of some random splits."""
    y, weights = evidence.y, evidence.weights
    if len(y) < max(fewest_rows, 2):
        fits = [UnivariateIDR(x, y, weights)]
    else:
        # NumPy keeps the numbers of this generator the same in all its releases. It makes no such
        # promise for the one that `subag` draws from, which is why that model saves its rows.
        generator = np.random.RandomState(evidence.subsample_seed)
        draws = (np.array_split(generator.permutation(len(y)), 2) for _ in range(splits))
        fits = [
            UnivariateIDR(x[rows], y[rows], None if weights is None else weights[rows])
            for draw in draws
            for rows in draw
        ]
    return lambda new: Batches(Mixture([fit.at(new) for fit in fits], np.ones(len(fits))))


def even_quantiles(values: Floats, weights: Floats | None, most: int) -> Floats:
    """Of each row, at evenly spread levels: as many as it has values, or else `most`.

    Unlike `residuals.thinned`, this gives equal masses, so many columns can share them.
    """
    count = min(values.shape[1], most)
    levels = (np.arange(count) + 0.5) / count
    if weights is None:
        return np.sort(values, axis=1)[:, (levels * values.shape[1]).astype(np.intp)]
    found = []
    for row in values:
        order = row.argsort(kind="stable")
        totals = (weights[order] / weights.max()).cumsum()
        found.append(row[order[totals.searchsorted(levels * totals[-1])]])
    return np.array(found)
