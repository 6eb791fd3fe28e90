"""Checked training rows, as every kind of model keeps and saves them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from idrgraph._graph import Nodes
from idrgraph._input import (
    PRECISIONS,
    Labels,
    Table,
    Training,
    check_weight_range,
    labels_from_state,
    labels_state,
    read_training,
)
from idrgraph._order import Order, OrderLike, Ranking, read_order
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Flags, Floats


@dataclass(frozen=True)
class Rows:
    """Rows of weight zero are listed here, but are absent from every fit."""

    table: Table
    outcomes: Floats
    weights: Floats | None
    order: Order
    labels: Labels | None = None
    precision: int = 64  # The bits in which the user had the outcomes.
    units: str | None = None  # Those that the outcomes were labelled with.

    @classmethod
    def read(cls, X: Any, y: Any, weights: Any, order: OrderLike | None) -> "Rows":
        gaps = ["X"] if (order := read_order(order))._takes_gaps else []
        return cls.of(read_training(X, y, weights, missing_in=gaps), order)

    @classmethod
    def of(cls, data: Training, order: OrderLike | None = None) -> "Rows":
        table, outcomes, weights, labels, precision, units = data
        return cls(table, outcomes, weights, read_order(order), labels, precision, units)

    def __len__(self) -> int:
        return len(self.outcomes)

    @property
    def kept(self) -> Flags | None:
        """The rows of positive weight, or None if that is all of them."""
        return None if self.weights is None or self.weights.all() else self.weights > 0

    @property
    def is_present(self) -> Flags:
        """The rows of positive weight."""
        return np.ones(len(self), dtype=np.bool_) if (kept := self.kept) is None else kept

    def take(self, rows: Any) -> "Rows":
        """Some of the rows, without their labels."""
        weights = None if self.weights is None else self.weights[rows]
        table, outcomes = self.table.take(rows), self.outcomes[rows]
        return Rows(table, outcomes, weights, self.order, None, self.precision, self.units)

    def present(self) -> "Rows":
        return self if (kept := self.kept) is None else self.take(kept)

    def nodes(self, threads: int) -> Nodes:
        assert not self.order._is_pending, "a fit calls learning.learned first"
        rows = self.present()
        ranking = Ranking(rows.table, rows.order)
        return Nodes(ranking, rows.weights, rows.outcomes, self.kept, threads)

    def state(self) -> State:
        return {
            "table": self.table._state(),
            "outcomes": self.outcomes,
            "weights": self.weights,
            "order": self.order._state(),
            "labels": labels_state(self.labels),
            "precision": self.precision,
            "units": self.units,
        }

    @classmethod
    def from_state(
        cls,
        state: State,
        *,
        may_be_empty: bool = False,
        allow_missing: bool = False,
        is_censored: bool = False,
    ) -> "Rows":
        fields = Fields(state, "training data")
        order = Order._from_state(fields.state("order"))
        allow_missing |= order._takes_gaps
        table = Table._from_state(fields.state("table"), allow_missing=allow_missing)
        fields.require(table.n_rows > 0 or may_be_empty, "it has no rows")
        weights = None
        if fields.has("weights"):
            weights = fields.array("weights", np.float64, (table.n_rows,), low=0)
            fields.require(weights.any() or not len(weights), "all weights are zero")
            check_weight_range(weights)
        outcomes = fields.array("outcomes", np.float64, (table.n_rows,), finite=not is_censored)
        precision = fields.integer("precision")
        fields.require(precision in PRECISIONS, "its precision is unknown")
        labels = labels_from_state(fields.value("labels"), len(outcomes))
        units = fields.text("units") if fields.has("units") else None
        return cls(table, outcomes, weights, order, labels, precision, units)
