"""Pairs for an order with free columns or gaps, under which hardly any two rows are comparable.

Each part of the order is tested given all other columns. Two regressions sum those up: the
*propensity* is what they say of the part itself, and the *outlook* what they say of the outcome.
Rows are paired within small strata in which both are nearly constant, and what is left of the
outlook is allowed for. Either regression, if it is right, keeps the other columns from confounding
the test. This is approximate, and cannot allow for an interaction that both of them miss.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from idrgraph._graph.display import column_name
from idrgraph._graph.parts import Part, parts_of
from idrgraph._input import Kind, Table
from idrgraph._methods.order_check.directions import Direction, directions_of
from idrgraph._methods.order_check.outcomes import Signs
from idrgraph._methods.order_check.pairs import Pairing, Pairs, Plan, Setting
from idrgraph._methods.order_check.regression import Design, normal_scores
from idrgraph._order import Componentwise, Ignored, Nominal, Ranking
from idrgraph._order.base import Factor, product_of
from idrgraph._support.arrays import Flags, Floats, Indices, crossed, mid_ranks, starts_of

# Strata of this many rows are halved. Smaller ones would lose pairs, and larger ones confound.
_ROWS_TO_HALVE = 32
# Rows agree in a free label, as long as the groups keep so many rows on average.
_ROWS_PER_GROUP = 100
# Up to so many other numbers, rows are close in each, and the test can look at regions of them.
_MOST_CLOSE_NUMBERS = 2
# The fraction of the variance that the regressions are taken to miss. Strata follow the columns
# themselves once the regressions vary less than that.
_MISSED = 0.1
_LEAST_NOISE = 1e-3
_CALIPER = 0.4  # The most by which the propensities of a pair differ. Strata in a tail are wide.
_PAIRS_PER_BIN, _MOST_BINS = 200, 8  # For the effect of a difference in outlook


class _Match(NamedTuple):
    rows: Flags  # Those with no gap in the part
    strata: Indices
    propensity: Floats  # In standard deviations of the part about it
    outlook: Floats
    others: list[Direction]


class Matching(Pairing):
    """`factors` are those of the order but the free ones, and `ranks` those of the outcomes."""

    is_exact = False

    def __init__(
        self, table: Table, factors: Sequence[Factor], free: Sequence[int], ranks: Floats
    ) -> None:
        rest = [Ignored()._on(tuple(table.labels[j] for j in free))] if free else []
        ranking = Ranking(_filled(table, free), product_of([*factors, *rest]))
        super().__init__(ranking, directions_of(ranking))
        columns = sorted({*free, *(j for part in parts_of(ranking) for j in part.columns)})
        targets = {d.part: normal_scores(d.position) for d in self._main if not d.is_nominal}
        self._scores = normal_scores(ranks)
        design = Design(table, columns, [self._scores, *targets.values()])
        effects = design.fit(self._scores, design.terms_without(()), np.full(self.n_rows, True))
        noise = np.var(self._scores - design.predict(effects))

        groups, group = [each for each in self._main if each.is_nominal], np.zeros_like(ranks, "i4")
        for each in groups:
            group = crossed(group, each.levels())
        labels = [j for j in free if j not in design.scores]
        sizes = [design.predict(effects * ~design.terms_without([j])).var() for j in labels]
        for _, j in sorted(zip(sizes, labels, strict=True), reverse=True):
            finer = crossed(group, table.columns[j].values + 1)
            if group.max() < finer.max() < self.n_rows // _ROWS_PER_GROUP:
                group, groups = finer, [*groups, _region(table, j)]
        self.directions = [each for each in self.directions if not each.is_nominal]
        self._n_tested = len(self.directions)
        is_few = len(design.scores) <= _MOST_CLOSE_NUMBERS + 1
        close = [_region(table, j) for j in design.scores if is_few and _is_region(table, j)]
        self.directions += groups + close

        self._matches: dict[Part, _Match] = {}
        for part, own in targets.items():
            rows, terms = table.select(part.columns).complete(), design.terms_without(part.columns)
            outlook = design.predict(effects * terms)
            propensity = design.predict(design.fit(own, terms, rows))
            numbers = [each for j, each in design.scores.items() if j not in part.columns]
            measures = [
                propensity / np.sqrt(np.var((own - propensity)[rows]) + _LEAST_NOISE),
                outlook / np.sqrt(noise + _LEAST_NOISE),
                *(each * np.sqrt(_MISSED / len(numbers)) for each in numbers),
            ]
            # A row with a gap is alone in its stratum.
            start = crossed(group, np.where(rows, 0, np.arange(1, self.n_rows + 1)))
            strata = _strata(start, np.array(measures))
            others = groups + [each for each in close if each.part.columns[0] not in part.columns]
            self._matches[part] = _Match(rows, strata, measures[0], outlook, others)

    def others(self, direction: Direction) -> list[Direction]:
        return self._matches[direction.part].others

    def rows_of(self, direction: Direction) -> Flags:
        return self._matches[direction.part].rows

    def adjusted(self, direction: Direction) -> Floats:
        return self._scores - self._matches[direction.part].outlook

    def pairs(self, plan: Plan, generator: "np.random.Generator") -> Pairs:
        low, high, link, links, gap, cost = super().pairs(plan, generator)
        propensity = self._matches[self.directions[plan.direction].part].propensity
        kept = abs(propensity[low] - propensity[high]) <= _CALIPER
        return Pairs(low[kept], high[kept], link[kept], links, gap[kept], cost[kept])

    def expected(self, direction: Direction, pairs: Pairs, signs: Signs) -> Floats:
        """The mean sign of pairs whose outlooks differ about as much, and in the same way."""
        outlook = self._matches[direction.part].outlook
        steps = outlook[pairs.low] - outlook[pairs.high]
        count = np.clip(len(steps) // _PAIRS_PER_BIN, 1, _MOST_BINS)
        bins = (mid_ranks(abs(steps)) * count / len(steps)).astype(np.int64)
        means = np.bincount(bins, signs * np.sign(steps))[bins] / np.bincount(bins)[bins]
        return np.asarray(means.clip(0) * np.sign(steps))

    def _setting(self, direction: Direction) -> Setting:
        height = np.zeros(self.n_rows) if direction.fixed is None else direction.fixed
        strata = self._matches[direction.part].strata.astype(np.int64)
        return Setting(strata, height, direction.part.rows)


def _filled(table: Table, free: Sequence[int]) -> Table:
    """With other rows' values in the gaps of the ordered columns, so that they can be ranked."""
    columns = list(table.columns)
    for j, column in enumerate(columns):
        if j not in free and (missing := column.missing()).any():
            if missing.all():
                raise ValueError(f"{table.where(j)} is missing in every row. Drop it.")
            rows = np.arange(table.n_rows)
            rows[missing] = np.resize(rows[~missing], missing.sum())
            columns[j] = column.take(rows)
    return Table(columns, table.labels if table.named else None)


