from idrgraph._core.fit import Fit, _Steps
from idrgraph._core.jumps import Jumps
from idrgraph._core.order import Dag, Neighbors, Poset
from idrgraph._support.arrays import Floats, Indices
from idrgraph._support.runner import Report

# (size, threshold, node)
_Violation = tuple[float, int, int]

# Empty weights are equal weights. For `conformal`, no Dag means that the nodes are a chain.
class Training:
    def __init__(
        self, poset: Poset, threshold_of_row: Indices, outcomes: Floats, weights: Floats, /
    ) -> None: ...
    def solve_chain(self, max_jumps: int, threads: int, report: Report | None, /) -> Jumps: ...
    # The method is 0 (automatic), 1 (active set) or 2 (minimum lower sets). With no Dag, the
    # solver takes all comparable pairs.
    def solve_graph(
        self, dag: Dag | None, method: int, max_jumps: int, threads: int, report: Report | None, /
    ) -> Jumps: ...
    def make_fit(self, jumps: Jumps, /) -> Fit: ...
    # The worst violations of the order and of optimality.
    def certify(
        self, dag: Dag, jumps: Jumps, tolerance: float, report: Report | None, /
    ) -> tuple[_Violation, _Violation]: ...
    # The lower bounds, the upper bounds, the single forecasts and the gaps.
    def conformal(
        self, dag: Dag | None, neighbors: Neighbors, threads: int, report: Report | None, /
    ) -> tuple[_Steps, _Steps, _Steps, Floats]: ...

def has_large_hubs(poset: Poset, max_edges: int, /) -> bool: ...
def solve_mean(poset: Poset, dag: Dag | None, values: Floats, weights: Floats, /) -> Floats: ...
def solve_mean_on_line(x: Floats, values: Floats, weights: Floats, /) -> Floats: ...
