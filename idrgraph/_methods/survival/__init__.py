"""Fits for times to an event."""

from idrgraph._methods.survival.censored import fit_censored
from idrgraph._methods.survival.hazard import fit_hazard

__all__ = ["fit_censored", "fit_hazard"]
