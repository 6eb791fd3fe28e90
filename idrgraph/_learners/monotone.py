"""Making a regressor rise with an order."""

from typing import Any

import numpy as np

from idrgraph._input import Kind, Table
from idrgraph._order import Componentwise, Ignored, Nominal, Order, read_order
from idrgraph._support.arrays import Indices

# As scikit-learn names it, and as LightGBM and XGBoost do.
_SKLEARN, _BOOSTERS = "monotonic_cst", "monotone_constraints"


def read_signs(order: Order | None, table: Table) -> Indices:
    """For each column: 1 if the forecast must rise with it, -1 if it must fall, and else 0."""
    signs = np.zeros(table.n_columns, dtype=np.int32)
    for factor in () if order is None else read_order(order)._factors:
        positions = factor._positions(table)
        if isinstance(factor, Ignored | Nominal):
            continue
        if not isinstance(factor, Componentwise):
            raise ValueError(
                f"order has {factor!r}, but a regressor can only be made to rise with single "
                "columns. Use Componentwise, reversed or not, or fit this order with idrgraph.fit."
            )
        for j in positions:
            if table.columns[j].kind is Kind.LABEL:
                content, remedy = table.columns[j].why_not_numbers()
                remedy = remedy or "Make it an ordered category, or leave it out of order"
                raise TypeError(f"{table.where(j)} holds {content}, but order names it. {remedy}.")
            if signs[j] == (1 if factor._is_reversed else -1):
                raise ValueError(
                    f"order has {table.labels[j]!r} both rising and falling. Keep one."
                )
            signs[j] = -1 if factor._is_reversed else 1
    return signs


def constrained(regressor: Any, signs: Indices, table: Table) -> Any:
    """A copy of a user's regressor that keeps the signs."""
    settings = regressor.get_params(deep=False) if hasattr(regressor, "get_params") else {}
    library, kind = type(regressor).__module__.partition(".")[0], type(regressor).__name__
    name = _BOOSTERS if library in ("lightgbm", "xgboost") else _SKLEARN
    is_trees = not settings.get("linear_tree") and settings.get("booster") != "gblinear"
    if not (is_trees and (name == _BOOSTERS or (library == "sklearn" and name in settings))):
        raise TypeError(
            f"regressor is a {kind}, which cannot be made to rise with order. Use the default, or "
            "trees that take monotone constraints, such as HistGradientBoostingRegressor, and not "
            "within a pipeline."
        )
    own, merged = settings.get(name), signs.copy()
    if own is not None:
        own = [own.get(label, 0) for label in table.labels] if isinstance(own, dict) else own
        if np.shape(own) != signs.shape or (signs * own < 0).any():
            raise ValueError(f"The {name} of regressor go against order. Leave them out.")
        merged = np.where(signs == 0, own, signs)
    from sklearn.base import clone

    return clone(regressor).set_params(**{name: tuple(merged.tolist())})
