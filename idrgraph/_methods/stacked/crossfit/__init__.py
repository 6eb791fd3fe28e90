"""Distributions from a regressor's out-of-fold predictions.

`fitting` reads the `data`, lets a `pilot` choose the scale, and learns the `stages`: the point
model, and then forests or, under an order, `learned_fits`. The `members` turn those into forecasts,
which the `model` mixes.
"""

from idrgraph._methods.stacked.crossfit.fitting import crossfit
from idrgraph._methods.stacked.crossfit.model import CrossfitModel

__all__ = ["CrossfitModel", "crossfit"]
