"""Forecasts with a density."""

from idrgraph._forecast.smooth.forecast import SmoothForecast

__all__ = ["SmoothForecast"]
