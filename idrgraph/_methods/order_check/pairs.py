"""Comparable pairs of rows that differ along one direction, and little along the others.

The rows are cut into bins along the direction. A *link* joins a lower bin to an upper one, and the
rows of the two are matched. Only the covariates are used, so the test is valid whatever is chosen
here: these choices decide its power alone.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from idrgraph._graph import Nodes
from idrgraph._graph.hubs import Skeleton
from idrgraph._methods.order_check import kernels
from idrgraph._methods.order_check.directions import Direction
from idrgraph._methods.order_check.outcomes import Signs
from idrgraph._order import Ranking
from idrgraph._support.arrays import Flags, Floats, Indices, Offsets, crossed, rows_by_group

# Matching each row k times keeps 2k / (2k + 1) of the efficiency of taking all pairs of two bins.
_PARTNERS = 4
# A row of a small bin gets up to this many times more partners in a large one.
_MOST_IMBALANCE = 4
# Coarse bins find trends, and fine ones find narrow dips. The time grows with their number.
_BIN_COUNTS = (2, 4, 8, 16, 32, 64)
_LEAST_ROWS_PER_BIN = 4
# Up to this many bins, every two are linked. Finer ones are linked with the next two.
MOST_BINS_ALL_LINKED = 8
# Partners are sought within boxes of this many rows, which keeps the time linear in the rows.
_ROWS_PER_BOX = 4096
# Where the labels of a graph have this many rows on average, partners are sought within a label.
_ROWS_PER_LABEL = 8
# The lengths of the random walks that link the labels of a graph with more distant ones.
_WALK_LENGTHS = (2, 2, 2, 3, 4, 8, 16)
# The links of a graph are thinned until a row is in about this many.
_MOST_LINKS_PER_ROW = 8


class Plan(NamedTuple):
    """One way to pair the rows."""

    direction: int
    bins: int  # Or 0, for the labels of a graph
    walks: bool = False  # Whether those are linked by random walks, and not by their cover edges


class Pairs(NamedTuple):
    """Under the order, row low[i] is below row high[i]."""

    low: Indices
    high: Indices
    link: Indices
    links: Offsets  # The lower and the upper bin of each link; shape (2, links)
    gap: Floats  # The difference in position along the direction
    cost: Floats  # The sum of the differences along the others


class Setting(NamedTuple):
    """How rows find their partners along one direction."""

    boxes: Offsets  # Partners are in one box,
    height: Floats  # the upper is as little higher as can be,
    compared: range  # and these rows of the ranks put it above the lower.


class Pairing:
    """Makes the pairs of each plan. The rows must be in random order, which breaks ties."""

    is_exact = True  # Whether the order compares the two rows of every pair

    def __init__(self, ranking: Ranking, directions: list[Direction]) -> None:
        self.ranking = ranking
        self.directions = directions
        self.n_rows = ranking.table.n_rows
        self._n_tested = len(directions)  # Any further ones only make regions.
        self._main = [each for each in directions if each.fixed is None]
        self._total = sum((each.position for each in self._main), np.zeros(self.n_rows))

    def others(self, direction: Direction) -> list[Direction]:
        """The main directions of the other parts of the order."""
        return [each for each in self._main if each.part is not direction.part]

    def rows_of(self, direction: Direction) -> Flags:
        """Those that take part."""
        return np.ones(self.n_rows, dtype=np.bool_)

    def adjusted(self, direction: Direction) -> Floats | None:
        """The outcomes without the effects of other columns, if pairs are not exact."""
        return None

    def expected(self, direction: Direction, pairs: Pairs, signs: Signs) -> Floats | None:
        """What other columns add to the mean of each sign, if pairs are not exact."""
        return None

    def plans(self) -> Iterator[Plan]:
        for number, direction in enumerate(self.directions[: self._n_tested]):
            levels = int(direction.levels().max()) + 1
            if direction.is_graph:
                yield from (Plan(number, 0), Plan(number, 0, walks=True))
            if direction.is_nominal or (direction.is_graph and levels <= MOST_BINS_ALL_LINKED):
                continue
            for count in _BIN_COUNTS:
                yield Plan(number, count)
                if count >= levels or 2 * count > max(self.n_rows // _LEAST_ROWS_PER_BIN, 4):
                    break

    def pairs(self, plan: Plan, generator: "np.random.Generator") -> Pairs:
        direction = self.directions[plan.direction]
        if plan.bins:
            bins = direction.bins(plan.bins)
            links = np.array(np.triu_indices(bins.max() + 1, 1))
            links = links[:, (links[1] - links[0] <= 2) | (plan.bins <= MOST_BINS_ALL_LINKED)]
        else:
            bins, links = self._graph_links(direction, plan.walks, generator)
        (boxes, height, compared), n_bins = self._setting(direction), int(bins.max()) + 1
        key = boxes * n_bins + bins
        rows = np.lexsort((height, key)).astype(np.int32)
        jobs, link_of_job = _jobs(key[rows], links, n_bins)

        ranks = self.ranking.ranks
        padded = np.zeros((self.n_rows, -(-len(compared) // 4) * 4), dtype=np.int32)
        padded[:, : len(compared)] = ranks[compared].T[rows]
        room = ((jobs[:, [1, 4]] - jobs[:, [0, 3]]) * jobs[:, [2, 5]]).min(axis=1).sum()
        low, high, job = kernels.match(padded, height[rows], jobs, int(room))
        low, high = rows[low], rows[high]
        # The kernel compared the ranks in a graph as numbers.
        for row in (graph.row for graph in self.ranking.graphs if graph.row in compared):
            reached = self.ranking.at_most(row, ranks[row, low], ranks[row, high])
            low, high, job = low[reached], high[reached], job[reached]
        gap = direction.position[high] - direction.position[low]
        return Pairs(low, high, link_of_job[job], links, gap, height[high] - height[low])

    def _setting(self, direction: Direction) -> Setting:
        own = (each.position for each in self._main if each.part is direction.part)
        height = self._total - next(own, 0) + (0 if direction.fixed is None else direction.fixed)
        return Setting(self._boxes(direction), height, range(len(self.ranking.ranks)))

    def _boxes(self, direction: Direction) -> Offsets:
        """Each row's box: its group, halved at medians of the other directions until small."""
        box = np.zeros(self.n_rows, dtype=np.int64)
        along = [] if direction.fixed is None else [direction.fixed]
        for other in self.others(direction):
            if other.is_nominal or (
                other.is_graph and (other.levels().max() + 1) * _ROWS_PER_LABEL <= self.n_rows
            ):
                box = crossed(box, other.levels()).astype(np.int64)
            else:
                along.append(other.position)
        count = int(box.max()) + 1
        large = [rows for rows in rows_by_group(box).values() if len(rows) > _ROWS_PER_BOX]
        while large:
            rows = large.pop()
            if along:
                sample = rows[:: len(rows) // 256]
                widest = max(along, key=lambda position: position[sample].std())
                rows = rows[widest[rows].argpartition(len(rows) // 2)]
            halves = np.split(rows, [len(rows) // 2])
            box[halves[1]], count = count, count + 1
            large += [half for half in halves if len(half) > _ROWS_PER_BOX]
        return box

    def _graph_links(
        self, direction: Direction, walks: bool, generator: "np.random.Generator"
    ) -> tuple[Indices, Offsets]:
        """A bin for each label that has rows, and links between labels of which one is higher."""
        labels = self.ranking.table.select(direction.part.columns)
        nodes = Nodes(Ranking(labels, direction.part.factor._on(labels.labels)))
        skeleton, node_of_row = Skeleton(nodes), nodes.poset.node_of_row
        if walks or nodes.has_large_hubs:
            lengths = _WALK_LENGTHS if walks else (1,) * (_MOST_LINKS_PER_ROW // 2)
            own = np.arange(nodes.poset.size, dtype=np.int32)
            edges = skeleton.level_edges(np.zeros(len(own)))
            ends = [(own, end) for end in _walks(skeleton, edges, lengths, generator)]
            backwards = edges[np.argsort(edges[:, 1], kind="stable"), ::-1]
            ends += [(end, own) for end in _walks(skeleton, backwards, lengths, generator)]
            links = np.unique(np.concatenate(ends, axis=1), axis=1).astype(np.int64)
            links = links[:, links[0] != links[1]]
        else:
            links = skeleton.edges.T.astype(np.int64)
        work = np.bincount(node_of_row)[links].min(axis=0).sum()
        kept = generator.random(links.shape[1]) * work < _MOST_LINKS_PER_ROW * self.n_rows
        return node_of_row, links[:, kept]


def _walks(
    skeleton: Skeleton, edges: Indices, lengths: tuple[int, ...], generator: "np.random.Generator"
) -> Iterator[Indices]:
    """Where a random walk from each node ends, for each length. It stops at a dead end."""
    start = edges[:, 0].searchsorted(np.arange(len(skeleton.node) + 1))
    for length in lengths:
        at, left = skeleton.vertex.copy(), np.full(len(skeleton.vertex), length)
        while (moves := (left > 0) & (start[at + 1] > start[at])).any():
            at[moves] = edges[generator.integers(start[at[moves]], start[at[moves] + 1]), 1]
            left -= moves & (skeleton.node[at] >= 0)  # A hub is passed through.
        yield skeleton.node[at]


def _jobs(keys: Offsets, links: Offsets, n_bins: int) -> tuple[Offsets, Indices]:
    """A job of `kernels.match` for each box and link, and its link. `keys` is box x bin, sorted."""
    present, begin, size = np.unique(keys, return_index=True, return_counts=True)
    first = links[0].searchsorted(np.arange(n_bins + 1))  # Links are in order of their lower bin.
    lower_bin = present % n_bins
    counts = np.diff(first)[lower_bin]
    lower = np.arange(len(present)).repeat(counts)
    link = np.arange(len(lower)) + (first[lower_bin] - (counts.cumsum() - counts))[lower]
    wanted = (present - lower_bin)[lower] + links[1, link]
    upper = present.searchsorted(wanted).clip(max=len(present) - 1)
    lower, upper, link = (each[present[upper] == wanted] for each in (lower, upper, link))
    jobs = []
    for own, other in ((lower, upper), (upper, lower)):
        quota = np.ceil(_PARTNERS * (size[other] / size[own]).clip(1, _MOST_IMBALANCE) - 0.5)
        jobs += [begin[own], begin[own] + size[own], quota]
    return np.stack(jobs, axis=1).astype(np.int64), link.astype(np.int32)
