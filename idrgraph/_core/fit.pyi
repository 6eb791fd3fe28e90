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
class Members:
    def __init__(self, members: tuple[tuple[Predictor, Indices, Flags], ...], /) -> None: ...
    def average(self, outcomes: Floats, cases: Indices, /) -> _Steps: ...

class LineAverage:
    def __init__(self, members: Members, outcomes: int, /) -> None: ...
    # The cases must be in order along the line.
    def steps(self, members: Members, outcomes: Floats, cases: Indices, /) -> _Steps: ...
