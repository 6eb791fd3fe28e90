"""Windows: the sets of pairs in which discordant pairs are counted.

A window takes some links, and of those either the pairs that differ least along the other
directions, or the pairs within one region of them. Windows overlap, so the pairs are first counted
in disjoint *cells*, once for each way to cut the rows into regions.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from idrgraph._methods.order_check import kernels
from idrgraph._methods.order_check.directions import Direction
from idrgraph._methods.order_check.outcomes import Signs
from idrgraph._methods.order_check.pairs import MOST_BINS_ALL_LINKED, Pairs
from idrgraph._support.arrays import (
    Flags,
    Floats,
    Indices,
    Offsets,
    crossed,
    distinct_and_places,
    starts_of,
)

# Fewer pairs than this cannot be significant, and would only raise the penalty of their kind.
_LEAST_PAIRS = 6
# The other directions hide a fall in so far as the pairs rise along them. So pairs are taken up to
# each of these ratios of their cost to their gap, if that leaves out a fifth of the next set.
_COST_RATIOS = np.array([1 / 8, 1 / 4, 1 / 2, 1, 2])
_MOST_KEPT = 0.8
# Regions are eighths of one other direction, or quarters if there are several, and unions of those.
_REGIONS_OF_ONE, _REGIONS_OF_SEVERAL = 8, 4
# With more other directions than these, close pairs are too few to fill a region; or a box.
_MOST_FOR_REGIONS, _MOST_FOR_BOXES = 8, 3
# A fall after a peak shows best against the bins up to this far before it, and not against all.
_NEAR_BINS = 3
# Narrow dips are rarer than trends, so windows of fine bins get this many times less of the level.
# In simulations that gains 7 points of power at a broad peak, and loses 6 at a narrow dip.
_HANDICAP_OF_FINE_BINS = 4


class _Cut(NamedTuple):
    """A way to cut the pairs into regions."""

    across: tuple[Direction, ...]
    pairs: Offsets  # Those that take part
    place: Offsets  # Of each of those
    regions: list[Offsets]  # Each is a partition of the places, with -1 for none.


class Windows:
    """The windows of some pairs, with the mean and the scale of their counts under random ranks.

    A window's score is z|z| less a penalty, where z is its standardised count. The penalty is twice
    the logarithm of the number of windows of its kind, as in a Bonferroni correction for each kind.
    So the many small windows do not drown the few large ones.
    """

    def __init__(self, pairs: Pairs, others: list[Direction], n_rows: int, n_bins: int) -> None:
        """`n_bins` is that of the plan."""
        self._across: list[tuple[Direction, ...]] = []
        n_links, spans = pairs.links.shape[1], _spans(pairs.links, n_bins)
        handicap = _HANDICAP_OF_FINE_BINS if n_bins > MOST_BINS_ALL_LINKED else 1
        cell_sizes: list[Offsets] = []
        chosen, cells, window_sizes, totals, penalties = [], [], [], [], []
        for cut in _cuts(pairs, others):
            keys, cell = distinct_and_places(cut.place * n_links + pairs.link[cut.pairs])
            sizes, first_cell = np.bincount(cell), sum(map(len, cell_sizes))
            chosen.append(cut.pairs[cell.argsort()])
            cell_sizes.append(sizes)
            place, link = np.divmod(keys, n_links)
            for region in (each[place] for each in cut.regions):
                for span in spans:
                    own, counts, total = _grouped(region, span[link], sizes)
                    cells.append(own + first_cell)
                    window_sizes.append(counts)
                    totals.append(total)
                    rivals = len(counts) * (len(others) * len(cut.regions) if cut.across else 1)
                    penalties.append(np.full(len(counts), 2 * np.log(max(rivals, 1) * handicap)))
                    self._across += [cut.across] * len(counts)
        self._order, self._n_rows = np.concatenate(chosen), n_rows
        self._low, self._high = pairs.low[self._order], pairs.high[self._order]
        self._cell_start = starts_of(np.concatenate(cell_sizes))
        self._cells = np.concatenate(cells).astype(np.int32)
        self._start = starts_of(np.concatenate(window_sizes))
        self._layout = self._low, self._high, self._cell_start, self._cells, self._start
        self._sizes, self._penalty = np.concatenate(totals), np.concatenate(penalties)
        # A row's net degree is the number of pairs in which it is lower, less those where higher.
        ones = np.ones(len(self._low), dtype=np.int8)
        self._net_squares = kernels.row_squares(*self._layout, ones, -1, n_rows)
        self._scale = 1 / np.sqrt((self._sizes + self._net_squares) / 12)

    def __len__(self) -> int:
        return len(self._sizes)

    def scores(self, signs: Signs, expected: Floats | None = None) -> Floats:
        """The score of each window, from the signs of all pairs and what is expected of them.

        A window in which no pair is discordant has the score -inf.
        """
        signs = signs[self._order]
        excess, untied = self._sums(signs), self._sums(abs(signs))
        is_discordant, scale = excess > -untied, self._scale
        if not signs.all():
            shift, variances = self._with_ties(signs, np.maximum(untied, 1))
            excess -= shift * (untied < self._sizes)
            scale = np.where(untied < self._sizes, 2 / np.sqrt(variances), scale)
        if expected is not None:
            excess -= self._sums(expected[self._order])
        z = excess / 2 * scale
        return np.where(is_discordant, z * abs(z) - self._penalty, -np.inf)

    def _sums(self, values: NDArray[Any]) -> Floats:
        in_cells = np.add.reduceat(values, self._cell_start[:-1], dtype=np.float64)
        return np.asarray(np.add.reduceat(in_cells[self._cells], self._start[:-1]))

    def _with_ties(self, signs: Signs, untied: Floats) -> tuple[Floats, Floats]:
        """The correction for continuity and the variance of each window's sum of signs.

        Two signs that share a row correlate by 1/3 with no ties. If a fraction u of the pairs is
        untied, they do by at most (2 - u) / 3, and by 1/2 for an event. Where u is small, a few
        rows make the sum, and their own totals tell its variance better than any average does.
        """
        fraction, overlap = untied / self._sizes, self._net_squares / self._sizes - 2
        correlation = np.where(overlap > 0, np.minimum((2 - fraction) / 3, 1 / 2), 1 / 3)
        own = kernels.row_squares(*self._layout, signs, 1, self._n_rows) - untied
        variances = np.maximum(untied * (1 + correlation * overlap), (1 - fraction) * own)
        # A rare event moves the sum by all its pairs at once. This is about half of such a step.
        return (1 - fraction) * overlap.clip(0) / 3, variances

    def greatest_scores(self, drawn: NDArray[np.int16]) -> Floats:
        """The greatest score for each column of random outcomes."""
        mean = self._sizes / 2
        return kernels.greatest_scores(*self._layout, mean, self._scale, self._penalty, drawn)

    def pairs(self, window: int) -> tuple[Indices, Indices]:
        """The lower and the upper rows."""
        cells = self._cells[self._start[window] : self._start[window + 1]]
        first, sizes = self._cell_start[cells], np.diff(self._cell_start)[cells]
        own = np.arange(sizes.sum()) + (first - starts_of(sizes)[:-1]).repeat(sizes)
        return self._low[own], self._high[own]

    def across(self, window: int) -> tuple[Direction, ...]:
        """The other directions to a region of which the window is confined."""
        return self._across[window]


def _spans(links: Offsets, n_bins: int) -> list[Offsets]:
    """Partitions of the links, with -1 for none: each alone, by either end, and all together."""
    n_links = links.shape[1]
    spans = [np.arange(n_links)]
    spans += [ends for ends in links if len(np.unique(ends)) not in (1, n_links)]
    if n_bins and (is_far := links[1] - links[0] > min(_NEAR_BINS, n_bins // 2)).any():
        spans += [np.where(is_far, -1, ends) for ends in links]
    return spans + [np.zeros(n_links, dtype=np.int64)] * (n_links > 1)


def _grouped(region: Offsets, span: Offsets, sizes: Offsets) -> tuple[Offsets, Offsets, Floats]:
    """A window for each region and span: their cells end to end, and how many cells and pairs."""
    cells = np.flatnonzero((region >= 0) & (span >= 0))
    window = crossed(region[cells], span[cells])
    totals = np.bincount(window, sizes[cells]).astype(np.float64)
    is_kept = totals >= _LEAST_PAIRS
    order = window.argsort()
    return cells[order[is_kept[window[order]]]], np.bincount(window)[is_kept], totals[is_kept]


def _cuts(pairs: Pairs, others: list[Direction]) -> Iterator[_Cut]:
    ratio = pairs.cost / pairs.gap
    yield _by_cost(ratio)
    if len(others) > _MOST_FOR_REGIONS:
        return
    close = np.flatnonzero(ratio <= max(float(np.median(ratio)), _COST_RATIOS[2]))
    low, high = pairs.low[close], pairs.high[close]
    count = _REGIONS_OF_ONE if len(others) == 1 else _REGIONS_OF_SEVERAL
    box = np.zeros(len(others[0].position) if others else 0, dtype=np.int32)
    for other in others:
        is_ordered = not (other.is_nominal or other.is_graph)
        bins = other.bins(count) if is_ordered else other.levels()
        box = crossed(box, bins)
        if is_ordered:
            size = int(bins.max()) + 1
            yield _Cut((other,), close, bins[low].astype(np.int64) * size + bins[high], _runs(size))
        else:
            yield _within((other,), close, bins[low], bins[high])
    if 1 < len(others) <= _MOST_FOR_BOXES:
        yield _within(tuple(others), close, box[low], box[high])


def _by_cost(ratio: Floats) -> _Cut:
    tier = _COST_RATIOS.searchsorted(ratio)
    sizes = np.bincount(tier).cumsum()
    kept = [len(sizes) - 1]
    for last in range(len(sizes) - 2, -1, -1):
        if sizes[last] <= _MOST_KEPT * sizes[kept[-1]]:
            kept.append(last)
    regions = [np.where(np.arange(len(sizes)) <= last, 0, -1) for last in kept]
    return _Cut((), np.arange(len(ratio)), tier, regions)


def _runs(size: int) -> list[Offsets]:
    """Runs of 1, 2 or 4 bins that overlap by half. A place is the bins of a pair's two rows."""
    low, high = np.divmod(np.arange(size * size), size)
    return [
        np.where((low + shift) // width == (high + shift) // width, (low + shift) // width, -1)
        for width, shift in ((1, 0), (2, 0), (2, 1), (4, 0), (4, 2))
        if width < size
    ]


def _within(
    across: tuple[Direction, ...], pairs: Offsets, low: NDArray[Any], high: NDArray[Any]
) -> _Cut:
    """The pairs whose two rows are in one region."""
    same: Flags = low == high
    return _Cut(across, pairs[same], low[same].astype(np.int64), [np.arange(low.max() + 1)])
