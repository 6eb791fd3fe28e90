# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The loops of the order test: matching rows into comparable pairs, and counting discordant ones.

Pairs are stored by cell: cell c has the pairs cell_start[c] : cell_start[c + 1]. Window w is made
of the cells cells[window_start[w] : window_start[w + 1]].
"""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport INT16_MAX, int8_t, int16_t, int32_t, int64_t

cdef enum:
    # Draws that are counted side by side, in loops that the compiler turns into vector operations.
    WIDTH = 64

LANES = WIDTH


cdef inline bint is_below(const int32_t *a, const int32_t *b, Py_ssize_t size) noexcept nogil:
    """Four ranks at a time, since a branch for each would mostly be mispredicted."""
    cdef Py_ssize_t j
    for j in range(0, size, 4):
        if (b[j] - a[j] | b[j + 1] - a[j + 1] | b[j + 2] - a[j + 2] | b[j + 3] - a[j + 3]) < 0:
            return False
    return True


def match(const int32_t[:, ::1] ranks, const double[::1] height, const int64_t[:, ::1] jobs,
          int64_t room):
    """Pair rows with the nearest rows above them. Returns the lower row, upper row and job of each.

    `ranks` is rows x derived columns, padded to a multiple of four. A job is (begin, end, quota) of
    the lower rows and then of the upper ones, each in order of `height`; no row gets more partners
    than its quota. The cost of a pair is its difference in height. Every lower row prefers low
    partners and every upper row high ones, so letting the highest lower row choose first gives the
    stable matching. A job takes at most lower rows x upper rows comparisons.
    """
    found = np.empty((3, room), np.int32)
    cdef int32_t[:, ::1] pairs = found
    # The upper rows that have room and are high enough, as a linked list from the lowest.
    cdef int32_t[::1] after = np.empty(ranks.shape[0], np.int32)
    cdef int32_t[::1] left = np.empty(ranks.shape[0], np.int32)
    cdef int64_t job, low, high, waiting, wanted, count = 0
    cdef int32_t first
    cdef int32_t *link
    with nogil:
        for job in range(jobs.shape[0]):
            first, waiting = -1, jobs[job, 4] - 1
            for low in range(jobs[job, 1] - 1, jobs[job, 0] - 1, -1):
                while waiting >= jobs[job, 3] and height[waiting] >= height[low]:
                    after[waiting], left[waiting] = first, <int32_t>jobs[job, 5]
                    first = <int32_t>waiting
                    waiting -= 1
                link, wanted = &first, jobs[job, 2]
                while wanted > 0 and link[0] >= 0 and count < room:
                    high = link[0]
                    if is_below(&ranks[low, 0], &ranks[high, 0], ranks.shape[1]):
                        pairs[0, count] = <int32_t>low
                        pairs[1, count] = <int32_t>high
                        pairs[2, count] = <int32_t>job
                        count += 1
                        wanted -= 1
                        left[high] -= 1
                    if left[high] == 0:
                        link[0] = after[high]
                    else:
                        link = &after[high]
    return found[:, :count]


def row_squares(const int32_t[::1] low, const int32_t[::1] high, const int64_t[::1] cell_start,
                const int32_t[::1] cells, const int64_t[::1] window_start,
                const int8_t[::1] weights, int turn, int64_t n_rows):
    """For each window, the sum of the squares of its rows' totals.

    A pair adds its weight to the total of its lower row, and `turn` times that to the upper's.
    """
    found = np.empty(window_start.shape[0] - 1)
    cdef double[::1] out = found
    cdef int32_t[::1] totals = np.zeros(n_rows, np.int32)
    cdef int64_t window, k, pair, squares, weight
    with nogil:
        for window in range(out.shape[0]):
            squares = 0
            for k in range(window_start[window], window_start[window + 1]):
                for pair in range(cell_start[cells[k]], cell_start[cells[k] + 1]):
                    weight = weights[pair]
                    squares += 2 * weight * (weight + totals[low[pair]] + turn * totals[high[pair]])
                    totals[low[pair]] += <int32_t>weight
                    totals[high[pair]] += <int32_t>(turn * weight)
            for k in range(window_start[window], window_start[window + 1]):
                for pair in range(cell_start[cells[k]], cell_start[cells[k] + 1]):
                    totals[low[pair]] = totals[high[pair]] = 0
            out[window] = squares
    return found


def greatest_scores(const int32_t[::1] low, const int32_t[::1] high, const int64_t[::1] cell_start,
                    const int32_t[::1] cells, const int64_t[::1] window_start,
                    const double[::1] mean, const double[::1] scale, const double[::1] penalty,
                    const int16_t[:, ::1] drawn):
    """The greatest score of any window, for each of the LANES columns of random outcomes.

    A tie counts as discordant, which can only raise a p-value. The score is that of
    `Windows.scores`, operation by operation, so that equal counts give equal bits.
    """
    found = np.full(WIDTH, -np.inf)
    cdef double[::1] best = found
    cdef int32_t[:, ::1] counts = np.zeros((cell_start.shape[0] - 1, WIDTH), np.int32)
    cdef int16_t recent[WIDTH]
    cdef int32_t total[WIDTH]
    cdef const int16_t *a
    cdef const int16_t *b
    cdef int32_t *own
    cdef int64_t cell, window, pair, begin, end, k
    cdef int lane
    cdef double z, score
    with nogil:
        for cell in range(counts.shape[0]):
            begin, own = cell_start[cell], &counts[cell, 0]
            while begin < cell_start[cell + 1]:
                end = min(begin + INT16_MAX, cell_start[cell + 1])
                for lane in range(WIDTH):
                    recent[lane] = <int16_t>(end - begin)
                for pair in range(begin, end):
                    a, b = &drawn[low[pair], 0], &drawn[high[pair], 0]
                    for lane in range(WIDTH):
                        recent[lane] -= a[lane] < b[lane]
                for lane in range(WIDTH):
                    own[lane] += recent[lane]
                begin = end
        for window in range(mean.shape[0]):
            for lane in range(WIDTH):
                total[lane] = 0
            for k in range(window_start[window], window_start[window + 1]):
                own = &counts[cells[k], 0]
                for lane in range(WIDTH):
                    total[lane] += own[lane]
            for lane in range(WIDTH):
                z = (total[lane] - mean[window]) * scale[window]
                score = z * fabs(z) - penalty[window]
                best[lane] = score if score > best[lane] else best[lane]
    return found
