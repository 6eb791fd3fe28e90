"""Baselines other than the peer. Each function is named after its side."""

import atexit
from typing import Any

import numpy as np

import idrgraph as ig

from ...data import Data
from ...task import Task, probe
from . import ours


def osqp(data: Data, n_jobs: int, **options: Any) -> Task:
    return ours.fit(data, n_jobs, solver="osqp", **options)


def scoringrules(data: Data, n_jobs: int) -> Task:
    """Compiled by Numba, with the quickest of its exact estimators on this machine."""
    from timeit import repeat

    import scoringrules as sr

    def run(estimator: str) -> Any:
        return sr.crps_ensemble(data["y"], data["X"], estimator=estimator, backend="numba")

    best = min(
        ("qd", "int", "nrg"), key=lambda name: min(repeat(lambda: run(name), number=1, repeat=3))
    )
    return Task(lambda: run(best))


def refits(data: Data, n_jobs: int) -> Task:
    """Two fits for each new point; those of 20 points are timed."""
    X, y, new = data["X"], data["y"], data["X_new"]

    def run() -> list[list[ig.Model]]:
        return [
            [
                ig.fit(
                    np.concatenate([X, [x]]),
                    np.append(y, extreme),
                    order=ig.Componentwise(),
                    n_jobs=n_jobs,
                )
                for x in new[:20]
            ]
            for extreme in (y.max() + 1, y.min() - 1)
        ]

    def answer(sides: list[list[ig.Model]]) -> Any:
        return [[model.fitted()[-1].cdf(probe(y)[1])[0] for model in side] for side in sides]

    return Task(run, answer, scale=len(new) / 20)


def dask(data: Data, n_jobs: int, **options: Any) -> Task:
    """Subagging, or a grid that is already on the workers, on a cluster of local processes."""
    import xarray as xr
    from distributed import Client, LocalCluster, wait
    from joblib import parallel_config

    import idrgraph.xarray as igx

    cluster = LocalCluster(
        n_workers=n_jobs,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    atexit.register(cluster.close)
    atexit.register(Client(cluster).close)
    if options:
        parallel_config("dask")
        return ours.subag(data, n_jobs, **options)
    x, y = (
        xr.DataArray(data[name], dims=["cell", "time"]).chunk(cell=1000).persist() for name in "Xy"
    )
    wait([x.data, y.data])
    return Task(lambda: igx.potential_crps(x, y, "time").compute(), lambda scores: scores[0])
