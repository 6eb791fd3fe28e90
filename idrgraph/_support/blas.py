"""Linear algebra whose last bits do not depend on the number of threads."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_turn = threading.RLock()
# Of the thread whose turn it is: its identity, and what restores the setting, outermost first.
_held: list[tuple[int, Any]] = []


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
    with _turn, _libraries().limit(limits=1) as limiter:
        _held.append((threading.get_ident(), limiter))
        try:
            yield
        finally:
            _held.pop()


def _end_lost_turn() -> None:
    """A fork copies only its own thread, so another thread's turn would never end in the child."""
    global _turn
    if _held and _held[0][0] == threading.get_ident():
        return
    _turn = threading.RLock()
    if _held:
        _held[0][1].restore_original_limits()
        _held.clear()


if hasattr(os, "register_at_fork"):  # Windows does not fork.
    os.register_at_fork(after_in_child=_end_lost_turn)
