"""One column of data, in a type that holds its values exactly."""

import re
from collections.abc import Hashable
from enum import Enum
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from idrgraph._input.exact import ATTOSECONDS, EXACT_FLOAT, Values, magnitude, tick
from idrgraph._input.labels import numbered, plain
from idrgraph._input.spelling import counterparts
from idrgraph._input.zones import utc_offsets
from idrgraph._support.arrays import Flags, Floats, Indices

NUMERAL = re.compile(r"\s*[-+]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?\s*%?\s*")
_FRACTION = re.compile(r"\s*[-+]?(\d*[.,]|\d{1,3}([.' ]\d{3})+,)\d+\s*%?\s*")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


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
    with.
    """

    kind: Kind
    values: Values
    categories: tuple[Hashable, ...] = ()
    gaps: Flags | None = None
    zone: str | None = None
    utc_offsets: Indices | None = None
    units: str | None = None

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
        values = self.values[rows]
        return Column(self.kind, values, self.categories, gaps, self.zone, offsets, self.units)

    def local(self) -> "Column":
        """Dates with a time zone as local clocks showed them. Other columns stay as they are."""
        if self.kind is not Kind.INSTANT:
            return self
        offsets = self.utc_offsets
        if offsets is None:
            offsets = utc_offsets(self.values.astype("M8[s]").view(np.int64), self.zone)
        return Column(Kind.DATE, self.values + offsets.astype("m8[s]"))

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
        """As `recoded`, but a label also finds itself in another type, as 1 finds "1"."""
        if self.kind is like.kind and self.categories is like.categories:
            return self
        own = self.coded()
        labels = counterparts(own.categories, like.categories)
        return own._replace(categories=tuple(labels)).recoded(like)

    def has_fractions_as_text(self) -> bool:
        return any(isinstance(text, str) and _FRACTION.fullmatch(text) for text in self.categories)

    def why_not_numbers(self) -> tuple[str, str | None]:
        """What a column of labels holds, and the remedy if it looks like a slip in reading."""
        labels = [self.categories[code] for code in np.unique(self.values) if code >= 0]
        texts = [label for label in labels if isinstance(label, str)]
        numerals = [text for text in texts if NUMERAL.fullmatch(text)]
        words = [text for text in texts if not NUMERAL.fullmatch(text)]
        n_numbers = sum(isinstance(label, Number) for label in labels)
        if words and len(numerals) + n_numbers > len(words):
            return (
                f"numbers mixed with text, such as {words[0]!r}",
                "Drop or replace the text, and convert the rest to numbers",
            )
        if numerals and not words:
            if comma := next((text for text in numerals if "," in text), None):
                return (
                    f"numbers as text, such as {comma!r}",
                    "Convert them to numbers; for a decimal comma, read the file with decimal=','",
                )
            return f"numbers as text, such as {numerals[0]!r}", "Convert them to numbers"
        if texts and all(_DATE.match(text) for text in texts):
            return f"dates as text, such as {texts[0]!r}", "Convert them to dates"
        if texts:
            return f"text, such as {words[0]!r}", None
        if labels and n_numbers == len(labels):
            return (
                "numbers as unordered categories, or numbers that no 64-bit type holds exactly",
                "Convert them to float64 or int64",
            )
        return f"unordered labels, such as {labels[0]!r}" if labels else "unordered labels", None
