"""Worker counts, threads and progress bars."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral
from typing import TypeVar

Report = Callable[[int], None]

_MAX_WORKERS = 1024
_Task = TypeVar("_Task")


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


@contextmanager
def progress_bar(shown: bool, total: int, unit: str) -> Iterator[Report | None]:
    """Yield a function that takes the units done so far, or None if no bar is shown."""
    if not shown:
        yield None
        return
    from tqdm.auto import tqdm

    with tqdm(total=total, unit=unit) as bar:

        def report(done: int) -> None:
            bar.update(done - bar.n)

        yield report
        report(total)


def run_all(run: Callable[[_Task], None], tasks: Iterable[_Task], threads: int) -> None:
    """Run tasks on threads that end with the call. Only a few tasks are drawn ahead."""
    if threads == 1:
        for task in tasks:
            run(task)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads)
    try:
        waiting: deque[Future[None]] = deque()
        for task in tasks:
            waiting.append(pool.submit(run, task))
            if len(waiting) > 2 * threads:
                waiting.popleft().result()
        for future in waiting:
            future.result()
    finally:
        pool.shutdown(cancel_futures=True)
