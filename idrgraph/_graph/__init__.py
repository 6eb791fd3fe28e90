"""The graph that an order makes of the training rows, and what can be asked of it."""

from idrgraph._graph.comparability import comparability
from idrgraph._graph.export import local_graph
from idrgraph._graph.graph import OrderGraph, order_graph
from idrgraph._graph.nodes import Nodes
from idrgraph._graph.sparse import SparseOrderWarning, is_sparse, warn_if_sparse

__all__ = [
    "Nodes",
    "OrderGraph",
    "SparseOrderWarning",
    "comparability",
    "is_sparse",
    "local_graph",
    "order_graph",
    "warn_if_sparse",
]
