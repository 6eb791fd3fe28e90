"""Orders on covariates, and their reduction to the componentwise order on integer ranks."""

from idrgraph._order.base import Order, read_order
from idrgraph._order.factors import (
    Componentwise,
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
    "FromGraph",
    "Ignored",
    "IncreasingConvex",
    "Learned",
    "Lexicographic",
    "Nominal",
    "Order",
    "Ranking",
    "Stochastic",
    "read_order",
    "restricted",
]
