"""The reference solver: a quadratic program for each threshold, as in the paper."""

from collections.abc import Callable

import numpy as np

from idrgraph._core import LimitExceeded
from idrgraph._core.jumps import Jumps
from idrgraph._core.order import Poset
from idrgraph._support.arrays import Floats, Indices, rows_by_group
from idrgraph._support.limits import limits
from idrgraph._support.runner import Report

SETTINGS = {"eps_abs": 1e-8, "eps_rel": 1e-8, "max_iter": 200_000, "verbose": False}
# A smaller rise is taken for the solver's noise, and is not stored.
_LEAST_JUMP = 1e-7


def solve_by_osqp(
    poset: Poset, edges: Indices, threshold_of_row: Indices, weights: Floats, report: Report | None
) -> Jumps:
    size, node_of_row = poset.size, poset.node_of_row
    weights = weights / weights.max()
    weights /= weights.sum() / size
    project = _projection(edges, np.bincount(node_of_row, weights).astype(np.float64))
    rows_at = list(rows_by_group(threshold_of_row).values())
    masses, latest = np.zeros(size), np.zeros(size)
    risen, values, count = [], [], 0
    for threshold, rows in enumerate(rows_at):
        masses += np.bincount(node_of_row[rows], weights[rows], size)
        fitted = project(masses, threshold) if threshold + 1 < len(rows_at) else np.ones(size)
        fitted[fitted > 1 - _LEAST_JUMP] = 1
        risen.append(np.flatnonzero((fitted > latest + _LEAST_JUMP) | (latest < 1) & (fitted == 1)))
        values.append(fitted[risen[-1]])
        latest[risen[-1]] = values[-1]
        if (count := count + len(risen[-1])) > limits.max_jumps:
            raise LimitExceeded
        if report:
            report(threshold + 1)
    node_of_jump = np.concatenate(risen).astype(np.int32)
    return Jumps.from_runs(
        size,
        len(rows_at),
        np.arange(len(rows_at), dtype=np.int32).repeat([len(part) for part in risen]),
        np.concatenate(values),
        node_of_jump,
        node_of_jump + 1,
    )


def _projection(edges: Indices, weights: Floats) -> Callable[[Floats, int], Floats]:
    """The fit to the nodes' masses. OSQP starts each program from the last solution."""
    if len(edges) == 0:
        return lambda masses, threshold: masses / weights
    import osqp
    from scipy import sparse

    differences = sparse.csc_matrix(
        (np.tile([1.0, -1.0], len(edges)), (np.arange(len(edges)).repeat(2), edges.ravel())),
        shape=(len(edges), len(weights)),
    )
    program = osqp.OSQP()
    program.setup(
        sparse.diags(weights, format="csc"),
        -weights,
        differences,
        np.zeros(len(edges)),
        np.full(len(edges), np.inf),
        **SETTINGS,
    )

    def project(masses: Floats, threshold: int) -> Floats:
        program.update(q=-masses)
        result = program.solve(raise_error=False)
        if result.info.status == "interrupted":
            raise KeyboardInterrupt
        if result.info.status != "solved":
            raise RuntimeError(
                f"OSQP did not converge at threshold number {threshold} ({result.info.status}). "
                "Use solver='auto', which is exact."
            )
        return np.array(result.x)

    return project
