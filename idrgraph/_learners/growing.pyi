import numpy as np
from numpy.typing import NDArray

from idrgraph._support.arrays import Floats, Indices

class Grower:
    def __init__(
        self,
        columns: Floats,
        targets: Floats,
        weights: Floats,
        atom_of_row: Indices,
        least: int,
        seed: int,
    ) -> None: ...
    def grow(self) -> tuple[Indices, Floats, Indices, Indices, Indices, NDArray[np.float32]]: ...
