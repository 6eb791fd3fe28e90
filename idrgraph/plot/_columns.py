"""A column of any kind along an axis, in the user's own values."""

from typing import Any

import numpy as np

from idrgraph._graph.display import cell_text, with_unit
from idrgraph._input import Column, Kind
from idrgraph._support.arrays import Floats

_MOST_OWN_TICKS = 8  # So few distinct numbers each get a tick.
# So few repeated numbers, such as doses, are spaced evenly if their steps differ by this factor.
_MOST_LEVELS, _UNEVEN = 24, 10
# In font sizes: the width of a character, and the room for a slanted or a stacked label.
_CHARACTER, _LINE = 0.75, 2.0


def in_round_unit(durations: Column) -> tuple[Floats, str]:
    """Durations as counts of the largest unit in which they are whole, or else of seconds."""
    present = durations.values[~durations.missing()]
    units: tuple[Any, ...] = ("D", "h", "m")
    unit: Any = next((u for u in units if not (present % np.timedelta64(1, u)).any()), "s")
    return np.divide(durations.values, np.timedelta64(1, unit)), unit


def label_ticks(axis: Any, places: Any, texts: list[str]) -> None:
    """As many of the texts as can be read, slanted where they do not fit side by side."""
    is_across, box = axis.axis_name == "x", axis.axes.bbox
    points = 72 * (box.width if is_across else box.height) / axis.figure.dpi
    room = 0.9 * points / axis.get_major_ticks(1)[0].label1.get_size()
    gap = room * np.diff(places).min() / np.ptp(places) if len(texts) > 1 else room
    style: dict[str, Any] = {"parse_math": False}
    if is_across and _CHARACTER * (max(map(len, texts)) + 1) > gap:
        style |= {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    every = int(np.ceil(_LINE / gap)) if len(style) > 1 or not is_across else 1
    axis.set_ticks(places[::every], texts[::every], **style)


class Along:
    """Where each row of a column lies on an axis, or NaN. Categories keep their sequence."""

    def __init__(self, column: Column, name: str) -> None:
        from matplotlib.dates import date2num

        self.title = name
        if column.kind is Kind.DURATION:
            counts, unit = in_round_unit(column)
            column, self.title = Column(Kind.NUMBER, counts), with_unit(name, unit)
        if column.kind is Kind.NUMBER and _has_uneven_levels(column.floats()):
            column = column.coded()._replace(kind=Kind.ORDERED)
        self.column = column.local()
        if column.is_coded:
            codes = np.unique(column.values[~column.missing()])
            self.places: Floats = np.where(
                column.missing(), np.nan, codes.searchsorted(column.values)
            )
        elif column.kind is Kind.NUMBER:
            self.places = column.floats()
        else:
            self.places = date2num(self.column.values)  # type: ignore[no-untyped-call]

    def spread(self, count: int | None = None) -> Any:
        """A row for each distinct value, in order; or for at most `count` that span their range."""
        distinct, rows = np.unique(self.places, return_index=True)
        distinct, rows = distinct[~np.isnan(distinct)], rows[~np.isnan(distinct)]
        if count is None or len(distinct) <= count:
            return rows
        wanted = np.linspace(distinct[0], distinct[-1], count)
        return rows[np.unique(distinct.searchsorted(wanted).clip(max=len(rows) - 1))]

    def texts(self, rows: Any) -> list[str]:
        return [cell_text(self.column, row, 6) for row in rows]

    def mark(self, axis: Any) -> None:
        """Give the axis its title and ticks."""
        from matplotlib.dates import ConciseDateFormatter

        axis.set_label_text(self.title, parse_math=False)
        rows = self.spread()
        if self.column.kind is Kind.DATE:
            axis.axis_date()
            axis.set_major_formatter(ConciseDateFormatter(axis.get_major_locator()))  # type: ignore[no-untyped-call]
        elif self.column.is_coded or (
            len(rows) <= _MOST_OWN_TICKS and not _is_uneven(self.places[rows])
        ):
            label_ticks(axis, self.places[rows], self.texts(rows))


def _has_uneven_levels(values: Floats) -> bool:
    levels = np.unique(values[~np.isnan(values)])
    return len(levels) <= min(_MOST_LEVELS, len(values) // 2) and _is_uneven(levels)


def _is_uneven(levels: Floats) -> bool:
    return len(levels) > 2 and bool(np.diff(levels).max() >= _UNEVEN * np.diff(levels).min())
