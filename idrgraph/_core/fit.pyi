from idrgraph._core.order import Neighbors
from idrgraph._support.arrays import Flags, Floats, Indices, Offsets

# (start, points, cdf)
_Steps = tuple[Offsets, Floats, Floats]

class Jumps: ...

class NodeJumps(Jumps):
    def __init__(
        self,
        nodes: int,
        thresholds: int,
        jump_thresholds: Indices,
        values: Floats,
        start: Offsets,
        numbers: Indices,
        /,
    ) -> None: ...
    def parts(self) -> tuple[Indices, Floats, Offsets, Indices]: ...

class RunJumps(Jumps):
    def __init__(
        self,
        nodes: int,
        thresholds: int,
        jump_thresholds: Indices,
        values: Floats,
        begins: Indices,
        ends: Indices,
        /,
    ) -> None: ...
    def parts(self) -> tuple[Indices, Floats, Indices, Indices]: ...

class Fit: ...

class Predictor:
    def __init__(self, fit: Fit, neighbors: Neighbors, shares: Floats, /) -> None: ...
    def sizes(self, cases: Indices, /) -> Offsets: ...
    # The side is 0 (the forecast), 1 (the lower bound) or 2 (the upper bound).
    def steps(self, cases: Indices, side: int, /) -> _Steps: ...
    def gaps(self, threads: int, /) -> Floats: ...

# A member is its predictor, the places of its thresholds in `outcomes`, and the cases it counts in.
def average(
    members: tuple[tuple[Predictor, Indices, Flags], ...], outcomes: Floats, cases: Indices, /
) -> _Steps: ...
