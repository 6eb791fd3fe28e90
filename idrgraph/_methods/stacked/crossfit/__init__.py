"""Distributions from a regressor's out-of-fold predictions.

`fitting` reads the `data`, sets the `atoms` of the outcome apart, lets a `pilot` choose the scale
of the rest, and learns the `stages`: the indices, `forests` and `learned_fits`. A `calibration`
turns those into the forecasts of its members, which the `model` mixes.
"""

from idrgraph._methods.stacked.crossfit.fitting import crossfit
from idrgraph._methods.stacked.crossfit.model import CrossfitModel

__all__ = ["CrossfitModel", "crossfit"]
