"""Whether outcomes behave like draws from their forecasts."""

from typing import Any, NamedTuple

import numpy as np

from idrgraph._forecast import SmoothForecast
from idrgraph._forecast.arguments import Missing, read_points
from idrgraph._forecast.rounding import slack
from idrgraph._input import as_stored
from idrgraph._support.arrays import Floats, pieces
from idrgraph._support.options import Seed, read_count, read_seed
from idrgraph.scores._cases import AnyForecast, bar_for, observed, outcomes

_DEFAULT_THRESHOLDS = 200
VALUES_PER_PASS = 2**22


class MarginalCalibration(NamedTuple):
    """At each threshold, the mean forecast CDF and the share of outcomes at or below it."""

    thresholds: Floats
    forecast: Floats
    observed: Floats


class IntervalCoverage(NamedTuple):
    """The shares of outcomes in the closed and in the open intervals, and the mean width.

    Where outcomes are discrete, a calibrated forecast has the nominal coverage between the two.
    """

    coverage: float
    open_coverage: float
    width: float


def pit(forecast: AnyForecast, y: Any, *, seed: Seed = None, missing: Missing = "raise") -> Floats:
    """The probability integral transform, drawn uniformly from P(Y < y) to P(Y <= y); shape (n,).

    It is uniform for calibrated forecasts.
    """
    low, high = pit_range(forecast, y, missing)
    return low + read_seed(seed).random(len(low)) * (high - low)


def pit_histogram(
    forecast: AnyForecast, y: Any, bins: int = 10, *, missing: Missing = "raise"
) -> Floats:
    """The expected share of the PIT values in each of ``bins`` equal bins, with no randomness.

    A PIT that is exactly on the edge between two bins counts half in each.
    """
    inner_edges = np.arange(1, read_count(bins, "bins")) / bins
    return np.diff(pit_cdf(forecast, y, inner_edges, missing, tie=0.5), prepend=0.0, append=1.0)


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
    shares = (
        ((u - start).clip(0, span) / span).sum()
        + (fixed < u - room).sum()
        + tie * (abs(fixed - u) <= room).sum()
        for u in levels
    )
    return np.fromiter(shares, np.float64) / len(low)


def marginal_calibration(
    forecast: AnyForecast, y: Any, thresholds: Any = None, *, missing: Missing = "raise"
) -> MarginalCalibration:
    """The mean forecast CDF beside the outcomes' own; by default at up to 200 of the outcomes."""
    forecast, values = observed(forecast, y, missing)
    z = read_thresholds(thresholds, values)
    parts = pieces(len(values), VALUES_PER_PASS // max(len(z), 1))
    means = np.sum([forecast[part].cdf(z).sum(axis=0) for part in parts], axis=0) / len(values)
    shares = np.sort(values).searchsorted(bar_for(y, z), "right") / len(values)
    return MarginalCalibration(z, means, shares)


def interval_coverage(
    forecast: AnyForecast, y: Any, coverage: float, *, missing: Missing = "raise"
) -> IntervalCoverage:
    """How often the central intervals hold the outcome, and how wide they are."""
    values = outcomes(forecast, y, missing)
    present = ~np.isnan(values)
    if not present.any():
        raise ValueError("y has no outcomes. Give at least one case that has one.")
    lower, upper, values = (array[present] for array in (*forecast.interval(coverage), values))
    return IntervalCoverage(
        float(np.mean((lower <= values) & (values <= upper))),
        float(np.mean((lower < values) & (values < upper))),
        float(np.mean(np.subtract(upper, lower, out=np.zeros(len(upper)), where=upper > lower))),
    )


def read_thresholds(thresholds: Any, y: Floats) -> Floats:
    if thresholds is not None:
        return np.atleast_1d(read_points(thresholds, "thresholds"))
    return np.unique(np.quantile(y, np.linspace(0, 1, _DEFAULT_THRESHOLDS), method="nearest"))


def pit_range(forecast: AnyForecast, y: Any, missing: Missing) -> tuple[Floats, Floats]:
    values = outcomes(forecast, y, missing)
    if isinstance(forecast, SmoothForecast):
        return forecast._pit_range(values)
    batches, precision = forecast._batches, forecast._precision
    return (
        batches.cdf_at(as_stored(values, precision, inclusive=False), inclusive=False),
        batches.cdf_at(as_stored(values, precision)),
    )
