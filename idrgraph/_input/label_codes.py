"""Which labels of two axes are the same, whichever types and coordinates hold them."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from idrgraph._input.axes import Labels, is_counting
from idrgraph._input.column import Column
from idrgraph._input.exact import Values, in_one_type
from idrgraph._input.series import series_column
from idrgraph._support.arrays import Offsets


class Codes(NamedTuple):
    """An integer for each label of two axes. They are equal where the labels are."""

    own: Offsets
    wanted: Offsets

    @property
    def are_equal(self) -> bool:
        return np.array_equal(self.own, self.wanted)

    @property
    def are_permuted(self) -> bool:
        return np.array_equal(np.sort(self.own), np.sort(self.wanted))

    @property
    def are_distinct(self) -> bool:
        return all(len(np.unique(codes)) == len(codes) for codes in self)

    def places(self) -> Offsets:
        """Where each own label is among the wanted ones, or -1."""
        place_of = np.full(max(codes.max(initial=0) for codes in self) + 2, -1, dtype=np.int64)
        place_of[self.wanted] = np.arange(len(self.wanted))
        return place_of[self.own]  # A missing label has the code -1, and so the last entry.


def joint_codes(own: Labels, wanted: Labels) -> Codes | None:
    """Of the labels that tell the positions of both axes apart; None to pair by position.

    That is the index, unless one is absent or merely counts. Then names come before the index,
    and it before other coordinates. Those count only if `wanted` has all their values, since a
    model's height for a station, say, may well differ from the true one.
    """
    a, b = own.index, wanted.index
    has_indexes = a is not None and b is not None
    if has_indexes and not (own.coordinates or wanted.coordinates):
        return _codes(a, b)
    pairs = _shared_coordinates(own, wanted)
    if all(x.equals(y) for x, y in pairs) and (not has_indexes or a.equals(b)):
        return None
    names = [_codes(*pair) for pair in pairs if _is_text(pair[0]) or _is_text(pair[1])]
    names = [codes for codes in names if codes.are_distinct]
    if found := [codes for codes in names if (codes.places() >= 0).any()]:
        return found[0]
    if has_indexes:
        return _codes(a, b)
    known = [codes for codes in (_codes(*pair) for pair in pairs) if (codes.places() >= 0).all()]
    if found := [codes for codes in known if codes.are_distinct]:
        return found[0]
    if known:  # Such as latitude and longitude, which name a station only together.
        codes = _together([np.concatenate(each) for each in known], len(known[0].own))
        if codes.are_permuted or (codes.are_distinct and (codes.places() >= 0).all()):
            return codes
    return names[0] if names else None


def _shared_coordinates(own: Labels, wanted: Labels) -> list[tuple[Any, Any]]:
    """Pairs of pandas indexes: those of one name, and an index of names beside any other names."""
    a, b = _by_name(own), _by_name(wanted)
    pairs = [(a[name], b[name]) for name in a if name in b]
    if own.index is None and wanted.index is not None and _is_text(wanted.index):
        pairs += [(index, wanted.index) for index in a.values() if _is_text(index)]
    if wanted.index is None and own.index is not None and _is_text(own.index):
        pairs += [(own.index, index) for index in b.values() if _is_text(index)]
    return pairs


def _by_name(labels: Labels) -> dict[Hashable, Any]:
    found = {name: own.index for name, own in labels.coordinates.items()}
    if (index := labels.index) is not None and not is_counting(index):
        found |= {name: index.get_level_values(j) for j, name in enumerate(index.names)}
    return found


def _is_text(index: Any) -> bool:
    return len(index) > 0 and isinstance(index[0], str | bytes)


def _codes(a: Any, b: Any) -> Codes:
    if a.nlevels > 1 and set(a.names) == set(b.names) and len(set(a.names)) == b.nlevels:
        a = a.reorder_levels(b.names)
    if a.equals(b):
        codes = np.arange(len(a)) if a.is_unique else a.to_flat_index().factorize()[0]
        return Codes(codes, codes)
    try:
        levels = [_level_codes(*pair) for pair in zip(_levels(a), _levels(b), strict=True)]
    except (TypeError, ValueError):
        # Labels that no column holds, or tuples beside the levels of a MultiIndex.
        levels = [a.to_flat_index().append(b.to_flat_index()).factorize()[0]]
    return _together(levels, len(a))


def _levels(index: Any) -> list[Column]:
    return [series_column(index.get_level_values(j), "The index") for j in range(index.nlevels)]


def _level_codes(a: Column, b: Column) -> Offsets:
    if a.is_coded or a.kind is not b.kind or a.missing().any() or b.missing().any():
        b = b.coded()
        return np.concatenate([a.matched(b).values, b.values], dtype=np.int64)
    return np.unique(np.concatenate(_comparable(a.values, b.values)), return_inverse=True)[1]


def _comparable(a: Values, b: Values) -> Sequence[Values]:
    """One file may have a latitude in float32, and another the same latitude in float64."""
    if a.dtype.kind == b.dtype.kind == "f":
        with np.errstate(over="ignore", under="ignore"):
            pairs = [(own, own.astype(np.float32)) for own in (a, b)]
        keeps_apart = all(len(np.unique(own)) == len(np.unique(short)) for own, short in pairs)
        if keeps_apart and any(np.array_equal(*pair) for pair in pairs):
            return [short for _, short in pairs]
    return in_one_type([a, b])


def _together(levels: Sequence[Offsets], n_own: int) -> Codes:
    codes = levels[0]
    for level in levels[1:]:
        codes = np.unique(codes * (level.max(initial=0) + 2) + level + 1, return_inverse=True)[1]
    return Codes(codes[:n_own], codes[n_own:])
