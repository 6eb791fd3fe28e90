"""The warning for an order that compares almost nothing."""

import sys
import warnings
from types import FrameType

import numpy as np

from idrgraph._graph.graph import OrderGraph

_SIZEABLE_ROWS = 100
_SPARSE_SHARE = 0.8


class SparseOrderWarning(UserWarning):
    """The order leaves nearly all training rows unrelated.

    `fit` warns when it has at least 100 rows, and the minimal or the maximal nodes alone number
    80% of them. The fit is then close to a point mass at each row, and most forecasts are the
    marginal distribution. ``model.graph.summary()`` shows which columns are the cause.
    """


def warn_if_sparse(graph: OrderGraph) -> None:
    """Warn if the graph is nearly an antichain. Costs O(nodes) once the cover edges exist."""
    # Measured against rows, not nodes: unrelated groups of many rows each are a sound model.
    rows = graph._ranking.table.n_rows
    if rows < _SIZEABLE_ROWS or graph._poset.is_chain or graph.n_nodes < _SPARSE_SHARE * rows:
        return
    starts = graph._dag.predecessors[0], graph._dag.successors[0]
    unrelated = max(int(np.count_nonzero(start[1:] == start[:-1])) for start in starts)
    if unrelated >= _SPARSE_SHARE * rows:
        warnings.warn(
            f"The order is nearly an antichain: at least {unrelated:,} of the {rows:,} rows are "
            "unrelated to each other, so the fit is close to a point mass at each row and most "
            "forecasts will be the marginal distribution. Use fewer columns, or an order that "
            "compares more rows, such as IncreasingConvex for ensemble members. "
            "print(model.graph.summary()) shows what each column costs.",
            SparseOrderWarning,
            stacklevel=_first_outside_package(),
        )


def _first_outside_package() -> int:
    """The caller's stack level at which the user's code begins."""
    level = 1
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and frame.f_globals.get("__name__", "").startswith("idrgraph."):
        level, frame = level + 1, frame.f_back
    return level
