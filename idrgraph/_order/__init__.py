"""Orders on covariates, and their reduction to the componentwise order on integer ranks."""

from idrgraph._order.base import Order
from idrgraph._order.factors import (
    Componentwise,
    Ignored,
    IncreasingConvex,
    Lexicographic,
    Nominal,
    Stochastic,
)
from idrgraph._order.from_graph import FromGraph
from idrgraph._order.ranking import Ranking, read_order, restricted

__all__ = [
    "Componentwise",
    "FromGraph",
    "Ignored",
    "IncreasingConvex",
    "Lexicographic",
    "Nominal",
    "Order",
    "Ranking",
    "Stochastic",
    "read_order",
    "restricted",
]
