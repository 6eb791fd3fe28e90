"""What a task takes along from its caller, and the warnings that it brings back."""

import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from idrgraph._support.limits import carried_limits, current_limits

_INTERPRETER = os.urandom(8)  # Processes on two machines may have the same id.


class Surroundings:
    """The settings of the thread that makes it. Other threads and processes do not inherit them."""

    def __init__(self) -> None:
        self._process = os.getpid(), _INTERPRETER
        self._limits = current_limits()
        self._silenced: Any = {kind: way for kind, way in np.geterr().items() if way == "ignore"}
        self._sklearn = _changed_sklearn_settings()

    @property
    def is_elsewhere(self) -> bool:
        """Whether this is another process than the one that made it."""
        return self._process != (os.getpid(), _INTERPRETER)

    @contextmanager
    def entered(self) -> Iterator[None]:
        """For use in a context of its own, which keeps the limits."""
        carried_limits.set(self._limits)
        with np.errstate(**self._silenced), ExitStack() as stack:
            if self._sklearn:
                import sklearn

                stack.enter_context(sklearn.config_context(**self._sklearn))
            yield


def _changed_sklearn_settings() -> dict[str, Any]:
    """Defaults are left out, which spares most workers the import of scikit-learn."""
    get_config = getattr(sys.modules.get("sklearn"), "get_config", dict)
    defaults = getattr(sys.modules.get("sklearn._config"), "_global_config", {})
    return {name: own for name, own in get_config().items() if own != defaults.get(name, ...)}


class Warned(NamedTuple):
    text: str
    category: type[Warning]
    filename: str
    line: int


_kept: ContextVar[list[Warned] | None] = ContextVar("kept_warnings", default=None)


class _WhileKeeping(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return _kept.get() is not None


class _Kept(Warning, metaclass=_WhileKeeping):
    """In a filter, it matches every warning of a thread that is keeping them, and no other."""


@contextmanager
def kept_warnings() -> Iterator[list[Warned]]:
    """Collect this thread's warnings, in a worker process, for the caller's filters to judge.

    warnings.catch_warnings cannot do so, since a Dask worker runs tasks on several threads.
    """
    warnings.simplefilter("always", _Kept)
    if getattr(warnings.showwarning, "func", None) is not _keep_or_show:
        warnings.showwarning = partial(_keep_or_show, warnings.showwarning)
    kept: list[Warned] = []
    token = _kept.set(kept)
    try:
        yield kept
    finally:
        _kept.reset(token)


def _keep_or_show(
    show: Any, message: Any, category: type[Warning], filename: str, line: int, *rest: Any
) -> None:
    if (kept := _kept.get()) is None:
        show(message, category, filename, line, *rest)
    else:
        kept.append(Warned(str(message), category, filename, line))


def warn_again(kept: Sequence[Warned], seen: dict[Any, Any]) -> None:
    """Issue them as if from their own lines. `seen` lets the filters show each only once."""
    if not kept:
        return
    modules = list(sys.modules.items())
    name_of = {getattr(own, "__dict__", {}).get("__file__"): name for name, own in modules}
    for text, category, filename, line in kept:
        module = name_of.get(filename, filename.removesuffix(".py"))
        warnings.warn_explicit(text, category, filename, line, module, seen)
