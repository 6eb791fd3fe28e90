"""The reliability of probabilities, by isotonic regression: the CORP approach."""

from typing import Any, NamedTuple

import numpy as np

from idrgraph._forecast.arguments import Missing, read_levels
from idrgraph._forecast.rounding import merged
from idrgraph._saving import pickled_as
from idrgraph._support.aliases import ColumnLike, Outcome, Outcomes
from idrgraph._support.arrays import Floats, distinct_and_places
from idrgraph._support.limits import check_output
from idrgraph._support.options import Seed, read_count, read_seed
from idrgraph.scores._calibration import VALUES_PER_PASS, read_thresholds
from idrgraph.scores._cases import AnyForecast, bar_for, observed

_BAND_POINTS = 1000


@pickled_as("reliability")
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


@pickled_as("threshold calibration")
class ThresholdCalibration(NamedTuple):
    """The result of `threshold_calibration`.

    Attributes
    ----------
    thresholds : ndarray, shape (k,)
        Where the Brier score is split.
    mcb, dsc, unc : ndarray, shape (k,)
        At each, the mean Brier score is miscalibration - discrimination + uncertainty.
    """

    thresholds: Floats
    mcb: Floats
    dsc: Floats
    unc: Floats


def reliability(
    forecast: AnyForecast,
    y: ColumnLike,
    threshold: Outcome,
    *,
    coverage: float = 0.9,
    resamples: int = 200,
    seed: Seed = None,
    missing: Missing = "raise",
) -> Reliability:
    """How often the event ``y > threshold`` happens, as a function of its forecast probability.

    The curve is the isotonic regression of the event on its probability (the CORP approach), which
    needs no bins. For a calibrated forecast it follows the diagonal. With ISO the mean Brier score
    of the curve's values, and UNC that of the event's overall frequency::

        MCB = Brier - ISO   (miscalibration; lower is better)
        DSC = UNC - ISO     (discrimination; higher is better)

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The outcomes.
    threshold : float
        Defines the event.
    coverage : float
        The band holds this fraction of the curves that outcomes drawn from the forecasts themselves
        give. Past 1,000 distinct probabilities it is interpolated.
    resamples : int
        The number of those curves.
    seed : int or numpy.random.Generator, optional
        Makes the draws repeatable.
    missing : {"raise", "skip"}
        With "skip", cases whose outcome is missing are left out.

    Returns
    -------
    Reliability
        The curve, its band, and ``mcb``, ``dsc`` and ``unc``.

    References
    ----------
    Dimitriadis, Gneiting and Jordan (2021). Stable reliability diagrams for probabilistic
    classifiers. Proceedings of the National Academy of Sciences 118, e2016191118.
    """
    forecast, values = observed(forecast, y, missing)
    z = forecast._points(threshold, "threshold", ndim=0)
    inside = read_levels(coverage, "coverage", ndim=0)
    check_output(read_count(resamples, "resamples"), _BAND_POINTS, "The resampled curves")
    curve = _Curve(forecast.sf(z), values > bar_for(y, z))
    p, generator = curve.probability, read_seed(seed)
    at = np.unique(np.linspace(0, len(p) - 1, _BAND_POINTS).round().astype(int))
    draws = [curve.fit(generator.binomial(curve.counts, p))[at] for _ in range(resamples)]
    band = np.quantile(draws, [(1 - inside) / 2, (1 + inside) / 2], axis=0)
    lower, upper = (np.interp(p, p[at], side) for side in band)
    return Reliability(p, curve.frequency, lower, upper, *curve.parts())


def threshold_calibration(
    forecast: AnyForecast,
    y: ColumnLike,
    thresholds: Outcomes | None = None,
    *,
    missing: Missing = "raise",
) -> ThresholdCalibration:
    """Split the mean Brier score at many thresholds, to see where a forecast is miscalibrated.

    At each threshold, ``Brier = MCB - DSC + UNC`` as in `reliability`. Lower miscalibration (MCB)
    is better, and is near zero for a calibrated forecast. Higher discrimination (DSC) is better.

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
    ThresholdCalibration
        With ``thresholds``, ``mcb``, ``dsc`` and ``unc``, each of shape (k,).

    References
    ----------
    Dimitriadis, Gneiting and Jordan (2021). Stable reliability diagrams for probabilistic
    classifiers. Proceedings of the National Academy of Sciences 118, e2016191118.
    """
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
