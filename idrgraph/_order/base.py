"""What all orders share: products, reversal, the choice of columns, and the saved state."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from numbers import Real
from typing import Any, ClassVar, Protocol, Self, TypeAlias

from idrgraph._input import Table
from idrgraph._input.labels import listing, plain
from idrgraph._order.provenance import Seen
from idrgraph._saving import Fields, State, label_from_state, label_state
from idrgraph._saving.saveable import REBUILDERS, reduced
from idrgraph._support.aliases import Columns
from idrgraph._support.arrays import Indices


class Embedding(Protocol):
    """A factor fitted to training rows. Its order is componentwise on ranks in [0, top]."""

    top: int

    def take_ranks(self) -> Sequence[Indices]:
        """Hand over the training rows' ranks, an array for each derived column."""

    def rank(self, new: Table) -> Sequence[Indices]: ...


class Order(ABC):
    """A partial order on the rows of a table: an immutable value.

    ``a * b`` is the product order, in which a row is below another if it is so in both factors.
    Columns that no factor names are ordered componentwise.

    Examples
    --------
    >>> import idrgraph as ig
    >>> ig.Componentwise("price").reversed() * ig.Nominal("shop")
    Componentwise(['price']).reversed() * Nominal(['shop'])
    """

    __slots__ = ()

    @property
    @abstractmethod
    def _factors(self) -> tuple["Factor", ...]: ...

    @property
    def _is_learned(self) -> bool:
        """Whether a factor is learned from outcomes, or has been."""
        return any(factor._kind == "learned" for factor in self._factors)

    @property
    def _is_pending(self) -> bool:
        """Whether a factor is still to be learned."""
        return False

    @property
    def _takes_gaps(self) -> bool:
        """Whether some columns may have missing values."""
        return False

    @abstractmethod
    def reversed(self) -> Self:
        """This order turned round, for covariates with a decreasing effect.

        Returns
        -------
        Order
            A new order. Columns that it does not name stay increasing.
        """

    @abstractmethod
    def _heading(self) -> str:
        """One line, as the order is written in code."""

    def __repr__(self) -> str:
        details = (line for factor in self._factors for line in factor._details())
        return "\n".join([self._heading(), *details])

    def __mul__(self, other: "Order") -> "Order":
        if not isinstance(other, Order):
            return NotImplemented
        return Product(self._factors + other._factors)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Order):
            return NotImplemented
        return [f._identity() for f in self._factors] == [f._identity() for f in other._factors]

    def __hash__(self) -> int:
        return hash(tuple(factor._identity() for factor in self._factors))

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced("order", self._state())

    def _state(self) -> State:
        return {"factors": [factor._factor_state() for factor in self._factors]}

    @staticmethod
    def _from_state(state: State) -> "Order":
        fields = Fields(state, "order")
        factors = []
        for factor in (Fields(part, "order") for part in fields.states("factors")):
            built = _FACTORS[factor.text("kind", _FACTORS)]._from_fields(factor)
            built._seen = tuple(map(Seen.from_state, factor.states("seen")))
            factors.append(built.reversed() if factor.flag("reversed") else built)
        fields.require(factors, "it has no factor")
        return product_of(factors)


REBUILDERS["order"] = lambda state, _: Order._from_state(state)


class Product(Order):
    """The product of two or more factors."""

    __slots__ = ("_parts",)

    def __init__(self, factors: tuple["Factor", ...]) -> None:
        self._parts = factors

    @property
    def _factors(self) -> tuple["Factor", ...]:
        return self._parts

    def reversed(self) -> Self:
        return type(self)(tuple(factor.reversed() for factor in self._parts))

    @property
    def _is_pending(self) -> bool:
        return any(factor._is_pending for factor in self._parts)

    @property
    def _takes_gaps(self) -> bool:
        return any(factor._takes_gaps for factor in self._parts)

    @property
    def strength(self) -> float | None:
        """That of its first learned factor."""
        for factor in self._parts:
            if factor._is_learned:
                return factor.strength  # type: ignore[attr-defined, no-any-return]
        raise AttributeError("Only an order with a Learned factor has a strength.")

    def _heading(self) -> str:
        return " * ".join(factor._heading() for factor in self._parts)


def product_of(factors: Sequence["Factor"]) -> Order:
    return factors[0] if len(factors) == 1 else Product(tuple(factors))


# An order, or a dict from columns to their directions: 1, -1, or 0 for a free one.
OrderLike: TypeAlias = Order | Mapping[Any, int]


def read_order(order: OrderLike | None) -> Order:
    """An argument that is an order, a dict of directions, or None for the componentwise order."""
    if order is None:
        return _FACTORS["componentwise"]()
    if isinstance(order, Mapping):
        return _read_directions(order)
    if not isinstance(order, Order):
        raise TypeError(
            "order must be an order such as Componentwise() or Stochastic(), or a dict of "
            f"directions such as {{'size': 1, 'age': -1}}, not {order!r}."
        )
    return order


def _read_directions(directions: Mapping[Any, Any]) -> Order:
    columns: dict[Any, list[Hashable]] = {1: [], -1: [], 0: []}
    for column, sign in directions.items():
        if isinstance(sign, bool) or not isinstance(sign, Real) or sign not in columns:
            raise ValueError(
                f"order gives column {column!r} the direction {sign!r}. Use 1 if it raises the "
                "outcome, -1 if it lowers it, and 0 if it is free."
            )
        columns[sign].append(column)
    rising, free = _FACTORS["componentwise"], _FACTORS["free"]
    factors = [rising(columns[1])] if columns[1] else []
    factors += [rising(columns[-1]).reversed()] if columns[-1] else []
    factors += [free(columns[0])] if columns[0] else []
    return _FACTORS["learned"](product_of([*factors, free()]))


