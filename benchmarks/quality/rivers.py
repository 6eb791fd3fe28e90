"""postprocess on ten unlike rivers, beside a loop over them, with and without yesterday's flow.

The flows and the weather are from CAMELS-FR, as distributed by Delaigue, Brigode, Thirel and others
in the R package airGRdatasets (CC BY 4.0). The forecasts are simple runoff models with no snow.
Training ends with 2012. With --validate it ends with 2010, and the next two years are scored.
"""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import idrgraph as ig

from ..tables import markdown_table

MEMBERS, PREDICTORS = ["m1", "m2", "m3", "m4", "m5"], ["last_obs", "last_mean"]
_OFFSET = 0.01  # Of the logarithms in the correction by hand, in mm.

Method = Callable[[Any, Any], ig.Forecast]


def read(folder: Path, validate: bool) -> tuple[Any, Any]:
    """The training and the test rows, river by river."""
    table = pd.read_csv(folder / "forecasts" / "rivers.csv.gz", parse_dates=["date"])
    table = table.sort_values(["river", "date"]).assign(mean=table[MEMBERS].mean(axis=1))
    table, start = (table[table["date"] < "2013"], "2011") if validate else (table, "2013")
    return table[table["date"] < start], table[table["date"] >= start]


def network(predictors: list[str]) -> Method:
    def forecast(train: Any, test: Any) -> ig.Forecast:
        points = train[["date", "river", *MEMBERS, *predictors]]
        options: Any = {"time": "date", "by": "river", "predictors": predictors, "lower": 0}
        return ig.postprocess(points, train["obs"], **options).predict(test)

    return forecast


def alone(train: Any, test: Any, columns: Sequence[str] = MEMBERS) -> ig.Forecast:
    points = train[["date", *columns]]
    return ig.postprocess(points, train["obs"], time="date", lower=0).predict(test)


def corrected(train: Any, test: Any) -> ig.Forecast:
    """From one point forecast: least squares on the logs of the mean and of the predictors."""
    old, new = (
        np.c_[np.ones(len(rows)), np.log(rows[["mean", *PREDICTORS]] + _OFFSET)]
        for rows in (train, test)
    )
    line = np.linalg.lstsq(old, np.log(train["obs"] + _OFFSET), rcond=None)[0]
    points = (np.exp(rows @ line) - _OFFSET for rows in (old, new))
    train, test = (rows.assign(point=it) for rows, it in zip((train, test), points, strict=True))
    return alone(train, test, ["point"])


def each_river(method: Method) -> Method:
    return lambda train, test: ig.Forecast.concatenate(
        [method(train[train["river"] == river], rows) for river, rows in test.groupby("river")]
    )


# Each method, and the one that it is compared with.
METHODS = {
    "each river alone": (each_river(alone), "each river alone"),
    "by=": (network([]), "each river alone"),
    "each alone, corrected by hand": (each_river(corrected), "each alone, corrected by hand"),
    "by= and predictors=": (network(PREDICTORS), "each alone, corrected by hand"),
}


def results(train: Any, test: Any) -> list[list[str]]:
    y, rivers, scores, lines = test["obs"].to_numpy(), test["river"].to_numpy(), {}, []
    is_record = (test["mean"] > test["river"].map(train.groupby("river")["mean"].max())).to_numpy()
    for name, (method, rival) in METHODS.items():
        forecast = method(train, test)
        scores[name] = pd.Series(ig.scores.crps(forecast, y)).groupby(rivers).mean()
        ratios = scores[name] / scores[rival]
        figures = [scores[name].mean(), np.exp(np.log(ratios).mean()), ratios.max()]
        coverage = ig.scores.interval_coverage(forecast, y, 0.9).coverage
        above = (y[is_record] > forecast[is_record].quantile(0.99)).sum()
        counts = f"{above} of {is_record.sum()}"
        lines.append([name, *(f"{each:.3f}" for each in figures), f"{coverage:.0%}", counts])
    return lines


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.quality.rivers", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the public data")
    parser.add_argument("--validate", action="store_true")
    options = parser.parse_args(argv)
    header = ["method", "CRPS", "over the loop: geometric mean", "worst river", "coverage of 90%"]
    lines = results(*read(options.data, options.validate))
    print(markdown_table([*header, "records above the 99% quantile"], lines))


if __name__ == "__main__":
    main()
