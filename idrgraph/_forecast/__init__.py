"""Batches of predictive distributions."""

from idrgraph._forecast.batches import Batches
from idrgraph._forecast.forecast import Forecast
from idrgraph._forecast.smooth import SmoothForecast
from idrgraph._forecast.sources import Stored
from idrgraph._forecast.steps import Block, Source, Steps, TrainingFit

__all__ = [
    "Batches",
    "Block",
    "Forecast",
    "SmoothForecast",
    "Source",
    "Steps",
    "Stored",
    "TrainingFit",
]
