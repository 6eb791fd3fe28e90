"""Whether outcomes behave like draws from their forecasts."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from idrgraph._forecast import SmoothForecast
from idrgraph._forecast.arguments import Missing
from idrgraph._forecast.rounding import slack
from idrgraph._input import as_stored
from idrgraph._support.arrays import Floats, pieces
from idrgraph._support.options import Seed, read_count, read_seed
from idrgraph.scores._cases import AnyForecast, bar_for, observed, outcomes

_DEFAULT_THRESHOLDS = 200
VALUES_PER_PASS = 2**22
# With fewer cases to a bin, empty bins surprise nobody.
_CASES_PER_BIN, _CASES_INSPECTED = 5, 200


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
    below = pit_cdf(forecast, y, inner_edges, missing, tie=0.5)
    fractions = np.diff(below, prepend=0.0, append=1.0)
    _warn_if_too_coarse(forecast, fractions)
    return fractions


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
    z = read_thresholds(forecast, thresholds, values)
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
    if forecast._levels is not None:
        # An outcome between two quantiles has its PIT somewhere between their levels.
        edges, between = np.r_[0.0, forecast._levels, 1.0], low == high
        above = edges.searchsorted(low[between], "right").clip(1, len(edges) - 1)
        above[low[between] == 0] = 1
        low[between], high[between] = edges[above - 1], edges[above]
    return low, high


def _warn_if_too_coarse(forecast: AnyForecast, fractions: Floats) -> None:
    """Where bins are empty because the CDFs take no value in them, as for a few members."""
    bins = len(fractions)
    if isinstance(forecast, SmoothForecast) or len(forecast) < _CASES_PER_BIN * bins:
        return
    if not (is_empty := fractions < 1 / (2 * len(forecast))).any():
        return
    some = forecast._batches.take(slice(None, None, 1 + len(forecast) // _CASES_INSPECTED))
    values = np.append(0.0, some.steps().cdf) * bins
    for side in (-1e-9, 1e-9):  # A value on an edge reaches both bins.
        is_empty[(values + side).astype(np.int64).clip(0, bins - 1)] = False
    if is_empty.any():
        warnings.warn(
            f"The forecasts have too few members or levels for {bins} bins: {is_empty.sum()} of "
            "them would be empty even if the forecasts were calibrated. Use fewer bins.",
            stacklevel=3,
        )
