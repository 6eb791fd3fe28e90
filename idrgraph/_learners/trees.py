"""Decision trees as arrays, which are saved without pickle and predict without LightGBM."""

from typing import NamedTuple, Self

import numpy as np

from idrgraph._learners import kernels
from idrgraph._saving import Fields, State
from idrgraph._support.arrays import Floats, Indices, pieces

# So many cases stay in the cache while all trees pass by, and Ctrl-C is seen between them.
CASES_PER_CALL = 2048


class Trees(NamedTuple):
    """The nodes of several trees, laid out as `kernels` describes."""

    roots: Indices
    column: Indices
    cut: Floats
    child: Indices

    def leaves(self, X: Floats) -> Indices:
        """Shape (trees, cases)."""
        found = np.empty((len(self.roots), len(X)), dtype=np.int32)
        kernels.find_leaves(*self, X, found)
        return found

    def total(self, X: Floats, values: Floats) -> Floats:
        """The sum of the values of each case's leaves."""
        found = np.zeros(len(X))
        for part in pieces(len(X), CASES_PER_CALL):
            kernels.add_leaves(*self, X[part], values, found[part])
        return found

    @classmethod
    def from_state(cls, state: State, n_columns: int) -> Self:
        fields = Fields(state, "set of trees")
        cut = fields.array("cut", np.float64, finite=False)
        last = len(cut) - 1
        column = fields.array("column", np.int32, cut.shape, low=0, high=n_columns - 1)
        child = fields.array("child", np.int32, cut.shape, high=last)
        nodes = np.arange(len(cut))
        # A walk only moves to higher numbers, so it ends.
        is_sound = np.where(cut == np.inf, child == nodes, (nodes < child) & (child < last))
        fields.require(is_sound.all(), "a node has a wrong child")
        return cls(fields.array("roots", np.int32, low=0, high=last), column, cut, child)
