# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Work on step CDFs, without the GIL.

Case i has the atoms start[i] : start[i + 1]. Its points never fall, and its CDF rises to exactly 1.
Its first and last points may be infinite. A case with no atoms gives NaN. Callers pass arrays
of matching sizes.

Lengths are taken between halves of points, and doubled at the end, so that they cannot overflow.
"""

from libc.math cimport INFINITY, NAN, isinf
from libc.stdint cimport INT64_MAX, int32_t, int64_t
from libc.string cimport memcpy


cdef inline int64_t first_past(
    const double* values, int64_t low, int64_t high, double bar, bint strictly
) noexcept nogil:
    """The first place in [low, high) whose value is above the bar, or at it unless `strictly`."""
    cdef int64_t middle
    while low < high:
        middle = low + (high - low) // 2
        if values[middle] > bar if strictly else values[middle] >= bar:
            high = middle
        else:
            low = middle + 1
    return low


cdef inline double clamp(double value, double low, double high) noexcept nogil:
    return min(max(value, low), high)


def cdf_grid(const int64_t[::1] start, const double[::1] points, const double[::1] cdf,
             double[:, ::1] out, const double[::1] z):
    """Each CDF at each of the increasing values z."""
    cdef int64_t i, j, k, end
    cdef bint is_sparse
    with nogil:
        for i in range(out.shape[0]):
            k, end = start[i], start[i + 1]
            is_sparse = end - k > 16 * z.shape[0]
            for j in range(z.shape[0]):
                if is_sparse:
                    k = first_past(&points[0], k, end, z[j], True)
                while k < end and points[k] <= z[j]:
                    k += 1
                out[i, j] = cdf[k - 1] if k > start[i] else 0 if k < end else NAN


def probabilities(const int64_t[::1] start, const double[::1] points, const double[::1] cdf,
                  double[:, ::1] out, const double[:, ::1] y):
    """The CDF of case i at each of y[i]; NaN where that is."""
    cdef int64_t i, j, k
    with nogil:
        for i in range(out.shape[0]):
            for j in range(out.shape[1]):
                if start[i] == start[i + 1] or y[i, j] != y[i, j]:
                    out[i, j] = NAN
                    continue
                k = first_past(&points[0], start[i], start[i + 1], y[i, j], True)
                out[i, j] = cdf[k - 1] if k > start[i] else 0


def quantiles(const int64_t[::1] start, const double[::1] points, const double[::1] cdf,
              double[:, ::1] out, const double[:, :] levels):
    """The least atom of case i whose CDF reaches each of levels[i], which may be `out` itself."""
    cdef int64_t i, j
    with nogil:
        for i in range(out.shape[0]):
            for j in range(out.shape[1]):
                out[i, j] = NAN if start[i] == start[i + 1] else points[
                    first_past(&cdf[0], start[i], start[i + 1] - 1, levels[i, j], False)
                ]


cdef inline bint is_unbounded(const double* points, int64_t size) noexcept nogil:
    return size > 0 and (isinf(points[0]) or isinf(points[size - 1]))


cdef double mean_of(const double* points, const double* cdf, int64_t size) noexcept nogil:
    cdef double total = 0, before = 0
    cdef int64_t k
    if size == 0:
        return NAN
    if is_unbounded(points, size):
        return points[0] + points[size - 1]
    for k in range(size):
        total += (cdf[k] - before) * points[k]
        before = cdf[k]
    return clamp(total, points[0], points[size - 1])


def mean(const int64_t[::1] start, const double[::1] points, const double[::1] cdf,
         double[::1] out):
    cdef int64_t i
    with nogil:
        for i in range(out.shape[0]):
            out[i] = mean_of(&points[start[i]], &cdf[start[i]], start[i + 1] - start[i])


def variance(const int64_t[::1] start, const double[::1] points, const double[::1] cdf,
             double[::1] out):
    cdef int64_t i, k
    cdef double centre, before, half, first, second
    with nogil:
        for i in range(out.shape[0]):
            if is_unbounded(&points[start[i]], start[i + 1] - start[i]):
                out[i] = INFINITY
                continue
            centre = mean_of(&points[start[i]], &cdf[start[i]], start[i + 1] - start[i]) / 2
            before = first = second = 0
            for k in range(start[i], start[i + 1]):
                half = points[k] / 2 - centre
                first += (cdf[k] - before) * half
                second += (cdf[k] - before) * half * half
                before = cdf[k]
            # `first` is the rounding error of the mean, which matters under a large offset.
            out[i] = 4 * (second - first * first if first * first < second else second)


def crps(const int64_t[::1] start, const double[::1] points, const double[::1] cdf,
         double[::1] out, const double[::1] y):
    """The integral of (F(z) - [y <= z])^2, a sum of terms that are never negative."""
    cdef int64_t i, k, last
    cdef double target, low, high, cut, left, right
    with nogil:
        for i in range(out.shape[0]):
            last = start[i + 1] - 1
            if last < start[i] or y[i] != y[i]:
                out[i] = NAN
                continue
            if isinf(y[i]) or is_unbounded(&points[start[i]], last + 1 - start[i]):
                out[i] = 0 if points[start[i]] == y[i] == points[last] else INFINITY
                continue
            target, low = y[i] / 2, points[start[i]] / 2
            left, right = max(target - points[last] / 2, 0.0), max(low - target, 0.0)
            for k in range(start[i], last):
                high = points[k + 1] / 2
                cut = clamp(target, low, high)
                left += cdf[k] * cdf[k] * (cut - low)
                right += (1 - cdf[k]) * (1 - cdf[k]) * (high - cut)
                low = high
            out[i] = 2 * (left + right)


def crps_product(const int64_t[::1] start_a, const double[::1] points_a, const double[::1] cdf_a,
                 const int64_t[::1] start_b, const double[::1] points_b, const double[::1] cdf_b,
                 const double[::1] y, const double[::1] shares):
    """The integral of (A(z) - [y <= z]) (B(z) - [y <= z]), summed over the cases with these shares.

    All points are finite.
    """
    cdef int64_t i, a, b
    cdef double total = 0, own, in_a, in_b, low, high, cut, next_a, next_b
    cdef bint takes_a
    with nogil:
        for i in range(y.shape[0]):
            a, b = start_a[i], start_b[i]
            own = in_a = in_b = 0
            low = min(points_a[a], points_b[b], y[i])
            while a < start_a[i + 1] or b < start_b[i + 1]:
                next_a = points_a[a] if a < start_a[i + 1] else INFINITY
                next_b = points_b[b] if b < start_b[i + 1] else INFINITY
                takes_a, high = next_a <= next_b, min(next_a, next_b)
                cut = clamp(y[i], low, high)
                own += in_a * in_b * (cut - low) + (1 - in_a) * (1 - in_b) * (high - cut)
                low = high
                if takes_a:
                    in_a = cdf_a[a]
                    a += 1
                else:
                    in_b = cdf_b[b]
                    b += 1
            total += shares[i] * (own + max(y[i] - low, 0.0))
    return total


cdef inline double polynomial(const double[::1] coefficients, double x) noexcept nogil:
    cdef double value = 0
    cdef Py_ssize_t k
    for k in range(coefficients.shape[0] - 1, -1, -1):
        value = value * x + coefficients[k]
    return value


def weighted_pinball(const int64_t[::1] start, const double[::1] points, const double[::1] cdf,
                     double[::1] out, const double[::1] y,
                     const double[::1] under, const double[::1] over):
    """The sum over the atoms of |point - y| times the rise of a polynomial across the atom's
    levels: `under` for a point below y, and `over` for the others."""
    cdef int64_t i, k
    cdef double total, before, half, rise
    with nogil:
        for i in range(out.shape[0]):
            total = 0 if start[i] < start[i + 1] else NAN
            before = 0
            for k in range(start[i], start[i + 1]):
                half = points[k] / 2 - y[i] / 2
                if half < 0:
                    rise = polynomial(under, cdf[k]) - polynomial(under, before)
                else:
                    rise = polynomial(over, cdf[k]) - polynomial(over, before)
                # The rise across an atom is positive, even where rounding hides it.
                total += INFINITY if isinf(half) else abs(half) * rise
                before = cdf[k]
            out[i] = 2 * total


def gather(const int64_t[::1] first, const double[::1] points, const double[::1] cdf,
           const int64_t[::1] start, double[::1] out_points, double[::1] out_cdf):
    """Copy the atoms from first[i] on to start[i] : start[i + 1]."""
    cdef int64_t i, k
    with nogil:
        for i in range(first.shape[0]):
            for k in range(start[i + 1] - start[i]):
                out_points[start[i] + k] = points[first[i] + k]
                out_cdf[start[i] + k] = cdf[first[i] + k]


def add(const int64_t[::1] start_a, const double[::1] points_a, const double[::1] cdf_a,
        const int64_t[::1] start_b, const double[::1] points_b, const double[::1] cdf_b,
        int64_t[::1] start, double[::1] points, double[::1] cdf):
    """The sum of two batches of step functions, into arrays with room for the atoms of both."""
    cdef int64_t i, a, b, k = 0
    cdef double in_a, in_b, point
    with nogil:
        start[0] = 0
        for i in range(start.shape[0] - 1):
            a, b = start_a[i], start_b[i]
            in_a = in_b = 0
            while a < start_a[i + 1] or b < start_b[i + 1]:
                if b == start_b[i + 1] or (a < start_a[i + 1] and points_a[a] <= points_b[b]):
                    point, in_a = points_a[a], cdf_a[a]
                    a += 1
                else:
                    point, in_b = points_b[b], cdf_b[b]
                    b += 1
                if k == start[i] or points[k - 1] != point:
                    k += 1
                points[k - 1], cdf[k - 1] = point, in_a + in_b
            start[i + 1] = k


def normalise(const int64_t[::1] start, const double[::1] points, const double[::1] totals,
              int64_t[::1] out_start, double[::1] out_points, double[::1] cdf):
    """Divide each case's running totals by the last, and keep the atoms at which they rise."""
    cdef int64_t i, k, count = 0
    cdef double before, value
    with nogil:
        out_start[0] = 0
        for i in range(start.shape[0] - 1):
            before = 0
            for k in range(start[i], start[i + 1]):
                value = totals[k] / totals[start[i + 1] - 1]
                out_points[count], cdf[count] = points[k], value
                count += value > before
                before = value
            out_start[i + 1] = count


