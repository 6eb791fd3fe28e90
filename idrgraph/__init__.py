"""Exact, fast isotonic distributional regression under partial orders."""

from importlib import import_module
from typing import Any

_HOMES = {
    "_support.limits": ["LimitError", "limits"],
    "_order": [
        "Componentwise",
        "FromGraph",
        "IncreasingConvex",
        "Lexicographic",
        "Nominal",
        "Order",
        "Stochastic",
    ],
    "_graph": ["OrderGraph", "SparseOrderWarning", "order_graph"],
    "_forecast": ["Forecast"],
    "_model": ["Bounds", "Model", "fit", "isotonic_regression"],
    "_load": ["load"],
    "_subag": ["subag"],
    "_many": ["fit_many"],
    "_index": ["fit_index"],
    "_select": ["select_order"],
    "_conformal": ["conformal"],
}


def __getattr__(name: str) -> Any:
    if name in ("plot", "scores"):
        return import_module(f"idrgraph.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"idrgraph.{home}"), name)
    raise AttributeError(f"module 'idrgraph' has no attribute {name!r}")
