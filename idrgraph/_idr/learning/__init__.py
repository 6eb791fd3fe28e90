"""Learning an order from the training rows: first the effects of the columns, then the strength."""

from idrgraph._idr.learning.orders import learned, refuse_seen_rows

__all__ = ["learned", "refuse_seen_rows"]