def worst_crossing(const int64_t[::1] start, const double[::1] points, const double[::1] cdf,
                   double[::1] out, const int32_t[:, :] pairs):
    """For each pair of cases, the level at which the first one's quantile most exceeds the second
    one's; 0 if it never does."""
    cdef int64_t i, a, b
    cdef double level, worst
    with nogil:
        for i in range(out.shape[0]):
            a, b = start[pairs[i, 0]], start[pairs[i, 1]]
            out[i] = level = worst = 0
            while level < 1:
                level = min(cdf[a], cdf[b])
                if points[a] - points[b] > worst:
                    worst = points[a] - points[b]
                    out[i] = level
                a += cdf[a] == level
                b += cdf[b] == level


def running_maximum(const int64_t[::1] start, double[::1] points):
    """Within each case, in place."""
    cdef int64_t i, k
    with nogil:
        for i in range(start.shape[0] - 1):
            for k in range(start[i] + 1, start[i + 1]):
                points[k] = max(points[k], points[k - 1])


cdef inline int64_t place_of(double x) noexcept nogil:
    """Consecutive floats have consecutive places."""
    cdef int64_t bits
    memcpy(&bits, &x, 8)
    return bits ^ INT64_MAX if bits < 0 else bits


cdef inline double float_at(int64_t place) noexcept nogil:
    cdef double x
    place = place ^ INT64_MAX if place < 0 else place
    memcpy(&x, &place, 8)
    return x


