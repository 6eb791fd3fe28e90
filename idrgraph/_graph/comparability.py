"""How many pairs of rows an order compares, and what each part of it costs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from idrgraph._core.antichains import count_below
from idrgraph._graph.nodes import Nodes
from idrgraph._order import Componentwise, FromGraph, Nominal, Ranking
from idrgraph._support.arrays import Flags, Floats, Indices, distinct_and_places, mid_ranks
from idrgraph._table.labels import listing

# Rows^2 x derived columns, up to which all pairs are counted: about a second's work.
_MOST_EXACT_WORK = 5e10
_SAMPLED_PAIRS = 200_000
_RISK = 0.01  # That the bounds of an estimate miss.
# Standard errors below zero at which an association counts as a sign of the wrong direction.
_SIGNIFICANT = 3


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
        NaN with no outcomes, for `Nominal` and `FromGraph`, and where it cannot be told.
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
        pairs = _Pairs(n)
        not_below, not_above = pairs.conflicts(ranks)
        return pairs.share(~(not_below & not_above))
    ordered = count_below(ranks, ranks, nodes.ranking.top, nodes.threads).sum(dtype=np.int64)
    # Equal rows were counted in both directions, and each row with itself.
    ties = np.bincount(nodes.poset.node_of_row)
    value = float(2 * ordered - (ties * (ties + 1)).sum()) / (n * (n - 1))
    return Share(value, value, value)


def factor_effects(nodes: Nodes) -> list[FactorEffect]:
    parts = list(_parts(nodes.ranking))
    pairs = _Pairs(nodes.n_rows)
    totals = np.zeros((2, len(pairs.first)), dtype=np.int32)
    for part in parts:
        totals += pairs.conflicts(part.ranks)
    is_unrelated = totals.all(axis=0)
    correlations, freedom = _associations(parts, nodes.outcomes)
    effects = []
    for part, r in zip(parts, correlations.tolist(), strict=True):
        cost = pairs.share(is_unrelated & (totals == pairs.conflicts(part.ranks)).any(axis=0))
        is_against = r < 0 and r * r * freedom > _SIGNIFICANT**2 * (1 - r * r)
        effects.append(FactorEffect(part.name, cost, r, is_against))
    return effects


class _Pairs:
    """All pairs of rows if they are few, and otherwise a fixed random sample."""

    def __init__(self, n: int) -> None:
        self._are_all = n * (n - 1) // 2 <= _SAMPLED_PAIRS
        if self._are_all:
            self.first, self.second = np.triu_indices(n, 1)
        else:
            generator = np.random.default_rng(0)
            self.first = generator.integers(n, size=_SAMPLED_PAIRS)
            self.second = (self.first + generator.integers(1, n, size=_SAMPLED_PAIRS)) % n

    def conflicts(self, ranks: Indices) -> Flags:
        """Whether some column keeps the first row from being below the second; and from above."""
        found = np.zeros((2, len(self.first)), dtype=np.bool_)
        for column in ranks:
            difference = column[self.first] - column[self.second]
            found[0] |= difference > 0
            found[1] |= difference < 0
        return found

    def share(self, flags: Flags) -> Share:
        value = float(flags.mean()) if len(flags) else 0.0
        # Hoeffding's inequality.
        margin = 0 if self._are_all else math.sqrt(math.log(2 / _RISK) / (2 * len(flags)))
        return Share(value, max(value - margin, 0.0), min(value + margin, 1.0))


class _Part(NamedTuple):
    name: str
    ranks: Indices
    has_direction: bool


def _parts(ranking: Ranking) -> Iterator[_Part]:
    for factor in ranking.factors:
        ranks = ranking.ranks[factor.rows.start : factor.rows.stop]
        labels = [ranking.table.labels[j] for j in factor.columns]
        suffix = " (reversed)" * factor.is_reversed
        if isinstance(factor.order, Componentwise):
            for label, row in zip(labels, ranks, strict=True):
                name = str(label) if ranking.table.named else f"column {label}"
                yield _Part(name + suffix, row[np.newaxis], True)
        elif len(ranks):
            name = f"{type(factor.order).__name__}({listing(labels, 2)}){suffix}"
            yield _Part(name, ranks, not isinstance(factor.order, Nominal | FromGraph))


def _associations(parts: list[_Part], outcomes: Floats | None) -> tuple[Floats, int]:
    """Partial rank correlations within the groups of the parts that have no direction."""
    found = np.full(len(parts), np.nan)
    directed = np.array([part.has_direction for part in parts])
    if outcomes is None or not directed.any():
        return found, 0
    group = np.zeros(len(outcomes), dtype=np.int32)
    for part in parts:
        if not part.has_direction:
            _, group = distinct_and_places(group.astype(np.int64) << 32 | part.ranks[0])
    sizes = np.bincount(group)
    columns = [part.ranks.mean(axis=0) for part in parts if part.has_direction]
    scores = np.array([mid_ranks(column) for column in [*columns, outcomes]])
    scores -= [(np.bincount(group, row) / sizes)[group] for row in scores]
    norms = np.linalg.norm(scores, axis=1)
    freedom = len(outcomes) - len(sizes) - len(columns)
    if freedom < 1 or norms[-1] == 0:
        return found, 0
    scores /= np.where(norms > 0, norms, 1)[:, np.newaxis]
    # The ridge lets columns be copies of each other, or of the outcome.
    precision = np.linalg.inv(scores @ scores.T + 1e-9 * np.eye(len(scores)))
    partial = -precision[-1, :-1] / np.sqrt(precision[-1, -1] * precision.diagonal()[:-1])
    found[directed] = np.where(norms[:-1] > 0, partial.clip(-1, 1), np.nan)
    return found, freedom
