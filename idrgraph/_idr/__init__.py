"""Fitted models."""

from idrgraph._idr.base import BaseModel, FeatureModel
from idrgraph._idr.bounds import Bounds
from idrgraph._idr.fitting import fit
from idrgraph._idr.isotonic import isotonic_regression
from idrgraph._idr.model import Model
from idrgraph._idr.rows import Rows
from idrgraph._idr.solution import Solution

__all__ = [
    "BaseModel",
    "Bounds",
    "FeatureModel",
    "Model",
    "Rows",
    "Solution",
    "fit",
    "isotonic_regression",
]
