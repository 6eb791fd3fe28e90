"""How many pairs of rows an order compares, and what each part of it costs."""

import math
from typing import NamedTuple

import numpy as np

from idrgraph._core.antichains import ordered_pairs
from idrgraph._graph.association import are_counts, associations, effective_counts, outcome_ranks
from idrgraph._graph.nodes import Nodes
from idrgraph._graph.parts import parts_of
from idrgraph._order import Ranking
from idrgraph._saving.records import pickled_as
from idrgraph._support.arrays import Flags, Floats, normalised_weights

# Rows^2 x derived columns, up to which all pairs are counted: about a second's work.
_MOST_EXACT_WORK = 5e10
_SAMPLED_PAIRS = 200_000  # They give a fraction to within 0.4 percentage points.
_RISK = 0.01  # That the bounds of an estimate miss.


@pickled_as("share")
class Share(NamedTuple):
    """A fraction of the pairs of rows.

    Attributes
    ----------
    value : float
        From 0 to 1.
    low, high : float
        99% confidence limits if the value is estimated from a sample of pairs, and else the value.
    """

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


@pickled_as("factor effect")
class FactorEffect(NamedTuple):
    """What one componentwise column, or one other factor, does to an order.

    Attributes
    ----------
    name : str
        The column, or the factor with its first columns.
    cost : Share
        The fraction of the pairs of rows that it alone keeps from being comparable.
    association : float
        Its rank correlation with the outcome, given the others, in the direction of the order.
        Columns too alike to be told apart count as one, and get one value. It is NaN with no
        outcomes, for `Nominal`, which has no direction, and where it cannot be told.
    runs_against : bool
        Whether that is negative by more than three standard errors.
    """

    name: str
    cost: Share
    association: float
    runs_against: bool


def comparability(nodes: Nodes) -> Share:
    """Weights that are counts repeat their rows. Under any others, each row counts once."""
    if nodes.poset.is_chain:
        return Share(1.0, 1.0, 1.0)
    counts = _repetitions(nodes)
    n = nodes.n_rows if counts is None else int(counts.sum())
    if n * n * len(nodes.ranking.ranks) > _MOST_EXACT_WORK:
        return _Pairs(nodes.ranking, counts).comparable()
    poset = nodes.poset
    if counts is not None:
        poset = nodes.poset_of(np.arange(nodes.n_rows).repeat(counts.astype(np.int64)))
    ordered = ordered_pairs(poset, nodes.threads)
    # Equal rows were counted in both directions, and each row with itself.
    ties = np.bincount(poset.node_of_row)
    value = float(2 * ordered - (ties * (ties + 1)).sum()) / (n * (n - 1))
    return Share(value, value, value)


def _repetitions(nodes: Nodes) -> Floats | None:
    """The weights, if they are counts and some row is repeated."""
    weights = nodes.row_weights
    return weights if weights is not None and are_counts(weights) and weights.max() > 1 else None


def factor_effects(nodes: Nodes) -> list[FactorEffect]:
    parts = list(parts_of(nodes.ranking))
    pairs = _Pairs(nodes.ranking, _repetitions(nodes))
    totals = np.zeros((2, len(pairs.first)), dtype=np.int32)
    for part in parts:
        totals += pairs.conflicts(part.rows)
    is_unrelated = totals.all(axis=0)
    correlations, is_against = np.full(len(parts), np.nan), np.zeros(len(parts), dtype=np.bool_)
    if nodes.outcomes is not None:
        counts = effective_counts(nodes.row_weights, nodes.n_rows)
        target = outcome_ranks(nodes.outcomes, nodes.observed, counts)
        correlations, is_against = associations(nodes.ranking, parts, target, counts)
    effects = []
    for part, r, against in zip(parts, correlations.tolist(), is_against.tolist(), strict=True):
        cost = pairs.fraction(is_unrelated & (totals == pairs.conflicts(part.rows)).any(axis=0))
        effects.append(FactorEffect(part.name, cost, r, against))
    return effects


class _Pairs:
    """All pairs of rows if they are few, and otherwise a fixed random sample.

    With counts, a pair weighs the product of its rows' counts, and a row also makes pairs with
    itself, as its repetitions would.
    """

    def __init__(self, ranking: Ranking, counts: Floats | None) -> None:
        self._ranking, n = ranking, ranking.table.n_rows
        self._are_all = n * (n - 1) // 2 <= _SAMPLED_PAIRS
        self._weights: Floats | None = None
        generator = np.random.default_rng(0)
        if counts is None and self._are_all:
            self.first, self.second = np.triu_indices(n, 1)
        elif counts is None:
            self.first = generator.integers(n, size=_SAMPLED_PAIRS)
            self.second = (self.first + generator.integers(1, n, size=_SAMPLED_PAIRS)) % n
        else:
            # The chance that two draws of one row are different repetitions of it.
            differ, chance = 1 - 1 / counts, normalised_weights(counts, n)
            if self._are_all:
                self.first, self.second = np.triu_indices(n)
                times = np.where(self.first == self.second, differ[self.first], 2)
                self._weights = times * chance[self.first] * chance[self.second]
                return
            first, second = generator.choice(n, (2, _SAMPLED_PAIRS), p=chance)
            kept = (first != second) | (generator.random(_SAMPLED_PAIRS) < differ[first])
            self.first, self.second = first[kept], second[kept]

    def conflicts(self, rows: range) -> Flags:
        """Whether some column keeps the first row from being below the second; and from above."""
        found = np.zeros((2, len(self.first)), dtype=np.bool_)
        for row in rows:
            ranks = self._ranking.ranks[row]
            first, second = ranks[self.first], ranks[self.second]
            found[0] |= ~self._ranking.at_most(row, first, second)
            found[1] |= ~self._ranking.at_most(row, second, first)
        return found

    def comparable(self) -> Share:
        in_one_way, in_the_other = self.conflicts(range(len(self._ranking.ranks)))
        return self.fraction(~(in_one_way & in_the_other))

    def fraction(self, flags: Flags) -> Share:
        total = len(flags) if self._weights is None else self._weights.sum()
        flagged = flags.sum() if self._weights is None else self._weights[flags].sum()
        value = float(flagged / total) if total else 0.0
        # Hoeffding's inequality.
        margin = 0 if self._are_all else math.sqrt(math.log(2 / _RISK) / (2 * max(total, 1)))
        return Share(value, max(value - margin, 0.0), min(value + margin, 1.0))
