# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Work on step CDFs whose atoms are spread by a kernel, without the GIL.

The kernel is Student's t with `df` degrees of freedom, or the Gaussian if `df` is 0. An atom at
`lower` is not spread, and all mass below `lower` joins it. Arrays are laid out as in kernels.pyx.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, M_PI, M_SQRT1_2, NAN, atan, erfc, exp, fabs, lgamma, log, sqrt
from libc.stdint cimport int64_t

# The positive half of the 10-point Gauss-Legendre rule.
cdef double[5] NODES = [
    0.14887433898163122, 0.4333953941292472, 0.6794095682990244,
    0.8650633666889845, 0.9739065285171717,
]
cdef double[5] WEIGHTS = [
    0.2955242247147528, 0.2692667193099965, 0.219086362515982,
    0.1494513491505804, 0.06667134430868814,
]

# In bandwidths: past the first a Gaussian tail is below 1e-18, and past the second the integral of
# the squared tail of a t with 2 degrees of freedom is below 1e-13.
cdef double GAUSSIAN_REACH = 8.8
cdef double STUDENT_REACH = 1e4


ctypedef struct Mixture:
    const double* points
    const double* cdf
    int64_t first  # The first atom that is spread.
    int64_t size
    double bandwidth
    double lower
    int df
    int64_t work  # Kernels evaluated since the last look for Ctrl-C.


cdef inline Mixture mixture(const double* points, const double* cdf, int64_t size,
                            double bandwidth, int df, double lower) noexcept nogil:
    cdef int64_t first = 0
    while first < size and points[first] <= lower:
        first += 1
    return Mixture(points, cdf, first, size, bandwidth, lower, df, 0)


cdef inline double mass(const Mixture* m, int64_t k) noexcept nogil:
    return m.cdf[k] - (m.cdf[k - 1] if k > 0 else 0)


cdef inline double kernel_cdf(double u, int df) noexcept nogil:
    """For integer degrees of freedom, the t distribution's CDF is a finite series."""
    if df == 0:
        return erfc(-u * M_SQRT1_2) / 2 if fabs(u) < GAUSSIAN_REACH else u > 0
    if fabs(u) > 1e100:
        return u > 0
    cdef double inverse = 1 / (df + u * u), series = 1
    cdef int k = df - 2
    while k > 1:
        series = 1 + series * df * inverse * (k - 1) / k
        k -= 2
    if df % 2 == 0:
        return 0.5 + u * sqrt(inverse) * series / 2
    return 0.5 + (atan(u / sqrt(df)) + u * sqrt(df) * inverse * series) / M_PI


cdef double cdf_of(Mixture* m, double origin, double offset) except -1 nogil:
    """The CDF at origin + offset bandwidths, which must not be below the lower bound."""
    cdef double total = m.cdf[m.first - 1] if m.first > 0 else 0
    cdef int64_t k
    m.work += m.size
    if m.work > 2000000:
        m.work = 0
        with gil:
            PyErr_CheckSignals()
    for k in range(m.first, m.size):
        total += mass(m, k) * kernel_cdf((origin - m.points[k]) / m.bandwidth + offset, m.df)
    return min(max(total, 0.0), 1.0)


cdef inline double power(double base, int exponent) noexcept nogil:
    cdef double result = 1
    while exponent:
        if exponent & 1:
            result *= base
        base *= base
        exponent >>= 1
    return result


cdef inline double spread(double u, int df) noexcept nogil:
    return sqrt(df + u * u) if u < 1e100 else u


cdef double log_density_of(const Mixture* m, double z, bint without_own) noexcept nogil:
    """Sums relative to the nearest atom's kernel, so that nothing underflows."""
    cdef double nearest = INFINITY, total = 0, kept = 1, u
    cdef int64_t k
    for k in range(m.first, m.size):
        if not (without_own and m.points[k] == z):
            nearest = min(nearest, fabs(z - m.points[k]) / m.bandwidth)
    if nearest == INFINITY or z < m.lower:
        return -INFINITY
    cdef double least = spread(nearest, m.df)
    for k in range(m.first, m.size):
        u = fabs(z - m.points[k]) / m.bandwidth
        if without_own and m.points[k] == z:
            kept -= mass(m, k)
        elif m.df > 0:
            total += mass(m, k) * power(least / spread(u, m.df), m.df + 1)
        elif u < nearest + 5 * GAUSSIAN_REACH or u == nearest:
            total += mass(m, k) * exp((nearest - u) * (nearest / 2 + u / 2))
    if kept <= 0:
        return -INFINITY
    total = log(total / kept) - log(m.bandwidth)
    if m.df == 0:
        return total - nearest * nearest / 2 - log(2 * M_PI) / 2
    total += lgamma((m.df + 1) / 2.0) - lgamma(m.df / 2.0) - log(M_PI) / 2
    return total + m.df / 2.0 * log(m.df) - (m.df + 1) * log(least)


