"""The jumps that solve some rows."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from idrgraph._core.cells import fit_line
from idrgraph._core.fit import Fit
from idrgraph._core.jumps import Jumps
from idrgraph._graph import Nodes, warn_if_sparse
from idrgraph._idr.grid import Grid, Grids
from idrgraph._idr.problem import SOLVERS, Problem, Solver
from idrgraph._idr.rows import Rows
from idrgraph._input import Table
from idrgraph._order import Componentwise, Order
from idrgraph._saving import Fields, State
from idrgraph._saving.saveable import REBUILDERS, reduced
from idrgraph._support.arrays import NO_FLOATS, Floats, Indices, all_finite
from idrgraph._support.caching import cached
from idrgraph._support.limits import limits

_SHORT_COLUMN = 2000


class Solution:
    """Immutable, but for caches that any thread may fill."""

    def __init__(self, rows: Rows, problem: Problem, jumps: Jumps, solver: str) -> None:
        self.rows = rows
        self.problem = problem
        self.nodes = problem.nodes
        self.jumps = jumps
        self.solver = solver
        self.grid = problem.grid
        self.is_chain = problem.nodes.poset.is_chain

    @staticmethod
    def solve(
        rows: Rows,
        solver: Solver = "auto",
        threads: int = 1,
        progress: bool = False,
        nodes: Nodes | None = None,
        grids: Grids | None = None,
    ) -> "Solution":
        """`nodes`, if given, are those of the rows. `grids` may be of more rows than these."""
        if nodes is None and solver == "auto" and not progress and LineSolution.suits(rows):
            return LineSolution(rows)
        nodes = nodes or rows.nodes(threads)
        problem = Problem(nodes, (grids or Grids(rows)).suiting(nodes))
        return Solution(rows, problem, problem.solve(solver, threads, progress), solver)

    @cached
    def fit(self) -> Fit:
        return self.problem.native.make_fit(self.jumps)

    def on_line(self, new: Table) -> tuple[Floats, Floats] | None:
        """The nodes and some new rows as `Ranking.along_line` gives them, if it does."""
        if self.nodes.line is None or (x := self.nodes.ranking.along_line(new)) is None:
            return None
        return self.nodes.line, x

    def warn_if_sparse(self) -> None:
        if not self.is_chain:
            warn_if_sparse(self.nodes)

    def rounded(self, y: Floats) -> Floats:
        """Outcomes as the fit sees them."""
        return y if self.grid is None else self.grid.values[self.grid.cells(y)]

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced("solution", {"rows": self.rows.state(), "fit": self.state()})

    def state(self) -> State:
        """Without the rows. Nodes and thresholds are numbered afresh from those on loading."""
        sizes = [self.nodes.poset.size, len(self.problem.thresholds)]
        state: State = {"solver": self.solver, "sizes": sizes, "layout": "places"}
        state |= _jumps_state(self.jumps)
        if self.grid is not None:
            state["grid"] = self.grid.state()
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
        jumps = _read_jumps(fields, sizes, fields.array("thresholds", np.int32))
        return cls(rows, problem, jumps, fields.text("solver", SOLVERS))


class LineSolution(Solution):
    """The same for a short column of floats, in one native call.

    Ranking so few rows in Python takes longer than solving them, so that waits until it is needed.
    """

    grid, is_chain, solver = None, True, "auto"

    @staticmethod
    def suits(rows: Rows) -> bool:
        order, n = rows.order, len(rows)
        return (
            type(order) is Componentwise
            and order.columns is None
            and not order._is_reversed
            and rows.table.n_columns == 1
            and n <= _SHORT_COLUMN
            and n * n <= limits.max_jumps
            and (x := rows.table.columns[0].values).dtype == np.float64
            and all_finite(x)
            and all_finite(rows.outcomes)
        )

    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        weights = NO_FLOATS if rows.weights is None else rows.weights
        self.fit, self._line, _ = fit_line(rows.table.columns[0].values, rows.outcomes, weights)

    @cached
    def nodes(self) -> Nodes:
        return self.rows.nodes(1)

    @cached
    def problem(self) -> Problem:
        return Problem(self.nodes)

    @cached
    def jumps(self) -> Jumps:
        return self.fit.jumps

    def on_line(self, new: Table) -> tuple[Floats, Floats] | None:
        x = new.columns[0].values
        return (self._line, x) if x.dtype == np.float64 else None


def _unpickled(state: State, version: int) -> Solution:
    fields = Fields(state, "fit")
    rows = Rows.from_state(fields.state("rows"), is_censored=True)
    return Solution.from_state(rows, fields.state("fit"))


REBUILDERS["solution"] = _unpickled


def fit_state(fit: Fit) -> State:
    """Of a fit that is saved without its rows."""
    state = _jumps_state(fit.jumps) | {"outcomes": fit.outcomes, "marginal": fit.marginal}
    counts = np.bincount(state.pop("thresholds"), minlength=len(fit.outcomes))
    return state | {"counts": counts.astype(np.int32)}  # The jumps come by threshold.


def fit_from_state(state: State, n_nodes: int) -> Fit:
    fields = Fields(state, "fit")
    outcomes = fields.array("outcomes", np.float64)
    fields.require((outcomes[1:] > outcomes[:-1]).all(), "its thresholds are out of order")
    marginal = fields.array("marginal", np.float64, outcomes.shape, low=0, high=1)
    counts = fields.array("counts", np.int32, outcomes.shape, low=0)
    fields.require(counts.sum() == len(fields.array("values", np.float64)), "a jump has no value")
    thresholds = np.arange(len(counts), dtype=np.int32).repeat(counts)
    return Fit(_read_jumps(fields, (n_nodes, len(outcomes)), thresholds), outcomes, marginal)


def _jumps_state(jumps: Jumps) -> State:
    return dict(zip(("thresholds", "values", "code", "nodes"), jumps.parts(), strict=True))


def _read_jumps(fields: Fields, sizes: tuple[int, int], thresholds: Indices) -> Jumps:
    """`sizes` are the numbers of nodes and of thresholds."""
    table = thresholds, fields.array("values", np.float64)
    return Jumps(*sizes, *table, fields.array("code", np.uint8), fields.array("nodes", np.int32))
