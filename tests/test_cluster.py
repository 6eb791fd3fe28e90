"""Real worker processes, on loopback."""

import os
import signal

import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster, SchedulerPlugin
from joblib import parallel_config
from numpy.testing import assert_array_equal

import idrgraph as ig
import idrgraph.xarray as igx
from idrgraph._idr import Rows
from tests.oracles import gamma_data


@pytest.fixture
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    options |= {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as it,
    ):
        yield it


class Killer(SchedulerPlugin):
    """Kills the worker that finishes the first task. That worker holds the shared data."""

    def __init__(self, client, after):
        self.pids, self.after, self.killed = client.run(os.getpid), after, False
        client.cluster.scheduler.add_plugin(self)

    def transition(self, key, start, finish, *args, worker=None, **kwargs):
        if (start, finish) == ("processing", "memory"):
            self.first = getattr(self, "first", worker)
            self.after -= 1
            if self.after == 0:
                os.kill(self.pids[self.first], signal.SIGTERM)
                self.killed = True


@pytest.mark.parametrize("after", [-1, 1, 5])
def test_subagging_on_a_cluster(client, rng, monkeypatch, after):
    X, y = gamma_data(rng, 1500, 2)
    expected = ig.subag(X, y, subsamples=30, seed=1).predict(X[:50]).cdf(y)
    sent = []

    def counted(rows):
        sent.append(len(rows))
        return Rows, (rows.table, rows.outcomes, rows.weights, rows.order)

    monkeypatch.setattr(Rows, "__reduce__", counted)
    killer = Killer(client, after)
    with parallel_config("dask"):
        model = ig.subag(X, y, subsamples=30, seed=1)
    assert killer.killed == (after > 0)
    assert 1 <= sent.count(1500) < 5
    assert_array_equal(model.predict(X[:50]).cdf(y), expected)


@pytest.mark.parametrize("after", [-1, 10])
def test_a_grid_on_a_cluster(client, rng, after):
    x = xr.DataArray(rng.normal(size=(400, 300)), dims=["cell", "time"])
    y = x + rng.normal(size=x.shape)
    lazy = igx.potential_crps(x.chunk(cell=10), y.chunk(cell=10), "time")
    killer = Killer(client, after)
    assert np.array_equal(lazy.compute(), igx.potential_crps(x, y, "time"))
    assert killer.killed == (after > 0)
