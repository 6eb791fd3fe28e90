"""Each kind of work, done by idrgraph."""

import warnings
from typing import Any

import numpy as np

import idrgraph as ig

from ...data import Data
from ...task import Task, probe
from ..graphs.ours import with_edges

warnings.simplefilter("ignore", ig.SparseOrderWarning)

_MEMBERS = range(1, 51)
ORDERS = {
    "componentwise": ig.Componentwise(),
    "increasing convex": ig.IncreasingConvex(_MEMBERS),
    "stochastic": ig.Stochastic(_MEMBERS),
}
_MOST_VERIFIED = 3000


def fit(data: Data, n_jobs: int, order: str = "componentwise", solver: Any = "auto") -> Task:
    X, y, weights = data["X"], data["y"], data.get("weights")
    rows, z = probe(y)

    def error(model: ig.Model) -> float:
        """The certificate at every threshold; for large fits, a cold solve at five."""
        if len(y) <= _MOST_VERIFIED:
            report = model.verify()
            return max(report.order_violation, report.optimality_violation)
        cold = [1 - ig.isotonic_regression(X, y > t, weights=weights)[rows] for t in z[::6]]
        return abs(model.fitted()[rows].cdf(z[::6]) - np.transpose(cold)).max()

    return Task(
        lambda: ig.fit(X, y, order=ORDERS[order], weights=weights, solver=solver, n_jobs=n_jobs),
        lambda model: model.fitted()[rows].cdf(z),
        error if solver == "auto" else None,
        lambda model: model,
    )


def predict(data: Data, n_jobs: int, order: str) -> Task:
    """Forecasts are lazy, so this asks for the CDFs at all thresholds, as the peer returns them."""
    model = ig.fit(data["X"], data["y"], order=ORDERS[order])
    return Task(lambda: model.predict(data["X_new"], n_jobs=n_jobs).cdf(model.thresholds))


def score(data: Data, n_jobs: int) -> Task:
    model = ig.fit(data["X"], data["y"], order=ig.Componentwise(), n_jobs=n_jobs)
    return Task(lambda: ig.scores.crps(model.predict(data["X_new"], n_jobs=n_jobs), data["y_new"]))


def potential(data: Data, n_jobs: int) -> Task:
    return Task(lambda: ig.scores.potential_crps(data["X"], data["y"]))


def many(data: Data, n_jobs: int) -> Task:
    return Task(
        lambda: ig.fit_many(data["X"], data["y"], n_jobs=n_jobs).potential_crps(), lambda s: s[0]
    )


def graph(data: Data, n_jobs: int) -> Task:
    return Task(
        lambda: with_edges(ig.order_graph(data["X"], n_jobs=n_jobs)), lambda g: g.edges[:999]
    )


def width(data: Data, n_jobs: int, order: str = "componentwise") -> Task:
    def run() -> ig.OrderGraph:
        graph = ig.order_graph(data["X"], ORDERS[order], n_jobs=n_jobs)
        graph.width()
        return graph

    return Task(run, lambda g: [g.width()], lambda g: abs(g.width() - len(g.chain_cover())))


def ensemble(data: Data, n_jobs: int) -> Task:
    return Task(lambda: ig.scores.crps(ig.Forecast.from_ensemble(data["X"]), data["y"]))


def subag(data: Data, n_jobs: int, members: int, size: int) -> Task:
    """The sides draw different subsamples, so only their mean scores can be compared."""

    def run() -> Any:
        sampling: dict[str, Any] = {"subsamples": members, "size": size, "seed": 0}
        model = ig.subag(data["X"], data["y"], order=ig.Componentwise(), n_jobs=n_jobs, **sampling)
        return ig.scores.crps(model.predict(data["X_new"], n_jobs=n_jobs), data["y_new"])

    return Task(run, lambda scores: [scores.mean()] if len(scores) else [])


def conformal(data: Data, n_jobs: int) -> Task:
    return Task(
        lambda: ig.conformal(data["X"], data["y"], data["X_new"], n_jobs=n_jobs),
        lambda bands: [side(probe(data["y"])[1])[:20] for side in (bands.lower, bands.upper)],
    )
