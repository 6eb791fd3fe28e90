"""What the models of times to an event share."""

from functools import partial
from typing import Self

import numpy as np

from idrgraph._graph import OrderGraph
from idrgraph._idr import Model, Solution
from idrgraph._idr.verification import Verification, verify
from idrgraph._input import check_weight_range
from idrgraph._methods.survival.consistency import violations
from idrgraph._methods.survival.solutions import PooledSolution
from idrgraph._methods.survival.times import Times
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats


class TimesModel(Model):
    """A model whose outcomes may be censored, and whose forecasts read durations if they were."""

    __slots__ = ("_times", "_unit")

    _method: str

    def __init__(self, solution: Solution, times: Times) -> None:
        super().__init__(solution)
        self._times, self._unit = times, times.unit
        if times.is_censored:
            own = solution.rows.is_present
            nodes = solution.nodes.with_times(times.rows.outcomes[own], times.observed[own])
            self._graph = OrderGraph(nodes, solution.rows.labels)

    @property
    def thresholds(self) -> Floats:
        """The distinct times of the events that were fitted. What is left after them is at +inf."""
        thresholds = super().thresholds
        return thresholds[: -1 if thresholds[-1] == np.inf else None]

    def __repr__(self) -> str:
        return (
            f"<Model of {len(self._rows):,} rows, {self._method} fit, with "
            f"{self._times.events.sum():,} events up to {self.thresholds[-1]:g}"
            f"{' days' * (self._unit is not None)}"
            f"{', under a learned order' * self.order._is_learned}>"
        )

    def verify(self, *, tolerance: float | None = None, progress: bool = False) -> Verification:
        """Check that the fit respects the order, and solves its problem at every threshold.

        A self-consistent fit is compared with a fresh isotonic regression of the indicators that it
        implies, which takes far longer than the fit. A weighted one is checked as any `Model` is.

        Parameters
        ----------
        tolerance : float, optional
            As for `Model.verify`.
        progress : bool
            Whether to show a progress bar.

        Returns
        -------
        Verification
            True if the fit passes.

        Raises
        ------
        ValueError
            For a hazard-rate fit, or a recursive one to censored rows. They minimise no score.
        """
        if self._method == "hazard-rate" or (
            self._method == "recursive" and self._times.is_censored
        ):
            raise ValueError(
                f"verify checks the conditions of an optimum, and the {self._method} fit is "
                "defined by a recursion instead. It applies to idrgraph.fit, and to fit_censored "
                "with method='self-consistent' or 'weighted'."
            )
        if self._method == "weighted" or not self._times.is_censored:
            return super().verify(tolerance=tolerance, progress=progress)
        fit = self._at_nodes(), self._solution.nodes, self._times, self.thresholds
        return verify(self._solution, tolerance, progress, partial(violations, *fit))

    def _state(self) -> State:
        solution, weights = self._solution, self._rows.weights
        return self._times.state() | {
            "fit": solution.state(),
            "fit_weights": None if weights is self._times.rows.weights else weights,
            "marginal": solution.marginal if isinstance(solution, PooledSolution) else None,
        }

    @classmethod
    def _from_state(cls, state: State) -> Self:
        fields = Fields(state)
        times, weights = Times.from_state(fields), None
        if fields.has("fit_weights"):
            weights = fields.array("fit_weights", np.float64, (len(times.rows),), low=0)
            fields.require(bool(weights[times.observed].any()), "no event has a weight")
            check_weight_range(weights)
        solution = Solution.from_state(times.as_rows(weights), fields.state("fit"))
        if fields.has("marginal"):
            solution = PooledSolution.restored(solution, fields)
        return cls(solution, times)
