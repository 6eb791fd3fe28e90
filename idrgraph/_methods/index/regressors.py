"""Regressors that turn covariates into an index: the default one, or a user's."""

from typing import Any, Self

import numpy as np

from idrgraph._input import Column, Features, Kind, Table, read_numbers
from idrgraph._learners.regressors import Regressor, Template, is_regressor
from idrgraph._learners.ridge import LinearIndex
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats

NEEDS_PICKLE = (
    "its index has a regressor of yours, which only code can rebuild. Use the default index"
)


def read_regressors(index: Any, *, weighted: bool) -> list[Template | None]:
    """None stands for the linear index."""
    regressors = list(index) if isinstance(index, list | tuple) else [index]
    templates: list[Template | None] = []
    for regressor in regressors or [index]:
        if regressor is None or (isinstance(regressor, str) and regressor == "linear"):
            templates.append(None)
        elif is_regressor(regressor):
            templates.append(Template(regressor, "index", weighted=weighted))
        else:
            raise TypeError(
                "index must be 'linear', a regressor object with fit and predict, or a list of "
                f"those, not {regressor!r}."
            )
    return templates


class Index:
    """Fitted regressors."""

    def __init__(self, regressors: list[LinearIndex | Regressor]) -> None:
        self._regressors = regressors

    @classmethod
    def fit(
        cls,
        templates: list[Template | None],
        features: Features,
        y: Floats,
        weights: Floats | None,
        seed: int,
    ) -> Self:
        return cls(
            [
                LinearIndex.fit(features.table.numbers(), y, weights)
                if template is None
                else template.fit(features, y, weights, seed)
                for template in templates
            ]
        )

    def of(self, features: Features) -> Table:
        """A column for each regressor."""
        columns = [Column(Kind.NUMBER, _values(each, features)) for each in self._regressors]
        return Table(columns, None, "the index")

    def state(self) -> State:
        return {
            "regressors": [
                {"own": None, **each._asdict()}
                if isinstance(each, LinearIndex)
                else each.state(NEEDS_PICKLE)
                for each in self._regressors
            ],
        }

    @classmethod
    def from_state(cls, state: State, n_columns: int) -> Self:
        fields = Fields(state, "index")
        regressors: list[LinearIndex | Regressor] = []
        for part in (Fields(each, "index") for each in fields.states("regressors")):
            if part.has("own"):
                regressors.append(Regressor.from_state(part))
                continue
            arrays = [part.array(name, np.float64, (n_columns,)) for name in LinearIndex._fields]
            regressors.append(linear := LinearIndex(*arrays))
            part.require((linear.scales > 0).all(), "a scale is not positive")
        fields.require(regressors, "it has no regressor")
        return cls(regressors)

    def __len__(self) -> int:
        return len(self._regressors)


def _values(regressor: LinearIndex | Regressor, features: Features) -> Floats:
    if isinstance(regressor, Regressor):
        return regressor.predict(features)
    if not len(features):
        return np.empty(0)
    return read_numbers(regressor.predict(features.table.numbers()), "The linear index")
