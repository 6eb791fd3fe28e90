"""Measures one side of one case, in a process of its own. The request is in request.json."""

import json
import pickle
import resource
import statistics
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from .task import Task

_ENOUGH_SECONDS = 1
_MOST_RUNS = 51


def measure(task: Task) -> dict[str, Any]:
    times: list[float] = []
    peak = 0
    while sum(times) < _ENOUGH_SECONDS and len(times) < _MOST_RUNS:
        result = None  # Frees the last one.
        start = time.perf_counter()
        result = task.run()
        times.append(time.perf_counter() - start)
        peak = peak or _peak_bytes()
    np.save("answer.npy", np.asarray(task.answer(result), dtype=float))
    return {
        "seconds": task.scale * statistics.median(times),
        "peak": peak,
        "size": task.model and len(pickle.dumps(task.model(result), protocol=5)),
        "error": task.error and float(task.error(result)),
    }


def _peak_bytes() -> int:
    # getrusage would report the parent's peak if that was higher.
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.split("VmHWM:")[1].split()[0])


def main() -> None:
    request = json.loads(Path("request.json").read_text())
    resource.setrlimit(resource.RLIMIT_AS, (request["memory"], request["memory"]))
    make = getattr(import_module(f"{__package__}.{request['module']}"), request["function"])
    task = make(dict(np.load("data.npz")), request["n_jobs"], **request["options"])
    Path("result.json").write_text(json.dumps(measure(task)))


if __name__ == "__main__":
    main()
