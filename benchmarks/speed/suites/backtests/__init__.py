"""Backtests, beside the plain loop over `fit`."""
