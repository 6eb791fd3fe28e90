"""Pickling for results, which have no `save`. Like models, they are named by their kind."""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar

from idrgraph._saving.migrations import fill_from_attributes
from idrgraph._saving.saveable import REBUILDERS, reduced
from idrgraph._saving.state import Fields, PickleOnly, State

_Class = TypeVar("_Class", bound=type)


def pickled_as(kind: str) -> Callable[[_Class], _Class]:
    """Pickle a class through its `_state` and `_from_state`, or else by the names of its fields.

    The fields of a named tuple or dataclass must hold only values that name no private class
    themselves. One that is added later needs a default, for the pickles that lack it.
    """

    def register(cls: Any) -> Any:
        cls.__setstate__ = lambda self, attributes: fill_from_attributes(self, kind, attributes)
        if hasattr(cls, "_state"):
            cls.__reduce__ = lambda self: reduced(kind, self._state())
            REBUILDERS[kind] = lambda state, _: cls._from_state(state)
            return cls
        names = getattr(cls, "_fields", None) or [each.name for each in dataclasses.fields(cls)]

        def state_of(self: Any) -> State:
            return {"fields": {name: getattr(self, name) for name in names}}

        cls.__reduce__ = lambda self: reduced(kind, state_of(self))
        REBUILDERS[kind] = lambda state, _: cls(**Fields(state, kind).state("fields"))
        return cls

    return register


pickled_as("object")(PickleOnly)