cdef double quantile_of(Mixture* m, double level, double shift) except? -1 nogil:
    """Bisection. `shift` is the kernel's own quantile, which brackets the answer."""
    if level == 0 or m.first == m.size or (m.lower > -INFINITY and cdf_of(m, m.lower, 0) >= level):
        return m.lower
    cdef double low = max(m.lower, m.points[0] + shift * m.bandwidth)
    cdef double high = max(low, m.points[m.size - 1] + shift * m.bandwidth)
    cdef double middle = low / 2 + high / 2
    while low < middle < high and high - low > 1e-13 * m.bandwidth:
        if cdf_of(m, middle, 0) >= level:
            high = middle
        else:
            low = middle
        middle = low / 2 + high / 2
    return high


cdef double integral(Mixture* m, double origin, double length, double direction,
                     double step) except -1 nogil:
    """The integral of (F - step)^2 over `length` bandwidths from `origin`, in panels that widen
    with the distance. No atom may be nearer to a panel than the origin is, bar one panel."""
    cdef double total = 0, done = 0, width, node, error
    cdef int j
    while done < length:
        width = min(max(2.0, done), length - done)
        for j in range(10):
            node = NODES[j // 2] if j % 2 else -NODES[j // 2]
            error = cdf_of(m, origin, direction * (done + width * (1 + node) / 2)) - step
            total += WEIGHTS[j // 2] * width / 2 * error * error
        done += width
    return total


cdef double integral_between(Mixture* m, double low, double high, double step) except -1 nogil:
    """Cuts [low, high] at atoms: at most two bandwidths apart, or else with no atom between."""
    cdef double total = 0, end, length
    cdef int64_t k = m.first
    while low < high:
        while k < m.size and m.points[k] <= low:
            k += 1
        while k + 1 < m.size and m.points[k + 1] - low <= 2 * m.bandwidth:
            k += 1
        end = min(m.points[k], high) if k < m.size else high
        length = (end - low) / m.bandwidth
        if length <= 2:
            total += integral(m, low, length, 1, step)
        else:
            total += integral(m, low, length / 2, 1, step) + integral(m, end, length / 2, -1, step)
        low = end
    return total


cdef double crps_of(Mixture* m, double y) except -1 nogil:
    cdef double reach = STUDENT_REACH if m.df > 0 else GAUSSIAN_REACH
    cdef double cut = max(y, m.lower)
    cdef double low = min(m.points[0], cut), high = max(m.points[m.size - 1], cut)
    if not (high - low) / m.bandwidth < INFINITY:
        return INFINITY
    return cut - y + m.bandwidth * (
        integral(m, low, min(reach, (low - m.lower) / m.bandwidth), -1, 0)
        + integral_between(m, low, cut, 0)
        + integral_between(m, cut, high, 1)
        + integral(m, high, reach, 1, 1)
    )


def evaluate(const int64_t[::1] start, const double[::1] points, const double[::1] cdf,
             double[:, ::1] out, const double[:, :] values, const double[::1] shifts,
             int quantity, double bandwidth, int df, double lower):
    """Case i at each of values[i]. The quantities are those of smooth.Quantity."""
    cdef int64_t i, j
    cdef Mixture m
    cdef double value
    with nogil:
        for i in range(out.shape[0]):
            m = mixture(&points[start[i]], &cdf[start[i]], start[i + 1] - start[i],
                        bandwidth, df, lower)
            for j in range(out.shape[1]):
                value = values[i, j]
                if value != value or m.size == 0:
                    out[i, j] = NAN
                elif quantity == 0:
                    out[i, j] = 0 if value < lower else cdf_of(&m, value, 0)
                elif quantity == 1:
                    out[i, j] = quantile_of(&m, value, shifts[j])
                elif quantity == 2:
                    out[i, j] = crps_of(&m, value)
                else:
                    out[i, j] = log_density_of(&m, value, quantity == 4)
