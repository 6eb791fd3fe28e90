"""Choosing an order by cross-validation."""

from idrgraph._methods.selection.select import Selection, select_order

__all__ = ["Selection", "select_order"]
