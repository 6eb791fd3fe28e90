"""Distributions from a regressor's out-of-fold predictions."""

from idrgraph._crossfit.fitting import crossfit
from idrgraph._crossfit.model import CrossfitModel

__all__ = ["CrossfitModel", "crossfit"]
