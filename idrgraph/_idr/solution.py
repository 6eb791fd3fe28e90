"""The jumps that solve some rows."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from idrgraph._core.fit import Fit
from idrgraph._core.jumps import Jumps
from idrgraph._graph import Nodes
from idrgraph._idr.grid import Grid, Grids
from idrgraph._idr.problem import SOLVERS, Problem, Solver
from idrgraph._idr.rows import Rows
from idrgraph._order import Order
from idrgraph._saving import Fields, State
from idrgraph._saving.saveable import REBUILDERS, reduced
from idrgraph._support.arrays import Floats
from idrgraph._support.caching import cached


class Solution:
    """Immutable, but for caches that any thread may fill."""

    def __init__(self, rows: Rows, problem: Problem, jumps: Jumps, solver: str) -> None:
        self.rows = rows
        self.problem = problem
        self.nodes = problem.nodes
        self.jumps = jumps
        self.solver = solver

    @classmethod
    def solve(
        cls,
        rows: Rows,
        solver: Solver = "auto",
        threads: int = 1,
        progress: bool = False,
        nodes: Nodes | None = None,
        grids: Grids | None = None,
    ) -> Self:
        """`nodes`, if given, are those of the rows. `grids` may be of more rows than these."""
        nodes = nodes or rows.nodes(threads)
        problem = Problem(nodes, (grids or Grids(rows)).suiting(nodes))
        return cls(rows, problem, problem.solve(solver, threads, progress), solver)

    @cached
    def fit(self) -> Fit:
        return self.problem.native.make_fit(self.jumps)

    def rounded(self, y: Floats) -> Floats:
        """Outcomes as the fit sees them."""
        return y if (grid := self.problem.grid) is None else grid.values[grid.cells(y)]

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced("solution", {"rows": self.rows.state(), "fit": self.state()})

    def state(self) -> State:
        """Without the rows. Nodes and thresholds are numbered afresh from those on loading."""
        sizes = [self.nodes.poset.size, len(self.problem.thresholds)]
        state: State = {"solver": self.solver, "sizes": sizes, "layout": "places"}
        state |= _jumps_state(self.jumps)
        if self.problem.grid is not None:
            state["grid"] = self.problem.grid.state()
        # Each of several fits on shared rows may have learned an order of its own.
        return state | {"order": self.rows.order._state()} if self.rows.order._is_learned else state

    @classmethod
    def from_state(cls, rows: Rows, state: State) -> Self:
        fields = Fields(state, "fit")
        if rows.order._is_pending:
            rows = replace(rows, order=Order._from_state(fields.state("order")))
            fields.require(not rows.order._is_pending, "its order was never learned")
        grid = Grid.from_state(fields.state("grid")) if "grid" in fields else None
        fields.text("layout", ("places",))
        problem = Problem(rows.nodes(1), grid)
        sizes = problem.nodes.poset.size, len(problem.thresholds)
        fields.require(fields.items("sizes") == list(sizes), "it is not of these rows")
        return cls(rows, problem, _read_jumps(fields, sizes), fields.text("solver", SOLVERS))


def _unpickled(state: State, version: int) -> Solution:
    fields = Fields(state, "fit")
    rows = Rows.from_state(fields.state("rows"), is_censored=True)
    return Solution.from_state(rows, fields.state("fit"))


REBUILDERS["solution"] = _unpickled


def fit_state(fit: Fit) -> State:
    """Of a fit that is saved without its rows."""
    return _jumps_state(fit.jumps) | {"outcomes": fit.outcomes, "marginal": fit.marginal}


def fit_from_state(state: State, n_nodes: int) -> Fit:
    fields = Fields(state, "fit")
    outcomes = fields.array("outcomes", np.float64)
    fields.require((outcomes[1:] > outcomes[:-1]).all(), "its thresholds are out of order")
    marginal = fields.array("marginal", np.float64, outcomes.shape, low=0, high=1)
    return Fit(_read_jumps(fields, (n_nodes, len(outcomes))), outcomes, marginal)


def _jumps_state(jumps: Jumps) -> State:
    return dict(zip(("thresholds", "values", "code", "nodes"), jumps.parts(), strict=True))


def _read_jumps(fields: Fields, sizes: tuple[int, int]) -> Jumps:
    """`sizes` are the numbers of nodes and of thresholds."""
    table = fields.array("thresholds", np.int32), fields.array("values", np.float64)
    return Jumps(*sizes, *table, fields.array("code", np.uint8), fields.array("nodes", np.int32))
