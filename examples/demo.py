"""Test an order, mend it, learn from it, and set the forecast beside a tuned forest's.

The data are the 442 diabetes patients of Efron, Hastie, Johnstone and Tibshirani (2004), which
come with scikit-learn; triglycerides are on a log scale. Needs Matplotlib and quantile-forest,
and draws demo.png.
"""

import sys
import time
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
from quantile_forest import RandomForestQuantileRegressor
from sklearn.datasets import load_diabetes

import idrgraph as ig

LEVELS = ((np.arange(100) + 0.5) / 100).tolist()
COLUMNS = {"BMI": 2, "pressure": 3, "HDL": 6, "triglycerides": 8, "glucose": 9}

X, y = load_diabetes(return_X_y=True, scaled=False)
X = X[:, list(COLUMNS.values())]
fold = np.random.default_rng(0).permutation(len(y)) % 5


def named(rows: np.ndarray) -> dict:
    return dict(zip(COLUMNS, rows.T, strict=True))


def tuned_forest(X: np.ndarray, y: np.ndarray):
    """With the leaves, and the columns tried in a split, of least CRPS out of bag."""

    def forest(leaf: int, tried: float, trees: int) -> RandomForestQuantileRegressor:
        settings = {"min_samples_leaf": leaf, "max_features": tried, "max_samples_leaf": None}
        return RandomForestQuantileRegressor(trees, random_state=0, **settings).fit(X, y)

    def loss(settings: tuple[int, float]) -> float:
        members = forest(*settings, 30).predict(X, LEVELS[2::5], oob_score=True)
        return ig.scores.crps(ig.Forecast.from_ensemble(members), y).mean()

    best = forest(*min(product((3, 8, 20), (0.4, 1.0)), key=loss), 100)
    return lambda new: ig.Forecast.from_ensemble(best.predict(new, LEVELS))


def ours(method, **options):
    def fit(X: np.ndarray, y: np.ndarray):
        model = method(named(X), y, **options)
        return lambda new: model.predict(named(new))

    return fit


print(
    "How far will diabetes have progressed in a year? We have 442 patients and five measurements."
)
print("\n1. Suppose that a higher value of each means a worse outcome. Do the data agree?\n")
print(ig.check_order(named(X), y, draws=199))

order = ig.Componentwise("HDL").reversed()
print("\n2. HDL is the protective cholesterol. Turn it round, and test again.\n")
print(ig.check_order(named(X), y, order, draws=199))

model = ig.fit(named(X), y, order=ig.Learned(order))
fraction = ig.order_graph(named(X), order).comparability().value
print(f"\n3. That order compares only {fraction:.0%} of all pairs of patients. Learn more of it.\n")
print(model.order)
print(model.verify())

print("\n4. Forecast each fifth of the patients from the others.\n")
methods = {
    "IDR, given order": ours(ig.fit, order=order),
    "IDR, learned order": ours(ig.fit, order=ig.Learned(order)),
    "tuned quantile forest": tuned_forest,
    "no measurements": ours(ig.fit, order=ig.Ignored()),
}
print(f"{'':24}{'CRPS':>7}{'90% holds':>11}{'heavier but better':>20}{'fits':>9}")
outcomes = np.concatenate([y[fold == k] for k in range(5)])
for name, method in methods.items():
    start = time.perf_counter()
    fits = [(method(X[fold != k], y[fold != k]), X[fold == k]) for k in range(5)]
    seconds = time.perf_counter() - start
    forecast, heavier = (
        ig.Forecast.concatenate(predict(new + gain * np.eye(5)[0]) for predict, new in fits)
        for gain in (0, 1)
    )
    crps = ig.scores.crps(forecast, outcomes).mean()
    held = ig.scores.interval_coverage(forecast, outcomes, 0.9).coverage
    falls = np.mean(heavier.quantile(0.5) < forecast.quantile(0.5))
    print(f"{name:24}{crps:7.2f}{held:11.0%}{falls:20.0%}{seconds:7.2f} s")
print("\nCRPS is the error of the whole distribution: lower is better. 'Heavier but better' is how")
print("often one more unit of BMI lowers the median forecast, against the order.")

figure, axes = plt.subplots(1, 2, figsize=(11, 3.8), width_ratios=(4, 3), layout="constrained")
ig.plot.effects(model, ax=axes[0])
ig.plot.surface(model, ["BMI", "triglycerides"], ax=axes[1])
figure.savefig(path := sys.argv[1] if len(sys.argv) > 1 else "demo.png", dpi=90)
print(f"\nThe picture is in {path}.")
