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

# In bandwidths. Past it a Gaussian tail is below 1e-18.
cdef double GAUSSIAN_REACH = 8.8

# The shapes of the tables of student.py, and the atoms that go through vector instructions at once.
cdef enum:
    PIECES = 1024
    DISTANCE_PIECES = 128
    CHUNK = 64
    TERMS = 6


ctypedef struct Mixture:
    const double* points
    const double* cdf
    int64_t first  # The first atom that is spread.
    int64_t size
    double held  # The mass at the bound.
    double bandwidth
    double lower
    int df
    const double* table
    const double* losses  # Two polynomials of `terms` coefficients: in F, and in 1 - F.
    int terms
    int64_t work  # Kernels evaluated since the last look for Ctrl-C.


cdef inline Mixture mixture(const double* points, const double* cdf, int64_t size,
                            double bandwidth, int df, double lower) noexcept nogil:
    cdef int64_t first = 0
    while first < size and points[first] <= lower:
        first += 1
    return Mixture(points, cdf, first, size, cdf[first - 1] if first > 0 else 0, bandwidth, lower,
                   df, NULL, NULL, 0, 0)


cdef inline double mass(const Mixture* m, int64_t k) noexcept nogil:
    return m.cdf[k] - (m.cdf[k - 1] if k > 0 else 0)


cdef inline double kernel_cdf(double u, int df) noexcept nogil:
    """For integer degrees of freedom, the t distribution's CDF is a finite series."""
    if df == 0:
        return erfc(-u * M_SQRT1_2) / 2 if u < GAUSSIAN_REACH else 1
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


cdef inline int count_work(Mixture* m) except -1 nogil:
    m.work += m.size
    if m.work > 2000000:
        m.work = 0
        with gil:
            PyErr_CheckSignals()
    return 0


cdef double tail_of(Mixture* m, double z, double side) except -1 nogil:
    """P(Y <= z) on side 1, and P(Y > z) on side -1. z must not be below the lower bound."""
    cdef double total = m.held if side > 0 else 0
    cdef int64_t k
    count_work(m)
    for k in range(m.first, m.size):
        total += mass(m, k) * kernel_cdf(side * (z - m.points[k]) / m.bandwidth, m.df)
    return min(max(total, 0.0), 1.0)


