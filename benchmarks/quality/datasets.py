"""Regression tables, public and simulated, each split into training and test rows."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..arrays import Array

TEST_CASES = 2000
STANDARD_SPLITS = 20
# The mean CRPS of EasyUQ on a tuned neural network (Walz, Henzi, Ziegel and Gneiting,
# arXiv:2212.08376), on the standard splits of these tables from the UCI repository.
PUBLISHED = {"yacht": 0.663, "energy": 0.337, "concrete": 2.94, "wine": 0.312, "power": 2.21}


class Split(NamedTuple):
    X: Array
    y: Array
    X_new: Array
    y_new: Array


def split(X: Array, y: Array, n: int) -> Split:
    return Split(X[:n], y[:n], X[n:], y[n:])


def is_event(y: Array) -> bool:
    return np.array_equal(np.unique(y), [0, 1])


@cache
def _read(path: Path) -> Array:
    return np.loadtxt(path, delimiter=",", skiprows=1)


def public(folder: Path, name: str, number: int) -> Split:
    """One of the standard splits."""
    table, state = _read(folder / "uci" / f"{name}.csv"), np.random.RandomState(1)
    orders = [state.choice(len(table), len(table), replace=False) for _ in range(number + 1)]
    rows = table[orders[-1]]
    return split(rows[:, :-1], rows[:, -1], round(0.9 * len(rows)))


def monotone(kind: str, n: int, d: int, seed: int) -> Split:
    """Gamma outcomes that are monotone in every column."""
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


def shaped(kind: str, n: int, seed: int) -> Split:
    """Friedman's (1991) function of five of eight columns, with awkward noise; or sharp steps."""
    rng = np.random.default_rng([seed, n])
    X = rng.uniform(size=(n + TEST_CASES, 8))
    a, b, c, d, e, f = X[:, :6].T
    signal = 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e
    noise, draw = rng.normal(size=len(X)), rng.uniform(size=len(X))
    outcomes = {
        "noiseless": signal + 0.01 * noise,
        "steps": 3 * (a > 0.5) + 2 * (b > 0.3) * (c > 0.6) + np.floor(4 * d) + 0.01 * noise,
        "two modes": signal / 3 + np.where(draw < 0.2 + 0.6 * f, 1, -1) * (2 + 4 * d) + noise / 2,
        "heavy tails": signal + (0.2 + 2 * f) * rng.standard_t(2, len(X)),
        "zeros": np.where(draw < expit(signal / 3 - 5), np.exp(signal / 10 + noise / 2), 0),
    }
    return split(X, outcomes[kind], n)


SIMULATED: dict[str, Callable[[int], Split]] = {
    **{
        f"{kind}, d={d}": partial(monotone, kind, 5000, d)
        for kind in ("few", "many")
        for d in (10, 50, 200)
    },
    **{
        kind: partial(shaped, kind, 5000)
        for kind in ("noiseless", "steps", "two modes", "heavy tails", "zeros")
    },
}
LARGE: dict[str, Callable[[int], Split]] = {
    f"{kind}, n=50,000": partial(shaped, kind, 50_000) for kind in ("noiseless", "two modes")
}
