"""Training and test rows. The simulated outcomes are gamma, and monotone in every column."""

import os
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit
from sklearn.datasets import load_diabetes

from ..arrays import Array
from ..rain import read_rain

TEST_CASES = 2000


class Split(NamedTuple):
    X: Array
    y: Array
    X_new: Array
    y_new: Array


def split(X: Array, y: Array, n: int) -> Split:
    return Split(X[:n], y[:n], X[n:], y[n:])


def simulated(kind: str, n: int, d: int, seed: int) -> Split:
    rng = np.random.default_rng([seed, d])
    X = rng.uniform(0, 10, (n + TEST_CASES, d))
    if kind == "few":
        # A line, a falling curve, a step, and a falling interaction.
        a, b, c, e = X[:, :4].T / 10
        signal = 2 * a + 2 * (1 - b) ** 2 + 1.5 * (c > 0.6) + 2 * a * (1 - e) - 2.9
    else:
        slopes = rng.choice([-1, 1], d) * rng.uniform(0.5, 1.5, d)
        signal = 0.5 * (X - 5) @ slopes / np.linalg.norm(slopes)
    s = 10 * expit(signal)
    return split(X, rng.gamma(np.sqrt(s), s.clip(1, 6)), n)


def diabetes(seed: int) -> Split:
    X, y = load_diabetes(return_X_y=True)
    order = np.random.default_rng(seed).permutation(len(y))
    return split(X[order], y[order], 300)


def rain() -> Split:
    """HRES and the perturbed members, sorted in each row: plain IDR has the stochastic order."""
    days, n = read_rain(os.environ["IDRGRAPH_RAIN_CSV"])
    return split(np.column_stack([days.members[:, 0], np.sort(days.members[:, 2:])]), days.y, n)


def datasets(quick: bool, seed: int) -> dict[str, Callable[[], Split]]:
    if quick:
        return {"few, d=6": partial(simulated, "few", 200, 6, seed)}
    found: dict[str, Callable[[], Split]] = {
        f"{kind}, d={d}": partial(simulated, kind, 5000, d, seed)
        for kind in ("few", "many")
        for d in (10, 50, 200)
    }
    found["diabetes"] = partial(diabetes, seed)
    return found | ({"rain": rain} if "IDRGRAPH_RAIN_CSV" in os.environ else {})
