"""The cross-validated CRPS of orders."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from idrgraph._graph import comparability
from idrgraph._idr import Model, Rows, Solution
from idrgraph._learners.splits import Split
from idrgraph._order import Order
from idrgraph._support.arrays import Floats, shares_of
from idrgraph._support.runner import map_with
from idrgraph.scores import crps


class Candidate(NamedTuple):
    """An order's mean CRPS over all held-out cases, and the share of pairs that it compares.

    The standard error treats the cases as independent.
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
        self._shares = shares_of(None if rows.weights is None else rows.weights[held], len(held))

    def rate(self, orders: Sequence[Order]) -> list[Candidate]:
        # First, so that an order's errors name the user's rows.
        shares = [comparability(replace(self.rows, order=order).nodes(1)) for order in orders]
        tasks = [(order, split) for order in orders for split in self._splits]
        found = iter(map_with(_held_out, self.rows, tasks, self._n_jobs, self._progress, "fit"))
        candidates = []
        for order, share in zip(orders, shares, strict=True):
            scores = np.concatenate([next(found) for _ in self._splits])
            mean = float(self._shares @ scores)
            error = float(np.hypot.reduce(self._shares * (scores - mean)))
            candidates.append(Candidate(order, mean, error, share.value))
        return candidates


def _held_out(rows: Rows, task: tuple[Order, Split]) -> Floats:
    order, (train, test) = task
    model = Model(Solution.solve(replace(rows, order=order).take(train)))
    return crps(model.predict(rows.table.take(test)), rows.outcomes[test])
