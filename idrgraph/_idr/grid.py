"""The thresholds of a fit under a learned order.

Such a fit rounds its outcomes to a few hundred of them, and is exact for the rounded outcomes. A
CDF is then one short row of numbers. The members of an average choose from the same grids.
"""

from functools import reduce
from typing import NamedTuple, Self

import numpy as np

from idrgraph._core.order import rank_floats
from idrgraph._graph import Nodes
from idrgraph._idr.rows import Rows
from idrgraph._order import Learned, Nominal
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices, Offsets, crossed, distinct_and_places, frozen
from idrgraph._support.caching import cached

# The cells of the coarsest and the finest grid. Each grid between has twice those of the last.
_FEWEST_CELLS, _MOST_CELLS = 256, 2**14
# The fraction that rounding may add to the CRPS, by an estimate from so many rows in runs so long.
_MOST_LOSS, _ROWS_TO_JUDGE, _RUN = 5e-4, 20_000, 8
# Of the total weight, so that one made-up row still shows in a probability near 1.
_LEAST_DOUBT = 2.0**-40


class Grid(NamedTuple):
    """An outcome of at most tops[k], and above the top before, counts as values[k].

    If there are just two outcomes, `doubt` is the weight of a made-up row with the higher one at
    the least node, and of one with the lower at the greatest. So no forecast is certain.
    """

    values: Floats
    tops: Floats
    doubt: float = 0.0

    def cells(self, y: Floats) -> Indices:
        return np.asarray(np.minimum(rank_floats(self.tops, y) >> 1, len(self.tops) - 1))

    def state(self) -> State:
        return self._asdict()

    @classmethod
    def from_state(cls, state: State) -> Self:
        fields = Fields(state, "grid of thresholds")
        values = fields.array("values", np.float64)
        tops, doubt = fields.array("tops", np.float64, values.shape), fields.number("doubt")
        rises = len(values) and (values <= tops).all() and (tops[:-1] < values[1:]).all()
        fields.require(rises and (doubt == 0 or (doubt > 0 and len(values) == 2)), "it is amiss")
        return cls(values, tops, doubt)


class Grids:
    """Ever finer grids for some rows. Each is made when a fit first needs it."""

    def __init__(self, rows: Rows) -> None:
        kept = slice(None) if (flags := rows.kept) is None else flags
        self._y = rows.outcomes[kept]
        self._weights = None if rows.weights is None else rows.weights[kept]
        self._made: dict[int, Grid] = {}

    def suiting(self, nodes: Nodes) -> Grid | None:
        """For a fit on some of the rows: the coarsest grid that costs it next to no CRPS.

        There is none for an order that is only named, or for censored outcomes.
        """
        if not nodes.ranking.order._is_learned:
            return None
        values = self._distribution[0]
        if values[-1] == np.inf:
            return None
        if len(values) == 2:
            return Grid(values, values, _weight_of_one_row(self._weights))
        if not any(isinstance(factor.order, Learned) for factor in nodes.ranking.factors):
            return None  # At strength 0 it is the named order.
        if len(values) <= _FEWEST_CELLS:
            return Grid(values, values)
        run, y = _runs_of_alike_rows(nodes)
        cells, allowed = _FEWEST_CELLS, 2 * _MOST_LOSS * _distances(y, run, run)
        while cells < min(len(values), _MOST_CELLS):
            # Rounding to a cell adds a quarter of the distances within it, and the CRPS is half of
            # all distances between outcomes of one distribution.
            if _distances(y, run, run * len(values) + self._grid(cells).cells(y)) <= allowed:
                break
            cells *= 2
        return self._grid(cells)

    @cached
    def _distribution(self) -> tuple[Floats, Floats]:
        """The distinct outcomes, and the fraction of the weight at each."""
        if self._weights is None:
            values, masses = np.unique(self._y, return_counts=True)
        else:
            values, places = distinct_and_places(self._y)
            masses = np.bincount(places, self._weights / self._weights.max())
        return frozen(values + 0.0), masses / masses.sum()

    def _grid(self, cells: int) -> Grid:
        if cells not in self._made:
            self._made[cells] = _grid_of(*self._distribution, cells)
        return self._made[cells]


