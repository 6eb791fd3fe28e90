"""Censored outcomes and the hazard-rate order."""