cdef inline bint lands_by(int64_t place, double by, bint is_factor, double z) noexcept nogil:
    return (float_at(place) * by if is_factor else float_at(place) + by) <= z


def preimages(const double[:, :] z, const double[:, :] by, bint is_factor, double[:, ::1] out):
    """The largest float x for which the rounded x + by, or x * by if it `is_factor`, is at most z.

    `by` is finite, and a factor is positive. NaN gives NaN.
    """
    cdef int64_t i, j, low, high, middle, least = place_of(-INFINITY), most = place_of(INFINITY)
    with nogil:
        for i in range(out.shape[0]):
            for j in range(out.shape[1]):
                if not z[i, j] < INFINITY:
                    out[i, j] = z[i, j]
                    continue
                middle = place_of(z[i, j] / by[i, j] if is_factor else z[i, j] - by[i, j])
                low, high = max(middle - 64, least), min(middle + 64, most)
                if not lands_by(low, by[i, j], is_factor, z[i, j]):
                    low = least
                if lands_by(high, by[i, j], is_factor, z[i, j]):
                    high = most
                while low + 1 < high:
                    middle = (low >> 1) + (high >> 1) + (low & high & 1)
                    if lands_by(middle, by[i, j], is_factor, z[i, j]):
                        low = middle
                    else:
                        high = middle
                out[i, j] = float_at(low)
