"""The directions along which an order is tested. Everything here depends on the covariates only."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from idrgraph._graph.display import column_name
from idrgraph._graph.parts import Part, parts_of
from idrgraph._input import Column, Kind, Table
from idrgraph._input.exact import in_one_type
from idrgraph._input.labels import listing
from idrgraph._order import (
    Componentwise,
    FromGraph,
    IncreasingConvex,
    Lexicographic,
    Nominal,
    Ranking,
    Stochastic,
)
from idrgraph._support.arrays import Floats, Indices, distinct_and_places, mid_ranks


class Direction(NamedTuple):
    """A quantity with which the order says that the outcome rises; or the groups of `Nominal`."""

    part: Part
    name: str
    columns: tuple[Hashable, ...]
    values: Column  # What to show the user
    position: Floats  # Mid-ranks, from 0 to the number of rows, which rise as the order does
    # None for the main direction of a part. For another, what to keep nearly fixed in that part.
    fixed: Floats | None = None
    is_overruled: bool = False  # A tie-breaker that falls, while an earlier column rises

    @property
    def is_graph(self) -> bool:
        return isinstance(self.part.factor, FromGraph)

    @property
    def is_nominal(self) -> bool:
        return isinstance(self.part.factor, Nominal)

    def bins(self, count: int) -> Indices:
        """At most `count` bins of about equal size. If the values are that few, each is a bin."""
        distinct, places = distinct_and_places(self.position)
        if len(distinct) <= count:
            return places
        return distinct_and_places(np.floor(distinct * count / len(places)))[1][places]

    def levels(self) -> Indices:
        return distinct_and_places(self.position)[1]


def directions_of(ranking: Ranking) -> list[Direction]:
    """Those in which the rows differ."""
    found = (each for part in parts_of(ranking) for each in _directions(ranking, part))
    return [each for each in found if np.ptp(each.position) > 0]


def _directions(ranking: Ranking, part: Part) -> Iterator[Direction]:
    table, factor = ranking.table, part.factor
    labels = tuple(table.labels[j] for j in part.columns)
    overall = mid_ranks(ranking.ranks[part.rows[0]])

    def turned(values: Column) -> Floats:
        ranks = mid_ranks(values.values)
        return table.n_rows - ranks if factor._is_reversed else ranks

    if isinstance(factor, Nominal) and len(labels) > 1:
        groups = distinct_and_places(overall)[1]
        keys = table.select(part.columns)
        names = tuple(map(keys.row, np.unique(groups, return_index=True)[1].tolist()))
        yield Direction(
            part, f"({listing(labels)})", labels, Column(Kind.LABEL, groups, names), overall
        )
    elif isinstance(factor, Lexicographic):
        for k, j in enumerate(part.columns):
            column = table.columns[j]
            own = Direction(part, column_name(table, j), labels[k : k + 1], column, turned(column))
            if k == 0:
                yield own
                continue
            earlier = Lexicographic().reversed() if factor._is_reversed else Lexicographic()
            fixed = mid_ranks(Ranking(table.select(part.columns[:k]), earlier).ranks[0])
            yield own._replace(fixed=fixed)
            yield own._replace(position=table.n_rows - own.position, fixed=fixed, is_overruled=True)
    elif isinstance(factor, Stochastic | IncreasingConvex) and len(labels) > 1:
        (name, typical), *extremes = _summaries(table, part)
        whole = "columns " * (not table.named) + listing(labels, 2)
        main = Direction(part, f"the {name} of {whole}", labels, typical, turned(typical))
        yield main
        for name, values in extremes:
            yield Direction(
                part, f"the {name} of {whole}", labels, values, turned(values), main.position
            )
    elif isinstance(factor, Componentwise | Nominal | FromGraph | Stochastic | IncreasingConvex):
        (j,) = part.columns
        yield Direction(part, column_name(table, j), labels, table.columns[j], overall)
    else:
        position = mid_ranks(ranking.ranks[part.rows].sum(axis=0))
        values = Column(Kind.NUMBER, position / table.n_rows)
        yield Direction(part, f"the relative rank in {part.name}", labels, values, position)


def _summaries(table: Table, part: Part) -> list[tuple[str, Column]]:
    """Summaries of exchangeable columns that rise with their order, the typical value first."""
    columns = [table.columns[j] for j in part.columns]
    rows = np.sort(in_one_type([column.values for column in columns]), axis=0)
    if columns[0].kind is Kind.NUMBER:
        rows = rows.astype(np.float64)
        typical = "mean", (rows / len(rows)).sum(axis=0)
    else:
        typical = "median", rows[len(rows) // 2]
    found = [typical, ("maximum", rows[-1])]
    if isinstance(part.factor, Stochastic):
        found.append(("minimum", rows[0]))
    return [(name, columns[0]._replace(values=values.copy())) for name, values in found]
