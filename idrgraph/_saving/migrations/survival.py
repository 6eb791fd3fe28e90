"""Fits for times to an event of format 3, which found their weights and marginals on loading."""

import numpy as np

from idrgraph._methods.survival.times import Times
from idrgraph._methods.survival.weighted import inverse_weights
from idrgraph._saving import Fields, State
from idrgraph._saving.migrations import migration
from idrgraph._saving.saveable import REBUILDERS
from idrgraph._support.arrays import Floats
from idrgraph._support.kaplan_meier import KaplanMeier


@migration("hazard", to=4)
def _uncensored(state: State) -> State:
    outcomes = Fields(Fields(state).state("rows")).array("outcomes", np.float64)
    return state | {
        "observed": np.ones(len(outcomes), dtype=np.int32),
        "fit_weights": None,
        "marginal": None,
    }


@migration("censored", to=4)
def _with_weights_and_marginal(state: State) -> State:
    fields = Fields(state)
    times = Times.from_state(fields)
    if fields.text("method", ("recursive", "weighted")) == "weighted":
        return {"marginal": None} | state | {"fit_weights": inverse_weights(times)}
    weights = _recursive_weights(times)
    is_censored = not times.observed[weights > 0].all()
    return state | {"fit_weights": weights, "marginal": _marginal(times) if is_censored else None}


def _recursive_weights(times: Times) -> Floats:
    """A row that was censored before the first event was absent."""
    outcomes = times.rows.outcomes
    return np.asarray(times.weights * (outcomes >= outcomes[times.events].min()))


def _marginal(times: Times) -> Floats:
    kept = _recursive_weights(times) > 0
    estimate = KaplanMeier(times.rows.outcomes[kept], times.observed[kept], times.weights[kept])
    return np.append(estimate.cdf()[estimate.events > 0], 1.0)


@migration("recursive solution", to=4)
def _with_marginal(state: State) -> State:
    return state | {"marginal": _marginal(Times.from_state(Fields({"unit": None} | state, "fit")))}


REBUILDERS["recursive solution"] = REBUILDERS["pooled solution"]
