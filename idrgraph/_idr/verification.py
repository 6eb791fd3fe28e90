"""Checking a fit against its optimality conditions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from idrgraph._idr.solution import Solution
from idrgraph._input import read_numbers
from idrgraph._saving import pickled_as
from idrgraph._support.runner import Report, progress_bar

# It gives the worst violation of the order, and of optimality, each as (size, threshold, node).
Certify = Callable[[Report | None], tuple[tuple[float, int, int], tuple[float, int, int]]]

# The check adds up rounded weights. OSQP stops well short of that precision.
_TOLERANCE = 1e-10
_OSQP_TOLERANCE = 1e-5


@pickled_as("verification")
@dataclass(frozen=True)
class Verification:
    """The report of `Model.verify`. It is true if the fit passed.

    Attributes
    ----------
    order_violation : float
        The most by which a node's CDF exceeds that of a predecessor.
    optimality_violation : float
        The largest residual that no KKT multipliers account for, over its block's weight.
    threshold, node
        Where the worse of the two is, or None if the fit passed.
    """

    order_violation: float
    optimality_violation: float
    tolerance: float
    n_thresholds: int
    threshold: float | None
    node: int | None

    @property
    def feasible(self) -> bool:
        """Whether every CDF respects the order."""
        return self.order_violation <= self.tolerance

    @property
    def ok(self) -> bool:
        """Whether the fit is feasible and optimal."""
        return self.feasible and self.optimality_violation <= self.tolerance

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        verdict = f"feasible and optimal at all {self.n_thresholds:,} thresholds"
        if not self.ok:
            fault = "not optimal" if self.feasible else "not feasible"
            verdict = f"{fault}, worst at node {self.node} and threshold {self.threshold:g}"
        return (
            f"The fit is {verdict} (order {self.order_violation:.1e}, optimality "
            f"{self.optimality_violation:.1e}, tolerance {self.tolerance:.0e})."
        )


def verify(
    solution: Solution, tolerance: float | None, progress: bool, certify: Certify | None = None
) -> Verification:
    """`certify` stands in for the certificate of a least-squares fit."""
    if tolerance is None:
        tolerance = _OSQP_TOLERANCE if solution.solver == "osqp" else _TOLERANCE
    tolerance = float(read_numbers(tolerance, "tolerance", ndim=0))
    if tolerance < 0:
        raise ValueError(f"tolerance must not be negative, but is {tolerance:g}.")
    problem = solution.problem
    certify = certify or partial(
        problem.native.certify, solution.nodes.dag, solution.jumps, tolerance
    )
    with progress_bar(progress, len(problem.thresholds), "threshold") as report:
        order, optimality = certify(report)
    size, threshold, node = order if order[0] > tolerance else optimality
    where = (float(problem.thresholds[threshold]), node) if size > tolerance else (None, None)
    return Verification(order[0], optimality[0], tolerance, len(problem.thresholds), *where)
