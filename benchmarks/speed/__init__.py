"""Time, memory and error, beside isodistrreg, a quantile forest and other libraries."""
