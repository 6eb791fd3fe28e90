"""Checks of the arguments that forecasts and scores share."""

from fractions import Fraction
from typing import Any, Literal

import numpy as np

from idrgraph._support.arrays import Floats
from idrgraph._support.options import check_choice
from idrgraph._table import check_index, index_of, read_numbers

Missing = Literal["raise", "skip"]


def skips(missing: Missing) -> bool:
    check_choice(missing, "missing", ("raise", "skip"))
    return missing == "skip"


def read_points(z: Any, name: str = "z", *, ndim: int | tuple[int, ...] = (0, 1)) -> Floats:
    """One outcome or several, at which to evaluate every case."""
    return read_numbers(z, name, ndim=ndim, allow_infinite=True)


def read_levels(
    levels: Any, name: str = "levels", *, ndim: int | tuple[int, ...] = (0, 1)
) -> Floats:
    values = read_numbers(levels, name, ndim=ndim)
    if (outside := (values < 0) | (values > 1)).any():
        raise ValueError(
            f"{name} must be from 0 to 1, but has {values[outside].flat[0]:g}. Write 90% as 0.9."
        )
    return values


def central_levels(coverage: Any) -> tuple[float, float]:
    """The ends of a central interval. Decimal arithmetic gives 0.15 for 0.7, and not just over."""
    share = Fraction(repr(float(read_levels(coverage, "coverage", ndim=0))))
    return float((1 - share) / 2), float((1 + share) / 2)


def read_per_case(
    y: Any, n_cases: int, index: Any, missing: Missing = "raise", *, allow_infinite: bool = False
) -> Floats:
    """An outcome for each case, or one for all. Skipped ones are NaN."""
    check_index(index, "the forecast", index_of(y), "y")
    values = read_numbers(y, "y", ndim=(0, 1, 2), allow_missing=True, allow_infinite=allow_infinite)
    if not skips(missing) and (absent := np.isnan(values)).any():
        raise ValueError(
            f"y has missing values ({absent.sum():,}, first at row {absent.argmax()}). Drop those "
            "cases, or pass missing='skip' to a score."
        )
    if values.ndim == 0:
        return np.full(n_cases, values)
    if values.shape not in ((n_cases,), (n_cases, 1)):
        raise ValueError(
            f"y has shape {values.shape}, but the forecast has {n_cases:,} cases. Give one outcome "
            "for each case."
        )
    return values.reshape(n_cases)
