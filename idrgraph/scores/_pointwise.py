"""Scores of a forecast at given thresholds or levels."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from idrgraph._forecast.arguments import Missing, central_levels, read_levels
from idrgraph._forecast.rounding import slack
from idrgraph._input import aligned, as_stored
from idrgraph._support.aliases import ColumnLike, Outcome, Outcomes
from idrgraph._support.arrays import Floats
from idrgraph.scores._cases import (
    AnyForecast,
    bar_for,
    beside,
    outcomes,
    stated_quantiles,
    unless_skipped,
)


def brier(
    forecast: AnyForecast, y: ColumnLike, threshold: Outcomes, *, missing: Missing = "raise"
) -> Floats:
    """The Brier score: the squared error of the probability at a threshold.

    With F the forecast CDF, and with ``[...]`` equal to 1 if true and else 0, it is::

        (F(threshold) - [y <= threshold]) ** 2

    The event ``y > threshold`` has the same score. It is proper, and lies from 0 to 1.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The outcomes.
    threshold : float, or array of shape (k,) or (n, k)
        One threshold or k of them for all cases, or a row for each case. So one threshold for each
        case is a column, such as ``z[:, None]`` or ``table[["z"]]``.
    missing : {"raise", "skip"}
        With "skip", a case whose outcome is missing scores NaN.

    Returns
    -------
    ndarray, shape (n,) or (n, k)
        The score of each case, with a column for each of k values. Lower is better.

    References
    ----------
    Brier (1950). Verification of forecasts expressed in terms of probability. Monthly Weather
    Review 78, 1-3.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.scores.brier(ig.Forecast.from_ensemble([[0, 0, 0, 4]] * 2), [0, 3], 0).tolist()
    [0.0625, 0.5625]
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
    forecast: AnyForecast, y: ColumnLike, level: ArrayLike, *, missing: Missing = "raise"
) -> Floats:
    """The quantile score, also called the pinball loss.

    With q the forecast's quantile at ``level``, it is::

        ([y <= q] - level) * (q - y)

    The true quantile has the least expected score. At level 0.5 it is half the absolute error.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The outcomes.
    level : float or array of shape (k,)
        Strictly between 0 and 1. For a forecast from `Forecast.from_quantiles`, one of its levels.
    missing : {"raise", "skip"}
        With "skip", a case whose outcome is missing scores NaN.

    Returns
    -------
    ndarray, shape (n,) or (n, k)
        The score of each case, with a column for each of k values. Lower is better.

    References
    ----------
    Koenker and Bassett (1978). Regression quantiles. Econometrica 46, 33-50.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.scores.quantile_score(ig.Forecast.from_ensemble([[2]] * 2), [0, 4], 0.75).tolist()
    [0.5, 1.5]
    """
    values, levels = outcomes(forecast, y, missing), _inner_levels(level, "level")
    quantiles = stated_quantiles(forecast, levels)
    halves = quantiles / 2 - beside(values, quantiles) / 2
    return np.asarray(2 * (((halves >= 0) - levels) * halves))


def interval_score(
    forecast: AnyForecast, y: ColumnLike, coverage: float, *, missing: Missing = "raise"
) -> Floats:
    """The score of a central interval: its width, plus a penalty if it misses the outcome.

    For the interval from l to u, it is::

        u - l + 2 / (1 - coverage) * max(l - y, y - u, 0)

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The outcomes.
    coverage : float
        The probability inside the interval, such as 0.9.
    missing : {"raise", "skip"}
        With "skip", a case whose outcome is missing scores NaN.

    Returns
    -------
    ndarray, shape (n,)
        The score of each case. Lower is better.

    References
    ----------
    Gneiting and Raftery (2007). Strictly proper scoring rules, prediction, and estimation. Journal
    of the American Statistical Association 102, 359-378.
    """
    _inner_levels(coverage, "coverage")
    levels = central_levels(coverage)
    return np.asarray(quantile_score(forecast, y, levels, missing=missing).sum(axis=1) / levels[0])


