"""Lower limits from nested sets of rows, each of which takes the nearest few.

Large sets are precise and small ones are near, so several are tried, and they share the risk.
Nested sets mostly err together, which a Bonferroni correction ignores. So sets of standard sizes
are treated as the *looks* of a group sequential trial, whose joint risk is computed exactly. Larger
sets, and those whose sizes ties dictate, get Clopper-Pearson limits and Bonferroni's correction.
"""

from functools import lru_cache

import numpy as np

from idrgraph._idr.confidence.sides import clopper_pearson
from idrgraph._support.arrays import Floats, Indices, Offsets

# The standard sizes. A smaller set hardly limits a probability, and a larger is slow to tabulate.
_LOOKS = np.round(8 * 2 ** (np.arange(22) / 3)).astype(np.int64)
# The first look has no earlier one to err together with, and needs the risk of so many later ones.
_FIRST_LOOK = 2
# A set stands in for a look if their sizes differ by at most this many times the root of the size.
_MOST_MISMATCH = 0.25
# Limits from the looks are rounded down to these, which are at most 0.002 apart.
_PROBABILITIES = np.sin(np.linspace(0, np.pi / 2, 801)[:-1]) ** 2
_ROUNDING = 1e-13  # Bounds the error of a tail probability from the Fourier transform.
# Under Bonferroni's correction, closer sizes than this ratio cost more risk than they gain.
_GROWTH = 3


class NestedSets:
    """The rows are given from the nearest to the farthest."""

    def __init__(self, codes: Indices, counts: Floats, nodes: Indices, risk: float) -> None:
        # The rows of a node stay together, since their sequence may follow their outcomes.
        ends = np.flatnonzero(np.append(nodes[1:] != nodes[:-1], True))
        sizes = counts.cumsum()[ends]
        looks = _LOOKS[: _LOOKS.searchsorted(sizes[-1], "right")]
        near = sizes.searchsorted(looks, "right").clip(1) - 1
        is_standard = (
            len(looks) > 1
            and (abs(sizes[near] - looks) <= np.ceil(_MOST_MISMATCH * looks**0.5)).all()
        )
        if is_standard:
            least = _LOOKS[-1] * 2 ** (1 / 3)
        else:
            least, looks, near = min(_LOOKS[0], sizes[-1]), looks[:0], near[:0]
        wanted = sizes[-1] / _GROWTH ** np.arange(
            1 + int(np.log(sizes[-1]) / np.log(_GROWTH)), dtype=float
        )
        others = np.unique(sizes.searchsorted(wanted[wanted >= least]))

        # All the looks weigh as much as the sets that they replace.
        weight = np.log(looks[-1] / looks[0]) / np.log(_GROWTH) if is_standard else 0
        self._risk = risk / (weight + len(others))
        self._critical = (
            _critical_counts(len(looks), risk - self._risk * len(others)) if is_standard else ()
        )
        self._excess = (sizes[near] - looks).clip(0)[:, np.newaxis]
        self._sizes = sizes[others, np.newaxis]
        self._codes, self._counts, self._ends = codes, counts, ends[np.append(near, others)] + 1

    def limits(self, events: Offsets) -> Floats:
        """For each event, which is that a row's code is less than it."""
        hits, n_looks = self._hits(events), len(self._critical)
        found = clopper_pearson(hits[n_looks:], self._sizes, self._risk).max(axis=0, initial=0)
        # A set that is too large may have had hits in all its surplus rows.
        for critical, own in zip(self._critical, hits[:n_looks] - self._excess, strict=True):
            found = np.maximum(found, _PROBABILITIES[critical.searchsorted(own, "right")])
        return np.asarray(found)

    def _hits(self, events: Offsets) -> Floats:
        """Sets x events."""
        distinct, place = np.unique(events, return_inverse=True)
        ends, own = np.unique(self._ends, return_inverse=True)
        width, last = len(distinct) + 1, ends[-1]
        ring = np.arange(len(ends)).repeat(np.diff(ends, prepend=0))
        cell = ring * width + distinct.searchsorted(self._codes[:last], "right")
        hits = np.bincount(cell, self._counts[:last], len(ends) * width).reshape(-1, width)
        return np.asarray(hits.cumsum(axis=0).cumsum(axis=1)[own][:, place], dtype=np.float64)


@lru_cache(maxsize=128)
def _critical_counts(n_looks: int, risk: float) -> tuple[Floats, ...]:
    """For each look and each positive probability, the least hits that refute it.

    The risk is spent evenly over the looks, and what one cannot use goes to the next. Counts never
    fall as the probability rises, so what refutes one probability refutes all that are less.
    """
    from scipy.fft import irfft, next_fast_len, rfft

    p = _PROBABILITIES[1:, np.newaxis]
    unrefuted, spent, found = np.ones_like(p), np.zeros_like(p), []  # By the hits so far
    for k, size in enumerate(_LOOKS[:n_looks].tolist()):
        length, added = next_fast_len(size + 1, real=True), size + 1 - unrefuted.shape[1]
        one_row = 1 - p + p * np.exp(-2j * np.pi * np.arange(length // 2 + 1) / length)
        with np.errstate(under="ignore"):
            unrefuted = irfft(rfft(unrefuted, length) * one_row**added, length)[:, : size + 1]
        tails = unrefuted.clip(0)[:, ::-1].cumsum(axis=1)[:, ::-1] + _ROUNDING
        allowed = risk * (k + _FIRST_LOOK) / (n_looks - 1 + _FIRST_LOOK)
        critical = np.maximum.accumulate((spent + tails > allowed).sum(axis=1))
        is_refuted = np.arange(size + 1) >= critical[:, np.newaxis]
        spent += unrefuted.sum(axis=1, where=is_refuted, keepdims=True)
        unrefuted[is_refuted] = 0
        found.append(critical.astype(np.float64))
    return tuple(found)
