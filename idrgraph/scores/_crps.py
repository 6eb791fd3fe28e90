"""The continuous ranked probability score, and its weighted forms."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from idrgraph._forecast import SmoothForecast, kernels
from idrgraph._forecast.arguments import Missing
from idrgraph._forecast.functions import images_of, transformed
from idrgraph._input import read_numbers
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


def crps(forecast: AnyForecast, y: Any, *, missing: Missing = "raise") -> Floats:
    """The integral over z of ``(F(z) - [y <= z]) ** 2``, exactly; shape (n,).

    It is inf for a case with mass at infinity: use `censored_crps`, or clip the forecast.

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
    y: Any,
    *,
    lower: float = -math.inf,
    upper: float = math.inf,
    chain: Callable[[Floats], Floats] | None = None,
    missing: Missing = "raise",
) -> Floats:
    """The CRPS with its integral taken from ``lower`` to ``upper`` only; shape (n,).

    For any other weight on the thresholds, pass its antiderivative as ``chain``: an increasing
    function of an array, such as ``scipy.stats.norm.cdf``. A smooth forecast takes no chain.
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
    forecast: AnyForecast, y: Any, weight: Any, *, missing: Missing = "raise"
) -> Floats:
    """Twice the integral of ``w(level)`` times the quantile score, exactly; shape (n,).

    ``weight`` is "center" for a(1 - a), "tails" for (2a - 1)^2, "left" for (1 - a)^2, "right" for
    a^2, or the coefficients of a polynomial in the level a, from the constant term up.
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
