"""What the models of times to an event share."""

from typing import Self

import numpy as np

from idrgraph._graph import OrderGraph
from idrgraph._idr import Model, Solution
from idrgraph._input import check_weight_range
from idrgraph._methods.survival.solutions import PooledSolution
from idrgraph._methods.survival.times import Times
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats


class TimesModel(Model):
    """A model whose outcomes may be censored, and whose forecasts read durations if they were."""

    __slots__ = ("_times", "_unit")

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

    def _described(self, method: str) -> str:
        return (
            f"<Model of {len(self._rows):,} rows, {method}, with {self._times.events.sum():,} "
            f"events up to {self.thresholds[-1]:g}{' days' * (self._unit is not None)}"
            f"{', under a learned order' * self.order._is_learned}>"
        )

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


def no_certificate(what: str) -> ValueError:
    return ValueError(
        f"verify checks the conditions of an optimum, and {what} is defined by a recursion "
        "instead. It applies to idrgraph.fit, and to fit_censored with method='self-consistent' "
        "or 'weighted'."
    )
