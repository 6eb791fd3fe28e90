"""What `summary` advises. These are rules of thumb, and no tests."""

import math

import numpy as np

from idrgraph._graph.association import correlation_ratio, effective_counts, outcome_ranks
from idrgraph._graph.comparability import FactorEffect
from idrgraph._graph.display import first_few
from idrgraph._graph.nodes import Nodes
from idrgraph._graph.parts import parts_of
from idrgraph._graph.sparse import remedy_for
from idrgraph._order import Nominal

# Forecasts suffer once this fraction of the rows are unrelated to each other.
_WIDE_FRACTION = 1 / 3
_LEAST_ROWS = 20
# A factor says little if its association is below this, or within so many standard errors of zero.
_WEAK_ASSOCIATION, _WEAK_ERRORS = 0.1, 2
_MOST_NAMED = 4


def advice_on(nodes: Nodes, width: int, effects: list[FactorEffect]) -> list[str]:
    """`effects` are in the sequence of the order's parts."""
    advice = []
    # Weights that are no counts do not change how many rows there are.
    n = max(round(effective_counts(nodes.row_weights, nodes.n_rows).sum()), nodes.n_rows)
    if n >= _LEAST_ROWS and width > _WIDE_FRACTION * n:
        advice.append(
            f"The order is too sparse: {width:,} of the {n:,} rows are unrelated to each other, so "
            "fits are near point masses and many forecasts near the marginal. "
            f"{_what_to_drop(nodes, effects, n)}{remedy_for(nodes.ranking.order)}."
        )
    if against := [effect.name for effect in effects if effect.runs_against]:
        test = "check_order" if nodes.observed is None else "check_order(X, y, observed=observed)"
        advice.append(
            f"The outcome seems to run against {first_few(against, len(against))}. Turn that round "
            f"with reversed(), or drop it. {test} tests this."
        )
    return advice


def _what_to_drop(nodes: Nodes, effects: list[FactorEffect], n: int) -> str:
    if len(effects) < 2:
        return ""
    if nodes.outcomes is None:
        return "The summary of a fitted model's graph says which columns could be dropped. "
    counts, strengths = effective_counts(nodes.row_weights, nodes.n_rows), []
    for part, effect in zip(parts_of(nodes.ranking), effects, strict=True):
        if isinstance(part.factor, Nominal):
            ranks = outcome_ranks(nodes.outcomes, nodes.observed, counts)
            strengths.append(correlation_ratio(nodes.ranking.ranks[part.rows[0]], ranks, counts))
        else:  # With no association, it is constant or follows from the others.
            strengths.append(float(np.nan_to_num(abs(effect.association))))
    bar = max(_WEAK_ASSOCIATION, _WEAK_ERRORS / math.sqrt(n))
    weak = [
        effect
        for k, effect in enumerate(effects)
        if strengths[k] < bar and k != np.argmax(strengths) and not effect.runs_against
    ]
    if not weak:
        return "Each factor says something about the outcome, so dropping one has a price. "
    names = [effect.name for effect in sorted(weak, key=lambda effect: -effect.cost.value)]
    return f"Drop what says little about the outcome: {first_few(names, len(names), _MOST_NAMED)}. "
