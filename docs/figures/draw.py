"""Draws the manual's pictures of simulated data: python docs/figures/draw.py."""

import contextlib
import re
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import idrgraph as ig


def forecast() -> plt.Figure:
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 10, 1500)
    y = rng.gamma(np.sqrt(x), x.clip(1, 6))
    model = ig.fit(x, y)
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
    ig.plot.fan(model.fitted(), x, y, ax=left).set(ylim=(0, 55), title="One covariate")
    X = np.column_stack([x, x + rng.normal(0, 2, len(x))])
    model, new = ig.fit(X[:200], y[:200], order=ig.Componentwise()), [[2, 4], [4, 7], [9, 8]]
    ig.plot.cdf(model.predict(new), model.bounds(new), ax=right)
    right.set(xlim=(-1, 45), title="Two covariates, 200 rows: three new cases")
    return figure


def orders() -> plt.Figure:
    rng = np.random.default_rng(0)
    figure, (top, bottom) = plt.subplots(2, 3, figsize=(12, 7.5), layout="constrained")
    for ax, order in zip(
        top, (ig.Componentwise(), ig.Stochastic(), ig.IncreasingConvex()), strict=True
    ):
        ig.plot.regions([1, 3], order, ax=ax)
    large = ig.order_graph(rng.random((3000, 2)))
    ig.plot.hasse(ig.order_graph(rng.random((22, 2))), antichain=True, ax=bottom[0])
    ig.plot.hasse(large, point=[0.5, 0.5], ax=bottom[1])
    ig.plot.width_growth(large, ax=bottom[2])
    return figure


def evaluation() -> plt.Figure:
    rng = np.random.default_rng(0)
    signal = rng.normal(size=3000)
    y = signal + rng.normal(size=3000)
    members = signal[:, np.newaxis] + 0.4 + 0.5 * rng.normal(size=(3000, 10))
    idr = ig.fit(members[:2000].mean(axis=1), y[:2000]).predict(members[2000:].mean(axis=1))
    both, y = {"IDR": idr, "ensemble": ig.Forecast.from_ensemble(members[2000:])}, y[2000:]
    figure, (top, bottom) = plt.subplots(2, 3, figsize=(12, 7.5), layout="constrained")
    ig.plot.pit_histogram(both["ensemble"], y, ax=top[0]).set_title("ensemble")
    ig.plot.pit_ecdf(both, y, ax=top[1])
    ig.plot.reliability(idr, y, 0, ax=top[2]).set_title("IDR")
    ig.plot.murphy(both, y, level=0.1, ax=bottom[0])
    ig.plot.murphy(both, y, threshold=0, ax=bottom[1])
    ig.plot.decomposition(
        {k: ig.scores.decompose_crps(f, y) for k, f in both.items()}, ax=bottom[2]
    )
    return figure


def diagnosing() -> plt.Figure:
    """The figure that the examples in docs/diagnosing.md draw."""
    page = (Path(__file__).parents[1] / "diagnosing.md").read_text(encoding="utf-8")
    names: dict[str, Any] = {}
    with contextlib.redirect_stdout(None):
        exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    return names["figure"]


def draw_all(folder: Path) -> None:
    for draw in (forecast, orders, evaluation, diagnosing):
        figure = draw()
        figure.savefig(folder / f"{draw.__name__}.png", dpi=90)
        plt.close(figure)


if __name__ == "__main__":
    draw_all(Path(__file__).parent)
