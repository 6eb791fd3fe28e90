"""Whether outcomes behave like draws from their forecasts."""

from typing import Any, NamedTuple

import numpy as np

from idrgraph._forecast import SmoothForecast
from idrgraph._forecast.arguments import Missing, central_levels
from idrgraph._forecast.rounding import slack
from idrgraph._input import as_stored
from idrgraph._saving import pickled_as
from idrgraph._support.aliases import ColumnLike, Outcomes
from idrgraph._support.arrays import Floats, pieces
from idrgraph._support.options import Seed, read_count, read_seed
from idrgraph.scores._cases import AnyForecast, bar_for, observed, outcomes, stated_quantiles

_DEFAULT_THRESHOLDS = 200
VALUES_PER_PASS = 2**22


@pickled_as("marginal calibration")
class MarginalCalibration(NamedTuple):
    """The result of `marginal_calibration`.

    Attributes
    ----------
    thresholds : ndarray, shape (k,)
        Where the two are compared.
    forecast : ndarray, shape (k,)
        The mean of the forecast CDFs.
    observed : ndarray, shape (k,)
        The fraction of the outcomes at or below each threshold.
    """

    thresholds: Floats
    forecast: Floats
    observed: Floats


@pickled_as("interval coverage")
class IntervalCoverage(NamedTuple):
    """The result of `interval_coverage`.

    Attributes
    ----------
    coverage : float
        The fraction of the outcomes inside their interval or on its ends.
    open_coverage : float
        The fraction strictly inside.
    width : float
        The mean width of the intervals.
    """

    coverage: float
    open_coverage: float
    width: float


def pit(
    forecast: AnyForecast, y: ColumnLike, *, seed: Seed = None, missing: Missing = "raise"
) -> Floats:
    """The probability integral transform (PIT): the level of each outcome under its forecast.

    With V drawn uniformly from 0 to 1, which matters only for an outcome on an atom, it is::

        P(Y < y) + V * (P(Y <= y) - P(Y < y))

    For calibrated forecasts it is uniform from 0 to 1. Two kinds of forecast say less than a CDF.
    For one from `Forecast.from_quantiles`, an outcome between two quantiles is drawn between their
    levels. For an ensemble of m members, the outcome counts as one member more::

        (members below y + V * (members equal to y + 1)) / (m + 1)

    So m + 1 bins give the rank histogram. With weights, m is the effective number of members. If
    every outcome equals one of its members, they are taken for the possible values of a discrete
    distribution, and the first formula holds.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The outcomes.
    seed : int or numpy.random.Generator, optional
        Makes the draws repeatable.
    missing : {"raise", "skip"}
        With "skip", a case whose outcome is missing gets NaN.

    Returns
    -------
    ndarray, shape (n,)
        Values from 0 to 1.

    References
    ----------
    Czado, Gneiting and Held (2009). Predictive model assessment for count data. Biometrics 65,
    1254-1261.
    """
    low, high = pit_range(forecast, y, missing)
    return low + read_seed(seed).random(len(low)) * (high - low)


def pit_histogram(
    forecast: AnyForecast, y: ColumnLike, bins: int = 10, *, missing: Missing = "raise"
) -> Floats:
    """The histogram of the PIT, averaged over its random draws, so that it needs no seed.

    Each case spreads its weight evenly over the range that `pit` draws from. A value that is
    exactly on the edge between two bins counts half in each. Flat is best. A U shape means that the
    forecasts are too narrow, a hump that they are too wide, and a slope that they are biased.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The outcomes.
    bins : int
        The number of equal bins from 0 to 1.
    missing : {"raise", "skip"}
        With "skip", cases whose outcome is missing are left out.

    Returns
    -------
    ndarray, shape (bins,)
        The fraction of the cases in each bin.

    References
    ----------
    Czado, Gneiting and Held (2009). Predictive model assessment for count data. Biometrics 65,
    1254-1261.

    Examples
    --------
    >>> import idrgraph as ig
    >>> forecast = ig.Forecast.from_ensemble([[0, 1]] * 4)
    >>> ig.scores.pit_histogram(forecast, [0, 1, 1, 1], bins=2).tolist()
    [0.25, 0.75]
    """
    inner_edges = np.arange(1, read_count(bins, "bins")) / bins
    below = pit_cdf(forecast, y, inner_edges, missing, tie=0.5)
    return np.diff(below, prepend=0.0, append=1.0)