cdef inline double tabled_cdf(const double* table, double u) noexcept nogil:
    return tabled(table, (u / (4 + fabs(u)) + 1) * (PIECES // 2))


cdef inline double tabled(const double* table, double v) noexcept nogil:
    cdef int piece = <int>v
    cdef const double* c = table + TERMS * piece
    v -= piece
    cdef double square = v * v
    return c[0] + c[1] * v + square * (c[2] + c[3] * v + square * (c[4] + c[5] * v))


cdef inline double loss(const Mixture* m, double miss, double step) noexcept nogil:
    """What it costs that F is `miss` away from the step, which is 0 or 1."""
    cdef double value = 0
    cdef int k
    for k in range(m.terms - 1, -1, -1):
        value = value * miss + m.losses[m.terms * <int>step + k]
    return fabs(value)


cdef double sum_of_losses(Mixture* m, double origin, const double* offsets,
                          const double* weights, double step) except -1 nogil:
    """The weighted sum of the loss at ten offsets from the origin, in bandwidths."""
    cdef double[10] totals
    cdef double u, own, total = 0, nearest = min(offsets[0], offsets[9])
    cdef double farthest = max(offsets[0], offsets[9]), passed = m.held - step
    cdef int64_t k
    cdef int j
    count_work(m)
    for j in range(10):
        totals[j] = 0
    for k in range(m.first, m.size):
        u, own = (origin - m.points[k]) / m.bandwidth, mass(m, k)
        if m.df == 0 and u + nearest > GAUSSIAN_REACH:
            passed += own
        elif m.df == 0 and u + farthest < -GAUSSIAN_REACH:
            break
        else:
            for j in range(10):
                totals[j] += own * tabled_cdf(m.table, u + offsets[j])
    for j in range(10):
        total += weights[j] * loss(m, fabs(totals[j] + passed), step)
    return total


cdef inline double spread(double u, int df) noexcept nogil:
    return sqrt(df + u * u) if u < 1e100 else u


cdef double student_sum(const Mixture* m, int64_t first, int64_t end, double z,
                        double least) noexcept nogil:
    """The masses of some atoms, each times (least / spread) ** (df + 1)."""
    cdef double[CHUNK] ratios, terms
    cdef double total = 0, u, floor = m.df / least / least
    cdef double inverse = min(1 / (m.bandwidth * least), 1e308)
    cdef int k, count, exponent
    while first < end:
        count, exponent = min(end - first, <int64_t>CHUNK), (m.df + 1) // 2
        for k in range(count):
            u = (z - m.points[first + k]) * inverse
            ratios[k] = 1 / (floor + u * u)
        for k in range(count):
            terms[k] = 1 if m.df % 2 else sqrt(ratios[k])
        while exponent:
            if exponent & 1:
                for k in range(count):
                    terms[k] *= ratios[k]
            exponent >>= 1
            for k in range(count if exponent else 0):
                ratios[k] *= ratios[k]
        for k in range(count):
            total += mass(m, first + k) * terms[k]
        first += count
    return total


cdef double log_density_of(const Mixture* m, double z, bint without_own) noexcept nogil:
    """Sums relative to the nearest atom's kernel, so that nothing underflows."""
    cdef double nearest = INFINITY, total = 0, kept = 1, u
    cdef int64_t k, left = m.first, right = m.size
    while left < right:
        k = left + (right - left) // 2
        if m.points[k] < z:
            left = k + 1
        else:
            right = k
    while without_own and right < m.size and m.points[right] == z:
        kept -= mass(m, right)
        right += 1
    if left > m.first:
        nearest = (z - m.points[left - 1]) / m.bandwidth
    if right < m.size:
        nearest = min(nearest, (m.points[right] - z) / m.bandwidth)
    if not nearest < INFINITY or z < m.lower:
        return -INFINITY
    cdef double least = spread(nearest, m.df)
    if m.df > 0:
        total = student_sum(m, m.first, left, z, least) + student_sum(m, right, m.size, z, least)
    for k in range(m.first, m.first if m.df else m.size):
        u = fabs(z - m.points[k]) / m.bandwidth
        if not left <= k < right and (u < nearest + 1.5 * GAUSSIAN_REACH or u == nearest):
            total += mass(m, k) * exp((nearest - u) * (nearest / 2 + u / 2))
    if kept <= 0:
        return -INFINITY
    total = log(total / kept) - log(m.bandwidth)
    if m.df == 0:
        return total - nearest * nearest / 2 - log(2 * M_PI) / 2
    total += lgamma((m.df + 1) / 2.0) - lgamma(m.df / 2.0) - log(M_PI) / 2
    return total + m.df / 2.0 * log(m.df) - (m.df + 1) * log(least)


cdef double quantile_of(Mixture* m, double level, double shift) except? -1 nogil:
    """Newton's method within a bracket, which `shift`, the kernel's own quantile, gives."""
    if level == 0 or m.first == m.size or (m.lower > -INFINITY and tail_of(m, m.lower, 1) >= level):
        return m.lower
    # An atom at the bound is not spread, and may bring the level sooner than any kernel.
    cdef double low = m.lower if m.first > 0 else max(m.lower, m.points[0] + shift * m.bandwidth)
    cdef double high = max(low, m.points[m.size - 1] + shift * m.bandwidth)
    cdef double z, miss, step, last = INFINITY, enough = 1e-13 * m.bandwidth
    cdef int64_t k = m.first
    if level == 1:
        return INFINITY
    while m.cdf[k] < level:
        k += 1
    z = m.points[k] if low < m.points[k] < high else low / 2 + high / 2
    while low < z < high and high - low > enough:
        miss = tail_of(m, z, 1) - level
        if miss >= 0:
            high = z
        else:
            low = z
        step = miss / exp(log_density_of(m, z, False))
        # The error after a step is about its square.
        if fabs(step) < 1e-8 * m.bandwidth and miss != 0 and low <= z - step <= high:
            return z - step
        if low < z - step < high and fabs(step) < last / 2:
            z, last = z - step, fabs(step)
        else:
            z, last = low / 2 + high / 2, high - low
    return high


cdef double panel(Mixture* m, double origin, double start, double width, double step,
                  bint is_last) except -1 nogil:
    """The integral of the loss over `width` bandwidths from origin + start, on either side; or,
    if it `is_last`, from there to infinity, at offsets start + width * (1 / s - 1)."""
    cdef double[10] offsets, weights
    cdef double s
    cdef int j
    for j in range(10):
        s = (1 + (NODES[j - 5] if j >= 5 else -NODES[4 - j])) / 2
        weights[j] = WEIGHTS[j - 5 if j >= 5 else 4 - j] * fabs(width) / 2
        offsets[j] = start + width * (1 / s - 1 if is_last else s)
        weights[j] /= s * s if is_last else 1
    return sum_of_losses(m, origin, offsets, weights, step)


cdef double integral(Mixture* m, double origin, double length, double direction,
                     double step) except -1 nogil:
    """The integral of the loss over `length` bandwidths from `origin`, in panels that widen
    with the distance. No atom may be nearer to a panel than the origin is, bar one panel."""
    cdef double total = 0, done = 0, width
    cdef double span = (m.points[m.size - 1] - m.points[0]) / m.bandwidth
    while done < length:
        # This far out, a t tail is nearly a polynomial in the inverse distance.
        if length == INFINITY and done >= 8 + span / 4:
            return total + panel(m, origin, direction * done, direction * done, step, True)
        width = min(max(2.0, done), length - done)
        total += panel(m, origin, direction * done, direction * width, step, False)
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


cdef double score_of(Mixture* m, double y, double left, double right) except -1 nogil:
    """The integral of the loss from `left` to `right`."""
    cdef double reach = INFINITY if m.df > 0 else GAUSSIAN_REACH, total = 0
    cdef double ruled_out = loss(m, 1, 1) * max(min(m.lower, right) - max(y, left), 0.0)
    left = max(left, m.lower)
    if left >= right:
        return ruled_out
    cdef double cut = min(max(y, left), right)
    cdef double low = min(max(m.points[0], left), cut)
    cdef double high = max(min(m.points[m.size - 1], right), cut)
    if not (high - low) / m.bandwidth < 1e300:
        return INFINITY
    total += integral(m, low, min(reach, (low - left) / m.bandwidth), -1, 0)
    total += integral_between(m, low, cut, 0) + integral_between(m, cut, high, 1)
    total += integral(m, high, min(reach, (right - high) / m.bandwidth), 1, 1)
    return ruled_out + m.bandwidth * total


cdef double mean_distance(const Mixture* m, const double* table, double z,
                          int64_t end) noexcept nogil:
    """Of the spread atoms before `end` from z, in bandwidths, each times its mass."""
    cdef double total = 0, u, inverse = 1 / m.bandwidth
    cdef int64_t k
    for k in range(m.first, end):
        u = fabs(z - m.points[k]) * inverse
        total += mass(m, k) * (u + tabled(table, u / (4 + u) * DISTANCE_PIECES))
    return total


cdef double crps_by_pairs(Mixture* m, double y, const double* of_one,
                          const double* of_two) except -1 nogil:
    """E|Y - y| - E|Y - Y'| / 2 with no cut at the bound, less the integral that the cut saves."""
    cdef double cut = max(y, m.lower), held = m.held
    cdef double total = mean_distance(m, of_one, cut, m.size)
    cdef int64_t k
    for k in range(m.first, m.size):
        total -= mass(m, k) * (
            mean_distance(m, of_two, m.points[k], k) + mass(m, k) * of_two[0] / 2
        )
    count_work(m)
    if m.lower > -INFINITY:
        total += held * ((cut - m.lower) / m.bandwidth - mean_distance(m, of_one, m.lower, m.size))
        m.held = 0
        total -= integral(m, m.lower, INFINITY if m.df > 0 else GAUSSIAN_REACH, -1, 0)
    return cut - y + m.bandwidth * max(total, 0.0)


cdef bint has_few_pairs(const Mixture* m, double y) noexcept nogil:
    """Whether they cost less than the panels, and are so near that little cancels."""
    cdef double low = min(m.points[0] if m.lower == -INFINITY else m.lower, y)
    cdef double span = (max(m.points[m.size - 1], y) - low) / m.bandwidth
    return span < 1e5 and m.bandwidth > 1e-300 and m.size < 200 + (10 * span if m.df else 150)


def score(const int64_t[::1] start, const double[::1] points, const double[::1] cdf,
          double[::1] out, const double[::1] y, const double[::1] table,
          const double[:, ::1] distances, const double[:, ::1] losses, double left, double right,
          double bandwidth, int df, double lower):
    """The integral from `left` to `right` of losses[0](F) below y, and losses[1](1 - F) above.

    `distances` may be given if that is the CRPS.
    """
    cdef int64_t i
    cdef Mixture m
    with nogil:
        for i in range(out.shape[0]):
            m = mixture(&points[start[i]], &cdf[start[i]], start[i + 1] - start[i],
                        bandwidth, df, lower)
            m.table, m.losses, m.terms = &table[0], &losses[0, 0], losses.shape[1]
            if y[i] != y[i] or m.size == 0:
                out[i] = NAN
            elif distances.shape[0] and has_few_pairs(&m, y[i]):
                out[i] = crps_by_pairs(&m, y[i], &distances[0, 0], &distances[1, 0])
            else:
                out[i] = score_of(&m, y[i], left, right)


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
                    out[i, j] = 0 if value < lower else tail_of(&m, value, 1)
                elif quantity == 1:
                    out[i, j] = quantile_of(&m, value, shifts[j])
                elif quantity == 2:
                    out[i, j] = 1 if value < lower else tail_of(&m, value, -1)
                else:
                    out[i, j] = log_density_of(&m, value, quantity == 4)
