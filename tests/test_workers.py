"""Workers change nothing: not the bits, the settings or the warnings."""

import os
import threading
import warnings
from contextlib import contextmanager

import numpy as np
import pytest
import sklearn
from distributed import Client, LocalCluster
from joblib import parallel_config
from numpy.testing import assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

import idrgraph as ig
from idrgraph._support.blas import one_blas_thread
from idrgraph._support.runner import map_with
from tests.oracles import gamma_data


@contextmanager
def cluster(threads, *, processes):
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    options |= {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}, "processes": processes}
    options |= {"protocol": "tcp://"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=threads, **options) as it,
        Client(it),
        parallel_config("dask"),
    ):
        yield


def test_a_cluster_of_one_thread_gives_the_local_result(rng):
    X, y = gamma_data(rng, 60, 2)

    def results():
        model = ig.subag(X, y, subsamples=4, seed=0)
        return np.r_[model.fitted().mean(), ig.backtest(X, y, start=55).mean()]

    expected = results()
    with cluster(1, processes=False):
        assert_array_equal(results(), expected)


@pytest.mark.parametrize("backend", ["threading", "loky", "dask"])
def test_tasks_have_the_callers_settings_and_warn_the_caller(backend, capfd):
    def task(large, item):
        import sklearn

        warnings.warn(f"item {item}", DeprecationWarning, stacklevel=1)
        warnings.warn("noise", UserWarning, stacklevel=1)
        np.log(large[:1])
        return sklearn.get_config()["transform_output"]

    with cluster(2, processes=True) if backend == "dask" else parallel_config(backend):
        for output in ("pandas", "default"):
            with (
                warnings.catch_warnings(record=True) as caught,
                sklearn.config_context(transform_output=output),
                np.errstate(divide="ignore"),
            ):
                warnings.simplefilter("always")
                warnings.filterwarnings("ignore", "noise")
                found = map_with(task, np.zeros(1_500_000), range(4), 2, False, "task")
            assert found == [output] * 4
            assert sorted(str(w.message) for w in caught) == [f"item {i}" for i in range(4)]
    assert "noise" not in capfd.readouterr().err


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_during_another_threads_turn_at_the_blas():
    import signal

    inside, done = threading.Event(), threading.Event()

    def hold():
        with one_blas_thread():
            inside.set()
            done.wait()

    with one_blas_thread():
        pass
    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        thread = threading.Thread(target=hold)
        thread.start()
        inside.wait()
        if not (child := os.fork()):
            status = 1
            try:
                signal.alarm(20)
                with one_blas_thread():
                    pass
                status = int(threadpool_info() != before)
            finally:
                os._exit(status)
        done.set()
        thread.join()
    assert os.waitpid(child, 0)[1] == 0
