"""Reading the forecasts that users bring: ensembles, and tables of CDFs or of quantiles."""

from typing import Any

import numpy as np

from idrgraph._forecast.arguments import read_levels
from idrgraph._forecast.sources import Ensemble, Stored, normalised
from idrgraph._forecast.steps import Source, Steps
from idrgraph._input import Labels, aligned, axes_of, read_numbers
from idrgraph._support.arrays import Flags, Floats

# A CDF that was kept in float32 may miss 1 by this much.
_END_TOLERANCE = 1e-6
# Levels nearer than this could count as equal to the point midway between them.
_LEAST_GAP = 1e-13


def ensemble_source(members: Any, weights: Any, skip_missing: bool) -> tuple[Source, Floats]:
    """With the effective number of each case's members."""
    weights = _like(weights, "weights", members, "members")
    values = np.atleast_2d(read_numbers(members, "members", ndim=(1, 2), allow_missing=True))
    if values.shape[1] == 0:
        raise ValueError("members has no columns. Give each case at least one member.")
    if weights is None:
        values.sort(axis=1)
        if not np.isnan(values[:, -1]).any():
            return Ensemble(values), np.full(len(values), float(values.shape[1]))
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
    source = _from_matrices(np.take_along_axis(values, order, axis=1), masses.cumsum(axis=1))
    with np.errstate(under="ignore"):
        return source, masses.sum(axis=1) ** 2 / np.square(masses).sum(axis=1)


def cdf_source(points: Any, cdf: Any) -> Source:
    values = np.atleast_2d(read_numbers(cdf, "cdf", ndim=(1, 2)))
    grid = read_numbers(
        _like(points, "points", cdf, "cdf"), "points", ndim=(1, 2), allow_infinite=True
    )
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


def quantile_source(values: Any, levels: Any, sort: bool) -> Source:
    atoms = np.atleast_2d(read_numbers(values, "values", ndim=(1, 2), allow_infinite=True))
    at = np.atleast_1d(read_levels(_like(levels, "levels", values, "values")))
    if atoms.shape[1] != len(at) or not len(at):
        raise ValueError(
            f"values has shape {atoms.shape}, and there are {len(at):,} levels. Give values a row "
            "per case and a column per level, with at least one level."
        )
    order = at.argsort()
    at, atoms = at[order], np.ascontiguousarray(atoms[:, order])
    if (np.diff(at) < _LEAST_GAP).any():
        raise ValueError(f"levels has {at[np.diff(at).argmin()]:g} twice. Give each level once.")
    if sort:
        atoms.sort(axis=1)
    _refuse_rows(
        atoms[:, 1:] < atoms[:, :-1],
        "values has quantiles that cross",
        "Pass sort=True to put each case's values in order",
    )
    return Ensemble(atoms, np.append((at[:-1] + at[1:]) / 2, 1.0))


def case_labels_of(matrix: Any) -> Labels | None:
    """A series is one case, and its labels are those of its members."""
    axes = axes_of(matrix)
    return axes[0] if len(axes) == 2 else None


def _like(data: Any, name: str, matrix: Any, source: str) -> Any:
    """Arranged like a matrix, or like its columns if it has one dimension."""
    axes = axes_of(matrix)
    return aligned(data, name, axes[len(axes) - min(len(axes_of(data)), len(axes)) :], source)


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
    return Stored(normalised(Steps(start, points.ravel(), totals.ravel())))
