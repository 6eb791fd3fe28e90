"""The limits that the order puts on a forecast."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from idrgraph._forecast import Batches, Block, Source
from idrgraph._forecast.arguments import read_points
from idrgraph._forecast.pickling import MAKERS
from idrgraph._forecast.units import Unit
from idrgraph._idr.predictions import Predictions, Side
from idrgraph._input import as_stored
from idrgraph._saving import Fields, State, pickled_as
from idrgraph._support.aliases import Outcomes
from idrgraph._support.arrays import Floats, Indices

RULES = {
    "marginal": "No training row is comparable, so the forecast is the marginal distribution.",
    "upper": "There are training rows only below, so the forecast is the upper bound of the CDF.",
    "lower": "There are training rows only above, so the forecast is the lower bound of the CDF.",
    "both": "There are training rows on both sides, so the forecast is the mean of the two bounds.",
    "interpolated": "The forecast is interpolated linearly between the two neighbours.",
    "training": "The point equals a training value, so the forecast is the fit at that node.",
}


class _OneSide(Source):
    def __init__(self, predictions: Predictions, side: Side) -> None:
        self._predictions = predictions
        self._side = side

    def __len__(self) -> int:
        return len(self._predictions)

    def block(self, cases: Indices) -> Block:
        return self._predictions.block(cases, self._side)

    def cdf(self, cases: Indices, z: Floats, threads: int) -> Floats | None:
        return self._predictions.cdf(cases, z, threads, self._side)


@pickled_as("bounds")
class Bounds:
    """The least and greatest CDFs that respect the order at some cases, from `Model.bounds`.

    The upper bound is the minimum of the fitted CDFs at the direct predecessors, and the lower
    bound is their maximum at the direct successors. They show how much the order leaves open. They
    are not a confidence band: for that, see `Model.confidence`.

    Examples
    --------
    >>> import idrgraph as ig
    >>> bounds = ig.fit([1, 2, 3], [2, 1, 3]).bounds([2.25, 10])
    >>> bounds.lower(1).tolist(), bounds.upper(1).tolist(), bounds.case.tolist()
    ([0.0, 0.0], [0.5, 0.0], ['interpolated', 'upper'])
    """

    __slots__ = ("_predictions", "_threads", "_unit")

    def __init__(self, predictions: Predictions, threads: int, unit: Unit = None) -> None:
        self._unit = unit
        self._predictions = predictions
        self._threads = threads

    def __len__(self) -> int:
        return len(self._predictions)

    def __repr__(self) -> str:
        return f"<Bounds of {len(self):,} cases>"

    def lower(self, z: Outcomes) -> Floats:
        """The lower bound on P(Y <= z).

        Parameters
        ----------
        z : float or array of shape (k,)
            Thresholds.

        Returns
        -------
        ndarray of shape (n,) or (n, k)
            It is 0 for a case with no training row above it.
        """
        return self._side(Side.LOWER, z, self._predictions.neighbors.above[0], 0.0)

    def upper(self, z: Outcomes) -> Floats:
        """The upper bound on P(Y <= z).

        Parameters
        ----------
        z : float or array of shape (k,)
            Thresholds.

        Returns
        -------
        ndarray of shape (n,) or (n, k)
            It is 1 for a case with no training row below it.
        """
        return self._side(Side.UPPER, z, self._predictions.neighbors.below[0], 1.0)

    @property
    def gap(self) -> Floats:
        """Each case's largest distance between the bounds, shape (n,); 1 if a side is missing."""
        return self._predictions.predictor.gaps(self._threads)

    @property
    def case(self) -> NDArray[np.str_]:
        """The rule behind each forecast, shape (n,).

        "training" at a training value; "interpolated" or "both" between training rows; "upper" or
        "lower" where that bound alone exists; "marginal" where neither does.
        """
        neighbors = self._predictions.neighbors
        (start_below, below), (start_above, above) = neighbors.below, neighbors.above
        rule = (np.diff(start_below) > 0) + 2 * (np.diff(start_above) > 0)
        both = np.flatnonzero(rule == 3)
        rule[both] += self._predictions.solution.nodes.ranking.line is not None
        rule[both[below[start_below[both]] == above[start_above[both]]]] = 5
        return np.asarray(np.array(list(RULES))[rule])

    def _state(self) -> State:
        cases = np.arange(len(self), dtype=np.int32)
        return self._predictions.recipe(cases) | {"threads": self._threads, "unit": self._unit}

    @classmethod
    def _from_state(cls, state: State) -> "Bounds":
        fields = Fields(state, "bounds")
        threads = fields.integer("threads", low=1)
        predictions: Any = MAKERS["predictions"](fields, threads)
        return cls(predictions, threads, fields.value("unit"))

    def _side(self, side: Side, z: Any, start: NDArray[np.int64], missing: float) -> Floats:
        points = read_points(z, unit=self._unit)
        batches = Batches(_OneSide(self._predictions, side), threads=self._threads)
        values = batches.cdf(as_stored(points, self._predictions.solution.rows.precision))
        values[np.diff(start) == 0] = missing
        return values
