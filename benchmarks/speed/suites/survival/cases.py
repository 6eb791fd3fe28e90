"""The work that is measured."""

from functools import partial

import numpy as np

from ...case import Case
from ...data import Data, simulated


def censored(n: int, d: int) -> Data:
    """About 30% of the rows are censored, at exponential times."""
    data = simulated(n, d)
    ends = np.random.default_rng(1).exponential(26, n)
    return {"X": data["X"], "y": np.minimum(data["y"], ends), "observed": data["y"] <= ends}


def _case(method: str, n: int, d: int, *rivals: str) -> Case:
    make = partial(simulated if method == "hazard" else censored, n, d)
    name = f"{method} fit, n={n:,}, d={d}"
    return Case(name, "fit", make, rivals, {"method": method}, (1,), agree={"peer": 1e-3})


def full() -> list[Case]:
    return [
        *(_case("recursive", n, 1, "peer") for n in (1000, 4000)),
        _case("recursive", 20_000, 1),
        _case("weighted", 100_000, 1),
        *(_case("weighted", n, 2) for n in (10_000, 100_000)),
        _case("hazard", 4000, 1, "peer"),
        _case("hazard", 40_000, 1),
    ]


def quick() -> list[Case]:
    return [_case("recursive", 200, 1, "peer")]
