"""Student's t distribution, which is the Gaussian if its degrees of freedom are infinite."""

import math
from functools import lru_cache

import numpy as np

from idrgraph._support.arrays import Floats, frozen

# As smooth_kernels.pyx reads the table. It is then within 1e-13 of the CDF.
_PIECES, _TERMS = 1024, 6


def lower_cdf(u: Floats, df: float) -> Floats:
    from scipy import special

    return np.asarray(special.ndtr(u) if math.isinf(df) else special.stdtr(df, u))


def quantiles(levels: Floats, df: float) -> Floats:
    from scipy import special

    inner = special.ndtri(levels) if math.isinf(df) else special.stdtrit(df, levels)
    return np.where(levels == 1, np.inf, inner)


@lru_cache(maxsize=16)
def cdf_table(df: float) -> Floats:
    """Polynomials for the CDF at u, on equal pieces of v = u / (4 + |u|) from -1 to 1."""
    within = (1 - np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)) / 2
    v = (np.arange(_PIECES)[:, np.newaxis] + within) * (2 / _PIECES) - 1
    values = lower_cdf(4 * v / (1 - abs(v)), df)
    coefficients = np.linalg.solve(np.vander(within, increasing=True), values.T).T
    return frozen(np.append(coefficients.ravel(), np.eye(_TERMS)[0]))  # A last piece for v = 1.


def partial_moments(u: Floats, df: float) -> tuple[Floats, Floats]:
    """The mean and the variance of max(T, u), for u <= 0."""
    from scipy import stats

    is_far = u < -1e100
    u = np.where(is_far, 0, u)
    below = lower_cdf(u, df)
    # The integrals of t and of t^2 times the density, from u up.
    if math.isinf(df):
        whole, first = 1.0, stats.norm.pdf(u)
        second = u * first + 1 - below
    else:
        first = (df + u * u) / (df - 1) * stats.t.pdf(u, df)
        whole = df / (df - 2) if df > 2 else math.inf
        second = whole * (u * first * (df - 1) / df + 1 - below) if df > 2 else whole
    mean = u * below + first
    return np.where(is_far, 0, mean), np.where(is_far, whole, u * u * below + second - mean**2)
