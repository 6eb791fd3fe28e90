"""Fitted models."""

from idrgraph._model.base import BaseModel, FeatureModel
from idrgraph._model.bounds import Bounds
from idrgraph._model.fitting import fit, isotonic_regression
from idrgraph._model.model import Model
from idrgraph._model.rows import Rows
from idrgraph._model.solution import Solution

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
