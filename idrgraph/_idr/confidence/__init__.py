"""Confidence bands for the true conditional distributions.

A row above a case has a CDF at most the case's. So a lower confidence limit for the probability of
Y <= z in any set of such rows, chosen without the outcomes, is one for the case too. The rows below
limit the probability of Y > z in the same way. `sides` sets up those two problems as one, `nested`
and `chain` choose the sets, and `bands` joins the two answers.
"""

from idrgraph._idr.confidence.bands import ConfidenceBands, check_assumptions

__all__ = ["ConfidenceBands", "check_assumptions"]
