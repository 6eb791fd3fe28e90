"""Distributions from a regressor's out-of-fold predictions."""

from idrgraph._methods.stacked.crossfit.fitting import crossfit
from idrgraph._methods.stacked.crossfit.model import CrossfitModel

__all__ = ["CrossfitModel", "crossfit"]
