"""The reliability of probabilities, by isotonic regression: the CORP approach."""

from typing import Any, NamedTuple

import numpy as np

from idrgraph._forecast.arguments import Missing, read_levels
from idrgraph._forecast.rounding import merged
from idrgraph._support.arrays import Floats, distinct_and_places
from idrgraph._support.limits import check_output
from idrgraph._support.options import Seed, read_count, read_seed
from idrgraph.scores._calibration import VALUES_PER_PASS, read_thresholds
from idrgraph.scores._cases import AnyForecast, bar_for, observed

_BAND_POINTS = 1000


class Reliability(NamedTuple):
    """A reliability curve for the event ``y > threshold``.

    Attributes
    ----------
    probability, frequency : ndarray
        The distinct forecast probabilities of the event, and its recalibrated probability at each.
    lower, upper : ndarray
        The pointwise band in which the curve of a calibrated forecast would lie.
    mcb, dsc, unc : float
        The mean Brier score is miscalibration - discrimination + uncertainty.
    """

    probability: Floats
    frequency: Floats
    lower: Floats
    upper: Floats
    mcb: float
    dsc: float
    unc: float


class ThresholdCalibration(NamedTuple):
    """The parts of the mean Brier score at each threshold. A calibrated forecast has no `mcb`."""

    thresholds: Floats
    mcb: Floats
    dsc: Floats
    unc: Floats


def reliability(
    forecast: AnyForecast,
    y: Any,
    threshold: float,
    *,
    coverage: float = 0.9,
    resamples: int = 200,
    seed: Seed = None,
    missing: Missing = "raise",
) -> Reliability:
    """The CORP reliability curve of the event ``y > threshold``, with a consistency band.

    The band holds ``coverage`` of the curves that ``resamples`` draws of outcomes from the
    forecasts themselves give. Past 1,000 distinct probabilities it is interpolated.
    """
    forecast, values = observed(forecast, y, missing)
    z = forecast._points(threshold, "threshold", ndim=0)
    share = read_levels(coverage, "coverage", ndim=0)
    check_output(read_count(resamples, "resamples"), _BAND_POINTS, "The resampled curves")
    curve = _Curve(forecast.sf(z), values > bar_for(y, z))
    p, generator = curve.probability, read_seed(seed)
    at = np.unique(np.linspace(0, len(p) - 1, _BAND_POINTS).round().astype(int))
    draws = [curve.fit(generator.binomial(curve.counts, p))[at] for _ in range(resamples)]
    band = np.quantile(draws, [(1 - share) / 2, (1 + share) / 2], axis=0)
    lower, upper = (np.interp(p, p[at], side) for side in band)
    return Reliability(p, curve.frequency, lower, upper, *curve.parts())


def threshold_calibration(
    forecast: AnyForecast, y: Any, thresholds: Any = None, *, missing: Missing = "raise"
) -> ThresholdCalibration:
    """How far P(y <= z) given F(z) is from F(z); by default at up to 200 of the outcomes."""
    forecast, values = observed(forecast, y, missing)
    z = read_thresholds(forecast, thresholds, values)
    parts = [
        _Curve(probabilities, values <= threshold).parts()
        for some in np.array_split(z, 1 + len(z) * len(values) // VALUES_PER_PASS)
        for threshold, probabilities in zip(bar_for(y, some), forecast.cdf(some).T, strict=True)
    ]
    return ThresholdCalibration(z, *np.reshape(parts, (-1, 3)).T)


class _Curve:
    def __init__(self, probabilities: Floats, events: Any) -> None:
        self.probability, places = distinct_and_places(merged(probabilities))
        self.counts = np.bincount(places)
        self._events = np.bincount(places, events)
        self.frequency = self.fit(self._events)

    def fit(self, events: Any) -> Floats:
        from scipy.optimize import isotonic_regression

        return np.asarray(isotonic_regression(events / self.counts, weights=self.counts).x)

    def parts(self) -> tuple[float, float, float]:
        """Written as sums of squares where possible, and cut off at zero against rounding."""
        n, p, q = self.counts.sum(), self.probability, self.frequency
        base = self._events.sum() / n
        mcb = (p - q) @ (self.counts * (p + q) - 2 * self._events) / n
        return (
            max(float(mcb), 0.0),
            float(self.counts @ (q - base) ** 2 / n),
            float(base * (1 - base)),
        )
