"""A learned fit or average that holds no training row.

A learned order sees a row only as its step on each blend and its labels, which are its *cell*. The
cells that hold rows give the same nodes as the rows themselves do.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, NoReturn, Self

import numpy as np

from idrgraph._core.fit import Predictor
from idrgraph._graph import Nodes
from idrgraph._idr.contributions import ReasonedModel, Taught, terms
from idrgraph._idr.rows import Rows
from idrgraph._idr.solution import Solution, fit_from_state, fit_state
from idrgraph._idr.tabulated import Member, Tabulated, Tabulation, view
from idrgraph._input import Column, Kind, Table
from idrgraph._order import FromGraph, Learned, Lexicographic, Nominal, Order, Ranking
from idrgraph._order.base import Embedding, Factor, product_of
from idrgraph._order.derived import repeated_labels
from idrgraph._order.embeddings import Separate
from idrgraph._order.learned import Placement
from idrgraph._order.provenance import without_rows
from idrgraph._order.ranking import RankedFactor
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import NO_FLOATS, Floats, Indices

_NEED_ROWS = {"graph", "bounds", "confidence", "blocks", "explain", "verify"}
_NEED_ROWS |= {"subsamples", "out_of_bag"}
_MOST_COUNTED = 255  # Of a cell's rows. The least and the greatest node depend on far fewer.


class _RowsNeeded(ValueError, AttributeError):
    """It is an AttributeError too, so that `hasattr` says no."""

    def __init__(self, name: str) -> None:
        super().__init__(
            f"{name} needs the training rows, but this model was saved with rows=False. Use the "
            "original model, or a file that was saved with its rows."
        )


class _Stepped(Learned):
    """A learned order on columns that hold its steps already."""

    __slots__ = ()

    def __init__(self, columns: range, is_reversed: bool) -> None:
        super().__init__(strength=1)
        self._columns, self._is_reversed = tuple(columns), is_reversed

    @property
    def _is_pending(self) -> bool:
        return False

    def _embed(self, table: Table, positions: Sequence[int]) -> Embedding:
        return Separate(lambda cells: [cells.columns[j].values for j in positions], table)


class _Cells:
    """The cells of an order. Their table has the steps first, and then the columns of labels."""

    def __init__(self, ranking: Ranking) -> None:
        self.factors = [factor for factor in ranking.factors if factor.rows]
        self._placements, self.labels = list[Placement](), list[int]()
        self.n_blends = sum(len(own.rows) for own in self.factors if isinstance(own.order, Learned))
        factors, first = list[Factor](), 0
        for order, columns, rows in self.factors:
            if isinstance(order, Learned):
                self._placements.append(Placement([order]))
                factors.append(_Stepped(range(first, first + len(rows)), order._is_reversed))
                first += len(rows)
            else:
                start = self.n_blends + len(self.labels)
                factors.append(order._on(tuple(range(start, start + len(columns)))))
                self.labels += columns
        self.order = product_of(factors)

    def steps(self, table: Table) -> Indices:
        return np.hstack([placement.steps(table) for placement in self._placements])

    def table(self, steps: Any, labels: Sequence[Column]) -> Table:
        columns = (Column(Kind.NUMBER, own.astype(np.float64)) for own in steps.T)
        return Table([*columns, *labels], None)


def _member_state(solution: Solution, columns: Indices | None) -> State:
    ranking = solution.nodes.ranking
    _refuse_named_orders(ranking.factors)
    cells, table = _Cells(ranking), ranking.table
    steps = cells.steps(table)
    ranks = [ranking.ranks[own.rows[0]] for own in cells.factors if not own.order._is_learned]
    keys = np.column_stack([steps, *ranks])
    _, rows, counts = np.unique(keys, axis=0, return_index=True, return_counts=True)
    return {
        "order": without_rows(ranking.order._state()),
        "columns": columns,
        "steps": steps[rows].astype(np.min_scalar_type(steps.max())),
        "labels": table.select(cells.labels).take(rows)._state() if cells.labels else None,
        "counts": counts.clip(max=_MOST_COUNTED).astype(np.uint8),
        "fit": fit_state(solution.fit),
    }


def _refuse_named_orders(factors: Sequence[RankedFactor]) -> None:
    orders = [factor.order for factor in factors if factor.rows]
    kinds = Learned | Nominal | FromGraph
    if not any(own._is_learned for own in orders) or not all(isinstance(o, kinds) for o in orders):
        raise ValueError(
            "rows=False needs a learned order, with only Nominal or FromGraph factors beside it. "
            "This model compares cases with the training rows' own values, as one does under a "
            "named order, at strength 0 or on a single column. Fit it with "
            "order=idrgraph.Learned(strength=1), or save it with its rows."
        )
    inner = (own for order in orders if isinstance(order, Learned) for own in order._own_factors())
    if any(isinstance(own, Lexicographic) for own in inner):
        raise ValueError(
            "rows=False cannot keep a Lexicographic factor, which ranks cases among some training "
            "rows. Combine its columns into one number, or save the model with its rows."
        )


def _member_from_state(state: State, known: Table) -> Member:
    fields, columns = Fields(state, "member"), None
    if fields.has("columns"):
        columns = fields.array("columns", np.int32, low=0, high=known.n_columns - 1)
    ranking = Ranking(view(known, columns), Order._from_state(fields.state("order")))
    _refuse_named_orders(ranking.factors)
    cells, counts = _Cells(ranking), fields.array("counts", np.uint8, low=1)
    size = getattr(fields.value("steps"), "itemsize", 1)
    steps = fields.array("steps", np.dtype(f"u{size}").type, (len(counts), cells.n_blends))
    labels = Table._from_state(fields.state("labels")).columns if cells.labels else ()
    sizes = [len(own.values) for own in labels]
    fields.require(sizes == [len(counts)] * len(cells.labels), "its labels are amiss")
    training = cells.table(steps, labels).take(np.arange(len(counts)).repeat(counts))
    nodes = Nodes(Ranking(training, cells.order))
    fit = fit_from_state(fields.state("fit"), nodes.poset.size)

    def predictor(new: Table, threads: int) -> Predictor:
        if cells.labels:
            ranking.rank(new)  # So that a refusal names the user's column.
        own = cells.table(cells.steps(new), [new.columns[j] for j in cells.labels])
        return Predictor(fit, nodes.neighbors(own, threads), NO_FLOATS)

    return Member(fit, ranking, columns, predictor)


def _schema(rows: Rows) -> Table:
    """The columns with no row. They keep no label that may name one, but those of groups."""
    table = rows.table.take(slice(0))
    factors = [own for own in Ranking(table, rows.order).factors if own.rows]
    used = {j for own in factors for j in own.columns}
    groups = {j for own in factors if not own.order._is_learned for j in own.columns}
    kept = list(table.columns)
    for j, column in enumerate(rows.table.columns):
        if j not in used:
            kept[j] = kept[j]._replace(categories=())
        elif column.kind is Kind.LABEL and j not in groups:
            kept[j] = repeated_labels(column)
    return Table(kept, table.labels if table.named else None, table.name, table.hints)


def rowless(
    rows: Rows,
    solutions: Sequence[Solution],
    columns: Sequence[Indices | None],
    means: Callable[[], dict[Hashable, float]],
) -> "RowlessModel":
    """The mean of some fits to these rows, each of which sees some columns or all."""
    empty = replace(rows.take(slice(0)), table=_schema(rows), weights=None).state()
    empty["order"] = without_rows(empty["order"])
    return RowlessModel(
        {
            "rows": empty,
            "members": list(map(_member_state, solutions, columns)),
            "means": np.array([*means().values()]),
        }
    )


class RowlessModel(ReasonedModel):
    """A model that was saved with ``rows=False``, from `load`.

    It forecasts as the original does, and refuses whatever needs the training rows.
    """

    _kind = "rowless"

    def __init__(self, state: State) -> None:
        fields = Fields(state)
        self._saved = {name: fields.value(name) for name in ("rows", "members", "means")}
        self._rows = Rows.from_state(fields.state("rows"), may_be_empty=True)
        members = [_member_from_state(own, self._rows.table) for own in fields.states("members")]
        fields.require(members, "it has no member")
        self._tabulation = Tabulation(members)
        self._orders = [(member.ranking.order, member.columns) for member in members]
        names = terms(self._orders, self._rows.table)
        self._means = dict(zip(names, fields.array("means", np.float64).tolist(), strict=True))

    @property
    def thresholds(self) -> Floats:
        """Where CDFs may jump, in increasing order."""
        return self._tabulation.thresholds

    @property
    def order(self) -> Order:
        """That of the original."""
        return self._rows.order

    def __repr__(self) -> str:
        return f"<RowlessModel of {len(self._saved['members']):,} fits, without training rows>"

    def __getattr__(self, name: str) -> NoReturn:
        if name in _NEED_ROWS:
            raise _RowsNeeded(name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def _source(self, new: Table, threads: int = 1) -> Tabulated:
        return Tabulated(self._tabulation, new, threads, None)

    def _taught(self) -> Taught:
        return self._orders

    def _own_source(self) -> NoReturn:
        raise _RowsNeeded("fitted")

    def _without_rows(self) -> Self:
        return self

    def _state(self) -> State:
        return self._saved

    @classmethod
    def _from_state(cls, state: State) -> Self:
        return cls(state)
