"""The base class of everything that has `save`."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from importlib import import_module
from typing import Any, ClassVar, Self

from idrgraph._saving.atomic import replacing
from idrgraph._saving.migrations import upgraded
from idrgraph._saving.state import FORMAT, ModelFileError, State, advice_to_upgrade, check_format
from idrgraph._support.limits import LimitError
from idrgraph._support.version import RELEASE

# By kind, from a state and its format. Files and pickles name a kind and never a class, so
# classes are free to move.
REBUILDERS: dict[str, Callable[[State, int], Any]] = {}
# Kinds that need an extra, whose modules `import idrgraph` leaves alone.
_MODULE_OF_KIND = {"xarray": "idrgraph.xarray"}


class Saveable(ABC):
    """Gives `save` and pickling to a class that can state itself in plain values."""

    __slots__ = ()

    _kind: ClassVar[str]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "_kind" in vars(cls):
            REBUILDERS[cls._kind] = lambda state, _: cls._from_state(state)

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
        from idrgraph._saving.archive import Writer  # zipfile is slow to import.

        writer = Writer(self._kind, self._state())
        with replacing(path) as file:
            writer.write(file)

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced(self._kind, self._state())


def reduced(kind: str, state: State) -> tuple[Any, ...]:
    """What `__reduce__` returns for a kind in `REBUILDERS`."""
    return restore, (kind, FORMAT, state | {"release": RELEASE})


def restore(kind: str, version: int, state: State) -> Any:
    """Rebuild an object from the state in its file or pickle. This is what pickles call.

    Parameters
    ----------
    kind : str
        What the object is, such as "model" or "forecast".
    version : int
        The format of the state.
    state : dict
        Plain values and arrays.

    Returns
    -------
    object
        The model, forecast, order or result.
    """
    check_format(version, release := state.get("release"))
    if kind in _MODULE_OF_KIND:
        import_module(_MODULE_OF_KIND[kind])
    try:
        state = upgraded(kind, version, state)  # Migrations may add kinds that only they know.
        if kind not in REBUILDERS:
            raise ModelFileError(
                f"It holds a model of the kind {kind[:40]!r}, which idrgraph {RELEASE} does not "
                f"know. {advice_to_upgrade(release)}"
            )
        return REBUILDERS[kind](state, version)
    except (ModelFileError, LimitError):
        raise
    except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError) as error:
        # Rebuilding runs the checks that fitting runs, which speak of arguments.
        raise ModelFileError(f"The model is inconsistent: {error}") from error


# Pickles name the public path. Those of release 0.1.0 name this module: do not move it.
restore.__module__ = "idrgraph.types"
