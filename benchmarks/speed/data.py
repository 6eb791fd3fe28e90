"""Seeded data. Each function returns named arrays."""

import os

import numpy as np

from ..arrays import Array
from ..rain import read_rain

Data = dict[str, Array]


def simulated(n: int, d: int, kind: str = "gamma", new: int = 0, cells: int = 0) -> Data:
    """X ~ U(0, 10)^d with row means s, and y ~ Gamma(sqrt(s), scale clip(s, 1, 6))."""
    rng = np.random.default_rng(0)
    X = rng.uniform(0, 10, ((n + new) * max(cells, 1), d))
    s = X.mean(axis=1)
    y = rng.gamma(np.sqrt(s), s.clip(1, 6))
    extra = {}
    if kind == "noise":
        y = rng.normal(size=len(y))
    elif kind == "tied":
        X, y = X.round(), y.round()
    elif kind == "reversed":
        y, extra = -y, {"weights": rng.random(n)}
    X = X[:, 0] if d == 1 else X
    if cells:
        return {"X": X.reshape(cells, n), "y": y.reshape(cells, n)}
    return {"X": X[:n], "y": y[:n], "X_new": X[n:], "y_new": y[n:], **extra}


def correlated(n: int, d: int, new: int) -> Data:
    """Normal columns with correlation 0.8, and y = their mean + a standard normal."""
    rng = np.random.default_rng(0)
    X = 0.8**0.5 * rng.normal(size=(n + new, 1)) + 0.2**0.5 * rng.normal(size=(n + new, d))
    y = X.mean(axis=1) + rng.normal(size=n + new)
    return {"X": X[:n], "y": y[:n], "X_new": X[n:], "y_new": y[n:]}


def curved(n: int, new: int) -> Data:
    """Twelve normal columns with correlation 0.5 and curved effects, and standard normal noise."""
    rng, shapes = np.random.default_rng(0), (np.tanh, np.cbrt, lambda x: np.logaddexp(0, 2 * x))
    X = 0.5**0.5 * (rng.normal(size=(n + new, 1)) + rng.normal(size=(n + new, 12)))
    y = sum(shapes[j % 3](X[:, j]) / (1 + j) ** 0.5 for j in range(12)) + rng.normal(size=len(X))
    return {"X": X[:n], "y": y[:n], "X_new": X[n:], "y_new": y[n:]}


def ensemble(n: int, members: int) -> Data:
    rng = np.random.default_rng(0)
    return {"X": rng.normal(size=(n, members)), "y": rng.normal(size=n)}


def rain(order: str) -> Data:
    days, n = read_rain(os.environ["IDRGRAPH_RAIN_CSV"])
    X = days.three if order == "componentwise" else days.without_control
    return {"X": X[:n], "y": days.y[:n], "X_new": X[n:], "y_new": days.y[n:]}
