import threading

import numpy as np
import pytest
from joblib import parallel_config
from numpy.testing import assert_array_equal

import idrgraph as ig
from idrgraph._support.runner import map_with, run_all
from tests.oracles import gamma_data


@pytest.mark.parametrize("backend", ["threading", "loky", "multiprocessing"])
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_every_backend_gives_the_same_fit_under_the_callers_limits(
    rng, monkeypatch, capsys, backend
):
    X, y = gamma_data(rng, 60, 2)
    expected = ig.subag(X, y, subsamples=20, seed=0).fitted().cdf(y)
    with parallel_config(backend):
        with monkeypatch.context() as patch, pytest.raises(ig.LimitError, match="limit is 3"):
            patch.setattr(ig.limits, "max_edges", 3)
            ig.subag(X, y, subsamples=4, n_jobs=2)
        model = ig.subag(X, y, subsamples=20, seed=0, n_jobs=2, progress=True)
    assert_array_equal(model.fitted().cdf(y), expected)
    assert "20/20" in capsys.readouterr().err


@pytest.mark.parametrize(
    "share_out",
    [
        lambda run: run_all(run, ["fail", "fit"], 2),
        lambda run: map_with(lambda _, item: run(item), None, ["fail", "fit"], 2, False, "task"),
    ],
)
def test_native_work_on_other_threads_ends_with_the_call(rng, share_out):
    X, endings = rng.random((30_000, 4)), []
    began, ended = threading.Event(), threading.Event()

    def run(item):
        if item == "fail":
            began.wait()
            raise ZeroDivisionError
        began.set()
        try:
            ig.fit(X, X.sum(axis=1) + np.sin(X[:, 0] * 1e4))
        except InterruptedError:
            endings.append("stopped")
        ended.set()

    with pytest.raises(ZeroDivisionError):
        share_out(run)
    ended.wait()
    assert endings == ["stopped"]
