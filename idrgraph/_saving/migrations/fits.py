"""Older states of forecasts."""

import numpy as np

from idrgraph._saving import State
from idrgraph._saving.migrations import migration


@migration("forecast", "smooth forecast", to=4)
def _with_traits(state: State) -> State:
    unknown = dict.fromkeys(("units", "levels", "members"))
    return unknown | {"bounds": np.array([-np.inf, np.inf])} | state
