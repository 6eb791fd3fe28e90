"""Fits for times to an event.

`censored` and `hazard` are the public calls. They read their `times`, go through `learning` if the
order is to be learned, and get a solution from `solutions` or `weighted`. Their models share
`model`. `consistency` checks a self-consistent fit.
"""

from idrgraph._methods.survival.censored import fit_censored
from idrgraph._methods.survival.hazard import fit_hazard

__all__ = ["fit_censored", "fit_hazard"]
