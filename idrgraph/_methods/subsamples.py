"""Drawing and checking subsamples."""

from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

from idrgraph._idr import Rows
from idrgraph._input import read_positions
from idrgraph._learners.splits import bundles_of
from idrgraph._support.arrays import Indices
from idrgraph._support.folds import subsample
from idrgraph._support.limits import check_output
from idrgraph._support.options import read_count


def read_size(size: Any, name: str, total: int, noun: str, *, may_exceed: bool = False) -> int:
    """An integer is a count, and any other number a fraction of `total`."""
    if isinstance(size, bool) or not isinstance(size, Real):
        raise TypeError(f"{name} must be a count of {noun} or a share of them, not {size!r}.")
    if not isinstance(size, Integral):
        if not 0 < float(size) <= 1:
            raise ValueError(
                f"{name} is a share, so it must be above 0 and at most 1, not {size}. For a count "
                f"of {noun}, pass an integer."
            )
        return max(1, round(float(size) * total))
    if read_count(size, name) > total and not may_exceed:
        raise ValueError(f"{name} is {size}, but there are only {total:,} {noun}. Make it smaller.")
    return int(size)


def choose_subsamples(
    rows: Rows, subsamples: Any, size: Any, replace: bool, generator: "np.random.Generator"
) -> list[Indices]:
    if isinstance(subsamples, Iterable) and not isinstance(subsamples, str):
        given = [_read_set(rows, part, f"subsamples[{m}]") for m, part in enumerate(subsamples)]
        if not given:
            raise ValueError("subsamples is empty. Give at least one set of rows, or a count.")
        return given
    present = np.flatnonzero(rows.is_present).astype(np.int32)
    count = read_count(subsamples, "subsamples")
    drawn = read_size(size, "size", len(present), "rows", may_exceed=replace)
    check_output(count, drawn, "The subsamples")
    bundles = bundles_of(rows)
    return [subsample(present, drawn, generator, bundles, replace=replace) for _ in range(count)]


def _read_set(rows: Rows, part: Any, name: str) -> Indices:
    numbers = read_positions(part, name, len(rows), rows.labels)
    if rows.weights is not None and not rows.weights[numbers].any():
        raise ValueError(f"{name} has only rows of weight zero. Add a row, or drop the set.")
    return numbers
