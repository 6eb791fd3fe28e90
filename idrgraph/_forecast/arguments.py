"""Checks of the arguments that forecasts and scores share."""

from fractions import Fraction
from typing import Any, Literal

import numpy as np

from idrgraph import _input
from idrgraph._forecast.units import Unit, in_unit
from idrgraph._input import Labels, aligned, read_numbers
from idrgraph._support.arrays import Floats
from idrgraph._support.options import check_choice

Missing = Literal["raise", "skip"]


def skips(missing: Missing) -> bool:
    check_choice(missing, "missing", ("raise", "skip"))
    return missing == "skip"


def read_points(
    z: Any, name: str = "z", *, ndim: int | tuple[int, ...] = (0, 1), unit: Unit = None
) -> Floats:
    """One outcome or several, at which to evaluate every case."""
    return read_numbers(in_unit(z, name, unit), name, ndim=ndim, allow_infinite=True)


def read_levels(
    levels: Any, name: str = "levels", *, ndim: int | tuple[int, ...] = (0, 1)
) -> Floats:
    values = read_numbers(levels, name, ndim=ndim)
    if values.ndim == 0 and 0 <= float(values) <= 1:
        return values
    if (outside := (values < 0) | (values > 1)).any():
        raise ValueError(
            f"{name} must be from 0 to 1, but has {values[outside].flat[0]:g}. Write 90% as 0.9."
        )
    return values


def read_own_levels(levels: Any, n_cases: int, labels: Labels | None) -> Floats:
    """One level for each case, or a row of them."""
    values = read_levels(
        aligned(levels, "levels", labels, "the forecast", strict=True), ndim=(1, 2)
    )
    if len(values) != n_cases:
        raise ValueError(
            f"levels has shape {values.shape}, but the forecast has {n_cases:,} cases. Give it a "
            "row for each case, or use quantile for levels that all cases share."
        )
    return values


def central_levels(coverage: Any) -> tuple[float, float]:
    """The ends of a central interval. Decimal arithmetic gives 0.15 for 0.7, and not just over."""
    inside = Fraction(repr(float(read_levels(coverage, "coverage", ndim=0))))
    return float((1 - inside) / 2), float((1 + inside) / 2)


def read_parameter(
    values: Any,
    name: str,
    n_cases: int,
    labels: Labels | None,
    *,
    allow_infinite: bool = False,
    unit: Unit = None,
) -> Floats:
    """One number for all cases, which stays a scalar, or one for each."""
    values = _cases_in_unit(values, name, labels, unit)
    if np.ndim(values) == 0:
        return read_numbers(values, name, ndim=0, allow_infinite=allow_infinite)
    return _input.read_per_case(values, name, n_cases, labels, allow_infinite=allow_infinite)


def read_per_case(
    y: Any,
    n_cases: int,
    labels: Labels | None,
    missing: Missing = "raise",
    *,
    allow_infinite: bool = False,
    unit: Unit = None,
) -> Floats:
    """An outcome for each case, or one for all. Skipped ones are NaN."""
    return _input.read_per_case(
        _cases_in_unit(y, "y", labels, unit),
        "y",
        n_cases,
        labels,
        allow_missing=skips(missing),
        allow_infinite=allow_infinite,
        remedy="Drop those cases, or pass missing='skip' to a score",
    )


def _cases_in_unit(values: Any, name: str, labels: Labels | None, unit: Unit) -> Any:
    """Counts have no labels, so durations are paired with the cases first."""
    if unit is None:
        return values
    return in_unit(aligned(values, name, labels, "the forecast", strict=True), name, unit)
