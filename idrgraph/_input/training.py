"""Covariates, outcomes and weights that belong together."""

from collections.abc import Container, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from idrgraph._input.axes import Labels, labels_of
from idrgraph._input.frames import open_frame
from idrgraph._input.numbers import per_row, read_outcomes, read_weights
from idrgraph._input.pairing import together, transposed
from idrgraph._input.precision import precision_of
from idrgraph._input.reading import read_table
from idrgraph._input.table import Table, check_size
from idrgraph._support.arrays import Floats, all_finite


class Training(NamedTuple):
    """The same rows of each, of which there is at least one."""

    table: Table
    outcomes: Floats
    weights: Floats | None
    labels: Labels | None  # Of the rows. They are lenient.
    precision: int  # Of the outcomes.
    units: str | None = None  # Of the outcomes.


def pair_training(
    X: Any, y: Any, weights: Any, name: str = "X"
) -> tuple[Any, Any, Any, Labels | None]:
    """The three in their own containers with their rows paired, and the labels of those."""
    if labels_of(X) is None and labels_of(y) is None and labels_of(weights) is None:
        return X, y, weights, None
    X = transposed(X, (labels_of(y), None))
    X, y, weights = together({name: X, "y": y, "weights": weights}, strict=True)
    known = [labels for labels in map(labels_of, (y, X, weights)) if labels is not None]
    labels = next((labels for labels in known if labels.size is not None), known[0])
    return X, y, weights, labels.lenient()


def read_training(
    X: Any,
    y: Any,
    weights: Any,
    *,
    missing_in: Container[str] = (),
    without: Sequence[Hashable] = (),
    name: str = "X",
) -> Training:
    """Check and copy the arguments of a fit.

    `missing_in` may name "X", "y" and "weights". `without` names columns that are no covariates.
    """
    # Small fits of one covariate would otherwise spend a third of their time here.
    is_plain = weights is None and not without and _is_line(X) and _is_line(y)
    if is_plain and len(X) == len(y) and len(X):
        check_size(len(X), 1, name)
        return Training(Table(X[:, np.newaxis].copy(), None, name), y + 0.0, None, None, 64)
    X, y, weights, labels = pair_training(X, y, weights, name)
    names = open_frame(X, name).labels if without else None
    only = [label for label in names or () if label not in without]
    if without and not only:
        raise ValueError(f"{name} has no column left as a covariate. Add one.")
    table = read_table(X, name, only=only, allow_missing="X" in missing_in)
    outcome_frame = open_frame(y, "y")
    if outcome_frame.shape[1:] == (2,):
        raise ValueError(
            f"y must be one-dimensional, but has shape {outcome_frame.shape}. For times and event "
            "flags, use idrgraph.fit_censored(X, times, observed)."
        )
    outcomes = read_outcomes(outcome_frame, allow_missing="y" in missing_in)
    outcomes = per_row(outcomes, "y", table.n_rows)
    if table.n_rows == 0:
        raise ValueError(f"{name} and y are empty. Fitting needs at least one row.")
    weights = read_weights(weights, table.n_rows, allow_missing="weights" in missing_in)
    return Training(table, outcomes, weights, labels, precision_of(y), outcome_frame.units)


def _is_line(values: Any) -> bool:
    is_flat = type(values) is np.ndarray and values.ndim == 1
    return is_flat and values.dtype == np.float64 and all_finite(values)