def _is_region(table: Table, position: int) -> bool:
    column = table.columns[position]
    return not column.missing().any() and bool((column.values != column.values[0]).any())


def _region(table: Table, position: int) -> Direction:
    """A column along which nothing is tested, but by which a violation may be placed."""
    column, name = table.columns[position], column_name(table, position)
    factor = Nominal() if column.kind is Kind.LABEL else Componentwise()
    part = Part(name, factor, (position,), range(0))
    return Direction(part, name, (table.labels[position],), column, mid_ranks(column.values))


def _strata(stratum: Indices, measures: Floats) -> Indices:
    """Halve each stratum at the median of the measure that varies most in it, until it is small."""
    rows = np.arange(len(stratum))
    while (sizes := np.bincount(stratum)).max() >= _ROWS_TO_HALVE:
        spreads = [
            np.bincount(stratum, own**2) - np.bincount(stratum, own) ** 2 / sizes
            for own in measures
        ]
        place = np.empty_like(rows)
        place[np.lexsort((measures[np.argmax(spreads, axis=0)[stratum], rows], stratum))] = rows
        cuts = starts_of(sizes)[:-1] + np.where(sizes >= _ROWS_TO_HALVE, sizes // 2, 0)
        stratum = crossed(stratum, (place >= cuts[stratum]).astype(np.int32))
    return stratum
