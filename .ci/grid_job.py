"""The job of three-hosts: python grid_job.py SCHEDULER_ADDRESS WORKER_PID."""

import os
import signal
import sys

import numpy as np
import xarray as xr
from distributed import Client, as_completed, futures_of

import idrgraph.xarray as igx

rng = np.random.default_rng(0)
x = xr.DataArray(rng.normal(size=(60, 50, 760)), dims=["lat", "lon", "time"])
y = x + rng.normal(size=x.shape)
past, future = {"time": slice(732)}, {"time": slice(732, None)}
expected = igx.fit(x[past], y[past], "time").quantile(x[future], [0.1, 0.9])

with Client(sys.argv[1], timeout=60) as client:
    client.wait_for_workers(2, timeout=60)
    print("Workers:", client.run(lambda: (sys.prefix, os.getcwd())))
    model = igx.fit(x[past].chunk(lat=2), y[past].chunk(lat=2), "time")
    found = model.quantile(x[future], [0.1, 0.9]).persist()
    chunks = futures_of(found.data)
    for done, _ in enumerate(as_completed(chunks), 1):
        if done == len(chunks) // 2:
            os.kill(int(sys.argv[2]), signal.SIGKILL)
            print(f"Killed a worker after {done} of {len(chunks)} chunks.")
            break
    xr.testing.assert_identical(found.compute(), expected)
    print(f"The result is identical. Workers left: {len(client.nthreads())}")
