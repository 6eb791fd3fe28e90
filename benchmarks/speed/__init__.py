"""Time, memory and error, beside LightGBM, isodistrreg, a quantile forest and other libraries."""
