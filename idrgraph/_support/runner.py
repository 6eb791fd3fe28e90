"""The one place where work is shared out. It owns `n_jobs`, progress, Ctrl-C and settings.

`map_with` is for tasks that return a result, which may run anywhere. `run_all` is for tasks that
write into shared memory, which need threads. Either way a task runs as a `Task`.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import copy_context
from numbers import Integral
from threading import Event
from typing import Any, Generic, ParamSpec, TypeVar

from idrgraph._core import stop_signal
from idrgraph._support.surroundings import Surroundings, Warned, kept_warnings, warn_again

Report = Callable[[int], None]

_MAX_WORKERS = 1024
# A backend that cannot stream results reports its progress after this many tasks for each worker.
_TASKS_PER_WAVE = 8

_Arguments = ParamSpec("_Arguments")
_Shared = TypeVar("_Shared")
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class Task(Generic[_Arguments, _Result]):
    """A function that runs under the settings of the place where it was made, wherever it is sent.

    Only the main thread hears Ctrl-C. On another, native code ends once `stop` is set.
    """

    def __init__(self, function: Callable[_Arguments, _Result], stop: Event | None = None) -> None:
        self._function = function
        self.surroundings = Surroundings()
        self._stop = stop

    def __call__(self, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        def run() -> _Result:
            if stop_signal.get() is None:  # A task within a task ends with the outer one.
                stop_signal.set(self._stop)
            with self.surroundings.entered():
                return self._function(*args, **kwargs)

        return copy_context().run(run)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_stop": None}  # Processes are stopped by their backend.


def worker_count(n_jobs: int | None) -> int:
    """The workers meant by `n_jobs`, as in joblib: None is one, -1 all, -2 all but one."""
    if n_jobs is None:
        return 1
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral):
        raise TypeError(f"n_jobs must be an integer or None, not {n_jobs!r}. Use -1 for all cores.")
    if n_jobs == 0:
        raise ValueError("n_jobs must not be 0. Use None for one worker, or -1 for all cores.")
    if n_jobs > 0:
        return min(int(n_jobs), _MAX_WORKERS)
    from joblib import cpu_count

    return max(1, int(cpu_count() + 1 + n_jobs))


def progress_bar(shown: bool, total: int, unit: str) -> AbstractContextManager[Report | None]:
    """It yields a function that takes the units done so far, or None if no bar is shown."""
    return _bar(total, unit) if shown else nullcontext()


@contextmanager
def _bar(total: int, unit: str) -> Iterator[Report]:
    from tqdm.auto import tqdm

    with tqdm(total=total, unit=unit) as bar:

        def report(done: int) -> None:
            bar.update(done - bar.n)

        yield report
        report(total)


def run_all(run: Callable[[_Item], None], items: Iterable[_Item], threads: int) -> None:
    """run(item) for each, on threads that end with the call. Only a few items are drawn ahead."""
    if threads == 1:
        for item in items:
            run(item)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads)
    try:
        with _stoppable(run) as task:
            waiting: deque[Future[None]] = deque()
            for item in items:
                waiting.append(pool.submit(task, item))
                if len(waiting) > 2 * threads:
                    waiting.popleft().result()
            for future in waiting:
                future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def map_with(
    function: Callable[[_Shared, _Item], _Result],
    shared: _Shared,
    items: Sequence[_Item],
    n_jobs: int | None,
    progress: bool,
    unit: str,
) -> list[_Result]:
    """function(shared, item) for each, in order, on joblib's workers. Each should use one thread.

    The workers are threads, unless ``joblib.parallel_config`` asks for processes or for Dask.
    """
    results, seen = [], dict[Any, Any]()
    with progress_bar(progress, len(items), unit) as report, _stoppable(function) as task:
        for result, warned in _results(task, shared, items, n_jobs):
            warn_again(warned, seen)
            results.append(result)
            if report:
                report(len(results))
    return results


@contextmanager
def _stoppable(function: Callable[_Arguments, _Result]) -> Iterator[Task[_Arguments, _Result]]:
    """A task whose calls end when the block is left, be it by Ctrl-C or by a failure."""
    stop = Event()
    try:
        yield Task(function, stop)
    finally:
        stop.set()


def _results(
    task: Task[[Any, _Item], _Result], shared: Any, items: Sequence[_Item], n_jobs: int | None
) -> Iterator[tuple[_Result, list[Warned]]]:
    from joblib import Parallel, delayed, effective_n_jobs
    from joblib.parallel import get_active_backend

    worker_count(n_jobs)
    backend, run = get_active_backend(prefer="threads")[0], delayed(_with_warnings)
    # On a cluster of one thread, joblib runs the tasks here.
    if (client := getattr(backend, "client", None)) is not None and effective_n_jobs(n_jobs) > 1:
        shared = _on_cluster(client, shared)
    if backend.supports_return_generator:
        calls = (run(task, shared, item) for item in items)
        yield from Parallel(n_jobs, prefer="threads", return_as="generator")(calls)
        return
    wave = _TASKS_PER_WAVE * effective_n_jobs(n_jobs)
    with Parallel(n_jobs) as parallel:
        for first in range(0, len(items), wave):
            yield from parallel(run(task, shared, item) for item in items[first : first + wave])


def _with_warnings(
    task: Task[[Any, _Item], _Result], shared: Any, item: _Item
) -> tuple[_Result, list[Warned]]:
    """The result, and the warnings that another process would print where nobody filters them."""
    if not task.surroundings.is_elsewhere:
        return task(shared, item), []
    with kept_warnings() as warned:
        return task(shared, item), warned


def _on_cluster(client: Any, shared: Any) -> Any:
    """As the result of a task, data goes to each Dask worker once. Unlike scattered data, it
    outlives the worker that held it.
    """
    import dask

    # Dask would advise scattering anything over 10 MB.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 PB"}):
        return client.submit(_itself, shared, pure=False)


def _itself(value: Any) -> Any:
    return value
