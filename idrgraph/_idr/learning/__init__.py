"""Learning an order from the training rows: first the effects of the columns, then the strength.

`orders` drives it. `basis` bins the table, `families` chooses a loss from `outcome`, `regression`
fits curves and `surfaces` by `ridge`, `pooling` cuts the blends into steps, and `strength` chooses
among the orders. `seen` tells whether an order knows some rows already.
"""

from idrgraph._idr.learning.orders import Teacher, learned, with_default_order
from idrgraph._idr.learning.seen import refuse_seen_rows, remembering

__all__ = ["Teacher", "learned", "refuse_seen_rows", "remembering", "with_default_order"]
