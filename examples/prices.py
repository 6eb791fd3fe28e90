"""Forecast German day-ahead electricity prices for 2023, from four point forecasts. Needs pandas.

The data and the protocol are those of Lipiecki, Uniejewski and Weron (2024): each hour of the day
is a series, refitted daily on the last 56 days. docs/quality.md says where to find them.
"""

import argparse

import numpy as np
import pandas as pd

import idrgraph as ig

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("csv", help="a table with the columns date, hour, price and four of lear...")
parser.add_argument("--idr-only", action="store_true", help="leave out the slower second part")
options = parser.parse_args()
table = pd.read_csv(options.csv, parse_dates=["date"])
points, price = table.filter(like="lear"), table["price"]
protocol = {"time": table["date"], "by": table["hour"], "start": "2023-01-01", "window": "56D"}


def score(forecast: ig.Forecast) -> float:
    """Twice the mean pinball loss over the deciles."""
    outcomes = price[table["date"] >= protocol["start"]]
    return 2 * ig.scores.quantile_score(forecast, outcomes, np.arange(1, 10) / 10).mean()


idr = ig.Forecast.mixture(
    ig.backtest(points[name], price, order=ig.Componentwise(), **protocol) for name in points
)
print(f"Mean CRPS of IDR on each column (published: 9.752): {score(idr):.3f}")
if not options.idr_only:
    mixed = ig.backtest(points, price, method=ig.postprocess, progress=True, **protocol)
    print(f"Mean CRPS of postprocess (best published: 9.248):   {score(mixed):.3f}")
