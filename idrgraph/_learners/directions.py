"""An order as a regressor can follow it: columns with which the prediction must rise or fall."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from idrgraph._input import Column, Features, Kind, Table
from idrgraph._input.labels import listing
from idrgraph._order import (
    Componentwise,
    Free,
    Ignored,
    IncreasingConvex,
    Learned,
    Nominal,
    Order,
    Stochastic,
    read_order,
)
from idrgraph._order.base import Factor
from idrgraph._order.effects import LARGEST
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices


class Ensemble(NamedTuple):
    """Exchangeable columns. They are replaced by their sorted values, or by sums of those."""

    positions: Indices
    is_convex: bool

    def derived(self, table: Table) -> Floats:
        """A missing member counts as the mean of the row's others."""
        members = table.select(self.positions.tolist()).numbers().clip(-LARGEST, LARGEST)
        members.sort(axis=1)
        is_absent = np.isnan(members)
        if is_absent.any():
            with np.errstate(invalid="ignore"):
                means = np.nansum(members, axis=1) / (~is_absent).sum(axis=1)
            members = np.sort(np.where(is_absent, means[:, np.newaxis], members), axis=1)
        return members[:, ::-1].cumsum(axis=1) if self.is_convex else members


class Directions(NamedTuple):
    """Each column keeps its place and its name, so that a user's settings still find it."""

    signs: Indices  # For each column: 1 to rise with it, -1 to fall, and else 0.
    ensembles: list[Ensemble]
    as_numbers: Indices  # Ordered categories and dates, which a regressor might read otherwise.
    ignored: Indices

    @classmethod
    def read(cls, order: Order | Mapping[Any, int] | None, table: Table) -> Self:
        factors = [] if order is None else _unwrapped(read_order(order))
        signs, ensembles = np.zeros(table.n_columns, dtype=np.int32), list[Ensemble]()
        is_member, is_named, is_ignored = np.zeros((3, table.n_columns), dtype=np.bool_)
        # An ensemble's order implies that of no single member, so it comes first.
        for factor in sorted(factors, key=lambda each: isinstance(each, Componentwise)):
            positions = np.array(factor._positions(table), dtype=np.int32)
            if isinstance(factor, Free):
                continue
            (is_ignored if isinstance(factor, Ignored) else is_named)[positions] = True
            if isinstance(factor, Ignored | Nominal):
                continue
            sign = -1 if factor._is_reversed else 1
            _check(factor, table, positions)
            if isinstance(factor, Componentwise):
                positions = positions[~is_member[positions]]
                if len(both := positions[signs[positions] == -sign]):
                    label = table.labels[both[0]]
                    raise ValueError(f"order has {label!r} both rising and falling. Keep one.")
            elif len(both := positions[is_member[positions]]):
                label = table.labels[both[0]]
                raise ValueError(f"order has {label!r} in two ensembles. Keep it in one.")
            else:
                is_member[positions] = True
                ensembles.append(Ensemble(positions, isinstance(factor, IncreasingConvex)))
            signs[positions] = sign
        is_other = np.array([column.kind is not Kind.NUMBER for column in table.columns])
        flags = (signs != 0) & is_other & ~is_member, is_ignored & ~is_named
        return cls(signs, ensembles, *(np.flatnonzero(each).astype(np.int32) for each in flags))

    def applied(self, features: Features, training: Features) -> Features:
        """Ignored columns become constant, at a value that they had in training."""
        if not (self.ensembles or len(self.as_numbers) or len(self.ignored)):
            return features
        table, columns = features.table, list(features.table.columns)
        for j in self.ignored.tolist():
            known = training.table.columns[j]
            columns[j] = known.take(np.full(table.n_rows, known.missing().argmin()))
        for j in self.as_numbers.tolist():
            columns[j] = Column(Kind.NUMBER, columns[j].floats())
        for ensemble in self.ensembles:
            for j, values in zip(ensemble.positions, ensemble.derived(table).T, strict=True):
                columns[j] = Column(Kind.NUMBER, values.copy())
        changed = Table(columns, table.labels if table.named else None, table.name)
        if self.ensembles or len(self.as_numbers):
            return Features(changed)
        return training.like(changed)

    def describe(self, table: Table) -> list[str]:
        """Lines for a model's printout."""
        is_ignored = np.isin(np.arange(table.n_columns), self.ignored)
        sets = {"rises with": self.signs > 0, "falls with": self.signs < 0}
        sets |= {"free": (self.signs == 0) & ~is_ignored & self.signs.any(), "ignored": is_ignored}
        return [
            f"{title}: {listing([table.labels[j] for j in np.flatnonzero(flags)])}"
            for title, flags in sets.items()
            if flags.any()
        ]

    def state(self) -> State:
        return self._asdict() | {"ensembles": [each._asdict() for each in self.ensembles]}

    @classmethod
    def from_state(cls, state: State, n_columns: int) -> Self:
        def positions(fields: Fields, name: str) -> Indices:
            return fields.array(name, np.int32, low=0, high=n_columns - 1)

        fields = Fields(state, "order")
        saved = map(Fields, fields.states("ensembles"))
        ensembles = [Ensemble(positions(e, "positions"), e.flag("is_convex")) for e in saved]
        fields.require(all(len(each.positions) for each in ensembles), "an ensemble is empty")
        return cls(
            fields.array("signs", np.int32, (n_columns,), low=-1, high=1),
            ensembles,
            positions(fields, "as_numbers"),
            positions(fields, "ignored"),
        )


def _unwrapped(order: Order) -> list[Factor]:
    """`crossfit` learns an order of its own, so of a `Learned` it takes the order inside."""
    factors = list[Factor]()
    for factor in order._factors:
        if not isinstance(factor, Learned):
            factors.append(factor)
        elif own := factor._own_factors():
            factors += [each for inner in own for each in _unwrapped(inner)]
        else:
            factors.append(Componentwise())
    return factors


def _check(factor: Factor, table: Table, positions: Indices) -> None:
    if not isinstance(factor, Componentwise | Stochastic | IncreasingConvex):
        raise ValueError(
            f"order has {factor!r}, but a regressor can only be made to rise with single columns "
            "and with ensembles. Use Componentwise, Stochastic or IncreasingConvex, or fit this "
            "order with idrgraph.fit."
        )
    for j in positions.tolist():
        if table.columns[j].kind is Kind.LABEL:
            content, remedy = table.columns[j].why_not_numbers()
            remedy = remedy or "Make it an ordered category, or leave it out of order"
            raise TypeError(f"{table.where(j)} holds {content}, but order names it. {remedy}.")
    if not isinstance(factor, Componentwise):  # This refuses members that are not on one scale.
        factor._embed(table.take(table.select(positions.tolist()).complete()), positions.tolist())
