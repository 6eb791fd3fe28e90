# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Predictions of trees and of radial functions, without the GIL.

A case goes from node v to child[v], or to the node after that if its value in column[v] is above
cut[v]. A leaf is its own child, and its cut is infinite. Callers have checked all indices.
Each case is summed on its own in a fixed order, so no result depends on the other cases.
"""

from libc.math cimport exp, sqrt
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t

# So many cases walk down a tree together: they have no branches, and wait for memory at once.
cdef enum:
    ABREAST = 8
    AT_ONCE = 128  # So many are sifted together: their nodes fit in the vector registers.

SIFTED = AT_ONCE


cdef inline void descend(
    const int32_t* column, const double* cut, const int32_t* child, const int32_t* roots,
    const double* cases, int64_t width, int64_t count, int32_t* at,
) noexcept nogil:
    """Several cases down one tree; or, if the width is 0, one case down several trees."""
    cdef int64_t i
    cdef int32_t node, moved = 1
    for i in range(count):
        at[i] = roots[0 if width else i]
    while moved:
        moved = 0
        for i in range(count):
            node = at[i]
            at[i] = child[node] + (cases[i * width + column[node]] > cut[node])
            moved |= at[i] ^ node


def find_leaves(const int32_t[::1] roots, const int32_t[::1] column, const double[::1] cut,
                const int32_t[::1] child, const double[:, ::1] X, int32_t[:, ::1] out):
    """out[t, i] is the leaf of case i in tree t."""
    cdef int64_t t, group, i, n = X.shape[0]
    with nogil:
        for t in range(roots.shape[0]):
            for group in range((n + ABREAST - 1) // ABREAST):
                i = group * ABREAST
                descend(&column[0], &cut[0], &child[0], &roots[t], &X[i, 0], X.shape[1],
                        min(<int64_t>ABREAST, n - i), &out[t, i])


def add_leaves(const int32_t[::1] roots, const int32_t[::1] column, const double[::1] cut,
               const int32_t[::1] child, const double[:, ::1] X, const double[::1] values,
               double[::1] out):
    """Add the values of each case's leaves to out."""
    cdef int64_t t, group, i, k, count, n = X.shape[0]
    cdef int32_t[ABREAST] at
    with nogil:
        for t in range(roots.shape[0]):
            for group in range(n // ABREAST):
                i = group * ABREAST
                descend(&column[0], &cut[0], &child[0], &roots[t], &X[i, 0], X.shape[1], ABREAST,
                        at)
                for k in range(ABREAST):
                    out[i + k] += values[at[k]]
        for i in range(n - n % ABREAST, n):
            for group in range((roots.shape[0] + ABREAST - 1) // ABREAST):
                t = group * ABREAST
                count = min(<int64_t>ABREAST, roots.shape[0] - t)
                descend(&column[0], &cut[0], &child[0], &roots[t], &X[i, 0], 0, count, at)
                for k in range(count):
                    out[i] += values[at[k]]


def add_sifted(const int32_t[::1] roots, const int32_t[:, ::1] tests, const int8_t[:, ::1] ranks,
               const double[::1] values, double[::1] out):
    """Like add_leaves, with no branch and in vectors. ranks has SIFTED more columns than cases.

    A test is a tree, a lane, a level, a node of the tree, and its left child. Every case takes
    every test, and moves on if it is at that node. A last test, of no tree, ends the loop: GCC
    would fuse two turns of a counted one, and then use no vectors.
    """
    cdef int64_t group, t, k, i, count, n = out.shape[0]
    cdef uint8_t[AT_ONCE] at
    cdef uint8_t node, left, child
    cdef int8_t level
    cdef const int8_t* lane
    with nogil:
        for group in range((n + AT_ONCE - 1) // AT_ONCE):
            k, count = 0, min(<int64_t>AT_ONCE, n - group * AT_ONCE)
            for t in range(roots.shape[0]):
                for i in range(AT_ONCE):
                    at[i] = 0
                while tests[k, 0] == t:
                    lane = &ranks[tests[k, 1], group * AT_ONCE]
                    level, node, left = tests[k, 2], tests[k, 3], tests[k, 4]
                    for i in range(AT_ONCE):
                        child = left + (lane[i] > level)
                        at[i] = child if at[i] == node else at[i]
                    k += 1
                for i in range(count):
                    out[group * AT_ONCE + i] += values[roots[t] + at[i]]


def add_masses(const int32_t[:, :] leaves, const int32_t[::1] start, const int32_t[::1] atoms,
               const float[::1] masses, double share, double[:, ::1] out):
    """Add a share of the masses in each case's leaves to its row of out."""
    cdef int64_t t, i, k
    with nogil:
        for i in range(leaves.shape[1]):
            for t in range(leaves.shape[0]):
                for k in range(start[leaves[t, i]], start[leaves[t, i] + 1]):
                    out[i, atoms[k]] += share * masses[k]


def pack_steps(const double[:, ::1] masses, const double[::1] grid, int64_t[::1] start,
               double[::1] points, double[::1] cdf):
    """The steps of rows of masses on a grid. points and cdf have room for every cell."""
    cdef int64_t i, j, k, end = 0
    cdef double total
    with nogil:
        start[0] = 0
        for i in range(masses.shape[0]):
            total = 0
            for j in range(masses.shape[1]):
                points[end], cdf[end] = grid[j], total + masses[i, j]
                end += total + masses[i, j] > total
                total += masses[i, j]
            for k in range(start[i], end):
                cdf[k] /= total
            start[i + 1] = end


def add_radial(const double[:, ::1] centres, const double[::1] heights, const double[:, ::1] X,
               double[::1] squares, double[::1] out):
    """Add a Matern 5/2 function around each column of centres to out. squares is room for them."""
    cdef int64_t i, c, j
    cdef double x, r, total
    with nogil:
        for i in range(X.shape[0]):
            squares[:] = 0
            for j in range(X.shape[1]):
                x = X[i, j]
                for c in range(centres.shape[1]):
                    squares[c] += (x - centres[j, c]) * (x - centres[j, c])
            total = 0
            for c in range(centres.shape[1]):
                r = sqrt(squares[c])
                total += heights[c] * (1 + r + squares[c] / 3) * exp(-r)
            out[i] += total
