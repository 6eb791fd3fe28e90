"""Linear algebra whose last bits do not depend on the number of threads."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_turn = threading.RLock()


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  It has a BLAS of its own, which is found only once loaded.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The BLAS splits sums among its threads, and a worker process gives it fewer of those.

    The setting is shared by the whole process, so threads take turns.
    """
    with _turn, _libraries().limit(limits=1):
        yield
