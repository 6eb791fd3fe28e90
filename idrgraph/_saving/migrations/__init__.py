"""All that the package knows of older formats, as functions from one state to the next.

Live classes read only today's format. The modules here are imported when an older state is met,
and may import from any layer. Like every state, those that they are given are unchecked.

A state is converted in two passes. First its *parts*, which many kinds share, are taken all the
way to today's format, the inner ones first. Then come the steps of its own kind, which can
therefore read those parts with the live classes.
"""

import pkgutil
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

from idrgraph._saving.state import FORMAT, State

Migration = Callable[[State], State]

# A part does not say what it is. These entries tell it from all else, in every older format.
_ENTRIES_OF_PART = {
    "column": {"kind", "values"},
    "labels": {"dim", "levels", "names"},
    "table": {"labels", "columns"},
    "factor": {"kind", "columns", "reversed"},
    "rows": {"table", "outcomes", "weights", "order"},  # A pickled graph has these too.
    "fit": {"solver", "sizes", "layout"},
    "grid": {"shape", "has_columns"},
    "many": {"layout", "cell", "used"},
    "field": {"tiles", "chunks", "cells"},
    "recipe": {"kind", "threads"},
}

_STEPS: defaultdict[tuple[str, int], list[Migration]] = defaultdict(list)
_PART_STEPS: defaultdict[tuple[str, int], list[Migration]] = defaultdict(list)


def migration(*kinds: str, to: int) -> Callable[[Migration], Migration]:
    """Register a function that takes a state of these kinds from the format `to - 1` to `to`."""

    def register(step: Migration) -> Migration:
        for kind in kinds:
            _STEPS[kind, to].append(step)
        return step

    return register


def part_migration(part: str, *, to: int) -> Callable[[Migration], Migration]:
    """The same for a part, at whatever depth and in whatever kind it lies."""
    assert part in _ENTRIES_OF_PART

    def register(step: Migration) -> Migration:
        _PART_STEPS[part, to].append(step)
        return step

    return register


def upgraded(kind: str, version: int, state: State) -> State:
    """A state of any format as one of today's."""
    if not (formats := range(version + 1, FORMAT + 1)):
        return state
    _import_steps()
    state = _with_parts_upgraded(state, formats)
    for step in (step for to in formats for step in _STEPS.get((kind, to), ())):
        state = step(state)
    return state


def fill_from_attributes(instance: object, kind: str, attributes: object) -> None:
    """The `__setstate__` of results, which only pickles of release 0.1.0 call."""
    import_module(f"{__name__}.objects").fill(instance, kind, attributes)


def _with_parts_upgraded(value: Any, formats: range) -> Any:
    if type(value) is list:
        return [_with_parts_upgraded(item, formats) for item in value]
    if type(value) is not dict:
        return value
    state = {name: _with_parts_upgraded(item, formats) for name, item in value.items()}
    for part, entries in _ENTRIES_OF_PART.items():
        if entries <= value.keys():
            for step in (step for to in formats for step in _PART_STEPS.get((part, to), ())):
                state = step(state)
    return state


@cache
def _import_steps() -> None:
    for module in pkgutil.iter_modules(__path__):
        if module.name != "objects":  # It has no steps, and imports the whole package.
            import_module(f"{__name__}.{module.name}")
