"""Mixtures whose weights are chosen out of fold: `crossfit` and `postprocess`."""
