"""Sources for forecasts that users bring: ensembles, tables of CDFs, and mixtures."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from idrgraph._forecast import kernels
from idrgraph._forecast.batches import Batches
from idrgraph._forecast.steps import Block, Source, Steps
from idrgraph._support.arrays import Flags, Floats, Indices
from idrgraph._table import read_numbers

# A CDF that was kept in float32 may miss 1 by this much.
_END_TOLERANCE = 1e-6


class Stored(Source):
    def __init__(self, steps: Steps) -> None:
        self._steps = steps

    def __len__(self) -> int:
        return len(self._steps.start) - 1

    def block(self, cases: Indices) -> Block:
        start = self._steps.start
        return Block(start[cases + 1] - start[cases], lambda part: self._steps.take(cases[part]))


class Ensemble(Source):
    """Equally weighted members, sorted in each row."""

    def __init__(self, members: Floats) -> None:
        self._members = members

    def __len__(self) -> int:
        return len(self._members)

    def block(self, cases: Indices) -> Block:
        size = self._members.shape[1]
        levels = np.arange(1, size + 1) / size

        def steps(part: slice) -> Steps:
            points = self._members.take(cases[part], axis=0)
            start = np.arange(len(points) + 1, dtype=np.int64) * size
            return Steps(start, points.ravel(), np.tile(levels, len(points)))

        return Block(np.full(len(cases), size, dtype=np.int64), steps)


class Mixture(Source):
    def __init__(self, parts: Sequence[Batches], weights: Floats) -> None:
        scaled = zip(parts, weights / weights.max(), strict=True)
        self._parts = [(part, weight) for part, weight in scaled if weight > 0]

    def __len__(self) -> int:
        return len(self._parts[0][0])

    def block(self, cases: Indices) -> Block:
        blocks = [(part.source.block(part.cases[cases]), weight) for part, weight in self._parts]

        def steps(part: slice) -> Steps:
            terms = [_scaled(block.steps(part), weight) for block, weight in blocks]
            while len(terms) > 1:
                odd = terms[len(terms) // 2 * 2 :]
                terms = [*map(_sum, terms[::2], terms[1::2]), *odd]
            return _normalised(terms[0])

        return Block(np.sum([block.sizes for block, _ in blocks], axis=0), steps)


def ensemble_source(members: Any, weights: Any, skip_missing: bool) -> Source:
    values = np.atleast_2d(read_numbers(members, "members", ndim=(1, 2), allow_missing=True))
    if values.shape[1] == 0:
        raise ValueError("members has no columns. Give each case at least one member.")
    if weights is None:
        values.sort(axis=1)
        if not np.isnan(values[:, -1]).any():
            return Ensemble(values)
    if not skip_missing:
        _refuse_rows(
            np.isnan(values),
            "members has missing values",
            "Fill them, or pass missing='skip' to use the members that are present",
        )
    masses = np.where(np.isnan(values), 0.0, _member_weights(weights, values.shape))
    _refuse_rows(
        masses.max(axis=1, keepdims=True) == 0,
        "members has cases with no member that is present and has weight",
        "Drop those cases",
    )
    order = values.argsort(axis=1, kind="stable")
    masses = np.take_along_axis(masses / masses.max(axis=1, keepdims=True), order, axis=1)
    return _from_matrices(np.take_along_axis(values, order, axis=1), masses.cumsum(axis=1))


def cdf_source(points: Any, cdf: Any) -> Source:
    values = np.atleast_2d(read_numbers(cdf, "cdf", ndim=(1, 2)))
    grid = read_numbers(points, "points", ndim=(1, 2))
    if grid.shape not in (values.shape, values.shape[1:]) or values.shape[1] == 0:
        raise ValueError(
            f"points has shape {grid.shape} and cdf has shape {values.shape}. Give cdf a row per "
            "case and a column per point, with at least one point."
        )
    grid = np.broadcast_to(grid, values.shape)
    _refuse_rows(grid[:, 1:] < grid[:, :-1], "points decreases", "Sort it, and cdf with it")
    _refuse_rows(
        np.diff(values, axis=1, prepend=0.0) < 0,
        "cdf is negative or decreases",
        "Pass cumulative probabilities; np.maximum.accumulate repairs rounding errors",
    )
    _refuse_rows(
        abs(values[:, -1:] - 1) > _END_TOLERANCE,
        "cdf does not end at 1",
        "Add a last point that takes the remaining probability",
    )
    return _from_matrices(grid, values)


def read_mixture_weights(weights: Any, count: int) -> Floats:
    if weights is None:
        return np.ones(count)
    values = read_numbers(weights, "weights")
    if len(values) != count or (values < 0).any() or not values.any():
        raise ValueError(
            f"weights must be {count} numbers, one for each forecast, that are not negative and "
            "not all zero."
        )
    return values


def _member_weights(weights: Any, shape: tuple[int, ...]) -> Floats | float:
    if weights is None:
        return 1.0
    values = read_numbers(weights, "weights", ndim=(1, 2))
    if values.shape not in (shape, shape[1:]):
        raise ValueError(
            f"weights has shape {values.shape}. Give it shape {shape[1:]}, a weight per member, or "
            f"{shape}, like members."
        )
    _refuse_rows(np.atleast_2d(values) < 0, "weights is negative", "Use zero to leave a member out")
    return values


def _refuse_rows(faults: Flags, problem: str, remedy: str) -> None:
    if faults.any():
        raise ValueError(f"{problem} (first at row {faults.any(axis=1).argmax()}). {remedy}.")


def _from_matrices(points: Floats, totals: Floats) -> Source:
    start = np.arange(len(points) + 1, dtype=np.int64) * points.shape[1]
    return Stored(_normalised(Steps(start, points.ravel(), totals.ravel())))


def _normalised(totals: Steps) -> Steps:
    """Scaled to end at exactly 1, without the atoms of no mass."""
    steps = totals._replace(cdf=totals.cdf / totals.cdf[totals.start[1:] - 1].repeat(totals.sizes))
    return steps.keep(steps.masses() > 0)


def _scaled(steps: Steps, weight: float) -> Steps:
    return steps._replace(cdf=steps.cdf * weight)


def _sum(a: Steps, b: Steps) -> Steps:
    room = len(a.points) + len(b.points)
    start, points, cdf = np.empty_like(a.start), np.empty(room), np.empty(room)
    kernels.add(*a, *b, start, points, cdf)
    return Steps(start, points[: start[-1]], cdf[: start[-1]])
