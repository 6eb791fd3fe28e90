"""Distributions from point forecasts of the outcome."""

from idrgraph._postprocess.model import PostprocessModel, postprocess

__all__ = ["PostprocessModel", "postprocess"]
