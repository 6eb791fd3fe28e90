import numpy as np
from numpy.typing import NDArray

from idrgraph._support.arrays import Floats, Indices, Offsets

LANES: int

def match(ranks: Indices, height: Floats, jobs: Offsets, room: int) -> Indices: ...
def row_squares(
    low: Indices,
    high: Indices,
    cell_start: Offsets,
    cells: Indices,
    window_start: Offsets,
    weights: NDArray[np.int8],
    turn: int,
    n_rows: int,
) -> Floats: ...
def greatest_scores(
    low: Indices,
    high: Indices,
    cell_start: Offsets,
    cells: Indices,
    window_start: Offsets,
    mean: Floats,
    scale: Floats,
    penalty: Floats,
    drawn: NDArray[np.int16],
) -> Floats: ...
