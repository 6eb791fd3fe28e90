"""The base class of everything that has `save`."""

import os
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self, TypeVar

from idrgraph._saving.archive import FORMAT, Writer, check_format
from idrgraph._saving.atomic import replacing
from idrgraph._saving.state import ModelFileError, State
from idrgraph._support.limits import LimitError


class Saveable(ABC):
    """Gives `save` and pickling to a class that can state itself in plain values."""

    __slots__ = ()

    _kind: ClassVar[str]
    _classes: ClassVar[dict[str, type["Saveable"]]] = {}

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "_kind" in vars(cls):
            Saveable._classes[cls._kind] = cls

    @abstractmethod
    def _state(self) -> State: ...

    @classmethod
    @abstractmethod
    def _from_state(cls, state: State) -> Self:
        """Rebuild from a state that nobody has checked: read it through `Fields`."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write this model to a file that `idrgraph.load` reads back.

        The file holds data only, the training rows among them. It is replaced all at once: a
        reader finds the old file or the new one, whatever happens meanwhile.

        Parameters
        ----------
        path : str or path-like
            Used as given. The usual suffix is ``.idr``.

        Raises
        ------
        TypeError
            If the model holds an object that only code can rebuild. It can still be pickled.
        """
        writer = Writer(self._kind, self._state())
        with replacing(path) as file:
            writer.write(file)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (type(self), FORMAT, self._state())


_Kind = TypeVar("_Kind", bound=Saveable)


def restore(cls: type[_Kind], version: int, state: State) -> _Kind:
    """Rebuild a model from a file or a pickle. Old pickles name this function: do not move it."""
    check_format(version)
    try:
        return cls._from_state(state)
    except (ModelFileError, LimitError):
        raise
    except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError) as error:
        # Rebuilding runs the checks that fitting runs, which speak of arguments.
        raise ModelFileError(f"The model is inconsistent: {error}") from error
