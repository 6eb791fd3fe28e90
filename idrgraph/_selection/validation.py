"""The cross-validated CRPS of orders."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from idrgraph._averaging.subsamples import present_rows, read_positions
from idrgraph._graph import comparability
from idrgraph._model import Model, Rows, Solution
from idrgraph._order import Order
from idrgraph._support.arrays import Floats, Indices
from idrgraph._support.options import Seed, read_count, read_seed
from idrgraph._support.runner import map_with
from idrgraph.scores import crps

Split = tuple[Indices, Indices]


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
        weights = np.ones(len(held)) if rows.weights is None else rows.weights[held]
        self._shares = weights / weights.max()
        self._shares /= self._shares.sum()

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


def read_splits(cv: Any, X: Any, y: Any, rows: Rows, seed: Seed) -> list[Split]:
    present = present_rows(rows)
    if isinstance(cv, Integral):
        if read_count(cv, "cv", least=2) > len(present):
            raise ValueError(
                f"cv is {cv}, but there are only {len(present)} rows. Use fewer folds."
            )
        folds = np.array_split(read_seed(seed).permutation(present), int(cv))
        return [(np.setdiff1d(present, fold), np.sort(fold)) for fold in folds]
    if isinstance(cv, str) or not (hasattr(cv, "split") or isinstance(cv, Iterable)):
        raise TypeError(
            f"cv must be a number of folds, a splitter or (train, test) pairs, not {cv!r}."
        )
    splits = []
    for number, pair in enumerate(cv.split(X, y) if hasattr(cv, "split") else cv):
        name = f"Split {number} of cv"
        train, test = (np.intersect1d(read_positions(p, name, len(rows)), present) for p in pair)
        if not len(train) or not len(test) or len(np.intersect1d(train, test)):
            raise ValueError(f"{name} must have training and test rows, and none that are both.")
        splits.append((train, test))
    if not splits:
        raise ValueError("cv gave no splits. Give at least one (train, test) pair.")
    return splits
