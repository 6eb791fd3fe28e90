"""Which columns of the user's table hold the time and the station, and reading cases from it."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from idrgraph._graph.groups import Groups
from idrgraph._input import Kind, Table, open_frame, read_like, read_table
from idrgraph._input.labels import listing, plain
from idrgraph._input.times import Times, times_of
from idrgraph._methods.stacked.postprocess.cases import Cases
from idrgraph._saving import Fields, State, label_from_state, label_state
from idrgraph._support.arrays import Floats

_LARGEST = 1e300  # Sums of a few such numbers stay finite.


@dataclass(frozen=True)
class Layout:
    time: Hashable | None
    stations: Groups | None
    takes_missing: bool

    @classmethod
    def of(cls, points: Any, time: Any, by: Any, takes_missing: bool) -> Self:
        """From the arguments of `postprocess`."""
        keys = None if by is None else _named(points, "points", _names(by, "by"), "by")
        if time is not None:
            time, *others = _names(time, "time")
            if others:
                raise ValueError("time names several columns. Join them into one, and name that.")
        has_rows = keys is not None and keys.n_rows > 0
        return cls(time, Groups.of(keys) if keys and has_rows else None, takes_missing)

    @property
    def by(self) -> tuple[Hashable, ...]:
        return () if self.stations is None else self.stations.table.labels

    @property
    def other_columns(self) -> list[Hashable]:
        """Those that hold no forecasts."""
        return [*self.by] if self.time is None else [self.time, *self.by]

    def times(self, X: Any, name: str) -> Times | None:
        if self.time is None:
            return None
        table = _named(X, name, [self.time], "time")
        return times_of(table.columns[0], table.where(0))

    def cases(self, X: Any, name: str, points: Table, season: Floats | None) -> Cases:
        """`points` and `season` have been read from X."""
        if self.stations is None:
            return Cases(points_of(points), season)
        keys = read_like(_named(X, name, list(self.by), "by"), self.stations.table, name)
        return Cases(points_of(points), season, self.stations.numbers(keys))

    def state(self) -> State:
        return {
            "time": None if self.time is None else [label_state(self.time)],
            "stations": None if self.stations is None else self.stations.table._state(),
            "takes_missing": self.takes_missing,
        }

    @classmethod
    def from_state(cls, fields: Fields) -> Self:
        time = label_from_state(fields.items("time")[0]) if fields.has("time") else None
        keys = Table._from_state(fields.state("stations")) if fields.has("stations") else None
        return cls(time, None if keys is None else Groups(keys), fields.flag("takes_missing"))


def points_of(table: Table) -> Floats:
    """With NaN where a value is missing. A column with no value at all may be of any type."""
    points = np.full((table.n_rows, table.n_columns), np.nan)
    for j, column in enumerate(table.columns):
        if column.kind is Kind.NUMBER:
            points[:, j] = column.floats()
        elif not column.missing().all():
            is_label = column.kind is Kind.LABEL
            content, remedy = column.why_not_numbers() if is_label else (column.kind.value, None)
            raise TypeError(
                f"{table.where(j)} holds {content}, but must hold forecasts of y, in its units. "
                + (f"{remedy}. " if remedy and "numbers" in content else "")
                + "Name a column of dates in time=, and one of stations in by=. For other "
                "features, use idrgraph.crossfit."
            )
    return check_size(points, table.name)


def check_size(values: Floats, name: str) -> Floats:
    if (abs(values) > _LARGEST).any():
        raise ValueError(f"{name} is so large that errors would overflow. Divide it by a constant.")
    return values


def _names(value: Any, argument: str) -> list[Hashable]:
    names = value if isinstance(value, list | tuple) else [value]
    if not names or not all(isinstance(name, Hashable) for name in names):
        raise TypeError(
            f"{argument} must name a column of points, and not hold the values itself, since "
            "predict reads them too. Add them to the table, and pass their name."
        )
    return list(dict.fromkeys(map(plain, names)))


def _named(X: Any, name: str, labels: list[Hashable], argument: str) -> Table:
    known = open_frame(X, name).labels or ()
    if absent := [label for label in labels if label not in known]:
        raise ValueError(
            f"{argument} names {listing(absent)}, but {name} has no such column. Pass a table "
            "with named columns that include it."
        )
    return read_table(X, name, only=labels)
