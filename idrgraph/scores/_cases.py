"""Pairing a forecast with its outcomes."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from idrgraph._forecast import Forecast, SmoothForecast
from idrgraph._forecast.arguments import Missing
from idrgraph._input import as_stored, precision_of
from idrgraph._support.arrays import Flags, Floats

AnyForecast = Forecast | SmoothForecast
_Forecast = TypeVar("_Forecast", bound=AnyForecast)

_SAME_LEVEL = 1e-7  # Levels may have been kept in float32.


def outcomes(forecast: AnyForecast, y: Any, missing: Missing) -> Floats:
    """An outcome for each case, NaN where it is skipped."""
    check_forecast(forecast)
    return forecast._outcomes(y, missing)


def check_forecast(forecast: Any) -> None:
    if not isinstance(forecast, AnyForecast):
        raise TypeError(
            f"forecast must be a Forecast, not {type(forecast).__name__}. Use a model's predict, "
            "or Forecast.from_ensemble for ensemble members."
        )


def in_steps(forecast: AnyForecast, what: str) -> Forecast:
    if isinstance(forecast, SmoothForecast):
        raise TypeError(
            f"{what} needs a Forecast, not a SmoothForecast. Pass the forecast before smoothing, "
            "or Forecast.from_quantiles(smooth.quantile(levels), levels)."
        )
    return forecast


def observed(forecast: _Forecast, y: Any, missing: Missing) -> tuple[_Forecast, Floats]:
    """The cases that have an outcome, of which there is at least one."""
    values = outcomes(forecast, y, missing)
    present = ~np.isnan(values)
    if not present.any():
        raise ValueError("y has no outcomes. Give at least one case that has one.")
    kept: Any = forecast if present.all() else forecast[present]
    return kept, values[present]


def has_levels(forecast: AnyForecast, levels: ArrayLike) -> Flags:
    """Whether it says what each quantile is. One from `from_quantiles` knows only its own."""
    if forecast._levels is None:
        return np.ones(np.shape(levels), dtype=bool)
    return np.asarray((abs(np.subtract.outer(levels, forecast._levels)) <= _SAME_LEVEL).any(-1))


def stated_quantiles(forecast: AnyForecast, levels: ArrayLike) -> Floats:
    """The quantiles, where no neighbour would have to stand in for one."""
    if forecast._levels is not None and not (known := has_levels(forecast, levels)).all():
        given = ", ".join(f"{level:g}" for level in forecast._levels)
        raise ValueError(
            f"The forecast has no quantile at level {np.ravel(levels)[known.argmin()]:g}: it was "
            f"made from quantiles at the levels [{given}]. Ask for one of those levels, or for a "
            "coverage whose two ends are among them."
        )
    return forecast.quantile(levels)


def bar_for(y: Any, z: Floats) -> Floats:
    """What to compare the user's outcomes with, so that ``y <= z`` is what NumPy would find."""
    return as_stored(z, precision_of(y))


def beside(y: Floats, values: Floats) -> Floats:
    """The outcomes, shaped to broadcast against values of shape (n,) or (n, k)."""
    return y if values.ndim == 1 else y[:, np.newaxis]


def unless_skipped(scores: Floats, y: Floats) -> Floats:
    scores[np.isnan(y)] = np.nan
    return scores
