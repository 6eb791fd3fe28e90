"""Where the user's table has its times, stations and predictors, and reading cases from it."""

from collections.abc import Hashable
from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._graph.groups import Groups
from idrgraph._input import Kind, Table, case_labels, labels_of, open_frame, read_by, read_by_like
from idrgraph._input.reading import new_frame
from idrgraph._input.times import Times, index_times, times_of
from idrgraph._methods.stacked.postprocess.cases import Cases
from idrgraph._saving import Fields, State, label_from_state, label_state
from idrgraph._support.arrays import Floats

_LARGEST = 1e300  # Sums of a few such numbers stay finite.
_FOR_POINTS = (
    "forecasts of y, in its units. %sName a column of dates in time=, one of stations in by=, and "
    "other numbers in predictors=. For any other features, use idrgraph.crossfit."
)
_FOR_PREDICTORS = "numbers, since predictors names it. %sName a column of labels in by=."


class Layout(NamedTuple):
    time: Hashable | None  # None if the times have no name, or there are none.
    is_indexed: bool  # Whether the times are the dates of the index, which nobody named.
    stations: Groups | None
    predictors: list[Hashable]
    takes_missing: bool

    @classmethod
    def of(
        cls, points: Any, time: Any, by: Any, predictors: Any, takes_missing: bool
    ) -> tuple[Self, list[Hashable]]:
        """From the arguments of `postprocess`; and the columns that hold no forecasts."""
        given = {"time": time, "by": by, "predictors": predictors}
        if isinstance(predictors, list | tuple) and not predictors:
            del given["predictors"]
        tables = {
            name: _columns(it, name, points, "points")
            for name, it in given.items()
            if it is not None
        }
        names = {name: list(table.labels) if table.named else [] for name, table in tables.items()}
        if "time" in tables and tables["time"].n_columns > 1:
            raise ValueError("time names several columns. Join them into one, and name that.")
        if "predictors" in tables and not names["predictors"]:
            raise TypeError(
                "predictors must name columns of points, since predict reads them too. Add the "
                "values to the table, and pass their names."
            )
        layout = cls(
            next(iter(names.get("time", [])), None),
            time is None and _index_dates(points) is not None,
            Groups.of(tables["by"]) if "by" in tables and tables["by"].n_rows else None,
            names.get("predictors", []),
            takes_missing,
        )
        known = (open_frame(points, "points").labels or ()) if tables else ()
        return layout, [label for label in known if any(label in it for it in names.values())]

    def read(self, X: Any, points: Table, time: Any, by: Any) -> tuple[Cases, Times | None]:
        """The cases with no season, and their times. `points` have been read from X."""
        name, station, predictors = points.name, None, None
        if self.stations is not None:
            keys = read_by_like(by, "by", X, self.stations.table, source=name)
            station = self.stations.numbers(keys)
        if self.predictors:
            table = _columns(self.predictors, "predictors", X, name, points)
            predictors = numbers_of(table, _FOR_PREDICTORS)
        cases = Cases(numbers_of(points), None, station, predictors)
        if time is None and self.time is None:
            return cases, _index_dates(X)
        table = _columns(self.time if time is None else time, "time", X, name, points)
        return cases, times_of(table.columns[0], table.where(0))

    def state(self) -> State:
        return self._asdict() | {
            "time": None if self.time is None else [label_state(self.time)],
            "stations": None if self.stations is None else self.stations.table._state(),
            "predictors": list(map(label_state, self.predictors)),
        }

    @classmethod
    def from_state(cls, fields: Fields) -> Self:
        return cls(
            label_from_state(fields.items("time")[0]) if fields.has("time") else None,
            fields.flag("is_indexed"),
            Groups(Table._from_state(fields.state("stations"))) if fields.has("stations") else None,
            list(map(label_from_state, fields.items("predictors"))),
            fields.flag("takes_missing"),
        )


def numbers_of(table: Table, remedy: str = _FOR_POINTS) -> Floats:
    """With NaN where a value is missing. A column with no value at all may be of any type."""
    points = np.full((table.n_rows, table.n_columns), np.nan)
    for j, column in enumerate(table.columns):
        if column.kind is Kind.NUMBER:
            points[:, j] = column.floats()
        elif not column.missing().all():
            is_label = column.kind is Kind.LABEL
            content, first = column.why_not_numbers() if is_label else (column.kind.value, None)
            first = f"{first}. " if first and "numbers" in content else ""
            raise TypeError(f"{table.where(j)} holds {content}, but must hold {remedy % first}")
    return check_size(points, table.name)


def _columns(value: Any, name: str, X: Any, source: str, points: Table | None = None) -> Table:
    """If `points` have one row, X may be that row in any of its forms."""
    labels = None
    if points is not None and points.n_rows == 1:
        labels, X = case_labels(X, points), new_frame(X, points, source)
    takes_gaps = name == "predictors"
    return read_by(value, name, X, None, labels, source=source, allow_missing=takes_gaps).table


def _index_dates(X: Any) -> Times | None:
    times = index_times(labels_of(X))
    return None if times is None or times.column.missing().any() else times


def check_size(values: Floats, name: str) -> Floats:
    if (abs(values) > _LARGEST).any():
        raise ValueError(f"{name} is so large that errors would overflow. Divide it by a constant.")
    return values
