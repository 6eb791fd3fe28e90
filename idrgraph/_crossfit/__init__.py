"""Distributions from a regressor's out-of-fold predictions."""

__all__: list[str] = []
