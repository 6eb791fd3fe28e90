"""Forecasts through time, each from what was known before it."""

from idrgraph._methods.backtest.backtest import backtest

__all__ = ["backtest"]
