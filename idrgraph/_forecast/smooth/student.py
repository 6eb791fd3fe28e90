"""Student's t distribution, which is the Gaussian if its degrees of freedom are infinite."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from idrgraph._support.arrays import Floats, frozen

# As densities.pyx reads the tables. They are then within 1e-11 of their functions.
_CDF_PIECES, _DISTANCE_PIECES, _TERMS = 1024, 128, 6
_NODES = 48  # Of each part of an integral.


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
    return _table(lambda u: lower_cdf(u, df), -1, _CDF_PIECES, 1)


@lru_cache(maxsize=16)
def distance_tables(df: float) -> Floats:
    """Likewise from 0 to 1: E|u + T| - u, and E|u + T - T'| - u, for independent draws."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)

    def of_one(u: Floats) -> Floats:
        return 2 * (_upper_moment(u, df) - u * lower_cdf(-u, df))

    def of_two(u: Floats) -> Floats:
        """Adds the mean of of_one(|u + T|). The nodes spread from its peaks at 0 and -u."""
        u, total = u[..., np.newaxis], of_one(u)
        for length, sign in ((np.full(u.shape, 10 ** (1 + 7 / df)), 1), (u / 2, -1)):
            half = np.arcsinh(np.minimum(length, 10 ** (1 + 14 / df))) / 2
            t, widths = np.sinh(half * (nodes + 1)), np.cosh(half * (nodes + 1)) * half * weights
            far = u + sign * t
            total += (widths * (of_one(far) * _density(t, df) + of_one(t) * _density(far, df))).sum(
                axis=-1
            )
        return total

    return frozen(np.array([_table(each, 0, _DISTANCE_PIECES, 0) for each in (of_one, of_two)]))


def _table(function: Callable[[Floats], Floats], first: float, pieces: int, limit: float) -> Floats:
    """A last piece holds the `limit`, for v = 1."""
    within = (1 - np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)) / 2
    v = first + (np.arange(pieces)[:, np.newaxis] + within) * ((1 - first) / pieces)
    coefficients = np.linalg.solve(
        np.vander(within, increasing=True), function(4 * v / (1 - abs(v))).T
    )
    return frozen(np.append(coefficients.T.ravel(), limit * np.eye(_TERMS)[0]))


def _density(u: Floats, df: float) -> Floats:
    with np.errstate(under="ignore"):
        if math.isinf(df):
            return np.asarray(np.exp(-u * u / 2) / math.sqrt(2 * math.pi))
        peak = math.exp(math.lgamma((df + 1) / 2) - math.lgamma(df / 2)) / math.sqrt(df * math.pi)
        return np.asarray(peak * (1 + u * u / df) ** (-(df + 1) / 2))


def _upper_moment(u: Floats, df: float) -> Floats:
    """The integral of t times the density, from u up."""
    return _density(u, df) * (1 if math.isinf(df) else (df + u * u) / (df - 1))


def clipped_moments(low: Floats, high: Floats, df: float) -> tuple[Floats, Floats]:
    """The mean and the variance of T clipped to [low, high], which holds 0."""
    (first, second), (other, more) = _half_moments(abs(high), df), _half_moments(abs(low), df)
    return first - other, second + more - (first - other) ** 2


def _half_moments(u: Floats, df: float) -> tuple[Floats, Floats]:
    """The means of T clipped to [0, u], less that of max(T, 0), and of its square."""
    is_far = u > 1e100
    u = np.where(is_far, 0, u)
    beyond, first = lower_cdf(-u, df), _upper_moment(u, df)
    whole = 1.0 if math.isinf(df) else df / (df - 2) if df > 2 else math.inf
    # The integral of t^2 times the density, from 0 to u.
    if df > 2:
        second = whole * (0.5 - beyond - u * first * (1 - 1 / df))
    else:
        second = np.arcsinh(u / math.sqrt(2)) - u / np.sqrt(2 + u * u)
    square = np.where(is_far, whole / 2, u * u * beyond + second)
    return np.where(is_far, 0, u * beyond - first), square
