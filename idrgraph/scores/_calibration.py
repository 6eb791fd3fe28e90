"""Whether outcomes behave like draws from their forecasts."""

from typing import Any, NamedTuple

import numpy as np

from idrgraph._forecast import Forecast, SmoothForecast, kernels
from idrgraph._forecast.arguments import Missing, read_points
from idrgraph._support.arrays import Floats
from idrgraph._support.options import Seed, read_count, read_seed
from idrgraph.scores._cases import AnyForecast, observed, outcomes

_DEFAULT_THRESHOLDS = 200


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
    low, high = _pit_range(forecast, y, missing)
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
    low, high = _pit_range(forecast, y, missing)
    low, high = low[~np.isnan(low)], high[~np.isnan(low)]
    if not len(low):
        raise ValueError("y has no outcomes. Give at least one case that has one.")
    fixed, spread = low[low == high], low < high
    start, span = low[spread], (high - low)[spread]
    shares = (
        ((u - start).clip(0, span) / span).sum() + (fixed < u).sum() + tie * (fixed == u).sum()
        for u in levels
    )
    return np.fromiter(shares, np.float64) / len(low)


def marginal_calibration(
    forecast: Forecast, y: Any, thresholds: Any = None, *, missing: Missing = "raise"
) -> MarginalCalibration:
    """The mean forecast CDF beside the outcomes' own; by default at up to 200 of the outcomes."""
    forecast, values = observed(forecast, y, missing)
    z = read_thresholds(thresholds, values)
    order = z.argsort()
    masses = np.zeros(len(z) + 1)
    for _, steps in forecast._batches:
        masses += np.bincount(z[order].searchsorted(steps.points), steps.masses(), len(masses))
    means = np.empty(len(z))
    means[order] = np.minimum(masses[:-1].cumsum() / len(values), 1)
    return MarginalCalibration(z, means, np.sort(values).searchsorted(z, "right") / len(values))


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
        float(np.mean(upper - lower)),
    )


def read_thresholds(thresholds: Any, y: Floats) -> Floats:
    if thresholds is not None:
        return np.atleast_1d(read_points(thresholds, "thresholds"))
    return np.unique(np.quantile(y, np.linspace(0, 1, _DEFAULT_THRESHOLDS), method="nearest"))


def _pit_range(forecast: AnyForecast, y: Any, missing: Missing) -> tuple[Floats, Floats]:
    values = outcomes(forecast, y, missing)
    if isinstance(forecast, SmoothForecast):
        return forecast._pit_range(values)
    batches = forecast._batches
    return (
        batches.values(kernels.cdf_at, values, inclusive=False),
        batches.values(kernels.cdf_at, values, inclusive=True),
    )
