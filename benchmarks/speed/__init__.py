"""Time, memory and error, beside isodistrreg and the OSQP solver."""
