"""What the recursive fit and the hazard-rate fit share: a chain, and floating-point arithmetic."""

from collections.abc import Callable
from typing import Any

from idrgraph._core import LimitExceeded
from idrgraph._core.jumps import Jumps
from idrgraph._graph import Nodes
from idrgraph._idr.problem import Problem
from idrgraph._support.limits import limits, past_limit
from idrgraph._support.runner import progress_bar


def require_chain(nodes: Nodes, what: str, remedy: str) -> None:
    if not nodes.poset.is_chain:
        raise ValueError(
            f"{what} needs totally ordered rows (a chain), but some rows of X are not comparable "
            f"under this order. Reduce X to one column, such as a risk score, or {remedy}."
        )


def run_solver(problem: Problem, progress: bool, solve: Callable[[int, Any], Jumps]) -> Jumps:
    """Calls solve(most jumps, report)."""
    try:
        with progress_bar(progress, len(problem.thresholds), "threshold") as report:
            return solve(limits.max_jumps, report)
    except LimitExceeded:
        raise past_limit(
            "max_jumps",
            f"The fitted CDFs of these {problem.nodes.poset.size:,} nodes have too many jumps",
            "Round y to fewer distinct values",
        ) from None


def no_certificate(what: str) -> ValueError:
    return ValueError(
        f"verify checks that a fit minimises the CRPS, and {what} is defined by a recursion "
        "instead. It applies to idrgraph.fit, and to fit_censored with method='weighted'."
    )
