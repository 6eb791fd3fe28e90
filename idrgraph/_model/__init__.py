"""Fitted models."""

from idrgraph._model.bounds import Bounds
from idrgraph._model.explanation import Explanation
from idrgraph._model.fitting import fit, isotonic_regression
from idrgraph._model.model import Model
from idrgraph._model.verification import Verification

__all__ = ["Bounds", "Explanation", "Model", "Verification", "fit", "isotonic_regression"]
