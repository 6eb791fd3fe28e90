"""Regressors that turn covariates into an index: the default one, or a user's."""

import copy
import sys
from typing import Any

import numpy as np

from idrgraph._averaging.linear import LinearIndex
from idrgraph._model import Rows
from idrgraph._saving import Fields, PickleOnly, State
from idrgraph._support.arrays import Floats
from idrgraph._table import Column, Kind, Table, read_numbers

LINEAR = "linear"


def read_regressors(index: Any) -> list[Any]:
    regressors = list(index) if isinstance(index, list | tuple) else [index]
    regressors = [LINEAR if regressor is None else regressor for regressor in regressors]
    for regressor in regressors or [index]:
        is_model = hasattr(regressor, "fit") and hasattr(regressor, "predict")
        is_linear = isinstance(regressor, str) and regressor == LINEAR
        if isinstance(regressor, type) or not (is_model or is_linear):
            raise TypeError(
                "index must be 'linear', a regressor object with fit and predict, or a list of "
                f"those, not {regressor!r}."
            )
    return regressors


class Index:
    """Fitted regressors. A user's get a DataFrame if the user gave one, and else an array."""

    def __init__(self, regressors: list[Any], as_frame: bool) -> None:
        self._regressors = regressors
        self._as_frame = as_frame

    @classmethod
    def fit(cls, templates: list[Any], rows: Rows, as_frame: bool, seed: int) -> "Index":
        fitted = []
        for template in templates:
            if isinstance(template, str):
                fitted.append(LinearIndex.fit(rows.table.numbers(), rows.outcomes, rows.weights))
                continue
            fitted.append(_fresh_copy(template, seed))
            weights = {} if rows.weights is None else {"sample_weight": rows.weights}
            fitted[-1].fit(_features(rows.table, as_frame), rows.outcomes, **weights)
        return cls(fitted, as_frame)

    def of(self, table: Table) -> Table:
        """A column for each regressor."""
        columns = [Column(Kind.NUMBER, self._values(each, table)) for each in self._regressors]
        return Table(columns, None, "the index")

    def _values(self, regressor: Any, table: Table) -> Floats:
        if table.n_rows == 0:
            return np.empty(0)
        as_frame = self._as_frame and not isinstance(regressor, LinearIndex)
        name = f"The index from {type(regressor).__name__}"
        values = read_numbers(regressor.predict(_features(table, as_frame)), name, ndim=(1, 2))
        if values.size != table.n_rows:
            raise ValueError(f"{name} has shape {values.shape}. It must predict a number per row.")
        return values.ravel()

    def state(self) -> State:
        reason = "its index has a regressor of yours, which only code can rebuild. Use the default"
        return {
            "as_frame": self._as_frame,
            "regressors": [
                {"own": None, **each._asdict()}
                if isinstance(each, LinearIndex)
                else {"own": PickleOnly(each, reason + " index")}
                for each in self._regressors
            ],
        }

    @classmethod
    def from_state(cls, state: State, n_columns: int) -> "Index":
        fields = Fields(state, "index")
        regressors = []
        for part in (Fields(each, "index") for each in fields.states("regressors")):
            if part.has("own"):
                regressors.append(part.pickled("own"))
                continue
            arrays = [part.array(name, np.float64, (n_columns,)) for name in LinearIndex._fields]
            regressors.append(LinearIndex(*arrays))
            part.require((regressors[-1].scales > 0).all(), "a scale is not positive")
        fields.require(regressors, "it has no regressor")
        return cls(regressors, fields.flag("as_frame"))

    def __len__(self) -> int:
        return len(self._regressors)


def _fresh_copy(template: Any, seed: int) -> Any:
    """With the seed as every random_state that the user has left open."""
    if "sklearn" not in sys.modules or not hasattr(template, "get_params"):
        return copy.deepcopy(template)
    from sklearn.base import clone

    regressor = clone(template)
    for name, value in regressor.get_params().items():
        if name.rpartition("__")[2] == "random_state" and value is None:
            regressor.set_params(**{name: seed})
    return regressor


def _features(table: Table, as_frame: bool) -> Any:
    if not as_frame:
        return table.numbers()
    import pandas as pd

    def series(column: Column) -> Any:
        if not column.is_coded:
            return column.values
        ordered = column.kind is Kind.ORDERED
        return pd.Categorical.from_codes(column.values, list(column.categories), ordered)

    return pd.DataFrame(dict(zip(table.labels, map(series, table.columns), strict=True)))
