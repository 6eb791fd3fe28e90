"""Scores of a forecast at given thresholds or levels."""

from typing import Any

import numpy as np

from idrgraph._forecast.arguments import Missing, central_levels, read_levels
from idrgraph._forecast.rounding import slack
from idrgraph._input import aligned, as_stored
from idrgraph._support.arrays import Floats
from idrgraph.scores._cases import AnyForecast, bar_for, beside, outcomes, unless_skipped


def brier(forecast: AnyForecast, y: Any, threshold: Any, *, missing: Missing = "raise") -> Floats:
    """``(F(threshold) - [y <= threshold]) ** 2``, the same as for the event ``y > threshold``.

    ``threshold`` is a number, k numbers for all cases, or a table of shape (n, k) with each case's
    own. So a threshold per case is one column, such as ``z[:, None]`` or ``table[["z"]]``.
    """
    values = outcomes(forecast, y, missing)
    z = forecast._points(threshold, "threshold", ndim=(0, 1, 2))
    if z.ndim < 2:
        probabilities = forecast.cdf(z)
    else:
        threshold = aligned(threshold, "threshold", forecast._index, "the forecast", strict=True)
        z = forecast._points(threshold, "threshold", ndim=2)
        if len(z) != len(forecast):
            raise ValueError(
                f"threshold has shape {z.shape}, but the forecast has {len(forecast):,} cases. "
                "Give it a row for each case, or one dimension for thresholds that all share."
            )
        probabilities = np.reshape([forecast.cdf_at(own) for own in z.T], z.shape[::-1]).T
    is_below = beside(values, probabilities) <= bar_for(y, z)
    return unless_skipped((probabilities - is_below) ** 2, values)


def quantile_score(
    forecast: AnyForecast, y: Any, level: Any, *, missing: Missing = "raise"
) -> Floats:
    """The pinball loss ``([y <= q] - level) * (q - y)`` of the quantile q at ``level``."""
    values, levels = outcomes(forecast, y, missing), _inner_levels(level, "level")
    quantiles = forecast.quantile(levels)
    halves = quantiles / 2 - beside(values, quantiles) / 2
    return np.asarray(2 * (((halves >= 0) - levels) * halves))


def interval_score(
    forecast: AnyForecast, y: Any, coverage: float, *, missing: Missing = "raise"
) -> Floats:
    """The width of the central interval, plus ``2 / (1 - coverage)`` times the miss; shape (n,)."""
    _inner_levels(coverage, "coverage")
    levels = central_levels(coverage)
    return np.asarray(quantile_score(forecast, y, levels, missing=missing).sum(axis=1) / levels[0])


def weighted_interval_score(
    forecast: AnyForecast, y: Any, coverages: Any, *, missing: Missing = "raise"
) -> Floats:
    """The score of the median and of K central intervals together; shape (n,).

    With a = 1 - coverage, it is ``(abs(y - median) / 2 + sum(a / 2 * interval_score)) / (K + 1/2)``
    (Bracher, Ray, Gneiting and Reich 2021). With many intervals it nears the CRPS.

    Examples
    --------
    >>> import idrgraph as ig
    >>> forecast = ig.Forecast.from_quantiles([1, 2, 4], [0.25, 0.5, 0.75])
    >>> ig.scores.weighted_interval_score(forecast, 5, [0.5]).round(4).tolist()
    [2.1667]
    """
    shares = np.atleast_1d(_inner_levels(coverages, "coverages"))
    levels = [0.5, *(level for share in shares for level in central_levels(share))]
    return np.asarray(2 * quantile_score(forecast, y, levels, missing=missing).mean(axis=1))


def elementary_quantile_score(
    forecast: AnyForecast, y: Any, level: float, threshold: Any, *, missing: Missing = "raise"
) -> Floats:
    """The cost of deciding by whether the quantile q at ``level`` exceeds ``threshold``.

    It is ``1 - level`` if ``y <= threshold < q``, ``level`` if ``q <= threshold < y``, and else 0.
    Twice its integral over thresholds and levels is the CRPS.
    """
    values, z = outcomes(forecast, y, missing), forecast._points(threshold, "threshold")
    alpha = read_levels(level, "level", ndim=0)
    forecast._batches.check_size(z.size, "The scores")
    says_below = np.less_equal.outer(forecast.quantile(alpha), as_stored(z, forecast._precision))
    return _elementary(says_below, np.less_equal.outer(values, bar_for(y, z)), alpha, values)


def elementary_probability_score(
    forecast: AnyForecast, y: Any, threshold: float, level: Any, *, missing: Missing = "raise"
) -> Floats:
    """The cost of deciding by whether ``F(threshold)`` reaches ``level``.

    It is ``1 - level`` if it does not and ``y <= threshold``, ``level`` if it does and
    ``y > threshold``, and else 0. Twice its integral over levels and thresholds is the CRPS.
    """
    values, levels = outcomes(forecast, y, missing), read_levels(level, "level")
    z = forecast._points(threshold, "threshold", ndim=0)
    forecast._batches.check_size(levels.size, "The scores")
    says_below = np.greater_equal.outer(forecast.cdf(z), levels - slack(levels))
    return _elementary(says_below, beside(values, says_below) <= bar_for(y, z), levels, values)


def _elementary(says_below: Any, is_below: Any, level: Floats, y: Floats) -> Floats:
    return unless_skipped((says_below != is_below) * np.where(is_below, 1 - level, level), y)


def _inner_levels(levels: Any, name: str) -> Floats:
    values = read_levels(levels, name)
    if ((values == 0) | (values == 1)).any():
        raise ValueError(f"{name} must be strictly between 0 and 1 for this score.")
    return values
