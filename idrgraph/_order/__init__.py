"""Orders on covariates, and their reduction to the componentwise order on integer ranks."""

from idrgraph._order.base import Order, OrderLike, read_order
from idrgraph._order.factors import (
    Componentwise,
    Free,
    Ignored,
    IncreasingConvex,
    Lexicographic,
    Nominal,
    Stochastic,
)
from idrgraph._order.from_graph import FromGraph
from idrgraph._order.learned import Learned
from idrgraph._order.ranking import Ranking, restricted

__all__ = [
    "Componentwise",
    "Free",
    "FromGraph",
    "Ignored",
    "IncreasingConvex",
    "Learned",
    "Lexicographic",
    "Nominal",
    "Order",
    "OrderLike",
    "Ranking",
    "Stochastic",
    "read_order",
    "restricted",
]
