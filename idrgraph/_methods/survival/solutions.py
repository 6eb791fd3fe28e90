"""From censored rows to their jumps. The methods are in cpp/survival."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from idrgraph._core.fit import Fit
from idrgraph._core.jumps import Jumps
from idrgraph._core.survival import solve_hazard, solve_recursive, solve_self_consistent
from idrgraph._graph import Nodes
from idrgraph._idr import Solution
from idrgraph._idr.problem import Problem
from idrgraph._methods.survival.times import Times
from idrgraph._saving import Fields, State
from idrgraph._saving.saveable import REBUILDERS, reduced
from idrgraph._support.arrays import NO_FLOATS, Floats
from idrgraph._support.caching import cached
from idrgraph._support.limits import limits, past_limit


class PooledSolution(Solution):
    """A fit with a marginal CDF of its own, for the cases that compare with no row.

    The outcomes of its rows would not do for that, since the censored ones are at infinity.
    """

    def __init__(self, plain: Solution, marginal: Floats) -> None:
        super().__init__(plain.rows, plain.problem, plain.jumps, plain.solver)
        self._plain, self.marginal = plain, marginal

    @classmethod
    def restored(cls, plain: Solution, fields: Fields) -> "PooledSolution":
        marginal = fields.array("marginal", np.float64, plain.problem.thresholds.shape, low=0)
        fields.require(marginal[-1] == 1 and (np.diff(marginal) >= 0).all(), "its marginal falls")
        return cls(plain, marginal)

    @cached
    def fit(self) -> Fit:
        return Fit(self.jumps, self.problem.thresholds, self.marginal)

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced("pooled solution", {"plain": self._plain, "marginal": self.marginal})


def _unpickled(state: State, version: int) -> PooledSolution:
    fields = Fields(state, "fit")
    return PooledSolution.restored(fields.value("plain"), fields)


REBUILDERS["pooled solution"] = _unpickled


def pooled(plain: Solution, times: Times) -> Solution:
    """With the Kaplan-Meier estimate of all rows as the marginal, if any is censored."""
    thresholds = plain.problem.thresholds
    return PooledSolution(plain, times.pooled_cdf(thresholds)) if times.is_censored else plain


def require_chain(nodes: Nodes, what: str, remedy: str) -> None:
    if not nodes.poset.is_chain:
        raise ValueError(
            f"{what} needs totally ordered rows (a chain), but some rows of X are not comparable "
            f"under this order. Reduce X to one column, such as a risk score, {remedy}."
        )


def self_consistent(times: Times, nodes: Nodes, progress: bool) -> Solution:
    """Here and below, `nodes` are those of `times.as_rows()`."""
    return _solved(partial(solve_self_consistent, nodes.dag), times, nodes, progress)


def recursive(times: Times, nodes: Nodes, progress: bool) -> Solution:
    size, events = nodes.poset.size, int(times.events.sum())
    if size * events > limits.max_recursive_work:
        raise past_limit(
            "max_recursive_work",
            f"The recursive fit of {size:,} nodes x {events:,} events would take too long",
            "Use method='self-consistent', round X to fewer distinct values",
            "time",
        )
    return _solved(solve_recursive, times, nodes, progress)


def by_hazard(times: Times, nodes: Nodes, progress: bool) -> Solution:
    return _solved(solve_hazard, times, nodes, progress)


def _solved(solve: Callable[..., Jumps], times: Times, nodes: Nodes, progress: bool) -> Solution:
    problem, present = Problem(nodes), times.rows.is_present
    observed = times.observed[present]
    places = problem.thresholds.searchsorted(times.rows.outcomes[present], "right") - observed
    weights = NO_FLOATS if nodes.row_weights is None else nodes.row_weights
    arguments = nodes.poset, places.astype(np.int32), len(problem.thresholds), weights, observed
    jumps = problem.run(lambda *job: solve(*arguments, *job), progress)
    return pooled(Solution(times.as_rows(), problem, jumps, "auto"), times)
