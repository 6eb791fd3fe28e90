"""Postprocessing real forecasts of rain and of prices, under the published protocols."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import idrgraph as ig

from ..arrays import Array
from ..rain import LEADS, rain_file, read_rain
from .store import Result, Store

DECILES = np.arange(1, 10) / 10
# The best published: HCLR (Arnold, Walz, Ziegel and Gneiting, arXiv:2311.14122), and an average of
# three methods (Lipiecki, Uniejewski and Weron 2024).
PUBLISHED = {"rain": 0.8045, "prices": 9.248}
METHODS = ("postprocess", "IDR")


def run(folder: Path, store: Store) -> None:
    for method in METHODS:
        for lead in LEADS:
            store.fill("rain", method, lead, partial(_rain, rain_file(folder, lead), method))
        store.fill("prices", method, 0, partial(_prices, folder / "epex.csv.gz", method))


def _rain(path: Path, method: str) -> Result:
    days, n = read_rain(path)

    def forecast() -> ig.Forecast:
        if method == "IDR":
            return ig.fit(days.three[:n], days.y[:n], order=ig.Componentwise()).predict(
                days.three[n:]
            )
        return ig.postprocess(days.members[:n], days.y[:n], lower=0).predict(days.members[n:])

    return _measure(forecast, days.y[n:], ig.scores.crps)


def _prices(path: Path, method: str) -> Result:
    import pandas as pd

    table = pd.read_csv(path, parse_dates=["date"])
    points = table.filter(like="lear")
    each_day = partial(
        ig.backtest,
        y=table["price"],
        time=table["date"],
        by=table["hour"],
        start="2023",
        window="56D",
    )

    def forecast() -> ig.Forecast:
        if method == "IDR":
            return ig.Forecast.mixture(
                each_day(points[name], order=ig.Componentwise()) for name in points
            )
        return each_day(points.to_numpy(), method=ig.postprocess)

    def score(found: ig.Forecast, y: Array) -> Array:
        return 2 * ig.scores.quantile_score(found, y, DECILES).mean(axis=1)

    return _measure(forecast, table["price"][table["date"] >= "2023"].to_numpy(), score)


def _measure(make: Callable[[], ig.Forecast], y: Array, score: Callable[..., Array]) -> Result:
    start = time.process_time()
    forecast = make()
    seconds = time.process_time() - start
    scores, interval = score(forecast, y), ig.scores.interval_coverage(forecast, y, 0.9)
    error = ig.scores.diebold_mariano(scores, 0 * scores).standard_error
    return {
        "crps": scores.mean(),
        "error": error,
        "coverage": interval.coverage,
        "width": interval.width,
        "fit": seconds,
    }
