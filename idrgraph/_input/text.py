"""What text spells, which labels are the same label, and why a column of labels is no number."""

import re
import unicodedata
from collections.abc import Hashable, Sequence
from contextlib import suppress
from numbers import Number
from typing import Any

import numpy as np

from idrgraph._input.labels import listing, plain
from idrgraph._input.libraries import is_a

_DECIMAL = re.compile(r"\s*[-+]?([0-9]{1,40}\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?\s*")
_ISO_DATE = re.compile(r"\d{4}(-\d\d|[-/]\d\d[-/]\d\d([T ]\d\d[\d:.+\- ]*(Z|UTC)?)?)", re.ASCII)
# These two only choose the words of a refusal. Nothing is ever read by them.
_ANY_DATE = re.compile(r"\s*\d{1,4}([-/.])(\d\d?|[A-Za-z]{3})\1\d{2,4}\b.*")
_NUMERAL = re.compile(r"[-+(\s$€£¥₹]*[.,]?\d[\d.,'\s]*([eE][-+]?\d+)?[)\s%$€£¥₹]*")
_FRACTION = re.compile(r"[-+\s$€£¥₹]*(\d*[.,]|\d{1,3}([.,' ]\d{3})+[.,])\d+[\s%$€£¥₹]*")
_LEAST_FLOAT32 = 1e-37
# So few labels, with so many rows each, do about as well as the numbers that they spell would.
_FEW_LABELS, _ROWS_PER_LABEL = 20, 10
_FEW_CODES = 12  # So few whole numerals are codes, however few the rows.
_MOST = 0.9  # Of the labels. The rest may be marks such as "n/a".


def spelled_number(text: str) -> int | float | None:
    """The number that a reader of CSV files would make of the text, if any."""
    if not _DECIMAL.fullmatch(text):
        return None
    return int(text) if text.strip().lstrip("+-").isdigit() else float(text)


def spelled_date(text: str) -> Any:
    """The date in ISO 8601 text, if any. Other spellings do not tell the day from the month."""
    if found := _ISO_DATE.fullmatch(text.strip()):
        import pandas as pd

        with suppress(ValueError, NotImplementedError):
            return pd.Timestamp(found[0]) if found[2] else pd.Timestamp(found[0]).date()
    return None


def meaning(label: Any) -> Hashable:
    """The number, date or truth that text spells, the start of a period, or else the label."""
    if isinstance(label, tuple):
        return tuple(map(meaning, label))
    if not isinstance(label, str):
        return plain(label.to_timestamp() if is_a(label, "pandas", "Period") else label)
    if (number := spelled_number(label)) is not None:
        return number
    return plain(spelled_date(label) or {"true": True, "false": False}.get(label.lower(), label))


def counterparts(labels: Sequence[Hashable], known: Sequence[Hashable]) -> list[Hashable]:
    """Each label as `known` has it, or as it is if it is new.

    Labels match by value, or else but for case, spaces and precision, or else by what they spell.
    Two texts never match in that last way, so "1" finds 1, but not "01".
    """
    exact, found = set(known), {}
    waiting = [label for label in labels if label not in exact]
    is_text = all(type(label) is str for label in (*waiting, *known)) if waiting else True
    for key in [_blurred] if is_text else [_blurred, lambda label: _blurred(meaning(label))]:
        alike: dict[Hashable, list[Hashable]] = {}
        for own in known if waiting else ():
            alike.setdefault(key(own), []).append(own)
        for label in waiting:
            matches = alike.get(key(label), [])
            if key is not _blurred and isinstance(label, str):
                matches = [own for own in matches if not isinstance(own, str)]
            if len(matches) > 1:
                raise ValueError(
                    f"The label {label!r} may be any of {listing(matches)}. Spell it as one of "
                    "those; to keep codes as text, read the file with dtype=str."
                )
            found.update(dict.fromkeys([label], matches[0]) if matches else {})
        waiting = [label for label in waiting if label not in found]
    return [found.get(label, label) for label in labels]


def _blurred(label: Hashable) -> Hashable:
    if isinstance(label, tuple):
        return tuple(map(_blurred, label))
    # Whole numbers are codes, and stay exact.
    if isinstance(label, float) and label % 1 > 0 and abs(label) > _LEAST_FLOAT32:
        return ("float32", float(np.float32(label)))
    label = label.decode(errors="replace") if isinstance(label, bytes) else label
    if isinstance(label, str):
        return " ".join(unicodedata.normalize("NFC", label).casefold().split())
    return label


def are_misread(labels: Sequence[Hashable], n_rows: int) -> bool:
    """Whether the distinct labels of some rows are amounts or dates that were left as text."""
    texts = [label for label in labels if isinstance(label, str)]
    numerals = [text for text in texts if _NUMERAL.fullmatch(text) or _ANY_DATE.fullmatch(text)]
    has_fractions = any(map(_FRACTION.fullmatch, numerals))
    if len(labels) <= min(_FEW_LABELS, n_rows / _ROWS_PER_LABEL):
        return has_fractions and len(numerals) == len(labels)
    if has_fractions:
        return 2 * len(numerals) > len(texts)
    is_many = len(numerals) > _FEW_CODES and len(numerals) >= _MOST * len(texts)
    return is_many and not all(_ISO_DATE.fullmatch(text) for text in numerals)


def diagnosis(labels: Sequence[Hashable]) -> tuple[str, str | None]:
    """What distinct labels are, and the remedy if they look like a slip in reading."""
    texts = [label for label in labels if isinstance(label, str)]
    words = [text for text in texts if not _NUMERAL.fullmatch(text)]
    n_numbers = sum(isinstance(label, Number) for label in labels) + len(texts) - len(words)
    if 2 * len(dates := list(filter(_ANY_DATE.fullmatch, texts))) > len(texts):
        remedy = "Convert them to dates with pd.to_datetime(..., format=...)"
        return f"dates as text, such as {dates[0]!r}", remedy
    if words and n_numbers > len(words):
        remedy = "Drop or replace the text, and convert the rest to numbers"
        return f"numbers mixed with text, such as {words[0]!r}", remedy
    if words:
        return f"text, such as {words[0]!r}", None
    if texts:
        example, remedy = max(texts, key=lambda text: "," in text), "Convert them to numbers"
        if "," in example:
            remedy += "; read the file with thousands=',' or, for a decimal comma, decimal=','"
        return f"numbers as text, such as {example!r}", remedy
    if labels and n_numbers == len(labels):
        content = "numbers as unordered categories, or numbers that no 64-bit type holds exactly"
        return content, "Convert them to float64 or int64"
    return f"unordered labels, such as {labels[0]!r}" if labels else "unordered labels", None
