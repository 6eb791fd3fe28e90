"""Keeping a class where old pickles look for it."""

import sys
from collections.abc import Callable
from types import ModuleType
from typing import TypeVar

_Moved = TypeVar("_Moved", bound=Callable[..., object])


def formerly(module: str, name: str | None = None) -> Callable[[_Moved], _Moved]:
    """Also list a class or function under the name that a released version pickled it by.

    Models name no class, but forecasts, graphs and estimators do. The old module must have been
    imported already, or be gone for good.
    """

    def register(moved: _Moved) -> _Moved:
        setattr(sys.modules.setdefault(module, ModuleType(module)), name or moved.__name__, moved)
        return moved

    return register
