"""The work that is measured."""

from functools import partial

import numpy as np

from ...case import Case
from ...data import Data, simulated


def censored(n: int, d: int, times: int | None = None) -> Data:
    """About 30% of the rows are censored, at exponential times. `times` rounds all to so many."""
    data = simulated(n, d)
    events, ends = data["y"], np.random.default_rng(1).exponential(26, n)
    if times is not None:
        step = np.quantile(events, 0.99) / times
        events, ends = (np.ceil(each / step).clip(max=times) for each in (events, ends))
    y = np.minimum(events, ends)
    return {"X": data["X"], "y": y, "observed": events <= ends, "events": events}


def _case(method: str, n: int, d: int, *rivals: str, times: int | None = None) -> Case:
    make = partial(simulated, n, d) if method == "hazard" else partial(censored, n, d, times)
    name = f"{method} fit, n={n:,}, d={d}" + ("" if times is None else f", {times} times")
    return Case(name, "fit", make, rivals, {"method": method}, (1,), agree={"peer": 1e-3})


def full() -> list[Case]:
    return [
        *(_case("self-consistent", n, 2, "uncensored") for n in (4000, 30_000)),
        _case("self-consistent", 4000, 2, "uncensored", times=60),
        _case("self-consistent", 30_000, 2, "uncensored", times=60),
        _case("self-consistent", 10_000, 4, "uncensored"),
        _case("self-consistent", 20_000, 1, "uncensored"),
        *(_case("recursive", n, 1, "peer") for n in (1000, 4000)),
        _case("recursive", 20_000, 1),
        _case("weighted", 10_000, 2),
        _case("hazard", 4000, 1, "peer"),
        _case("hazard", 40_000, 1),
    ]


def quick() -> list[Case]:
    return [_case("recursive", 200, 1, "peer"), _case("self-consistent", 200, 2, "uncensored")]
