"""The result of `Model.confidence`."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from idrgraph._forecast import Batches, Forecast
from idrgraph._forecast.arguments import read_levels, read_points
from idrgraph._forecast.pickling import MAKERS
from idrgraph._forecast.rounding import bars_of
from idrgraph._forecast.units import Unit
from idrgraph._graph.association import are_counts, effective_counts
from idrgraph._idr.confidence.chain import ChainLimits
from idrgraph._idr.confidence.nested import NestedLimits
from idrgraph._idr.confidence.sides import Limits, Side
from idrgraph._idr.predictions import Predictions
from idrgraph._idr.rows import Rows
from idrgraph._input import as_stored
from idrgraph._saving import Fields, State, pickled_as
from idrgraph._support.aliases import Outcomes
from idrgraph._support.arrays import Floats


def check_assumptions(rows: Rows) -> None:
    """Refuse training rows for which the bands would not be valid."""
    if rows.order._is_learned:
        raise ValueError(
            "Confidence bands need an order that was fixed before the outcomes were seen, but this "
            "model's order is Learned. Fit under the order that you gave to Learned, and ask that "
            "model."
        )
    if rows.weights is not None and not are_counts(rows.weights):
        row = int(
            (rows.weights % 1).argmax() if (rows.weights % 1).any() else rows.weights.argmax()
        )
        raise ValueError(
            "Confidence bands need weights that are counts of independent observations, but "
            f"weights has {rows.weights[row]:g} at row {row}. Fit without weights, or with counts."
        )


@pickled_as("confidence bands")
class ConfidenceBands:
    """Confidence limits for the true distributions at some cases, from `Model.confidence`.

    Each statement is about one threshold or one level, chosen without looking at the outcomes. The
    band always contains the model's own forecast. Where no training row is comparable with a case
    on one side, that side's limit is 0 or 1.

    Examples
    --------
    >>> import idrgraph as ig
    >>> model = ig.fit([1, 1, 2, 2], [0, 1, 0, 1], weights=[70, 30, 40, 60])
    >>> bands = model.confidence([1, 2], 0.9)
    >>> bands.lower(0).round(2).tolist(), bands.upper(0).round(2).tolist()
    ([0.6, 0.32], [0.78, 0.5])
    """

    __slots__ = ("_coverage", "_predictions", "_simultaneous", "_unit")

    def __init__(
        self, predictions: Predictions, coverage: float, simultaneous: bool, unit: Unit
    ) -> None:
        if not isinstance(predictions, Predictions):
            raise TypeError("Make ConfidenceBands with Model.confidence.")
        self._coverage = float(read_levels(coverage, "coverage", ndim=0))
        if self._coverage in (0, 1):
            raise ValueError(f"coverage must be between 0 and 1, such as 0.95, not {coverage}.")
        if not isinstance(simultaneous, bool | np.bool_):
            raise TypeError(f"simultaneous must be True or False, not {simultaneous!r}.")
        self._predictions = predictions
        self._simultaneous = bool(simultaneous)
        self._unit = unit

    @property
    def coverage(self) -> float:
        """The least probability with which the band holds the truth."""
        return self._coverage

    @property
    def simultaneous(self) -> bool:
        """Whether that probability is for all covariate values at once, and not for each."""
        return self._simultaneous

    def __len__(self) -> int:
        return len(self._predictions)

    def __repr__(self) -> str:
        return f"<ConfidenceBands of {len(self):,} cases, {self._description()}>"

    def lower(self, z: Outcomes) -> Floats:
        """The lower confidence limit for the true P(Y <= z).

        Parameters
        ----------
        z : float or array of shape (k,)
            Thresholds.

        Returns
        -------
        ndarray of shape (n,) or (n, k)
            A row for each case. One minus this is the upper limit for P(Y > z).
        """
        return self._both(z)[0]

    def upper(self, z: Outcomes) -> Floats:
        """The upper confidence limit for the true P(Y <= z).

        Parameters
        ----------
        z : float or array of shape (k,)
            Thresholds.

        Returns
        -------
        ndarray of shape (n,) or (n, k)
            A row for each case. One minus this is the lower limit for P(Y > z).
        """
        return self._both(z)[1]

    def quantile(self, levels: ArrayLike) -> tuple[Floats, Floats]:
        """Confidence limits for the true quantiles.

        Parameters
        ----------
        levels : float or array of shape (k,)
            From 0 to 1.

        Returns
        -------
        lower : ndarray of shape (n,) or (n, k)
            A training outcome, or -inf where too few rows lie below the case.
        upper : ndarray of shape (n,) or (n, k)
            A training outcome, or inf where too few rows lie above it.
        """
        levels = read_levels(levels)
        fitted, bars = self._forecast().quantile(levels), bars_of(np.atleast_1d(levels))
        ends = np.concatenate([[-np.inf], self._predictions.solution.problem.thresholds, [np.inf]])
        low = ends[::-1][self._limits(upwards=False).first_reaching(np.nextafter(1 - bars, 2))]
        high = ends[self._limits(upwards=True).first_reaching(bars)]
        return self._around(fitted, low, high, 3)

    def _both(self, z: Outcomes) -> tuple[Floats, Floats]:
        solution, points = self._predictions.solution, read_points(z, unit=self._unit)
        fitted, thresholds = self._forecast().cdf(points), solution.problem.thresholds
        stored = np.atleast_1d(as_stored(points, solution.rows.precision))
        events, place = np.unique(thresholds.searchsorted(stored, "right"), return_inverse=True)
        low = self._limits(upwards=True).at(events)
        high = 1 - self._limits(upwards=False).at(len(thresholds) - events)
        return self._around(fitted, low[:, place], high[:, place], 4)

    def _around(
        self, fitted: Floats, low: Floats, high: Floats, depth: int
    ) -> tuple[Floats, Floats]:
        """Widening keeps the coverage. Limits that cross are swapped, so as not to look precise."""
        if self._simultaneous and (low > high).any():
            warnings.warn(
                "The confidence limits cross, so the data contradict the order, and the band "
                "cannot be trusted. idrgraph.check_order shows where.",
                stacklevel=depth,
            )
        three = np.array([fitted, low.reshape(fitted.shape), high.reshape(fitted.shape)])
        return three.min(axis=0), three.max(axis=0)

    def _forecast(self) -> Forecast:
        precision = self._predictions.solution.rows.precision
        return Forecast(Batches(self._predictions), None, precision, self._unit)

    def _limits(self, *, upwards: bool) -> Limits:
        solution, new = self._predictions.solution, self._predictions.new
        nodes, thresholds = solution.nodes, solution.problem.thresholds
        assert nodes.outcomes is not None and new is not None
        codes = thresholds.searchsorted(nodes.outcomes).astype(np.int32)
        side = Side(
            nodes,
            upwards,
            codes if upwards else len(thresholds) - 1 - codes,
            len(thresholds),
            effective_counts(nodes.row_weights, nodes.n_rows),
            (1 - self._coverage) / 2,
            self._predictions.neighbors.above if upwards else self._predictions.neighbors.below,
        )
        if self._simultaneous and nodes.poset.is_chain:
            return ChainLimits(side)
        return NestedLimits(side, nodes.ranking.rank(new), self._simultaneous)

    def _description(self) -> str:
        return f"{100 * self._coverage:.10g}% {('pointwise', 'simultaneous')[self._simultaneous]}"

    def _state(self) -> State:
        own = {"coverage": self._coverage, "simultaneous": self._simultaneous, "unit": self._unit}
        return self._predictions.recipe(np.arange(len(self), dtype=np.int32)) | own

    @classmethod
    def _from_state(cls, state: State) -> "ConfidenceBands":
        fields = Fields(state, "confidence bands")
        predictions: Any = MAKERS["predictions"](fields, 1)
        coverage, simultaneous = fields.number("coverage"), fields.flag("simultaneous")
        return cls(predictions, coverage, simultaneous, fields.value("unit"))
