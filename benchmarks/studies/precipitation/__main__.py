"""The command line of the precipitation study."""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

import idrgraph as ig

from ...arrays import Array
from ...rain import Days, read_rain
from ...tables import markdown_table, mean_and_error
from .methods import Method, methods

REFERENCE = "IDR increasing convex"
HEADER = ("method", "CRPS", "p", "Brier of rain", "p", "seconds")


def forecast_each_day(method: Method, days: Days, first: int, every: int, name: str) -> ig.Forecast:
    """A day's forecast is issued before the day before has ended, so that day is left out too."""
    atoms = []
    for day in tqdm(range(first, len(days), every), desc=name, disable=None, leave=False):
        forecast = method(days[: day - 1], days[day : day + every])
        atoms += [forecast.atoms(i) for i in range(len(forecast))]
    points, masses = np.zeros((2, len(atoms), max(len(own) for own, _ in atoms)))
    for i, (own, mass) in enumerate(atoms):
        points[i, : len(own)], masses[i, : len(own)] = own, mass
    return ig.Forecast.from_ensemble(points, masses)


def table(forecasts: dict[str, ig.Forecast], seconds: dict[str, float], y: Array) -> str:
    rows = []
    for name, forecast in forecasts.items():
        rows.append([name])
        for score in (ig.scores.crps, lambda each, y: ig.scores.brier(each, y, 0)):
            own = score(forecast, y)
            test = ig.scores.diebold_mariano(own, score(forecasts[REFERENCE], y))
            rows[-1] += [mean_and_error(own), "-" if name == REFERENCE else f"{test.p_value:.3f}"]
        rows[-1].append(f"{seconds[name]:.1f}")
    return markdown_table(HEADER, rows)


def draw(forecasts: dict[str, ig.Forecast], y: Array, path: Path) -> None:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(2, len(forecasts), figsize=(17, 4.8), layout="constrained")
    for (name, forecast), (top, bottom) in zip(forecasts.items(), axes.T, strict=True):
        ig.plot.pit_histogram(forecast, y, ax=top).set(title=name)
        ig.plot.reliability(forecast, y, 0, ax=bottom).get_legend().remove()
        bottom.set_xlabel("probability of rain")
    figure.savefig(path, dpi=80)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.studies.precipitation")
    parser.add_argument("csv", type=Path, help="the Frankfurt data")
    parser.add_argument("--quick", action="store_true", help="refit twice, and not every day")
    parser.add_argument("--plot", type=Path, help="where to draw the PIT and reliability plots")
    options = parser.parse_args(argv)
    days, first = read_rain(options.csv)
    forecasts, seconds = {}, {}
    for name, method in methods().items():
        start = time.perf_counter()
        with threadpool_limits(1):
            forecasts[name] = forecast_each_day(
                method, days, first, 366 if options.quick else 1, name
            )
        seconds[name] = time.perf_counter() - start
    print(f"p: Diebold-Mariano test against {REFERENCE}.\n")
    print(table(forecasts, seconds, days.y[first:]))
    if options.plot:
        draw(forecasts, days.y[first:], options.plot)


if __name__ == "__main__":
    main()
