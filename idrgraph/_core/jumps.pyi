from idrgraph._support.arrays import Floats, Indices, Offsets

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
