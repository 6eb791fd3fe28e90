"""Forecast the sales of an ice-cream stand, beside a quantile forest. Draws demo.png.

Needs Matplotlib and quantile-forest. The days are simulated, so the truth is known.
"""

import sys
import time

import matplotlib.pyplot as plt
import numpy as np
from quantile_forest import RandomForestQuantileRegressor
from scipy.stats import gamma

import idrgraph as ig

LEVELS = (np.arange(200) + 0.5) / 200


def truth(days: np.ndarray):
    """Sales rise with the temperature, leap on hot days, and fall with the price."""
    warmth, price = days.T[..., np.newaxis]
    return gamma(12, scale=(warmth - 5 + 25 * (warmth > 25)) / price)


rng = np.random.default_rng(0)
X = np.column_stack([rng.uniform(10, 35, 5000), rng.integers(2, 6, 5000)])
y = truth(X).rvs(random_state=rng).ravel()
(X, new), (y, y_new) = np.split(X, [3000]), np.split(y, [3000])

seconds, start = {}, time.perf_counter()
model = ig.fit(X, y, order=ig.Componentwise(0) * ig.Componentwise(1).reversed())
seconds["idrgraph, untuned"], methods = (
    time.perf_counter() - start,
    {"idrgraph, untuned": model.predict},
)
for name, leaf in (("quantile forest", 1), ("forest, leaves tuned", 40)):
    forest = RandomForestQuantileRegressor(min_samples_leaf=leaf, max_samples_leaf=None)
    start = time.perf_counter()
    forest.set_params(random_state=0).fit(X, y)
    seconds[name] = time.perf_counter() - start
    methods[name] = lambda days, f=forest: ig.Forecast.from_ensemble(f.predict(days, list(LEVELS)))
methods |= {
    "the true distribution": lambda days: ig.Forecast.from_ensemble(truth(days).ppf(LEVELS)),
    "ignoring both columns": ig.fit(X, y, order=ig.Ignored()).predict,
}
print("3,000 days of sales. idrgraph is told only: warmer sells more, and dearer sells less.\n")
tomorrow = model.predict([[28, 3]])
low, median, high = tomorrow.quantile([0.05, 0.5, 0.95])[0]
print(
    f"At 28 degrees and a price of 3: median {median:.0f}, 90% from {low:.0f} to {high:.0f}, ",
    end="",
)
print(f"and a {tomorrow.sf(200)[0]:.0%} chance of over 200.\n")

print(f"{'On 2,000 new days':24}{'CRPS':>7}{'90% holds':>12}{'warmer but lower':>19}{'fit':>10}")
for name, predict in methods.items():
    forecast, warmer = predict(new), predict(new + np.array([1, 0]))
    crps = ig.scores.crps(forecast, y_new).mean()
    held = ig.scores.interval_coverage(forecast, y_new, 0.9).coverage
    falls = np.mean(warmer.quantile(0.5) < forecast.quantile(0.5))
    took = f"{seconds[name]:.2f} s" if name in seconds else ""
    print(f"{name:24}{crps:7.2f}{held:12.0%}{falls:19.0%}{took:>10}")
print("\nCRPS is the error of the whole distribution: lower is better. 'Warmer but lower' is how")
print("often one more degree lowers the median, which the order rules out.")
print(f"The order compares {model.graph.comparability().value:.0%} of all pairs of days.")
print(model.verify())

figure, axes = plt.subplots(1, 3, figsize=(12, 3.6), sharey=True, layout="constrained")
shown = new[:, 1] == 3
for ax, name in zip(axes, seconds, strict=True):
    ig.plot.fan(methods[name](new[shown]), new[shown, 0], y_new[shown], ax=ax)
    ax.set(title=name, xlabel="temperature, at a price of 3", ylabel="sales")
figure.savefig(path := sys.argv[1] if len(sys.argv) > 1 else "demo.png", dpi=90)
print(f"\nThe picture is in {path}.")
