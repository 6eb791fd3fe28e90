"""The warning for an order that compares too few rows."""

import warnings

import numpy as np

from idrgraph._graph.nodes import Nodes
from idrgraph._support.callers import first_outside_package

_SIZEABLE_ROWS = 100
# On uniform columns, a fit is no better than the marginal distribution once about 40% of the rows
# are one-sided, whether there are 100 rows or 3,000. The warning comes a little before that.
_MOST_ONE_SIDED = 0.35


class SparseOrderWarning(UserWarning):
    """The order compares too few of the training rows for a fit to forecast well.

    A row is *one-sided* if no other row is at or below it, or none is at or above it. About the
    same fraction of new cases will be, and those are forecast from one side alone, which makes the
    forecast biased and too narrow. `fit` warns when it has at least 100 rows, and over 35% of them
    are one-sided. `Learned` is the remedy, and ``model.graph.summary()`` shows what each column
    costs.
    """


def warn_if_sparse(nodes: Nodes) -> None:
    """Costs O(nodes) once the cover edges exist."""
    rows = nodes.n_rows
    if rows < _SIZEABLE_ROWS or nodes.poset.is_chain or nodes.poset.size < _MOST_ONE_SIDED * rows:
        return
    is_extreme = nodes.is_extreme(upwards=False) | nodes.is_extreme(upwards=True)
    one_sided = int((is_extreme & (np.bincount(nodes.poset.node_of_row) == 1)).sum())
    if one_sided > _MOST_ONE_SIDED * rows:
        remedy = "Pass order=idrgraph.Learned(order), which extends your order from the data"
        if nodes.ranking.order._is_learned:
            remedy = "Give Learned a greater strength, or use fewer groups"
        warnings.warn(
            f"The order compares too few rows to forecast well: {one_sided:,} of the {rows:,} have "
            "no other row below them, or none above, so forecasts will be biased and too narrow. "
            f"{remedy}; or use idrgraph.crossfit. print(model.graph.summary()) shows what each "
            "column costs.",
            SparseOrderWarning,
            stacklevel=first_outside_package(),
        )
