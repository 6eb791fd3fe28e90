"""The public face of a fit."""

from typing import Any, Self

from idrgraph._graph import OrderGraph
from idrgraph._idr.base import BaseModel
from idrgraph._idr.bounds import Bounds
from idrgraph._idr.explanation import Explanation, explain
from idrgraph._idr.predictions import Predictions
from idrgraph._idr.rows import Rows
from idrgraph._idr.solution import Solution
from idrgraph._idr.verification import Verification, verify
from idrgraph._input import Table, read_point
from idrgraph._order import Order
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats
from idrgraph._support.runner import worker_count


class Model(BaseModel):
    """An isotonic distributional regression, from `fit`.

    Between training rows a forecast is the mean of the two `bounds`, or, with a single numeric
    covariate, their linear interpolation. With training rows on one side only, it is that side's
    bound, and with none, the marginal distribution.

    It is immutable, picklable, and safe to share between threads.
    """

    __slots__ = ("_graph", "_solution")
    _kind = "model"

    def __init__(self, solution: Solution) -> None:
        if not isinstance(solution, Solution):
            raise TypeError("Make a Model with idrgraph.fit or idrgraph.load.")
        self._rows = solution.rows
        self._solution = solution
        self._graph = OrderGraph(solution.nodes)

    @property
    def thresholds(self) -> Floats:
        """The distinct training outcomes, in increasing order. CDFs jump nowhere else."""
        return self._solution.problem.thresholds

    @property
    def graph(self) -> OrderGraph:
        """The order graph of the training rows."""
        return self._graph

    @property
    def order(self) -> Order:
        """The order that it was fitted under."""
        return self._rows.order

    def __repr__(self) -> str:
        return (
            f"<Model of {len(self._rows):,} rows, {self.graph.n_nodes:,} nodes and "
            f"{len(self.thresholds):,} thresholds>"
        )

    def bounds(self, X: Any, *, n_jobs: int | None = None) -> Bounds:
        """The bounds that the order puts on the CDF at each row of ``X``."""
        threads = worker_count(n_jobs)
        return Bounds(self._source(self._read(X), threads), threads, self._unit)

    def explain(self, x: Any) -> Explanation:
        """Why one point gets its forecast. ``x`` is a number, a sequence, a mapping or a row."""
        return explain(self._solution, read_point(x, self._rows.table))

    def verify(self, *, tolerance: float | None = None, progress: bool = False) -> Verification:
        """Check that the stored fit is feasible and optimal at every threshold.

        The check finds KKT multipliers by maximum flows, and shares no logic with the solvers. It
        takes longer than the fit. The default tolerance is 1e-10, or 1e-5 for a fit by OSQP.
        """
        return verify(self._solution, tolerance, progress)

    def _source(self, new: Table, threads: int = 1) -> Predictions:
        return Predictions(self._solution, new, threads)

    def _own_source(self) -> Predictions:
        return Predictions(self._solution, None)

    def _state(self) -> State:
        return {"rows": self._rows.state(), "fit": self._solution.state()}

    @classmethod
    def _from_state(cls, state: State) -> Self:
        fields = Fields(state)
        return cls(Solution.from_state(Rows.from_state(fields.state("rows")), fields.state("fit")))
