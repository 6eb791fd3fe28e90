"""postprocess with seasons, stations and missing members, beside EMOS or the forecast hub.

With --validate, only the training periods are used: their last part stands in for the test period.
Defaults are chosen on those figures.
"""

import argparse
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

import idrgraph as ig

from ..tables import markdown_table
from .emos import emos
from .methods import LEVELS
from .stations import MEMBERS, Network

# For each file: the first day of the test period, and that of the validation period before it.
STARTS = {
    "innsbruck_tmin": ("2011", "2007"),
    "innsbruck_rain12h": ("2011", "2007"),
    "uwme_t2m": ("2004-02-01", "2004-01-20"),
    "flusight_2wk": ("2022-10-01", "2022-03-15"),
}
SIMULATED = "simulated stations"
_NO_MEMBERS = ("date", "obs", "station", "location", "type", "latitude", "longitude", "elevation")


class Contest(NamedTuple):
    y: Any
    methods: dict[str, Callable[[], ig.Forecast]]


def contest(name: str, folder: Path | None, validate: bool) -> Contest:
    if name == SIMULATED:
        return _simulated(validate)
    assert folder is not None
    table = pd.read_csv(folder / "forecasts" / f"{name}.csv.gz", parse_dates=["date"])
    end, start = STARTS[name][0], STARTS[name][validate]
    table = table[table["date"] < end] if validate else table
    if name == "flusight_2wk":
        return _hub(table, start)
    members = [column for column in table if column not in _NO_MEMBERS]
    return _split(table, start, members, is_rain="rain" in name)


def _split(table: Any, start: str, members: list[str], *, is_rain: bool = False) -> Contest:
    train, test = table[table["date"] < start], table[table["date"] >= start]
    keys = {"time": "date"} | ({"by": "station"} if "station" in table else {})

    def ours(**keys: str) -> ig.Forecast:
        points = train[[*keys.values(), *members]]
        model = ig.postprocess(points, train["obs"], lower=0 if is_rain else None, **keys)
        return model.predict(test)

    methods = {
        "postprocess": partial(ours, **keys),
        "postprocess, members alone": ours,
        "EMOS": partial(emos, train, test, members, is_rain=is_rain),
    }
    return Contest(test["obs"].to_numpy(), methods)


def _hub(table: Any, start: str) -> Contest:
    """A refit for each week, from all places. An outcome is unknown for a week after its date."""
    levels = [column for column in table if column.startswith("q0.")]
    teams = [column for column in table if column not in (*_NO_MEMBERS, *levels)]
    test = table[table["date"] >= start]

    def ours(**keys: str) -> ig.Forecast:
        method = partial(ig.postprocess, lower=0, missing="skip", **keys)
        points = table[[*keys.values(), *teams]]
        return ig.backtest(
            points, table["obs"], time=table["date"], start=start, gap="7D", method=method
        )

    def hub() -> ig.Forecast:
        return ig.Forecast.from_quantiles(test[levels], [float(q[1:]) for q in levels], sort=True)

    methods = {
        "postprocess": partial(ours, time="date", by="location"),
        "postprocess, members alone": ours,
        "the hub's ensemble": hub,
    }
    return Contest(test["obs"].to_numpy(), methods)


def _simulated(validate: bool) -> Contest:
    table, start = Network(seed=int(validate)).table(), "2022"
    test = table[table["date"] >= start]
    ideal = test[["mean"]].to_numpy() + test[["sd"]].to_numpy() * ndtri(LEVELS)
    y, methods = _split(table, start, MEMBERS)
    return Contest(y, methods | {"ideal": partial(ig.Forecast.from_ensemble, ideal)})


def results(name: str, folder: Path | None, validate: bool) -> Iterator[list[str]]:
    y, methods = contest(name, folder, validate)
    for method, make in methods.items():
        start = time.process_time()
        score = np.mean(ig.scores.crps(forecast := make(), y))
        seconds = time.process_time() - start
        coverage = ig.scores.interval_coverage(forecast, y, 0.9).coverage
        yield [name, method, f"{score:#.4g}", f"{coverage:.0%}", f"{seconds:.1f}"]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.quality.operational", description=__doc__
    )
    parser.add_argument("data", type=Path, nargs="?", help="the folder of the public data")
    parser.add_argument("--validate", action="store_true")
    options = parser.parse_args(argv)
    names = [*(STARTS if options.data else ()), SIMULATED]
    rows = [row for name in names for row in results(name, options.data, options.validate)]
    print(markdown_table(["data", "method", "CRPS", "coverage of 90%", "seconds"], rows))


if __name__ == "__main__":
    main()
