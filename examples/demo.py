"""Fit, predict and score simulated data under a partial order."""

import time

import numpy as np

import idrgraph as ig

rng = np.random.default_rng(0)
X = rng.uniform(0, 10, (4000, 3))
signal = (X[:, 0] + X[:, 1] + 10 - X[:, 2]) / 3
y = rng.gamma(np.sqrt(signal), signal.clip(1, 6))
train, test = slice(3000), slice(3000, None)

start = time.perf_counter()
model = ig.fit(X[train], y[train], order=ig.Componentwise(2).reversed(), n_jobs=2)
print(f"Fitted {model} in {time.perf_counter() - start:.2f} s.")
print(model.verify(), model.graph.summary(X[test]), sep="\n\n")

forecast = model.predict(X[test])
marginal = ig.fit(X[train], y[train], order=ig.Ignored()).predict(X[test])
print("\n10%, 50% and 90% quantiles of three new cases:")
print(forecast[:3].quantile([0.1, 0.5, 0.9]).round(1))
print(f"\nMean CRPS of IDR:          {ig.scores.crps(forecast, y[test]).mean():.3f}")
print(f"Mean CRPS of the marginal: {ig.scores.crps(marginal, y[test]).mean():.3f}")
