"""The parts of an order that are reported on: each componentwise column, and each other factor."""

from collections.abc import Iterator
from typing import NamedTuple

from idrgraph._graph.display import column_name
from idrgraph._input import Table
from idrgraph._input.labels import listing
from idrgraph._order import Componentwise, Learned, Order, Ranking
from idrgraph._order.base import Factor
from idrgraph._order.learned import spelled_out


class Part(NamedTuple):
    name: str
    factor: Factor
    columns: tuple[int, ...]  # Positions in the table
    rows: range  # Of the ranks. They need not correspond to the columns.


def parts_of(ranking: Ranking) -> Iterator[Part]:
    """Ignored columns are no part."""
    table = ranking.table
    for ranked in ranking.factors:
        factor, suffix = ranked.order, " (reversed)" * ranked.is_reversed
        if isinstance(factor, Componentwise):
            for j, row in zip(ranked.columns, ranked.rows, strict=True):
                yield Part(column_name(table, j) + suffix, factor, (j,), range(row, row + 1))
        elif ranked.rows:
            labels = listing([table.labels[j] for j in ranked.columns], 2)
            name = f"{type(factor).__name__}({labels}){suffix}"
            yield Part(name, factor, ranked.columns, ranked.rows)


def stated_factors(order: Order, table: Table) -> tuple[list[Factor], list[int]]:
    """What the user stated of an order, without what is learned; and the free columns."""
    factors = [
        own
        for factor in spelled_out(order._factors, table)
        for own in (factor._own_factors() if isinstance(factor, Learned) else [factor])
    ]
    free = {j for each in factors if each._kind == "free" for j in each._positions(table)}
    return [each for each in factors if each._kind != "free"], sorted(free)
