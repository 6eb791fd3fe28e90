"""Values and rows as the user knows them: by their labels, and never by codes or positions."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from idrgraph._input import Column, Kind, Labels, Table
from idrgraph._input.axes import is_numbering
from idrgraph._input.labels import plain
from idrgraph._input.zones import as_tzinfo

_UNIT_NAMES = {"W": "weeks", "D": "days", "h": "hours", "m": "minutes", "s": "seconds"}


def with_unit(name: str, unit: str | None) -> str:
    """The title of a quantity that may count one of NumPy's units of time."""
    return name if unit is None else f"{name} ({_UNIT_NAMES.get(unit, unit)})"


def column_name(table: Table, position: int) -> str:
    return str(table.labels[position]) if table.named else f"column {position}"


def value_text(value: Any, digits: int = 4) -> str:
    """A short text for a cell. Large numbers keep all their whole digits."""
    if isinstance(value, float | np.floating):
        return f"{value:.0f}" if 10**digits <= abs(float(value)) < 1e15 else f"{value:.{digits}g}"
    return str(value)


def cell_text(column: Column, row: int, digits: int = 4) -> str:
    own = column.take([row])
    return "missing" if own.missing()[0] else value_text(in_local_time(own).cell(0), digits)


def in_local_time(column: Column) -> Column:
    """`Column.local`, also for categories that are dates with a time zone."""
    if not column.is_coded or column.zone is None:
        return column.local()
    dates = _zoned_categories(column).local().values
    return column._replace(categories=tuple(map(plain, dates)), zone=None)


def _zoned_categories(column: Column) -> Column:
    dates = np.array(column.categories) + np.timedelta64(0, "s")
    return Column(Kind.INSTANT, dates, zone=column.zone)


def in_sequence(column: Column, ranks: NDArray[Any]) -> Column:
    """The values as labels, which are numbered in the sequence of their rows' ranks."""
    coded = column.coded()
    codes, first, place = np.unique(coded.values, return_index=True, return_inverse=True)
    order = ranks[first].argsort(kind="stable")
    labels = tuple(coded.categories[code] for code in codes[order].tolist())
    return Column(Kind.LABEL, order.argsort()[place].astype(np.int32), labels)


def has_own_labels(labels: Labels | None) -> bool:
    """Whether the rows have labels other than their positions."""
    return labels is not None and labels.index is not None and not is_numbering(labels.index)


def row_labels(labels: Labels | None, rows: NDArray[Any]) -> list[Hashable]:
    """The labels of the rows at some positions, which are those positions if there are none."""
    if labels is None or not has_own_labels(labels):
        return list(rows.tolist())
    return list(labels[rows].index.tolist())


def label_text(label: Hashable) -> str:
    """Text is quoted, and a date is written as a date."""
    if isinstance(label, tuple):
        return f"({', '.join(map(label_text, label))})"
    if getattr(label, "tzinfo", None) is not None:
        return str(label)
    return repr(label) if isinstance(label, str) else str(plain(label))


def first_few(texts: list[str], total: int, most: int = 8) -> str:
    shown = ", ".join(texts[:most])
    return shown if total <= most else f"{shown} and {total - most:,} more"


def as_pandas(column: Column) -> Any:
    """The values for a column of a DataFrame, with their categories and their time zone."""
    import pandas as pd

    if column.is_coded:
        labels = column.categories if column.zone is None else as_pandas(_zoned_categories(column))
        categories = pd.Index(list(labels), tupleize_cols=False)
        return pd.Categorical.from_codes(column.values, categories, column.kind is Kind.ORDERED)
    if column.kind is Kind.INSTANT:
        return pd.DatetimeIndex(column.values, tz="UTC").tz_convert(as_tzinfo(column.zone)).array
    return column.values if column.gaps is None else column.floats()
