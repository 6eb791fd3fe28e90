"""Orders on covariates, and their reduction to the componentwise order on integer ranks."""

from idrgraph._order.base import Order, Product
from idrgraph._order.factors import (
    Componentwise,
    IncreasingConvex,
    Lexicographic,
    Nominal,
    Stochastic,
)
from idrgraph._order.ranking import RankedFactor, Ranking

__all__ = [
    "Componentwise",
    "IncreasingConvex",
    "Lexicographic",
    "Nominal",
    "Order",
    "Product",
    "RankedFactor",
    "Ranking",
    "Stochastic",
]