def pit_cdf(
    forecast: AnyForecast, y: Any, levels: Floats, missing: Missing, tie: float = 1
) -> Floats:
    """The mean probability that the PIT is below each level, plus `tie` times that it is at it."""
    low, high = pit_range(forecast, y, missing)
    low, high = low[~np.isnan(low)], high[~np.isnan(low)]
    if not len(low):
        raise ValueError("y has no outcomes. Give at least one case that has one.")
    fixed, spread = low[low == high], low < high
    room = slack(fixed)
    start, span = low[spread], (high - low)[spread]
    fractions = (
        ((u - start).clip(0, span) / span).sum()
        + (fixed < u - room).sum()
        + tie * (abs(fixed - u) <= room).sum()
        for u in levels
    )
    return np.fromiter(fractions, np.float64) / len(low)


def marginal_calibration(
    forecast: AnyForecast,
    y: ColumnLike,
    thresholds: Outcomes | None = None,
    *,
    missing: Missing = "raise",
) -> MarginalCalibration:
    """Compare the mean forecast CDF with the CDF of the outcomes.

    At each threshold z these are ``mean(F(z))`` and ``mean(y <= z)``. The closer they are, the
    better: for calibrated forecasts they differ only by chance.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The outcomes.
    thresholds : float or array of shape (k,), optional
        By default up to 200 of the outcomes, evenly spaced by rank.
    missing : {"raise", "skip"}
        With "skip", cases whose outcome is missing are left out.

    Returns
    -------
    MarginalCalibration
        The ``thresholds``, and the two CDFs ``forecast`` and ``observed``, each of shape (k,).

    References
    ----------
    Gneiting, Balabdaoui and Raftery (2007). Probabilistic forecasts, calibration and sharpness.
    Journal of the Royal Statistical Society B 69, 243-268.
    """
    forecast, values = observed(forecast, y, missing)
    z = read_thresholds(forecast, thresholds, values)
    parts = pieces(len(values), VALUES_PER_PASS // max(len(z), 1))
    means = np.sum([forecast[part].cdf(z).sum(axis=0) for part in parts], axis=0) / len(values)
    fractions = np.sort(values).searchsorted(bar_for(y, z), "right") / len(values)
    return MarginalCalibration(z, means, fractions)


def interval_coverage(
    forecast: AnyForecast, y: ColumnLike, coverage: float, *, missing: Missing = "raise"
) -> IntervalCoverage:
    """How often the central prediction intervals hold the outcome, and how wide they are.

    For intervals from l to u, this gives ``mean(l <= y <= u)``, ``mean(l < y < u)`` and ``mean(u -
    l)``. The first two differ if outcomes fall on atoms. A calibrated forecast has the nominal
    coverage between them. Among calibrated forecasts, narrower is better.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The outcomes.
    coverage : float
        The probability inside the interval, such as 0.9.
    missing : {"raise", "skip"}
        With "skip", cases whose outcome is missing are left out.

    Returns
    -------
    IntervalCoverage
        With ``coverage``, ``open_coverage`` and ``width``.

    References
    ----------
    Gneiting, Balabdaoui and Raftery (2007). Probabilistic forecasts, calibration and sharpness.
    Journal of the Royal Statistical Society B 69, 243-268.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.scores.interval_coverage(ig.Forecast.from_ensemble([[1, 3]] * 4), [0, 1, 2, 3], 0.9)
    IntervalCoverage(coverage=0.75, open_coverage=0.25, width=2.0)
    """
    forecast, values = observed(forecast, y, missing)
    lower, upper = stated_quantiles(forecast, central_levels(coverage)).T
    return IntervalCoverage(
        float(np.mean((lower <= values) & (values <= upper))),
        float(np.mean((lower < values) & (values < upper))),
        float(np.mean(np.subtract(upper, lower, out=np.zeros(len(upper)), where=upper > lower))),
    )


def read_thresholds(forecast: AnyForecast, thresholds: Any, y: Floats) -> Floats:
    if thresholds is not None:
        return np.atleast_1d(forecast._points(thresholds, "thresholds"))
    return np.unique(np.quantile(y, np.linspace(0, 1, _DEFAULT_THRESHOLDS), method="nearest"))


def pit_range(forecast: AnyForecast, y: Any, missing: Missing) -> tuple[Floats, Floats]:
    values = outcomes(forecast, y, missing)
    if isinstance(forecast, SmoothForecast):
        return forecast._pit_range(values)
    batches, precision = forecast._batches, forecast._precision
    low = batches.cdf_at(as_stored(values, precision, inclusive=False), inclusive=False)
    high = batches.cdf_at(as_stored(values, precision))
    between = low == high
    if forecast._levels is not None:
        # An outcome between two quantiles has its PIT somewhere between their levels.
        edges = np.r_[0.0, forecast._levels, 1.0]
        above = edges.searchsorted(low[between], "right").clip(1, len(edges) - 1)
        above[low[between] == 0] = 1
        low[between], high[between] = edges[above - 1], edges[above]
    members = forecast._traits.members
    if members is not None and between[np.isfinite(members)].any():
        share = 1 / (members + 1)
        low, high = low * (1 - share), high * (1 - share) + share
    return low, high
