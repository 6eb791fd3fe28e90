"""Names for what public functions accept. `idrgraph.types` exports them."""

import datetime as dt
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike


class ArrowTable(Protocol):
    """A table or column that exports itself to Arrow, as those of Polars and PyArrow do."""

    def __arrow_c_stream__(self, requested_schema: Any = ..., /) -> object: ...


class Regressor(Protocol):
    """An object with the ``fit`` and ``predict`` of scikit-learn."""

    def fit(self, X: Any, y: Any, /) -> object: ...

    def predict(self, X: Any, /) -> Any: ...


class Splitter(Protocol):
    """An object with the ``split`` of scikit-learn's cross-validators."""

    def split(self, X: Any, y: Any, /) -> Iterable[tuple[Any, Any]]: ...


# A number of random folds, a splitter, or each split's training and test positions.
Splits: TypeAlias = int | Splitter | Iterable[tuple[ArrayLike, ArrayLike]]
# One value for each row: an array, a list, or a pandas, Polars, Arrow or xarray series.
ColumnLike: TypeAlias = ArrayLike | ArrowTable | Iterable[Any]
# Covariates: one column, rows of values, a data frame, or a mapping from names to columns.
TableLike: TypeAlias = ColumnLike | Mapping[Any, Any]
# One value on the scale of the outcomes. A duration suits a model that was fitted to durations.
Outcome: TypeAlias = float | dt.timedelta | np.timedelta64
# One such value, or several.
Outcomes: TypeAlias = Outcome | ColumnLike
# The name or position of one column of a table, or several of those.
Columns: TypeAlias = Hashable | Iterable[Hashable]
# One row of covariates: a value, a sequence, a mapping from names to values, or a row of a table.
PointLike: TypeAlias = TableLike | Hashable
