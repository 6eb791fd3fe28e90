"""Columns of labels that are really numbers, dates or identifiers."""

import re
from typing import Any, Literal

import numpy as np

from idrgraph._input.arrays import object_column, with_gaps
from idrgraph._input.column import NUMERAL, Column, Kind
from idrgraph._input.libraries import is_a
from idrgraph._input.spelling import spelled_date, spelled_number
from idrgraph._input.zones import fixed_zone

# Dates whose day and month could be either way round, or whose month is a word.
_OTHER_DATE = re.compile(
    r"\s*(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|(\d\d?[-. ]*)?[^\W\d]{3,9}\.?[- ]?(\d\d?,? )?\d{4}"
    r"|\d\d?[- ][^\W\d]{3}[- ]\d\d)([T ,]+\d\d?:\d\d.*)?\s*"
)
_MONTH = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|^[^a-su-y]*$|:", re.I)
# With more labels than this for each row, most labels have one row and tell a model nothing.
_DISTINCT_FRACTION = 0.8
_FEWEST_ROWS = 20  # Fewer rows may well be all distinct by chance.
_MOST = 0.9  # Of the labels. The rest may be marks such as "n/a".


def looks_like(column: Column) -> Literal["numbers", "dates", "identifiers"] | None:
    """What a column of unordered labels seems to be instead; "identifiers" if nearly all differ."""
    if column.kind is not Kind.LABEL:
        return None
    labels, _ = _used(column)
    texts = [label for label in labels if isinstance(label, str)]
    if texts and sum(map(_is_date, texts)) >= _MOST * len(labels):
        return "dates"
    if texts and sum(bool(NUMERAL.fullmatch(text)) for text in texts) >= _MOST * len(labels):
        return "numbers"
    rows = np.count_nonzero(column.values >= 0)
    is_distinct = rows >= _FEWEST_ROWS and len(labels) > _DISTINCT_FRACTION * rows
    return "identifiers" if is_distinct else None


def decoded(column: Column, where: str, *, numerals: bool = False) -> Column:
    """Categories as the numbers, dates or durations that they all are; or else the column itself.

    Periods become their starts, and ISO 8601 text becomes dates. With `numerals`, text such as
    "1.5" becomes numbers.
    """
    if not column.is_coded:
        return column
    labels, places = _used(column)
    cells = [cell.to_timestamp() if is_a(cell, "pandas", "Period") else cell for cell in labels]
    distinct = None
    if cells and all(isinstance(cell, str) for cell in cells):
        distinct = _dates(cells, where)
    if distinct is None:
        distinct = object_column(list(map(_number, cells)) if numerals else cells, where)
    if column.zone is not None and distinct.kind is Kind.DATE:
        distinct = distinct._replace(kind=Kind.INSTANT, zone=column.zone)
    return column if distinct.is_coded else with_gaps(distinct.take(places), column.values >= 0)


def _used(column: Column) -> tuple[list[Any], Any]:
    """The categories that occur, and the place among those of each row that is present."""
    used, places = np.unique(column.values[column.values >= 0], return_inverse=True)
    return [column.categories[code] for code in used.tolist()], places


def _number(cell: Any) -> Any:
    number = spelled_number(cell) if isinstance(cell, str) else None
    return cell if number is None else number


def _is_date(text: str) -> bool:
    return spelled_date(text) is not None or bool(
        _OTHER_DATE.fullmatch(text) and _MONTH.search(text)
    )


def _dates(texts: list[str], where: str) -> Column | None:
    walls, offsets = [], []
    for text in texts:
        if (date := spelled_date(text)) is None:
            return None
        walls.append(date[0])
        offsets.append(date[1])
    if None in offsets:
        return object_column(walls, where) if set(offsets) == {None} else None
    seconds = np.array(offsets, dtype=np.int32)
    instants = object_column(walls, where).values - seconds.astype("m8[s]")
    if len(set(offsets)) == 1:
        return Column(Kind.INSTANT, instants, zone=fixed_zone(int(seconds[0])))
    return Column(Kind.INSTANT, instants, utc_offsets=seconds)