def weighted_interval_score(
    forecast: AnyForecast, y: ColumnLike, coverages: ArrayLike, *, missing: Missing = "raise"
) -> Floats:
    """The score of the median and of K central intervals together, as forecast hubs use it.

    With ``a = 1 - coverage`` for each interval, it is::

        (abs(y - median) / 2 + sum(a / 2 * interval_score)) / (K + 1/2)

    With many evenly spaced intervals it approaches the CRPS.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The outcomes.
    coverages : float or array of shape (K,)
        The probability inside each interval, strictly between 0 and 1.
    missing : {"raise", "skip"}
        With "skip", a case whose outcome is missing scores NaN.

    Returns
    -------
    ndarray, shape (n,)
        The score of each case. Lower is better.

    References
    ----------
    Bracher, Ray, Gneiting and Reich (2021). Evaluating epidemic forecasts in an interval format.
    PLOS Computational Biology 17, e1008618.

    Examples
    --------
    >>> import idrgraph as ig
    >>> forecast = ig.Forecast.from_quantiles([1, 2, 4], [0.25, 0.5, 0.75])
    >>> ig.scores.weighted_interval_score(forecast, 5, [0.5]).round(4).tolist()
    [2.1667]
    """
    inner = np.atleast_1d(_inner_levels(coverages, "coverages"))
    levels = [0.5, *(level for each in inner for level in central_levels(each))]
    return np.asarray(2 * quantile_score(forecast, y, levels, missing=missing).mean(axis=1))


def elementary_quantile_score(
    forecast: AnyForecast,
    y: ColumnLike,
    level: float,
    threshold: Outcomes,
    *,
    missing: Missing = "raise",
) -> Floats:
    """The cost of deciding by whether the forecast's quantile exceeds a threshold.

    With q the quantile at ``level``, it is::

        1 - level   if y <= threshold < q
        level       if q <= threshold < y
        0           otherwise

    Its integral over the thresholds is the quantile score. `idrgraph.plot.murphy` draws its mean.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The outcomes.
    level : float
        The level of the quantile, from 0 to 1.
    threshold : float or array of shape (k,)
        The outcomes at which the decision changes.
    missing : {"raise", "skip"}
        With "skip", a case whose outcome is missing scores NaN.

    Returns
    -------
    ndarray, shape (n,) or (n, k)
        The score of each case, with a column for each of k values. Lower is better.

    References
    ----------
    Ehm, Gneiting, Jordan and Krüger (2016). Of quantiles and expectiles: consistent scoring
    functions, Choquet representations and forecast rankings. Journal of the Royal Statistical
    Society B 78, 505-562.
    """
    values, z = outcomes(forecast, y, missing), forecast._points(threshold, "threshold")
    alpha = read_levels(level, "level", ndim=0)
    forecast._batches.check_size(z.size, "The scores")
    quantiles = stated_quantiles(forecast, alpha)
    says_below = np.less_equal.outer(quantiles, as_stored(z, forecast._precision))
    return _elementary(says_below, np.less_equal.outer(values, bar_for(y, z)), alpha, values)


def elementary_probability_score(
    forecast: AnyForecast,
    y: ColumnLike,
    threshold: Outcome,
    level: ArrayLike,
    *,
    missing: Missing = "raise",
) -> Floats:
    """The cost of deciding by whether the forecast's probability reaches a level.

    With ``p = F(threshold)``, it is::

        1 - level   if p < level and y <= threshold
        level       if p >= level and y > threshold
        0           otherwise

    Twice its integral over the levels is the Brier score. `idrgraph.plot.murphy` draws its mean.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The outcomes.
    threshold : float
        Defines the event ``y <= threshold``.
    level : float or array of shape (k,)
        The probabilities at which the decision changes, from 0 to 1.
    missing : {"raise", "skip"}
        With "skip", a case whose outcome is missing scores NaN.

    Returns
    -------
    ndarray, shape (n,) or (n, k)
        The score of each case, with a column for each of k values. Lower is better.

    References
    ----------
    Ehm, Gneiting, Jordan and Krüger (2016). Of quantiles and expectiles: consistent scoring
    functions, Choquet representations and forecast rankings. Journal of the Royal Statistical
    Society B 78, 505-562.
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