def _grid_of(values: Floats, masses: Floats, cells: int) -> Grid:
    """About so many cells, each of which counts as its median.

    Half of them go by probability, and are closer in the tails. The others also go by distance, so
    that none spans a wide gap. Each extreme and each atom is a cell of its own.
    """
    if len(values) <= cells:
        return Grid(values, values)
    after = masses.cumsum()
    by_level = np.diff(np.arccos((1 - 2 * after + masses).clip(-1, 1))) / np.pi
    by_distance = np.sqrt(np.diff(values / 2)) * np.sqrt(masses[1:] + masses[:-1])
    widths = (by_level + by_distance / (by_distance.sum() or 1)) * (cells / 2)
    is_cut = np.diff(np.floor(widths.cumsum()), prepend=0) > 0
    is_alone = masses * cells > 1
    is_alone[[0, -1]] = True
    last = np.flatnonzero(np.append(is_cut | is_alone[1:] | is_alone[:-1], True))
    first = np.append(0, last[:-1] + 1)
    # Cells take the lower and the upper of two medians in turn, so that the mean stays.
    middle = 0.5 + np.resize([-1e-6, 1e-6], len(last))
    halfway = after[last] - middle * np.diff(after[last], prepend=0)
    return Grid(frozen(values[after.searchsorted(halfway).clip(first, last)]), values[last])


def _runs_of_alike_rows(nodes: Nodes) -> tuple[Offsets, Floats]:
    """For some rows, their run of neighbours in the order and their outcome, sorted by both."""
    assert nodes.outcomes is not None
    height: Indices | Offsets = nodes.ranking.ranks.sum(axis=0, dtype=np.int64)
    if (group := _groups(nodes, slice(None))) is not None:
        height = crossed(group, height)
    counts = np.bincount(height)
    runs, run_at = np.unique((counts.cumsum() - counts) // _RUN, return_inverse=True)
    stride = 1 + min(len(height) // _ROWS_TO_JUDGE, len(runs) // 64)
    rows = np.flatnonzero((run_at % stride == 0)[height])
    rows = rows[nodes.outcomes[rows].argsort()]
    run = run_at[height[rows]]
    ascending = run.argsort(kind="stable")
    return run[ascending], nodes.outcomes[rows[ascending]]


def _distances(y: Floats, run: Offsets, part: Offsets) -> float:
    """Half the distance of each pair of outcomes in one part, over the size of its run, in sum."""
    starts = np.flatnonzero(np.diff(part, prepend=-1, append=-1))
    sizes = np.diff(starts)
    before = np.arange(len(y)) - starts[:-1].repeat(sizes)
    pairs_across = before * (sizes.repeat(sizes) - before) / np.bincount(run)[run] / len(y)
    with np.errstate(under="ignore"):
        return float((pairs_across[1:] * np.diff(y / 2)).sum())


def _weight_of_one_row(weights: Floats | None) -> float:
    """Weights may be counts, so it is 1 however large they are; or their mean, if that is less."""
    if weights is None:
        return 1.0
    mean = weights.max() * (weights / weights.max()).mean()
    return float(max(min(1, mean), mean * (len(weights) * _LEAST_DOUBT)))


def made_up_rows(nodes: Nodes, *, upwards: bool) -> tuple[Indices, Floats]:
    """A row of each least or greatest node, and its fraction of those nodes in its group."""
    rows = nodes.row_of_node[nodes.is_extreme(upwards=upwards)]
    if (group := _groups(nodes, rows)) is None:
        return rows, np.full(len(rows), 1 / len(rows))
    return rows, 1 / np.bincount(group)[group]


def _groups(nodes: Nodes, rows: Indices | slice) -> Indices | None:
    """The `Nominal` group of some rows, if the order has any."""
    ranks, factors = nodes.ranking.ranks, nodes.ranking.factors
    own = [ranks[each.rows[0], rows] for each in factors if isinstance(each.order, Nominal)]
    return reduce(crossed, own) if own else None
