"""All that the package knows of older formats, as functions from one state to the next.

Live classes read only today's format. The modules here are imported when an older state is met,
and may import from any layer. Like every state, those that they are given are unchecked.
"""

import pkgutil
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from importlib import import_module

from idrgraph._saving.state import FORMAT, State

Migration = Callable[[State], State]

_STEPS: defaultdict[tuple[str, int], list[Migration]] = defaultdict(list)


def migration(*kinds: str, to: int) -> Callable[[Migration], Migration]:
    """Register a function that takes a state of these kinds from the format `to - 1` to `to`."""

    def register(step: Migration) -> Migration:
        for kind in kinds:
            _STEPS[kind, to].append(step)
        return step

    return register


def upgraded(kind: str, version: int, state: State) -> State:
    """A state of any format as one of today's."""
    for to in range(version + 1, FORMAT + 1):
        _import_steps()
        for step in _STEPS.get((kind, to), ()):
            state = step(state)
    return state


@cache
def _import_steps() -> None:
    for module in pkgutil.iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
