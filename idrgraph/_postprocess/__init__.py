"""Distributions from point forecasts."""

__all__: list[str] = []
