"""The dependence between the errors of cases."""

from idrgraph._methods.copula.model import Copula, fit_copula

__all__ = ["Copula", "fit_copula"]
