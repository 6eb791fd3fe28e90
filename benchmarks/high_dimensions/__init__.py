"""Held-out CRPS and time of the methods for many covariates, beside a quantile forest."""
