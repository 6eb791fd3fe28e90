"""Lower limits from nested sets of rows, each of which takes the nearest few.

Large sets are precise and small ones are near, so several are tried, and they share the risk.
Nested sets mostly err together, which a Bonferroni correction ignores. So sets of standard sizes
are treated as the *looks* of a group sequential trial, whose joint risk is computed exactly. Larger
sets, and those whose sizes ties dictate, get Clopper-Pearson limits and Bonferroni's correction.
"""

from functools import lru_cache

import numpy as np

from idrgraph._idr.confidence.kernels import hits_before
from idrgraph._idr.confidence.sides import clopper_pearson
from idrgraph._support.arrays import Floats, Indices, Offsets, crossed, rows_by_group

# The standard sizes. A smaller set hardly limits a probability, and a larger is slow to tabulate.
_LOOKS = np.round(8 * 2 ** (np.arange(22) / 3)).astype(np.int64)
# The first look has no earlier one to err together with, and needs the risk of so many later ones.
_FIRST_LOOK = 2
# A set stands in for a look if their sizes differ by at most this many times the root of the size.
_MOST_MISMATCH = 0.25
# Limits from the looks are rounded down to these, which are at most 0.002 apart.
_PROBABILITIES = np.sin(np.linspace(0, np.pi / 2, 801)[:-1]) ** 2
_ROUNDING = 1e-12  # Bounds the error of a tail probability from the Fourier transform.
# Under Bonferroni's correction, closer sizes than this ratio cost more risk than they gain.
_GROWTH = 3


class NestedSets:
    """Those of several anchors. Each has the rows from its `begin` to its `end`, nearest first."""

    def __init__(
        self, rows: tuple[Indices, Floats, Indices], begin: Offsets, end: Offsets, risk: float
    ) -> None:
        """`rows` are their codes, counts and nodes."""
        self._codes, self._counts, nodes = rows
        # The rows of a node stay together, since their sequence may follow their outcomes.
        is_cut = np.r_[True, nodes[1:] != nodes[:-1], True]
        is_cut[begin] = True
        cuts = np.flatnonzero(is_cut)
        totals = np.r_[0, self._counts.cumsum()][cuts]
        first, last = (cuts.searchsorted(own)[:, np.newaxis] for own in (begin, end))
        base, whole = totals[first], totals[last] - totals[first]

        near = (totals.searchsorted(base + _LOOKS, "right") - 1).clip(first + 1, last)
        mismatch, is_look = totals[near] - base - _LOOKS, whole >= _LOOKS
        is_amiss = is_look & (abs(mismatch) > np.ceil(_MOST_MISMATCH * _LOOKS**0.5))
        is_standard = is_look[:, 1] & ~is_amiss.any(axis=1)
        least = np.where(is_standard, _LOOKS[-1] * 2 ** (1 / 3), whole[:, 0].clip(max=_LOOKS[0]))
        wanted = whole / _GROWTH ** np.arange(1 + np.log(whole.max()) // np.log(_GROWTH))
        others = totals.searchsorted(base + np.ceil(wanted)).clip(first + 1, last)
        self._is_other = (wanted >= least[:, np.newaxis]) & (np.diff(others, prepend=-1) != 0)
        n_looks, n_others = is_look.sum(axis=1) * is_standard, self._is_other.sum(axis=1)

        # All the looks weigh as much as the sets that they replace.
        weight = np.log(_LOOKS[(n_looks - 1).clip(0)] / _LOOKS[0]) / np.log(_GROWTH)
        risks = risk / (weight + n_others)
        self._critical = [
            (own, _critical_counts(int(n_looks[k]), float(risk - risks[k] * n_others[k])))
            for own in rows_by_group(crossed(n_looks, n_others)).values()
            for k in own[:1]
        ]
        self._excess = mismatch.clip(0)[..., np.newaxis]
        self._sizes = (totals[others] - base)[self._is_other, np.newaxis]
        self._risks = risks.repeat(n_others)[:, np.newaxis]
        self._ends = cuts[np.c_[first, near, others]]
        self._sequence = self._ends.argsort(axis=None)

    def __len__(self) -> int:
        return len(self._ends)

    def limits(self, events: Offsets) -> Floats:
        """For each anchor and each of its events, which is that a row's code is less than it."""
        before = hits_before(self._codes, self._counts, self._ends, self._sequence, events)
        looks, others = np.split(before[:, 1:] - before[:, :1], [len(_LOOKS)], axis=1)
        limits = np.zeros(others.shape)
        limits[self._is_other] = clopper_pearson(others[self._is_other], self._sizes, self._risks)
        # A set that is too large may have had hits in all its surplus rows.
        found, looks = limits.max(axis=1), looks - self._excess
        for own, counts in self._critical:
            for k, critical in enumerate(counts):
                refuted = critical.searchsorted(looks[own, k], "right")
                found[own] = np.maximum(found[own], _PROBABILITIES[refuted])
        return np.asarray(found)


@lru_cache(maxsize=128)
def _critical_counts(n_looks: int, risk: float) -> tuple[Floats, ...]:
    """For each look and each positive probability, the least hits that refute it.

    The risk is spent evenly over the looks, and what one cannot use goes to the next. Counts never
    fall as the probability rises, so what refutes one probability refutes all that are less.
    """
    from scipy.fft import irfft, next_fast_len, rfft
    from scipy.special import comb

    p = _PROBABILITIES[1:, np.newaxis]
    unrefuted, spent, found = np.ones_like(p), np.zeros_like(p), []  # By the hits so far
    for k, size in enumerate(_LOOKS[:n_looks].tolist()):
        length, added = next_fast_len(size + 1, real=True), size + 1 - unrefuted.shape[1]
        hits = np.arange(added + 1)
        with np.errstate(under="ignore"):
            more = comb(added, hits) * np.exp(hits * np.log(p) + (added - hits) * np.log1p(-p))
            unrefuted = irfft(rfft(unrefuted, length) * rfft(more, length), length)[:, : size + 1]
        tails = unrefuted.clip(0)[:, ::-1].cumsum(axis=1)[:, ::-1] + _ROUNDING
        allowed = risk * (k + _FIRST_LOOK) / (n_looks - 1 + _FIRST_LOOK)
        critical = np.maximum.accumulate((spent + tails > allowed).sum(axis=1))
        is_refuted = np.arange(size + 1) >= critical[:, np.newaxis]
        spent += unrefuted.sum(axis=1, where=is_refuted, keepdims=True)
        unrefuted[is_refuted] = 0
        found.append(critical.astype(np.float64))
    return tuple(found)
