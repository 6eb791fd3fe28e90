"""What is pickled by its class and not as a model: forecasts, graphs, orders and estimators.

``python -m tests.saving.pickles FOLDER`` writes them, each with its answer, as a fixture.
"""

import pickle
import sys
from pathlib import Path

import numpy as np

import idrgraph as ig
from idrgraph.sklearn import IDRRegressor, crps_scorer
from tests.saving.models import NAMES, NUMBERS, Y, build, inputs

Z = [2, 3.5, 5]


def objects():
    line, plane = build("line"), ig.fit(NUMBERS[:, :2], Y)
    ensemble = ig.Forecast.from_ensemble(NUMBERS * 2)
    forecasts = {name: build(name).predict(inputs(name)) for name in NAMES[:-1]}
    # A pickled pandas index would tie the fixture to one version of pandas.
    forecasts = {name: each for name, each in forecasts.items() if each._index is None}
    return {f"forecast of {name}": each for name, each in forecasts.items()} | {
        "forecast, fitted": plane.fitted()[2:9],
        "forecast, ensemble": ensemble,
        "forecast, table": ig.Forecast.from_cdf(Z, [0.25, 0.5, 1]),
        "forecast, mixture": ig.Forecast.mixture([ensemble, line.fitted()]),
        "forecast, smooth": line.fitted().smooth(bandwidth=1, df=5, lower=0),
        "forecast, mapped": line.fitted().shift(Y).scale(-1).clip(-6).transform(np.exp).scale(99),
        "forecast, backtest": ig.backtest(NUMBERS, Y, start=20),
        "bounds": plane.bounds(NUMBERS[:, :2] + 0.1),
        "bounds, conformal": ig.conformal(NUMBERS[:, 0], Y, [1.1, 2]),
        "graph": build("table").graph,
        "order": build("sums").order,
        "regressor": IDRRegressor().fit(NUMBERS, Y),
        "regressor, subagged": IDRRegressor(subsamples=2, random_state=0).fit(NUMBERS, Y),
        "scorer": crps_scorer,
    }


def answer(name, it):
    ask = {
        "forecast": lambda: it.cdf(Z),
        "bounds": lambda: [it.lower(Z), it.upper(Z)],
        "graph": lambda: it.edges,
        "order": lambda: ig.order_graph(inputs("sums"), it).edges,
        "regressor": lambda: it.predict_distribution(NUMBERS + 0.1).cdf(Z),
        "scorer": lambda: it(IDRRegressor().fit(NUMBERS, Y), NUMBERS, Y + 1),
    }
    return np.asarray(ask[name.replace(",", " ").split()[0]]()).tolist()


if __name__ == "__main__":
    found = {name: (pickle.dumps(it, 4), answer(name, it)) for name, it in objects().items()}
    Path(sys.argv[1], "others.pickle").write_bytes(pickle.dumps(found, 4))
