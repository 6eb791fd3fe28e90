"""How many pairs of rows an order compares, and what each part of it costs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from idrgraph._core.antichains import ordered_pairs
from idrgraph._graph.association import associations
from idrgraph._graph.nodes import Nodes
from idrgraph._input.labels import listing
from idrgraph._order import Componentwise, FromGraph, Nominal, Ranking
from idrgraph._support.arrays import Flags, Floats, distinct_and_places

# Rows^2 x derived columns, up to which all pairs are counted: about a second's work.
_MOST_EXACT_WORK = 5e10
_SAMPLED_PAIRS = 200_000
_RISK = 0.01  # That the bounds of an estimate miss.


class Share(NamedTuple):
    """A share of the pairs of rows. If it is estimated, `low` and `high` are 99% bounds."""

    value: float
    low: float
    high: float

    @property
    def exact(self) -> bool:
        """Whether every pair was counted."""
        return self.low == self.high

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        bounds = "" if self.exact else f" (estimated: {self.low:.1%} to {self.high:.1%})"
        return f"{self.value:.1%}{bounds}"


class FactorEffect(NamedTuple):
    """What one componentwise column, or one other factor, does to an order.

    Attributes
    ----------
    cost : Share
        The pairs of rows that it alone keeps from being comparable.
    association : float
        Its rank correlation with the outcome, given the others, in the direction of the order.
        Columns too alike to be told apart count as one, and share theirs. It is NaN with no
        outcomes, for `Nominal` and `FromGraph`, and where it cannot be told.
    runs_against : bool
        Whether that is negative by more than three standard errors.
    """

    name: str
    cost: Share
    association: float
    runs_against: bool


def comparability(nodes: Nodes) -> Share:
    ranks, n = nodes.ranking.ranks, nodes.n_rows
    if nodes.poset.is_chain:
        return Share(1.0, 1.0, 1.0)
    if n * n * len(ranks) > _MOST_EXACT_WORK:
        pairs = _Pairs(nodes.ranking)
        not_below, not_above = pairs.conflicts(range(len(ranks)))
        return pairs.share(~(not_below & not_above))
    ordered = ordered_pairs(nodes.poset, nodes.threads)
    # Equal rows were counted in both directions, and each row with itself.
    ties = np.bincount(nodes.poset.node_of_row)
    value = float(2 * ordered - (ties * (ties + 1)).sum()) / (n * (n - 1))
    return Share(value, value, value)


def factor_effects(nodes: Nodes) -> list[FactorEffect]:
    parts = list(_parts(nodes.ranking))
    pairs = _Pairs(nodes.ranking)
    totals = np.zeros((2, len(pairs.first)), dtype=np.int32)
    for part in parts:
        totals += pairs.conflicts(part.rows)
    is_unrelated = totals.all(axis=0)
    correlations, is_against = _associations(parts, nodes)
    effects = []
    for part, r, against in zip(parts, correlations.tolist(), is_against.tolist(), strict=True):
        cost = pairs.share(is_unrelated & (totals == pairs.conflicts(part.rows)).any(axis=0))
        effects.append(FactorEffect(part.name, cost, r, against))
    return effects


class _Pairs:
    """All pairs of rows if they are few, and otherwise a fixed random sample."""

    def __init__(self, ranking: Ranking) -> None:
        self._ranking, n = ranking, ranking.table.n_rows
        self._are_all = n * (n - 1) // 2 <= _SAMPLED_PAIRS
        if self._are_all:
            self.first, self.second = np.triu_indices(n, 1)
        else:
            generator = np.random.default_rng(0)
            self.first = generator.integers(n, size=_SAMPLED_PAIRS)
            self.second = (self.first + generator.integers(1, n, size=_SAMPLED_PAIRS)) % n

    def conflicts(self, rows: range) -> Flags:
        """Whether some column keeps the first row from being below the second; and from above."""
        found = np.zeros((2, len(self.first)), dtype=np.bool_)
        for row in rows:
            ranks = self._ranking.ranks[row]
            first, second = ranks[self.first], ranks[self.second]
            found[0] |= ~self._ranking.at_most(row, first, second)
            found[1] |= ~self._ranking.at_most(row, second, first)
        return found

    def share(self, flags: Flags) -> Share:
        value = float(flags.mean()) if len(flags) else 0.0
        # Hoeffding's inequality.
        margin = 0 if self._are_all else math.sqrt(math.log(2 / _RISK) / (2 * len(flags)))
        return Share(value, max(value - margin, 0.0), min(value + margin, 1.0))


class _Part(NamedTuple):
    name: str
    rows: range  # Of the ranks
    has_direction: bool


def _parts(ranking: Ranking) -> Iterator[_Part]:
    for factor in ranking.factors:
        labels = [ranking.table.labels[j] for j in factor.columns]
        suffix = " (reversed)" * factor.is_reversed
        if isinstance(factor.order, Componentwise):
            for label, row in zip(labels, factor.rows, strict=True):
                name = str(label) if ranking.table.named else f"column {label}"
                yield _Part(name + suffix, range(row, row + 1), True)
        elif factor.rows:
            name = f"{type(factor.order).__name__}({listing(labels, 2)}){suffix}"
            yield _Part(name, factor.rows, not isinstance(factor.order, Nominal | FromGraph))


def _associations(parts: list[_Part], nodes: Nodes) -> tuple[Floats, Flags]:
    """Within the groups of the parts that have no direction; and which are clearly negative."""
    found, is_against = np.full(len(parts), np.nan), np.zeros(len(parts), dtype=np.bool_)
    directed = np.array([part.has_direction for part in parts])
    if nodes.outcomes is None or not directed.any():
        return found, is_against
    ranks, group = nodes.ranking.ranks, np.zeros(nodes.n_rows, dtype=np.int32)
    for part in parts:
        if not part.has_direction:
            _, group = distinct_and_places(group.astype(np.int64) << 32 | ranks[part.rows[0]])
    columns = [ranks[part.rows].mean(axis=0) for part in parts if part.has_direction]
    found[directed], is_against[directed] = associations(columns, nodes.outcomes, group)
    return found, is_against
