"""The test of an order.

`directions` → `pairs` → `windows` choose what to count from the covariates alone. `scan` counts it
for the `outcomes` and for random ones. `check` joins the scans, and `advice` puts the findings
into words. With free columns or gaps, `regression` → `matching` take over the choice of pairs.
"""

from idrgraph._methods.order_check.check import check_order

__all__ = ["check_order"]
