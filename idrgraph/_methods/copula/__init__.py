"""The dependence between the errors of cases.

`keys` gives each case its group and place, and `latent` its normal score. `correlation` estimates
the dependence from those scores, and `model` draws scenarios from it.
"""

from idrgraph._methods.copula.model import Copula, fit_copula

__all__ = ["Copula", "fit_copula"]
