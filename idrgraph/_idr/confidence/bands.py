"""The result of `Model.confidence`."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from idrgraph._forecast import Batches, Forecast
from idrgraph._forecast.arguments import read_levels, read_points
from idrgraph._forecast.pickling import MAKERS
from idrgraph._forecast.rounding import bars_of
from idrgraph._forecast.units import Unit
from idrgraph._graph import Nodes
from idrgraph._graph.association import are_counts, effective_counts
from idrgraph._graph.parts import stated_factors
from idrgraph._idr.confidence.chain import ChainLimits
from idrgraph._idr.confidence.nested import NestedLimits
from idrgraph._idr.confidence.sides import Limits, Side
from idrgraph._idr.learning.seen import refuse_seen_rows
from idrgraph._idr.predictions import Predictions
from idrgraph._idr.rows import Rows
from idrgraph._input import Table, as_stored
from idrgraph._input.labels import listing
from idrgraph._order.base import product_of
from idrgraph._saving import Fields, State, pickled_as
from idrgraph._support.aliases import Outcomes
from idrgraph._support.arrays import Floats, distinct_and_places
from idrgraph._support.callers import first_outside_package

# Among many pointwise bands, some cross by chance. At this risk a side, hardly any do.
_RISK_OF_DOUBT = 5e-4

# The lower and the upper limits, from the distinct outcomes and the rows above and below.
_Question = Callable[[Floats, Limits, Limits], tuple[Floats, Floats]]


def check_assumptions(rows: Rows, is_censored: bool = False) -> None:
    """Refuse training rows for which the bands would not be valid."""
    if is_censored or np.isinf(rows.outcomes).any():
        raise ValueError(
            "Confidence bands count the rows with Y <= z, which censoring hides, so a model of "
            "censored outcomes has none. If no row is censored up to some time, cap the times "
            "there and use fit."
        )
    if free := [rows.table.labels[j] for j in stated_factors(rows.order, rows.table)[1]]:
        raise ValueError(
            "Confidence bands rest on the order that you stated, which compares no two rows that "
            f"differ in the free columns {listing(free)}. Give those a direction, put them under "
            "Nominal, or leave them out."
        )
    if not rows.present().table.complete().any():
        raise ValueError("Confidence bands need training rows without gaps, and there are none.")
    refuse_seen_rows(rows, "confidence", only="selected")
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
    on one side, that side's limit is 0 or 1. Where the two limits cross, the data contradict the
    order, and both are NaN. Pointwise limits that cross no more than chance explains are swapped.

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
        assert predictions.new is not None
        if not (complete := predictions.new.complete()).all():
            raise ValueError(
                f"X has a missing value in row {complete.argmin()}, which the stated order "
                "cannot place. Ask for the bands of complete cases."
            )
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
        bars = bars_of(np.atleast_1d(levels))

        def ask(thresholds: Floats, above: Limits, below: Limits) -> tuple[Floats, Floats]:
            ends = np.concatenate([[-np.inf], thresholds, [np.inf]])
            low = ends[::-1][below.first_reaching(np.nextafter(1 - bars, 2))]
            return low, ends[above.first_reaching(bars)]

        return self._around(self._forecast().quantile(levels), ask)

    def _both(self, z: Outcomes) -> tuple[Floats, Floats]:
        points = read_points(z, unit=self._unit)
        stored = np.atleast_1d(as_stored(points, self._predictions.solution.rows.precision))

        def ask(thresholds: Floats, above: Limits, below: Limits) -> tuple[Floats, Floats]:
            events, place = np.unique(thresholds.searchsorted(stored, "right"), return_inverse=True)
            return above.at(events)[:, place], 1 - below.at(len(thresholds) - events)[:, place]

        return self._around(self._forecast().cdf(points), ask)

    def _around(self, fitted: Floats, ask: _Question) -> tuple[Floats, Floats]:
        """The limits, widened to hold the forecast. That keeps the coverage."""
        nodes, new, risk = self._nodes(), self._predictions.new, (1 - self._coverage) / 2
        assert new is not None
        low, high = ask(*self._limits(nodes, new, risk))
        cross = low > high
        if not self._simultaneous and risk > _RISK_OF_DOUBT and cross.any():
            cases = np.flatnonzero(cross.any(axis=1))
            cross[cases] = np.greater(*ask(*self._limits(nodes, new.take(cases), _RISK_OF_DOUBT)))
        if cross.any():
            warnings.warn(
                "The confidence limits cross, so the data contradict the order. They are NaN "
                "there, and the others are in doubt. idrgraph.check_order shows where it fails.",
                stacklevel=first_outside_package(),
            )
        three = np.where(cross, np.nan, [fitted.reshape(low.shape), low, high])
        return three.min(axis=0).reshape(fitted.shape), three.max(axis=0).reshape(fitted.shape)

    def _forecast(self) -> Forecast:
        precision = self._predictions.solution.rows.precision
        return Forecast(Batches(self._predictions), None, precision, self._unit)

    def _nodes(self) -> Nodes:
        """Under what the user stated: the outcomes have shaped the rest of a learned order."""
        solution = self._predictions.solution
        if not solution.rows.order._is_learned:
            return solution.nodes
        rows = solution.rows.take(solution.rows.table.complete())
        return replace(rows, order=product_of(stated_factors(rows.order, rows.table)[0])).nodes(1)

    def _limits(self, nodes: Nodes, new: Table, risk: float) -> tuple[Floats, Limits, Limits]:
        """The distinct outcomes; and the limits from the rows above, and from those below."""
        assert nodes.outcomes is not None
        thresholds, codes = distinct_and_places(nodes.outcomes)
        size, neighbors = len(thresholds), nodes.neighbors(new, 1)
        counts = effective_counts(nodes.row_weights, nodes.n_rows)
        above = Side(nodes, True, codes, size, counts, risk, neighbors.above)
        below = Side(nodes, False, size - 1 - codes, size, counts, risk, neighbors.below)
        if self._simultaneous and nodes.poset.is_chain:
            return thresholds, ChainLimits(above), ChainLimits(below)
        cases = nodes.ranking.rank(new), self._simultaneous
        return thresholds, NestedLimits(above, *cases), NestedLimits(below, *cases)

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
