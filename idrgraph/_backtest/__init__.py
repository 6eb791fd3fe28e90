"""Forecasts through time, each from earlier rows alone."""

__all__: list[str] = []
