"""The warning for an order that compares almost nothing."""

import sys
import warnings
from types import FrameType

from idrgraph._graph.nodes import Nodes

_SIZEABLE_ROWS = 100
_SPARSE_SHARE = 0.8


class SparseOrderWarning(UserWarning):
    """The order leaves nearly all training rows unrelated.

    `fit` warns when it has at least 100 rows, and the minimal or the maximal nodes alone number
    80% of them. The fit is then close to a point mass at each row, and most forecasts are the
    marginal distribution. ``model.graph.summary()`` shows which columns are the cause.
    `crossfit` is the model for a table of many features.
    """


def warn_if_sparse(nodes: Nodes) -> None:
    """Warn if the graph is nearly an antichain. Costs O(nodes) once the cover edges exist."""
    # Measured against rows, not nodes: unrelated groups of many rows each are a sound model.
    rows = nodes.n_rows
    if rows < _SIZEABLE_ROWS or nodes.poset.is_chain or nodes.poset.size < _SPARSE_SHARE * rows:
        return
    unrelated = max(int(nodes.is_extreme(upwards=side).sum()) for side in (False, True))
    if unrelated >= _SPARSE_SHARE * rows:
        warnings.warn(
            f"The order is nearly an antichain: at least {unrelated:,} of the {rows:,} rows are "
            "unrelated to each other, so the fit is close to a point mass at each row and most "
            "forecasts will be the marginal distribution. Use fewer columns, an order that "
            "compares more rows (IncreasingConvex, for ensemble members), or idrgraph.crossfit, "
            "which takes any number of columns. print(model.graph.summary()) shows what each "
            "column costs.",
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
