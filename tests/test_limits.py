"""Limits, memory, interrupts and imports. What could take the process down runs in another."""

import re
import subprocess
import sys
import textwrap
from pathlib import Path
from shutil import copy

import numpy as np
import pytest

import idrgraph as ig
from tests.oracles import gamma_data

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS and /proc")

PRELUDE = """
import numpy as np, idrgraph as ig
rng = np.random.default_rng(0)
def cap_memory(megabytes):
    import resource
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + megabytes * 2**20, resource.RLIM_INFINITY))
def crossing(n):
    line = np.c_[np.arange(n), -np.arange(n)]
    return np.vstack([line, line + 2 * n])
def outcome(call):
    try:
        call()
    except BaseException as error:
        print(type(error).__name__, error)
"""


def run(code, **options):
    command = [sys.executable, "-c", PRELUDE + textwrap.dedent(code)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


@pytest.mark.parametrize(
    "name", ["max_rows", "max_columns", "max_edges", "max_jumps", "max_output"]
)
def test_each_limit_refuses_and_names_itself(rng, monkeypatch, name):
    X, y = gamma_data(rng, 50, 3)
    monkeypatch.setattr(ig.limits, name, 2)
    with pytest.raises(ig.LimitError, match=f"raise idrgraph.limits.{name}"):
        ig.fit(X, y).fitted().cdf(y)
    with pytest.raises(ValueError, match="must be a number"):
        setattr(ig.limits, name, 0)


@linux_only
def test_huge_work_is_refused_before_it_takes_memory():
    lines = run("""
        forecast = ig.Forecast.from_ensemble(np.zeros((10**6, 1)))
        X = crossing(100_000)
        cap_memory(400)
        outcome(lambda: ig.fit(X, X[:, 0]))
        outcome(lambda: ig.order_graph(np.c_[X, X[:, 0]]).n_edges)
        outcome(lambda: forecast.cdf(np.arange(10**6)))
    """)
    assert [re.search(r"^LimitError.*limits\.(\w+)", line)[1] for line in lines] == [
        "max_edges",
        "max_edges",
        "max_output",
    ]


@linux_only
def test_running_out_of_memory_on_any_thread_is_a_memory_error():
    lines = run("""
        X = rng.random((500, 2))
        ig.fit(X, X[:, 0], n_jobs=2)
        cap_memory(60)
        outcome(lambda: ig.order_graph(crossing(9000), n_jobs=2).n_edges)
        outcome(lambda: ig.fit(crossing(9000), np.arange(18_000), n_jobs=3))
        print(ig.fit([1, 2], [1, 2]).graph.n_nodes)
    """)
    assert [line.split()[0] for line in lines] == ["MemoryError", "MemoryError", "2"]


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_native_work_and_leaves_python_usable(n_jobs):
    # Uninterrupted, this fit would pass the limit on jumps.
    lines = run(f"""
        import _thread, threading
        X = rng.random((100_000, 2))
        threading.Timer(1, _thread.interrupt_main).start()
        outcome(lambda: ig.fit(X, -X.sum(axis=1), n_jobs={n_jobs}))
        print(ig.fit([1, 2], [1, 2]).graph.n_nodes, threading.active_count())
    """)
    assert lines == ["KeyboardInterrupt ", "2 1"]


def test_heavy_libraries_are_imported_on_first_use():
    heavy = ["networkx", "osqp", "scipy", "joblib", "tqdm", "narwhals"]
    heavy += ["matplotlib", "sklearn", "xarray", "dask", "pandas"]
    assert run(f"""
        import sys
        ig.scores.crps(ig.fit(np.eye(3), [1, 2, 3]).fitted(), 2)
        print([name for name in {heavy} if name in sys.modules])
    """) == ["[]"]


def test_a_missing_extra_is_named():
    lines = run("""
        import sys
        sys.modules.update(dict.fromkeys(["sklearn", "xarray", "matplotlib", "pandas"]))
        forecast = ig.Forecast.from_ensemble([1])
        outcome(lambda: __import__("idrgraph.sklearn"))
        outcome(lambda: __import__("idrgraph.xarray"))
        outcome(lambda: ig.plot.cdf(forecast))
        outcome(forecast.to_pandas)
    """)
    assert [re.search(r"idrgraph\[(\w+)\]", line)[1] for line in lines] == [
        "sklearn",
        "xarray",
        "plot",
        "pandas",
    ]


def test_an_uncompiled_checkout_explains_itself(tmp_path):
    (tmp_path / "idrgraph").mkdir()
    copy(Path(ig.__file__), tmp_path / "idrgraph")
    done = subprocess.run(
        [sys.executable, "-c", "import idrgraph"], cwd=tmp_path, capture_output=True, text=True
    )
    assert "pip install -e ." in done.stderr


@pytest.mark.parametrize(
    ("call", "count"),
    [
        (lambda X, y: ig.fit(X, y, progress=True), 40),
        (lambda X, y: ig.fit(X, y).verify(progress=True), 40),
        (lambda X, y: ig.subag(X, y, subsamples=7, progress=True), 7),
        (lambda X, y: ig.conformal(X, y, X[:3], progress=True), 6),
        (lambda X, y: ig.fit_many(X.T, np.tile(y, (2, 1))).potential_crps(progress=True), 2),
    ],
)
def test_progress_bars(rng, capsys, call, count):
    call(*gamma_data(rng, 40, 2))
    assert f"{count}/{count}" in capsys.readouterr().err
