"""Outcomes that are durations, such as the difference of two columns of dates."""

from typing import Any

from idrgraph._forecast.units import UNITS, Unit, in_unit
from idrgraph._idr import Model, Rows, Solution
from idrgraph._input import pair_training, read_training
from idrgraph._order import Order
from idrgraph._saving import Fields, State

# Whatever their resolution, so that a model's numbers do not depend on the library that held them.
_DAYS = "D"


class DurationModel(Model):
    """A model whose forecasts also read durations, if its outcomes were durations."""

    __slots__ = ("_unit",)

    def __init__(self, solution: Solution, unit: Unit = None) -> None:
        super().__init__(solution)
        self._unit = unit


def read_rows(X: Any, y: Any, weights: Any, order: Order | None) -> tuple[Rows, Unit]:
    """Durations become numbers of days."""
    X, y, weights, labels = pair_training(X, y, weights)
    numbers = in_unit(y, "y", _DAYS)
    data = read_training(X, numbers, weights)._replace(labels=labels)
    return Rows.of(data, order), None if numbers is y else _DAYS


def unit_from_state(state: State) -> Unit:
    """Formats 1 and 2 have none."""
    return None if state.get("unit") is None else Fields(state).text("unit", UNITS)
