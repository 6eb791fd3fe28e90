"""A column of any kind along an axis, in the user's own values."""

from typing import Any

import numpy as np

from idrgraph._graph.display import value_text, with_unit
from idrgraph._input import Column, Kind
from idrgraph._support.arrays import Floats, distinct_and_places

_MOST_TICKS = 24
_MOST_LEVEL_CHARACTERS = 60  # Of all the tick labels together. Longer ones are slanted.
_MOST_OWN_TICKS = 8  # So few distinct numbers each get a tick.


def in_round_unit(durations: Column) -> tuple[Floats, str]:
    """Durations as counts of the largest unit in which they are whole, or else of seconds."""
    present = durations.values[~durations.missing()]
    units: tuple[Any, ...] = ("D", "h", "m")
    unit: Any = next((u for u in units if not (present % np.timedelta64(1, u)).any()), "s")
    return np.divide(durations.values, np.timedelta64(1, unit)), unit


def label_ticks(axis: Any, places: Any, texts: list[str]) -> None:
    """As many of the texts as can be read."""
    every = -(-len(texts) // _MOST_TICKS)
    places, texts = places[::every], texts[::every]
    style: dict[str, Any] = {"parse_math": False}
    if axis.axis_name == "x" and len(texts) * max(map(len, texts)) > _MOST_LEVEL_CHARACTERS:
        style |= {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    axis.set_ticks(places, texts, **style)


class Along:
    """Where each row of a complete column lies on an axis. Categories keep their sequence."""

    def __init__(self, column: Column, name: str) -> None:
        from matplotlib.dates import date2num

        self.column, self.title = column.local(), name
        if column.is_coded:
            self._codes, places = distinct_and_places(column.values)
            self.places: Floats = places.astype(np.float64)
        elif column.kind is Kind.DURATION:
            self.places, unit = in_round_unit(column)
            self.title = with_unit(name, unit)
        elif column.kind is Kind.NUMBER:
            self.places = column.floats()
        else:
            self.places = date2num(self.column.values)  # type: ignore[no-untyped-call]

    def spread(self, count: int) -> Any:
        """A row for each distinct value, in order; or for at most `count` that span their range."""
        distinct, rows = np.unique(self.places, return_index=True)
        if len(distinct) <= count:
            return rows
        wanted = np.linspace(distinct[0], distinct[-1], count)
        return rows[np.unique(distinct.searchsorted(wanted).clip(max=len(rows) - 1))]

    def mark(self, axis: Any) -> None:
        """Give the axis its title and ticks."""
        from matplotlib.dates import ConciseDateFormatter

        axis.set_label_text(self.title, parse_math=False)
        if self.column.is_coded:
            texts = [value_text(self.column.categories[code]) for code in self._codes.tolist()]
            label_ticks(axis, np.arange(len(texts)), texts)
        elif self.column.kind is Kind.DATE:
            axis.axis_date()
            axis.set_major_formatter(ConciseDateFormatter(axis.get_major_locator()))  # type: ignore[no-untyped-call]
        elif len(distinct := np.unique(self.places)) <= _MOST_OWN_TICKS:
            axis.set_ticks(distinct)
