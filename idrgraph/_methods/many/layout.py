"""Which cell each of the user's rows belongs to, in a grid or among the groups of a table."""

from typing import TypeAlias

import numpy as np

from idrgraph._graph.groups import Groups
from idrgraph._input import Grid, Table
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Flags, Indices, Offsets

Layout: TypeAlias = Grid | Groups


def rows_by_cell(cell: Indices, used: Flags) -> Offsets | None:
    """The used rows, sorted by cell; or None if that is all rows as they are."""
    if used.all() and (cell[1:] >= cell[:-1]).all():
        return None
    rows = np.flatnonzero(used)
    return rows[cell[rows].argsort(kind="stable")]


def first_place(flags: Flags, shape: tuple[int, ...]) -> list[int]:
    """Where the user's array has the first of the flagged rows."""
    return [int(place) for place in np.unravel_index(flags.argmax(), shape)]


def layout_state(layout: Layout) -> State:
    if isinstance(layout, Groups):
        return {"keys": layout.table._state()}
    return {"keys": None, **layout.state()}


def layout_from_state(state: State) -> Layout:
    fields = Fields(state, "layout")
    if fields.has("keys"):
        return Groups(Table._from_state(fields.state("keys")))
    return Grid.from_state(state)
