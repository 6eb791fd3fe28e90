"""The level and power of check_order, and the coverage and width of Model.confidence.

python -m benchmarks.studies.diagnostics level power free coverage [--repetitions N]
python -m benchmarks.studies.diagnostics wages --data FOLDER
python -m benchmarks.studies.diagnostics time
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

import idrgraph as ig

from ..arrays import Array
from ..tables import markdown_table

DRAWS = 99
LEVEL = 0.05
COVERAGE = 0.9
CENTRAL_POINTS = np.array([[a, b] for a in (0.4, 0.5, 0.6) for b in (0.4, 0.5, 0.6)])
# A binary tree of 31 labels, whose edges lead from the root to the leaves.
TREE = ig.FromGraph([((child - 1) // 2, child) for child in range(1, 31)], 0)


class Scenario(NamedTuple):
    """The outcome is the mean plus standard normal noise; if binary, whether that is positive.

    With a `driver`, the first column has the correlation 0.7 with that function of the others'
    normal scores, and the others are free.
    """

    name: str
    rows: int
    columns: int
    mean: Callable[..., Any]  # Of the columns
    levels: tuple[int, ...] = ()  # The first columns have so many values. The others are uniform.
    order: ig.Order | None = None
    is_binary: bool = False
    driver: Callable[..., Any] | None = None
    follow_up: Callable[..., Any] | None = None  # The longest. The times are exp(outcome).

    def sample(self, generator: np.random.Generator) -> tuple[Array, Array]:
        X = generator.random((self.rows, self.columns))
        if self.driver is not None:
            own, *free = ndtri(X.T)
            driver = self.driver(*free)
            X[:, 0] = ndtr(0.7 * (driver - driver.mean()) / driver.std() + 0.51**0.5 * own)
        X[:, : len(self.levels)] = np.floor(X[:, : len(self.levels)] * self.levels)
        y = self.mean(*X.T) + generator.normal(size=self.rows)
        return X, 1.0 * (y > 0) if self.is_binary else y

    def p_value(self, seed: int) -> float:
        generator, observed = np.random.default_rng(seed), None
        X, y = self.sample(generator)
        if self.follow_up is not None:
            end = self.follow_up(*X.T) * generator.random(self.rows)
            y, observed = np.minimum(np.exp(y), end), np.exp(y) <= end
        order = self.order if self.driver is None else {0: 1}
        return ig.check_order(X, y, order, observed=observed, draws=DRAWS, seed=seed).p_value


def flat(*columns: Array) -> float:
    return 0.0


def total(*columns: Array) -> Array:
    return np.asarray(sum(columns))


def against(x: Array, *free: Array) -> Array:
    """Flat in x, which the free columns make seem to lower the outcome."""
    return np.asarray(-3 * total(*free) + 1.5 * len(free))


def short_if_high(a: Array) -> Array:
    return 8 - 2.4 * a


def depth(label: Array) -> Array:
    return np.asarray(np.floor(np.log2(label + 1)))


def lowered(a: Array, b: Array) -> Array:
    """It rises by 0.25 a step, but one inner cell is 0.75 below the two cells under it."""
    return np.asarray(0.25 * (a + b) - ((a == 2) & (b == 2)))


TRUE_ORDERS = [
    Scenario("flat", 300, 2, flat),
    Scenario("flat, binary", 300, 2, flat, is_binary=True),
    Scenario("flat, 4 x 4 grid", 300, 2, flat, (4, 4)),
    Scenario("flat, 4 doses, binary", 40, 1, flat, (4,), is_binary=True),
    Scenario("flat, Stochastic", 300, 3, flat, order=ig.Stochastic()),
    Scenario("flat, FromGraph x a column", 300, 2, flat, (31,), TREE),
    Scenario("flat, events of 2%", 1000, 1, lambda a: -2.05, is_binary=True),
    Scenario("flat, follow-up falls", 400, 1, flat, (4,), follow_up=short_if_high),
    Scenario("x1 + x2", 300, 2, lambda a, b: a + b),
    Scenario("x1 + x2 - 1, binary", 300, 2, lambda a, b: a + b - 1, is_binary=True),
    Scenario("2 x1, flat in x2", 300, 2, lambda a, b: 2 * a),
]
FALSE_ORDERS = [
    Scenario("2 x1 - x2", 1000, 2, lambda a, b: 2 * a - b),
    Scenario("x1 - 6 (x2 - 0.6)^2", 1000, 2, lambda a, b: a - 6 * (b - 0.6) ** 2),
    Scenario("x1 + x2 + x3 + x4 - 1.5 x5", 2000, 5, lambda *x: sum(x[:4]) - 1.5 * x[4]),
    Scenario("one lowered cell of a 4 x 4 grid", 800, 2, lowered, (4, 4)),
    Scenario("2 x1 - x2 - 0.5, binary", 1000, 2, lambda a, b: 2 * a - b - 0.5, is_binary=True),
    Scenario("x2 - 0.3 depth, FromGraph", 1000, 2, lambda a, b: b - 0.3 * depth(a), (31,), TREE),
    Scenario("events from 4% to 0.3%", 2000, 1, lambda a: -1.75 - a, is_binary=True),
    Scenario("-0.25 x1, follow-up falls", 400, 1, lambda a: -a / 4, (4,), follow_up=short_if_high),
]
TRUE_WITH_FREE = [
    Scenario("1 free column", 1000, 2, against, driver=total),
    Scenario("1 free column, binary", 1000, 2, against, is_binary=True, driver=total),
    Scenario("10 free columns", 1000, 11, against, driver=total),
    Scenario("40 free columns", 1000, 41, against, driver=total),
    Scenario(
        "5, one curved", 1000, 6, lambda x, a, *_: -2 * ndtri(a) ** 2, driver=lambda a, *_: a * a
    ),
    Scenario(
        "5, a product",
        1000,
        6,
        lambda x, a, b, *_: -ndtri(a) * ndtri(b),
        driver=lambda a, b, *_: a * b,
    ),
    Scenario(
        "20, a product",
        1000,
        21,
        lambda x, a, b, *_: -ndtri(a) * ndtri(b),
        driver=lambda a, b, *_: a * b,
    ),
]
FALSE_WITH_FREE = [
    Scenario(
        f"-0.7 x1, {d} free", 1000, d + 1, lambda x, *free: total(*free) - 0.7 * x, driver=total
    )
    for d in (1, 10, 40)
]
BANDS = [
    Scenario("flat", 2000, 2, flat),
    Scenario("1.5 (x1 + x2)", 2000, 2, lambda a, b: 1.5 * (a + b)),
]


def rejections(scenario: Scenario, repetitions: int) -> float:
    """The fraction of samples in which the test rejects."""
    return float(np.mean([scenario.p_value(seed) <= LEVEL for seed in range(repetitions)]))


def bands(scenario: Scenario, repetitions: int, simultaneous: bool) -> tuple[float, float]:
    """The coverage and the mean width at the central points, at the true median of each.

    A pointwise band has the coverage of its worst point. A simultaneous band covers if it holds the
    truth at all points, at the median of the middle one.
    """
    medians = scenario.mean(*CENTRAL_POINTS.T) + np.zeros(len(CENTRAL_POINTS))
    z, own = np.unique(medians.round(9), return_inverse=True)
    truth, middle = ndtr(z - medians[:, np.newaxis]), own[len(own) // 2]
    covered, widths, points = [], [], np.arange(len(own))
    for k in range(repetitions):
        model = ig.fit(*scenario.sample(np.random.default_rng(k)))
        band = model.confidence(CENTRAL_POINTS, COVERAGE, simultaneous=simultaneous)
        lower, upper = band.lower(z), band.upper(z)
        holds = (lower <= truth) & (truth <= upper)
        covered.append(holds[:, middle].all() if simultaneous else holds[points, own])
        widths.append((upper - lower)[points, own])
    return float(np.mean(covered, axis=0).min()), float(np.mean(widths))


def rejection_table(scenarios: list[Scenario], repetitions: int) -> str:
    rows = [[s.name, f"{s.rows:,}", f"{rejections(s, repetitions):.1%}"] for s in scenarios]
    return markdown_table(["mean", "rows", f"rejected, of {repetitions:,}"], rows)


def coverage_table(repetitions: int) -> str:
    rows = []
    for kind, count in (("pointwise", repetitions), ("simultaneous", max(repetitions // 5, 1))):
        for scenario in BANDS:
            covered, width = bands(scenario, count, kind == "simultaneous")
            rows.append([scenario.name, kind, f"{count:,}", f"{covered:.1%}", f"{width:.3f}"])
    return markdown_table(["mean", "band", "samples", "coverage", "width"], rows)


def wages(folder: Path) -> str:
    import pandas as pd

    table = pd.read_csv(folder / "tables" / "wages.csv.gz")
    subsets = table, table[table["experience"] <= 25]
    checks = [ig.check_order(own[["education", "experience"]], own["wage"]) for own in subsets]
    return f"All rows:\n{checks[0]}\n\nUp to 25 years of experience:\n{checks[1]}"


def time_table() -> str:
    rows = []
    for n, d in ((10_000, 2), (10_000, 5), (40_000, 2)):
        X, y = Scenario("", n, d, lambda *x: sum(x)).sample(np.random.default_rng(0))
        seconds = []
        for n_jobs in (1, 2):
            start = time.perf_counter()
            ig.check_order(X, y, n_jobs=n_jobs)
            seconds.append(f"{time.perf_counter() - start:.1f} s")
        rows.append([f"{n:,}", str(d), *seconds])
    return markdown_table(["rows", "columns", "one thread", "two threads"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "parts", nargs="+", choices=["level", "power", "free", "coverage", "wages", "time"]
    )
    parser.add_argument("--repetitions", type=int, default=200)
    parser.add_argument("--data", type=Path, help="the folder of the public data, for wages")
    arguments = parser.parse_args()
    if "wages" in arguments.parts and arguments.data is None:
        parser.error("wages needs --data")
    parts = {
        "level": lambda: rejection_table(TRUE_ORDERS, arguments.repetitions),
        "power": lambda: rejection_table(FALSE_ORDERS, arguments.repetitions),
        "free": lambda: rejection_table(TRUE_WITH_FREE + FALSE_WITH_FREE, arguments.repetitions),
        "coverage": lambda: coverage_table(arguments.repetitions),
        "wages": lambda: wages(arguments.data),
        "time": time_table,
    }
    for name in arguments.parts:
        print(parts[name](), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
