"""Censored fits on real data, and in a simulation: python -m benchmarks.studies.survival."""

import argparse
from collections.abc import Sequence
from typing import Any

import numpy as np

import idrgraph as ig

from ..arrays import Array
from ..tables import markdown_table, mean_and_error

HORIZON = 1825  # Five years, in days.
RISK = ig.Componentwise().reversed()


def curves(model: Any, X: Array) -> ig.Forecast:
    """A scikit-survival model's, with what is left at the horizon."""
    times, alive = model.unique_times_, model.predict_survival_function(X, return_array=True)
    cdf = np.maximum.accumulate(1 - alive[:, times < HORIZON], axis=1).clip(0, 1)
    return ig.Forecast.from_cdf([*times[times < HORIZON], HORIZON], np.c_[cdf, np.ones(len(X))])


def forecasts(table: Any, outcomes: Any, train: Array, test: Array) -> dict[str, ig.Forecast]:
    from sklearn.model_selection import cross_val_predict
    from sksurv.ensemble import RandomSurvivalForest
    from sksurv.linear_model import CoxPHSurvivalAnalysis
    from sksurv.preprocessing import encode_categorical

    X, known = encode_categorical(table).to_numpy(float), outcomes[train]
    ends = known["time"], known["cens"]
    cox = CoxPHSurvivalAnalysis(alpha=0.1).fit(X[train], known)
    risk = cross_val_predict(cox, X[train], known, cv=10)
    forest = RandomSurvivalForest(min_samples_leaf=15, random_state=0).fit(X[train], known)
    nodes, both = table[["pnodes"]].to_numpy(), table[["pnodes", "progrec"]].to_numpy()
    on_both = ig.fit_censored(
        both[train], *ends, order=ig.Componentwise(0).reversed(), horizon=HORIZON
    )
    return {
        "Kaplan-Meier": ig.fit_censored(risk, *ends, order=ig.Ignored()).predict(
            np.zeros(len(test))
        ),
        "Cox": curves(cox, X[test]),
        "survival forest": curves(forest, X[test]),
        "recursive, on lymph nodes": ig.fit_censored(nodes[train], *ends, order=RISK).predict(
            nodes[test]
        ),
        "weighted, on nodes and progesterone": on_both.predict(both[test]),
        "recursive, on Cox's risk": ig.fit_censored(risk, *ends, order=RISK).predict(
            cox.predict(X[test])
        ),
    }


def real(folds: int) -> str:
    from sklearn.model_selection import KFold
    from sksurv.datasets import load_gbsg2

    table, outcomes = load_gbsg2()
    splits = list(KFold(folds, shuffle=True, random_state=0).split(table))
    parts = [forecasts(table, outcomes, *split) for split in splits]
    held = outcomes[np.concatenate([test for _, test in splits])]
    whole = {name: ig.Forecast.concatenate(part[name] for part in parts) for name in parts[0]}
    scores = {
        k: ig.scores.censored_crps(f, held["time"], held["cens"], HORIZON) / HORIZON
        for k, f in whole.items()
    }
    rows = [
        [name, f"{own.mean():.4f}", mean_and_error(own - scores["Cox"])]
        for name, own in scores.items()
    ]
    return markdown_table(["method", "mean Brier score", "less that of Cox"], rows)


def simulated(replicates: int) -> str:
    """Exponential times of mean 1 + 4x. The error is that of the CDF, up to time 4."""
    grid, times, rows = np.linspace(0.05, 0.95, 19), np.linspace(0.1, 4, 40), []
    truth = 1 - np.exp(-times / (1 + 4 * grid[:, None]))
    for name, slope, level in (("independent of x", 0, 7), ("sooner where x is large", -4, 45)):
        errors = []
        for rng in map(np.random.default_rng, range(replicates)):
            x = rng.random(1500)
            events, ends = rng.exponential(1 + 4 * x), rng.exponential(level * np.exp(slope * x))
            y, observed = np.minimum(events, ends), events <= ends
            fits = [ig.fit_censored(x, y, observed, method=m) for m in ("recursive", "weighted")]
            errors.append(
                [abs(fit.predict(grid).cdf(times) - truth).mean() for fit in (*fits, ig.fit(x, y))]
            )
        rows.append([name, *map(mean_and_error, np.transpose(errors))])
    return markdown_table(["censoring", "recursive", "weighted", "censoring ignored"], rows)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.studies.survival")
    parser.add_argument("--quick", action="store_true", help="two folds, and two replicates")
    quick = parser.parse_args(argv).quick
    print(real(2 if quick else 10), simulated(2 if quick else 50), sep="\n\n")


if __name__ == "__main__":
    main()
