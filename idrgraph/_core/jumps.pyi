import numpy as np
from numpy.typing import NDArray

from idrgraph._support.arrays import Floats, Indices

# Each way to make one takes the numbers of nodes and of thresholds, and then the threshold and the
# value of each jump. All raise ValueError unless the result is a CDF for each node.
class Jumps:
    # `code` holds the runs of places; `node_at` is each place's node, or empty for its number.
    def __init__(
        self,
        nodes: int,
        thresholds: int,
        jump_thresholds: Indices,
        values: Floats,
        code: NDArray[np.uint8],
        node_at: Indices,
        /,
    ) -> None: ...
    # Jump k is that of the nodes from begins[k] up to ends[k].
    @staticmethod
    def from_runs(
        nodes: int,
        thresholds: int,
        jump_thresholds: Indices,
        values: Floats,
        begins: Indices,
        ends: Indices,
        /,
    ) -> Jumps: ...
    # The arrays that the constructor takes.
    def parts(self) -> tuple[Indices, Floats, NDArray[np.uint8], Indices]: ...