_FACTORS: dict[str, type["Factor"]] = {}


class Factor(Order):
    """An order on some of the columns."""

    __slots__ = ("_columns", "_is_reversed", "_seen")

    _kind: ClassVar[str]
    # Whether, on one column of numbers, it is their usual order.
    _is_numeric: ClassVar[bool] = True

    def __init_subclass__(cls) -> None:
        if "_kind" in vars(cls):
            _FACTORS[cls._kind] = cls

    def __init__(self, columns: Columns | None = None) -> None:
        self._columns = None if columns is None else _read_columns(columns, type(self).__name__)
        self._is_reversed = False
        self._seen: tuple[Seen, ...] = ()  # The rows from which it was learned or selected

    @abstractmethod
    def _embed(self, table: Table, positions: Sequence[int]) -> Embedding: ...

    @property
    def columns(self) -> tuple[Hashable, ...] | None:
        """The names or positions of its columns, or None for every column."""
        return self._columns

    @property
    def _factors(self) -> tuple["Factor", ...]:
        return (self,)

    def reversed(self) -> Self:
        turned = self._copy()
        turned._is_reversed = not self._is_reversed
        return turned

    def _copy(self) -> Self:
        twin = object.__new__(type(self))
        for name in (*Factor.__slots__, *type(self).__slots__):
            setattr(twin, name, getattr(self, name))
        return twin

    def _on(self, columns: tuple[Hashable, ...]) -> Self:
        moved = self._copy()
        moved._columns = columns
        return moved

    def _heading(self) -> str:
        return f"{type(self).__name__}({self._arguments()}){'.reversed()' * self._is_reversed}"

    def _details(self) -> list[str]:
        """Lines to print under the heading."""
        return []

    def _arguments(self) -> str:
        return "" if self._columns is None else repr(list(self._columns))

    def _identity(self) -> tuple[Hashable, ...]:
        return self._kind, self._columns, self._is_reversed

    def _positions(self, table: Table) -> tuple[int, ...]:
        """Find the columns. Integers are positions unless the table has integer names."""
        if self._columns is None:
            return tuple(range(table.n_columns))
        position_of = {label: j for j, label in enumerate(table.labels)}
        has_integer_names = table.named and any(type(label) is int for label in table.labels)
        flags = [column for column in self._columns if type(column) is bool]
        if flags and not any(type(label) is bool for label in table.labels):
            raise TypeError(
                f"{type(self).__name__} takes the names or positions of columns, not {flags[0]!r}."
            )
        if not has_integer_names:
            # A name such as 1.0 equals the position 1, and is meant if the order spells it so.
            count = table.n_columns
            spelled = (j for j in self._columns if type(j) is int or j not in position_of)
            position_of |= {j: int(j) % count for j in spelled if j in range(-count, count)}  # type: ignore[call-overload]
        if unknown := [column for column in self._columns if column not in position_of]:
            if not table.named:
                known = f"Its columns have no names: use positions from 0 to {table.n_columns - 1}."
            else:
                known = f"Its columns are {listing(table.labels)}."
            if has_integer_names:
                known += " Since it has integer names, integers are taken as names, not positions."
            raise ValueError(
                f"{type(self).__name__} names unknown columns: {table.name} has no column "
                f"{listing(unknown)}. {known}"
            )
        positions = tuple(position_of[column] for column in self._columns)
        if len(set(positions)) < len(positions):
            raise ValueError(f"{self._heading()} names a column twice. Name each column once.")
        return positions

    def _refuse_gaps(self, table: Table) -> None:
        """For a table that was read with its gaps, for the sake of another factor."""
        for j in () if self._takes_gaps or self._kind == "ignored" else self._positions(table):
            if (gaps := table.columns[j].missing()).any():
                raise ValueError(
                    f"{table.where(j)} has {gaps.sum():,} missing values (first at row "
                    f"{gaps.argmax()}), which {type(self).__name__} cannot place. Fill them."
                )

    def _factor_state(self) -> State:
        columns = None if self._columns is None else list(map(label_state, self._columns))
        seen = [own.state() for own in self._seen]
        return {"kind": self._kind, "columns": columns, "reversed": self._is_reversed, "seen": seen}

    @classmethod
    def _from_fields(cls, fields: Fields) -> Self:
        if not fields.has("columns"):
            return cls()
        labels = [label_from_state(label) for label in fields.items("columns")]
        return cls()._on(()) if cls._kind == "free" and not labels else cls(labels)


def _read_columns(columns: Any, order: str) -> tuple[Hashable, ...]:
    if isinstance(columns, Set):
        raise TypeError(f"The columns of {order} are a set, which has no order. Pass a list.")
    is_one = isinstance(columns, str | bytes) or not isinstance(columns, Iterable)
    if getattr(columns, "ndim", 1) > 1:
        raise TypeError(f"{order} takes the names or positions of columns, not their values.")
    labels = [columns] if is_one else list(columns)
    if not labels:
        raise ValueError(f"{order} got no columns. Name some, or pass None for every column.")
    for label in labels:
        if isinstance(label, slice) or not isinstance(label, Hashable):
            raise TypeError(f"{order} takes the names or positions of columns, not {label!r}.")
    names = tuple(map(plain, labels))
    flags = [name for name in names if type(name) is bool]
    if len(flags) > len(set(flags)):  # A table may well have the columns False and True.
        raise TypeError(f"{order} takes the names or positions of columns, not a mask.")
    return names
