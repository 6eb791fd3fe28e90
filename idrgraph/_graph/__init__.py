"""The graph that an order makes of the training rows, and what can be asked of it."""

from idrgraph._graph.graph import OrderGraph, order_graph
from idrgraph._graph.sparse import SparseOrderWarning, warn_if_sparse

__all__ = ["OrderGraph", "SparseOrderWarning", "order_graph", "warn_if_sparse"]
