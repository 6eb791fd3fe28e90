"""Forecasts through time, each from what was known before it."""

from idrgraph._backtest.backtest import backtest

__all__ = ["backtest"]
