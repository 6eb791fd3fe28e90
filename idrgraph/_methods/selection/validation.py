"""The cross-validated CRPS of orders."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from idrgraph._forecast import Batches
from idrgraph._graph import Nodes, comparability
from idrgraph._idr import Rows, Solution
from idrgraph._idr.learning import learned
from idrgraph._idr.predictions import Predictions
from idrgraph._learners.splits import Split
from idrgraph._order import Order
from idrgraph._saving import pickled_as
from idrgraph._support.arrays import Floats, normalised_weights
from idrgraph._support.runner import map_with


@pickled_as("candidate")
class Candidate(NamedTuple):
    """An order's mean CRPS over all held-out cases, and the fraction of pairs that it compares.

    Attributes
    ----------
    order : Order
        The order that was tried.
    crps : float
        Its weighted mean CRPS over all held-out cases. Lower is better.
    standard_error : float
        Of that mean, treating the cases as independent.
    comparability : float
        The fraction of the pairs of rows that the order compares.
    """

    order: Order
    crps: float
    standard_error: float
    comparability: float


class Validator:
    def __init__(self, rows: Rows, splits: list[Split], n_jobs: int | None, progress: bool) -> None:
        self.rows = rows
        self._splits = splits
        self._n_jobs = n_jobs
        self._progress = progress
        held = np.concatenate([test for _, test in splits])
        self._weights = normalised_weights(
            None if rows.weights is None else rows.weights[held], len(held)
        )

    def rate(self, orders: Sequence[Order]) -> list[Candidate]:
        # First, so that an order's errors name the user's rows.
        comparable = [comparability(_nodes(replace(self.rows, order=order))) for order in orders]
        tasks = [(order, split) for order in orders for split in self._splits]
        found = iter(map_with(_held_out, self.rows, tasks, self._n_jobs, self._progress, "fit"))
        candidates = []
        for order, fraction in zip(orders, comparable, strict=True):
            scores = np.concatenate([next(found) for _ in self._splits])
            mean = float(self._weights @ scores)
            error = float(np.hypot.reduce(self._weights * (scores - mean)))
            candidates.append(Candidate(order, mean, error, fraction.value))
        return candidates


def _nodes(rows: Rows) -> Nodes:
    """A learned order compares the pairs that it has learned to, from all the rows."""
    return learned(rows).nodes(1)


def _held_out(rows: Rows, task: tuple[Order, Split]) -> Floats:
    order, (train, test) = task
    solution = Solution.solve(learned(replace(rows, order=order).take(train)))
    return Batches(Predictions(solution, rows.table.take(test))).crps(rows.outcomes[test])
