"""Independent tasks on joblib's workers: threads, processes or a Dask cluster."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from idrgraph._support.jobs import progress_bar, worker_count

_Shared = TypeVar("_Shared")
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def map_with(
    function: Callable[[_Shared, _Task], _Result],
    shared: _Shared,
    tasks: Sequence[_Task],
    n_jobs: int | None,
    progress: bool,
    unit: str,
) -> list[_Result]:
    """function(shared, task) for each task, in order. Each should use one thread."""
    from joblib import Parallel, delayed
    from joblib.parallel import get_active_backend

    worker_count(n_jobs)
    client = getattr(get_active_backend()[0], "client", None)
    # As the result of a task, the data goes to each Dask worker once. Unlike scattered data, it
    # outlives the worker that held it.
    argument = shared if client is None else client.submit(_itself, shared, pure=False)
    parallel = Parallel(n_jobs, prefer="threads", return_as="generator")
    results = []
    with progress_bar(progress, len(tasks), unit) as report:
        for result in parallel(delayed(function)(argument, task) for task in tasks):
            results.append(result)
            if report:
                report(len(results))
    return results


def _itself(value: Any) -> Any:
    return value
