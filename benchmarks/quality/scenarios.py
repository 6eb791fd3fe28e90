"""Scenarios of a day's hourly wind power: trained on 2012, and scored on 2013.

The data are zone 1 of the wind track of GEFCom2014 (Hong and others), from jbrowell/ProbCast.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import scoringrules

import idrgraph as ig

from ..arrays import Array
from ..tables import markdown_table
from .methods import forest, tuned_forest

HOURS, SCENARIOS = 24, 200


def read(folder: Path) -> pd.DataFrame:
    """The days that have all their hours, in time order."""
    table = pd.read_csv(folder / "forecasts" / "gefcom_wind_zone1.csv.gz", parse_dates=[0, 1])
    table = table.dropna().sort_values("time")
    table = table[table.groupby("issue")["obs"].transform("size") == HOURS].reset_index(drop=True)
    return table.assign(
        hour=(table["time"] - table["issue"]) // pd.Timedelta(hours=1),
        speed10=np.hypot(table["U10"], table["V10"]),
        speed100=np.hypot(table["U100"], table["V100"]),
    )


def covariates(table: pd.DataFrame) -> Array:
    return table.drop(columns=["time", "issue", "obs"]).to_numpy(dtype=float)


def joint_scores(draws: Array, y: Array) -> list[str]:
    days, outcomes = draws.reshape(-1, HOURS, draws.shape[1]), y.reshape(-1, HOURS)
    totals = ig.Forecast.from_ensemble(days.sum(axis=1))
    pairs = list(zip(outcomes, days.transpose(0, 2, 1), strict=True))
    return [
        f"{ig.scores.interval_coverage(totals, outcomes.sum(axis=1), 0.9).coverage:.1%}",
        f"{ig.scores.crps(totals, outcomes.sum(axis=1)).mean():.3f}",
        f"{np.mean([scoringrules.es_ensemble(*pair) for pair in pairs]):.4f}",
        f"{np.mean([scoringrules.vs_ensemble(*pair, p=0.5) for pair in pairs]):.2f}",
    ]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.quality.scenarios", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the public data")
    table = read(parser.parse_args(argv).data)
    train, test = (table[table["issue"].dt.year == year] for year in (2012, 2013))
    X, y, X_new, y_new = covariates(train), train["obs"].to_numpy(), covariates(test), test["obs"]

    model = ig.crossfit(X, y, groups=train["issue"].to_numpy(), lower=0, upper=1, seed=0)
    forecast = model.predict(X_new)
    hourly = {
        "crossfit": forecast,
        "quantile forest": forest(X, y)(X_new),
        "quantile forest, tuned": tuned_forest(X, y)(X_new),
    }
    rows = [[name, f"{ig.scores.crps(each, y_new).mean():.4f}"] for name, each in hourly.items()]
    print(markdown_table([f"{len(test):,} hours", "CRPS"], rows), end="\n\n")

    copula = ig.fit_copula(model.out_of_fold(), y, by=train["issue"], at=train["hour"])
    past_days = np.random.default_rng(0).permutation(y.reshape(-1, HOURS))[:SCENARIOS]
    scenarios = {
        "independent hours": forecast.sample(SCENARIOS, seed=0),
        "Schaake shuffle": forecast.scenarios(np.tile(past_days.T, (len(test) // HOURS, 1))),
        "copula": copula.sample(forecast, SCENARIOS, by=test["issue"], at=test["hour"], seed=0),
    }
    header = [f"{len(test) // HOURS} days", "total in 90% interval", "CRPS of total"]
    rows = [[name, *joint_scores(draws, y_new.to_numpy())] for name, draws in scenarios.items()]
    print(markdown_table([*header, "energy score", "variogram score"], rows))


if __name__ == "__main__":
    main()
