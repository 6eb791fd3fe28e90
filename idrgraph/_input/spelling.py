"""What a piece of text spells, and which labels of different types are the same label."""

import re
import warnings
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from idrgraph._input.labels import listing, plain
from idrgraph._input.libraries import is_a
from idrgraph._input.zones import fixed_offset

_INTEGER = re.compile(r"\s*[-+]?[0-9]{1,40}\s*")
_DECIMAL = re.compile(r"\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?\s*")
_ISO_DATE = re.compile(
    r"\s*(\d{4}-\d\d(?:-\d\d)?|\d{4}/\d\d/\d\d)"
    r"(?:[T ](\d\d(?::\d\d(?::\d\d(?:\.\d{1,9})?)?)?) ?(Z|UTC|[-+]\d\d(?::?\d\d)?)?)?\s*",
    re.ASCII,
)
_TRUTH = {"true": True, "false": False}


def spelled_number(text: str) -> int | float | None:
    """The number that a reader of CSV files would make of the text, if any."""
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _DECIMAL.fullmatch(text) else None


def spelled_date(text: str) -> tuple[np.datetime64, int | None] | None:
    """The wall-clock time in ISO 8601 text, and its offset from UTC in seconds if it has one."""
    if not (found := _ISO_DATE.fullmatch(text)):
        return None
    day, clock, zone = found[1].replace("/", "-"), found[2], found[3]
    try:
        wall = np.datetime64(f"{day}T{clock}" if clock else day)
    except ValueError:
        return None
    return wall, fixed_offset(zone) if zone else None


def meaning(label: Hashable) -> Hashable:
    """The number or date that text spells, the start of a period, or else the label itself."""
    if isinstance(label, tuple):
        return tuple(map(meaning, label))
    if is_a(label, "pandas", "Period"):
        period: Any = label
        return plain(period.to_timestamp())
    if not isinstance(label, str):
        return label
    if (number := spelled_number(label)) is not None:
        return number
    if (date := spelled_date(label)) is not None:
        return plain(date[0] - np.timedelta64(date[1], "s") if date[1] else date[0])
    return _TRUTH.get(label.lower(), label)


def counterparts(labels: Sequence[Hashable], known: Sequence[Hashable]) -> list[Hashable]:
    """Each label as `known` spells it: "1" for 1, or a period for its first day.

    A label stays as it is if it is known, or has no counterpart of another type. So the texts "1"
    and "01" are never the same label.
    """
    exact = set(known)
    if exact.issuperset(labels) or all(type(label) is str for label in (*labels, *known)):
        return list(labels)
    by_meaning: dict[Hashable, list[Hashable]] = {}
    for label in known:
        by_meaning.setdefault(meaning(label), []).append(label)

    def counterpart(label: Hashable) -> Hashable:
        found = [own for own in by_meaning.get(meaning(label), ()) if _form(own) != _form(label)]
        if len(found) > 1:
            warnings.warn(
                f"The label {label!r} may be any of the training labels {listing(found)}, so it "
                "counts as a new one. Read its column as text, as with dtype=str.",
                stacklevel=2,
            )
        return found[0] if len(found) == 1 else label

    return [label if label in exact else counterpart(label) for label in labels]


def _form(label: Hashable) -> Hashable:
    if isinstance(label, tuple):
        return tuple(map(_form, label))
    return "text" if isinstance(label, str) else is_a(label, "pandas", "Period")
