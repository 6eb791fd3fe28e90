"""Pairing a forecast with its outcomes."""

from typing import Any

import numpy as np

from idrgraph._forecast import Forecast, SmoothForecast
from idrgraph._forecast.arguments import Missing, read_per_case
from idrgraph._support.arrays import Floats

AnyForecast = Forecast | SmoothForecast


def outcomes(forecast: AnyForecast, y: Any, missing: Missing, *, smooth: bool = True) -> Floats:
    """An outcome for each case, NaN where it is skipped. `smooth` admits a SmoothForecast."""
    if not isinstance(forecast, AnyForecast if smooth else Forecast):
        raise TypeError(
            f"forecast must be a Forecast, not {type(forecast).__name__}. Use a model's predict, "
            "or Forecast.from_ensemble for ensemble members."
        )
    return read_per_case(y, len(forecast), forecast._index, missing)


def observed(forecast: Forecast, y: Any, missing: Missing) -> tuple[Forecast, Floats]:
    """The cases that have an outcome, of which there is at least one."""
    values = outcomes(forecast, y, missing, smooth=False)
    present = ~np.isnan(values)
    if not present.any():
        raise ValueError("y has no outcomes. Give at least one case that has one.")
    return Forecast(forecast._batches.take(present), None, forecast._precision), values[present]


def beside(y: Floats, values: Floats) -> Floats:
    """The outcomes, shaped to broadcast against values of shape (n,) or (n, k)."""
    return y if values.ndim == 1 else y[:, np.newaxis]


def unless_skipped(scores: Floats, y: Floats) -> Floats:
    scores[np.isnan(y)] = np.nan
    return scores
