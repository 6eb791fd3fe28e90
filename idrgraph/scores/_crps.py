"""The continuous ranked probability score, and its weighted forms."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from idrgraph._forecast import SmoothForecast, kernels
from idrgraph._forecast.arguments import Missing
from idrgraph._forecast.functions import images_of, transformed
from idrgraph._input import read_numbers
from idrgraph._support.aliases import ColumnLike, Outcome
from idrgraph._support.arrays import Floats
from idrgraph._support.options import check_choice
from idrgraph.scores._cases import AnyForecast, in_steps, outcomes

# Coefficients, from the constant term up.
_LEVEL_WEIGHTS = {
    "center": (0, 1, -1),
    "tails": (1, -4, 4),
    "left": (1, -2, 1),
    "right": (0, 0, 1),
}


def crps(forecast: AnyForecast, y: ColumnLike, *, missing: Missing = "raise") -> Floats:
    """The continuous ranked probability score (CRPS), which judges the whole distribution.

    For a forecast with the CDF F, and with ``[...]`` equal to 1 if true and else 0, it is::

        CRPS = integral over z of (F(z) - [y <= z]) ** 2

    It has the unit of the outcome, and is the absolute error for a forecast of a single value. It
    is proper: the true distribution has the least expected score. It is computed exactly.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The outcomes.
    missing : {"raise", "skip"}
        With "skip", a case whose outcome is missing scores NaN.

    Returns
    -------
    ndarray, shape (n,)
        The score of each case. Lower is better.

    Notes
    -----
    A case with mass at infinity scores inf: use `censored_crps`, or clip the forecast.

    References
    ----------
    Matheson and Winkler (1976). Scoring rules for continuous probability distributions. Management
    Science 22, 1087-1096.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.scores.crps(ig.Forecast.from_ensemble([[1, 3]] * 3), [0, 2, 3]).tolist()
    [1.5, 0.5, 0.5]
    """
    if isinstance(forecast, SmoothForecast):
        return forecast.crps(y, missing=missing)
    values = outcomes(forecast, y, missing)
    return forecast._batches.crps(values)


def threshold_weighted_crps(
    forecast: AnyForecast,
    y: ColumnLike,
    *,
    lower: Outcome = -math.inf,
    upper: Outcome = math.inf,
    chain: Callable[[Floats], Floats] | None = None,
    missing: Missing = "raise",
) -> Floats:
    """The CRPS over a range of outcomes, such as heavy rain.

    With F the forecast CDF and w a weight on the thresholds, it is::

        integral from lower to upper of w(z) * (F(z) - [y <= z]) ** 2

    It is proper, unlike the CRPS of only those cases whose outcome was in the range.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The outcomes.
    lower, upper : float, optional
        The ends of the range. By default it has none.
    chain : callable, optional
        An antiderivative of w: an increasing function of an array, such as
        ``scipy.stats.norm.cdf``. By default w is 1. A smooth forecast takes no chain.
    missing : {"raise", "skip"}
        With "skip", a case whose outcome is missing scores NaN.

    Returns
    -------
    ndarray, shape (n,)
        The score of each case. Lower is better.

    References
    ----------
    Gneiting and Ranjan (2011). Comparing density forecasts using threshold- and quantile-weighted
    scoring rules. Journal of Business & Economic Statistics 29, 411-422.

    Examples
    --------
    >>> import idrgraph as ig
    >>> forecast = ig.Forecast.from_ensemble([[1, 3]] * 2)
    >>> ig.scores.threshold_weighted_crps(forecast, [0, 5], lower=2).tolist()
    [0.25, 2.25]
    """
    values = outcomes(forecast, y, missing)
    low = forecast._points(lower, "lower", ndim=0)
    high = forecast._points(upper, "upper", ndim=0)
    if not low < high:
        raise ValueError(f"lower must be below upper, but they are {low:g} and {high:g}.")

    if isinstance(forecast, SmoothForecast) and chain is None:
        return forecast._kernel.score(forecast._batches, values, left=float(low), right=float(high))
    batches = in_steps(forecast, "chain").clip(low, high)._batches
    values = values.clip(low, high)
    if chain is not None:
        batches, present = batches.over(transformed(batches, chain, "chain")), ~np.isnan(values)
        values[present] = images_of(chain, "chain", values[present])
    return batches.crps(values)


def quantile_weighted_crps(
    forecast: AnyForecast, y: ColumnLike, weight: str | ArrayLike, *, missing: Missing = "raise"
) -> Floats:
    """The CRPS with more weight on some quantile levels, such as the tails.

    With a weight w on the level a, it is computed exactly as::

        2 * integral from 0 to 1 of w(a) * quantile_score(a)

    It is proper, and equals the CRPS if w is 1.

    Parameters
    ----------
    forecast : Forecast or SmoothForecast
        The forecasts for n cases.
    y : array or series, shape (n,)
        The outcomes.
    weight : {"center", "tails", "left", "right"} or array
        These name ``a * (1 - a)``, ``(2 * a - 1) ** 2``, ``(1 - a) ** 2`` and ``a ** 2``. An array
        holds the coefficients of a polynomial in a, from the constant term up.
    missing : {"raise", "skip"}
        With "skip", a case whose outcome is missing scores NaN.

    Returns
    -------
    ndarray, shape (n,)
        The score of each case. Lower is better.

    References
    ----------
    Gneiting and Ranjan (2011). Comparing density forecasts using threshold- and quantile-weighted
    scoring rules. Journal of Business & Economic Statistics 29, 411-422.
    """
    from numpy.polynomial import Polynomial

    values = outcomes(forecast, y, missing)
    if isinstance(weight, str):
        check_choice(weight, "weight", _LEVEL_WEIGHTS)
        weight = _LEVEL_WEIGHTS[weight]
    w = Polynomial(read_numbers(weight, "weight"))
    extremes = np.append(w.deriv().roots().real.clip(0, 1), [0, 1])
    if w(extremes).min() < -1e-12 * np.abs(w.coef).sum():
        raise ValueError("weight is negative at some levels. Give a polynomial that is not.")
    under, over = (w * Polynomial([0, 2])).integ(), (w * Polynomial([2, -2])).integ()
    if isinstance(forecast, SmoothForecast):
        # Over thresholds, it is the integral of under(F) below y, and of over(1) - over(F) above.
        losses = np.zeros((2, len(w.coef) + 2))
        for row, loss in zip(losses, (under, over(1) - over(Polynomial([1, -1]))), strict=True):
            row[2 : len(loss.coef)] = loss.coef[2:]
        return forecast._kernel.score(forecast._batches, values, losses)
    return forecast._batches.values(
        kernels.weighted_pinball, values, under=under.coef, over=over.coef
    )
