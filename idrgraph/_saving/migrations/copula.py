"""Copulas of format 3, whose places all had the same noise."""

import numpy as np

from idrgraph._saving import Fields, State
from idrgraph._saving.migrations import migration


@migration("copula", to=4)
def _with_noise_of_each_place(state: State) -> State:
    fields = Fields(state, "copula")
    n_places = len(fields.array("loadings", np.float64, (None, None)))
    return state | {"noise": np.full(n_places, fields.number("noise"))}
