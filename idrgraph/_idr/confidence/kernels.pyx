# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Counts of hits in nested sets; and which intervals of a chain can give the best lower limit.

Two facts spare nearly all intervals. The pairs (trials, hits) whose limit is at most a given value
form a convex set, so the best interval with a given end starts at a corner of the lower convex hull
of the cumulative sums. And the limit for h hits lies between the probabilities at which the
divergences of h - 1 and of h hits are critical (the inequality of Zubkov and Serov). Leaving out an
interval could only widen a band, so its coverage rests on neither fact.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport log, log1p
from libc.stdint cimport int32_t, int64_t

cdef enum:
    HALVINGS = 20  # A floor need not be exact: a lower one only lets more intervals through.


def hits_before(const int32_t[::1] codes, const double[::1] counts, const int64_t[:, ::1] ends,
                const int64_t[::1] sequence, const int64_t[:, ::1] events):
    """At [a, s, e], the count of the rows before ends[a, s] whose code is less than events[a, e].

    `sequence` sorts the flattened ends. Rows enter a Fenwick tree over the codes one by one.
    """
    found = np.zeros((ends.shape[0], ends.shape[1], events.shape[1]))
    cdef double[:, :, ::1] hits = found
    cdef double[::1] tree = np.zeros(np.max(events, initial=0) + 1)
    cdef int64_t query, a, s, e, k, row = 0
    with nogil:
        for query in range(sequence.shape[0]):
            a, s = sequence[query] // ends.shape[1], sequence[query] % ends.shape[1]
            while row < ends[a, s]:
                k = codes[row] + 1
                while k < tree.shape[0]:
                    tree[k] += counts[row]
                    k += k & -k
                row += 1
            for e in range(events.shape[1]):
                k = events[a, e]
                while k > 0:
                    hits[a, s, e] += tree[k]
                    k -= k & -k
    return found


cdef inline double divergence(double hits, double trials, double p) noexcept nogil:
    """The logarithm of the likelihood ratio of hits / trials against p, which is less."""
    cdef double rate = hits / trials
    cdef double misses = (trials - hits) * (log1p(-rate) - log1p(-p)) if hits < trials else 0
    return hits * log(rate / p) + misses


cdef inline bint refutes(double hits, double trials, double p, double critical) noexcept nogil:
    cdef double excess = hits - trials * p
    # Pearson's statistic is at least the divergence, and needs no logarithm.
    if excess <= 0 or excess * excess < critical * trials * p * (1 - p):
        return False
    return p == 0 or divergence(hits, trials, p) >= critical


cdef double raised(double floor, double hits, double trials, double critical) noexcept nogil:
    """The greatest probability that these counts refute, or `floor` if that is greater."""
    cdef double middle, ceiling = hits / trials
    cdef int _
    if refutes(hits, trials, floor, critical):
        for _ in range(HALVINGS):
            middle = (floor + ceiling) / 2
            if refutes(hits, trials, middle, critical):
                floor = middle
            else:
                ceiling = middle
    return floor


def promising_intervals(const double[::1] hits, const double[::1] trials, double critical):
    """The end (exclusive), hits and trials of intervals, as three rows.

    For every k, they include the best interval that ends at or before k. `critical` is half the
    square of the normal quantile of the risk. The time is nodes x corners of the hull.
    """
    cdef double[:, ::1] hull = np.zeros((hits.shape[0] + 1, 2))
    cdef double all_hits = 0, all_trials = 0, own_hits, own_trials
    cdef double floor = 0  # The best limit so far is at least this.
    cdef Py_ssize_t node, corner, top = 0
    found = []
    for node in range(hits.shape[0]):
        PyErr_CheckSignals()
        all_hits += hits[node]
        all_trials += trials[node]
        while top > 0 and (
            (all_hits - hull[top, 0]) * (all_trials - hull[top - 1, 1])
            <= (all_hits - hull[top - 1, 0]) * (all_trials - hull[top, 1])
        ):
            top -= 1
        for corner in range(top if hits[node] > 0 else -1, -1, -1):
            own_hits, own_trials = all_hits - hull[corner, 0], all_trials - hull[corner, 1]
            if own_hits <= own_trials * floor:  # Longer intervals have lower rates still.
                break
            if refutes(own_hits, own_trials, floor, critical):
                found.append((node + 1, own_hits, own_trials))
                floor = raised(floor, own_hits - 1, own_trials, critical)
        top += 1
        hull[top, 0], hull[top, 1] = all_hits, all_trials
    return np.array(found, dtype=np.float64).reshape(-1, 3).T
