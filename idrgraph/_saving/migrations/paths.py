"""Lets pickles of release 0.1.0 find the modules that they name, which no longer exist.

Nothing is made, and nothing imported, until a pickle asks. `objects.py` has what they then find.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_GONE = {"_averaging", "_backtest", "_conformal", "_crossfit", "_load", "_many", "_model"}
_GONE |= {"_postprocess", "_selection", "_survival", "_table"}
# Modules that still exist, and the names that have left them.
_LEFT = {"_forecast.maps": ["Transformed"], "_forecast.smooth": ["Kernel"]}


class _Finder:
    """It is its own loader. Python asks it last, so it hides no real module."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        if package == "idrgraph" and rest.partition(".")[0] in _GONE:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_find, module.__name__, None)


def keep_old_paths() -> None:
    sys.meta_path.append(_Finder())
    for path, names in _LEFT.items():
        module = import_module(f"idrgraph.{path}")
        vars(module)["__getattr__"] = partial(_find, module.__name__, names)


def _find(module: str, among: Sequence[str] | None, name: str) -> Any:
    if among is None or name in among:
        stand_ins = import_module(f"{__package__}.objects").STAND_INS
        if name in stand_ins:
            return stand_ins[name]
    raise AttributeError(f"module {module!r} has no attribute {name!r}")
