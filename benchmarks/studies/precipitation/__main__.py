"""The command line of the precipitation study."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import idrgraph as ig

from ...arrays import Array
from ...rain import LEADS, rain_file, read_dates, read_rain
from ...tables import markdown_table
from .methods import WINDOWS, methods

REFERENCE = "postprocess"
# Test CRPS with one fit, by lead (Arnold, Walz, Ziegel and Gneiting, arXiv:2311.14122).
PUBLISHED = {
    "ensemble": (0.752232, 0.846823, 0.855970, 0.916328, 0.979671),
    "BMA": (0.697252, 0.771473, 0.827903, 0.899523, 0.971215),
    "EMOS": (0.651118, 0.750177, 0.811270, 0.852640, 0.959436),
    "HCLR": (0.647374, 0.770939, 0.822593, 0.858511, 0.923163),
    "IDR componentwise": (0.683697, 0.786630, 0.853160, 0.897340, 0.932518),
}

Forecasts = dict[str, list[ig.Forecast]]  # For each lead.


def run(paths: dict[int, Path], every: int | None) -> tuple[Forecasts, list[Array]]:
    """With `every` None, one fit on all days before 2015.

    Otherwise a fit leaves out the days that had not ended when the forecast was issued.
    """
    forecasts: Forecasts = {name: [] for name in methods()}
    outcomes = []
    for lead, path in paths.items():
        (days, first), dates = read_rain(path), read_dates(path)
        outcomes.append(days.y[first:])
        for name, method in methods().items():
            print(f"lead {lead}, {name}", file=sys.stderr)
            timing = (
                {"every": f"{every}D", "gap": f"{lead}D", "window": WINDOWS.get(name)}
                if every
                else {"every": "9999D"}
            )
            forecasts[name].append(
                ig.backtest(days.members, days.y, time=dates, start="2015", method=method, **timing)
            )
    return forecasts, outcomes


def table(forecasts: Forecasts, outcomes: list[Array], *, published: bool) -> str:
    leads = len(outcomes)
    header = ["CRPS", *(f"lead {k + 1}" for k in range(leads)), "mean", "p", "Brier of rain"]
    scores = {
        name: np.array(list(map(ig.scores.crps, own, outcomes))) for name, own in forecasts.items()
    }
    rows = []
    for name, own in scores.items():
        test = ig.scores.diebold_mariano(own.mean(axis=0), scores[REFERENCE].mean(axis=0))
        brier = np.mean(
            [ig.scores.brier(*pair, 0) for pair in zip(forecasts[name], outcomes, strict=True)]
        )
        p = "-" if name == REFERENCE else f"{test.p_value:.3f}"
        rows.append([name, *_with_mean(own.mean(axis=1)), p, f"{brier:.4f}"])
        if published and name in PUBLISHED:
            rows.append([f"{name}, published", *_with_mean(PUBLISHED[name][:leads]), "", ""])
    return markdown_table(header, rows)


def _with_mean(values: Sequence[float]) -> list[str]:
    return [f"{value:.4f}" for value in (*values, np.mean(values))]


def draw(forecasts: Forecasts, outcomes: list[Array], path: Path) -> None:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(2, len(forecasts), figsize=(18, 4.8), layout="constrained")
    y = np.concatenate(outcomes)
    for (name, own), (top, bottom) in zip(forecasts.items(), axes.T, strict=True):
        forecast = ig.Forecast.concatenate(own)
        ig.plot.pit_histogram(forecast, y, ax=top).set(title=name)
        ig.plot.reliability(forecast, y, 0, ax=bottom).get_legend().remove()
        bottom.set_xlabel("probability of rain")
    figure.savefig(path, dpi=80)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.studies.precipitation")
    parser.add_argument(
        "data", type=Path, help="the folder of the Frankfurt data, or lead 1's file"
    )
    parser.add_argument("--every", type=int, default=7, help="days between refits (default: 7)")
    parser.add_argument("--once", action="store_true", help="only the study with one fit")
    parser.add_argument("--quick", action="store_true", help="one lead, and two refits")
    parser.add_argument("--plot", type=Path, help="where to draw the PIT and reliability plots")
    options = parser.parse_args(argv)
    leads = LEADS[:1] if options.quick else LEADS
    paths = (
        {lead: rain_file(options.data, lead) for lead in leads}
        if options.data.is_dir()
        else {1: options.data}
    )
    print(f"p: Diebold-Mariano test of the mean over the leads against {REFERENCE}.")
    with threadpool_limits(1):
        if options.once or not options.quick:
            found = run(paths, None)
            print("\nOne fit:\n", table(*found, published=True), sep="\n", flush=True)
        if not options.once:
            found = run(paths, 366 if options.quick else options.every)
            print("\nRefitted:\n", table(*found, published=False), sep="\n")
    if options.plot:
        draw(*found, options.plot)


if __name__ == "__main__":
    main()
