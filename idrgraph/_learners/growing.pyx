# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Grows extremely randomised trees (Geurts, Ernst and Wehenkel 2006) whose leaves are histograms.

A node tries one random cut in each column. It keeps the cut that best separates both the targets
and their distances from the node's mean, so it sees changes of spread and of modes as well as of
location. Nodes are split in the order of their numbers, and are laid out as `kernels` reads them.
"""

import numpy as np

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t, uint64_t


cdef class Grower:
    """Grows trees on one set of rows. Row i has the value columns[j, i] in column j."""

    cdef const double[:, ::1] columns
    cdef const double[::1] targets, weights
    cdef const int32_t[::1] atom_of_row
    cdef int64_t least, n_nodes, n_entries
    cdef uint64_t state
    # The tree. Node v holds the rows rows[begin[v] : end[v]].
    cdef int32_t[::1] rows, begin, end, column, child, start, atoms
    cdef double[::1] cut
    cdef float[::1] masses
    # Of the rows of the node at hand: weight, and weighted deviation and distance, both centred.
    cdef double[::1] weight, deviation, distance
    cdef double total
    cdef double[::1] histogram

    def __init__(self, columns, targets, weights, atom_of_row, least, seed):
        n = len(targets)
        self.columns, self.targets, self.weights = columns, targets, weights
        self.atom_of_row, self.least, self.state = atom_of_row, least, seed
        self.rows = np.arange(n, dtype=np.int32)
        self.begin, self.end, self.column, self.child, self.start = np.zeros((5, 2 * n), np.int32)
        self.atoms, self.masses = np.empty(n, np.int32), np.empty(n, np.float32)
        self.cut = np.empty(2 * n)
        self.weight, self.deviation, self.distance = np.empty((3, n))
        self.histogram = np.zeros(np.max(atom_of_row) + 1)

    def grow(self):
        """A new tree: column, cut, child, the entries of each node, and their atoms and masses."""
        cdef int64_t node = 0
        with nogil:
            self.n_nodes, self.n_entries, self.end[0] = 1, 0, self.rows.shape[0]
            while node < self.n_nodes:
                if self.choose_cut(node):
                    self.split(node)
                else:
                    self.make_leaf(node)
                node += 1
                self.start[node] = self.n_entries
        return (
            np.array(self.column[:node]), np.array(self.cut[:node]), np.array(self.child[:node]),
            np.diff(self.start[:node + 1]),
            np.array(self.atoms[:self.n_entries]), np.array(self.masses[:self.n_entries]),
        )

    cdef bint choose_cut(self, int64_t node) noexcept nogil:
        cdef int64_t j, first, turn, width = self.columns.shape[0]
        cdef int64_t size = self.end[node] - self.begin[node]
        cdef const int32_t* rows = &self.rows[self.begin[node]]
        cdef double cut, gain, best = -1
        if size < 2 * self.least or not self.centre(rows, size):
            return False
        # Small nodes often tie, and no column may win all ties.
        first = <int64_t>(self.uniform() * width)
        for turn in range(width):
            j = (first + turn) % width
            cut = self.draw_cut(&self.columns[j, 0], rows, size)
            gain = self.gain(&self.columns[j, 0], rows, size, cut)
            if gain > best:
                best, self.column[node], self.cut[node] = gain, j, cut
        return best >= 0

    cdef bint centre(self, const int32_t* rows, int64_t size) noexcept nogil:
        """Fill the arrays of the node at hand, and tell whether its rows differ at all."""
        cdef int64_t i
        cdef double mean = 0, spread = 0, gap
        cdef bint differ = False
        self.total = 0
        for i in range(size):
            self.weight[i] = self.weights[rows[i]]
            self.total += self.weight[i]
            mean += self.weight[i] * self.targets[rows[i]]
            differ |= self.atom_of_row[rows[i]] != self.atom_of_row[rows[0]]
        mean /= self.total
        for i in range(size):
            gap = self.targets[rows[i]] - mean
            self.deviation[i] = self.weight[i] * gap
            spread += fabs(self.deviation[i])
        spread /= self.total
        for i in range(size):
            self.distance[i] = fabs(self.deviation[i]) - self.weight[i] * spread
        return differ

    cdef double draw_cut(self, const double* x, const int32_t* rows, int64_t size) noexcept nogil:
        """Between the values of a random row and of the next that differs, from another on."""
        cdef double one = x[rows[<int64_t>(self.uniform() * size)]]
        cdef int64_t _, i = <int64_t>(self.uniform() * size)
        for _ in range(size):
            if x[rows[i]] != one:
                return one + self.uniform() * (x[rows[i]] - one)
            i = i + 1 if i + 1 < size else 0
        return INFINITY

    cdef double gain(
        self, const double* x, const int32_t* rows, int64_t size, double cut
    ) noexcept nogil:
        """The fall in squared error, up to a factor; or -1 if a side has too few rows."""
        cdef int64_t i, count = 0
        cdef int above
        cdef double weight = 0, deviation = 0, distance = 0
        if cut == INFINITY:
            return -1
        for i in range(size):
            above = x[rows[i]] > cut
            count += above
            weight += above * self.weight[i]
            deviation += above * self.deviation[i]
            distance += above * self.distance[i]
        if min(count, size - count) < self.least or weight >= self.total:
            return -1
        return (deviation * deviation + distance * distance) / weight / (self.total - weight)

    cdef void split(self, int64_t node) noexcept nogil:
        cdef const double* x = &self.columns[self.column[node], 0]
        cdef int64_t i, middle = self.begin[node], left = self.n_nodes
        cdef int32_t row
        for i in range(self.begin[node], self.end[node]):
            row = self.rows[i]
            self.rows[i], self.rows[middle] = self.rows[middle], row
            middle += not x[row] > self.cut[node]
        self.child[node] = left
        self.begin[left], self.end[left] = self.begin[node], middle
        self.begin[left + 1], self.end[left + 1] = middle, self.end[node]
        self.n_nodes += 2

    cdef void make_leaf(self, int64_t node) noexcept nogil:
        cdef int64_t i, first = self.n_entries
        cdef int32_t atom
        cdef double total = 0
        self.column[node], self.cut[node], self.child[node] = 0, INFINITY, node
        for i in range(self.begin[node], self.end[node]):
            atom = self.atom_of_row[self.rows[i]]
            if self.histogram[atom] == 0:
                self.atoms[self.n_entries] = atom
                self.n_entries += 1
            self.histogram[atom] += self.weights[self.rows[i]]
            total += self.weights[self.rows[i]]
        for i in range(first, self.n_entries):
            self.masses[i] = <float>(self.histogram[self.atoms[i]] / total)
            self.histogram[self.atoms[i]] = 0

    cdef inline double uniform(self) noexcept nogil:
        """In [0, 1), by SplitMix64 (Steele, Lea and Flood 2014)."""
        self.state += 0x9E3779B97F4A7C15ULL
        cdef uint64_t z = self.state
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
        z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
        return ((z ^ (z >> 31)) >> 11) / 9007199254740992.0
