"""Postprocess the ECMWF ensemble forecast of rain at Frankfurt. Needs pandas.

The data were prepared by Henzi, Ziegel and Gneiting; docs/quality.md says where to find them.
"""

import argparse

import pandas as pd

import idrgraph as ig

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("csv", help="a table with the columns date, obs, HRES, CTR and P1 to P50")
days = pd.read_csv(parser.parse_args().csv)
train, test = days[days["date"] < "2015"], days[days["date"] >= "2015"]
members = [f"P{i}" for i in range(1, 51)]

order = ig.Componentwise(["HRES"]) * ig.IncreasingConvex(members)
model = ig.fit(train[["HRES", *members]], train["obs"], order=order)
forecast = model.predict(test)
ensemble = ig.Forecast.from_ensemble(test[["HRES", "CTR", *members]])

print(model.graph.summary(test), forecast.to_pandas([0.1, 0.5, 0.9]).head(), sep="\n\n")
print(f"\nMean CRPS of IDR:              {ig.scores.crps(forecast, test['obs']).mean():.4f}")
print(f"Mean CRPS of the raw ensemble: {ig.scores.crps(ensemble, test['obs']).mean():.4f}")
