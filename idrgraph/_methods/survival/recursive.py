"""Survival IDR on a chain. The method is in cpp/survival/censored.cpp."""

from typing import Any

import numpy as np

from idrgraph._core.fit import Fit
from idrgraph._core.survival import fit_with_marginal, solve_censored
from idrgraph._graph import Nodes
from idrgraph._idr import Rows, Solution
from idrgraph._idr.problem import Problem
from idrgraph._methods.survival.times import Times
from idrgraph._saving import Fields, State
from idrgraph._saving.saveable import REBUILDERS, reduced
from idrgraph._support.arrays import NO_FLOATS, Floats
from idrgraph._support.caching import cached
from idrgraph._support.kaplan_meier import KaplanMeier
from idrgraph._support.limits import limits, past_limit


class RecursiveSolution(Solution):
    """A case that compares with no row gets the Kaplan-Meier estimate of all of them."""

    def __init__(self, plain: Solution, times: Times) -> None:
        super().__init__(plain.rows, plain.problem, plain.jumps, plain.solver)
        self._plain, self._times = plain, times

    @cached
    def fit(self) -> Fit:
        ends, observed = _present(self._times, self.nodes)
        estimate = KaplanMeier(ends, observed, self.nodes.row_weights)
        marginal = np.append(estimate.cdf()[estimate.events > 0], 1.0)
        return fit_with_marginal(self.jumps, self.problem.thresholds, marginal)

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced("recursive solution", self._times.state() | {"plain": self._plain})


def _unpickled(state: State, version: int) -> RecursiveSolution:
    fields = Fields(state, "fit")
    return RecursiveSolution(fields.value("plain"), Times.from_state(fields))


REBUILDERS["recursive solution"] = _unpickled


def recursive_rows(times: Times) -> Rows:
    """A row that is censored before the first event says nothing, and is absent."""
    outcomes = times.rows.outcomes
    return times.as_rows(times.observed, times.weights * (outcomes >= outcomes[times.events].min()))


def is_censored(nodes: Nodes) -> bool:
    return nodes.outcomes is not None and bool(np.isinf(nodes.outcomes).any())


def solve_recursive(times: Times, rows: Rows, nodes: Nodes, progress: bool) -> Solution:
    """`rows` and `nodes` are those of `recursive_rows`, and some of them are censored."""
    ends, observed = _present(times, nodes)
    size, events = nodes.poset.size, int(observed.sum())
    if size * events > limits.max_recursive_work:
        raise past_limit(
            "max_recursive_work",
            f"The recursive fit of {size:,} nodes x {events:,} events would take too long",
            "Use method='weighted', round X to fewer distinct values",
            "time",
        )
    problem = Problem(nodes)
    last_at_risk = (np.searchsorted(problem.thresholds, ends, side="right") - 1).astype(np.int32)
    weights = NO_FLOATS if nodes.row_weights is None else nodes.row_weights
    arguments = nodes.poset, last_at_risk, len(problem.thresholds), weights, observed
    jumps = problem.run(lambda *job: solve_censored(*arguments, *job), progress)
    return RecursiveSolution(Solution(rows, problem, jumps, "auto"), times)


def _present(times: Times, nodes: Nodes) -> tuple[Floats, Any]:
    kept = slice(None) if nodes.kept is None else nodes.kept
    return times.rows.outcomes[kept], times.observed[kept]
