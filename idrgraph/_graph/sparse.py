"""When an order compares too few rows, and the warning for it."""

import warnings

import numpy as np

from idrgraph._graph.nodes import Nodes
from idrgraph._order import Order
from idrgraph._support.callers import first_outside_package

_LEAST_ROWS = 30  # With fewer, no order forecasts well, and none can be learned.
# On uniform columns, a fit is no better than the marginal distribution once about 40% of the rows
# are one-sided, whether there are 100 rows or 3,000. The limit is a little before that.
_MOST_ONE_SIDED = 0.35


class SparseOrderWarning(UserWarning):
    """The order compares too few of the training rows for a fit to forecast well.

    A row is *one-sided* if no other row is at or below it, or none is at or above it. About the
    same fraction of new cases will be, and those are forecast from one side alone, which makes the
    forecast biased and too narrow. A call warns when it has at least 30 rows, and over 35% of them
    are one-sided. A learned order is the remedy, and ``model.graph.summary()`` shows what each
    column costs.
    """


def one_sided_share(nodes: Nodes) -> float:
    """The fraction of the rows that are one-sided. It needs no cover edges beyond a plane."""
    is_extreme = nodes.is_extreme(upwards=False) | nodes.is_extreme(upwards=True)
    return float((is_extreme & (np.bincount(nodes.poset.node_of_row) == 1)).sum() / nodes.n_rows)


def is_sparse(nodes: Nodes) -> bool:
    """Whether there are enough rows to tell, and too many of them are one-sided."""
    rows = nodes.n_rows
    if rows < _LEAST_ROWS or nodes.poset.is_chain or nodes.poset.size < _MOST_ONE_SIDED * rows:
        return False
    return one_sided_share(nodes) > _MOST_ONE_SIDED


def remedy_for(order: Order) -> str:
    """How to compare more rows, without a full stop."""
    if order._is_learned:
        return "Give Learned a greater strength, or use fewer groups"
    return (
        "Let the fit extend the order from the data: pass a dict of directions, such as "
        "order={'size': 1, 'age': -1}, or order=idrgraph.Learned(order)"
    )


def warn_if_sparse(nodes: Nodes, remedy: str | None = None) -> None:
    """`remedy` is for a call that cannot learn an order."""
    if is_sparse(nodes):
        warnings.warn(
            f"The order compares too few rows to forecast well: {one_sided_share(nodes):.0%} of "
            f"the {nodes.n_rows:,} have no other row below them, or none above. "
            f"{remedy or remedy_for(nodes.ranking.order)}. The summary() of the order's graph "
            "shows what each column costs.",
            SparseOrderWarning,
            stacklevel=first_outside_package(),
        )
