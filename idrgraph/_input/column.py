"""One column of data, in a type that holds its values exactly."""

from collections.abc import Hashable
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from idrgraph._input.exact import ATTOSECONDS, EXACT_FLOAT, Values, magnitude, tick
from idrgraph._input.labels import numbered, plain
from idrgraph._input.text import counterparts, diagnosis
from idrgraph._input.zones import as_tzinfo
from idrgraph._support.arrays import Flags, Floats, Indices


class Kind(Enum):
    NUMBER = "numbers"
    DATE = "dates"
    INSTANT = "dates with a time zone"
    DURATION = "durations"
    ORDERED = "ordered categories"
    LABEL = "labels"


class Column(NamedTuple):
    """Values of one kind.

    Numbers are float64, long double, int64 or uint64, and time is in a unit of ATTOSECONDS.
    Ordered categories and labels are int32 positions in `categories`. A missing value is NaN,
    NaT or -1. Integers have no such value, so `gaps` flags their missing rows.

    Dates with a time zone are in UTC. Their local time follows from the name of their `zone`, or,
    if they share none, from the `utc_offsets` of the rows in seconds. With neither, it is UTC.
    Categories that are such dates have a `zone` too. `units` are those that an array was labelled
    with. Labels are `declared` if they came as a library's categories, and not as text.
    """

    kind: Kind
    values: Values
    categories: tuple[Hashable, ...] = ()
    gaps: Flags | None = None
    zone: str | None = None
    utc_offsets: Indices | None = None
    units: str | None = None
    declared: bool = False

    @property
    def is_coded(self) -> bool:
        return self.kind is Kind.ORDERED or self.kind is Kind.LABEL

    def missing(self) -> Flags:
        if self.gaps is not None:
            return self.gaps
        return self.values < 0 if self.is_coded else np.isnan(self.values)

    def take(self, rows: Any) -> "Column":
        gaps = None if self.gaps is None else self.gaps[rows]
        gaps = gaps if gaps is not None and gaps.any() else None
        offsets = None if self.utc_offsets is None else self.utc_offsets[rows]
        kind, values, categories, _, zone, _, units, declared = self
        return Column(kind, values[rows], categories, gaps, zone, offsets, units, declared)

    def local(self) -> "Column":
        """Dates with a time zone as local clocks showed them. Other columns stay as they are."""
        if self.kind is not Kind.INSTANT:
            return self
        if self.utc_offsets is not None:
            return Column(Kind.DATE, self.values + self.utc_offsets.astype("m8[s]"))
        import pandas as pd

        local = pd.DatetimeIndex(self.values, tz="UTC").tz_convert(as_tzinfo(self.zone))
        return Column(Kind.DATE, local.tz_localize(None).to_numpy())

    def cell(self, row: int) -> Any:
        """One value, as a Python object where one holds it."""
        value = self.values[row]
        return self.categories[value] if self.is_coded else plain(value)

    def floats(self) -> Floats:
        """Rounded to float64: time in seconds, and categories as their positions, or NaN."""
        if self.values.dtype.kind in "Mm":
            floats = self.values.view(np.int64) / (ATTOSECONDS["s"] / tick(self.values))
        else:
            with np.errstate(over="ignore", under="ignore"):
                floats = self.values.astype(np.float64)
        if self.kind is not Kind.NUMBER or self.gaps is not None:
            floats[self.missing()] = np.nan
        return floats

    def fits_floats(self) -> bool:
        """Whether it has numbers, and float64 holds them and all their differences as they are."""
        is_small = self.values.dtype.kind in "iu" and magnitude(self.values) <= EXACT_FLOAT // 2
        return self.kind is Kind.NUMBER and (self.values.dtype == np.float64 or is_small)

    def coded(self) -> "Column":
        """With each distinct value as a category."""
        if self.is_coded:
            return self
        present, codes = ~self.missing(), np.full(len(self.values), -1, dtype=np.int32)
        distinct, codes[present] = np.unique(self.values[present], return_inverse=True)
        return Column(Kind.LABEL, codes, tuple(map(plain, distinct)))

    def recoded(self, like: "Column") -> "Column":
        """With the categories of `like` first, under the same codes, and any others after them."""
        if self.kind is like.kind and self.categories is like.categories:
            return self
        own = self.coded()
        code_of = numbered(like.categories + own.categories)
        codes = np.array([*(code_of[label] for label in own.categories), -1], dtype=np.int32)
        categories = like.categories if len(code_of) == len(like.categories) else tuple(code_of)
        return Column(like.kind, codes[own.values], categories, zone=like.zone)

    def matched(self, like: "Column") -> "Column":
        """As `recoded`, but a label also finds its counterpart, as 1 finds "1"."""
        if self.kind is like.kind and self.categories is like.categories:
            return self
        own = self.coded()
        labels = counterparts(own.categories, like.categories)
        return own._replace(categories=tuple(labels)).recoded(like)

    def labels_in_use(self) -> list[Any]:
        """The categories that some row has, in their order."""
        counts = np.bincount(self.values + 1)[1:]
        return [self.categories[code] for code in np.flatnonzero(counts).tolist()]

    def why_not_numbers(self) -> tuple[str, str | None]:
        """What a column of labels holds, and the remedy if it looks like a slip in reading."""
        return diagnosis(self.labels_in_use())

    def refusal(self, where: str, remedy: str = "Encode it as numbers") -> TypeError:
        """For labels where numbers or times are needed. `remedy` is for those that are no slip."""
        content, own = self.why_not_numbers()
        return TypeError(f"{where} holds {content}. {own or remedy}.")
